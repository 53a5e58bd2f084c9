#include "tarn/pools/internal/slots.h"

// These two bounds keep every call O(1), and are long enough to make the calls rare.
enum {
  RUN_STEP = 512,   // The most slots that one call scans.
  RUN_LIMIT = 1024  // A run this long is flushed rather than extended.
};

static void start_run(tarn_impl_slots *slots, tarn_impl_slab *slab, char *first, char *end) {
  slots->run = (tarn_impl_run){.first = first, .end = end, .floor = first, .ceiling = end};
  slots->run_slab = slab;
}

// Forgets the run and the spare. A watched pool keeps an empty run that is no slot's neighbour, so
// that every call leaves the inline path.
static void drop_run(tarn_impl_slots *slots) {
  char *nowhere = slots->source.watched ? (char *)slots : NULL;
  start_run(slots, NULL, nowhere, nowhere);
}

static inline TARN_IMPL_ALWAYS_INLINE void release_slots(tarn_impl_slots *slots,
                                                         tarn_impl_slab *slab, size_t index,
                                                         size_t count) {
  slots->taken -= count;
  if (TARN_IMPL_UNLIKELY(!slab->listed)) {
    slab->listed = true;
    slab->next_partial = slots->partial;
    slots->partial = slab;
  }
  if (TARN_IMPL_LIKELY(count == 1)) {
    tarn_impl_bitmap_set(&slab->free, index);
  } else {
    tarn_impl_bitmap_set_range(&slab->free, index, count);
  }
}

void tarn_impl_slots_release(tarn_impl_slots *slots, tarn_impl_place place, size_t count) {
  release_slots(slots, place.slab, place.index, count);
}

void tarn_impl_slots_promote_spare(tarn_impl_slots *slots) {
  char *spare = slots->run.spare;
  if (spare == NULL) return;
  start_run(slots, tarn_impl_slots_slab_of(slots, spare), spare, spare + slots->stride);
}

void tarn_impl_slots_flush(tarn_impl_slots *slots) {
  tarn_impl_slots_promote_spare(slots);
  if (slots->run.first != slots->run.end) {
    tarn_impl_slab *slab = slots->run_slab;
    release_slots(slots, slab, tarn_impl_slab_index(slots, slab, slots->run.first),
                  tarn_impl_slots_in_run(slots));
  }
  drop_run(slots);
}

tarn_impl_slab *tarn_impl_slots_partial(tarn_impl_slots *slots) {
  while (slots->partial != NULL && slots->partial->free.count == 0) {
    slots->partial->listed = false;
    slots->partial = slots->partial->next_partial;
  }
  return slots->partial;
}

tarn_impl_slab *tarn_impl_slots_fresh(tarn_impl_slots *slots) {
  for (tarn_impl_slab *slab = slots->fresh; slab != NULL; slab = slab->next) {
    slots->fresh = slab;
    if (slab->free.opened < slab->count) return slab;
  }
  return NULL;
}

// Makes a run of `count` slots whose bits have just been cleared.
static void take_run(tarn_impl_slots *slots, tarn_impl_slab *slab, size_t index, size_t count) {
  slots->taken += count;
  char *first = tarn_impl_slab_slot(slots, slab, index);
  start_run(slots, slab, first, first + count * slots->stride);
}

// Freed slots come before untouched ones, lowest first: that is what keeps an old pool compact.
char *tarn_impl_slots_take_lowest(tarn_impl_slots *slots) {
  tarn_impl_slab *slab = tarn_impl_slots_partial(slots);
  size_t index = 0;
  size_t count = 0;
  if (slab != NULL) {
    tarn_impl_bitmap *map = &slab->free;
    index = tarn_impl_bitmap_seek_lowest(map);
    const size_t offset = index % TARN_IMPL_WORD_BITS;
    const size_t rest = map->words[index / TARN_IMPL_WORD_BITS] >> offset;
    if (rest == 1 || (rest & (rest + 1)) != 0) {
      // Runs of random length would defeat the branch predictor: take scattered slots singly.
      tarn_impl_bitmap_clear(map, index);
      slots->taken++;
      if (slots->run_slab != NULL) drop_run(slots);
      return tarn_impl_slab_slot(slots, slab, index);
    }
    // Only a run that starts a word may go past it, so a flush that follows at once is cheap.
    count = tarn_impl_bitmap_span(map, index, offset == 0 ? RUN_STEP : TARN_IMPL_WORD_BITS - offset,
                                  true);
    tarn_impl_bitmap_clear_range(map, index, count);
  } else {
    slab = tarn_impl_slots_fresh(slots);
    index = slab->free.opened;
    count = tarn_impl_min(slab->count - index, TARN_IMPL_WORD_BITS - index % TARN_IMPL_WORD_BITS);
    tarn_impl_bitmap_open(&slab->free, count);
  }
  take_run(slots, slab, index, count);
  slots->run.first += slots->stride;
  return slots->run.floor;
}

tarn_status tarn_impl_slots_ensure(tarn_impl_slots *slots, size_t count) {
  const size_t available = tarn_impl_slots_available(slots);
  if (count <= available) return TARN_OK;
  if (!slots->source.open) return TARN_BAD_CONFIG;
  return slots->expand != NULL ? slots->expand(slots, count - available) : TARN_FULL;
}

void *tarn_impl_slots_get_slow(tarn_impl_slots *slots) {
  if (TARN_IMPL_UNLIKELY(slots->taken == slots->capacity) &&
      tarn_impl_slots_report(slots, tarn_impl_slots_ensure(slots, 1), NULL) != TARN_OK) {
    return NULL;
  }
  return slots->source.watched ? tarn_impl_watched_take(slots) : tarn_impl_slots_take_lowest(slots);
}

static bool are_neighbours(const tarn_impl_slots *slots, const char *a, const char *b) {
  return tarn_impl_distance(a, b) == slots->stride || tarn_impl_distance(b, a) == slots->stride;
}

// Adds a live slot to the run if it is a neighbour, looking ahead so that the next ones are put
// inline. What was known behind is forgotten, or inline puts could make the run any length.
static bool extend_run(tarn_impl_slots *slots, char *slot, tarn_impl_slab *slab, size_t index) {
  tarn_impl_run *run = &slots->run;
  const size_t stride = slots->stride;
  if (run->first == run->end || tarn_impl_slots_in_run(slots) >= RUN_LIMIT) return false;
  if (slot == run->end) {
    run->floor = run->first;
    run->end = slot + stride;
    run->ceiling = slot + tarn_impl_bitmap_span(&slab->free, index, RUN_STEP, false) * stride;
    return true;
  }
  if (slot + stride != run->first) return false;
  run->ceiling = run->end;
  run->first = slot;
  run->floor = slot - tarn_impl_bitmap_span_below(&slab->free, index, RUN_STEP, false) * stride;
  return true;
}

// The slot is live, and joins the run or takes its place.
static TARN_IMPL_NOINLINE tarn_status put_in_front(tarn_impl_slots *slots, char *slot,
                                                   tarn_impl_slab *slab, size_t index) {
  tarn_impl_slots_promote_spare(slots);
  if (extend_run(slots, slot, slab, index)) return TARN_OK;
  tarn_impl_slots_flush(slots);
  slots->run.spare = slot;
  return TARN_OK;
}

// The slot is live. While puts come in no order, the first stays as the spare and the others go
// straight to their bitmaps; two neighbours in a row are taken as the start of a run.
static inline TARN_IMPL_ALWAYS_INLINE tarn_status put_live(tarn_impl_slots *slots, char *slot,
                                                           tarn_impl_slab *slab, size_t index) {
  const char *spare = slots->run.spare;
  if (spare == NULL || are_neighbours(slots, slot, spare) ||
      are_neighbours(slots, slot, slots->latest)) {
    return put_in_front(slots, slot, slab, index);
  }
  slots->latest = slot;
  release_slots(slots, slab, index, 1);
  return TARN_OK;
}

// NULL, misuse, a watched pool, or a wrong guess at the slab.
static TARN_IMPL_NOINLINE tarn_status put_unusual(tarn_impl_slots *slots, void *object) {
  if (object == NULL) return TARN_OK;
  const tarn_impl_place place = tarn_impl_slots_locate(slots, object);
  if (place.slab == NULL) return tarn_impl_slots_report(slots, TARN_NOT_OWNED, object);
  if (!tarn_impl_slab_is_live(slots, place.slab, place.index, object)) {
    return tarn_impl_slots_report(slots, TARN_DOUBLE_PUT, object);
  }
  if (!slots->source.watched) return put_live(slots, object, place.slab, place.index);
  tarn_impl_slots_release(slots, place, 1);
  tarn_impl_watched_end_loan(slots, place.slab, object);
  return TARN_OK;
}

TARN_IMPL_NOINLINE tarn_status tarn_impl_slots_put_slow(tarn_impl_slots *slots, void *object) {
  tarn_impl_slab *slab = tarn_impl_slots_guess(slots, object);
  if (TARN_IMPL_UNLIKELY(slab == NULL || slots->source.watched)) return put_unusual(slots, object);
  const size_t index = tarn_impl_slab_index(slots, slab, object);
  if (TARN_IMPL_UNLIKELY(!tarn_impl_slab_is_live(slots, slab, index, object))) {
    return put_unusual(slots, object);
  }
  return put_live(slots, object, slab, index);
}

tarn_status tarn_impl_slots_put_spare(tarn_impl_slots *slots, void *object) {
  const tarn_impl_slab *slab = tarn_impl_slots_guess(slots, object);
  if (TARN_IMPL_UNLIKELY(slab == NULL)) return put_unusual(slots, object);
  return tarn_impl_slots_put_spare_in(slots, slab, object);
}

tarn_status tarn_impl_slots_claim_slow(tarn_impl_slots *slots, void *object) {
  const tarn_impl_place place = tarn_impl_slots_locate(slots, object);
  if (place.slab == NULL) return tarn_impl_slots_report(slots, TARN_NOT_OWNED, object);
  if (tarn_impl_slab_is_live(slots, place.slab, place.index, object)) {
    return tarn_impl_slots_report(slots, TARN_IN_USE, object);
  }
  tarn_impl_slots_flush(slots);
  tarn_impl_bitmap *map = &place.slab->free;
  if (place.index >= map->opened) {
    const tarn_impl_place unopened = {place.slab, map->opened};
    const size_t count = place.index + 1 - map->opened;
    tarn_impl_bitmap_open(map, count);
    slots->taken += count;
    tarn_impl_slots_release(slots, unopened, count);
  }
  tarn_impl_bitmap_clear(map, place.index);
  slots->taken++;
  if (slots->source.watched) {
    tarn_impl_watched_lend(slots, place.slab, object, true);
  } else if (are_neighbours(slots, object, slots->latest)) {
    // Claims are going in order, so the free slots that come next become the run.
    const bool rising = tarn_impl_distance(slots->latest, object) == slots->stride;
    const size_t count = rising ? tarn_impl_bitmap_span(map, place.index + 1, RUN_STEP, true)
                                : tarn_impl_bitmap_span_below(map, place.index, RUN_STEP, true);
    const size_t first = rising ? place.index + 1 : place.index - count;
    tarn_impl_bitmap_clear_range(map, first, count);
    take_run(slots, place.slab, first, count);
  }
  slots->latest = object;
  return TARN_OK;
}

void tarn_impl_slots_reset(tarn_impl_slots *slots) {
  if (slots->source.watched) {
    tarn_iter iter = TARN_ITER_INIT;
    for (void *object; (object = tarn_impl_slots_next(slots, &iter)) != NULL;) {
      (void)put_unusual(slots, object);
    }
    return;
  }
  for (tarn_impl_slab *slab = slots->oldest; slab != NULL; slab = slab->next) {
    slab->free = tarn_impl_bitmap_on(slab->free.words, slab->free.size);
    slab->listed = false;
  }
  drop_run(slots);
  slots->partial = NULL;
  slots->fresh = slots->oldest;
  slots->taken = 0;
}
