#include "tarn/pools/internal/engine/inspect.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/watched.h"

tarn_impl_place tarn_impl_slots_locate_live(const tarn_impl_slots *slots, const void *pointer) {
  const tarn_impl_place place = tarn_impl_slots_locate(slots, pointer);
  return place.slab != NULL && tarn_impl_slots_is_live(slots, place.slab, place.index, pointer)
             ? place
             : (tarn_impl_place){NULL, 0};
}

size_t tarn_impl_slab_live(const tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  size_t live = 0;
  for (size_t i = 0; i < slab->free.opened; i++) {
    live += tarn_impl_slots_is_live(slots, slab, i, tarn_impl_slab_slot(slab, &slots->shape, i));
  }
  return live;
}

bool tarn_impl_slots_owns(const tarn_impl_slots *slots, const void *pointer) {
  return tarn_impl_slots_locate_live(slots, pointer).slab != NULL;
}

tarn_impl_refusal tarn_impl_slots_diagnose(const tarn_impl_slots *slots, const void *pointer) {
  return tarn_impl_slab_diagnose(
      slots->supply != NULL ? slots->supply->find(slots, pointer) : &slots->only,
      slots->shape.stride, pointer);
}

tarn_impl_refusal tarn_impl_slab_diagnose(const tarn_impl_slab *slab, size_t stride,
                                          const void *pointer) {
  const size_t distance = slab != NULL ? tarn_impl_distance(slab->base, pointer) : 0;
  tarn_impl_refusal refusal = {TARN_NOT_OWNED, pointer, NULL};
  if (slab == NULL || distance >= slab->count * stride) return refusal;
  const size_t offset = distance % stride;
  if (offset == 0) {
    refusal.status = TARN_DOUBLE_PUT;
  } else {
    refusal.object = (const char *)pointer - offset;
  }
  return refusal;
}

tarn_status tarn_impl_slots_refuse(const tarn_impl_slots *slots, tarn_impl_refusal refusal) {
  tarn_impl_source_fail_inside(&slots->source, refusal.status, refusal.pointer, slots->shape.size,
                               refusal.object);
  return refusal.status;
}

void *tarn_impl_slots_next(const tarn_impl_slots *slots, tarn_iter *iter) {
  const tarn_impl_slab *slab =
      iter->impl_slab != NULL ? iter->impl_slab : tarn_impl_slots_after(slots, NULL);
  size_t index = iter->impl_index;
  while (slab != NULL) {
    index += tarn_impl_bitmap_span(&slab->free, index, SIZE_MAX, true);
    if (index >= slab->free.opened) {
      slab = tarn_impl_slots_after(slots, slab);
      index = 0;
      continue;
    }
    char *object = tarn_impl_slab_slot(slab, &slots->shape, index);
    if (tarn_impl_slots_is_live(slots, slab, index++, object)) {
      *iter = (tarn_iter){slab, index};
      return object;
    }
  }
  return NULL;
}

tarn_stats tarn_impl_slots_stats(const tarn_impl_slots *slots) {
  return tarn_impl_source_stats(
      &slots->source, tarn_impl_slots_live(slots),
      TARN_IMPL_WATCHED(slots->source) ? tarn_impl_watched_capacity(slots) : slots->capacity);
}

static bool slab_is_valid(const tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  if (slab->free.opened > slab->count || slab->count > slab->free.size ||
      !tarn_impl_bitmap_is_valid(&slab->free) ||
      tarn_impl_padding(slab->base, slots->shape.align) != 0) {
    return false;
  }
  for (size_t i = 0; slots->full != 0 && i < slab->free.opened; i++) {
    const unsigned char mark = slab->marks[i];
    if (mark == TARN_IMPL_SHELVED) continue;
    if (tarn_impl_bitmap_test(&slab->free, i) || mark - TARN_IMPL_MARKS < slots->full) return false;
  }
  return true;
}

// Each object's mark leads to its own cell, so none can be there twice.
static bool stack_is_valid(const tarn_impl_slots *slots) {
  if (slots->top > 0 || slots->top < slots->full) return false;
  for (ptrdiff_t cell = slots->full; cell < slots->top; cell++) {
    if (slots->stack[cell] != NULL) return false;
  }
  for (ptrdiff_t cell = slots->top; cell < 0; cell++) {
    const tarn_impl_place place = tarn_impl_slots_locate(slots, slots->stack[cell]);
    if (place.slab == NULL || place.index >= place.slab->free.opened ||
        place.slab->marks[place.index] != (unsigned char)cell) {
      return false;
    }
  }
  return true;
}

bool tarn_impl_slots_are_valid(const tarn_impl_slots *slots) {
  size_t capacity = 0;
  size_t taken = 0;
  for (const tarn_impl_slab *slab = NULL; (slab = tarn_impl_slots_after(slots, slab)) != NULL;) {
    if (!slab_is_valid(slots, slab)) return false;
    capacity += slab->count;
    taken += slab->free.opened - slab->free.count;
  }
  return capacity == slots->capacity && taken == slots->taken && stack_is_valid(slots);
}

tarn_status tarn_impl_slots_verdict(const tarn_impl_slots *slots, bool valid) {
  return tarn_impl_slots_report(slots, valid ? TARN_OK : TARN_CORRUPT, NULL);
}
