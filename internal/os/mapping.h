// Internal. Memory straight from the operating system.
#ifndef TARN_INTERNAL_OS_MAPPING_H_
#define TARN_INTERNAL_OS_MAPPING_H_

#include <stddef.h>

size_t tarn_impl_page_size(void);

// `length` bytes, a whole number of pages, at a multiple of `align`; or NULL.
char *tarn_impl_pages_map(size_t length, size_t align, size_t page_size);
void tarn_impl_pages_unmap(char *start, size_t length);

// Asks for huge pages, where the system has them.
void tarn_impl_pages_prefer_huge(char *start, size_t length);

#endif  // TARN_INTERNAL_OS_MAPPING_H_
