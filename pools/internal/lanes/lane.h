// Internal. One thread's cache in a shared pool, and the inline get and put on it.
//
// A lane is a stack of free objects, which the engine regards as taken. What tells them from live
// objects is the slot's tag, one byte that every thread can test without a lock.
//
// A thread is "in" a lane while the lane's `busy` is 1. It may then use the lane, look up slabs,
// and read and write tags. The holder of the pool's mutex may use the engine; but to add or remove
// a slab, or to touch a lane that it is not in, it must first pause the lanes. That is Dekker's
// algorithm:
//
//     enter:  busy = 1;    fence;  if (paused) leave
//     pause:  paused = 1;  fence;  wait until busy == 0
//
// - A lane that one thread owns is entered with a plain store and no fence at all. The pauser
//   makes up for it by having the kernel fence every thread (membarrier).
// - A lane has one owner for ever, because a former owner's late `busy = 0` would let a pauser in
//   on its successor. Threads that find no lane to own, or all threads where the kernel cannot
//   fence, take turns in guest lanes, which they enter with a sequentially consistent exchange.
// - Leaving stores `busy` with release order, and whoever comes next loads it with acquire order;
//   resuming and entering do the same with `paused`. These, and the mutex, order a lane's plain
//   fields and the contents of the objects that pass through it.
// - Tags are relaxed. If one put happens before another, coherence alone makes the second see the
//   first's tag.
#ifndef TARN_POOLS_INTERNAL_LANES_LANE_H_
#define TARN_POOLS_INTERNAL_LANES_LANE_H_

#include "tarn/pools/internal/engine/slots.h"

#ifndef TARN_IMPL_THREAD_POINTER
#include <pthread.h>
#endif

enum { TARN_IMPL_CACHE_LINE = 64 };

typedef unsigned char tarn_impl_tag;  // Atomic. 1 while the slot is live.

// Lanes lie one to a cache line.
typedef struct tarn_impl_lane {
  uintptr_t owner;  // Atomic.
  unsigned busy;    // Atomic.
  unsigned count;   // Atomic, only so that stats may read it.
  size_t limit;     // The length of both arrays; 0 while the lane has none.
  void **objects;
  tarn_impl_tag **tags;
  // The slab of the latest put.
  const tarn_impl_slab *slab;
} tarn_impl_lane;

typedef union tarn_impl_padded_lane {
  tarn_impl_lane lane;
  char padding[TARN_IMPL_CACHE_LINE];
} tarn_impl_padded_lane;

typedef struct tarn_impl_lanes {
  tarn_impl_padded_lane *all;  // NULL unless the pool is initialised.
  size_t hash_shift;
  unsigned paused;  // Atomic.
  bool ownable;     // Can the kernel fence all threads?
  size_t first_guest, count;
  size_t largest_limit;  // 0 if every call must go through the mutex.
  size_t recalls;        // Times that emptying the lanes has stood in for growth.
  size_t owners;
  void *block;
} tarn_impl_lanes;

// Not 0, and different for any two threads that exist at once. A later thread may get it again.
static inline uintptr_t tarn_impl_thread_id(void) {
#ifdef TARN_IMPL_THREAD_POINTER
  return TARN_IMPL_ADDRESS(TARN_IMPL_THREAD_POINTER());
#else
  return (uintptr_t)pthread_self();
#endif
}

static inline bool tarn_impl_tag_is_live(const tarn_impl_tag *tag) {
  return TARN_IMPL_LOAD(tarn_impl_tag, tag, relaxed) != 0;
}

static inline void tarn_impl_tag_set(tarn_impl_tag *tag, bool live) {
  TARN_IMPL_STORE(tarn_impl_tag, tag, live, relaxed);
}

static inline unsigned tarn_impl_lane_count(const tarn_impl_lane *lane) {
  return TARN_IMPL_LOAD(unsigned, &lane->count, relaxed);
}

static inline void tarn_impl_lane_set_count(tarn_impl_lane *lane, size_t count) {
  TARN_IMPL_STORE(unsigned, &lane->count, TARN_IMPL_CAST(unsigned, count), relaxed);
}

// Where a thread looks first for its own lane.
static inline tarn_impl_padded_lane *tarn_impl_lane_home(const tarn_impl_lanes *lanes,
                                                         uintptr_t thread) {
  return lanes->all + ((thread * TARN_IMPL_GOLDEN) >> lanes->hash_shift);
}

static inline bool tarn_impl_lane_is_owned_by(const tarn_impl_lane *lane, uintptr_t thread) {
  return TARN_IMPL_LOAD(uintptr_t, &lane->owner, relaxed) == thread;
}

static inline void tarn_impl_lane_leave(tarn_impl_lane *lane) {
  TARN_IMPL_STORE(unsigned, &lane->busy, 0, release);
}

// Enters the caller's own lane, unless the lanes are paused.
static inline bool tarn_impl_lane_enter_own(const tarn_impl_lanes *lanes, tarn_impl_lane *lane) {
  // The last to leave may have been an exited thread that had the same id.
  (void)TARN_IMPL_LOAD(unsigned, &lane->busy, acquire);
  TARN_IMPL_STORE(unsigned, &lane->busy, 1, relaxed);
  TARN_IMPL_COMPILER_FENCE();
  if (TARN_IMPL_LIKELY(TARN_IMPL_LOAD(unsigned, &lanes->paused, acquire) == 0)) return true;
  tarn_impl_lane_leave(lane);
  return false;
}

// Enters the caller's own lane if it is at home, as it usually is.
static inline bool tarn_impl_lane_enter_home(const tarn_impl_lanes *lanes, tarn_impl_lane **lane) {
  if (TARN_IMPL_UNLIKELY(lanes->all == NULL)) return false;
  const uintptr_t thread = tarn_impl_thread_id();
  *lane = &tarn_impl_lane_home(lanes, thread)->lane;
  return TARN_IMPL_LIKELY(tarn_impl_lane_is_owned_by(*lane, thread)) &&
         tarn_impl_lane_enter_own(lanes, *lane);
}

// Takes the top object, if there is one, and leaves the lane.
static inline bool tarn_impl_lane_pop(tarn_impl_lane *lane, void **object) {
  const size_t count = tarn_impl_lane_count(lane);
  if (TARN_IMPL_LIKELY(count != 0)) {
    *object = lane->objects[count - 1];
    tarn_impl_tag *tag = lane->tags[count - 1];
    tarn_impl_lane_set_count(lane, count - 1);
    tarn_impl_tag_set(tag, true);
  }
  tarn_impl_lane_leave(lane);
  return count != 0;
}

// Caches the object if it is a live slot of the lane's latest slab and there is room, and leaves
// the lane.
static inline bool tarn_impl_lane_push(tarn_impl_lane *lane, const tarn_impl_slots *slots,
                                       void *object) {
  const size_t index = tarn_impl_slab_index(lane->slab, &slots->shape.divisor, object);
  const size_t count = tarn_impl_lane_count(lane);
  const bool fits = index < lane->slab->free.size && count != lane->limit &&
                    tarn_impl_tag_is_live(lane->slab->marks + index);
  if (TARN_IMPL_LIKELY(fits)) {
    tarn_impl_tag *tag = lane->slab->marks + index;
    lane->objects[count] = object;
    lane->tags[count] = tag;
    tarn_impl_lane_set_count(lane, count + 1);
    tarn_impl_tag_set(tag, false);
  }
  tarn_impl_lane_leave(lane);
  return fits;
}

#endif  // TARN_POOLS_INTERNAL_LANES_LANE_H_
