#include "tarn/internal/os/feature_macros.h"

#include "tarn/internal/os/mapping.h"

#include "tarn/internal/os/aligned.h"
#include "tarn/internal/os/cancel.h"
#include "tarn/internal/os/system.h"
#include "tarn/internal/sizes.h"

// Emscripten has an mmap, but cannot unmap a part of a mapping.
#if defined(TARN_IMPL_POSIX) && !defined(__wasm__)

#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>

// The headers declare these only for _GNU_SOURCE, which would change much else in tarn.c.
#if defined(__linux__) && !defined(MREMAP_MAYMOVE)
#define MREMAP_MAYMOVE 1
void *mremap(void *start, size_t length, size_t new_length, int flags, ...);
#endif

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

char *tarn_impl_pages_remap(char *start, size_t length, size_t new_length, bool may_move) {
  if (new_length <= length) {
    return new_length == length || munmap(start + new_length, length - new_length) == 0 ? start
                                                                                        : NULL;
  }
#ifdef __linux__
  char *remapped = mremap(start, length, new_length, may_move ? MREMAP_MAYMOVE : 0);
  return remapped != MAP_FAILED ? remapped : NULL;
#else
  (void)may_move;
  return NULL;
#endif
}

void tarn_impl_pages_discard(char *start, size_t length) {
  const size_t page_size = tarn_impl_page_size();
  const size_t skipped = tarn_impl_min(tarn_impl_padding(start, page_size), length);
  const size_t whole = (length - skipped) & ~(page_size - 1);
  if (whole != 0) (void)madvise(start + skipped, whole, MADV_DONTNEED);
}

void tarn_impl_pages_prefer_huge(char *start, size_t length) {
#ifdef MADV_HUGEPAGE
  (void)madvise(start, length, MADV_HUGEPAGE);
#else
  (void)start;
  (void)length;
#endif
}

#elif !defined(TARN_FREESTANDING)

#ifdef TARN_IMPL_WINDOWS

size_t tarn_impl_page_size(void) {
  SYSTEM_INFO system;
  GetSystemInfo(&system);
  return system.dwPageSize;
}

// Only a whole reservation can be released. So a larger one finds the place, and is given up for
// one that is aligned; another thread may get there first.
char *tarn_impl_pages_map(size_t length, size_t align, size_t page_size) {
  (void)page_size;
  char *block = VirtualAlloc(NULL, length, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
  if (block == NULL || tarn_impl_padding(block, align) == 0) return block;
  (void)tarn_impl_pages_unmap(block, length);
  block = NULL;
  for (int attempt = 0; block == NULL && attempt < 100; attempt++) {
    char *place = VirtualAlloc(NULL, length + align, MEM_RESERVE, PAGE_NOACCESS);
    if (place == NULL) break;
    (void)tarn_impl_pages_unmap(place, length + align);
    block = VirtualAlloc(place + tarn_impl_padding(place, align), length, MEM_RESERVE | MEM_COMMIT,
                         PAGE_READWRITE);
  }
  return block;
}

bool tarn_impl_pages_unmap(char *start, size_t length) {
  (void)length;
  return VirtualFree(start, 0, MEM_RELEASE) != 0;
}

#else

// WebAssembly's memory never shrinks, so its pages come from malloc.
size_t tarn_impl_page_size(void) {
  return 4096;
}

char *tarn_impl_pages_map(size_t length, size_t align, size_t page_size) {
  char *block = tarn_impl_aligned_alloc(length, tarn_impl_max(align, page_size));
  return block != NULL ? memset(block, 0, length) : NULL;
}

bool tarn_impl_pages_unmap(char *start, size_t length) {
  (void)length;
  tarn_impl_aligned_free(start);
  return true;
}

#endif

size_t tarn_impl_huge_page_size(void) {
  return (size_t)2 << 20;
}

// Only a whole mapping can be given back.
char *tarn_impl_pages_remap(char *start, size_t length, size_t new_length, bool may_move) {
  (void)may_move;
  return new_length == length ? start : NULL;
}

// Unmapping never fails here, and huge pages need a privilege that programs seldom have.
void tarn_impl_pages_discard(char *start, size_t length) {
  (void)start, (void)length;
}

void tarn_impl_pages_prefer_huge(char *start, size_t length) {
  (void)start, (void)length;
}

#endif
