#include "tarn/pools/internal/lanes/depot.h"

#include "tarn/factory/internal/source.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/internal/os/cancel.h"
#include "tarn/pools/internal/engine/inspect.h"

enum {
  // Half of it is the slots of one cache line of marks, which two threads then seldom share.
  SHORTEST_LANE = 2 * TARN_IMPL_CACHE_LINE,
  LONGEST_LANE = 1 << TARN_IMPL_LONGEST_LANE_BITS,
  MOST_BYTES_IN_LANE = 256 * 1024,
  // Enough calls to pay for stopping the lanes again.
  SCARCE_CALLS = 512,
};

static size_t lane_length(const tarn_impl_lane *lane) {
  return tarn_impl_distance(lane->base, lane->end) / sizeof *lane->base;
}

static size_t lane_count(const tarn_impl_lane *lane) {
  return tarn_impl_distance(lane->base, tarn_impl_lane_top(lane)) / sizeof *lane->base;
}

static size_t choose_longest_lane(const tarn_impl_growing *pool) {
  // A checker must see every get and put, and those that it sees go through the engine.
  if (TARN_IMPL_WATCHED(pool->slots.source) || tarn_impl_watch_misses_atomics()) return 0;
  // Fetching objects from other threads is slow, so a bounded pool keeps few in any one lane.
  const size_t bound = pool->grow == TARN_NO_GROWTH && pool->min != 0 ? pool->min : pool->max;
  const size_t length = tarn_impl_min(bound / 8, MOST_BYTES_IN_LANE / pool->slots.shape.stride);
  return tarn_impl_max(tarn_impl_min(length, LONGEST_LANE), 2);
}

// The engine is the depot's first member.
static void stop_lanes_of(tarn_impl_growing *growing) {
  tarn_impl_lanes_stop(&((tarn_impl_depot *)growing)->lanes);
}

tarn_status tarn_impl_depot_start(tarn_impl_depot *depot, size_t size, size_t align, size_t min,
                                  size_t grow, size_t max) {
  depot->growing.stop_readers = stop_lanes_of;
  const tarn_status status = tarn_impl_growth_start(&depot->growing, size, align, min, grow, max);
  if (status != TARN_OK) return status;
  depot->longest_lane = choose_longest_lane(&depot->growing);
  tarn_impl_lanes_resume(&depot->lanes);
  return tarn_impl_lanes_create(&depot->lanes, &depot->growing.slots.source);
}

// Moves a lane's objects to the engine until `kept` are left.
static void drain_lane(tarn_impl_depot *depot, tarn_impl_lane *lane, size_t kept) {
  if (lane->base == NULL) return;
  tarn_impl_slots *slots = &depot->growing.slots;
  tarn_impl_place place = {&slots->only, 0};
  tarn_impl_cached *const floor = lane->base + kept;
  for (const tarn_impl_cached *cell = tarn_impl_lane_top(lane); cell-- != floor;) {
    place.index = tarn_impl_distance(place.slab->marks, cell->mark);
    if (TARN_IMPL_UNLIKELY(place.index >= place.slab->count)) {
      place = tarn_impl_slots_locate(slots, cell->object);
    }
    if (TARN_IMPL_LIKELY(place.slab != NULL && !tarn_impl_mark_is_live(cell->mark) &&
                         tarn_impl_slots_is_live(slots, place.slab, place.index, cell->object))) {
      tarn_impl_slots_shelve_one(slots, place);
    } else {
      depot->put_twice = cell->object;
      place.slab = &slots->only;
    }
  }
  tarn_impl_lane_set_top(lane, floor);
}

// Lengths are powers of two, apart from the longest. An idle array's first cell holds the next.
static tarn_impl_cached **idle_cells_of(tarn_impl_depot *depot, size_t length) {
  return depot->idle_cells + tarn_impl_highest_bit(tarn_impl_power_of_two_above(length));
}

static tarn_impl_cached *take_cells(tarn_impl_depot *depot, size_t length) {
  tarn_impl_cached **idle = idle_cells_of(depot, length);
  void *cells = *idle;
  if (cells != NULL) {
    *idle = (*idle)->object;
    return cells;
  }
  const size_t bytes = length * sizeof(tarn_impl_cached);
  const int state = tarn_impl_cancel_hold();
  if (tarn_impl_source_alloc(&depot->growing.slots.source, bytes, &cells) == TARN_OK) {
    depot->cell_bytes += bytes;
  }
  tarn_impl_cancel_restore(state);
  return cells;
}

static void free_idle_cells(tarn_impl_depot *depot) {
  for (size_t bits = 0; bits <= TARN_IMPL_LONGEST_LANE_BITS; bits++) {
    const size_t length = tarn_impl_min((size_t)1 << bits, depot->longest_lane);
    while (depot->idle_cells[bits] != NULL) {
      tarn_impl_source_free(&depot->growing.slots.source, take_cells(depot, length),
                            length * sizeof(tarn_impl_cached));
    }
  }
  depot->cell_bytes = 0;
}

// Gives the lane `length` other cells, or none for 0. Without memory for them it stays as it is.
static void resize_lane(tarn_impl_depot *depot, tarn_impl_lane *lane, size_t length) {
  if (length == lane_length(lane)) return;
  tarn_impl_cached *cells = length != 0 ? take_cells(depot, length) : NULL;
  if (cells == NULL && length != 0) return;
  tarn_impl_cached *top = cells;
  for (size_t i = 0, count = cells != NULL ? lane_count(lane) : 0; i < count; i++) {
    *top++ = lane->base[i];
  }
  if (lane->base != NULL) {
    tarn_impl_cached **idle = idle_cells_of(depot, lane_length(lane));
    lane->base->object = *idle;
    *idle = lane->base;
  }
  lane->base = cells;
  lane->end = cells != NULL ? cells + length : NULL;
  tarn_impl_lane_set_top(lane, top);
  tarn_impl_lanes_set_gates(&depot->lanes, lane);
}

void tarn_impl_depot_recall(tarn_impl_depot *depot, bool cells) {
  tarn_impl_lanes_stop(&depot->lanes);
  for (tarn_impl_lane *lane = depot->lanes.newest; lane != NULL; lane = lane->older) {
    drain_lane(depot, lane, 0);
    if (cells) resize_lane(depot, lane, 0);
  }
  if (cells) free_idle_cells(depot);
}

void tarn_impl_depot_resume(tarn_impl_depot *depot) {
  if (depot->scarce != 0) depot->scarce--;
  if (depot->scarce == 0) tarn_impl_lanes_resume(&depot->lanes);
}

// Nothing says when a thread exits. So when the engine runs dry, the lanes that have not come to it
// since the last time are emptied, if they hold enough to be worth stopping all threads for.
static void recall_idle_lanes(tarn_impl_depot *depot, size_t lacking) {
  tarn_impl_lane *own = tarn_impl_lanes_own(&depot->lanes);
  if (own != NULL) own->visited = true;
  size_t idle = 0;
  for (const tarn_impl_lane *lane = depot->lanes.newest; lane != NULL; lane = lane->older) {
    if (!lane->visited) idle += lane_count(lane);
  }
  const bool worthwhile = idle >= tarn_impl_max(lacking, depot->growing.slots.capacity / 8);
  if (worthwhile) tarn_impl_lanes_stop(&depot->lanes);
  for (tarn_impl_lane *lane = depot->lanes.newest; lane != NULL; lane = lane->older) {
    if (worthwhile && !lane->visited) {
      drain_lane(depot, lane, 0);
      resize_lane(depot, lane, 0);
    }
    if (lane->visited) lane->visited = false;
  }
}

static tarn_status grow_engine(tarn_impl_depot *depot, size_t count) {
  tarn_impl_slots *slots = &depot->growing.slots;
  // A pool at its limit calls no policy, and so need not pay for holding off cancellation.
  if (slots->capacity == depot->growing.max) return tarn_impl_slots_ensure(slots, count);
  const int state = tarn_impl_cancel_hold();
  const tarn_status status = tarn_impl_slots_ensure(slots, count);
  tarn_impl_cancel_restore(state);
  return status;
}

tarn_status tarn_impl_depot_ensure(tarn_impl_depot *depot, size_t count) {
  const tarn_impl_slots *slots = &depot->growing.slots;
  size_t available = tarn_impl_slots_available(slots);
  if (available >= count) return TARN_OK;
  if (depot->scarce == 0) recall_idle_lanes(depot, count - available);
  tarn_status status = grow_engine(depot, count);
  if (status == TARN_OK) return TARN_OK;
  if (depot->scarce == 0) {
    available = tarn_impl_slots_available(slots);
    tarn_impl_depot_recall(depot, false);
    if (tarn_impl_slots_available(slots) != available) status = grow_engine(depot, count);
  }
  depot->scarce = SCARCE_CALLS;
  return status;
}

// The caller's lane, made and given cells if need be, and doubled if it is full.
static tarn_impl_lane *visit(tarn_impl_depot *depot) {
  if (depot->longest_lane == 0 || depot->scarce != 0) return NULL;
  tarn_impl_lane *lane = tarn_impl_lanes_own(&depot->lanes);
  if (lane == NULL) {
    const int state = tarn_impl_cancel_hold();
    lane = tarn_impl_lanes_add(&depot->lanes, &depot->growing.slots.source);
    tarn_impl_cancel_restore(state);
    if (lane == NULL) return NULL;
  }
  lane->visited = true;
  if (tarn_impl_lane_top(lane) == lane->end) {
    const size_t doubled = tarn_impl_max(2 * lane_length(lane), SHORTEST_LANE);
    resize_lane(depot, lane, tarn_impl_min(doubled, depot->longest_lane));
  }
  return lane->base != NULL ? lane : NULL;
}

// Draws up to `most` objects into the cells before `end`, so that the lowest comes out first, and
// returns how many.
static size_t draw_cells(tarn_impl_slots *slots, tarn_impl_cached *end, size_t most) {
  void *objects[TARN_IMPL_CACHE_LINE];
  tarn_impl_slab *slab = tarn_impl_slots_stocked(slots);
  const size_t count =
      tarn_impl_min(tarn_impl_min(most, TARN_IMPL_CACHE_LINE), tarn_impl_slab_stock(slab));
  tarn_impl_slots_draw(slots, slab, objects, count);
  for (size_t i = 0; i < count; i++) {
    const size_t index = tarn_impl_slab_index(slab, &slots->shape.divisor, objects[i]);
    *--end = (tarn_impl_cached){objects[i], slab->marks + index};
  }
  return count;
}

tarn_impl_lane *tarn_impl_depot_stock(tarn_impl_depot *depot) {
  tarn_impl_slots *slots = &depot->growing.slots;
  tarn_impl_lane *lane = visit(depot);
  if (lane == NULL || lane_count(lane) != 0) return lane;
  const size_t count = tarn_impl_min(lane_length(lane) / 2, tarn_impl_slots_available(slots));
  for (size_t left = count; left != 0;) left -= draw_cells(slots, lane->base + left, left);
  tarn_impl_lane_set_top(lane, lane->base + count);
  return lane;
}

void tarn_impl_depot_relieve(tarn_impl_depot *depot) {
  tarn_impl_lane *lane = visit(depot);
  if (lane != NULL && tarn_impl_lane_top(lane) == lane->end) {
    drain_lane(depot, lane, lane_length(lane) / 2);
  }
}

unsigned char *tarn_impl_depot_mark(const tarn_impl_depot *depot, const void *object) {
  const tarn_impl_place place = tarn_impl_slots_locate(&depot->growing.slots, object);
  return place.slab != NULL ? place.slab->marks + place.index : NULL;
}

size_t tarn_impl_depot_cached(const tarn_impl_depot *depot) {
  size_t cached = 0;
  for (const tarn_impl_lane *lane = depot->lanes.newest; lane != NULL; lane = lane->older) {
    cached += lane_count(lane);
  }
  return cached;
}

static bool lane_is_valid(const tarn_impl_depot *depot, const tarn_impl_lane *lane) {
  if (lane_count(lane) > (depot->scarce == 0 ? lane_length(lane) : 0)) return false;
  for (size_t i = 0; i < lane_count(lane); i++) {
    const tarn_impl_cached cell = lane->base[i];
    if (!tarn_impl_slots_owns(&depot->growing.slots, cell.object) ||
        cell.mark != tarn_impl_depot_mark(depot, cell.object) ||
        tarn_impl_mark_is_live(cell.mark)) {
      return false;
    }
  }
  return true;
}

bool tarn_impl_depot_is_valid(const tarn_impl_depot *depot) {
  const tarn_impl_slots *slots = &depot->growing.slots;
  if (!tarn_impl_growth_is_valid(&depot->growing)) return false;
  for (const tarn_impl_lane *lane = depot->lanes.newest; lane != NULL; lane = lane->older) {
    if (!lane_is_valid(depot, lane)) return false;
  }
  size_t live = 0;
  for (const tarn_impl_slab *slab = NULL; (slab = tarn_impl_slots_after(slots, slab)) != NULL;) {
    for (size_t i = 0; i < slab->free.size; i++) {
      if (!tarn_impl_mark_is_live(slab->marks + i)) continue;
      if (!tarn_impl_slots_is_live(slots, slab, i, NULL)) return false;
      live++;
    }
  }
  return live + tarn_impl_depot_cached(depot) == tarn_impl_slots_live(slots);
}
