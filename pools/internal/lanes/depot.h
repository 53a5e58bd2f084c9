// Internal. What lies behind the lanes: the slot engine, and the traffic between it and them. The
// caller holds the pool's mutex. Nothing here reports an error.
#ifndef TARN_POOLS_INTERNAL_LANES_DEPOT_H_
#define TARN_POOLS_INTERNAL_LANES_DEPOT_H_

#include "tarn/pools/internal/engine/growth.h"
#include "tarn/pools/internal/lanes/lanes.h"

TARN_IMPL_BEGIN_C

enum { TARN_IMPL_LONGEST_LANE_BITS = 10 };

typedef struct tarn_impl_depot {
  tarn_impl_growing growing;
  tarn_impl_lanes lanes;
  size_t longest_lane;  // 0 if every call must go through the mutex.
  // After a shortage the lanes stay stopped, and empty, for this many more calls. A refusal then
  // needs no look at them.
  size_t scarce;
  // Arrays of cells that no lane has, by length. They are kept until a trim, since a policy such as
  // an arena cannot reuse them.
  tarn_impl_cached *idle_cells[TARN_IMPL_LONGEST_LANE_BITS + 1];
  size_t cell_bytes;      // Of all arrays, idle or not.
  const void *put_twice;  // An object that racing puts left in two places. The caller clears it.
} tarn_impl_depot;

// Starts a depot, whose engine has been opened, as tarn_impl_growth_start does.
tarn_status tarn_impl_depot_start(tarn_impl_depot *depot, size_t size, size_t align, size_t min,
                                  size_t grow, size_t max);

// Makes sure that `count` objects are free in the engine: from idle lanes, by growth, or as the
// last resort from all lanes.
tarn_status tarn_impl_depot_ensure(tarn_impl_depot *depot, size_t count);

// Fill the caller's lane if it is empty, and make room in it if it is full. If the policy has
// memory they make the lane, or lengthen a full one, so that a busy thread needs the mutex less and
// less. The first returns the lane, or NULL if there is none to use.
tarn_impl_lane *tarn_impl_depot_stock(tarn_impl_depot *depot);
void tarn_impl_depot_relieve(tarn_impl_depot *depot);

// Stops the lanes and returns their objects to the engine. With `cells`, frees all cells too.
void tarn_impl_depot_recall(tarn_impl_depot *depot, bool cells);

// Lets the lanes go on, unless objects are scarce. Called before the mutex is released.
void tarn_impl_depot_resume(tarn_impl_depot *depot);

// The mark of the slot at `object`, or NULL.
unsigned char *tarn_impl_depot_mark(const tarn_impl_depot *depot, const void *object);

// The objects in lanes. One that moves between lanes during the count may be counted twice.
size_t tarn_impl_depot_cached(const tarn_impl_depot *depot);

// With the lanes stopped: is every slot that the engine has handed out marked live or in one lane?
bool tarn_impl_depot_is_valid(const tarn_impl_depot *depot);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_LANES_DEPOT_H_
