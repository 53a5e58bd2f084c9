// Internal. The shape of a slot, and how a slab of them lies in memory.
#ifndef TARN_POOLS_INTERNAL_ENGINE_LAYOUT_H_
#define TARN_POOLS_INTERNAL_ENGINE_LAYOUT_H_

#include "tarn/factory/policy.h"
#include "tarn/pools/internal/engine/bitmap.h"
#include "tarn/pools/internal/engine/divisor.h"

TARN_IMPL_BEGIN_C

// The alignment that suits any type of `size` bytes, up to a cache line, unless `align` is given.
#define TARN_IMPL_LOWEST_POWER(value) ((value) & (~(value) + 1))
#define TARN_IMPL_SLOT_ALIGN(size, align) \
  ((align) != 0 ? TARN_IMPL_SIZE(align) : TARN_IMPL_LOWEST_POWER(TARN_IMPL_SIZE(size) | 64U))

// The bytes, at any address, that hold a bitmap and `room` slots. Aligning the one and then the
// others takes less than the larger alignment.
#define TARN_IMPL_SLAB_BYTES(stride, align, room)                                         \
  (TARN_IMPL_BITMAP_WORDS(room) * sizeof(size_t) + (((align)-1) | (sizeof(size_t) - 1)) + \
   (stride) * (room))

typedef struct tarn_impl_shape {
  tarn_impl_divisor divisor;
  size_t stride;
  size_t size;
  unsigned char align_bits;
  unsigned char gap;  // The guard before slot 0. The guard after each slot is part of `stride`.
} tarn_impl_shape;

static inline size_t tarn_impl_shape_align(const tarn_impl_shape *shape) {
  return TARN_IMPL_SIZE(1) << shape->align_bits;
}

typedef struct tarn_impl_slab {
  unsigned char *marks;  // A byte for each slot. marks.h says what it means.
  char *base;  // Slot 0. Not first, where Valgrind would take it for a pointer to that object.
  tarn_impl_bitmap free;  // Its size is the number of slots that fit.
  size_t count;  // Slots that count as capacity. The rest are headroom for the next growth.
} tarn_impl_slab;

// The index of the slot that starts at `pointer`, or else a number too large to be an index.
static inline size_t tarn_impl_slab_index(const tarn_impl_slab *slab,
                                          const tarn_impl_divisor *divisor, const void *pointer) {
  return tarn_impl_divide(tarn_impl_distance(slab->base, pointer), divisor);
}

static inline char *tarn_impl_slab_slot(const tarn_impl_slab *slab, const tarn_impl_shape *shape,
                                        size_t index) {
  return slab->base + index * shape->stride;
}

static inline size_t tarn_impl_slab_taken(const tarn_impl_slab *slab) {
  return slab->free.opened - slab->free.count;
}

static inline size_t tarn_impl_slab_untouched(const tarn_impl_slab *slab) {
  return slab->count - slab->free.opened;
}

// How many slots may be drawn from it at once. Freed slots come before untouched ones.
static inline size_t tarn_impl_slab_stock(const tarn_impl_slab *slab) {
  return slab->free.count != 0 ? slab->free.count : tarn_impl_slab_untouched(slab);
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
