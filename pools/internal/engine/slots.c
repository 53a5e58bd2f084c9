#include "tarn/pools/internal/engine/slots.h"

#include <string.h>

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/sequence.h"

void tarn_impl_slots_open(tarn_impl_slots *slots, const tarn_policy *policy, const char *name,
                          const char *kind) {
  tarn_impl_zero(slots, offsetof(tarn_impl_slots, source));
  tarn_impl_source_open(&slots->source, policy, name, kind);
}

void tarn_impl_slots_close(tarn_impl_slots *slots) {
  tarn_impl_source_close(&slots->source);
  const size_t size = slots->shape.size;
  tarn_impl_zero(slots, offsetof(tarn_impl_slots, source));
  slots->shape.size = size;
  slots->source.record.impl_watched = false;
}

void tarn_impl_slots_stack_on(tarn_impl_slots *slots, void **cells, size_t depth) {
  for (size_t i = 0; i < depth; i++) cells[i] = NULL;
  slots->stack = cells + depth;
  slots->full = -(ptrdiff_t)depth;
}

tarn_status tarn_impl_slots_report(const tarn_impl_slots *slots, tarn_status status,
                                   const void *pointer) {
  return tarn_impl_source_report(&slots->source, status, pointer, slots->shape.size);
}

// A place may be used to change a pool, but only by a caller that may.
static tarn_impl_slab *only_slab(const tarn_impl_slots *slots) {
  return (tarn_impl_slab *)(uintptr_t)&slots->only;
}

tarn_impl_place tarn_impl_slots_locate(const tarn_impl_slots *slots, const void *pointer) {
  tarn_impl_slab *slab =
      slots->supply != NULL ? slots->supply->find(slots, pointer) : only_slab(slots);
  if (slab != NULL) {
    const size_t index = tarn_impl_slab_index(slab, &slots->shape.divisor, pointer);
    if (index < slab->count) return (tarn_impl_place){slab, index};
  }
  return (tarn_impl_place){NULL, 0};
}

tarn_impl_slab *tarn_impl_slots_after(const tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  if (slots->supply != NULL) return slots->supply->after(slots, slab);
  return slab == NULL ? only_slab(slots) : NULL;
}

tarn_impl_slab *tarn_impl_slots_with_shelved(tarn_impl_slots *slots) {
  if (slots->supply != NULL) return slots->supply->with_shelved(slots);
  return slots->only.free.count != 0 ? &slots->only : NULL;
}

tarn_impl_slab *tarn_impl_slots_with_unopened(tarn_impl_slots *slots) {
  if (slots->supply != NULL) return slots->supply->with_unopened(slots);
  return slots->only.free.opened < slots->only.count ? &slots->only : NULL;
}

tarn_impl_slab *tarn_impl_slots_stocked(tarn_impl_slots *slots) {
  tarn_impl_slab *slab = tarn_impl_slots_with_shelved(slots);
  return slab != NULL ? slab : tarn_impl_slots_with_unopened(slots);
}

tarn_status tarn_impl_slots_ensure(tarn_impl_slots *slots, size_t count) {
  const size_t available = tarn_impl_slots_available(slots);
  if (count <= available) return TARN_OK;
  if (!slots->source.record.impl_open) return TARN_BAD_CONFIG;
  return slots->supply != NULL ? slots->supply->expand(slots, count - available) : TARN_FULL;
}

void tarn_impl_slots_shelve(tarn_impl_slots *slots, tarn_impl_place first, size_t count) {
  tarn_impl_slab *slab = first.slab;
  if (slab->free.count == 0 && slots->supply != NULL) slots->supply->on_shelved(slots, slab);
  slots->taken -= count;
  if (count == 1) {
    tarn_impl_bitmap_set(&slab->free, first.index);
    if (slots->full != 0) slab->marks[first.index] = TARN_IMPL_SHELVED;
  } else {
    tarn_impl_bitmap_set_range(&slab->free, first.index, count);
    if (slots->full != 0) memset(slab->marks + first.index, TARN_IMPL_SHELVED, count);
  }
}

void tarn_impl_slots_unshelve(tarn_impl_slots *slots, tarn_impl_place place) {
  tarn_impl_bitmap *map = &place.slab->free;
  if (place.index < map->opened) {
    tarn_impl_bitmap_clear(map, place.index);
  } else {
    const tarn_impl_place skipped = {place.slab, map->opened};
    const size_t count = place.index - map->opened;
    tarn_impl_bitmap_open(map, count + 1);
    slots->taken += count;
    if (count != 0) tarn_impl_slots_shelve(slots, skipped, count);
  }
  slots->taken++;
  if (slots->full != 0) place.slab->marks[place.index] = TARN_IMPL_MARKS - 1;
}

// Writes `count` neighbours, from slot `index` on, that are the first of the last `left` objects.
static void draw_run(const tarn_impl_slots *slots, const tarn_impl_slab *slab, size_t index,
                     void **objects, size_t count, size_t left) {
  tarn_impl_sequence_write(objects, count, tarn_impl_slab_slot(slab, &slots->shape, index),
                           slots->shape.stride);
  if (slots->full != 0) tarn_impl_sequence_count(slab->marks + index, count, 0 - left);
}

// Draws from the slab's lowest leaf until it is empty or `left` are drawn, and returns how many.
static size_t draw_leaf(const tarn_impl_slots *slots, tarn_impl_slab *slab, void **objects,
                        size_t left) {
  const size_t lowest = tarn_impl_bitmap_seek_lowest(&slab->free);
  const size_t leaf = lowest / TARN_IMPL_WORD_BITS;
  const size_t first = leaf * TARN_IMPL_WORD_BITS;
  size_t word = slab->free.words[leaf];
  size_t count = tarn_impl_highest_bit(word) + 1 - (lowest - first);
  const bool has_gaps = ((word + TARN_IMPL_LOWEST_POWER(word)) & word) != 0;
  if (count >= TARN_IMPL_SHORTEST_RUN && !has_gaps) {
    word = count > left ? word & (SIZE_MAX << (lowest - first + left)) : 0;
    count = tarn_impl_min(count, left);
    draw_run(slots, slab, lowest, objects, count, left);
  } else {
    char *const base = tarn_impl_slab_slot(slab, &slots->shape, first);
    const size_t stride = slots->shape.stride;
    unsigned char *const marks = slots->full != 0 ? slab->marks + first : NULL;
    for (count = 0; word != 0 && count != left; word &= word - 1, count++) {
      const size_t bit = tarn_impl_lowest_bit(word);
      objects[count] = base + bit * stride;
      if (marks != NULL) marks[bit] = (unsigned char)(count - left);
    }
  }
  tarn_impl_bitmap_keep(&slab->free, leaf, word, count);
  return count;
}

void tarn_impl_slots_draw(tarn_impl_slots *slots, tarn_impl_slab *slab, void **objects,
                          size_t count) {
  slots->taken += count;
  if (slab->free.count == 0) {
    draw_run(slots, slab, slab->free.opened, objects, count, count);
    tarn_impl_bitmap_open(&slab->free, count);
    return;
  }
  for (size_t done = 0; done < count;) done += draw_leaf(slots, slab, objects + done, count - done);
}
