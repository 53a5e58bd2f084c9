// Internal. One thread's stack of free objects in a shared pool, and the get and put on it.
//
// The engine regards a lane's objects as taken. What tells them from live ones is the slot's mark,
// which here just says "live" or not. It cannot name a cell, as it does for one thread, since a put
// would then have to read another thread's stack.
//
// A lane belongs to one thread id for good. Its owner may use it while holding the pool's mutex, or
// while "in" it. In a lane it may also look up slabs, and read and write marks. To touch another's
// lane, or to move the directory or free a slab, the holder of the mutex must first stop the lanes.
// That is Dekker's algorithm:
//
//     enter:  busy = 1;    fence;  if (the lane is shut) leave
//     stop:   shut every lane;  fence;  wait until each busy == 0
//
// - The inline path has no fence at all. The stopper makes up for it by having the kernel fence
//   every thread. Where it cannot, `floor` and `ceiling` stay shut, and the owner enters out of
//   line, with a real fence, and tests `open` instead.
// - A lane cannot pass to another id, because the former owner's late `busy = 0` would let a
//   stopper in on its successor.
// - Leaving releases `busy`, and the stopper acquires it; opening releases the three gates, and
//   entering acquires one. `top` orders an exited thread before the next with its id.
// - Marks are relaxed. If one put happens before another, coherence alone makes the second see the
//   first's mark.
#ifndef TARN_POOLS_INTERNAL_LANES_LANE_H_
#define TARN_POOLS_INTERNAL_LANES_LANE_H_

#include "tarn/pools/internal/engine/directory.h"
#include "tarn/pools/internal/engine/slots.h"

typedef struct tarn_impl_cached {
  void *object;
  unsigned char *mark;
} tarn_impl_cached;

typedef struct tarn_impl_lane {
  uintptr_t owner;
  tarn_impl_cached *top;  // Atomic. The first unused cell.
  // Atomic. The addresses of `base` and `end`; or, when shut, values that `top` is never between.
  uintptr_t floor, ceiling;
  unsigned busy;                     // Atomic.
  unsigned char open;                // Atomic.
  bool visited;                      // Has its owner taken the mutex since the pool last ran dry?
  tarn_impl_cached *base, *end;      // NULL while the lane has no cells.
  struct tarn_impl_lane *same_home;  // The lane that had this home before.
  struct tarn_impl_lane *older;      // All lanes.
} tarn_impl_lane;

static inline tarn_impl_cached *tarn_impl_lane_top(const tarn_impl_lane *lane) {
  return TARN_IMPL_LOAD(tarn_impl_cached *, &lane->top, acquire);
}

static inline void tarn_impl_lane_set_top(tarn_impl_lane *lane, tarn_impl_cached *top) {
  TARN_IMPL_STORE(tarn_impl_cached *, &lane->top, top, release);
}

static inline bool tarn_impl_mark_is_live(const unsigned char *mark) {
  return TARN_IMPL_LOAD(unsigned char, mark, relaxed) != 0;
}

// Is it live, and not in a slab that is to drain?
static inline bool tarn_impl_mark_may_stack(const unsigned char *mark) {
  return TARN_IMPL_LOAD(unsigned char, mark, relaxed) == TARN_IMPL_LIVE;
}

static inline void tarn_impl_mark_set(unsigned char *mark, unsigned char value) {
  TARN_IMPL_STORE(unsigned char, mark, value, relaxed);
}

// Returns the `gate`, which is the floor or the ceiling. The caller leaves whatever it says.
TARN_IMPL_ALWAYS_INLINE static inline uintptr_t tarn_impl_lane_enter(tarn_impl_lane *lane,
                                                                     const uintptr_t *gate) {
  TARN_IMPL_STORE(unsigned, &lane->busy, 1, relaxed);
  TARN_IMPL_COMPILER_FENCE();
  return TARN_IMPL_LOAD(uintptr_t, gate, acquire);
}

TARN_IMPL_ALWAYS_INLINE static inline void tarn_impl_lane_leave(tarn_impl_lane *lane) {
  TARN_IMPL_STORE(unsigned, &lane->busy, 0, release);
}

// Takes the top object, if it is above `floor`.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_lane_pop(tarn_impl_lane *lane, uintptr_t floor,
                                                              void **object) {
  tarn_impl_cached *top = tarn_impl_lane_top(lane);
  if (TARN_IMPL_UNLIKELY(TARN_IMPL_ADDRESS(top) <= floor)) return false;
  *object = top[-1].object;
  tarn_impl_mark_set(top[-1].mark, TARN_IMPL_LIVE);
  tarn_impl_lane_set_top(lane, top - 1);
  return true;
}

// The mark of the slot of `slab` that starts at `object`, if there is one. The slab's count may be
// changing, but the slots beyond it are marked as not live.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_slab_mark_of(const tarn_impl_slab *slab,
                                                                  const tarn_impl_slots *slots,
                                                                  const void *object,
                                                                  unsigned char **mark) {
  const size_t index = tarn_impl_slab_index(slab, &slots->shape.divisor, object);
  if (TARN_IMPL_UNLIKELY(index >= slab->free.size)) return false;
  *mark = slab->marks + index;
  return true;
}

// Checks the object against the guess at its slab, and pushes it if there is room below `ceiling`.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_lane_push(tarn_impl_lane *lane,
                                                               uintptr_t ceiling,
                                                               const tarn_impl_slots *slots,
                                                               const tarn_impl_directory *directory,
                                                               void *object) {
  tarn_impl_cached *top = tarn_impl_lane_top(lane);
  if (TARN_IMPL_UNLIKELY(TARN_IMPL_ADDRESS(top) >= ceiling)) return false;
  const tarn_impl_slab *slab = tarn_impl_directory_load_guess(directory, object);
  unsigned char *mark = NULL;
  if (!tarn_impl_slab_mark_of(slab, slots, object, &mark) ||
      TARN_IMPL_UNLIKELY(!tarn_impl_mark_may_stack(mark))) {
    return false;
  }
  // The store between them keeps a compiler from joining these two in a slow vector store.
  top->object = object;
  tarn_impl_mark_set(mark, 0);
  top->mark = mark;
  tarn_impl_lane_set_top(lane, top + 1);
  return true;
}

#endif  // TARN_POOLS_INTERNAL_LANES_LANE_H_
