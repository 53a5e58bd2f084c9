#include "tarn/arena/internal/plain_format.h"

#include <string.h>

#include "tarn/internal/sizes.h"

#ifndef TARN_FREESTANDING

typedef enum int_width { WIDTH_INT, WIDTH_LONG, WIDTH_LONG_LONG, WIDTH_SIZE } int_width;

// Moves past the length modifier, if there is one.
static int_width read_width(const char **format) {
  const char *at = *format;
  const int_width width = at[0] == 'z'   ? WIDTH_SIZE
                          : at[0] != 'l' ? WIDTH_INT
                          : at[1] != 'l' ? WIDTH_LONG
                                         : WIDTH_LONG_LONG;
  *format += width == WIDTH_LONG_LONG ? 2 : width != WIDTH_INT;
  return width;
}

// NOLINTBEGIN(bugprone-branch-clone,clang-analyzer-valist.Uninitialized): the types differ.
static long long signed_argument(va_list *values, int_width width) {
  return width == WIDTH_INT    ? va_arg(*values, int)
         : width == WIDTH_LONG ? va_arg(*values, long)
         : width == WIDTH_SIZE ? va_arg(*values, ptrdiff_t)
                               : va_arg(*values, long long);
}

static unsigned long long unsigned_argument(va_list *values, int_width width) {
  return width == WIDTH_INT    ? va_arg(*values, unsigned)
         : width == WIDTH_LONG ? va_arg(*values, unsigned long)
         : width == WIDTH_SIZE ? va_arg(*values, size_t)
                               : va_arg(*values, unsigned long long);
}
// NOLINTEND(bugprone-branch-clone,clang-analyzer-valist.Uninitialized)

// Writes digits that end at `end`, and returns their start.
static inline char *write_digits(char *end, unsigned long long value, unsigned base) {
  do {
    *--end = "0123456789abcdef"[value % base];
  } while ((value /= base) != 0);
  return end;
}

// The same for any conversion but a string's. NULL if it is not a plain one.
static char *write_short(char *end, char conversion, int_width width, va_list *values) {
  if (conversion == 'u') return write_digits(end, unsigned_argument(values, width), 10);
  if (conversion == 'x') return write_digits(end, unsigned_argument(values, width), 16);
  if (conversion == 'd' || conversion == 'i') {
    const long long value = signed_argument(values, width);
    char *start = write_digits(
        end, value < 0 ? 0 - (unsigned long long)value : (unsigned long long)value, 10);
    if (value < 0) *--start = '-';
    return start;
  }
  if (width != WIDTH_INT || (conversion != 'c' && conversion != '%')) return NULL;
  *--end = (char)(conversion == 'c' ? signed_argument(values, WIDTH_INT) : '%');
  return end;
}

// The string, which may be NULL, and in `*length` how much of it is wanted.
static const char *string_argument(va_list *values, bool has_precision, size_t *length) {
  const long long most = has_precision ? signed_argument(values, WIDTH_INT) : -1;
  const char *string =
      va_arg(*values, const char *);  // NOLINT(clang-analyzer-valist.Uninitialized)
  if (string == NULL) return NULL;
  const char *end = most >= 0 ? memchr(string, '\0', (size_t)most) : string + strlen(string);
  *length = end != NULL ? tarn_impl_distance(string, end) : (size_t)most;
  return string;
}

static inline int write_plainly(char *text, size_t room, const char *format, va_list *values) {
  size_t length = 0;
  for (char character; (character = *format++) != '\0' && length <= INT_MAX;) {
    if (character != '%') {
      if (length < room) text[length] = character;
      length++;
      continue;
    }
    const bool has_precision = format[0] == '.' && format[1] == '*' && format[2] == 's';
    if (has_precision || format[0] == 's') {
      size_t size = 0;
      const char *string = string_argument(values, has_precision, &size);
      if (string == NULL) return -1;
      if (length + size < room) memcpy(text + length, string, size);
      length += size;
      format += has_precision ? 3 : 1;
      continue;
    }
    char digits[3 * sizeof(long long) + 1];
    const int_width width = read_width(&format);
    const char *digit = write_short(digits + sizeof digits, *format++, width, values);
    if (digit == NULL) return -1;
    for (; digit != digits + sizeof digits; digit++, length++) {
      if (length < room) text[length] = *digit;
    }
  }
  if (length < room) text[length] = '\0';
  return length <= INT_MAX ? (int)length : -1;
}

int tarn_impl_format_plainly(char *text, size_t room, const char *format, va_list values) {
  va_list rest;
  va_copy(rest, values);
  const int length = write_plainly(text, room, format, &rest);
  va_end(rest);
  return length;
}

#endif
