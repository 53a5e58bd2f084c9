// The caching pool. It caches whole pools on lists that callers can see, so it cannot leave that to
// tarn_caching, which caches blocks.
#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1  // For recursive mutexes.
#endif

#include <pj/log.h>
#include <pthread.h>

#include "state.h"
#include "tarn/internal/os/cancel.h"
#include "tarn/internal/os/fork.h"

#define SENDER "cachpool"

static const size_t class_sizes[PJ_CACHING_POOL_ARRAY_SIZE] = {
    256,   512,   1024,  2048,  4096,  8192,  12288, 16384,
    20480, 24576, 28672, 32768, 40960, 49152, 57344, 65536};

// What lives in `pool_buf`. The mutex is recursive because blocks are accounted for both inside and
// outside a create or release.
typedef struct factory_lock {
  pthread_mutex_t mutex;
  unsigned depth;
  int cancellation;  // As it was outside. The policy and the log may be cancellation points.
  tarn_impl_fork_guard guard;
  size_t releases;
} factory_lock;

_Static_assert(sizeof(factory_lock) <= sizeof(((pj_caching_pool *)0)->pool_buf), "it must fit");

static factory_lock *lock_of(const pj_caching_pool *cache) {
  return (factory_lock *)(void *)cache->lock;
}

static void start_mutex(factory_lock *lock) {
  pthread_mutexattr_t attributes;
  (void)pthread_mutexattr_init(&attributes);
  (void)pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
  (void)pthread_mutex_init(&lock->mutex, &attributes);
  (void)pthread_mutexattr_destroy(&attributes);
}

static pj_caching_pool *lock_factory(pj_pool_factory *factory) {
  pj_caching_pool *cache = (pj_caching_pool *)factory;
  factory_lock *lock = lock_of(cache);
  if (lock == NULL) return cache;
  (void)pthread_mutex_lock(&lock->mutex);
  if (lock->depth++ == 0) lock->cancellation = tarn_impl_cancel_hold();
  return cache;
}

static void unlock_factory(pj_caching_pool *cache) {
  factory_lock *lock = lock_of(cache);
  if (lock == NULL) return;
  if (--lock->depth == 0) tarn_impl_cancel_restore(lock->cancellation);
  (void)pthread_mutex_unlock(&lock->mutex);
}

static void lock_for_fork(void *lock) {
  (void)pthread_mutex_lock(&((factory_lock *)lock)->mutex);
}

// A recursive mutex knows its owner, and the child's thread is not that one.
static void unlock_after_fork(void *lock, bool in_child) {
  if (in_child) {
    start_mutex(lock);
  } else {
    (void)pthread_mutex_unlock(&((factory_lock *)lock)->mutex);
  }
}

pj_bool_t tarn_pj_caching_pool_guard_fork(pj_caching_pool *ch_pool) {
  factory_lock *lock = lock_of(ch_pool);
  // Its policy may lead to a native factory, but a native pool's may lead to it.
  const tarn_impl_fork_guard wanted = {lock_for_fork, unlock_after_fork, lock, SIZE_MAX - 1, NULL};
  return lock != NULL && tarn_impl_fork_guard_add(&lock->guard, wanted);
}

static void count_bytes(pj_pool_factory *factory, size_t taken, size_t returned) {
  pj_caching_pool *cache = lock_factory(factory);
  cache->used_size += taken - returned;
  if (cache->used_size > cache->peak_used_size) cache->peak_used_size = cache->used_size;
  unlock_factory(cache);
}

// PJ_CACHING_POOL_ARRAY_SIZE if the size is too large for any class.
static size_t class_of(size_t size) {
  size_t index = 0;
  while (index < PJ_CACHING_POOL_ARRAY_SIZE && class_sizes[index] < size) index++;
  return index;
}

pj_pool_t *tarn_impl_pj_caching_create(pj_pool_factory *factory, const char *name,
                                       pj_size_t initial_size, pj_size_t increment_size,
                                       pj_size_t alignment, pj_pool_callback *callback) {
  if ((alignment & (alignment - 1)) != 0) return NULL;
  const size_t index = class_of(initial_size);
  const bool has_class = index < PJ_CACHING_POOL_ARRAY_SIZE;
  pj_caching_pool *cache = lock_factory(factory);
  pj_pool_t *pool = NULL;
  if (has_class && !pj_list_empty(&cache->free_list[index])) {
    pool = cache->free_list[index].next;
    pj_list_erase(pool);
    cache->capacity -= pool->capacity;
    tarn_impl_pj_init(pool, name, increment_size, alignment, callback);
  } else {
    pool = tarn_impl_pj_create(factory, name, has_class ? class_sizes[index] : initial_size,
                               increment_size, alignment, callback);
    if (pool != NULL) tarn_impl_pj_account(pool, count_bytes);
  }
  if (pool != NULL) {
    pj_list_insert_before(&cache->used_list, pool);
    cache->used_count++;
  }
  unlock_factory(cache);
  return pool;
}

// Is there room in the cache for `pool`, once pools of other sizes that have long lain unused are
// gone?
static bool make_way(pj_caching_pool *cache, const pj_pool_t *pool, size_t now) {
  enum { STALE_AFTER = 32 };  // Releases.
  for (size_t i = 0; i < PJ_CACHING_POOL_ARRAY_SIZE && pool->capacity <= cache->max_capacity; i++) {
    while (cache->capacity + pool->capacity > cache->max_capacity &&
           !pj_list_empty(&cache->free_list[i]) && i != class_of(pool->capacity)) {
      tarn_impl_pj_head *oldest = cache->free_list[i].prev;
      if (now - oldest->cached_at < STALE_AFTER) break;
      pj_list_erase(oldest);
      cache->capacity -= oldest->pool.capacity;
      tarn_impl_pj_set_usable(&oldest->pool, true);
      pj_pool_destroy_int(&oldest->pool);
    }
  }
  return cache->capacity + pool->capacity <= cache->max_capacity;
}

static void release_pool(pj_pool_factory *factory, pj_pool_t *pool) {
  if (pool == NULL || !tarn_impl_pj_check_usable(pool)) return;
  if (pool->factory != factory) {
    tarn_policy_report(NULL, &(tarn_error){TARN_NOT_OWNED, "pj_caching_pool", pool, 0, NULL});
    return;
  }
  pj_caching_pool *cache = lock_factory(factory);
  // A pool from pj_pool_create_int was never on the list, and has no class.
  const bool listed = !pj_list_empty(pool);
  pj_list_erase(pool);
  cache->used_count -= listed;
  const size_t now = cache->lock != NULL ? lock_of(cache)->releases++ : 0;
  if (!listed || class_of(pool->capacity) == PJ_CACHING_POOL_ARRAY_SIZE ||
      (cache->capacity + pool->capacity > cache->max_capacity && !make_way(cache, pool, now))) {
    pj_pool_destroy_int(pool);
  } else {
    pj_pool_reset(pool);
    tarn_impl_pj_set_usable(pool, false);
    pj_list_insert_after(&cache->free_list[class_of(pool->capacity)], pool);
    cache->capacity += pool->capacity;
    ((tarn_impl_pj_head *)pool)->cached_at = now;
  }
  unlock_factory(cache);
}

static void dump_status(pj_pool_factory *factory, pj_bool_t detail) {
  pj_caching_pool *cache = lock_factory(factory);
  PJ_LOG(3, (SENDER, "%lu pools in use; %lu bytes held, peak %lu; %lu of at most %lu cached",
             (unsigned long)cache->used_count, (unsigned long)cache->used_size,
             (unsigned long)cache->peak_used_size, (unsigned long)cache->capacity,
             (unsigned long)cache->max_capacity));
  for (pj_pool_t *pool = cache->used_list.next; detail && pool != (void *)&cache->used_list;
       pool = pool->next) {
    PJ_LOG(3, (SENDER, "  %-31.31s %10lu of %10lu bytes used", pool->obj_name,
               (unsigned long)pj_pool_get_used_size(pool), (unsigned long)pool->capacity));
  }
  unlock_factory(cache);
}

// The totals do not depend on these hooks, which a user's policy need not call. They are set
// because programs call them without testing for NULL.
static pj_bool_t allow_block(pj_pool_factory *factory, pj_size_t size) {
  (void)factory;
  (void)size;
  return PJ_TRUE;
}

static void ignore_block(pj_pool_factory *factory, pj_size_t size) {
  (void)factory;
  (void)size;
}

void tarn_impl_pj_caching_init(pj_caching_pool *ch_pool, const pj_pool_factory_policy *policy,
                               pj_size_t max_capacity) {
  *ch_pool = (pj_caching_pool){
      .factory = {policy != NULL ? *policy : pj_pool_factory_default_policy, NULL, release_pool,
                  dump_status, allow_block, ignore_block},
      .max_capacity = max_capacity,
      .lock = (void *)ch_pool->pool_buf,
  };
  pj_list_init(&ch_pool->used_list);
  for (size_t i = 0; i < PJ_CACHING_POOL_ARRAY_SIZE; i++) pj_list_init(&ch_pool->free_list[i]);
  start_mutex(lock_of(ch_pool));
}

static void destroy_listed(pj_list *list, bool in_use) {
  while (!pj_list_empty(list)) {
    pj_pool_t *pool = list->next;
    pj_list_erase(pool);
    if (in_use) PJ_LOG(4, (SENDER, "pool %.31s was never released", pool->obj_name));
    tarn_impl_pj_set_usable(pool, true);
    pj_pool_destroy_int(pool);
  }
}

void pj_caching_pool_destroy(pj_caching_pool *ch_pool) {
  if (ch_pool->lock == NULL) return;
  tarn_impl_fork_guard_remove(&lock_of(ch_pool)->guard);
  (void)lock_factory(&ch_pool->factory);
  for (size_t i = 0; i < PJ_CACHING_POOL_ARRAY_SIZE; i++) {
    destroy_listed(&ch_pool->free_list[i], false);
  }
  destroy_listed(&ch_pool->used_list, true);
  ch_pool->capacity = ch_pool->used_count = 0;
  unlock_factory(ch_pool);
  (void)pthread_mutex_destroy(&lock_of(ch_pool)->mutex);
  ch_pool->lock = NULL;
}
