// Internal. The commonest printf conversions, without the C library's cost of setting up a stream.
#ifndef TARN_ARENA_INTERNAL_PLAIN_FORMAT_H_
#define TARN_ARENA_INTERNAL_PLAIN_FORMAT_H_

#include <stdarg.h>
#include <stddef.h>

// As vsnprintf, but what it writes is of no use unless it all fits, terminator included. Returns -1
// if the format has a flag, a width, a precision but for that of %.*s, or a conversion other than
// %%, c, s, d, i, u and x; and for a NULL string or a length that is too great. It leaves `values`
// as they are.
int tarn_impl_format_plainly(char *text, size_t room, const char *format, va_list values);

#endif  // TARN_ARENA_INTERNAL_PLAIN_FORMAT_H_
