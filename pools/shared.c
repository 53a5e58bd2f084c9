#include "tarn/pools/shared.h"

#include "tarn/factory/internal/source.h"
#include "tarn/internal/os/cancel.h"
#include "tarn/pools/internal/engine/lookup.h"
#include "tarn/pools/internal/engine/survey.h"
#include "tarn/pools/internal/engine/verify.h"
#include "tarn/pools/internal/shared/survey.h"

static tarn_impl_store *store_in(tarn_shared *pool) {
  return &pool->impl.caches.growing.store;
}

static const tarn_impl_slots *slots_in(const tarn_shared *pool) {
  return &pool->impl.caches.growing.set.slots;
}

static void report_put_twice(const tarn_shared *pool, const void *object) {
  if (object != NULL) (void)tarn_impl_slots_report(slots_in(pool), TARN_DOUBLE_PUT, object);
}

// Fails, taking no lock, if the pool is not initialised.
static bool lock_pool(tarn_shared *pool) {
  if (!store_in(pool)->source.record.impl_open) return false;
  const int state = tarn_impl_cancel_hold();
  tarn_impl_mutex_lock(&pool->impl_mutex);
  pool->impl_cancel_state = state;
  return true;
}

static void unlock_pool(tarn_shared *pool) {
  tarn_impl_depot_settle(&pool->impl);
  const void *put_twice = pool->impl.findings.put_twice;
  const int state = pool->impl_cancel_state;
  pool->impl.findings.put_twice = NULL;
  tarn_impl_mutex_unlock(&pool->impl_mutex);
  tarn_impl_cancel_restore(state);
  report_put_twice(pool, put_twice);
}

// A double put that comes to light is reported before any object is taken, since the handler may
// leave by longjmp.
static TARN_IMPL_NOINLINE tarn_status get_locked(tarn_shared *pool, void **objects, size_t count) {
  while (lock_pool(pool)) {
    const tarn_status status = tarn_impl_depot_ensure(&pool->impl, count);
    const bool takes = status == TARN_OK && pool->impl.findings.put_twice == NULL;
    // Shrinking is left to the next put, since it too could bring one to light.
    pool->impl.findings.idled = false;
    if (takes && count != 0) tarn_impl_depot_take(&pool->impl, objects, count);
    unlock_pool(pool);
    if (takes || status != TARN_OK) return tarn_impl_slots_report(slots_in(pool), status, NULL);
  }
  return tarn_impl_slots_report(slots_in(pool), TARN_IMPL_BAD(POOL), NULL);
}

void *tarn_impl_shared_get_slow(tarn_shared *pool) {
  void *object = NULL;
  tarn_impl_cache *cache = tarn_impl_caches_enter(&pool->impl.caches);
  if (cache != NULL) {
    object = tarn_impl_traffic_get(cache);
    tarn_impl_cache_leave(cache);
  }
  if (object == NULL) (void)get_locked(pool, &object, 1);
  return object;
}

tarn_status tarn_shared_get_many(tarn_shared *pool, void **objects, size_t count) {
  tarn_impl_cache *cache = tarn_impl_caches_enter(&pool->impl.caches);
  if (cache != NULL) {
    const bool got = tarn_impl_traffic_get_many(cache, objects, count);
    tarn_impl_cache_leave(cache);
    if (got) return TARN_OK;
  }
  return get_locked(pool, objects, count);
}

// Any put at all, mistakes included.
static TARN_IMPL_NOINLINE tarn_status put_locked(tarn_shared *pool, void *const *objects,
                                                 size_t count) {
  const bool locked = lock_pool(pool);
  const size_t done = tarn_impl_depot_put(&pool->impl, objects, count);
  const tarn_impl_refusal refusal = done < count
                                        ? tarn_impl_store_diagnose(store_in(pool), objects[done])
                                        : (tarn_impl_refusal){0};
  if (locked) unlock_pool(pool);
  return done < count
             ? tarn_impl_source_refuse(&store_in(pool)->source, slots_in(pool)->shape.size, refusal)
             : TARN_OK;
}

// Ends a put that was made without the mutex.
static tarn_status see_to(tarn_shared *pool, tarn_impl_findings findings) {
  if (TARN_IMPL_UNLIKELY(findings.idled) && store_in(pool)->max_idle != SIZE_MAX &&
      lock_pool(pool)) {
    pool->impl.findings.idled = true;
    unlock_pool(pool);
  }
  report_put_twice(pool, findings.put_twice);
  return TARN_OK;
}

tarn_status tarn_impl_shared_put_slow(tarn_shared *pool, void *object) {
  if (object == NULL) return TARN_OK;
  tarn_impl_cache *cache = tarn_impl_caches_enter(&pool->impl.caches);
  if (cache != NULL) {
    tarn_impl_findings findings = {0};
    const bool put = tarn_impl_traffic_put(&pool->impl.caches, cache, object, &findings);
    tarn_impl_cache_leave(cache);
    if (put) return findings.idled || findings.put_twice != NULL ? see_to(pool, findings) : TARN_OK;
  }
  return put_locked(pool, &object, 1);
}

tarn_status tarn_shared_put_many(tarn_shared *pool, void *const *objects, size_t count) {
  tarn_impl_cache *cache = tarn_impl_caches_enter(&pool->impl.caches);
  if (cache != NULL) {
    tarn_impl_findings findings = {0};
    const size_t done =
        tarn_impl_traffic_put_many(&pool->impl.caches, cache, objects, count, &findings);
    tarn_impl_cache_leave(cache);
    if (done == count) return see_to(pool, findings);
  }
  return put_locked(pool, objects, count);
}

static size_t close_pool(tarn_shared *pool) {
  const size_t live = tarn_impl_depot_stop(&pool->impl);
  pool->impl.longest_stack = pool->impl.scarce = 0;
  tarn_impl_source_close(&store_in(pool)->source);
  return live;
}

static tarn_status start_shared(tarn_shared *pool, const tarn_shared_config *config,
                                unsigned flags) {
  tarn_impl_depot *depot = &pool->impl;
  if (flags > (TARN_SHARED_EXACT_PUTS | TARN_SHARED_NO_MEMBARRIER)) return TARN_IMPL_BAD(FLAGS);
  const tarn_status status = tarn_impl_depot_start(
      depot, &(tarn_impl_settings){config->size, config->align, config->min, config->grow,
                                   config->max, config->max_idle});
  if (status != TARN_OK) return status;
  depot->caches.exact_puts = (flags & TARN_SHARED_EXACT_PUTS) != 0;
  depot->caches.unfenced = (flags & TARN_SHARED_NO_MEMBARRIER) == 0 && depot->longest_stack != 0 &&
                           tarn_impl_can_fence_all_threads();
  return tarn_impl_mutex_init(&pool->impl_mutex) ? TARN_OK : TARN_NO_MEMORY;
}

tarn_status tarn_shared_init_with(tarn_shared *pool, const tarn_shared_config *config,
                                  unsigned flags) {
  const tarn_shared_config given = config != NULL ? *config : (tarn_shared_config){0};
  pool->impl_guard = (tarn_impl_fork_guard){0};
  const int state = tarn_impl_cancel_hold();
  tarn_impl_depot_open(&pool->impl, given.policy, given.name);
  const tarn_status status = start_shared(pool, &given, flags);
  if (status != TARN_OK) (void)close_pool(pool);
  tarn_impl_cancel_restore(state);
  return tarn_impl_slots_report(slots_in(pool), status, NULL);
}

tarn_status tarn_shared_init(tarn_shared *pool, const tarn_shared_config *config) {
  return tarn_shared_init_with(pool, config, 0);
}

size_t tarn_shared_destroy(tarn_shared *pool) {
  if (!store_in(pool)->source.record.impl_open) return 0;
  tarn_impl_fork_guard_remove(&pool->impl_guard);
  const int state = tarn_impl_cancel_hold();
  tarn_impl_mutex_destroy(&pool->impl_mutex);
  const size_t live = close_pool(pool);
  tarn_impl_cancel_restore(state);
  report_put_twice(pool, pool->impl.findings.put_twice);
  return live;
}

static void stop_for_fork(void *object) {
  tarn_shared *pool = object;
  tarn_impl_mutex_lock(&pool->impl_mutex);
  tarn_impl_caches_stop(&pool->impl.caches);
}

static void resume_after_fork(void *object, bool in_child) {
  tarn_shared *pool = object;
  if (in_child) tarn_impl_caches_forget_threads(&pool->impl.caches);
  tarn_impl_depot_settle(&pool->impl);
  tarn_impl_mutex_unlock(&pool->impl_mutex);
}

tarn_status tarn_shared_guard_fork(tarn_shared *pool) {
  // A pool calls its factory while it is locked, so pools come before all factories.
  static const tarn_impl_fork_steps steps = {NULL, stop_for_fork, resume_after_fork};
  const tarn_impl_fork_guard wanted = {&steps, NULL, pool, SIZE_MAX, NULL};
  const tarn_status status = !store_in(pool)->source.record.impl_open ? TARN_IMPL_BAD(POOL)
                             : tarn_impl_fork_guard_add(&pool->impl_guard, wanted) ? TARN_OK
                                                                                   : TARN_NO_MEMORY;
  return tarn_impl_slots_report(slots_in(pool), status, NULL);
}

tarn_status tarn_shared_reserve(tarn_shared *pool, size_t count) {
  tarn_status status = TARN_IMPL_BAD(POOL);
  if (lock_pool(pool)) {
    status = tarn_impl_depot_reserve(&pool->impl, count);
    unlock_pool(pool);
  }
  return tarn_impl_slots_report(slots_in(pool), status, NULL);
}

size_t tarn_shared_trim(tarn_shared *pool) {
  if (!lock_pool(pool)) return 0;
  const size_t before = store_in(pool)->source.record.impl_bytes;
  tarn_impl_depot_trim(&pool->impl);
  const size_t after = store_in(pool)->source.record.impl_bytes;
  unlock_pool(pool);
  tarn_impl_source_end_trim(&store_in(pool)->source);
  return before - after;
}

void tarn_shared_reset(tarn_shared *pool) {
  if (!lock_pool(pool)) return;
  tarn_impl_depot_reset(&pool->impl);
  unlock_pool(pool);
}

// No slab goes while a thread is in its cache, or else holds the mutex, in which case `*cache` is
// NULL. False if the pool is not initialised.
static inline bool begin_reading(tarn_shared *pool, tarn_impl_cache **cache) {
  *cache = tarn_impl_caches_enter(&pool->impl.caches);
  return *cache != NULL || lock_pool(pool);
}

static inline void end_reading(tarn_shared *pool, tarn_impl_cache *cache) {
  if (cache != NULL) {
    tarn_impl_cache_leave(cache);
  } else {
    // So that the next call takes no lock.
    (void)tarn_impl_depot_wake(&pool->impl);
    unlock_pool(pool);
  }
}

bool tarn_shared_owns(tarn_shared *pool, const void *pointer) {
  tarn_impl_cache *cache = NULL;
  if (!begin_reading(pool, &cache)) return false;
  const tarn_impl_slot slot = tarn_impl_traffic_locate(&pool->impl.caches, cache, pointer);
  const bool live =
      slot.slab != NULL && tarn_impl_mark_load(slot.slab->marks + slot.index) != TARN_IMPL_FREE;
  end_reading(pool, cache);
  return live;
}

void *tarn_shared_next(tarn_shared *pool, tarn_iter *iter) {
  tarn_impl_cache *cache = NULL;
  if (!begin_reading(pool, &cache)) return NULL;
  const tarn_impl_store *store = store_in(pool);
  void *object = tarn_impl_survey_next(store, slots_in(pool),
                                       cache != NULL ? &cache->guesses : &store->guesses, iter);
  end_reading(pool, cache);
  return object;
}

tarn_stats tarn_shared_stats(tarn_shared *pool) {
  const bool locked = lock_pool(pool);
  const tarn_stats stats = tarn_impl_depot_stats(&pool->impl);
  if (locked) unlock_pool(pool);
  return stats;
}

void tarn_shared_dump_to(tarn_shared *pool, unsigned flags, tarn_write *write, void *context) {
  const bool locked = lock_pool(pool);
  const tarn_impl_usage usage = tarn_impl_depot_survey(&pool->impl);
  if (locked) unlock_pool(pool);
  tarn_impl_usage_dump(&usage, &store_in(pool)->source, flags, write, context);
}

tarn_status tarn_shared_check(tarn_shared *pool) {
  if (!lock_pool(pool)) return TARN_OK;
  tarn_impl_caches_stop(&pool->impl.caches);
  const bool valid = tarn_impl_depot_is_valid(&pool->impl);
  unlock_pool(pool);
  return tarn_impl_slots_verdict(slots_in(pool), valid);
}
