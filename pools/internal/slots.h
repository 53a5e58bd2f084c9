// Internal. The slot engine under the fixed, slab, composite and shared pools.
//
// Functions named take and give leave the reporting to the caller, because the shared pool must
// unlock first.
#ifndef TARN_POOLS_INTERNAL_SLOTS_H_
#define TARN_POOLS_INTERNAL_SLOTS_H_

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/fast_path.h"
#include "tarn/pools/internal/locate.h"

// layout.c: the shape of slots and slabs.

// Starts an engine with no slabs, and opens its source.
void tarn_impl_slots_open(tarn_impl_slots *slots, const tarn_policy *policy, const char *name,
                          const char *kind);
// Closes the source and leaves an engine that refuses every get and put.
void tarn_impl_slots_close(tarn_impl_slots *slots);
// Checks and sets the size and alignment of a slot, with guard gaps if `gaps`.
tarn_status tarn_impl_slots_shape(tarn_impl_slots *slots, size_t size, size_t align, bool gaps);
// The bytes, at any address, for `room` slots with their bookkeeping; SIZE_MAX if too many.
size_t tarn_impl_slots_bytes_for(const tarn_impl_slots *slots, size_t room);
// The most slots that fit in `bytes`.
size_t tarn_impl_slots_room_in(const tarn_impl_slots *slots, size_t bytes);
// Lays `slab` out on `memory`, with `room` slots of which none counts as capacity yet. The bitmap
// goes on `words`, or on `memory` too if that is NULL.
void tarn_impl_slab_carve(const tarn_impl_slots *slots, tarn_impl_slab *slab, void *memory,
                          size_t room, size_t *words);
// Makes the slab's memory ordinary memory again.
void tarn_impl_slab_uncarve(const tarn_impl_slots *slots, const tarn_impl_slab *slab);
// Adds a carved slab to the end of the list.
void tarn_impl_slots_append(tarn_impl_slots *slots, tarn_impl_slab *slab);

// slots.c: one object at a time.

// Moves the run or the spare into its bitmap.
void tarn_impl_slots_flush(tarn_impl_slots *slots);
// Turns the spare, if there is one, into a run.
void tarn_impl_slots_promote_spare(tarn_impl_slots *slots);
// Takes the lowest free slot, and may make a run of those after it. Some slot is free, but none is
// in the run or the spare.
char *tarn_impl_slots_take_lowest(tarn_impl_slots *slots);
// The newest slab on the partial list that has a set bit, or NULL.
tarn_impl_slab *tarn_impl_slots_partial(tarn_impl_slots *slots);
// The oldest slab with a slot that was never opened, or NULL.
tarn_impl_slab *tarn_impl_slots_fresh(tarn_impl_slots *slots);
// Sets the bits of `count` taken slots.
void tarn_impl_slots_release(tarn_impl_slots *slots, tarn_impl_place place, size_t count);
// Makes sure, growing if the pool grows, that `count` slots are free.
tarn_status tarn_impl_slots_ensure(tarn_impl_slots *slots, size_t count);
// Makes every slot free.
void tarn_impl_slots_reset(tarn_impl_slots *slots);

// batch.c: many at a time, all or nothing.

// `count` slots are free.
void tarn_impl_slots_take_many(tarn_impl_slots *slots, void **objects, size_t count);
// Returns `count`, or the position of the first object that is not live.
size_t tarn_impl_slots_give_many(tarn_impl_slots *slots, void *const *objects, size_t count);
tarn_status tarn_impl_slots_get_many(tarn_impl_slots *slots, void **objects, size_t count);
tarn_status tarn_impl_slots_put_many(tarn_impl_slots *slots, void *const *objects, size_t count);

// watched.c: what differs under a memory checker, where the inline path stays closed.

// Takes the slot that was put longest ago, roughly, and shows it. Some slot is free.
void *tarn_impl_watched_take(tarn_impl_slots *slots);
// Shows an object that has just become live. One that was `claimed` holds what it held.
void tarn_impl_watched_lend(tarn_impl_slots *slots, const tarn_impl_slab *slab, char *object,
                            bool claimed);
// Hides an object that has just become free.
void tarn_impl_watched_end_loan(tarn_impl_slots *slots, const tarn_impl_slab *slab, char *object);
// Applies a watch.h function to each part of an object that keeps its contents.
void tarn_impl_watched_parts(const tarn_impl_slots *slots, const char *object,
                             void (*apply)(const void *start, size_t size));

// inspect.c: questions that change nothing.

bool tarn_impl_slots_owns(const tarn_impl_slots *slots, const void *pointer);
// Why a pointer that is not a live object cannot be put.
tarn_status tarn_impl_slots_diagnose(const tarn_impl_slots *slots, const void *pointer);
void *tarn_impl_slots_next(const tarn_impl_slots *slots, tarn_iter *iter);
tarn_stats tarn_impl_slots_stats(const tarn_impl_slots *slots);
bool tarn_impl_slots_are_sound(const tarn_impl_slots *slots);
tarn_status tarn_impl_slots_check(const tarn_impl_slots *slots);

static inline size_t tarn_impl_slots_in_run(const tarn_impl_slots *slots) {
  return tarn_impl_slots_in(slots, tarn_impl_distance(slots->run.first, slots->run.end));
}

static inline size_t tarn_impl_slots_live(const tarn_impl_slots *slots) {
  return slots->taken - tarn_impl_slots_in_run(slots) - (slots->run.spare != NULL);
}

static inline size_t tarn_impl_slots_available(const tarn_impl_slots *slots) {
  return slots->capacity - tarn_impl_slots_live(slots);
}

static inline tarn_status tarn_impl_slots_report(const tarn_impl_slots *slots, tarn_status status,
                                                 const void *pointer) {
  return tarn_impl_source_report(&slots->source, status, pointer, slots->size);
}

#endif  // TARN_POOLS_INTERNAL_SLOTS_H_
