// Internal. What differs under a memory checker. A watched pool has no stack, so every call is out
// of line. Call these only for a pool that is watched.
#ifndef TARN_POOLS_INTERNAL_ENGINE_WATCHED_H_
#define TARN_POOLS_INTERNAL_ENGINE_WATCHED_H_

#include "tarn/pools/internal/engine/slots.h"

// Hide a new slab's slots, and make them ordinary memory again. `block` is the policy's, or NULL.
void tarn_impl_watched_open(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                            const void *block, size_t bytes);
void tarn_impl_watched_close(const tarn_impl_slots *slots, const tarn_impl_slab *slab);

// Takes a slot that was never used, growing for one while the budget lasts; or else the one that
// was put longest ago. Some slot is free. The second also lends it.
tarn_impl_place tarn_impl_watched_choose(tarn_impl_slots *slots);
void *tarn_impl_watched_take(tarn_impl_slots *slots);

// The next `count` gets, for which slots are free, must not call the policy.
void tarn_impl_watched_promise(tarn_impl_slots *slots, size_t count);

// The capacity, less what was added only to delay reuse.
size_t tarn_impl_watched_capacity(const tarn_impl_slots *slots);

// Shows an object that has just become live. One that was `claimed` holds what it held.
void tarn_impl_watched_lend(tarn_impl_slots *slots, const tarn_impl_slab *slab, char *object,
                            bool claimed);

// Hides an object that has just become free.
void tarn_impl_watched_end_loan(tarn_impl_slots *slots, const tarn_impl_slab *slab, char *object);

// Applies a watch.h function to each part of an object that keeps its contents.
void tarn_impl_watched_parts(const tarn_impl_parts *parts, const char *object,
                             void (*apply)(const void *start, size_t size));

#endif  // TARN_POOLS_INTERNAL_ENGINE_WATCHED_H_
