#include "tarn/pools/internal/lanes/lanes.h"

#include "tarn/factory/internal/source.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/internal/os/threads.h"
#include "tarn/pools/internal/engine/batch.h"
#include "tarn/pools/internal/engine/inspect.h"

enum {
  LANE_PROBES = 4,  // A thread's own lane is one of this many, starting at its home.
  SHORTEST_LANE = 8,
  LONGEST_LANE = 512,
  MOST_BYTES_IN_LANE = 256 * 1024,
  LANE_ENTRY_BYTES = sizeof(void *) + sizeof(tarn_impl_tag *),
};

static size_t choose_largest_limit(const tarn_impl_growing *pool) {
  const tarn_impl_slots *slots = &pool->slots;
  // A checker must see every get and put, and those that it sees go through the engine.
  if (slots->source.watched || tarn_impl_watch_misses_atomics()) return 0;
  // Fetching objects from other threads is slow, so a bounded pool keeps few in any one lane.
  const size_t bound = pool->grow == TARN_NO_GROWTH && pool->min != 0 ? pool->min : pool->max;
  const size_t limit = tarn_impl_min(bound / 8, MOST_BYTES_IN_LANE / slots->shape.stride);
  return tarn_impl_max(tarn_impl_min(limit, LONGEST_LANE), 2);
}

static size_t lanes_bytes(size_t count) {
  return (count + 1) * sizeof(tarn_impl_padded_lane);
}

tarn_status tarn_impl_lanes_create(tarn_impl_lanes *lanes, tarn_impl_growing *pool) {
  tarn_impl_slots *slots = &pool->slots;
  const size_t processors = tarn_impl_min(tarn_impl_processor_count(), 64);
  const size_t homes = tarn_impl_power_of_two_above(tarn_impl_max(4 * processors, 32));
  const size_t first_guest = homes + LANE_PROBES - 1;
  const size_t count = first_guest + tarn_impl_max(processors, 4);
  void *block = NULL;
  const tarn_status status = tarn_impl_source_alloc(&slots->source, lanes_bytes(count), &block);
  if (status != TARN_OK) return status;
  const size_t largest_limit = choose_largest_limit(pool);
  *lanes = (tarn_impl_lanes){
      .all = (void *)((char *)block + tarn_impl_padding(block, TARN_IMPL_CACHE_LINE)),
      .hash_shift = TARN_IMPL_WORD_BITS - tarn_impl_highest_bit(homes),
      .ownable = largest_limit != 0 && tarn_impl_can_fence_all_threads(),
      .first_guest = first_guest,
      .count = count,
      .largest_limit = largest_limit,
      .block = block,
  };
  for (size_t i = 0; i < count; i++) lanes->all[i].lane = (tarn_impl_lane){.slab = &slots->only};
  return TARN_OK;
}

void tarn_impl_lanes_free(tarn_impl_lanes *lanes, tarn_impl_slots *slots) {
  tarn_impl_source_free(&slots->source, lanes->block, lanes_bytes(lanes->count));
  *lanes = (tarn_impl_lanes){0};
}

// The thread's own lane, or else the first vacant one that it could own, or else NULL.
static tarn_impl_lane *probe_lanes(const tarn_impl_lanes *lanes, uintptr_t thread) {
  for (size_t i = 0; lanes->ownable && i < LANE_PROBES; i++) {
    tarn_impl_lane *lane = &tarn_impl_lane_home(lanes, thread)[i].lane;
    if (tarn_impl_lane_is_owned_by(lane, thread) || tarn_impl_lane_is_owned_by(lane, 0)) {
      return lane;
    }
  }
  return NULL;
}

static tarn_impl_lane *enter_guest_lane(const tarn_impl_lanes *lanes, uintptr_t thread) {
  const size_t guests = lanes->count - lanes->first_guest;
  size_t guest = (tarn_impl_hash((size_t)thread, 16) * guests) >> 16;
  for (size_t i = 0; i < guests; i++, guest = guest + 1 == guests ? 0 : guest + 1) {
    tarn_impl_lane *lane = &lanes->all[lanes->first_guest + guest].lane;
    if (TARN_IMPL_EXCHANGE(unsigned, &lane->busy, 1U) != 0) continue;
    if (TARN_IMPL_LOAD(unsigned, &lanes->paused, seq_cst) == 0) return lane;
    tarn_impl_lane_leave(lane);
    break;
  }
  return NULL;
}

tarn_impl_lane *tarn_impl_lanes_enter(tarn_impl_lanes *lanes) {
  if (lanes->largest_limit == 0) return NULL;
  const uintptr_t thread = tarn_impl_thread_id();
  tarn_impl_lane *lane = probe_lanes(lanes, thread);
  if (lane == NULL) return enter_guest_lane(lanes, thread);
  return tarn_impl_lane_is_owned_by(lane, thread) && tarn_impl_lane_enter_own(lanes, lane) ? lane
                                                                                           : NULL;
}

// These two read only what changes during a pause: not the slab's count, which any growth may
// raise. The tags of slots beyond the count say "not live".
tarn_impl_tag *tarn_impl_slots_tag(const tarn_impl_slots *slots, const void *object) {
  const tarn_impl_slab *slab = slots->supply != NULL ? slots->supply->find(slots, object) : NULL;
  if (slab == NULL) return NULL;
  const size_t index = tarn_impl_slab_index(slab, &slots->shape.divisor, object);
  return index < slab->free.size ? slab->marks + index : NULL;
}

void tarn_impl_lane_aim(tarn_impl_lane *lane, const tarn_impl_slots *slots, const void *object) {
  const tarn_impl_slab *slab = slots->supply != NULL ? slots->supply->find(slots, object) : NULL;
  if (slab != NULL) lane->slab = slab;
}

void tarn_impl_lanes_pause(tarn_impl_lanes *lanes) {
  TARN_IMPL_STORE(unsigned, &lanes->paused, 1, seq_cst);
  const uintptr_t thread = tarn_impl_thread_id();
  tarn_impl_lane *own = probe_lanes(lanes, thread);
  const bool is_owner = own != NULL && tarn_impl_lane_is_owned_by(own, thread);
  if (lanes->owners > (is_owner ? 1U : 0U)) tarn_impl_fence_all_threads();
  for (size_t i = 0; i < lanes->count; i++) {
    for (unsigned attempt = 0; TARN_IMPL_LOAD(unsigned, &lanes->all[i].lane.busy, seq_cst) != 0;
         attempt++) {
      tarn_impl_thread_wait(attempt);
    }
  }
}

void tarn_impl_lanes_resume(tarn_impl_lanes *lanes) {
  TARN_IMPL_STORE(unsigned, &lanes->paused, 0, release);
}

static void drain_lane(tarn_impl_lane *lane, tarn_impl_slots *slots, size_t keep) {
  size_t count = tarn_impl_lane_count(lane);
  if (count <= keep) return;
  if (tarn_impl_batch_give(slots, lane->objects + keep, count - keep) != count - keep) {
    // Two puts of one object raced, and both got through. The engine refuses the second copy.
    while (count-- > keep) (void)tarn_impl_batch_give(slots, lane->objects + count, 1);
  }
  tarn_impl_lane_set_count(lane, keep);
}

static void free_lane_arrays(tarn_impl_lane *lane, tarn_impl_slots *slots) {
  if (lane->limit == 0) return;
  tarn_impl_source_free(&slots->source, lane->objects, lane->limit * LANE_ENTRY_BYTES);
  lane->limit = 0;
}

void tarn_impl_lanes_recall(tarn_impl_lanes *lanes, tarn_impl_slots *slots, bool arrays) {
  for (size_t i = 0; i < lanes->count; i++) {
    tarn_impl_lane *lane = &lanes->all[i].lane;
    drain_lane(lane, slots, 0);
    lane->slab = &slots->only;
    if (arrays) free_lane_arrays(lane, slots);
  }
}

void tarn_impl_lanes_settle(tarn_impl_lanes *lanes, tarn_impl_slots *slots) {
  const uintptr_t thread = tarn_impl_thread_id();
  tarn_impl_lane *lane = probe_lanes(lanes, thread);
  if (lane == NULL || tarn_impl_lane_is_owned_by(lane, thread)) return;
  // Nothing says when a thread exits, but a newcomer suggests that one has. So all lanes start
  // afresh, and only those of living threads will grow again.
  tarn_impl_lanes_pause(lanes);
  tarn_impl_lanes_recall(lanes, slots, true);
  TARN_IMPL_STORE(uintptr_t, &lane->owner, thread, relaxed);
  lanes->owners++;
  tarn_impl_lanes_resume(lanes);
}

static bool lengthen_lane(const tarn_impl_lanes *lanes, tarn_impl_lane *lane,
                          tarn_impl_slots *slots) {
  const size_t limit =
      tarn_impl_min(tarn_impl_max(2 * lane->limit, SHORTEST_LANE), lanes->largest_limit);
  void *block = NULL;
  if (limit == lane->limit ||
      tarn_impl_source_alloc(&slots->source, limit * LANE_ENTRY_BYTES, &block) != TARN_OK) {
    return false;
  }
  void **objects = block;
  tarn_impl_tag **tags = (void *)(objects + limit);
  for (size_t i = 0; i < tarn_impl_lane_count(lane); i++) {
    objects[i] = lane->objects[i];
    tags[i] = lane->tags[i];
  }
  free_lane_arrays(lane, slots);
  lane->objects = objects;
  lane->tags = tags;
  lane->limit = limit;
  return true;
}

// Fills an empty lane so that its objects come out in the order in which the engine gave them.
static void fill_lane(tarn_impl_lane *lane, tarn_impl_slots *slots, size_t count) {
  void **objects = lane->objects;
  tarn_impl_batch_take(slots, objects, count);
  tarn_impl_tag *tag = NULL;
  for (size_t i = 0; i < count; i++) {
    const bool follows =
        i != 0 && tarn_impl_distance(objects[i - 1], objects[i]) == slots->shape.stride;
    tag = follows ? tag + 1 : tarn_impl_slots_tag(slots, objects[i]);
    lane->tags[count - 1 - i] = tag;
  }
  for (size_t i = 0; i < count / 2; i++) {
    void *first = objects[i];
    objects[i] = objects[count - 1 - i];
    objects[count - 1 - i] = first;
  }
  tarn_impl_lane_set_count(lane, count);
}

void tarn_impl_lanes_stock(tarn_impl_lanes *lanes, tarn_impl_slots *slots) {
  tarn_impl_lane *lane = tarn_impl_lanes_enter(lanes);
  if (lane == NULL) return;
  if (tarn_impl_lane_count(lane) == 0) {
    (void)lengthen_lane(lanes, lane, slots);
    fill_lane(lane, slots, tarn_impl_min(lane->limit / 2, tarn_impl_slots_available(slots)));
  }
  tarn_impl_lane_leave(lane);
}

void tarn_impl_lanes_relieve(tarn_impl_lanes *lanes, tarn_impl_slots *slots) {
  tarn_impl_lane *lane = tarn_impl_lanes_enter(lanes);
  if (lane == NULL) return;
  if (tarn_impl_lane_count(lane) == lane->limit && !lengthen_lane(lanes, lane, slots)) {
    drain_lane(lane, slots, lane->limit / 2);
  }
  tarn_impl_lane_leave(lane);
}

size_t tarn_impl_lanes_cached(tarn_impl_lanes *lanes) {
  size_t cached = 0;
  for (size_t i = 0; i < lanes->count; i++) cached += tarn_impl_lane_count(&lanes->all[i].lane);
  return cached;
}

static bool lane_is_sound(tarn_impl_lane *lane, const tarn_impl_slots *slots) {
  if (tarn_impl_lane_count(lane) > lane->limit) return false;
  if (lane->slab != &slots->only &&
      tarn_impl_slots_tag(slots, lane->slab->base) != lane->slab->marks) {
    return false;
  }
  for (size_t i = 0; i < tarn_impl_lane_count(lane); i++) {
    if (!tarn_impl_slots_owns(slots, lane->objects[i]) ||
        lane->tags[i] != tarn_impl_slots_tag(slots, lane->objects[i]) ||
        tarn_impl_tag_is_live(lane->tags[i])) {
      return false;
    }
  }
  return true;
}

bool tarn_impl_lanes_are_sound(tarn_impl_lanes *lanes, const tarn_impl_slots *slots) {
  for (size_t i = 0; i < lanes->count; i++) {
    if (!lane_is_sound(&lanes->all[i].lane, slots)) return false;
  }
  size_t live = 0;
  for (const tarn_impl_slab *slab = NULL; (slab = tarn_impl_slots_after(slots, slab)) != NULL;) {
    for (size_t i = 0; i < slab->free.size; i++) {
      if (!tarn_impl_tag_is_live(slab->marks + i)) continue;
      if (!tarn_impl_slots_is_live(slots, slab, i, tarn_impl_slab_slot(slab, &slots->shape, i))) {
        return false;
      }
      live++;
    }
  }
  return live + tarn_impl_lanes_cached(lanes) == tarn_impl_slots_live(slots);
}
