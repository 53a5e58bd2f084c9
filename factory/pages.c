#include "tarn/factory/policies.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/internal/os/mapping.h"
#include "tarn/internal/sizes.h"

#ifndef TARN_FREESTANDING

#define HUGE_PAGE ((size_t)2 << 20)

static size_t mapped_length(const tarn_pages *pages, size_t size) {
  return tarn_impl_round_up(tarn_impl_max(size, 1), pages->impl_page_size);
}

static void *pages_alloc(void *context, size_t size, size_t align) {
  const tarn_pages *pages = context;
  if (size > TARN_IMPL_SIZE_LIMIT || !tarn_impl_is_power_of_two(align)) return NULL;
  const size_t length = mapped_length(pages, size);
  const bool huge = pages->impl_config.huge_pages;
  if (huge && length >= HUGE_PAGE) align = tarn_impl_max(align, HUGE_PAGE);
  char *block = tarn_impl_pages_map(length, align, pages->impl_page_size);
  if (block == NULL) return NULL;
  if (huge) tarn_impl_pages_prefer_huge(block, length);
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
  tarn_impl_pages_unmap(block, length);
}

static void pages_report(void *context, const tarn_error *error) {
  const tarn_pages *pages = context;
  tarn_policy_report(pages->impl_config.policy, error);
}

tarn_status tarn_pages_init(tarn_pages *pages, const tarn_pages_config *config) {
  *pages = (tarn_pages){
      .impl_policy = {pages_alloc, pages_free, pages_report, pages, NULL, NULL},
      .impl_config = config != NULL ? *config : (tarn_pages_config){0},
      .impl_page_size = tarn_impl_page_size(),
  };
  return TARN_OK;
}

const tarn_policy *tarn_pages_policy(tarn_pages *pages) {
  return &pages->impl_policy;
}

#endif
