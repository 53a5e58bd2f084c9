#include "tarn/pools/internal/engine/layout.h"

#include "tarn/factory/internal/source.h"
#include "tarn/internal/checkers/watch.h"

tarn_status tarn_impl_shape_set(tarn_impl_shape *shape, size_t size, size_t align, size_t gap) {
  shape->size = size;
  align = TARN_IMPL_SLOT_ALIGN(size, align);
  if (size == 0) return TARN_IMPL_BAD(SIZE);
  if (!tarn_impl_is_power_of_two(align)) return TARN_IMPL_BAD(ALIGN);
  if (size > TARN_IMPL_SIZE_LIMIT || align > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  if (gap != 0) align = tarn_impl_max(align, TARN_IMPL_GAP_ALIGN);
  shape->align_bits = (unsigned char)tarn_impl_lowest_bit(align);
  shape->gap = (unsigned char)gap;
  shape->stride = tarn_impl_round_up(size + gap, align);
  shape->divisor = tarn_impl_divisor_for(shape->stride);
  return TARN_OK;
}

// What a slab takes whatever its room.
static size_t overhead_of(const tarn_impl_shape *shape) {
  return TARN_IMPL_SLAB_BYTES(shape->stride, tarn_impl_shape_align(shape), TARN_IMPL_SIZE(0)) +
         tarn_impl_round_up(shape->gap, sizeof(size_t));
}

static size_t bitmap_and_slots(size_t room, size_t each) {
  return TARN_IMPL_BITMAP_WORDS(room) * sizeof(size_t) + room * each;
}

size_t tarn_impl_shape_bytes_for(const tarn_impl_shape *shape, size_t room, size_t extra) {
  if (tarn_impl_product(room, shape->stride + extra) > TARN_IMPL_SIZE_LIMIT) return SIZE_MAX;
  return overhead_of(shape) + bitmap_and_slots(room, shape->stride + extra);
}

size_t tarn_impl_shape_room_in(const tarn_impl_shape *shape, size_t bytes, size_t extra) {
  const size_t each = shape->stride + extra;
  const size_t usable = bytes - tarn_impl_min(bytes, overhead_of(shape));
  size_t most = (usable - tarn_impl_min(usable, sizeof(size_t))) / each;
  // That allows for one word of bitmap, which may be all that it takes.
  for (size_t fits = tarn_impl_min(most, TARN_IMPL_WORD_BITS); fits != most;) {
    const size_t middle = most - (most - fits) / 2;
    if (bitmap_and_slots(middle, each) <= usable) {
      fits = middle;
    } else {
      most = middle - 1;
    }
  }
  return most;
}

size_t tarn_impl_shape_padded_room(const tarn_impl_shape *shape, size_t capacity) {
  enum { ALIGNMENTS_PER_SLAB = 16 };
  if (capacity == 0) return 0;
  const size_t room = ALIGNMENTS_PER_SLAB / (shape->stride >> shape->align_bits);
  return tarn_impl_min(room, 3 * tarn_impl_min(capacity, room));
}

void tarn_impl_slab_carve(tarn_impl_slab *slab, const tarn_impl_shape *shape, void *memory,
                          size_t room, size_t *words) {
  char *next = memory;
  if (words == NULL) {
    words = (size_t *)(void *)(next + tarn_impl_padding(next, sizeof(size_t)));
    next = (char *)(words + TARN_IMPL_BITMAP_WORDS(room));
  }
  next += shape->gap;
  slab->marks = NULL;
  slab->base = next + tarn_impl_padding(next, tarn_impl_shape_align(shape));
  slab->free = tarn_impl_bitmap_on(words, room);
  slab->count = 0;
}
