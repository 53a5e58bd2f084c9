// Internal. How large a set's slabs are.
#ifndef TARN_POOLS_INTERNAL_ENGINE_SIZING_H_
#define TARN_POOLS_INTERNAL_ENGINE_SIZING_H_

#include "tarn/pools/internal/engine/set.h"

// The bytes of the block for a slab of `room` slots, or SIZE_MAX if that is too many; and the slots
// in a block of `bytes`, which may be none.
size_t tarn_impl_sizing_bytes(const tarn_impl_set *set, size_t room);
size_t tarn_impl_sizing_room(const tarn_impl_set *set, size_t bytes);

// How fast slabs get larger, in bytes. A new one is twice what the set has, up to `brisk`; and half
// of what it has after that. It is never under `least` or over `largest`.
typedef struct tarn_impl_pace {
  size_t least, brisk, largest;
} tarn_impl_pace;

// The room, at least 1, of the slab that follows `capacity` slots.
size_t tarn_impl_sizing_next(const tarn_impl_set *set, size_t capacity, const tarn_impl_pace *pace);

// The room to try when a slab of `room` is refused: that of a block of half the size, or at
// least 1.
size_t tarn_impl_sizing_smaller(const tarn_impl_set *set, size_t room);

// Lays out, on a block of `bytes`, a detached slab of `room` slots. None counts as capacity yet.
tarn_impl_header *tarn_impl_sizing_carve(tarn_impl_set *set, void *block, size_t bytes,
                                         size_t room);

#endif  // TARN_POOLS_INTERNAL_ENGINE_SIZING_H_
