#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1  // For tsearch.
#endif

#include "tarn/testing/fault_policy.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "tarn/internal/checkers/watch.h"
#include "tarn/internal/sizes.h"

enum { JUNK = 0xa5, JUNK_BYTES = 1 << 20 };

// Records live in a tree apart from the blocks, so that a bad free reads nothing through its
// pointer.
typedef struct held_block {
  const char *block;
  char *allocation;
  size_t size, align;
} held_block;

static int compare_blocks(const void *left, const void *right) {
  const uintptr_t a = (uintptr_t)((const held_block *)left)->block;
  const uintptr_t b = (uintptr_t)((const held_block *)right)->block;
  return (a > b) - (a < b);
}

static bool must_fail(const tarn_fault *fault, size_t size, size_t align) {
  const tarn_fault_config *config = &fault->impl_config;
  const size_t request = fault->impl_totals.requests;
  return request == config->fail_at ||
         (config->keep_failing && config->fail_at != 0 && request > config->fail_at) ||
         size > config->max - fault->impl_totals.bytes || align > config->max ||
         !tarn_impl_is_power_of_two(align);
}

// The block is an odd multiple of `align`, and ends where the allocation does, for ASan to guard.
static char *hold_block(tarn_fault *fault, size_t size, size_t align) {
  held_block *held = malloc(sizeof *held);
  void *allocation = NULL;
  if (held == NULL ||
      posix_memalign(&allocation, tarn_impl_max(2 * align, sizeof(void *)), align + size) != 0) {
    free(held);
    return NULL;
  }
  char *block = (char *)allocation + align;
  *held = (held_block){block, allocation, size, align};
  if (tsearch(held, &fault->impl_blocks, compare_blocks) == NULL) {
    free(allocation);
    free(held);
    return NULL;
  }
  memset(block, JUNK, tarn_impl_min(size, JUNK_BYTES));
  tarn_impl_watch_show(block, size);
  return block;
}

static void drop_block(tarn_fault *fault, held_block *held) {
  fault->impl_totals.blocks--;
  fault->impl_totals.bytes -= held->size;
  (void)tdelete(held, &fault->impl_blocks, compare_blocks);
  free(held->allocation);
  free(held);
}

static void *fault_alloc(void *context, size_t size, size_t align) {
  tarn_fault *fault = context;
  tarn_fault_totals *totals = &fault->impl_totals;
  totals->requests++;
  char *block = must_fail(fault, size, align) ? NULL : hold_block(fault, size, align);
  if (block == NULL) {
    totals->failures++;
    return NULL;
  }
  totals->blocks++;
  totals->bytes += size;
  totals->peak_bytes = tarn_impl_max(totals->peak_bytes, totals->bytes);
  return block;
}

static void fault_free(void *context, void *block, size_t size, size_t align) {
  tarn_fault *fault = context;
  held_block *const *found =
      tfind(&(held_block){.block = block}, &fault->impl_blocks, compare_blocks);
  if (found == NULL || (*found)->size != size || (*found)->align != align) {
    fault->impl_totals.bad_frees++;
    return;
  }
  // Under a checker this fails if the pool has left any of it hidden.
  memset(block, JUNK, tarn_impl_min(size, JUNK_BYTES));
  fault->impl_totals.frees++;
  drop_block(fault, *found);
}

static void fault_report(void *context, const tarn_error *error) {
  tarn_fault *fault = context;
  fault->impl_totals.errors++;
  fault->impl_totals.last_error = *error;
}

void tarn_fault_init(tarn_fault *fault, const tarn_fault_config *config) {
  tarn_fault_config given = config != NULL ? *config : (tarn_fault_config){0};
  given.max =
      given.max != 0 ? tarn_impl_min(given.max, TARN_IMPL_SIZE_LIMIT) : ((size_t)1 << 30) - 1;
  *fault = (tarn_fault){
      .impl_policy = {fault_alloc, fault_free, fault_report, fault, NULL, NULL},
      .impl_config = given,
  };
}

size_t tarn_fault_destroy(tarn_fault *fault) {
  const size_t leaked = fault->impl_totals.blocks;
  // A node of the tree begins with the pointer to its record.
  while (fault->impl_blocks != NULL) drop_block(fault, *(held_block **)fault->impl_blocks);
  return leaked;
}

const tarn_policy *tarn_fault_policy(tarn_fault *fault) {
  return &fault->impl_policy;
}

void tarn_fault_fail_at(tarn_fault *fault, size_t k) {
  const size_t requests = fault->impl_totals.requests;
  fault->impl_config.fail_at = k != 0 && k <= SIZE_MAX - requests ? requests + k : 0;
}

tarn_fault_totals tarn_fault_stats(const tarn_fault *fault) {
  return fault->impl_totals;
}
