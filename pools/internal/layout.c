#include <string.h>

#include "tarn/factory/internal/watch.h"
#include "tarn/pools/internal/slots.h"

void tarn_impl_slots_open(tarn_impl_slots *slots, const tarn_policy *policy, const char *name,
                          const char *kind) {
  *slots = (tarn_impl_slots){0};
  tarn_impl_source_open(&slots->source, policy, name, kind);
  tarn_impl_slots_flush(slots);
}

void tarn_impl_slots_close(tarn_impl_slots *slots) {
  tarn_impl_source_close(&slots->source);
  *slots = (tarn_impl_slots){.size = slots->size, .source = slots->source};
  slots->source.watched = false;
}

// Newton's iteration: each step doubles the number of correct low bits.
static size_t inverse_of_odd(size_t odd) {
  size_t inverse = odd;
  while (odd * inverse != 1) inverse *= 2 - odd * inverse;
  return inverse;
}

tarn_status tarn_impl_slots_shape(tarn_impl_slots *slots, size_t size, size_t align, bool gaps) {
  slots->size = size;
  slots->align = TARN_IMPL_SLOT_ALIGN(size, align);
  if (size == 0 || !tarn_impl_is_power_of_two(slots->align)) return TARN_BAD_CONFIG;
  if (size > TARN_IMPL_SIZE_LIMIT || align > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  if (gaps) slots->align = tarn_impl_max(slots->align, TARN_IMPL_GAP_ALIGN);
  slots->gap = gaps ? TARN_IMPL_GAP : 0;
  slots->stride = tarn_impl_round_up(size + slots->gap, slots->align);
  slots->shift = tarn_impl_lowest_bit(slots->stride);
  slots->inverse = inverse_of_odd(slots->stride >> slots->shift);
  return TARN_OK;
}

size_t tarn_impl_slots_bytes_for(const tarn_impl_slots *slots, size_t room) {
  if (room > TARN_IMPL_SIZE_LIMIT / slots->stride) return SIZE_MAX;
  return TARN_IMPL_SLAB_BYTES(slots->stride, slots->align, room) + slots->gap +
         (slots->tagged ? room : 0);
}

size_t tarn_impl_slots_room_in(const tarn_impl_slots *slots, size_t bytes) {
  bytes = tarn_impl_min(bytes, TARN_IMPL_SIZE_LIMIT);
  size_t fits = 0;
  size_t too_many = bytes / slots->stride + 1;
  while (too_many - fits > 1) {
    const size_t middle = fits + (too_many - fits) / 2;
    if (tarn_impl_slots_bytes_for(slots, middle) <= bytes) {
      fits = middle;
    } else {
      too_many = middle;
    }
  }
  return fits;
}

// The order is bitmap, tags, gap, slots: running off the end of an object does not reach the
// records of its own slab.
void tarn_impl_slab_carve(const tarn_impl_slots *slots, tarn_impl_slab *slab, void *memory,
                          size_t room, size_t *words) {
  char *next = memory;
  if (words == NULL) {
    words = (size_t *)(void *)(next + tarn_impl_padding(next, sizeof(size_t)));
    next = (char *)(words + TARN_IMPL_BITMAP_WORDS(room));
  }
  *slab = (tarn_impl_slab){.free = tarn_impl_bitmap_on(words, room)};
  if (slots->tagged) {
    slab->tags = memset(next, 0, room);
    next += room;
  }
  next += slots->gap;
  slab->base = next + tarn_impl_padding(next, slots->align);
  if (slots->source.watched) {
    tarn_impl_watch_open(slab, slab->base - slots->gap,
                         slots->gap + tarn_impl_slab_span(slots, slab));
  }
}

void tarn_impl_slab_uncarve(const tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  if (slots->source.watched) {
    tarn_impl_watch_close(slab, slab->base - slots->gap,
                          slots->gap + tarn_impl_slab_span(slots, slab));
  }
}

void tarn_impl_slots_append(tarn_impl_slots *slots, tarn_impl_slab *slab) {
  slab->next = NULL;
  if (slots->newest == NULL) {
    slots->oldest = slab;
    slots->fresh = slab;
  } else {
    slots->newest->next = slab;
  }
  slots->newest = slab;
  slots->capacity += slab->count;
}
