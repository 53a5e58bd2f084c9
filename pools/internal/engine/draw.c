#include "tarn/pools/internal/engine/draw.h"

#include <string.h>

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/lookup.h"
#include "tarn/pools/internal/engine/sequence.h"

tarn_status tarn_impl_slots_ensure(tarn_impl_slots *slots, size_t count) {
  for (size_t available; (available = tarn_impl_slots_available(slots)) < count;) {
    if (!tarn_impl_slots_source(slots)->record.impl_open) return TARN_IMPL_BAD(POOL);
    if (slots->form != TARN_IMPL_SET) return TARN_FULL;
    tarn_impl_set *set = tarn_impl_set_of(slots);
    const tarn_status status = set->store->supplier->grow(set, count - available);
    if (status != TARN_OK) return status;
  }
  return TARN_OK;
}

// Writes `count` neighbours, from slot `index` on, that are the first of the last `left` objects.
static void draw_run(const tarn_impl_slots *slots, const tarn_impl_slab *slab, size_t index,
                     void **objects, size_t count, size_t left) {
  tarn_impl_sequence_write(objects, count, tarn_impl_slab_slot(slab, &slots->shape, index),
                           slots->shape.stride);
  if (slots->mode == TARN_IMPL_STACKED) {
    tarn_impl_sequence_count(slab->marks + index, count, 0 - left);
  }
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
    unsigned char *const marks = slots->mode == TARN_IMPL_STACKED ? slab->marks + first : NULL;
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
  TARN_IMPL_ASSERT(count <= tarn_impl_slab_stock(slab));
  TARN_IMPL_ASSERT(slots->mode != TARN_IMPL_STACKED || count <= tarn_impl_stack_depth(slots));
  tarn_impl_slots_count_drawn(slots, count);
  if (slab->free.count == 0) {
    draw_run(slots, slab, slab->free.opened, objects, count, count);
    tarn_impl_bitmap_open(&slab->free, count);
    return;
  }
  for (size_t done = 0; done < count;) done += draw_leaf(slots, slab, objects + done, count - done);
}

void *tarn_impl_slots_draw_one(tarn_impl_slots *slots) {
  tarn_impl_slab *slab = tarn_impl_slots_stocked(slots);
  const size_t index = tarn_impl_bitmap_take(&slab->free);
  tarn_impl_slots_count_drawn(slots, 1);
  if (slots->mode == TARN_IMPL_STACKED) slab->marks[index] = TARN_IMPL_BYPASS;
  return tarn_impl_slab_slot(slab, &slots->shape, index);
}

void tarn_impl_slots_draw_at(tarn_impl_slots *slots, tarn_impl_slot slot) {
  tarn_impl_bitmap *map = &slot.slab->free;
  TARN_IMPL_ASSERT(slot.index < slot.slab->count);
  if (slot.index < map->opened) {
    TARN_IMPL_ASSERT(tarn_impl_bitmap_test(map, slot.index));
    tarn_impl_bitmap_clear(map, slot.index);
  } else {
    const tarn_impl_slot skipped = {slot.slab, map->opened};
    const size_t count = slot.index - map->opened;
    tarn_impl_bitmap_open(map, count + 1);
    slots->taken += count;
    if (count != 0) tarn_impl_slots_free(slots, skipped, count);
  }
  tarn_impl_slots_count_drawn(slots, 1);
  tarn_impl_header *header = slots->form == TARN_IMPL_SET ? tarn_impl_header_of(slot.slab) : NULL;
  if (slots->mode == TARN_IMPL_STACKED) {
    const bool bypasses =
        slots->full == 0 || (header != NULL && header->state == TARN_IMPL_DRAINING);
    slot.slab->marks[slot.index] = bypasses ? TARN_IMPL_BYPASS : TARN_IMPL_LIVE;
  }
  if (header != NULL &&
      (map->count == 0 || map->count >= header->relist_at || header->state == TARN_IMPL_EMPTY)) {
    tarn_impl_set_relist(header);
  }
}

void tarn_impl_slots_free(tarn_impl_slots *slots, tarn_impl_slot first, size_t count) {
  tarn_impl_slab *slab = first.slab;
  TARN_IMPL_ASSERT(tarn_impl_bitmap_span(&slab->free, first.index, count, false) == count);
  slots->taken -= count;
  if (count == 1) {
    tarn_impl_bitmap_set(&slab->free, first.index);
    if (slots->mode == TARN_IMPL_STACKED) slab->marks[first.index] = TARN_IMPL_FREE;
  } else {
    tarn_impl_bitmap_set_range(&slab->free, first.index, count);
    if (slots->mode == TARN_IMPL_STACKED) memset(slab->marks + first.index, TARN_IMPL_FREE, count);
  }
  if (slots->form == TARN_IMPL_SET && slab->free.count >= tarn_impl_header_of(slab)->relist_at) {
    TARN_IMPL_ASSERT(&tarn_impl_header_of(slab)->set->slots == slots);
    tarn_impl_set_relist(tarn_impl_header_of(slab));
  }
}

void tarn_impl_slots_flush(tarn_impl_slots *slots) {
  tarn_impl_set *set = tarn_impl_set_of(slots);
  set->drawn -= tarn_impl_min(set->drawn, tarn_impl_stack_count(slots));
  while (slots->top != 0) {
    tarn_impl_slots_free(slots, tarn_impl_store_locate(set->store, tarn_impl_stack_pop(slots)), 1);
  }
}
