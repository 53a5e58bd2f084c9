#include "tarn/factory/policies.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/internal/os/mapping.h"
#include "tarn/internal/sizes.h"

#ifndef TARN_FREESTANDING

// Ranges that could not be unmapped, and whose memory has been discarded. The list lies in the
// first page of one of them.
typedef struct tarn_impl_stuck {
  struct tarn_impl_stuck *next;
  size_t length;  // Of the range in which it lies.
  size_t count;
  struct {
    char *start;
    size_t length;
  } ranges[250];
} stuck_list;
_Static_assert(sizeof(stuck_list) <= 4096, "the list must fit in a page");

// A block that nearly fills its last huge page gets all of it.
static size_t mapped_length(const tarn_pages *pages, size_t size) {
  const size_t length = tarn_impl_round_up(tarn_impl_max(size, 1), pages->impl_page_size);
  if (!pages->impl_config.huge_pages) return length;
  const size_t whole = tarn_impl_round_up(length, pages->impl_huge_page_size);
  return whole - length <= length / 8 ? whole : length;
}

// Whoever swaps the lists out has them to itself, so there is no lock for a fork to find held.
static stuck_list *swap_stuck(tarn_pages *pages, stuck_list *lists) {
  return TARN_IMPL_EXCHANGE(stuck_list *, &pages->impl_stuck, lists);
}

static void return_stuck(tarn_pages *pages, stuck_list *lists) {
  while (lists != NULL && (lists = swap_stuck(pages, lists)) != NULL) {
    stuck_list *last = lists;
    while (last->next != NULL) last = last->next;
    last->next = swap_stuck(pages, NULL);
  }
}

static stuck_list *add_stuck(stuck_list *list, char *start, size_t length) {
  tarn_impl_pages_discard(start, length);
  if (list == NULL || list->count == sizeof list->ranges / sizeof list->ranges[0]) {
    stuck_list *first = (stuck_list *)(void *)start;
    first->next = list;
    first->length = length;
    first->count = 0;
    return first;
  }
  list->ranges[list->count].start = start;
  list->ranges[list->count++].length = length;
  return list;
}

// Unmaps ranges until one fails, and returns the rest.
static stuck_list *retry_stuck(stuck_list *list) {
  while (list != NULL) {
    stuck_list *next = list->next;
    for (; list->count != 0; list->count--) {
      const size_t last = list->count - 1;
      if (!tarn_impl_pages_unmap(list->ranges[last].start, list->ranges[last].length)) return list;
    }
    if (!tarn_impl_pages_unmap((char *)list, list->length)) return list;
    list = next;
  }
  return NULL;
}

// Readies the pages of a block from `first` on, which are new.
static void prepare_pages(const tarn_pages *pages, char *block, size_t first, size_t length) {
  if (pages->impl_config.huge_pages) tarn_impl_pages_prefer_huge(block, length);
  for (size_t at = first; pages->impl_config.prefault && at < length; at += pages->impl_page_size) {
    ((volatile char *)block)[at] = 0;
  }
}

// A checker is told of a block of `size` bytes in a mapping of `length`; and forgets the mapping.
static void watch_pages(char *block, size_t size, size_t length) {
  tarn_impl_watch_poison(block + size, length - size);
  tarn_impl_watch_scan(block, length, true);
}

static void unwatch_pages(char *block, size_t first, size_t length) {
  tarn_impl_watch_scan(block, length, false);
  tarn_impl_watch_restore(block + first, length - first);
}

static void *pages_alloc(void *context, size_t size, size_t align) {
  const tarn_pages *pages = context;
  if (size > TARN_IMPL_SIZE_LIMIT || !tarn_impl_is_power_of_two(align)) return NULL;
  const size_t length = mapped_length(pages, size);
  const size_t huge_page = pages->impl_huge_page_size;
  if (pages->impl_config.huge_pages && length >= huge_page) align = tarn_impl_max(align, huge_page);
  char *block = tarn_impl_pages_map(length, align, pages->impl_page_size);
  if (block == NULL) return NULL;
  prepare_pages(pages, block, 0, length);
  watch_pages(block, size, length);
  return block;
}

static void *pages_resize(void *context, void *block, size_t old_size, size_t new_size,
                          size_t align) {
  const tarn_pages *pages = context;
  if (new_size > TARN_IMPL_SIZE_LIMIT) return NULL;
  // The sanitizers do not follow a mapping that moves.
  const bool may_move = align <= pages->impl_page_size && !tarn_impl_watch_active();
  const size_t old_length = mapped_length(pages, old_size);
  const size_t new_length = mapped_length(pages, new_size);
  unwatch_pages(block, old_size, old_length);
  char *resized = tarn_impl_pages_remap(block, old_length, new_length, may_move);
  if (resized == NULL) {
    watch_pages(block, old_size, old_length);
    return NULL;
  }
  prepare_pages(pages, resized, old_length, new_length);
  watch_pages(resized, new_size, new_length);
  return resized;
}

static void pages_free(void *context, void *block, size_t size, size_t align) {
  (void)align;
  if (block == NULL) return;
  tarn_pages *pages = context;
  const size_t length = mapped_length(pages, size);
  unwatch_pages(block, 0, length);
  if (!tarn_impl_pages_unmap(block, length)) {
    return_stuck(pages, add_stuck(swap_stuck(pages, NULL), block, length));
  } else if (TARN_IMPL_LOAD(stuck_list *, &pages->impl_stuck, relaxed) != NULL) {
    return_stuck(pages, retry_stuck(swap_stuck(pages, NULL)));
  }
}

static void pages_report(void *context, const tarn_error *error) {
  const tarn_pages *pages = context;
  tarn_policy_report(pages->impl_config.policy, error);
}

static void pages_open(void *context, tarn_record *pool) {
  const tarn_pages *pages = context;
  pool->impl_allowance_bits = TARN_IMPL_PLENTY;
  pool->impl_shrinks_in_place = true;
  if (pages->impl_config.huge_pages) {
    pool->impl_huge_page_bits = (unsigned char)tarn_impl_highest_bit(pages->impl_huge_page_size);
  }
}

tarn_status tarn_pages_init(tarn_pages *pages, const tarn_pages_config *config) {
  *pages = (tarn_pages){
      .impl_stock = {{pages_alloc, pages_free, pages_report, pages, pages_open, NULL,
                      tarn_impl_stock_resize, tarn_impl_stock_alloc_zeroed},
                     pages_resize,
                     pages_alloc},
      .impl_config = config != NULL ? *config : (tarn_pages_config){0},
      .impl_page_size = tarn_impl_page_size(),
  };
  if (pages->impl_config.huge_pages) pages->impl_huge_page_size = tarn_impl_huge_page_size();
  return TARN_OK;
}

const tarn_policy *tarn_pages_policy(tarn_pages *pages) {
  return &pages->impl_stock.policy;
}

#endif
