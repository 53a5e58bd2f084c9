// The caching pool. It caches whole pools on lists that callers can see, so it cannot leave that to
// tarn_caching, which caches blocks. Nothing is logged under its lock: the log's writer may use a
// pool.
#include <pj/lock.h>
#include <pj/log.h>
#include <pj/pool_buf.h>
#include <stdlib.h>

#include "blocks.h"
#include "tarn/factory/policy.h"
#include "tarn/internal/os/cancel.h"
#include "tarn/internal/os/fork.h"

#define SENDER "cachpool"

static const size_t pj_class_sizes[PJ_CACHING_POOL_ARRAY_SIZE] = {
    256,   512,   1024,  2048,  4096,  8192,  12288, 16384,
    20480, 24576, 28672, 32768, 40960, 49152, 57344, 65536};

typedef struct pj_cache_state {
  tarn_impl_fork_guard guard;
  size_t releases;  // A cached pool's `factory_data` is this count when it came.
} pj_cache_state;

_Static_assert(sizeof(pj_cache_state) <= sizeof(((pj_caching_pool *)0)->tarn_impl_state),
               "it must fit");

static pj_cache_state *pj_state_of(pj_caching_pool *cache) {
  return (pj_cache_state *)(void *)cache->tarn_impl_state;
}

static void make_pj_lock(pj_caching_pool *cache) {
  pj_pool_t *pool = pj_pool_create_on_buf("cachingpool", cache->pool_buf, sizeof cache->pool_buf);
  (void)pj_lock_create_recursive_mutex(pool, "cachingpool", &cache->lock);
}

static pj_caching_pool *lock_pj_cache(void *factory) {
  pj_caching_pool *cache = factory;
  if (cache->lock != NULL) (void)pj_lock_acquire(cache->lock);
  return cache;
}

static void unlock_pj_cache(const pj_caching_pool *cache) {
  if (cache->lock != NULL) (void)pj_lock_release(cache->lock);
}

static void lock_pj_cache_for_fork(void *cache) {
  (void)lock_pj_cache(cache);
}

// A recursive mutex knows its owner, and the child's thread is not that one.
static void unlock_pj_cache_after_fork(void *cache, bool in_child) {
  if (in_child) {
    make_pj_lock(cache);
  } else {
    unlock_pj_cache(cache);
  }
}

pj_bool_t tarn_pj_caching_pool_guard_fork(pj_caching_pool *ch_pool) {
  // Its policy may lead to a native factory, but a native pool's may lead to it.
  static const tarn_impl_fork_steps steps = {NULL, lock_pj_cache_for_fork,
                                             unlock_pj_cache_after_fork};
  const tarn_impl_fork_guard wanted = {&steps, NULL, ch_pool, SIZE_MAX - 1, NULL};
  return ch_pool->lock != NULL && tarn_impl_fork_guard_add(&pj_state_of(ch_pool)->guard, wanted);
}

// PJ_CACHING_POOL_ARRAY_SIZE if the size is too large for any class.
static size_t pj_class_of(size_t size) {
  size_t index = 0;
  while (index < PJ_CACHING_POOL_ARRAY_SIZE && pj_class_sizes[index] < size) index++;
  return index;
}

pj_pool_t *tarn_impl_pj_caching_create(pj_pool_factory *factory, const char *name,
                                       pj_size_t initial_size, pj_size_t increment_size,
                                       pj_size_t alignment, pj_pool_callback *callback,
                                       pj_size_t options) {
  if ((alignment & (alignment - 1)) != 0) return NULL;
  const size_t index = pj_class_of(initial_size);
  const bool has_class = index < PJ_CACHING_POOL_ARRAY_SIZE;
  pj_caching_pool *cache = lock_pj_cache(factory);
  pj_pool_t *pool = NULL;
  if (has_class && !pj_list_empty(&cache->free_list[index])) {
    pool = cache->free_list[index].next;
    pj_list_erase(pool);
    cache->capacity -= pool->capacity;
    pool->factory_data = NULL;
    tarn_impl_pj_init(pool, name, increment_size, alignment, callback);
  } else {
    pool = tarn_impl_pj_create(factory, name, has_class ? pj_class_sizes[index] : initial_size,
                               increment_size, alignment, callback, options | TARN_IMPL_PJ_COUNTED);
  }
  if (pool != NULL) {
    pj_list_insert_before(&cache->used_list, pool);
    cache->used_count++;
  }
  unlock_pj_cache(cache);
  return pool;
}

// Is there room in the cache for `pool`, once pools of other sizes that have long lain unused are
// gone?
static bool make_way_for(pj_caching_pool *cache, const pj_pool_t *pool, size_t now) {
  enum { STALE_AFTER = 32 };  // Releases.
  if (pool->capacity > cache->max_capacity) return false;
  const size_t own = pj_class_of(pool->capacity);
  const size_t most = cache->max_capacity - pool->capacity;
  for (size_t i = 0; i < PJ_CACHING_POOL_ARRAY_SIZE && cache->capacity > most; i++) {
    while (cache->capacity > most && i != own && !pj_list_empty(&cache->free_list[i])) {
      pj_pool_t *oldest = cache->free_list[i].prev;
      if (now - (uintptr_t)oldest->factory_data < STALE_AFTER) break;
      pj_list_erase(oldest);
      cache->capacity -= oldest->capacity;
      tarn_impl_pj_blocks_stop(oldest);
    }
  }
  return own != PJ_CACHING_POOL_ARRAY_SIZE && cache->capacity <= most;
}

static void release_to_pj_cache(pj_pool_factory *factory, pj_pool_t *pool) {
  if (pool == NULL || !tarn_impl_pj_check_usable(pool)) return;
  if (pool->factory != factory) {
    tarn_policy_report(
        NULL,
        &(tarn_error){.status = TARN_NOT_OWNED, .pool_name = "pj_caching_pool", .pointer = pool});
    return;
  }
  pj_caching_pool *cache = lock_pj_cache(factory);
  // A pool from pj_pool_create_int was never on the list, and has no class.
  const bool listed = tarn_impl_pj_has(pool, TARN_IMPL_PJ_COUNTED);
  pj_list_erase(pool);
  cache->used_count -= listed;
  const size_t now = pj_state_of(cache)->releases++;
  if (listed && make_way_for(cache, pool, now)) {
    tarn_impl_pj_blocks_reset(pool);
    tarn_impl_pj_set_usable(pool, false);
    pj_list_insert_after(&cache->free_list[pj_class_of(pool->capacity)], pool);
    cache->capacity += pool->capacity;
    pool->factory_data = (void *)(uintptr_t)now;
  } else {
    tarn_impl_pj_blocks_stop(pool);
  }
  unlock_pj_cache(cache);
}

typedef struct pj_dump_row {
  char name[PJ_MAX_OBJ_NAME];
  unsigned long used, capacity;
} pj_dump_row;

static void dump_pj_cache(pj_pool_factory *factory, pj_bool_t detail) {
  pj_caching_pool *cache = lock_pj_cache(factory);
  const unsigned long in_use = (unsigned long)cache->used_count;
  const unsigned long cached = (unsigned long)cache->capacity;
  pj_dump_row *rows = detail ? calloc(in_use + 1, sizeof *rows) : NULL;
  pj_pool_t *pool = cache->used_list.next;
  for (size_t i = 0; rows != NULL && i < in_use; i++, pool = pool->next) {
    rows[i] = (pj_dump_row){.used = (unsigned long)pj_pool_get_used_size(pool),
                            .capacity = (unsigned long)pool->capacity};
    memcpy(rows[i].name, pool->obj_name, sizeof rows[i].name - 1);
  }
  unlock_pj_cache(cache);
  const int state = tarn_impl_cancel_hold();
  PJ_LOG(3, (SENDER, "%lu pools in use; %lu bytes held, peak %lu; %lu of at most %lu cached",
             in_use, (unsigned long)TARN_IMPL_LOAD(size_t, &cache->used_size, relaxed),
             (unsigned long)TARN_IMPL_LOAD(size_t, &cache->peak_used_size, relaxed), cached,
             (unsigned long)cache->max_capacity));
  (void)cached;
  if (detail && rows == NULL) PJ_LOG(3, (SENDER, "  no memory for the details"));
  for (size_t i = 0; rows != NULL && i < in_use; i++) {
    PJ_LOG(3, (SENDER, "  %-31s %10lu of %10lu bytes used", rows[i].name, rows[i].used,
               rows[i].capacity));
  }
  tarn_impl_cancel_restore(state);
  free(rows);
}

void tarn_impl_pj_caching_init(pj_caching_pool *ch_pool, const pj_pool_factory_policy *policy,
                               pj_size_t max_capacity) {
  const pj_pool_factory factory = {policy != NULL ? *policy : pj_pool_factory_default_policy,
                                   NULL,
                                   release_to_pj_cache,
                                   dump_pj_cache,
                                   tarn_impl_pj_allow_block,
                                   tarn_impl_pj_ignore_block};
  memset(ch_pool, 0, sizeof *ch_pool);
  ch_pool->factory = factory;
  ch_pool->max_capacity = max_capacity;
  pj_list_init(&ch_pool->used_list);
  for (size_t i = 0; i < PJ_CACHING_POOL_ARRAY_SIZE; i++) pj_list_init(&ch_pool->free_list[i]);
  make_pj_lock(ch_pool);
}

static void destroy_pj_pools(pj_list *list) {
  while (!pj_list_empty(list)) {
    pj_pool_t *pool = list->next;
    pj_list_erase(pool);
    tarn_impl_pj_blocks_stop(pool);
  }
}

void pj_caching_pool_destroy(pj_caching_pool *ch_pool) {
  if (ch_pool->lock == NULL) return;
  tarn_impl_fork_guard_remove(&pj_state_of(ch_pool)->guard);
  // One of these pools may be the log's own, so all are named before any is freed.
  const int state = tarn_impl_cancel_hold();
  for (const pj_pool_t *pool = ch_pool->used_list.next; pool != (void *)&ch_pool->used_list;
       pool = pool->next) {
    PJ_LOG(4, (SENDER, "pool %.31s was never released", pool->obj_name));
  }
  for (size_t i = 0; i < PJ_CACHING_POOL_ARRAY_SIZE; i++) destroy_pj_pools(&ch_pool->free_list[i]);
  destroy_pj_pools(&ch_pool->used_list);
  ch_pool->capacity = ch_pool->used_count = 0;
  (void)pj_lock_destroy(ch_pool->lock);
  ch_pool->lock = NULL;
  tarn_impl_cancel_restore(state);
}

#undef SENDER
