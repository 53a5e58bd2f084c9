#include "tarn/pools/internal/engine/front.h"

#include "tarn/pools/internal/engine/inspect.h"
#include "tarn/pools/internal/engine/watched.h"

// One word of a bitmap, which leaves most of the stack for puts.
enum { REFILL = TARN_IMPL_WORD_BITS };

static TARN_IMPL_NOINLINE void *refill_and_get(tarn_impl_slots *slots) {
  if (slots->taken == slots->capacity &&
      tarn_impl_slots_report(slots, tarn_impl_slots_ensure(slots, 1), NULL) != TARN_OK) {
    return NULL;
  }
  if (TARN_IMPL_WATCHED(slots->source)) return tarn_impl_watched_take(slots);
  tarn_impl_slab *slab = tarn_impl_slots_stocked(slots);
  const size_t count =
      tarn_impl_min(tarn_impl_slab_stock(slab), tarn_impl_min(REFILL, (size_t)-slots->full));
  slots->top = -(ptrdiff_t)count;
  tarn_impl_slots_draw(slots, slab, slots->stack + slots->top, count);
  return tarn_impl_front_pop(slots, slots->stack);
}

void *tarn_impl_front_get_slow(tarn_impl_slots *slots) {
  const bool stackless = slots->full == 0 && !TARN_IMPL_WATCHED(slots->source);
  return stackless ? tarn_impl_stackless_get(slots) : refill_and_get(slots);
}

void tarn_impl_front_give(tarn_impl_slots *slots, tarn_impl_place place, void *object) {
  if (slots->top == slots->full || place.slab->marks[place.index] == TARN_IMPL_SHELVED) {
    tarn_impl_slots_shelve(slots, place, 1);
  } else {
    tarn_impl_front_push(slots, slots->stack, place.slab->marks + place.index, object);
  }
}

// Any put at all, NULL and mistakes included.
static TARN_IMPL_NOINLINE tarn_status put_exactly(tarn_impl_slots *slots, void *object) {
  if (object == NULL) return TARN_OK;
  const tarn_impl_place place = tarn_impl_slots_locate_live(slots, object);
  if (place.slab == NULL) {
    return tarn_impl_slots_refuse(slots, tarn_impl_slots_diagnose(slots, object));
  }
  tarn_impl_front_give(slots, place, object);
  if (TARN_IMPL_WATCHED(slots->source)) tarn_impl_watched_end_loan(slots, place.slab, object);
  return TARN_OK;
}

tarn_status tarn_impl_front_put_slow(tarn_impl_slots *slots, void *object) {
  if (slots->full == 0) {
    return TARN_IMPL_WATCHED(slots->source) ? put_exactly(slots, object)
                                            : tarn_impl_stackless_put(slots, object);
  }
  tarn_impl_place place;
  unsigned char *mark = NULL;
  return tarn_impl_front_check(slots, slots->stack, NULL, &slots->shape.divisor, object, &place,
                               &mark)
             ? tarn_impl_front_overflow(slots, place, mark)
             : put_exactly(slots, object);
}

static TARN_IMPL_NOINLINE tarn_status put_after_lookup(tarn_impl_slots *slots, void *object,
                                                       const tarn_impl_directory *directory) {
  (void)tarn_impl_directory_mend(directory, object);
  return put_exactly(slots, object);
}

tarn_status tarn_impl_front_put_slow_among(tarn_impl_slots *slots, void *object,
                                           const tarn_impl_directory *directory) {
  tarn_impl_place place;
  unsigned char *mark = NULL;
  return slots->full != 0 && tarn_impl_front_check(slots, slots->stack, directory,
                                                   &slots->shape.divisor, object, &place, &mark)
             ? tarn_impl_front_overflow(slots, place, mark)
             : put_after_lookup(slots, object, directory);
}

void tarn_impl_front_take(tarn_impl_slots *slots, tarn_impl_place place) {
  const tarn_impl_bitmap *map = &place.slab->free;
  if (place.index >= map->opened || tarn_impl_bitmap_test(map, place.index)) {
    tarn_impl_slots_unshelve(slots, place);
    return;
  }
  // It is on the stack, and the top object moves into its cell.
  const unsigned char mark = place.slab->marks[place.index];
  void *top = slots->stack[slots->top];
  const tarn_impl_place moved = tarn_impl_slots_locate(slots, top);
  moved.slab->marks[moved.index] = mark;
  *tarn_impl_marked_cell(slots->stack, mark) = top;
  (void)tarn_impl_front_pop(slots, slots->stack);
}

tarn_status tarn_impl_front_claim_slow(tarn_impl_slots *slots, void *object) {
  const tarn_impl_place place = tarn_impl_slots_locate(slots, object);
  if (place.slab == NULL) return tarn_impl_slots_report(slots, TARN_NOT_OWNED, object);
  if (tarn_impl_slots_is_live(slots, place.slab, place.index, object)) {
    return tarn_impl_slots_report(slots, TARN_IN_USE, object);
  }
  tarn_impl_front_take(slots, place);
  if (TARN_IMPL_WATCHED(slots->source)) tarn_impl_watched_lend(slots, place.slab, object, true);
  return TARN_OK;
}

void tarn_impl_front_flush(tarn_impl_slots *slots) {
  while (slots->top != 0) {
    const void *object = tarn_impl_front_pop(slots, slots->stack);
    tarn_impl_slots_shelve(slots, tarn_impl_slots_locate(slots, object), 1);
  }
}

void tarn_impl_front_reset(tarn_impl_slots *slots) {
  if (TARN_IMPL_WATCHED(slots->source)) {
    tarn_iter iter = TARN_ITER_INIT;
    for (void *object; (object = tarn_impl_slots_next(slots, &iter)) != NULL;) {
      (void)put_exactly(slots, object);
    }
    return;
  }
  while (slots->top != 0) (void)tarn_impl_front_pop(slots, slots->stack);
  for (tarn_impl_slab *slab = NULL; (slab = tarn_impl_slots_after(slots, slab)) != NULL;) {
    slab->free = tarn_impl_bitmap_on(slab->free.words, slab->free.size);
  }
  slots->taken = 0;
}
