#include "tarn/pools/shared.h"

#include <string.h>

#include "tarn/internal/os/cancel.h"
#include "tarn/pools/internal/engine/batch.h"
#include "tarn/pools/internal/engine/inspect.h"
#include "tarn/pools/internal/engine/trim.h"

static tarn_impl_slots *slots_of(tarn_shared *pool) {
  return &pool->impl.growing.slots;
}

// Fails, taking no lock, if the pool is not initialised.
static bool lock_pool(tarn_shared *pool) {
  if (!slots_of(pool)->source.record.impl_open) return false;
  tarn_impl_mutex_lock_eagerly(&pool->impl_mutex);
  return true;
}

static void unlock_pool(tarn_shared *pool) {
  const void *put_twice = pool->impl.put_twice;
  pool->impl.put_twice = NULL;
  tarn_impl_depot_resume(&pool->impl);
  tarn_impl_mutex_unlock(&pool->impl_mutex);
  if (put_twice != NULL) (void)tarn_impl_slots_report(slots_of(pool), TARN_DOUBLE_PUT, put_twice);
}

// Locks the pool with `count` objects free in the engine. A double put that comes to light is
// reported before any object is taken, since the handler may leave by longjmp.
static tarn_status lock_with_free(tarn_shared *pool, size_t count) {
  while (lock_pool(pool)) {
    const tarn_status status = tarn_impl_depot_ensure(&pool->impl, count);
    if (status == TARN_OK && pool->impl.put_twice == NULL) return TARN_OK;
    unlock_pool(pool);
    if (status != TARN_OK) return tarn_impl_slots_report(slots_of(pool), status, NULL);
  }
  return tarn_impl_slots_report(slots_of(pool), TARN_BAD_CONFIG, NULL);
}

static void mark_live(tarn_shared *pool, void *const *objects, size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (objects[i] == NULL) continue;
    tarn_impl_mark_set(tarn_impl_depot_mark(&pool->impl, objects[i]), TARN_IMPL_LIVE);
  }
}

// Makes a live slot's mark say that it is not. Fails for any other.
static bool unmark(const tarn_shared *pool, unsigned char *mark) {
  if (mark == NULL || !tarn_impl_mark_is_live(mark)) return false;
  if (pool->impl.lanes.exact_puts) return TARN_IMPL_EXCHANGE(unsigned char, mark, 0) != 0;
  tarn_impl_mark_set(mark, 0);
  return true;
}

static void take_from_engine(tarn_shared *pool, void **objects, size_t count) {
  tarn_impl_batch_take(slots_of(pool), objects, count);
  mark_live(pool, objects, count);
}

void *tarn_impl_shared_get_slow(tarn_shared *pool) {
  void *object = NULL;
  tarn_impl_lane *lane = tarn_impl_lanes_enter(&pool->impl.lanes);
  if (lane != NULL) {
    (void)tarn_impl_lane_pop(lane, (uintptr_t)lane->base, &object);
    tarn_impl_lane_leave(lane);
  }
  if (object != NULL || lock_with_free(pool, 1) != TARN_OK) return object;
  lane = tarn_impl_depot_stock(&pool->impl);
  if (lane == NULL || !tarn_impl_lane_pop(lane, (uintptr_t)lane->base, &object)) {
    take_from_engine(pool, &object, 1);
  }
  unlock_pool(pool);
  return object;
}

// The caller is in its lane, or holds the mutex.
static bool push_exactly(tarn_shared *pool, tarn_impl_lane *lane, void *object) {
  const tarn_impl_directory *directory = &pool->impl.growing.directory;
  tarn_impl_cached *top = tarn_impl_lane_top(lane);
  if (top == lane->end) return false;
  unsigned char *mark = NULL;
  const tarn_impl_slab *slab = tarn_impl_directory_load_guess(directory, object);
  if (!tarn_impl_slab_mark_of(slab, slots_of(pool), object, &mark) &&
      (slab = tarn_impl_directory_mend(directory, object)) != NULL) {
    (void)tarn_impl_slab_mark_of(slab, slots_of(pool), object, &mark);
  }
  if (mark == NULL || !tarn_impl_mark_may_stack(mark) || !unmark(pool, mark)) return false;
  *top = (tarn_impl_cached){object, mark};
  tarn_impl_lane_set_top(lane, top + 1);
  return true;
}

// Puts into the engine. With `for_lane`, also makes room in the caller's lane.
static tarn_status put_locked(tarn_shared *pool, void *const *objects, size_t count,
                              bool for_lane) {
  tarn_impl_slots *slots = slots_of(pool);
  const bool locked = lock_pool(pool);
  size_t done = 0;
  while (done < count && (objects[done] == NULL ||
                          unmark(pool, tarn_impl_depot_mark(&pool->impl, objects[done])))) {
    done++;
  }
  // The engine refuses one that is marked live only if it had two owners, through racing puts.
  const size_t refused = done < count ? done : tarn_impl_batch_give(slots, objects, count);
  tarn_impl_refusal refusal = {TARN_OK, NULL, NULL};
  if (refused < count) {
    mark_live(pool, objects, refused);
    if (refused < done) mark_live(pool, objects + refused + 1, done - refused - 1);
    refusal = tarn_impl_slots_diagnose(slots, objects[refused]);
  } else if (for_lane) {
    tarn_impl_depot_relieve(&pool->impl);
  }
  if (locked) unlock_pool(pool);
  return refused < count ? tarn_impl_slots_refuse(slots, refusal) : TARN_OK;
}

tarn_status tarn_impl_shared_put_slow(tarn_shared *pool, void *object) {
  tarn_impl_lane *lane = tarn_impl_lanes_enter(&pool->impl.lanes);
  if (lane != NULL) {
    const bool pushed = push_exactly(pool, lane, object);
    tarn_impl_lane_leave(lane);
    if (pushed) return TARN_OK;
  }
  return object != NULL ? put_locked(pool, &object, 1, true) : TARN_OK;
}

tarn_status tarn_shared_get_many(tarn_shared *pool, void **objects, size_t count) {
  const tarn_status status = lock_with_free(pool, count);
  if (status != TARN_OK) return status;
  take_from_engine(pool, objects, count);
  unlock_pool(pool);
  return TARN_OK;
}

tarn_status tarn_shared_put_many(tarn_shared *pool, void *const *objects, size_t count) {
  return put_locked(pool, objects, count, false);
}

// The lanes have no cells.
static size_t close_pool(tarn_shared *pool) {
  tarn_impl_lanes_free(&pool->impl.lanes, &slots_of(pool)->source);
  const size_t live = tarn_impl_growth_stop(&pool->impl.growing);
  tarn_impl_slots_close(slots_of(pool));
  return live;
}

static tarn_status start_shared(tarn_shared *pool, const tarn_shared_config *config,
                                unsigned flags) {
  tarn_impl_depot *depot = &pool->impl;
  if (flags > (TARN_SHARED_EXACT_PUTS | TARN_SHARED_NO_MEMBARRIER)) return TARN_BAD_CONFIG;
  const tarn_status status = tarn_impl_depot_start(depot, config->size, config->align, config->min,
                                                   config->grow, config->max);
  if (status != TARN_OK) return status;
  depot->lanes.exact_puts = (flags & TARN_SHARED_EXACT_PUTS) != 0;
  depot->lanes.unfenced = (flags & TARN_SHARED_NO_MEMBARRIER) == 0 && depot->longest_lane != 0 &&
                          tarn_impl_can_fence_all_threads();
  return tarn_impl_mutex_init(&pool->impl_mutex) ? TARN_OK : TARN_NO_MEMORY;
}

tarn_status tarn_shared_init_with(tarn_shared *pool, const tarn_shared_config *config,
                                  unsigned flags) {
  const tarn_shared_config given = config != NULL ? *config : (tarn_shared_config){0};
  *pool = (tarn_shared){0};
  const int state = tarn_impl_cancel_hold();
  tarn_impl_growth_open(&pool->impl.growing, given.policy, given.name, "shared");
  const tarn_status status = start_shared(pool, &given, flags);
  if (status != TARN_OK) (void)close_pool(pool);
  tarn_impl_cancel_restore(state);
  return tarn_impl_slots_report(slots_of(pool), status, NULL);
}

tarn_status tarn_shared_init(tarn_shared *pool, const tarn_shared_config *config) {
  return tarn_shared_init_with(pool, config, 0);
}

size_t tarn_shared_destroy(tarn_shared *pool) {
  if (!slots_of(pool)->source.record.impl_open) return 0;
  tarn_impl_fork_guard_remove(&pool->impl_guard);
  const int state = tarn_impl_cancel_hold();
  // No thread is in a lane, so there is nothing to fence.
  pool->impl.lanes.unfenced = false;
  tarn_impl_depot_recall(&pool->impl, true);
  tarn_impl_mutex_destroy(&pool->impl_mutex);
  const size_t live = close_pool(pool);
  tarn_impl_cancel_restore(state);
  const void *put_twice = pool->impl.put_twice;
  if (put_twice != NULL) (void)tarn_impl_slots_report(slots_of(pool), TARN_DOUBLE_PUT, put_twice);
  return live;
}

static void stop_for_fork(void *object) {
  tarn_shared *pool = object;
  tarn_impl_mutex_lock_eagerly(&pool->impl_mutex);
  tarn_impl_lanes_stop(&pool->impl.lanes);
}

static void resume_after_fork(void *object, bool in_child) {
  tarn_shared *pool = object;
  if (in_child) tarn_impl_lanes_forget_threads(&pool->impl.lanes);
  unlock_pool(pool);
}

tarn_status tarn_shared_guard_fork(tarn_shared *pool) {
  // A pool calls its factory while it is locked, so pools come before all factories.
  const tarn_impl_fork_guard wanted = {stop_for_fork, resume_after_fork, pool, SIZE_MAX, NULL};
  const tarn_status status = !slots_of(pool)->source.record.impl_open              ? TARN_BAD_CONFIG
                             : tarn_impl_fork_guard_add(&pool->impl_guard, wanted) ? TARN_OK
                                                                                   : TARN_NO_MEMORY;
  return tarn_impl_slots_report(slots_of(pool), status, NULL);
}

tarn_status tarn_shared_reserve(tarn_shared *pool, size_t count) {
  tarn_status status = TARN_BAD_CONFIG;
  if (lock_pool(pool)) {
    if (tarn_impl_slots_available(slots_of(pool)) < count) {
      tarn_impl_depot_recall(&pool->impl, false);
    }
    const int state = tarn_impl_cancel_hold();
    status = tarn_impl_growth_reserve(&pool->impl.growing, count);
    tarn_impl_cancel_restore(state);
    unlock_pool(pool);
  }
  return tarn_impl_slots_report(slots_of(pool), status, NULL);
}

size_t tarn_shared_trim(tarn_shared *pool) {
  if (!lock_pool(pool)) return 0;
  const size_t before = tarn_impl_slots_stats(slots_of(pool)).bytes_held;
  const int state = tarn_impl_cancel_hold();
  tarn_impl_depot_recall(&pool->impl, true);
  (void)tarn_impl_trim(&pool->impl.growing);
  tarn_impl_cancel_restore(state);
  const size_t after = tarn_impl_slots_stats(slots_of(pool)).bytes_held;
  unlock_pool(pool);
  return before - after;
}

void tarn_shared_reset(tarn_shared *pool) {
  if (!lock_pool(pool)) return;
  tarn_impl_depot_recall(&pool->impl, false);
  const tarn_impl_slots *slots = slots_of(pool);
  for (const tarn_impl_slab *slab = NULL; (slab = tarn_impl_slots_after(slots, slab)) != NULL;) {
    memset(slab->marks, 0, slab->free.opened);
  }
  tarn_impl_growth_reset(&pool->impl.growing);
  unlock_pool(pool);
}

static bool is_marked_live(const tarn_shared *pool, const void *pointer) {
  const unsigned char *mark = tarn_impl_depot_mark(&pool->impl, pointer);
  return mark != NULL && tarn_impl_mark_is_live(mark);
}

bool tarn_shared_owns(tarn_shared *pool, const void *pointer) {
  if (!lock_pool(pool)) return false;
  const bool live = is_marked_live(pool, pointer);
  unlock_pool(pool);
  return live;
}

void *tarn_shared_next(tarn_shared *pool, tarn_iter *iter) {
  if (!lock_pool(pool)) return NULL;
  void *object = NULL;
  do {
    object = tarn_impl_slots_next(slots_of(pool), iter);
  } while (object != NULL && !is_marked_live(pool, object));
  unlock_pool(pool);
  return object;
}

tarn_stats tarn_shared_stats(tarn_shared *pool) {
  if (!lock_pool(pool)) return tarn_impl_slots_stats(slots_of(pool));
  tarn_stats stats = tarn_impl_slots_stats(slots_of(pool));
  stats.live -= tarn_impl_min(stats.live, tarn_impl_depot_cached(&pool->impl));
  unlock_pool(pool);
  return stats;
}

void tarn_shared_dump_to(tarn_shared *pool, unsigned flags, tarn_write *write, void *context) {
  const bool locked = lock_pool(pool);
  tarn_impl_usage usage = tarn_impl_trim_survey(&pool->impl.growing);
  usage.trimmable += pool->impl.cell_bytes;
  if (locked) unlock_pool(pool);
  tarn_impl_usage_dump(&usage, &slots_of(pool)->source, flags, write, context);
}

tarn_status tarn_shared_check(tarn_shared *pool) {
  if (!lock_pool(pool)) return TARN_OK;
  tarn_impl_lanes_stop(&pool->impl.lanes);
  const bool valid = tarn_impl_depot_is_valid(&pool->impl);
  unlock_pool(pool);
  return tarn_impl_slots_verdict(slots_of(pool), valid);
}
