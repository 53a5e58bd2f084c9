// Internal. The shared pool's set of lanes: finding, stopping, filling and emptying them. lane.h
// has the protocol.
#ifndef TARN_POOLS_INTERNAL_LANES_LANES_H_
#define TARN_POOLS_INTERNAL_LANES_LANES_H_

#include "tarn/pools/internal/engine/growth.h"
#include "tarn/pools/internal/lanes/lane.h"

// Enters the caller's own lane or a guest lane. NULL during a pause, if all guest lanes are busy,
// or if the caller should first go and own a lane.
tarn_impl_lane *tarn_impl_lanes_enter(tarn_impl_lanes *lanes);

// The tag of the slot at `object`, or NULL. The caller is in a lane, or holds the mutex.
tarn_impl_tag *tarn_impl_slots_tag(const tarn_impl_slots *slots, const void *object);

// Makes the slab of `object`, if it has one, the latest of the lane that the caller is in.
void tarn_impl_lane_aim(tarn_impl_lane *lane, const tarn_impl_slots *slots, const void *object);

// For the rest, the caller holds the mutex.

tarn_status tarn_impl_lanes_create(tarn_impl_lanes *lanes, tarn_impl_growing *pool);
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

#endif  // TARN_POOLS_INTERNAL_LANES_LANES_H_
