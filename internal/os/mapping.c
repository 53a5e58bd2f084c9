#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1  // For MAP_ANONYMOUS and madvise.
#endif

#include "tarn/internal/os/mapping.h"

#include "tarn/internal/os/cancel.h"
#include "tarn/internal/sizes.h"

#ifndef TARN_FREESTANDING

#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

size_t tarn_impl_page_size(void) {
  return (size_t)sysconf(_SC_PAGESIZE);
}

size_t tarn_impl_huge_page_size(void) {
  char text[24] = {0};
  const int state = tarn_impl_cancel_hold();
  const int file = open("/sys/kernel/mm/transparent_hugepage/hpage_pmd_size", O_RDONLY | O_CLOEXEC);
  const bool known = file >= 0 && read(file, text, sizeof text - 1) > 0;
  if (file >= 0) (void)close(file);
  tarn_impl_cancel_restore(state);
  const size_t size = known ? strtoul(text, NULL, 10) : 0;
  return tarn_impl_is_power_of_two(size) ? size : (size_t)2 << 20;
}

// Maps more than `length` if the alignment needs it, and unmaps the excess at both ends.
char *tarn_impl_pages_map(size_t length, size_t align, size_t page_size) {
  const size_t excess = align > page_size ? align - page_size : 0;
  char *mapping =
      mmap(NULL, length + excess, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) return NULL;
  const size_t before = tarn_impl_padding(mapping, align);
  if (before != 0) (void)munmap(mapping, before);
  if (before != excess) (void)munmap(mapping + before + length, excess - before);
  return mapping + before;
}

bool tarn_impl_pages_unmap(char *start, size_t length) {
  return munmap(start, length) == 0;
}

void tarn_impl_pages_discard(char *start, size_t length) {
  (void)madvise(start, length, MADV_DONTNEED);
}

void tarn_impl_pages_prefer_huge(char *start, size_t length) {
#ifdef MADV_HUGEPAGE
  (void)madvise(start, length, MADV_HUGEPAGE);
#else
  (void)start;
  (void)length;
#endif
}

#endif
