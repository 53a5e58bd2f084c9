// Internal. The shared pool's per-thread caches, and the protocol by which they are stopped.
//
// A lane is a stack of free objects, which the engine regards as taken. What tells them from live
// objects is the slot's tag, one byte that every thread can test without a lock.
//
// A thread is "in" a lane while the lane's `busy` is 1. It may then use the lane, look up slabs and
// read and write tags. The holder of the pool's mutex may use the engine, but to add or remove a
// slab, or to touch a lane that it is not in, it must first pause the lanes. That is Dekker's
// algorithm:
//
//     enter: busy = 1; fence; if (paused) leave       pause: paused = 1; fence; wait for busy == 0
//
// - A lane that one thread owns is entered with a plain store and no fence at all. The pauser makes
// up
//   for it by having the kernel fence every thread (membarrier).
// - A lane has one owner for ever, because a former owner's late `busy = 0` would let a pauser in
// on
//   its successor. Threads that find no lane to own, or all threads where the kernel cannot fence,
//   take turns in guest lanes, which they enter with a sequentially consistent exchange.
// - Leaving stores `busy` with release order, and whoever comes next loads it with acquire order;
//   resuming and entering do the same with `paused`. These, and the mutex, order a lane's plain
//   fields and the contents of the objects that pass through it.
// - Tags are relaxed. If one put happens before another, coherence alone makes the second see the
//   first's tag.
#ifndef TARN_POOLS_INTERNAL_LANES_H_
#define TARN_POOLS_INTERNAL_LANES_H_

#include <stdatomic.h>

#include "tarn/pools/internal/slots.h"
#include "tarn/pools/internal/threads.h"

enum {
  TARN_IMPL_CACHE_LINE = 64,
  TARN_IMPL_LANE_PROBES = 4,  // A thread's own lane is at most this far from its hash.
};

typedef atomic_uchar tarn_impl_tag;

typedef struct tarn_impl_lane {
  _Alignas(TARN_IMPL_CACHE_LINE) atomic_uintptr_t owner;
  atomic_uint busy;
  atomic_uint count;  // Atomic only so that stats may read it.
  unsigned limit;     // The length of both arrays; 0 while the lane has none.
  void **objects;
  tarn_impl_tag **tags;
  // The slab of the latest put.
  const char *slab_base;
  size_t slab_room;
  tarn_impl_tag *slab_tags;
} tarn_impl_lane;

typedef struct tarn_impl_lanes {
  atomic_bool paused;
  bool ownable;   // Can the kernel fence all threads?
  unsigned bits;  // A thread's hash has this many.
  size_t first_guest, count;
  unsigned largest_limit;  // 0 if every call must go through the mutex.
  unsigned recalls;        // Times that emptying the lanes has stood in for growth.
  size_t owners;
  void *block;
  size_t block_size;
  tarn_impl_lane lane[];
} tarn_impl_lanes;

static inline bool tarn_impl_tag_is_live(tarn_impl_tag *tag) {
  return atomic_load_explicit(tag, memory_order_relaxed) != 0;
}

static inline void tarn_impl_tag_set(tarn_impl_tag *tag, bool live) {
  atomic_store_explicit(tag, live, memory_order_relaxed);
}

static inline unsigned tarn_impl_lane_count(tarn_impl_lane *lane) {
  return atomic_load_explicit(&lane->count, memory_order_relaxed);
}

static inline void tarn_impl_lane_set_count(tarn_impl_lane *lane, unsigned count) {
  atomic_store_explicit(&lane->count, count, memory_order_relaxed);
}

static inline tarn_impl_lane *tarn_impl_lane_home(tarn_impl_lanes *lanes, uintptr_t thread) {
  return &lanes->lane[tarn_impl_hash((size_t)thread, lanes->bits)];
}

static inline bool tarn_impl_lane_is_owned_by(tarn_impl_lane *lane, uintptr_t thread) {
  return atomic_load_explicit(&lane->owner, memory_order_relaxed) == thread;
}

static inline void tarn_impl_lane_leave(tarn_impl_lane *lane) {
  atomic_store_explicit(&lane->busy, 0, memory_order_release);
}

// Enters the caller's own lane. It must leave again even if this fails because of a pause.
static inline bool tarn_impl_lane_enter_own(tarn_impl_lanes *lanes, tarn_impl_lane *lane) {
  // The last to leave may have been an exited thread that had the same id.
  (void)atomic_load_explicit(&lane->busy, memory_order_acquire);
  atomic_store_explicit(&lane->busy, 1, memory_order_relaxed);
  atomic_signal_fence(memory_order_seq_cst);
  return !atomic_load_explicit(&lanes->paused, memory_order_acquire);
}

// Enters the caller's own lane or a guest lane. NULL during a pause, if all guest lanes are busy,
// or if the caller should first go and own a lane.
tarn_impl_lane *tarn_impl_lanes_enter(tarn_impl_lanes *lanes);

// The tag of the slot at `object`, or NULL, remembering its slab in `lane` unless that is NULL. The
// caller is in `lane`, or holds the mutex.
tarn_impl_tag *tarn_impl_lane_find_tag(tarn_impl_lane *lane, const tarn_impl_slots *slots,
                                       const void *object);

// For the rest, the caller holds the mutex.

tarn_status tarn_impl_lanes_create(tarn_impl_slots *slots, tarn_impl_lanes **created);
void tarn_impl_lanes_free(tarn_impl_lanes *lanes, tarn_impl_slots *slots);

// Gives the calling thread a lane of its own, if it has none and one is vacant.
void tarn_impl_lanes_settle(tarn_impl_lanes *lanes, tarn_impl_slots *slots);

// Waits until no thread is in a lane, and keeps them out until the resume.
void tarn_impl_lanes_pause(tarn_impl_lanes *lanes);
void tarn_impl_lanes_resume(tarn_impl_lanes *lanes);

// During a pause: returns all cached objects to the engine, and with `arrays` frees the arrays too.
void tarn_impl_lanes_recall(tarn_impl_lanes *lanes, tarn_impl_slots *slots, bool arrays);

// Half fill the caller's lane from the engine, and make room in it. Both lengthen the lane, if the
// policy has memory, so that a busy thread needs the mutex less and less.
void tarn_impl_lanes_stock(tarn_impl_lanes *lanes, tarn_impl_slots *slots);
void tarn_impl_lanes_relieve(tarn_impl_lanes *lanes, tarn_impl_slots *slots);

size_t tarn_impl_lanes_cached(tarn_impl_lanes *lanes);

// During a pause: is every slot that the engine has handed out either tagged live or in a lane?
bool tarn_impl_lanes_are_sound(tarn_impl_lanes *lanes, const tarn_impl_slots *slots);

#endif  // TARN_POOLS_INTERNAL_LANES_H_
