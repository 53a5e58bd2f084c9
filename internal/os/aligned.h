// Internal. What the C library's heap offers beyond standard C.
#ifndef TARN_INTERNAL_OS_ALIGNED_H_
#define TARN_INTERNAL_OS_ALIGNED_H_

#include <stddef.h>

// `size` is not 0, and `align` is a power of two. NULL on failure. Only the second function can
// free the result.
void *tarn_impl_aligned_alloc(size_t size, size_t align);
void tarn_impl_aligned_free(void *block);

// Has malloc give its free pages to the system, where it would not do so by itself.
void tarn_impl_malloc_release(void);

#endif  // TARN_INTERNAL_OS_ALIGNED_H_
