#include "blocks.h"

#include "hardened.h"
#include "tarn/factory/internal/canaries.h"
#include "tarn/factory/policy.h"
#include "tarn/internal/checkers/ranges.h"
#include "tarn/internal/os/cancel.h"
#include "tarn/internal/sizes.h"

// A policy need only align for a pointer. With this much more, the first block has room for one
// before its pieces, and still offers all that it should at the default alignment.
enum { FIRST_ALIGNMENT = 16, FIRST_SLACK = FIRST_ALIGNMENT };

static const char signature[FIRST_ALIGNMENT] = "\xa5tarn pj block\x5a";

pj_bool_t tarn_impl_pj_allow_block(pj_pool_factory *factory, pj_size_t size) {
  (void)factory;
  (void)size;
  return PJ_TRUE;
}

void tarn_impl_pj_ignore_block(pj_pool_factory *factory, pj_size_t size) {
  (void)factory;
  (void)size;
}

void tarn_impl_pj_refuse(const pj_pool_t *pool) {
  const bool was_one = pool->block_list.prev == (const void *)(pool + 1);
  tarn_policy_report(NULL, &(tarn_error){.status = was_one ? TARN_DOUBLE_PUT : TARN_NOT_OWNED,
                                         .pool_name = "pj_pool",
                                         .pointer = pool});
}

// A pool keeps the cache that counts it, since a factory that wraps that may rewrite `factory`.
static pj_caching_pool **counter_slot(pj_pool_t *pool) {
  return (pj_caching_pool **)(void *)(tarn_impl_pj_first_block(pool) + 1);
}

static pj_caching_pool *counter_of(pj_pool_t *pool) {
  return tarn_impl_pj_has(pool, TARN_IMPL_PJ_COUNTED) ? *counter_slot(pool) : NULL;
}

// A pool that grows takes no lock, since a log's writer may hold one of its own and allocate.
static void count_pj_bytes(pj_caching_pool *cache, size_t change) {
  if (cache == NULL || change == 0) return;
  const size_t used = TARN_IMPL_ADD(size_t, &cache->used_size, change);
  size_t peak = TARN_IMPL_LOAD(size_t, &cache->peak_used_size, relaxed);
  while (used > peak && !TARN_IMPL_REPLACE(size_t, &cache->peak_used_size, &peak, used)) continue;
}

// Such code may be a cancellation point, which malloc and free are not.
static bool calls_users_code(const pj_pool_factory *factory) {
  return factory->policy.block_alloc != pj_pool_factory_default_policy.block_alloc ||
         factory->policy.block_free != pj_pool_factory_default_policy.block_free ||
         factory->on_block_alloc != tarn_impl_pj_allow_block ||
         factory->on_block_free != tarn_impl_pj_ignore_block;
}

static size_t signature_bytes(size_t options) {
  return (options & TARN_IMPL_PJ_SIGNED) != 0 ? sizeof signature : 0;
}

static inline void *take_pj_memory(pj_pool_factory *factory, pj_caching_pool *counter, size_t size,
                                   size_t options) {
  size += 2 * signature_bytes(options);
  const bool holds = calls_users_code(factory);
  const int state = holds ? tarn_impl_cancel_hold() : 0;
  char *raw = factory->policy.block_alloc(factory, size);
  if (holds) tarn_impl_cancel_restore(state);
  if (raw == NULL) return NULL;
  count_pj_bytes(counter, size);
  return raw + signature_bytes(options);
}

static size_t room_of(const pj_pool_block *block) {
  return (size_t)(block->end - block->buf);
}

static void watch_pj_block(const pj_pool_t *pool, const pj_pool_block *block, bool watched) {
  if (!tarn_impl_pj_has(pool, TARN_IMPL_PJ_WATCHED)) return;
  if (watched) {
    tarn_impl_ranges_open(block, block->buf, room_of(block), NULL, 0);
  } else {
    tarn_impl_ranges_close(block, block->buf, room_of(block));
  }
}

// `memory` is where the block's part of the policy's begins.
static inline void link_pj_block(pj_pool_t *pool, void *memory, pj_pool_block *block,
                                 unsigned char *buf, size_t room) {
  *block = (pj_pool_block){&pool->block_list, pool->block_list.next, buf, buf, buf + room};
  pool->block_list.next = block->next->prev = block;
  tarn_impl_pj_set_usable(pool, true);
  if (tarn_impl_pj_has(pool, TARN_IMPL_PJ_SIGNED)) {
    memcpy((char *)memory - sizeof signature, signature, sizeof signature);
    memcpy(block->end, signature, sizeof signature);
  }
  watch_pj_block(pool, block, true);
}

// The compiler cannot know what a volatile pointer calls, so it cannot drop the call.
static void zero_pj_block(const pj_pool_block *block) {
  void *(*volatile fill)(void *, int, size_t) = memset;
  (void)fill(block->buf, 0, room_of(block));
}

// Returns the bytes that the policy got back.
static inline size_t free_pj_block(pj_pool_t *pool, void *memory, const pj_pool_block *block,
                                   size_t size) {
  pj_pool_factory *factory = pool->factory;
  const size_t border = signature_bytes(tarn_impl_pj_options(pool));
  char *raw = (char *)memory - border;
  size += 2 * border;
  watch_pj_block(pool, block, false);
  if (tarn_impl_pj_has(pool, TARN_IMPL_PJ_HARDENED)) tarn_impl_pj_end_pieces(pool, block);
  if (tarn_impl_pj_has(pool, TARN_IMPL_PJ_WIPED)) zero_pj_block(block);
  if (border != 0 && (memcmp(raw, signature, sizeof signature) != 0 ||
                      memcmp(block->end, signature, sizeof signature) != 0)) {
    tarn_policy_report(NULL, &(tarn_error){.status = TARN_CORRUPT,
                                           .pool_name = pool->obj_name,
                                           .pointer = block->buf,
                                           .size = size});
  }
  const bool holds = calls_users_code(factory);
  const int state = holds ? tarn_impl_cancel_hold() : 0;
  if (factory->policy.block_free != NULL) factory->policy.block_free(factory, raw, size);
  if (holds) tarn_impl_cancel_restore(state);
  return size;
}

static inline pj_pool_t *start_pj_pool(pj_pool_t *pool, pj_pool_factory *factory, size_t size,
                                       size_t options, unsigned char *buf) {
  pool->prev = pool->next = pool;
  pool->factory = factory;
  pool->factory_data = NULL;
  pool->capacity = size;
  pool->block_list.prev = pool->block_list.next = &pool->block_list;
  pool->block_list.cur = (unsigned char *)(uintptr_t)(options | TARN_IMPL_PJ_WIPE_OPTION);
  link_pj_block(pool, pool, tarn_impl_pj_first_block(pool), buf, size - TARN_IMPL_PJ_OVERHEAD);
  return pool;
}

pj_pool_t *tarn_impl_pj_blocks_start(pj_pool_factory *factory, size_t size, size_t options) {
  options |= TARN_IMPL_PJ_SAFE_OPTION + TARN_IMPL_PJ_DEBUG_OPTION;
  if (tarn_impl_ranges_are_watched()) options |= TARN_IMPL_PJ_WATCHED;
  if (tarn_impl_ranges_are_hardened()) options |= TARN_IMPL_PJ_HARDENED;
  pj_caching_pool *counter =
      (options & TARN_IMPL_PJ_COUNTED) != 0 ? (pj_caching_pool *)factory : NULL;
  pj_pool_t *pool = take_pj_memory(factory, counter, size + FIRST_SLACK, options);
  if (pool == NULL) return NULL;
  *counter_slot(pool) = counter;
  unsigned char *buf = (unsigned char *)(counter_slot(pool) + 1);
  buf += tarn_impl_min(tarn_impl_padding(buf, FIRST_ALIGNMENT), FIRST_SLACK - sizeof counter);
  if ((options & TARN_IMPL_PJ_HARDENED) != 0) tarn_impl_fill(buf, size - TARN_IMPL_PJ_OVERHEAD);
  return start_pj_pool(pool, factory, size, options, buf);
}

pj_pool_t *tarn_impl_pj_blocks_start_on(void *memory, size_t size, size_t options) {
  static pj_pool_factory no_factory;
  return start_pj_pool(memory, &no_factory, size,
                       (options & TARN_IMPL_PJ_WIPED) | TARN_IMPL_PJ_ON_BUFFER,
                       (unsigned char *)memory + TARN_IMPL_PJ_OVERHEAD);
}

void tarn_impl_pj_wipe_always(pj_pool_t *pool) {
  pool->block_list.cur =
      (unsigned char *)(uintptr_t)(tarn_impl_pj_options(pool) | TARN_IMPL_PJ_WIPED);
}

bool tarn_impl_pj_blocks_add(pj_pool_t *pool, size_t size) {
  pj_pool_block *block =
      take_pj_memory(pool->factory, counter_of(pool), size, tarn_impl_pj_options(pool));
  if (block == NULL) return false;
  pool->capacity += size;
  link_pj_block(pool, block, block, (unsigned char *)(block + 1), size - sizeof *block);
  return true;
}

static inline size_t free_later_pj_blocks(pj_pool_t *pool) {
  pj_pool_block *first = tarn_impl_pj_first_block(pool);
  size_t freed = 0;
  for (pj_pool_block *block; (block = first->prev) != &pool->block_list;) {
    const size_t size = sizeof *block + room_of(block);
    first->prev = block->prev;
    first->prev->next = first;
    pool->capacity -= size;
    freed += free_pj_block(pool, block, block, size);
  }
  return freed;
}

void tarn_impl_pj_blocks_reset(pj_pool_t *pool) {
  pj_pool_block *first = tarn_impl_pj_first_block(pool);
  count_pj_bytes(counter_of(pool), 0 - free_later_pj_blocks(pool));
  if (tarn_impl_pj_has(pool, TARN_IMPL_PJ_WATCHED)) {
    tarn_impl_ranges_put_all(first, first->buf, room_of(first));
  }
  if (tarn_impl_pj_has(pool, TARN_IMPL_PJ_HARDENED)) tarn_impl_pj_end_pieces(pool, first);
  first->cur = first->buf;
  tarn_impl_pj_set_usable(pool, true);
}

void tarn_impl_pj_blocks_stop(pj_pool_t *pool) {
  pj_caching_pool *counter = counter_of(pool);
  size_t freed = free_later_pj_blocks(pool);
  tarn_impl_pj_set_usable(pool, false);
  freed += free_pj_block(pool, pool, tarn_impl_pj_first_block(pool), pool->capacity + FIRST_SLACK);
  count_pj_bytes(counter, 0 - freed);
}

void tarn_impl_pj_blocks_wipe(pj_pool_t *pool) {
  for (pj_pool_block *block = pool->block_list.next; block != &pool->block_list;
       block = block->next) {
    watch_pj_block(pool, block, false);
    if (tarn_impl_pj_has(pool, TARN_IMPL_PJ_HARDENED)) {
      tarn_impl_pj_end_pieces(pool, block);
      block->cur = block->end;  // No part of it will hold the fill.
    }
    zero_pj_block(block);
    watch_pj_block(pool, block, true);
  }
}
