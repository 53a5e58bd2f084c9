#include "tarn/pools/shared.h"

#include "tarn/factory/internal/entry.h"
#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/batch.h"
#include "tarn/pools/internal/engine/lookup.h"
#include "tarn/pools/internal/engine/survey.h"
#include "tarn/pools/internal/engine/watched.h"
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

static bool try_pool_mutex(void *pool) {
  return tarn_impl_mutex_try(&((tarn_shared *)pool)->impl_mutex);
}

static void lock_pool_mutex(void *pool) {
  tarn_impl_mutex_lock(&((tarn_shared *)pool)->impl_mutex);
}

static void unlock_pool_mutex(void *pool) {
  tarn_impl_mutex_unlock(&((tarn_shared *)pool)->impl_mutex);
}

// No thread finds its cache any more.
static void abandon_pool(void *pool) {
  ((tarn_shared *)pool)->impl.caches.table = 0;
}

static const tarn_impl_locking pool_locking = {try_pool_mutex, lock_pool_mutex, unlock_pool_mutex,
                                               0, abandon_pool};

static bool pool_is_open(tarn_shared *pool) {
  return store_in(pool)->source.record.impl_open;
}

// The default has no cancellation point.
static bool has_policy(tarn_shared *pool) {
  return store_in(pool)->source.policy != NULL;
}

// The pool is open.
static tarn_impl_entry enter_pool(tarn_shared *pool) {
  return tarn_impl_section_enter(&pool->impl_section, &pool_locking, pool);
}

static void leave_pool(tarn_shared *pool) {
  tarn_impl_section_leave(&pool->impl_section, &pool_locking, pool);
}

// Enters in order to change the pool, or else reports why not.
static tarn_status lock_pool(tarn_shared *pool) {
  if (!pool_is_open(pool)) return tarn_impl_slots_report(slots_in(pool), TARN_IMPL_BAD(POOL), NULL);
  const tarn_impl_entry entry = enter_pool(pool);
  if (entry == TARN_IMPL_ENTERED) return TARN_OK;
  tarn_impl_source_fail_entry(&store_in(pool)->source, entry);
  return TARN_IN_USE;
}

static void end_change(void *object) {
  tarn_shared *pool = object;
  pool->impl.findings.idled = false;
  tarn_impl_depot_let_go(&pool->impl, pool->impl_section.tenure == TARN_IMPL_FOR_CALL);
  leave_pool(pool);
}

static void end_change_and_report(tarn_shared *pool) {
  const void *put_twice = pool->impl.findings.put_twice;
  pool->impl.findings.put_twice = NULL;
  end_change(pool);
  report_put_twice(pool, put_twice);
}

// Runs a statement that may call the policy, in a pool that has been entered, and leaves the pool.
#define CHANGE_AND_LEAVE(pool, ...)                                            \
  do {                                                                         \
    tarn_impl_caches_set_changer(&(pool)->impl.caches, tarn_impl_thread_id()); \
    TARN_IMPL_INSIDE_IF(has_policy(pool), end_change, pool, __VA_ARGS__;       \
                        tarn_impl_depot_settle(&(pool)->impl));                \
    end_change_and_report(pool);                                               \
  } while (0)

// A double put that comes to light is reported before any object is taken, since the handler may
// leave by longjmp. False if it must be tried again for that reason.
static bool try_to_take(tarn_impl_depot *depot, void **objects, size_t count, const void *site,
                        tarn_error *error) {
  error->status = tarn_impl_depot_ensure(depot, count);
  // Shrinking is left to the next put, since it too could bring one to light.
  depot->findings.idled = false;
  if (error->status != TARN_OK) return true;
  if (depot->findings.put_twice != NULL) return false;
  if (count != 0) tarn_impl_depot_take(depot, objects, count, site, error);
  return true;
}

static TARN_IMPL_NOINLINE tarn_status get_locked(tarn_shared *pool, void **objects, size_t count,
                                                 const void *site) {
  tarn_error error = {.size = slots_in(pool)->shape.size};
  for (bool done = false; !done;) {
    const tarn_status status = lock_pool(pool);
    if (status != TARN_OK) return status;
    CHANGE_AND_LEAVE(pool, done = try_to_take(&pool->impl, objects, count, site, &error));
  }
  return tarn_impl_source_report_error(&store_in(pool)->source, &error);
}

void *tarn_impl_shared_get_slow(tarn_shared *pool) {
  void *object = NULL;
  tarn_impl_cache *cache = tarn_impl_caches_enter(&pool->impl.caches);
  if (cache != NULL) {
    object = tarn_impl_traffic_get(cache);
    tarn_impl_cache_leave(cache);
  }
  if (object == NULL) (void)get_locked(pool, &object, 1, TARN_IMPL_CALLER());
  return object;
}

tarn_status tarn_shared_get_many(tarn_shared *pool, void **objects, size_t count) {
  tarn_impl_cache *cache = tarn_impl_caches_enter(&pool->impl.caches);
  if (cache != NULL) {
    const bool got = tarn_impl_traffic_get_many(cache, objects, count);
    tarn_impl_cache_leave(cache);
    if (got) return TARN_OK;
  }
  return get_locked(pool, objects, count, TARN_IMPL_CALLER());
}

static void put_or_diagnose(tarn_shared *pool, void *const *objects, size_t count, const void *site,
                            tarn_error *error) {
  const tarn_impl_slots *slots = slots_in(pool);
  if (!tarn_impl_batch_verify(slots, objects, count, error)) return;
  const size_t done = tarn_impl_depot_put(&pool->impl, objects, count, site);
  if (done == count) return;
  *error = tarn_impl_watched_explain(slots, tarn_impl_store_diagnose(store_in(pool), objects[done]),
                                     slots->shape.size);
}

// Any put at all, mistakes included.
static TARN_IMPL_NOINLINE tarn_status put_locked(tarn_shared *pool, void *const *objects,
                                                 size_t count, const void *site) {
  tarn_error error = {0};
  if (!pool_is_open(pool)) {
    put_or_diagnose(pool, objects, count, site, &error);
  } else if (lock_pool(pool) == TARN_OK) {
    CHANGE_AND_LEAVE(pool, put_or_diagnose(pool, objects, count, site, &error));
  } else {
    return TARN_IN_USE;
  }
  return tarn_impl_source_report_error(&store_in(pool)->source, &error);
}

// As tarn_impl_watched_audit. A call that cannot have the lock is refused by what follows.
static tarn_status audit_pool(tarn_shared *pool) {
  if (!slots_in(pool)->hardened || !pool_is_open(pool) || enter_pool(pool) != TARN_IMPL_ENTERED) {
    return TARN_OK;
  }
  tarn_error damage = {0};
  TARN_IMPL_HOOKED(guards_verify_all)(slots_in(pool), &damage);
  leave_pool(pool);
  return tarn_impl_source_report_error(&store_in(pool)->source, &damage);
}

// Ends a put that was made without the mutex.
static tarn_status see_to(tarn_shared *pool, tarn_impl_findings findings) {
  if (TARN_IMPL_UNLIKELY(findings.idled) && store_in(pool)->max_idle != SIZE_MAX &&
      enter_pool(pool) == TARN_IMPL_ENTERED) {
    CHANGE_AND_LEAVE(pool, pool->impl.findings.idled = true);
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
  return put_locked(pool, &object, 1, TARN_IMPL_CALLER());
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
  return put_locked(pool, objects, count, TARN_IMPL_CALLER());
}

// Init and destroy need no lock. They occupy the section so that a callback is refused.
static size_t close_pool(tarn_shared *pool) {
  const size_t live = tarn_impl_depot_stop(&pool->impl);
  pool->impl.longest_stack = pool->impl.scarce = 0;
  tarn_impl_source_close(&store_in(pool)->source);
  tarn_impl_section_vacate(&pool->impl_section);
  return live;
}

static void undo_shared_init(void *pool) {
  (void)close_pool(pool);
}

static tarn_status start_shared(tarn_shared *pool, const tarn_shared_config *config,
                                unsigned flags) {
  tarn_impl_depot *depot = &pool->impl;
  tarn_impl_depot_open(depot, config->policy, config->name);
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
  pool->impl_section = (tarn_impl_section){0};
  tarn_impl_section_occupy(&pool->impl_section);
  tarn_status status = TARN_OK;
  TARN_IMPL_INSIDE_IF(given.policy != NULL, undo_shared_init, pool,
                      status = start_shared(pool, &given, flags);
                      if (status != TARN_OK) undo_shared_init(pool));
  tarn_impl_section_vacate(&pool->impl_section);
  return tarn_impl_slots_report(slots_in(pool), status, NULL);
}

tarn_status tarn_shared_init(tarn_shared *pool, const tarn_shared_config *config) {
  return tarn_shared_init_with(pool, config, 0);
}

size_t tarn_shared_destroy(tarn_shared *pool) {
  (void)audit_pool(pool);
  if (!pool_is_open(pool)) return 0;
  const tarn_impl_entry entry = enter_pool(pool);
  if (entry == TARN_IMPL_ENTERED) leave_pool(pool);
  if (entry != TARN_IMPL_REENTERED) tarn_impl_fork_guard_remove(&pool->impl_guard);
  if (entry != TARN_IMPL_ENTERED) {
    tarn_impl_source_fail_entry(&store_in(pool)->source, entry);
    return 0;
  }
  tarn_impl_mutex_destroy(&pool->impl_mutex);
  tarn_impl_section_occupy(&pool->impl_section);
  size_t live = 0;
  TARN_IMPL_UNCANCELLED_IF(has_policy(pool), live = close_pool(pool));
  report_put_twice(pool, pool->impl.findings.put_twice);
  return live;
}

static void stop_for_fork(void *pool) {
  tarn_impl_caches_stop(&((tarn_shared *)pool)->impl.caches);
}

// A call from whose callback the fork came lets the caches go on when it ends.
static void resume_after_fork(void *object, bool in_child) {
  tarn_shared *pool = object;
  if (in_child) tarn_impl_caches_forget_threads(&pool->impl.caches);
  if (pool->impl_section.tenure == TARN_IMPL_FOR_FORK) tarn_impl_depot_let_go(&pool->impl, true);
}

tarn_status tarn_shared_guard_fork(tarn_shared *pool) {
  static const tarn_impl_fork_steps steps = {&pool_locking, stop_for_fork, resume_after_fork};
  // A pool calls its factory while it is locked, so pools come before all factories.
  const tarn_impl_fork_guard wanted = {&steps, &pool->impl_section, pool, SIZE_MAX, NULL};
  const tarn_status status = lock_pool(pool);
  if (status != TARN_OK) return status;
  leave_pool(pool);
  const bool guarded = tarn_impl_fork_guard_add(&pool->impl_guard, wanted);
  return tarn_impl_slots_report(slots_in(pool), guarded ? TARN_OK : TARN_NO_MEMORY, NULL);
}

tarn_status tarn_shared_reserve(tarn_shared *pool, size_t count) {
  tarn_status status = lock_pool(pool);
  if (status != TARN_OK) return status;
  CHANGE_AND_LEAVE(pool, status = tarn_impl_depot_reserve(&pool->impl, count));
  return tarn_impl_slots_report(slots_in(pool), status, NULL);
}

size_t tarn_shared_trim(tarn_shared *pool) {
  (void)audit_pool(pool);
  if (!pool_is_open(pool) || lock_pool(pool) != TARN_OK) return 0;
  size_t bytes = 0;
  CHANGE_AND_LEAVE(pool, bytes = tarn_impl_depot_trim(&pool->impl));
  tarn_impl_source_end_trim(&store_in(pool)->source);
  return bytes;
}

void tarn_shared_reset(tarn_shared *pool) {
  (void)audit_pool(pool);
  if (!pool_is_open(pool) || lock_pool(pool) != TARN_OK) return;
  CHANGE_AND_LEAVE(pool, tarn_impl_depot_reset(&pool->impl, TARN_IMPL_CALLER()));
}

// For a call that only looks, and so may come from a callback. A pool that is not initialised has
// no lock and nothing that could change; one that is lost is reported.
static tarn_impl_entry enter_to_read(tarn_shared *pool) {
  const tarn_impl_entry entry = pool_is_open(pool) ? enter_pool(pool) : TARN_IMPL_REENTERED;
  if (entry == TARN_IMPL_LOST) tarn_impl_source_fail_entry(&store_in(pool)->source, entry);
  return entry;
}

// No slab goes while a thread is in its cache, or else in the section, in which case `cache` is
// NULL.
typedef struct slab_reader {
  tarn_impl_cache *cache;
  tarn_impl_entry entry;
} slab_reader;

// The thread gets its cache, so that its next call takes no lock. That comes first, since the
// policy may throw.
static TARN_IMPL_NOINLINE slab_reader begin_reading_slowly(tarn_shared *pool) {
  if (!pool_is_open(pool)) return (slab_reader){NULL, TARN_IMPL_LOST};
  const tarn_impl_entry entry = enter_to_read(pool);
  if (entry != TARN_IMPL_ENTERED || pool->impl.longest_stack == 0) {
    return (slab_reader){NULL, entry};
  }
  CHANGE_AND_LEAVE(pool, (void)tarn_impl_depot_wake(&pool->impl));
  return (slab_reader){NULL, enter_to_read(pool)};
}

static inline bool begin_reading(tarn_shared *pool, slab_reader *reader) {
  *reader = (slab_reader){tarn_impl_caches_enter(&pool->impl.caches), TARN_IMPL_ENTERED};
  if (reader->cache == NULL) *reader = begin_reading_slowly(pool);
  return reader->entry != TARN_IMPL_LOST;
}

static inline void end_reading(tarn_shared *pool, slab_reader reader) {
  if (reader.cache != NULL) {
    tarn_impl_cache_leave(reader.cache);
  } else if (reader.entry == TARN_IMPL_ENTERED) {
    leave_pool(pool);
  }
}

bool tarn_shared_owns(tarn_shared *pool, const void *pointer) {
  slab_reader reader;
  if (!begin_reading(pool, &reader)) return false;
  const tarn_impl_slot slot = tarn_impl_traffic_locate(&pool->impl.caches, reader.cache, pointer);
  const bool live =
      slot.slab != NULL && tarn_impl_mark_load(slot.slab->marks + slot.index) != TARN_IMPL_FREE;
  end_reading(pool, reader);
  return live;
}

void *tarn_shared_next(tarn_shared *pool, tarn_iter *iter) {
  slab_reader reader;
  if (!begin_reading(pool, &reader)) return NULL;
  const tarn_impl_store *store = store_in(pool);
  void *object = tarn_impl_survey_next(
      store, slots_in(pool), reader.cache != NULL ? &reader.cache->guesses : &store->guesses, iter);
  end_reading(pool, reader);
  return object;
}

tarn_stats tarn_shared_stats(tarn_shared *pool) {
  const tarn_impl_entry entry = enter_to_read(pool);
  if (entry == TARN_IMPL_LOST) return tarn_record_stats(&store_in(pool)->source.record);
  const tarn_stats stats = tarn_impl_depot_stats(&pool->impl);
  if (entry == TARN_IMPL_ENTERED) leave_pool(pool);
  return stats;
}

static void list_shared_sites(const void *context, tarn_impl_sites *sites) {
  tarn_shared *pool = (tarn_shared *)(uintptr_t)context;
  const tarn_impl_entry entry = enter_to_read(pool);
  if (entry != TARN_IMPL_LOST) TARN_IMPL_HOOKED(guards_list_sites)(slots_in(pool), sites);
  if (entry == TARN_IMPL_ENTERED) leave_pool(pool);
}

void tarn_shared_dump_to(tarn_shared *pool, unsigned flags, tarn_write *write, void *context) {
  const tarn_impl_entry entry = enter_to_read(pool);
  if (entry == TARN_IMPL_LOST) return;
  tarn_impl_usage usage = tarn_impl_depot_survey(&pool->impl);
  if (entry == TARN_IMPL_ENTERED) leave_pool(pool);
  if (usage.list_sites != NULL) usage.list_sites = list_shared_sites;
  usage.pool = pool;
  tarn_impl_usage_dump(&usage, &store_in(pool)->source, flags, write, context);
}

tarn_status tarn_shared_check(tarn_shared *pool) {
  if (!pool_is_open(pool)) return TARN_OK;
  if (lock_pool(pool) != TARN_OK) return TARN_IN_USE;
  tarn_impl_caches_stop(&pool->impl.caches);
  const bool valid = tarn_impl_depot_is_valid(&pool->impl);
  end_change_and_report(pool);
  return valid ? audit_pool(pool) : tarn_impl_slots_report(slots_in(pool), TARN_CORRUPT, NULL);
}
