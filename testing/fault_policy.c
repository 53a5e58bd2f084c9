#include "tarn/testing/fault_policy.h"

#include <stdlib.h>
#include <string.h>

#include "tarn/internal/checkers/watch.h"
#include "tarn/internal/os/aligned.h"
#include "tarn/internal/sizes.h"

enum { JUNK = 0xa5, JUNK_BYTES = 1 << 20 };

// Records live in a tree apart from the blocks, so that a bad free reads nothing through its
// pointer. The tree branches on a hash of the address.
typedef struct held_block {
  void *child[2];
  const char *block;
  char *allocation;
  size_t size, align;
} held_block;

// The link that leads to the block's record, or that would.
static void **link_to(tarn_fault *fault, const void *block) {
  void **link = &fault->impl_blocks;
  size_t hash = tarn_impl_hash((uintptr_t)block, TARN_IMPL_WORD_BITS);
  for (held_block *held; (held = *link) != NULL && held->block != block; hash <<= 1) {
    link = &held->child[hash >> (TARN_IMPL_WORD_BITS - 1)];
  }
  return link;
}

// The new block replaces one of `old_size` bytes.
static bool must_fail(const tarn_fault *fault, size_t old_size, size_t size, size_t align) {
  const tarn_fault_config *config = &fault->impl_config;
  const size_t request = fault->impl_totals.requests;
  return request == config->fail_at ||
         (config->keep_failing && config->fail_at != 0 && request > config->fail_at) ||
         size > config->max - (fault->impl_totals.bytes - old_size) || align > config->max ||
         !tarn_impl_is_power_of_two(align);
}

// The block is an odd multiple of `align`, and ends where the allocation does, for ASan to guard.
static char *hold_block(tarn_fault *fault, size_t size, size_t align) {
  held_block *held = malloc(sizeof *held);
  char *allocation = held != NULL ? tarn_impl_aligned_alloc(align + size, 2 * align) : NULL;
  if (allocation == NULL) {
    free(held);
    return NULL;
  }
  char *block = allocation + align;
  *held = (held_block){{NULL, NULL}, block, allocation, size, align};
  *link_to(fault, block) = held;
  memset(block, JUNK, tarn_impl_min(size, JUNK_BYTES));
  tarn_impl_watch_unpoison(block, size);
  return block;
}

// Any leaf beneath a record may take its place.
static void drop_block(tarn_fault *fault, void **link) {
  held_block *held = *link;
  void **to_leaf = link;
  held_block *leaf = held;
  while (leaf->child[0] != NULL || leaf->child[1] != NULL) {
    to_leaf = &leaf->child[leaf->child[0] == NULL];
    leaf = *to_leaf;
  }
  *to_leaf = NULL;
  if (leaf != held) *link = memcpy(leaf, held, sizeof held->child);
  fault->impl_totals.blocks--;
  fault->impl_totals.bytes -= held->size;
  tarn_impl_aligned_free(held->allocation);
  free(held);
}

static char *serve_request(tarn_fault *fault, size_t old_size, size_t size, size_t align) {
  tarn_fault_totals *totals = &fault->impl_totals;
  totals->requests++;
  char *block = must_fail(fault, old_size, size, align) ? NULL : hold_block(fault, size, align);
  if (block == NULL) {
    totals->failures++;
    return NULL;
  }
  totals->blocks++;
  totals->bytes += size;
  totals->peak_bytes = tarn_impl_max(totals->peak_bytes, totals->bytes - old_size);
  return block;
}

static void *fault_alloc(void *fault, size_t size, size_t align) {
  return serve_request(fault, 0, size, align);
}

static void *fault_alloc_zeroed(void *fault, size_t size, size_t align) {
  char *block = serve_request(fault, 0, size, align);
  return block != NULL ? memset(block, 0, size) : NULL;
}

// Counts a bad free unless it is.
static bool is_held(tarn_fault *fault, const void *block, size_t size, size_t align) {
  const held_block *held = *link_to(fault, block);
  const bool right = held != NULL && held->size == size && held->align == align;
  fault->impl_totals.bad_frees += !right;
  return right;
}

static void spoil_block(tarn_fault *fault, void *block, size_t size) {
  // Under a checker this fails if the pool has left any of it poisoned.
  memset(block, JUNK, tarn_impl_min(size, JUNK_BYTES));
  drop_block(fault, link_to(fault, block));
}

static void fault_free(void *context, void *block, size_t size, size_t align) {
  tarn_fault *fault = context;
  if (!is_held(fault, block, size, align)) return;
  fault->impl_totals.frees++;
  spoil_block(fault, block, size);
}

static void *fault_resize(void *fault, void *block, size_t old_size, size_t new_size,
                          size_t align) {
  if (!is_held(fault, block, old_size, align)) return NULL;
  char *moved = serve_request(fault, old_size, new_size, align);
  if (moved == NULL) return NULL;
  memcpy(moved, block, tarn_impl_min(old_size, new_size));
  spoil_block(fault, block, old_size);
  return moved;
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
      .impl_stock = {{fault_alloc, fault_free, fault_report, fault, NULL, NULL,
                      tarn_impl_stock_resize, tarn_impl_stock_alloc_zeroed},
                     fault_resize,
                     fault_alloc_zeroed},
      .impl_config = given,
  };
}

size_t tarn_fault_destroy(tarn_fault *fault) {
  const size_t leaked = fault->impl_totals.blocks;
  while (fault->impl_blocks != NULL) drop_block(fault, &fault->impl_blocks);
  return leaked;
}

const tarn_policy *tarn_fault_policy(tarn_fault *fault) {
  return &fault->impl_stock.policy;
}

void tarn_fault_fail_at(tarn_fault *fault, size_t k) {
  const size_t requests = fault->impl_totals.requests;
  fault->impl_config.fail_at = k != 0 && k <= SIZE_MAX - requests ? requests + k : 0;
}

tarn_fault_totals tarn_fault_stats(const tarn_fault *fault) {
  return fault->impl_totals;
}
