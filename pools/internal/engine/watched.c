#include "tarn/pools/internal/engine/watched.h"

#include "tarn/internal/checkers/watch.h"

static size_t guarded_bytes(const tarn_impl_shape *shape, const tarn_impl_slab *slab) {
  return shape->gap + slab->free.size * shape->stride;
}

void tarn_impl_watched_open(const tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  if (!slots->source.watched) return;
  tarn_impl_watch_open(slab, slab->base - slots->shape.gap, guarded_bytes(&slots->shape, slab));
}

void tarn_impl_watched_close(const tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  if (!slots->source.watched) return;
  tarn_impl_watch_close(slab, slab->base - slots->shape.gap, guarded_bytes(&slots->shape, slab));
}

void tarn_impl_watched_parts(const tarn_impl_parts *parts, const char *object,
                             void (*apply)(const void *start, size_t size)) {
  for (size_t i = 0; i < parts->count; i++) {
    apply(object + parts->places[i].offset, parts->places[i].size);
  }
}

static const tarn_impl_parts *parts_of(const tarn_impl_slots *slots) {
  return slots->supply != NULL ? slots->supply->parts(slots) : NULL;
}

void tarn_impl_watched_lend(tarn_impl_slots *slots, const tarn_impl_slab *slab, char *object,
                            bool claimed) {
  tarn_impl_watch_lend(slab, object, slots->shape.size);
  if (parts_of(slots) == NULL) {
    (claimed ? tarn_impl_watch_trust : tarn_impl_watch_show)(object, slots->shape.size);
  } else {
    tarn_impl_watch_hide(object, slots->shape.size);
    tarn_impl_watched_parts(parts_of(slots), object, tarn_impl_watch_restore);
  }
}

void tarn_impl_watched_end_loan(tarn_impl_slots *slots, const tarn_impl_slab *slab, char *object) {
  // Showing makes the contents uninitialised, which is how MSan sees a use after put.
  if (parts_of(slots) == NULL) tarn_impl_watch_show(object, slots->shape.size);
  tarn_impl_watch_end_loan(slab, object, slots->shape.size);
  for (size_t i = 1; i < TARN_IMPL_QUARANTINE; i++) slots->quarantine[i - 1] = slots->quarantine[i];
  slots->quarantine[TARN_IMPL_QUARANTINE - 1] = object;
}

// 0 for a slot that is not in quarantine; otherwise higher the later it was put.
static size_t recency(const tarn_impl_slots *slots, tarn_impl_place place) {
  const char *object = tarn_impl_slab_slot(place.slab, &slots->shape, place.index);
  size_t rank = TARN_IMPL_QUARANTINE;
  while (rank != 0 && slots->quarantine[rank - 1] != object) rank--;
  return rank;
}

// Draws free slots until one is not in quarantine, keeps the least recent, and returns the rest.
static tarn_impl_place take_least_recent(tarn_impl_slots *slots) {
  tarn_impl_place drawn[TARN_IMPL_QUARANTINE + 1];
  size_t count = 0;
  size_t best = 0;
  tarn_impl_slab *slab = tarn_impl_slots_with_shelved(slots);
  do {
    drawn[count] = (tarn_impl_place){slab, tarn_impl_bitmap_seek_lowest(&slab->free)};
    tarn_impl_slots_unshelve(slots, drawn[count]);
    if (recency(slots, drawn[count]) < recency(slots, drawn[best])) best = count;
    count++;
  } while (recency(slots, drawn[best]) != 0 &&
           (slab = tarn_impl_slots_with_shelved(slots)) != NULL);
  for (size_t i = 0; i < count; i++) {
    if (i != best) tarn_impl_slots_shelve(slots, drawn[i], 1);
  }
  return drawn[best];
}

void *tarn_impl_watched_take(tarn_impl_slots *slots) {
  tarn_impl_place place = {tarn_impl_slots_with_unopened(slots), 0};
  if (place.slab != NULL) {
    place.index = place.slab->free.opened;
    tarn_impl_slots_unshelve(slots, place);
  } else {
    place = take_least_recent(slots);
  }
  char *object = tarn_impl_slab_slot(place.slab, &slots->shape, place.index);
  tarn_impl_watched_lend(slots, place.slab, object, false);
  return object;
}
