#include "tarn/pools/internal/lanes/lanes.h"

#include "tarn/factory/internal/source.h"

enum {
  // Two cache lines, since many processors fetch them in pairs.
  LANE_BYTES = 2 * TARN_IMPL_CACHE_LINE,
  LANES_PER_BLOCK = 18,
  LANES_BLOCK_BYTES = (LANES_PER_BLOCK + 2) * LANE_BYTES,
};
_Static_assert(sizeof(tarn_impl_lane) <= LANE_BYTES, "a lane must fit");

tarn_impl_lane *tarn_impl_lanes_own(const tarn_impl_lanes *lanes) {
  const uintptr_t thread = tarn_impl_thread_id();
  tarn_impl_lane *lane =
      TARN_IMPL_LOAD(tarn_impl_lane *, lanes->homes + tarn_impl_home_of(thread), acquire);
  while (lane != NULL && lane->owner != thread) lane = lane->same_home;
  return lane;
}

tarn_impl_lane *tarn_impl_lanes_enter(const tarn_impl_lanes *lanes) {
  tarn_impl_lane *lane = tarn_impl_lanes_own(lanes);
  if (lane == NULL || tarn_impl_lane_enter(lane, &lane->floor) != UINTPTR_MAX) return lane;
  (void)TARN_IMPL_EXCHANGE(unsigned, &lane->busy, 1U);
  if (TARN_IMPL_LOAD(unsigned char, &lane->open, seq_cst) != 0) return lane;
  tarn_impl_lane_leave(lane);
  return NULL;
}

tarn_status tarn_impl_lanes_create(tarn_impl_lanes *lanes, tarn_impl_source *source) {
  void *block = NULL;
  const tarn_status status = tarn_impl_source_alloc(source, LANES_BLOCK_BYTES, &block);
  if (status != TARN_OK) return status;
  *(void **)block = lanes->blocks;
  lanes->blocks = block;
  return TARN_OK;
}

void tarn_impl_lanes_free(tarn_impl_lanes *lanes, tarn_impl_source *source) {
  for (void *block = lanes->blocks, *before; block != NULL; block = before) {
    before = *(void **)block;
    tarn_impl_source_free(source, block, LANES_BLOCK_BYTES);
  }
  *lanes = (tarn_impl_lanes){0};
}

tarn_impl_lane *tarn_impl_lanes_add(tarn_impl_lanes *lanes, tarn_impl_source *source) {
  const size_t index = lanes->count % LANES_PER_BLOCK;
  if (index == 0 && lanes->count != 0 && tarn_impl_lanes_create(lanes, source) != TARN_OK) {
    return NULL;
  }
  char *first = (char *)lanes->blocks + sizeof(void *);
  tarn_impl_lane *lane =
      (void *)(first + tarn_impl_padding(first, LANE_BYTES) + index * LANE_BYTES);
  const uintptr_t thread = tarn_impl_thread_id();
  tarn_impl_lane **home = lanes->homes + tarn_impl_home_of(thread);
  *lane = (tarn_impl_lane){.owner = thread,
                           .floor = UINTPTR_MAX,
                           .same_home = TARN_IMPL_LOAD(tarn_impl_lane *, home, relaxed),
                           .older = lanes->newest};
  TARN_IMPL_STORE(tarn_impl_lane *, home, lane, release);
  lanes->newest = lane;
  lanes->count++;
  return lane;
}

void tarn_impl_lanes_set_gates(const tarn_impl_lanes *lanes, tarn_impl_lane *lane) {
  const bool open = !lanes->stopped && lane->base != NULL;
  const bool gets = open && lanes->unfenced;
  const bool puts = gets && !lanes->exact_puts;
  TARN_IMPL_STORE(uintptr_t, &lane->floor, gets ? (uintptr_t)lane->base : UINTPTR_MAX, release);
  TARN_IMPL_STORE(uintptr_t, &lane->ceiling, puts ? (uintptr_t)lane->end : 0, release);
  TARN_IMPL_STORE(unsigned char, &lane->open, open, seq_cst);
}

// Is any lane but the caller's in use? Those with no cells are always shut.
static bool set_all_gates(tarn_impl_lanes *lanes) {
  const uintptr_t thread = tarn_impl_thread_id();
  bool others = false;
  for (tarn_impl_lane *lane = lanes->newest; lane != NULL; lane = lane->older) {
    if (lane->base == NULL) continue;
    tarn_impl_lanes_set_gates(lanes, lane);
    others = others || lane->owner != thread;
  }
  return others;
}

void tarn_impl_lanes_stop(tarn_impl_lanes *lanes) {
  if (lanes->stopped) return;
  lanes->stopped = true;
  if (set_all_gates(lanes) && lanes->unfenced && !tarn_impl_fence_all_threads()) {
    lanes->unfenced = false;
    tarn_impl_outwait_stores();
  }
  for (const tarn_impl_lane *lane = lanes->newest; lane != NULL; lane = lane->older) {
    for (unsigned attempt = 0;
         lane->base != NULL && TARN_IMPL_LOAD(unsigned, &lane->busy, seq_cst) != 0; attempt++) {
      tarn_impl_thread_wait(attempt);
    }
  }
}

void tarn_impl_lanes_resume(tarn_impl_lanes *lanes) {
  if (!lanes->stopped) return;
  lanes->stopped = false;
  (void)set_all_gates(lanes);
}

void tarn_impl_lanes_forget_threads(tarn_impl_lanes *lanes) {
  for (tarn_impl_lane *lane = lanes->newest; lane != NULL; lane = lane->older) {
    tarn_impl_lane_leave(lane);
  }
}
