#include "tarn/pools/internal/engine/checked.h"

#include "tarn/internal/checkers/tracker.h"

static size_t guarded_bytes(const tarn_impl_shape *shape, const tarn_impl_slab *slab) {
  return shape->gap + slab->free.size * shape->stride;
}

void tarn_impl_checked_open(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                            const void *block, size_t bytes) {
  tarn_impl_tracker_open(&(tarn_impl_opening){slots, &slab->base, slab->base - slots->shape.gap,
                                              guarded_bytes(&slots->shape, slab), block, bytes,
                                              tarn_impl_slots_parts(slots) != NULL});
}

void tarn_impl_checked_close(const tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  tarn_impl_quarantine_notes notes = tarn_impl_tracker_notes(slots);
  notes.extra -= tarn_impl_min(notes.extra, slab->count);
  notes.scarce = tarn_impl_min(notes.scarce, notes.extra * slots->shape.stride);
  tarn_impl_tracker_set_notes(slots, notes);
  tarn_impl_tracker_close(&slab->base, slab->base - slots->shape.gap,
                          guarded_bytes(&slots->shape, slab));
}

static void for_each_part(const tarn_impl_parts *parts, const char *object,
                          void (*apply)(const void *start, size_t size)) {
  for (size_t i = 0; i < parts->count; i++) {
    apply(object + parts->layout[i].offset, parts->layout[i].size);
  }
}

void tarn_impl_checked_get(const tarn_impl_slots *slots, tarn_impl_slot slot, size_t size,
                           bool claimed) {
  const char *object = tarn_impl_slab_slot(slot.slab, &slots->shape, slot.index);
  const tarn_impl_parts *parts = tarn_impl_slots_parts(slots);
  const bool used = tarn_impl_tracker_get(&slot.slab->base, object, size, slots->shape.gap >= 8);
  if (parts == NULL) {
    (claimed && used ? tarn_impl_watch_trust : tarn_impl_watch_unpoison)(object, size);
  } else {
    tarn_impl_watch_poison(object, size);
    for_each_part(
        parts, object,
        used || parts->build != NULL ? tarn_impl_watch_restore : tarn_impl_watch_unpoison);
  }
}

void tarn_impl_checked_put(const tarn_impl_slots *slots, tarn_impl_slot slot) {
  const char *object = tarn_impl_slab_slot(slot.slab, &slots->shape, slot.index);
  // Unpoisoning makes the contents uninitialised, which is how MSan sees a use after put.
  if (tarn_impl_slots_parts(slots) == NULL) tarn_impl_watch_unpoison(object, slots->shape.size);
  tarn_impl_tracker_put(&slot.slab->base, object, slots->shape.size);
}

void tarn_impl_checked_before_build(const tarn_impl_set *set, const char *object) {
  for_each_part(set->store->parts, object, tarn_impl_watch_unpoison);
}

void tarn_impl_checked_after_build(const tarn_impl_set *set, const char *object) {
  tarn_impl_watch_poison(object, set->slots.shape.size);
}

void tarn_impl_checked_restore(const tarn_impl_header *header) {
  const tarn_impl_set *set = header->set;
  for (size_t i = 0; i < header->slab.count; i++) {
    for_each_part(set->store->parts, tarn_impl_slab_slot(&header->slab, &set->slots.shape, i),
                  tarn_impl_watch_restore);
  }
}
