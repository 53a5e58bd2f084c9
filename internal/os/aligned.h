// Internal. The C library's memory, at any alignment.
#ifndef TARN_INTERNAL_OS_ALIGNED_H_
#define TARN_INTERNAL_OS_ALIGNED_H_

#include <stddef.h>

// `size` is not 0, and `align` is a power of two. NULL on failure. Only the second function can
// free the result.
void *tarn_impl_aligned_alloc(size_t size, size_t align);
void tarn_impl_aligned_free(void *block);

#endif  // TARN_INTERNAL_OS_ALIGNED_H_
