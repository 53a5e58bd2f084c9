// Internal. The usual get and put of a hardened pool of equal objects: whole canaries, full gaps,
// no parts, and no change to a slab's state. They leave all else, with nothing changed, to guards.h
// and quarantine.h.
#ifndef TARN_POOLS_INTERNAL_ENGINE_GUARDS_QUICK_H_
#define TARN_POOLS_INTERNAL_ENGINE_GUARDS_QUICK_H_

#include "tarn/internal/checkers/watch.h"
#include "tarn/pools/internal/engine/draw.h"
#include "tarn/pools/internal/engine/guards.h"

enum { TARN_IMPL_FULL_CANARY = TARN_IMPL_GAP / 2 };

TARN_IMPL_ALWAYS_INLINE static inline void *tarn_impl_guards_get_quickly(tarn_impl_slots *slots,
                                                                         const void *site) {
  tarn_impl_slot_record *record = tarn_impl_guards_oldest(slots);
  if (slots->enough_waiting == 0 || record == NULL ||
      tarn_impl_guards_waiting(record) < slots->enough_waiting) {
    return NULL;
  }
  const tarn_impl_slot slot = tarn_impl_guards_slot_of(slots, record);
  char *object = tarn_impl_slab_slot(slot.slab, &slots->shape, slot.index);
  const bool stays =
      slots->form != TARN_IMPL_SET ||
      (slot.slab->free.count != 1 && tarn_impl_header_of(slot.slab)->state != TARN_IMPL_EMPTY);
  if (!stays || !tarn_impl_is_filled(object - TARN_IMPL_FULL_CANARY, slots->shape.stride)) {
    return NULL;
  }
  tarn_impl_guards_dequeue(slots, record);
  // After puts in no order, the next slot is anywhere.
  const tarn_impl_slot next = tarn_impl_guards_slot_of(slots, record->newer);
  TARN_IMPL_PREFETCH(tarn_impl_slab_slot(next.slab, &slots->shape, next.index));
  TARN_IMPL_PREFETCH(record->newer->newer);
  record->got_at = site;
  record->state.size = slots->shape.size;
  tarn_impl_slots_count_drawn(slots, 1);
  tarn_impl_bitmap_clear(&slot.slab->free, slot.index);
  return object;
}

// The slot is live.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_guards_put_quickly(tarn_impl_slots *slots,
                                                                        tarn_impl_slot slot,
                                                                        char *object,
                                                                        const void *site) {
  const size_t size = slots->shape.size;
  const size_t after = slots->shape.stride - TARN_IMPL_FULL_CANARY - size;
  const size_t relist_at =
      slots->form == TARN_IMPL_SET ? tarn_impl_header_of(slot.slab)->relist_at : SIZE_MAX;
  if (slots->enough_waiting == 0 || after > TARN_IMPL_LONGEST_CANARY ||
      !tarn_impl_is_filled(object - TARN_IMPL_FULL_CANARY, TARN_IMPL_FULL_CANARY) ||
      !tarn_impl_is_filled(object + size, after) || slot.slab->free.count + 1 >= relist_at) {
    return false;
  }
  slots->taken--;
  tarn_impl_bitmap_set(&slot.slab->free, slot.index);
  tarn_impl_slot_record *record = tarn_impl_guards_records(slots, slot.slab) + slot.index;
  record->put_at = site;
  tarn_impl_guards_enqueue(slots, record);
  tarn_impl_fill(object, size);
  return true;
}

#endif  // TARN_POOLS_INTERNAL_ENGINE_GUARDS_QUICK_H_
