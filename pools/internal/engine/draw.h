// Internal. Taking slots from the slabs, and freeing them again: all that changes a bitmap. Nothing
// here reports an error or tells a memory checker. In a cached pool, the marks are the caller's.
#ifndef TARN_POOLS_INTERNAL_ENGINE_DRAW_H_
#define TARN_POOLS_INTERNAL_ENGINE_DRAW_H_

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/set.h"

// Has one of the pool's own callbacks made this call? Then it is reported. Only what is inline, or
// does as little, goes on regardless: so after any callback the stack may have changed, and more
// slots may be free. A fixed pool has no slots during a callback.
static inline bool tarn_impl_slots_refuses(const tarn_impl_slots *slots) {
  return !TARN_IMPL_SMALL_MACHINE && slots->form == TARN_IMPL_SET &&
         tarn_impl_source_refuses(&tarn_impl_set_of(slots)->store->source);
}

// Makes sure, growing if the pool grows, that `count` slots are free.
tarn_status tarn_impl_slots_ensure(tarn_impl_slots *slots, size_t count);

// The slab to draw from next. Some slot is not taken.
static inline tarn_impl_slab *tarn_impl_slots_stocked(tarn_impl_slots *slots) {
  TARN_IMPL_ASSERT(slots->taken < slots->capacity);
  if (slots->form != TARN_IMPL_SET) return &((tarn_impl_single *)slots)->slab;
  tarn_impl_set *set = tarn_impl_set_of(slots);
  // All that is not taken may be in the active slab, as it is while a pool grows.
  const bool stays = set->active != NULL && (set->active->slab.free.count != 0 ||
                                             tarn_impl_slab_untouched(&set->active->slab) ==
                                                 slots->capacity - slots->taken);
  return &(stays ? set->active : tarn_impl_set_activate(set))->slab;
}

// Counts slots whose bits the caller has cleared, or that it has opened.
static inline void tarn_impl_slots_count_drawn(tarn_impl_slots *slots, size_t count) {
  slots->taken += count;
  if (slots->form == TARN_IMPL_SET) tarn_impl_set_of(slots)->drawn += count;
}

// Takes the lowest `count` slots of that slab, which has them in stock. In a stacked pool `count`
// is at most the stack's depth, and the slots are marked as if `objects` were its last cells.
void tarn_impl_slots_draw(tarn_impl_slots *slots, tarn_impl_slab *slab, void **objects,
                          size_t count);

// Takes the next slot, past the stack, by which its put will pass too. Some slot is not taken.
void *tarn_impl_slots_draw_one(tarn_impl_slots *slots);

// Takes a slot that is freed or untouched.
void tarn_impl_slots_draw_at(tarn_impl_slots *slots, tarn_impl_slot slot);

// Frees `count` neighbours that are taken, and not on the stack.
void tarn_impl_slots_free(tarn_impl_slots *slots, tarn_impl_slot first, size_t count);

// The usual case of freeing one slot, but for its mark: once a word has a bit, the summary need not
// hear of more. False changes nothing. `relist_at` is the header's, or SIZE_MAX.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_slots_free_quickly(tarn_impl_slots *slots,
                                                                        tarn_impl_slot slot,
                                                                        size_t relist_at) {
  tarn_impl_bitmap *map = &slot.slab->free;
  size_t *word = map->words + slot.index / TARN_IMPL_WORD_BITS;
  const size_t count = map->count + 1;
  TARN_IMPL_ASSERT(slot.index < map->opened && !tarn_impl_bitmap_test(map, slot.index));
  if (TARN_IMPL_UNLIKELY(*word == 0) || TARN_IMPL_UNLIKELY(count >= relist_at)) return false;
  *word |= tarn_impl_bitmap_mask(slot.index);
  map->count = count;
  slots->taken--;
  return true;
}

// Frees the objects on the stack.
void tarn_impl_slots_flush(tarn_impl_slots *slots);

// Lets the pool give back what has become idle. Each call that frees slots ends with this, when it
// has no more use for any slab.
static inline void tarn_impl_slots_settle(tarn_impl_slots *slots) {
  if (slots->form != TARN_IMPL_SET || !tarn_impl_set_of(slots)->idled) return;
  tarn_impl_set *set = tarn_impl_set_of(slots);
  if (set->store->supplier->shrink != NULL) set->store->supplier->shrink(set);
  set->idled = false;
}

#endif  // TARN_POOLS_INTERNAL_ENGINE_DRAW_H_
