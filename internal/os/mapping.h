// Internal. Memory straight from the operating system.
#ifndef TARN_INTERNAL_OS_MAPPING_H_
#define TARN_INTERNAL_OS_MAPPING_H_

#include <stdbool.h>
#include <stddef.h>

size_t tarn_impl_page_size(void);

// 2 MiB if the system does not say.
size_t tarn_impl_huge_page_size(void);

// `length` bytes of zeros, a whole number of pages, at a multiple of `align`; or NULL.
char *tarn_impl_pages_map(size_t length, size_t align, size_t page_size);

// Fails if it would split a mapping, and the process has all the mappings that it may.
bool tarn_impl_pages_unmap(char *start, size_t length);

// Changes the length of a mapping, which moves only if it grows and `may_move`. NULL if it cannot.
// Both lengths are whole numbers of pages.
char *tarn_impl_pages_remap(char *start, size_t length, size_t new_length, bool may_move);

// Gives back the memory of the whole pages in a range, but keeps the addresses.
void tarn_impl_pages_discard(char *start, size_t length);

// Asks for huge pages, where the system has them.
void tarn_impl_pages_prefer_huge(char *start, size_t length);

#endif  // TARN_INTERNAL_OS_MAPPING_H_
