// Internal. Memory straight from the operating system.
#ifndef TARN_INTERNAL_OS_MAPPING_H_
#define TARN_INTERNAL_OS_MAPPING_H_

#include <stdbool.h>
#include <stddef.h>

size_t tarn_impl_page_size(void);

// 2 MiB if the system does not say.
size_t tarn_impl_huge_page_size(void);

// `length` bytes, a whole number of pages, at a multiple of `align`; or NULL.
char *tarn_impl_pages_map(size_t length, size_t align, size_t page_size);

// Fails if it would split a mapping, and the process has all the mappings that it may.
bool tarn_impl_pages_unmap(char *start, size_t length);

// Gives the memory back but keeps the addresses.
void tarn_impl_pages_discard(char *start, size_t length);

// Asks for huge pages, where the system has them.
void tarn_impl_pages_prefer_huge(char *start, size_t length);

#endif  // TARN_INTERNAL_OS_MAPPING_H_
