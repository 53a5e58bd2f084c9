// Internal. What the engine tells a memory checker. watched.h calls these.
#ifndef TARN_POOLS_INTERNAL_ENGINE_CHECKED_H_
#define TARN_POOLS_INTERNAL_ENGINE_CHECKED_H_

#include "tarn/pools/internal/engine/parts.h"

// A slab has been made, and its slots are poisoned. `block` is the policy's, or NULL.
void tarn_impl_checked_open(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                            const void *block, size_t bytes);

// A slab is about to go, and becomes ordinary memory again.
void tarn_impl_checked_close(const tarn_impl_slots *slots, const tarn_impl_slab *slab);

// An object of `size` bytes becomes live. One that is `claimed` holds what it held.
void tarn_impl_checked_get(const tarn_impl_slots *slots, tarn_impl_slot slot, size_t size,
                           bool claimed);

// An object has become free.
void tarn_impl_checked_put(const tarn_impl_slots *slots, tarn_impl_slot slot);

// An object is about to be built, and has been.
void tarn_impl_checked_before_build(const tarn_impl_set *set, const char *object);
void tarn_impl_checked_after_build(const tarn_impl_set *set, const char *object);

// A slab's objects are about to be finalised, and may be read.
void tarn_impl_checked_restore(const tarn_impl_header *header);

#endif  // TARN_POOLS_INTERNAL_ENGINE_CHECKED_H_
