#include "tarn/pools/shared.h"

#include <string.h>

#include "tarn/pools/internal/engine/batch.h"
#include "tarn/pools/internal/engine/inspect.h"
#include "tarn/pools/internal/lanes/lanes.h"

// After this many recalls in a row the pool grows all the same: the threads need their caches.
enum { MOST_RECALLS = 4 };

// Fails, taking no lock, if the pool is not initialised.
static bool lock_pool(tarn_shared *pool) {
  if (pool->impl_lanes.all == NULL) return false;
  tarn_impl_mutex_lock(&pool->impl_mutex);
  return true;
}

static void unlock_pool(tarn_shared *pool) {
  tarn_impl_mutex_unlock(&pool->impl_mutex);
}

static tarn_impl_tag *live_tag(const tarn_shared *pool, const void *object) {
  tarn_impl_tag *tag = tarn_impl_slots_tag(&pool->impl.slots, object);
  return tag != NULL && tarn_impl_tag_is_live(tag) ? tag : NULL;
}

static void set_tags(const tarn_shared *pool, void *const *objects, size_t count, bool live) {
  for (size_t i = 0; i < count; i++) {
    if (objects[i] == NULL) continue;
    tarn_impl_tag_set(tarn_impl_slots_tag(&pool->impl.slots, objects[i]), live);
  }
}

// Makes `count` slots free in the engine, from the lanes or by growth.
static tarn_status replenish(tarn_shared *pool, size_t count) {
  tarn_impl_slots *slots = &pool->impl.slots;
  tarn_impl_lanes *lanes = &pool->impl_lanes;
  if (tarn_impl_slots_available(slots) >= count) return TARN_OK;
  tarn_impl_lanes_pause(lanes);
  const size_t capacity = slots->capacity;
  if (lanes->recalls < MOST_RECALLS) {
    lanes->recalls++;
    tarn_impl_lanes_recall(lanes, slots, false);
  }
  tarn_status status = tarn_impl_slots_ensure(slots, count);
  if (status != TARN_OK && tarn_impl_lanes_cached(lanes) != 0) {
    tarn_impl_lanes_recall(lanes, slots, false);
    status = tarn_impl_slots_ensure(slots, count);
  }
  if (slots->capacity != capacity) lanes->recalls = 0;
  tarn_impl_lanes_resume(lanes);
  return status;
}

// Gets from the engine, under the mutex. With `for_lane`, also stocks the caller's lane.
static tarn_status get_locked(tarn_shared *pool, void **objects, size_t count, bool for_lane) {
  tarn_impl_slots *slots = &pool->impl.slots;
  if (!lock_pool(pool)) return tarn_impl_slots_report(slots, TARN_BAD_CONFIG, NULL);
  if (for_lane) tarn_impl_lanes_settle(&pool->impl_lanes, slots);
  const tarn_status status = replenish(pool, count);
  if (status == TARN_OK) {
    tarn_impl_batch_take(slots, objects, count);
    set_tags(pool, objects, count, true);
    if (for_lane) tarn_impl_lanes_stock(&pool->impl_lanes, slots);
  }
  unlock_pool(pool);
  return tarn_impl_slots_report(slots, status, NULL);
}

// Puts into the engine, under the mutex. With `for_lane`, also makes room in the caller's lane.
static tarn_status put_locked(tarn_shared *pool, void *const *objects, size_t count,
                              bool for_lane) {
  tarn_impl_slots *slots = &pool->impl.slots;
  const bool locked = lock_pool(pool);
  size_t done = 0;
  for (; done < count; done++) {
    if (objects[done] == NULL) continue;
    tarn_impl_tag *tag = live_tag(pool, objects[done]);
    if (tag == NULL) break;
    tarn_impl_tag_set(tag, false);
  }
  tarn_status status = TARN_OK;
  if (done < count) {
    set_tags(pool, objects, done, true);
    status = tarn_impl_slots_diagnose(slots, objects[done]);
  } else if (locked) {
    (void)tarn_impl_batch_give(slots, objects, count);
    if (for_lane) {
      tarn_impl_lanes_settle(&pool->impl_lanes, slots);
      tarn_impl_lanes_relieve(&pool->impl_lanes, slots);
    }
  }
  if (locked) unlock_pool(pool);
  return tarn_impl_slots_report(slots, status, done < count ? objects[done] : NULL);
}

void *tarn_impl_shared_get_slow(tarn_shared *pool) {
  void *object = NULL;
  tarn_impl_lane *lane = tarn_impl_lanes_enter(&pool->impl_lanes);
  if (lane == NULL || !tarn_impl_lane_pop(lane, &object)) (void)get_locked(pool, &object, 1, true);
  return object;
}

tarn_status tarn_impl_shared_put_slow(tarn_shared *pool, void *object) {
  if (object == NULL) return TARN_OK;
  tarn_impl_lane *lane = tarn_impl_lanes_enter(&pool->impl_lanes);
  if (lane != NULL) {
    tarn_impl_lane_aim(lane, &pool->impl.slots, object);
    if (tarn_impl_lane_push(lane, &pool->impl.slots, object)) return TARN_OK;
  }
  return put_locked(pool, &object, 1, true);
}

tarn_status tarn_shared_get_many(tarn_shared *pool, void **objects, size_t count) {
  return get_locked(pool, objects, count, false);
}

tarn_status tarn_shared_put_many(tarn_shared *pool, void *const *objects, size_t count) {
  return put_locked(pool, objects, count, false);
}

tarn_status tarn_shared_init(tarn_shared *pool, const tarn_shared_config *config) {
  const tarn_shared_config given = config != NULL ? *config : (tarn_shared_config){0};
  tarn_impl_slots *slots = &pool->impl.slots;
  pool->impl_lanes = (tarn_impl_lanes){0};
  tarn_impl_growth_open(&pool->impl, given.policy, given.name, "shared");
  pool->impl.tagged = true;
  tarn_status status = tarn_impl_growth_start(&pool->impl, given.size, given.align, given.min,
                                              given.grow, given.max);
  if (status == TARN_OK) status = tarn_impl_lanes_create(&pool->impl_lanes, &pool->impl);
  if (status == TARN_OK && !tarn_impl_mutex_init(&pool->impl_mutex)) {
    tarn_impl_lanes_free(&pool->impl_lanes, slots);
    status = TARN_NO_MEMORY;
  }
  if (status != TARN_OK) (void)tarn_shared_destroy(pool);
  return tarn_impl_slots_report(slots, status, NULL);
}

size_t tarn_shared_destroy(tarn_shared *pool) {
  if (pool->impl_lanes.all != NULL) {
    tarn_impl_lanes_recall(&pool->impl_lanes, &pool->impl.slots, true);
    tarn_impl_lanes_free(&pool->impl_lanes, &pool->impl.slots);
    tarn_impl_mutex_destroy(&pool->impl_mutex);
  }
  const size_t live = tarn_impl_growth_stop(&pool->impl);
  tarn_impl_slots_close(&pool->impl.slots);
  return live;
}

// Locks the pool and pauses its lanes.
static bool stop_pool(tarn_shared *pool) {
  if (!lock_pool(pool)) return false;
  tarn_impl_lanes_pause(&pool->impl_lanes);
  return true;
}

static void restart_pool(tarn_shared *pool) {
  tarn_impl_lanes_resume(&pool->impl_lanes);
  unlock_pool(pool);
}

tarn_status tarn_shared_reserve(tarn_shared *pool, size_t count) {
  tarn_status status = TARN_BAD_CONFIG;
  if (stop_pool(pool)) {
    tarn_impl_lanes_recall(&pool->impl_lanes, &pool->impl.slots, false);
    status = tarn_impl_growth_reserve(&pool->impl, count);
    restart_pool(pool);
  }
  return tarn_impl_slots_report(&pool->impl.slots, status, NULL);
}

size_t tarn_shared_trim(tarn_shared *pool) {
  if (!stop_pool(pool)) return 0;
  const size_t before = tarn_impl_slots_stats(&pool->impl.slots).bytes_held;
  tarn_impl_lanes_recall(&pool->impl_lanes, &pool->impl.slots, true);
  (void)tarn_impl_growth_trim(&pool->impl);
  const size_t after = tarn_impl_slots_stats(&pool->impl.slots).bytes_held;
  restart_pool(pool);
  return before - after;
}

void tarn_shared_reset(tarn_shared *pool) {
  if (!stop_pool(pool)) return;
  tarn_impl_lanes_recall(&pool->impl_lanes, &pool->impl.slots, false);
  for (const tarn_impl_slab *slab = NULL;
       (slab = tarn_impl_slots_after(&pool->impl.slots, slab)) != NULL;) {
    memset(slab->marks, 0, slab->free.opened);
  }
  tarn_impl_growth_reset(&pool->impl);
  restart_pool(pool);
}

bool tarn_shared_owns(tarn_shared *pool, const void *pointer) {
  if (!lock_pool(pool)) return false;
  const bool live = live_tag(pool, pointer) != NULL;
  unlock_pool(pool);
  return live;
}

void *tarn_shared_next(tarn_shared *pool, tarn_iter *iter) {
  if (!lock_pool(pool)) return NULL;
  void *object = NULL;
  do {
    object = tarn_impl_slots_next(&pool->impl.slots, iter);
  } while (object != NULL && live_tag(pool, object) == NULL);
  unlock_pool(pool);
  return object;
}

tarn_stats tarn_shared_stats(tarn_shared *pool) {
  if (!lock_pool(pool)) return tarn_impl_slots_stats(&pool->impl.slots);
  tarn_stats stats = tarn_impl_slots_stats(&pool->impl.slots);
  // An object that moves between lanes during the count may be counted twice.
  stats.live -= tarn_impl_min(stats.live, tarn_impl_lanes_cached(&pool->impl_lanes));
  unlock_pool(pool);
  return stats;
}

tarn_status tarn_shared_check(tarn_shared *pool) {
  if (!stop_pool(pool)) return TARN_OK;
  const bool sound = tarn_impl_growth_is_sound(&pool->impl) &&
                     tarn_impl_lanes_are_sound(&pool->impl_lanes, &pool->impl.slots);
  restart_pool(pool);
  return tarn_impl_slots_report(&pool->impl.slots, sound ? TARN_OK : TARN_CORRUPT, NULL);
}
