#include "tarn/pools/internal/engine/layout.h"

#include "tarn/internal/checkers/watch.h"

tarn_status tarn_impl_shape_set(tarn_impl_shape *shape, size_t size, size_t align, size_t gap) {
  shape->size = size;
  shape->align = TARN_IMPL_SLOT_ALIGN(size, align);
  if (size == 0 || !tarn_impl_is_power_of_two(shape->align)) return TARN_BAD_CONFIG;
  if (size > TARN_IMPL_SIZE_LIMIT || align > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  if (gap != 0) shape->align = tarn_impl_max(shape->align, TARN_IMPL_GAP_ALIGN);
  shape->gap = gap;
  shape->stride = tarn_impl_round_up(size + shape->gap, shape->align);
  shape->divisor = tarn_impl_divisor_for(shape->stride);
  return TARN_OK;
}

size_t tarn_impl_shape_bytes_for(const tarn_impl_shape *shape, size_t room, size_t extra) {
  if (room > TARN_IMPL_SIZE_LIMIT / (shape->stride + extra)) return SIZE_MAX;
  return TARN_IMPL_SLAB_BYTES(shape->stride + extra, shape->align, room) +
         tarn_impl_round_up(shape->gap, sizeof(size_t));
}

size_t tarn_impl_shape_room_in(const tarn_impl_shape *shape, size_t bytes, size_t extra) {
  size_t fits = 0;
  size_t too_many = bytes / shape->stride + 1;
  while (too_many - fits > 1) {
    const size_t middle = fits + (too_many - fits) / 2;
    if (tarn_impl_shape_bytes_for(shape, middle, extra) <= bytes) {
      fits = middle;
    } else {
      too_many = middle;
    }
  }
  return fits;
}

size_t tarn_impl_shape_padded_room(const tarn_impl_shape *shape, size_t capacity) {
  enum { ALIGNMENTS_PER_SLAB = 16 };
  const size_t room = ALIGNMENTS_PER_SLAB / (shape->stride / shape->align);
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
  slab->base = next + tarn_impl_padding(next, shape->align);
  slab->free = tarn_impl_bitmap_on(words, room);
  slab->count = 0;
}
