// Internal. The shape of a slot, and how a slab of them lies in memory.
#ifndef TARN_POOLS_INTERNAL_ENGINE_LAYOUT_H_
#define TARN_POOLS_INTERNAL_ENGINE_LAYOUT_H_

#include "tarn/factory/policy.h"
#include "tarn/pools/internal/engine/bitmap.h"

TARN_IMPL_BEGIN_C

// The alignment that suits any type of `size` bytes, up to a cache line, unless `align` is given.
#define TARN_IMPL_LOWEST_POWER(value) ((value) & (~(value) + 1))
#define TARN_IMPL_SLOT_ALIGN(size, align) \
  ((align) != 0 ? TARN_IMPL_SIZE(align) : TARN_IMPL_LOWEST_POWER(TARN_IMPL_SIZE(size) | 64U))

// The bytes, at any address, that hold a bitmap and `room` slots.
#define TARN_IMPL_SLAB_BYTES(stride, align, room) \
  ((TARN_IMPL_BITMAP_WORDS(room) + 1) * sizeof(size_t) + (align) + (stride) * (room))

// A stride as an odd number times 2^shift. `inverse` is that odd number's modular inverse.
typedef struct tarn_impl_divisor {
  size_t inverse;
  unsigned char shift;
} tarn_impl_divisor;

typedef struct tarn_impl_shape {
  tarn_impl_divisor divisor;
  size_t stride;
  size_t size, align;
  size_t gap;  // The guard before slot 0. The guard after each slot is part of `stride`.
} tarn_impl_shape;

typedef struct tarn_impl_slab {
  unsigned char *marks;  // A byte for each slot. slots.h says what it means.
  char *base;  // Slot 0. Not first, where Valgrind would take it for a pointer to that object.
  tarn_impl_bitmap free;  // Its size is the number of slots that fit.
  size_t count;           // Slots that count as capacity. The rest await the next growth.
} tarn_impl_slab;

// Folds to a constant if `stride` is one. Each step of Newton's iteration doubles the correct low
// bits, of which the first guess has five.
TARN_IMPL_ALWAYS_INLINE static inline tarn_impl_divisor tarn_impl_divisor_for(size_t stride) {
  const size_t shift = tarn_impl_lowest_bit(stride);
  const size_t odd = stride >> shift;
  tarn_impl_divisor divisor = {(3 * odd) ^ 2, TARN_IMPL_CAST(unsigned char, shift)};
  divisor.inverse *= 2 - odd * divisor.inverse;
  divisor.inverse *= 2 - odd * divisor.inverse;
  divisor.inverse *= 2 - odd * divisor.inverse;
  divisor.inverse *= 2 - odd * divisor.inverse;
  return divisor;
}

// The index of the slot that starts at `pointer`. For any other address, a number too large to be
// an index: so one comparison rejects foreign and interior pointers alike.
static inline size_t tarn_impl_slab_index(const tarn_impl_slab *slab,
                                          const tarn_impl_divisor *divisor, const void *pointer) {
  const size_t product = tarn_impl_distance(slab->base, pointer) * divisor->inverse;
  const size_t shift = divisor->shift;
  return (product >> (shift % TARN_IMPL_WORD_BITS)) |
         (product << ((0 - shift) % TARN_IMPL_WORD_BITS));
}

static inline char *tarn_impl_slab_slot(const tarn_impl_slab *slab, const tarn_impl_shape *shape,
                                        size_t index) {
  return slab->base + index * shape->stride;
}

// Checks and sets the size and alignment of a slot, with a guard of `gap` bytes or more after it.
tarn_status tarn_impl_shape_set(tarn_impl_shape *shape, size_t size, size_t align, size_t gap);

// The bytes, at any address, for a bitmap, `room` slots and `extra` more bytes for each; or
// SIZE_MAX if that is too many.
size_t tarn_impl_shape_bytes_for(const tarn_impl_shape *shape, size_t room, size_t extra);

// The most slots for which that is at most `bytes`.
size_t tarn_impl_shape_room_in(const tarn_impl_shape *shape, size_t bytes, size_t extra);

// A slab is padded by up to its alignment. The least room that makes up for that in a pool of
// `capacity`.
size_t tarn_impl_shape_padded_room(const tarn_impl_shape *shape, size_t capacity);

// Lays out a bitmap and `room` slots, of which none counts as capacity yet, on `memory`.
// The bitmap goes on `words` instead, unless that is NULL. It comes first so that running off the
// end of an object does not reach it.
void tarn_impl_slab_carve(tarn_impl_slab *slab, const tarn_impl_shape *shape, void *memory,
                          size_t room, size_t *words);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_LAYOUT_H_
