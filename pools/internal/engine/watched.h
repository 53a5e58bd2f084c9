// Internal. What differs under a memory checker. A watched pool has no stack, so every call is out
// of line.
#ifndef TARN_POOLS_INTERNAL_ENGINE_WATCHED_H_
#define TARN_POOLS_INTERNAL_ENGINE_WATCHED_H_

#include "tarn/pools/internal/engine/slots.h"

// Hide a new slab's slots, and make them ordinary memory again. They do nothing unless watched.
void tarn_impl_watched_open(const tarn_impl_slots *slots, const tarn_impl_slab *slab);
void tarn_impl_watched_close(const tarn_impl_slots *slots, const tarn_impl_slab *slab);

// Takes the slot that was put longest ago, roughly, and shows it. Some slot is free.
void *tarn_impl_watched_take(tarn_impl_slots *slots);

// Shows an object that has just become live. One that was `claimed` holds what it held.
void tarn_impl_watched_lend(tarn_impl_slots *slots, const tarn_impl_slab *slab, char *object,
                            bool claimed);

// Hides an object that has just become free.
void tarn_impl_watched_end_loan(tarn_impl_slots *slots, const tarn_impl_slab *slab, char *object);

// Applies a watch.h function to each part of an object that keeps its contents.
void tarn_impl_watched_parts(const tarn_impl_parts *parts, const char *object,
                             void (*apply)(const void *start, size_t size));

#endif  // TARN_POOLS_INTERNAL_ENGINE_WATCHED_H_
