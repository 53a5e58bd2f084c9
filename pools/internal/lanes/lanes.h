// Internal. A shared pool's set of lanes: finding, making and stopping them. lane.h has the
// protocol.
#ifndef TARN_POOLS_INTERNAL_LANES_LANES_H_
#define TARN_POOLS_INTERNAL_LANES_LANES_H_

#include "tarn/internal/os/threads.h"
#include "tarn/pools/internal/lanes/lane.h"

TARN_IMPL_BEGIN_C

enum { TARN_IMPL_HOME_BITS = 8 };

typedef struct tarn_impl_lanes {
  // Atomic. The newest lane whose owner's id leads here. Older ones are found out of line.
  tarn_impl_lane *homes[1 << TARN_IMPL_HOME_BITS];
  tarn_impl_lane *newest;
  size_t count;
  void *blocks;     // Each holds some lanes, and starts with a pointer to the one before.
  bool unfenced;    // May the inline path be used, because the kernel can fence all threads?
  bool exact_puts;  // Must each put change its mark with an exchange, out of line?
  bool stopped;
} tarn_impl_lanes;

// Ids lie whole pages apart, and for those the multiplier's low 20 bits are the golden ratio.
TARN_IMPL_ALWAYS_INLINE static inline size_t tarn_impl_home_of(uintptr_t thread) {
  return (TARN_IMPL_CAST(uint32_t, thread) * UINT32_C(0x79B9E377)) >> (32 - TARN_IMPL_HOME_BITS);
}

// Finds the caller's lane if it is the newest of its home, as it usually is.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_lanes_at_home(const tarn_impl_lanes *lanes,
                                                                   tarn_impl_lane **lane) {
  const uintptr_t thread = tarn_impl_thread_id();
  *lane = TARN_IMPL_LOAD(tarn_impl_lane *, lanes->homes + tarn_impl_home_of(thread), acquire);
  return TARN_IMPL_LIKELY(*lane != NULL) && TARN_IMPL_LIKELY((*lane)->owner == thread);
}

// The caller's lane, or NULL.
tarn_impl_lane *tarn_impl_lanes_own(const tarn_impl_lanes *lanes);

// Enters the caller's lane, with a fence if it must. NULL if it has none, or it is shut.
tarn_impl_lane *tarn_impl_lanes_enter(const tarn_impl_lanes *lanes);

// For the rest, the caller holds the mutex, or is the only thread.

// Take the first block of lanes, and give back all. The lanes have no cells.
tarn_status tarn_impl_lanes_create(tarn_impl_lanes *lanes, tarn_impl_source *source);
void tarn_impl_lanes_free(tarn_impl_lanes *lanes, tarn_impl_source *source);

// Makes a lane for the caller, which has none. NULL if there is no memory for it.
tarn_impl_lane *tarn_impl_lanes_add(tarn_impl_lanes *lanes, tarn_impl_source *source);

// Opens a lane whose cells have changed, unless it has none or the lanes are stopped.
void tarn_impl_lanes_set_gates(const tarn_impl_lanes *lanes, tarn_impl_lane *lane);

// Waits until no thread is in a lane, and keeps them out until the resume. Neither does anything if
// it has been done.
void tarn_impl_lanes_stop(tarn_impl_lanes *lanes);
void tarn_impl_lanes_resume(tarn_impl_lanes *lanes);

// In a forked child: a thread that is gone may have been about to find its lane shut, and leave.
void tarn_impl_lanes_forget_threads(tarn_impl_lanes *lanes);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_LANES_LANES_H_
