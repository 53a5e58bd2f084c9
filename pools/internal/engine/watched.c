#include "tarn/pools/internal/engine/watched.h"

#include "tarn/factory/internal/source.h"
#include "tarn/internal/checkers/tracker.h"
#include "tarn/internal/os/cancel.h"

static tarn_impl_traits traits_of(const tarn_impl_slots *slots) {
  return slots->supply != NULL ? slots->supply->traits(slots)
                               : (tarn_impl_traits){NULL, 0, TARN_NO_GROWTH};
}

static size_t guarded_bytes(const tarn_impl_shape *shape, const tarn_impl_slab *slab) {
  return shape->gap + slab->free.size * shape->stride;
}

void tarn_impl_watched_open(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                            const void *block, size_t bytes) {
  tarn_impl_tracker_open(&(tarn_impl_opening){slots, &slab->base, slab->base - slots->shape.gap,
                                              guarded_bytes(&slots->shape, slab), block, bytes,
                                              traits_of(slots).parts != NULL});
}

void tarn_impl_watched_close(const tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  tarn_impl_tracker_close(&slab->base, slab->base - slots->shape.gap,
                          guarded_bytes(&slots->shape, slab));
}

void tarn_impl_watched_parts(const tarn_impl_parts *parts, const char *object,
                             void (*apply)(const void *start, size_t size)) {
  for (size_t i = 0; i < parts->count; i++) {
    apply(object + parts->places[i].offset, parts->places[i].size);
  }
}

void tarn_impl_watched_lend(tarn_impl_slots *slots, const tarn_impl_slab *slab, char *object,
                            bool claimed) {
  const size_t size = slots->shape.size;
  const tarn_impl_parts *parts = traits_of(slots).parts;
  const bool used = tarn_impl_tracker_get(&slab->base, object, size, slots->shape.gap >= 8);
  if (parts == NULL) {
    (claimed && used ? tarn_impl_watch_trust : tarn_impl_watch_unpoison)(object, size);
  } else {
    tarn_impl_watch_poison(object, size);
    tarn_impl_watched_parts(
        parts, object,
        used || parts->build != NULL ? tarn_impl_watch_restore : tarn_impl_watch_unpoison);
  }
}

void tarn_impl_watched_end_loan(tarn_impl_slots *slots, const tarn_impl_slab *slab, char *object) {
  // Showing makes the contents uninitialised, which is how MSan sees a use after put.
  if (traits_of(slots).parts == NULL) tarn_impl_watch_unpoison(object, slots->shape.size);
  tarn_impl_tracker_put(&slab->base, object, slots->shape.size);
}

// Counts as much of the hidden capacity as the pool would have added in order to hold `needed`.
static size_t still_hidden(const tarn_impl_slots *slots, size_t hidden, size_t needed,
                           size_t step) {
  const size_t shown = slots->capacity - tarn_impl_min(hidden, slots->capacity);
  if (needed <= shown) return slots->capacity - shown;
  const size_t added = tarn_impl_max(needed - shown, step != 0 ? step : shown);
  return slots->capacity - shown - tarn_impl_min(added, slots->capacity - shown);
}

size_t tarn_impl_watched_capacity(const tarn_impl_slots *slots) {
  const tarn_impl_traits traits = traits_of(slots);
  // A composite pool's capacity is the objects that have been built.
  if (traits.parts != NULL) return slots->capacity;
  const size_t needed = tarn_impl_max(tarn_impl_slots_live(slots), traits.min);
  return slots->capacity - still_hidden(slots, tarn_impl_tracker_notes(slots).extra, needed, 1);
}

void tarn_impl_watched_promise(tarn_impl_slots *slots, size_t count) {
  tarn_impl_quarantine_notes notes = tarn_impl_tracker_notes(slots);
  notes.promised = tarn_impl_max(notes.promised, count);
  notes.extra = still_hidden(slots, notes.extra, tarn_impl_slots_live(slots) + count, 1);
  tarn_impl_tracker_set_notes(slots, notes);
}

static bool is_scarce(const tarn_impl_slots *slots) {
  return tarn_impl_quarantine_budget(&slots->source) < TARN_IMPL_QUARANTINE_BUDGET;
}

// `queued` objects wait to be reused, and no slot is left that never was.
static void grow_to_delay(tarn_impl_slots *slots, size_t queued,
                          tarn_impl_quarantine_notes *notes) {
  const size_t cost = slots->shape.stride + TARN_IMPL_TRACKING_BYTES;
  const size_t budget = tarn_impl_quarantine_budget(&slots->source);
  if (notes->promised != 0 || notes->refused || queued == 0 || queued >= budget / cost ||
      (is_scarce(slots) && tarn_impl_tracker_scarce() >= budget)) {
    return;
  }
  const size_t before = slots->capacity;
  const int state = tarn_impl_cancel_hold();
  notes->refused = slots->supply->expand(slots, 1) != TARN_OK;
  tarn_impl_cancel_restore(state);
  notes->extra += slots->capacity - before;
}

tarn_impl_place tarn_impl_watched_choose(tarn_impl_slots *slots) {
  size_t queued = 0;
  const void *oldest = tarn_impl_tracker_oldest(slots, &queued);
  if (slots->supply != NULL) {
    tarn_impl_quarantine_notes notes = tarn_impl_tracker_notes(slots);
    if (tarn_impl_slots_with_unopened(slots) == NULL) grow_to_delay(slots, queued, &notes);
    notes.promised -= notes.promised != 0;
    notes.extra = still_hidden(slots, notes.extra, slots->taken + 1, traits_of(slots).grow);
    notes.scarce = is_scarce(slots) ? notes.extra * slots->shape.stride : 0;
    tarn_impl_tracker_set_notes(slots, notes);
  }
  tarn_impl_place place = {tarn_impl_slots_with_unopened(slots), 0};
  if (place.slab != NULL) {
    place.index = place.slab->free.opened;
  } else if (oldest != NULL) {
    place = tarn_impl_slots_locate(slots, oldest);
  }
  // The queue lacks the slots that a claim has skipped, and may hold those of a pool that was
  // abandoned at this address.
  if (place.slab == NULL || tarn_impl_slots_is_live(slots, place.slab, place.index, NULL)) {
    place.slab = tarn_impl_slots_with_shelved(slots);
    place.index = tarn_impl_bitmap_lowest(&place.slab->free);
  }
  tarn_impl_slots_unshelve(slots, place);
  return place;
}

void *tarn_impl_watched_take(tarn_impl_slots *slots) {
  const tarn_impl_place place = tarn_impl_watched_choose(slots);
  char *object = tarn_impl_slab_slot(place.slab, &slots->shape, place.index);
  tarn_impl_watched_lend(slots, place.slab, object, false);
  return object;
}
