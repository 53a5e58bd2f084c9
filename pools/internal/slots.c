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

static void list_as_partial(tarn_impl_slots *slots, tarn_impl_slab *slab) {
  if (TARN_IMPL_LIKELY(slab->listed)) return;
  slab->listed = true;
  slab->next_partial = slots->partial;
  slots->partial = slab;
}

static inline TARN_IMPL_ALWAYS_INLINE void release_slots(tarn_impl_slots *slots,
                                                         tarn_impl_slab *slab, size_t index,
                                                         size_t count) {
  slots->taken -= count;
  list_as_partial(slots, slab);
  if (TARN_IMPL_LIKELY(count == 1)) {
    tarn_impl_bitmap_set(&slab->free, index);
  } else {
    tarn_impl_bitmap_set_range(&slab->free, index, count);
  }
}

void tarn_impl_slots_release(tarn_impl_slots *slots, tarn_impl_place place, size_t count) {
  release_slots(slots, place.slab, place.index, count);
}

// Moves the run, which is not empty, into its bitmap and starts another.
static inline TARN_IMPL_ALWAYS_INLINE void replace_run(tarn_impl_slots *slots, tarn_impl_slab *slab,
                                                       char *first, char *end) {
  tarn_impl_slab *old = slots->run_slab;
  const size_t index = tarn_impl_slab_index(slots, old, slots->run.first);
  const size_t count = tarn_impl_slots_in_run(slots);
  start_run(slots, slab, first, end);
  release_slots(slots, old, index, count);
}

void tarn_impl_slots_flush(tarn_impl_slots *slots) {
  if (slots->run.first != slots->run.end) {
    replace_run(slots, NULL, NULL, NULL);
  } else {
    start_run(slots, NULL, NULL, NULL);
  }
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

// Freed slots come before untouched ones, lowest first: that is what keeps an old pool compact.
void tarn_impl_slots_refill(tarn_impl_slots *slots) {
  tarn_impl_slab *slab = tarn_impl_slots_partial(slots);
  size_t index = 0;
  size_t count = 1;
  if (slab != NULL) {
    tarn_impl_bitmap *map = &slab->free;
    index = tarn_impl_bitmap_lowest(map);
    const size_t offset = index % TARN_IMPL_WORD_BITS;
    const size_t rest = map->words[index / TARN_IMPL_WORD_BITS] >> offset;
    if (rest != 1 && (rest & (rest + 1)) == 0) {
      // Only a run that starts a word may go past it, so a flush that follows at once is cheap.
      const size_t most = offset == 0 ? RUN_STEP : TARN_IMPL_WORD_BITS - offset;
      count = tarn_impl_bitmap_span(map, index, most, true);
      tarn_impl_bitmap_clear_range(map, index, count);
    } else {
      // Runs of random length would defeat the branch predictor: take scattered slots singly.
      tarn_impl_bitmap_clear(map, index);
    }
  } else {
    slab = tarn_impl_slots_fresh(slots);
    index = slab->free.opened;
    count = tarn_impl_min(slab->count - index, TARN_IMPL_WORD_BITS - index % TARN_IMPL_WORD_BITS);
    tarn_impl_bitmap_open(&slab->free, count);
  }
  slots->taken += count;
  char *first = tarn_impl_slab_slot(slots, slab, index);
  start_run(slots, slab, first, first + count * slots->stride);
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
  if (TARN_IMPL_UNLIKELY(slots->source.watched)) return tarn_impl_watched_take(slots);
  tarn_impl_slots_refill(slots);
  char *slot = slots->run.first;
  slots->run.first = slot + slots->stride;
  return slot;
}

// Puts a live neighbour of the run, and looks ahead so that the next ones are put inline.
static TARN_IMPL_NOINLINE tarn_status put_neighbour(tarn_impl_slots *slots, char *slot,
                                                    tarn_impl_slab *slab, size_t index) {
  tarn_impl_run *run = &slots->run;
  const size_t stride = slots->stride;
  if (tarn_impl_slots_in_run(slots) >= RUN_LIMIT) {
    replace_run(slots, slab, slot, slot + stride);
  } else if (slot == run->end) {
    run->end = slot + stride;
    run->ceiling = slot + tarn_impl_bitmap_span(&slab->free, index, RUN_STEP, false) * stride;
  } else {
    run->first = slot;
    run->floor = slot - tarn_impl_bitmap_span_below(&slab->free, index, RUN_STEP, false) * stride;
  }
  return TARN_OK;
}

static TARN_IMPL_NOINLINE tarn_status put_beside_run(tarn_impl_slots *slots, char *slot,
                                                     tarn_impl_slab *slab, size_t index) {
  char *end = slot + slots->stride;
  if (slot == slots->run.end || end == slots->run.first) {
    return put_neighbour(slots, slot, slab, index);
  }
  replace_run(slots, slab, slot, end);
  return TARN_OK;
}

// The slot is live. It joins the run or becomes the run, so a get that follows finds it inline.
static inline TARN_IMPL_ALWAYS_INLINE tarn_status put_live(tarn_impl_slots *slots, char *slot,
                                                           tarn_impl_slab *slab, size_t index) {
  if (slots->run.first != slots->run.end) return put_beside_run(slots, slot, slab, index);
  __builtin_prefetch(slot, 1);
  start_run(slots, slab, slot, slot + slots->stride);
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

// Every call here is a tail call, so that the common case saves no register.
tarn_status tarn_impl_slots_put_slow(tarn_impl_slots *slots, void *object) {
  tarn_impl_slab *slab = tarn_impl_slots_guess(slots, object);
  if (TARN_IMPL_UNLIKELY(slab == NULL || slots->source.watched)) return put_unusual(slots, object);
  const size_t index = tarn_impl_slab_index(slots, slab, object);
  if (TARN_IMPL_UNLIKELY(!tarn_impl_slab_is_live(slots, slab, index, object))) {
    return put_unusual(slots, object);
  }
  return put_live(slots, object, slab, index);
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
  if (slots->source.watched) {
    tarn_impl_bitmap_clear(map, place.index);
    slots->taken++;
    tarn_impl_watched_lend(slots, place.slab, object);
    return TARN_OK;
  }
  // The free slots on either side become the run, on the guess that they are claimed next.
  size_t first = place.index;
  size_t count = tarn_impl_bitmap_span(map, first, RUN_STEP, true);
  if (count == 1) {
    const size_t below = tarn_impl_bitmap_span_below(map, first, RUN_STEP, true);
    first -= below;
    count += below;
  }
  tarn_impl_bitmap_clear_range(map, first, count);
  slots->taken += count;
  char *start = tarn_impl_slab_slot(slots, place.slab, first);
  start_run(slots, place.slab, start, start + count * slots->stride);
  if (first == place.index) {
    slots->run.first += slots->stride;
  } else {
    slots->run.end -= slots->stride;
  }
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
  start_run(slots, NULL, NULL, NULL);
  slots->partial = NULL;
  slots->fresh = slots->oldest;
  slots->taken = 0;
}
