#include "tarn/pools/internal/slots.h"

bool tarn_impl_slots_owns(const tarn_impl_slots *slots, const void *pointer) {
  const tarn_impl_place place = tarn_impl_slots_locate(slots, pointer);
  return place.slab != NULL && tarn_impl_slab_is_live(slots, place.slab, place.index, pointer);
}

tarn_status tarn_impl_slots_diagnose(const tarn_impl_slots *slots, const void *pointer) {
  return tarn_impl_slots_locate(slots, pointer).slab == NULL ? TARN_NOT_OWNED : TARN_DOUBLE_PUT;
}

void *tarn_impl_slots_next(const tarn_impl_slots *slots, tarn_iter *iter) {
  const tarn_impl_slab *slab = iter->impl_slab != NULL ? iter->impl_slab : slots->oldest;
  size_t index = iter->impl_index;
  while (slab != NULL) {
    index += tarn_impl_bitmap_span(&slab->free, index, SIZE_MAX, true);
    if (index < slab->free.opened) {
      char *object = tarn_impl_slab_slot(slots, slab, index++);
      if (tarn_impl_run_holds(&slots->run, object)) continue;
      *iter = (tarn_iter){slab, index};
      return object;
    }
    slab = slab->next;
    index = 0;
  }
  return NULL;
}

tarn_stats tarn_impl_slots_stats(const tarn_impl_slots *slots) {
  return tarn_impl_source_stats(&slots->source, tarn_impl_slots_live(slots), slots->capacity);
}

static bool run_is_sound(const tarn_impl_slots *slots) {
  const tarn_impl_run *run = &slots->run;
  const tarn_impl_slab *slab = slots->run_slab;
  if (slab == NULL) {
    const void *closed = slots->source.watched ? slots : NULL;
    if (run->floor != closed || run->first != closed || run->end != closed ||
        run->ceiling != closed) {
      return false;
    }
    const tarn_impl_place place = tarn_impl_slots_locate(slots, run->spare);
    return run->spare == NULL ||
           (place.slab != NULL && tarn_impl_slab_is_taken(place.slab, place.index));
  }
  if (run->spare != NULL) return false;
  const size_t floor = tarn_impl_slab_index(slots, slab, run->floor);
  const size_t first = tarn_impl_slab_index(slots, slab, run->first);
  const size_t end = tarn_impl_slab_index(slots, slab, run->end);
  const size_t ceiling = tarn_impl_slab_index(slots, slab, run->ceiling);
  return floor <= first && first <= end && end <= ceiling &&
         tarn_impl_bitmap_span(&slab->free, floor, ceiling - floor, false) == ceiling - floor;
}

static bool slab_is_sound(const tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  if (slab->count == 0 || slab->free.opened > slab->count || slab->count > slab->free.size) {
    return false;
  }
  if (!tarn_impl_bitmap_is_sound(&slab->free) || (slab->free.count != 0 && !slab->listed)) {
    return false;
  }
  const char *last = slab->base + tarn_impl_slab_span(slots, slab) - 1;
  return tarn_impl_padding(slab->base, slots->align) == 0 &&
         tarn_impl_slots_slab_of(slots, slab->base) == slab &&
         tarn_impl_slots_slab_of(slots, last) == slab;
}

static bool partial_list_is_sound(const tarn_impl_slots *slots, size_t listed) {
  for (const tarn_impl_slab *slab = slots->partial; slab != NULL; slab = slab->next_partial) {
    if (!slab->listed || listed-- == 0) return false;
  }
  return listed == 0;
}

// Each slab has been found through the directory, so any cell beyond theirs is a stale one.
static bool directory_is_sound(const tarn_impl_slots *slots) {
  const tarn_impl_directory *directory = &slots->directory;
  if (directory->cells == NULL) return true;
  size_t needed = 0;
  for (const tarn_impl_slab *slab = slots->oldest; slab != NULL; slab = slab->next) {
    needed += tarn_impl_directory_granules(slots, directory, slab);
  }
  size_t filled = 0;
  for (size_t i = 0; i < tarn_impl_directory_cells(directory); i++) {
    filled += directory->cells[i].slab != NULL;
  }
  return filled == needed && directory->used == needed;
}

bool tarn_impl_slots_are_sound(const tarn_impl_slots *slots) {
  size_t capacity = 0;
  size_t taken = 0;
  size_t listed = 0;
  bool past_fresh = false;
  const tarn_impl_slab *newest = NULL;
  for (const tarn_impl_slab *slab = slots->oldest; slab != NULL; slab = slab->next) {
    capacity += slab->count;
    // The first test also ends the walk if the list has become a loop.
    if (capacity > slots->capacity || !slab_is_sound(slots, slab)) return false;
    past_fresh = past_fresh || slab == slots->fresh;
    if (!past_fresh && slab->free.opened < slab->count) return false;
    taken += slab->free.opened - slab->free.count;
    listed += slab->listed;
    newest = slab;
  }
  return capacity == slots->capacity && capacity <= slots->max && taken == slots->taken &&
         newest == slots->newest && partial_list_is_sound(slots, listed) &&
         directory_is_sound(slots) && run_is_sound(slots);
}

tarn_status tarn_impl_slots_check(const tarn_impl_slots *slots) {
  return tarn_impl_slots_report(slots, tarn_impl_slots_are_sound(slots) ? TARN_OK : TARN_CORRUPT,
                                NULL);
}
