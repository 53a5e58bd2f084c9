#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1  // For MAP_ANONYMOUS and madvise.
#endif

#include "tarn/factory/internal/sizes.h"
#include "tarn/factory/internal/watch.h"
#include "tarn/factory/policies.h"

#ifndef TARN_FREESTANDING

#include <sys/mman.h>
#include <unistd.h>

#define HUGE_PAGE ((size_t)2 << 20)

static size_t mapped_length(const tarn_pages *pages, size_t size) {
  return tarn_impl_round_up(tarn_impl_max(size, 1), pages->impl_page_size);
}

// Maps more than `length` if the alignment needs it, and unmaps the excess at both ends.
static char *map_aligned(size_t length, size_t align, size_t page) {
  const size_t excess = align > page ? align - page : 0;
  char *mapping =
      mmap(NULL, length + excess, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) return NULL;
  const size_t before = tarn_impl_padding(mapping, align);
  if (before != 0) (void)munmap(mapping, before);
  if (before != excess) (void)munmap(mapping + before + length, excess - before);
  return mapping + before;
}

static void *pages_alloc(void *context, size_t size, size_t align) {
  const tarn_pages *pages = context;
  if (size > TARN_IMPL_SIZE_LIMIT || !tarn_impl_is_power_of_two(align)) return NULL;
  const size_t length = mapped_length(pages, size);
  const bool huge = pages->impl_config.huge_pages;
  if (huge && length >= HUGE_PAGE) align = tarn_impl_max(align, HUGE_PAGE);
  char *block = map_aligned(length, align, pages->impl_page_size);
  if (block == NULL) return NULL;
#ifdef MADV_HUGEPAGE
  if (huge) (void)madvise(block, length, MADV_HUGEPAGE);
#endif
  for (size_t at = 0; pages->impl_config.prefault && at < length; at += pages->impl_page_size) {
    ((volatile char *)block)[at] = 0;
  }
  tarn_impl_watch_hide(block + size, length - size);
  return block;
}

static void pages_free(void *context, void *block, size_t size, size_t align) {
  (void)align;
  if (block == NULL) return;
  const size_t length = mapped_length(context, size);
  tarn_impl_watch_restore(block, length);
  (void)munmap(block, length);
}

static void pages_report(void *context, const tarn_error *error) {
  const tarn_pages *pages = context;
  tarn_policy_report(pages->impl_config.policy, error);
}

tarn_status tarn_pages_init(tarn_pages *pages, const tarn_pages_config *config) {
  *pages = (tarn_pages){
      .impl_policy = {pages_alloc, pages_free, pages_report, pages, NULL, NULL},
      .impl_config = config != NULL ? *config : (tarn_pages_config){0},
      .impl_page_size = (size_t)sysconf(_SC_PAGESIZE),
  };
  return TARN_OK;
}

const tarn_policy *tarn_pages_policy(tarn_pages *pages) {
  return &pages->impl_policy;
}

#endif
