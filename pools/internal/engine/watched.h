// Internal. The only places where a memory checker enters the engine. A watched pool has no stack
// and no guesses, so every call comes out of line, to one of these. Call them only for such a pool.
#ifndef TARN_POOLS_INTERNAL_ENGINE_WATCHED_H_
#define TARN_POOLS_INTERNAL_ENGINE_WATCHED_H_

#include "tarn/internal/checkers/watch.h"
#include "tarn/pools/internal/engine/parts.h"
#include "tarn/pools/internal/engine/set.h"

// The guard gap of a pool on this source. It may be asked of any pool.
static inline size_t tarn_impl_watched_gap(const tarn_impl_source *source) {
  return TARN_IMPL_WATCHED(*source) ? TARN_IMPL_GAP : 0;
}

// A slab has been made, and its slots are poisoned. `block` is the policy's, or NULL.
void tarn_impl_watched_open(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                            const void *block, size_t bytes);

// A slab is about to go, and becomes ordinary memory again.
void tarn_impl_watched_close(const tarn_impl_slots *slots, const tarn_impl_slab *slab);

// An object of `size` bytes has become live. One that was `claimed` holds what it held.
void tarn_impl_watched_get(const tarn_impl_slots *slots, tarn_impl_slot slot, size_t size,
                           bool claimed);

// An object has become free.
void tarn_impl_watched_put(const tarn_impl_slots *slots, tarn_impl_slot slot);

// An object is about to be built, and has been.
void tarn_impl_watched_before_build(const tarn_impl_set *set, const char *object);
void tarn_impl_watched_after_build(const tarn_impl_set *set, const char *object);

// A slab's objects are about to be finalised, and may be read.
void tarn_impl_watched_restore(const tarn_impl_header *header);

#endif  // TARN_POOLS_INTERNAL_ENGINE_WATCHED_H_
