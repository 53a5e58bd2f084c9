// The slab pool for many threads. Any thread may put what any thread got, with no set-up; the
// common get and put take no lock. Every function but init and destroy may be called from any
// thread at any time. Calls to the policy are made under the pool's lock, apart from on_error. They
// may ask owns, next, stats and dump of the pool; anything else is refused with TARN_IN_USE. The
// rules common to all pools are in tarn/factory/policy.h.
//
// No call is a cancellation point, and a fiber may move to another thread between any two calls.
// All that a thread wrote to an object before its put happens before the get that next returns it.
#ifndef TARN_POOLS_SHARED_H_
#define TARN_POOLS_SHARED_H_

#include "tarn/factory/dump.h"
#include "tarn/factory/policy.h"
#include "tarn/internal/os/fork.h"
#include "tarn/internal/os/mutex.h"
#include "tarn/pools/internal/shared/depot.h"
#include "tarn/pools/slab.h"

TARN_IMPL_BEGIN_C

typedef tarn_slab_config tarn_shared_config;

// Flags for tarn_shared_init_with. Each costs an atomic exchange: the first in put, and the second
// in get and put.
enum {
  // Of two puts of one object that race with each other, one is always refused.
  TARN_SHARED_EXACT_PUTS = 1,
  // Never calls Linux's membarrier: for a sandbox that kills the program for it.
  TARN_SHARED_NO_MEMBARRIER = 2,
};

typedef struct tarn_shared {
  tarn_impl_depot impl;
  tarn_impl_mutex impl_mutex;
  tarn_impl_section impl_section;
  tarn_impl_fork_guard impl_guard;
} tarn_shared;

// Takes two small blocks for the first thread's cache, and the memory for `min` objects.
// TARN_BAD_CONFIG for an unknown flag.
TARN_IMPL_EXPORT tarn_status tarn_shared_init(tarn_shared *pool, const tarn_shared_config *config);
TARN_IMPL_EXPORT tarn_status tarn_shared_init_with(tarn_shared *pool,
                                                   const tarn_shared_config *config,
                                                   unsigned flags);

// Call it once, after init. Until destroy, which is then required, a forked child can use the pool,
// whatever other threads were doing. Guard the factory beneath it too.
TARN_IMPL_EXPORT tarn_status tarn_shared_guard_fork(tarn_shared *pool);

// Frees everything, and returns how many objects were live. No other call may be in progress, but
// the threads that used the pool may live on.
TARN_IMPL_EXPORT size_t tarn_shared_destroy(tarn_shared *pool);

TARN_IMPL_EXPORT void *tarn_impl_shared_get_slow(tarn_shared *pool);
TARN_IMPL_EXPORT tarn_status tarn_impl_shared_put_slow(tarn_shared *pool, void *object);

// An uninitialised object, or NULL (TARN_FULL, TARN_NO_MEMORY) if every object is live: those in
// other threads' caches are fetched first. O(1), amortised.
TARN_IMPL_ALWAYS_INLINE static inline void *tarn_shared_get(tarn_shared *pool) {
  tarn_impl_cache *cache = NULL;
  if (tarn_impl_caches_find_quickly(&pool->impl.caches, &cache)) {
    void *object = NULL;
    const bool got =
        tarn_impl_cache_pop(cache, tarn_impl_cache_enter(cache, &cache->floor), &object);
    tarn_impl_cache_leave(cache);
    if (got) return object;
  }
  return tarn_impl_shared_get_slow(pool);
}

// Frees a live object, or does nothing for NULL. O(1), amortised. TARN_NOT_OWNED for a foreign or
// interior pointer. TARN_DOUBLE_PUT if an earlier put, by any thread, happens before this one.
// Without TARN_SHARED_EXACT_PUTS, two puts of one object that race may both succeed; whichever
// later call comes upon the second copy reports it.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_shared_put(tarn_shared *pool, void *object) {
  tarn_impl_cache *cache = NULL;
  if (tarn_impl_caches_find_quickly(&pool->impl.caches, &cache)) {
    const bool put =
        tarn_impl_cache_push(cache, tarn_impl_cache_enter(cache, &cache->ceiling), object);
    tarn_impl_cache_leave(cache);
    if (put) return TARN_OK;
  }
  return tarn_impl_shared_put_slow(pool, object);
}

// Get or put all `count` objects or, on failure, none. put_many skips NULLs.
TARN_IMPL_EXPORT tarn_status tarn_shared_get_many(tarn_shared *pool, void **objects, size_t count);
TARN_IMPL_EXPORT tarn_status tarn_shared_put_many(tarn_shared *pool, void *const *objects,
                                                  size_t count);

// Adds just enough capacity for the next `count` gets, even with TARN_NO_GROWTH.
TARN_IMPL_EXPORT tarn_status tarn_shared_reserve(tarn_shared *pool, size_t count);

// Gives back all threads' stacks and every empty slab but those that hold `min`. Returns the
// bytes. Sparse slabs are then reused last, so that they drain.
TARN_IMPL_EXPORT size_t tarn_shared_trim(tarn_shared *pool);

// Makes every object free, whichever thread holds it, and keeps the memory, up to `max_idle`.
// O(capacity).
TARN_IMPL_EXPORT void tarn_shared_reset(tarn_shared *pool);

// Is this a live object of the pool? Safe for any address. It takes no lock while the thread has
// its cache. A thread's first call may take a block for that.
TARN_IMPL_EXPORT bool tarn_shared_owns(tarn_shared *pool, const void *pointer);

// The next live object, or NULL. The pool may be used along the way. As to locks, it is like owns.
TARN_IMPL_EXPORT void *tarn_shared_next(tarn_shared *pool, tarn_iter *iter);

// `live` is exact when no get or put is in progress.
TARN_IMPL_EXPORT tarn_stats tarn_shared_stats(tarn_shared *pool);

// Writes where the memory is, as tarn/factory/dump.h describes. O(capacity).
TARN_IMPL_EXPORT void tarn_shared_dump_to(tarn_shared *pool, unsigned flags, tarn_write *write,
                                          void *context);

#ifndef TARN_FREESTANDING
static inline void tarn_shared_dump(tarn_shared *pool, unsigned flags, FILE *file) {
  tarn_shared_dump_to(pool, flags, tarn_write_to_file, file);
}
#endif

// Stops the other threads and verifies all of the pool's records: TARN_OK or TARN_CORRUPT.
TARN_IMPL_EXPORT tarn_status tarn_shared_check(tarn_shared *pool);

TARN_IMPL_END_C

#endif  // TARN_POOLS_SHARED_H_
