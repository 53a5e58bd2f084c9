// Making, naming, resetting and freeing pools.
#include <pj/pool_buf.h>
#include <stdio.h>

#include "state.h"
#include "tarn/compat/internal/align.h"
#include "tarn/internal/os/cancel.h"

// What a first block has beyond the initial size, so that the arena costs the caller none of that.
#define EXTRA_SIZE (sizeof(tarn_impl_pj_pool) - TARN_IMPL_PJ_OVERHEAD + TARN_IMPL_SLACK)

static void account(tarn_impl_pj_head *head, size_t taken, size_t returned) {
  if (head->account != NULL) head->account(head->pool.factory, taken, returned);
}

void tarn_impl_pj_account(pj_pool_t *pool,
                          void (*count)(pj_pool_factory *factory, size_t taken, size_t returned)) {
  tarn_impl_pj_head *head = (tarn_impl_pj_head *)pool;
  head->account = count;
  account(head, pool->capacity + EXTRA_SIZE, 0);
}

static void *block_alloc(void *context, size_t size, size_t align) {
  (void)align;
  tarn_impl_pj_head *head = context;
  pj_pool_t *pool = &head->pool;
  if (pool->increment_size == 0) return NULL;
  size += TARN_IMPL_SLACK;
  const int state = tarn_impl_cancel_hold();
  void *raw = pool->factory->policy.block_alloc(pool->factory, size);
  tarn_impl_cancel_restore(state);
  if (raw == NULL) {
    head->refused_size = size;
    return NULL;
  }
  pool->capacity += size;
  account(head, size, 0);
  return tarn_impl_align_block(raw);
}

static void free_raw(tarn_impl_pj_head *head, void *raw, size_t size) {
  pj_pool_factory *factory = head->pool.factory;
  account(head, 0, size);
  const int state = tarn_impl_cancel_hold();
  if (factory->policy.block_free != NULL) factory->policy.block_free(factory, raw, size);
  tarn_impl_cancel_restore(state);
}

static void block_free(void *context, void *block, size_t size, size_t align) {
  (void)align;
  tarn_impl_pj_head *head = context;
  head->pool.capacity -= size + TARN_IMPL_SLACK;
  free_raw(head, tarn_impl_raw_block(block), size + TARN_IMPL_SLACK);
}

static void start_arena(tarn_impl_pj_pool *state) {
  const size_t increment = state->head.pool.increment_size;
  // The slack comes out of the increment, so that the policy is asked for just that. An increment
  // that could never be had leaves the choice to the arena.
  const size_t step = increment > SIZE_MAX / 8      ? 0
                      : increment > TARN_IMPL_SLACK ? increment - TARN_IMPL_SLACK
                                                    : 1;
  const tarn_arena_config config = {
      .name = state->head.pool.obj_name,
      .policy = &state->policy,
      .increment = increment != 0 ? step : TARN_NO_GROWTH,
      .storage = tarn_impl_align_block(state + 1),
      .storage_size = state->head.initial_size - TARN_IMPL_PJ_OVERHEAD,
  };
  (void)tarn_arena_init(&state->arena, &config);
}

static void set_name(pj_pool_t *pool, const char *name) {
  if (name == NULL) name = "";
  char text[sizeof pool->obj_name];
  const char *percent = strchr(name, '%');
  if (percent != NULL && strcmp(percent, "%p") == 0 && (size_t)(percent - name) < sizeof text) {
    if (snprintf(text, sizeof text, "%.*s%p", (int)(percent - name), name, (void *)pool) < 0) {
      text[0] = '\0';
    }
  } else {
    (void)snprintf(text, sizeof text, "%.*s", (int)sizeof text - 1, name);
  }
  memcpy(pool->obj_name, text, strlen(text) + 1);
}

void tarn_impl_pj_init(pj_pool_t *pool, const char *name, pj_size_t increment_size,
                       pj_size_t alignment, pj_pool_callback *callback) {
  const bool same_increment = pool->increment_size == increment_size;
  pool->increment_size = increment_size;
  pool->alignment = alignment;
  pool->callback = callback != NULL ? callback : pool->factory->policy.callback;
  set_name(pool, name);
  tarn_impl_pj_set_usable(pool, true);
  tarn_arena *arena = tarn_impl_pj_arena(pool);
  if (arena != NULL && !same_increment && tarn_arena_stats(arena).live == 0) {
    (void)tarn_arena_destroy(arena);
    start_arena((tarn_impl_pj_pool *)pool);
  }
}

static void start_head(tarn_impl_pj_head *head, pj_pool_factory *factory, size_t size,
                       size_t increment) {
  *head = (tarn_impl_pj_head){
      .pool = {.factory = factory, .capacity = size, .increment_size = increment}};
  head->pool.prev = head->pool.next = &head->pool;
  head->pool.block_list.prev = head->pool.block_list.next = &head->pool.block_list;
}

pj_pool_t *tarn_impl_pj_create(pj_pool_factory *factory, const char *name, pj_size_t initial_size,
                               pj_size_t increment_size, pj_size_t alignment,
                               pj_pool_callback *callback) {
  if (initial_size < TARN_IMPL_PJ_OVERHEAD || initial_size > SIZE_MAX / 8 ||
      (alignment & (alignment - 1)) != 0) {
    return NULL;
  }
  tarn_impl_pj_pool *state = factory->policy.block_alloc(factory, initial_size + EXTRA_SIZE);
  if (state == NULL) return NULL;
  pj_pool_t *pool = &state->head.pool;
  start_head(&state->head, factory, initial_size, increment_size);
  state->head.initial_size = initial_size;
  state->policy = (tarn_policy){block_alloc, block_free, NULL, state, NULL, NULL};
  pool->block_list.cur = (unsigned char *)&state->arena;
  tarn_impl_pj_init(pool, name, increment_size, alignment, callback);
  start_arena(state);
  return pool;
}

pj_pool_t *tarn_impl_pj_create_on_buf(const char *name, void *buf, pj_size_t size,
                                      pj_size_t alignment) {
  static pj_pool_factory no_factory;
  const size_t boundary = alignment > sizeof(void *) ? alignment : sizeof(void *);
  const size_t padding = (size_t)(0 - (uintptr_t)buf) & (boundary - 1);
  if (buf == NULL || size < padding + TARN_IMPL_PJ_OVERHEAD || size > SIZE_MAX / 8) return NULL;
  tarn_impl_pj_head *head = (void *)((char *)buf + padding);
  pj_pool_t *pool = &head->pool;
  start_head(head, &no_factory, size - padding, 0);
  unsigned char *start = (unsigned char *)(head + 1);
  head->buffer = (pj_pool_block){&pool->block_list, &pool->block_list, start, start,
                                 (unsigned char *)buf + size};
  pool->block_list.prev = pool->block_list.next = &head->buffer;
  tarn_impl_pj_init(pool, name, 0, alignment, pj_pool_factory_default_policy.callback);
  return pool;
}

bool tarn_impl_pj_check_usable(const pj_pool_t *pool) {
  if (pool->block_list.buf == (const unsigned char *)pool) return true;
  const tarn_status status =
      pool->block_list.prev == &pool->block_list ? TARN_DOUBLE_PUT : TARN_NOT_OWNED;
  tarn_policy_report(NULL, &(tarn_error){status, "pj_pool", pool, 0, NULL});
  return false;
}

void pj_pool_reset(pj_pool_t *pool) {
  tarn_arena *arena = tarn_impl_pj_arena(pool);
  if (arena != NULL) {
    tarn_arena_reset(arena);
    (void)tarn_arena_trim(arena);
  } else {
    pool->block_list.next->cur = pool->block_list.next->buf;
  }
}

void pj_pool_destroy_int(pj_pool_t *pool) {
  if (!tarn_impl_pj_check_usable(pool) || tarn_impl_pj_arena(pool) == NULL) return;
  tarn_impl_pj_head *head = (tarn_impl_pj_head *)pool;
  (void)tarn_arena_destroy(tarn_impl_pj_arena(pool));
  tarn_impl_pj_set_usable(pool, false);
  free_raw(head, head, head->initial_size + EXTRA_SIZE);
}

void pj_pool_release(pj_pool_t *pool) {
  if (pool == NULL || !tarn_impl_pj_check_usable(pool)) return;
  if (pool->factory->release_pool != NULL) pool->factory->release_pool(pool->factory, pool);
}

void pj_pool_safe_release(pj_pool_t **ppool) {
  pj_pool_t *pool = *ppool;
  *ppool = NULL;
  pj_pool_release(pool);
}

void pj_pool_secure_release(pj_pool_t **ppool) {
  pj_pool_t *pool = *ppool;
  *ppool = NULL;
  if (pool == NULL || !tarn_impl_pj_check_usable(pool)) return;
  if (tarn_impl_pj_arena(pool) != NULL) {
    (void)tarn_arena_destroy_wiping(tarn_impl_pj_arena(pool));
    start_arena((tarn_impl_pj_pool *)pool);
  } else {
    const pj_pool_block *block = pool->block_list.next;
    for (volatile unsigned char *byte = block->buf; byte != block->end; byte++) *byte = 0;
  }
  pj_pool_release(pool);
}
