#include "tarn/pools/internal/engine/batch.h"

#include "tarn/pools/internal/engine/draw.h"
#include "tarn/pools/internal/engine/front.h"
#include "tarn/pools/internal/engine/lookup.h"
#include "tarn/pools/internal/engine/quarantine.h"
#include "tarn/pools/internal/engine/sequence.h"
#include "tarn/pools/internal/engine/watched.h"

// Whole words of a bitmap, and no more than the deepest stack holds.
enum { LONGEST_DRAW = TARN_IMPL_DEEPEST_STACK / TARN_IMPL_WORD_BITS * TARN_IMPL_WORD_BITS };

// How many may be drawn at once, or 0 if they must come one by one.
static size_t longest_draw(const tarn_impl_slots *slots) {
  return slots->mode == TARN_IMPL_STACKED
             ? tarn_impl_min(tarn_impl_stack_depth(slots), LONGEST_DRAW)
             : LONGEST_DRAW;
}

void tarn_impl_batch_take(tarn_impl_slots *slots, void **objects, size_t count) {
  TARN_IMPL_ASSERT(count <= tarn_impl_slots_available(slots) && !slots->watched);
  const size_t longest = longest_draw(slots);
  size_t done = 0;
  while (done < count && slots->top != 0) objects[done++] = tarn_impl_stack_pop(slots);
  while (done < count && longest == 0) objects[done++] = tarn_impl_front_refill(slots);
  while (done < count) {
    tarn_impl_slab *slab = tarn_impl_slots_stocked(slots);
    const size_t step =
        tarn_impl_min(tarn_impl_min(count - done, tarn_impl_slab_stock(slab)), longest);
    tarn_impl_slots_draw(slots, slab, objects + done, step);
    done += step;
  }
}

typedef struct watched_batch {
  tarn_impl_slots *slots;
  void **objects;
  size_t done;
  const void *site;
} watched_batch;

static void return_batch(void *context) {
  watched_batch *batch = context;
  tarn_impl_slots *slots = batch->slots;
  while (batch->done != 0) {
    const tarn_impl_slot slot = tarn_impl_slots_locate(slots, batch->objects[--batch->done]);
    tarn_impl_slots_free(slots, slot, 1);
    tarn_impl_watched_put(slots, slot, batch->site);
  }
}

// Each get may have the pool grow, for the quarantine's sake.
bool tarn_impl_batch_take_watched(tarn_impl_slots *slots, void **objects, size_t count,
                                  const void *site, tarn_error *damage) {
  for (watched_batch batch = {slots, objects, 0, site}; batch.done < count; batch.done++) {
    void *object = NULL;
    TARN_IMPL_TRY(
        return_batch, &batch,
        object = TARN_IMPL_HOOKED(quarantine_get)(slots, slots->shape.size, site, damage));
    if (object == NULL) {
      return_batch(&batch);
      return false;
    }
    objects[batch.done] = object;
  }
  return true;
}

bool tarn_impl_batch_verify(const tarn_impl_slots *slots, void *const *objects, size_t count,
                            tarn_error *damage) {
  for (size_t i = 0; slots->hardened && i < count; i++) {
    const tarn_impl_slot slot = tarn_impl_slots_locate_live(slots, objects[i]);
    if (slot.slab != NULL && !tarn_impl_watched_verify(slots, slot, damage)) return false;
  }
  return true;
}

void tarn_impl_batch_tell_put(tarn_impl_slots *slots, void *const *objects, size_t count,
                              const void *site) {
  for (size_t i = 0; tarn_impl_slots_watched(slots) && i < count; i++) {
    if (objects[i] != NULL) {
      tarn_impl_watched_put(slots, tarn_impl_slots_locate(slots, objects[i]), site);
    }
  }
}

// How many of the objects are live neighbours in rising order. The first is live, and at `slot`.
static size_t live_run(const tarn_impl_slots *slots, tarn_impl_slot slot, void *const *objects,
                       size_t count) {
  size_t length = tarn_impl_sequence_length(objects, count, slots->shape.stride);
  length = tarn_impl_bitmap_span(&slot.slab->free, slot.index, length, false);
  for (size_t i = 1; slots->top != 0 && i < length; i++) {
    if (!tarn_impl_slots_is_live(slots, slot.slab, slot.index + i, objects[i])) return i;
  }
  return length;
}

static inline bool starts_run(const tarn_impl_slots *slots, void *const *objects, size_t count) {
  const size_t last = TARN_IMPL_SHORTEST_RUN - 1;
  return count > last &&
         tarn_impl_distance(objects[0], objects[last]) == last * slots->shape.stride;
}

// In a stacked pool, frees objects as single puts would, up to the first that starts a run, is not
// live, or is not where the guess says. Returns how many.
static inline size_t give_singly(tarn_impl_slots *slots, void *const *objects, size_t count) {
  const tarn_impl_guesses *guesses =
      slots->form == TARN_IMPL_SET ? &tarn_impl_set_of(slots)->store->guesses : NULL;
  size_t done = 0;
  for (; done < count && !starts_run(slots, objects + done, count - done); done++) {
    void *object = objects[done];
    tarn_impl_header *header = guesses != NULL ? *tarn_impl_guess(guesses, object) : NULL;
    tarn_impl_slab *slab = guesses != NULL ? &header->slab : &((tarn_impl_single *)slots)->slab;
    const tarn_impl_slot slot = {slab, tarn_impl_slab_index(slab, &slots->shape.divisor, object)};
    if (slot.index >= slab->free.opened) break;
    unsigned char *mark = slab->marks + slot.index;
    if (!tarn_impl_mark_may_push(slots->stack, *mark, object)) break;
    if (slots->top != slots->full) {
      tarn_impl_stack_push(slots, mark, object);
    } else if (tarn_impl_slots_free_quickly(slots, slot,
                                            guesses != NULL ? header->relist_at : SIZE_MAX)) {
      *mark = TARN_IMPL_FREE;
    } else {
      break;
    }
  }
  return done;
}

// Frees the first object and perhaps more, and returns how many: 0 if it is not live.
static size_t give_some(tarn_impl_slots *slots, void *const *objects, size_t count) {
  const tarn_impl_slot slot = tarn_impl_slots_locate_live(slots, objects[0]);
  if (slot.slab == NULL) return 0;
  if (!starts_run(slots, objects, count)) {
    tarn_impl_front_give(slots, slot, objects[0]);
    return 1;
  }
  const size_t length = live_run(slots, slot, objects, count);
  tarn_impl_slots_free(slots, slot, length);
  return length;
}

// These are not gets, so they must not use up what a reserve has promised.
static void undo_give(tarn_impl_slots *slots, void *const *objects, size_t count) {
  tarn_impl_set *set = slots->form == TARN_IMPL_SET ? tarn_impl_set_of(slots) : NULL;
  const size_t drawn = set != NULL ? set->drawn : 0;
  for (size_t i = count; i-- > 0;) {
    if (objects[i] != NULL) tarn_impl_front_take(slots, tarn_impl_slots_locate(slots, objects[i]));
  }
  if (set != NULL) set->drawn = drawn;
}

static TARN_IMPL_NOINLINE tarn_status get_from_slabs(tarn_impl_slots *slots, void **objects,
                                                     size_t count, const void *site) {
  if (tarn_impl_slots_refuses(slots)) return TARN_IN_USE;
  const tarn_status status = tarn_impl_slots_ensure(slots, count);
  if (status != TARN_OK) return tarn_impl_slots_report(slots, status, NULL);
  tarn_error damage;
  damage.status = TARN_OK;
  if (!tarn_impl_slots_watched(slots)) {
    tarn_impl_batch_take(slots, objects, count);
  } else if (!tarn_impl_batch_take_watched(slots, objects, count, site, &damage)) {
    return tarn_impl_source_report_error(tarn_impl_slots_source(slots), &damage);
  }
  return TARN_OK;
}

tarn_status tarn_impl_batch_get(tarn_impl_slots *slots, void **objects, size_t count,
                                const void *site) {
  if (count > tarn_impl_stack_count(slots)) return get_from_slabs(slots, objects, count, site);
  for (size_t i = 0; i < count; i++) objects[i] = tarn_impl_stack_pop(slots);
  return TARN_OK;
}

static TARN_IMPL_NOINLINE tarn_status put_the_rest(tarn_impl_slots *slots, void *const *objects,
                                                   size_t done, size_t count, const void *site) {
  tarn_error damage;
  damage.status = TARN_OK;
  if (!tarn_impl_batch_verify(slots, objects, count, &damage)) {
    return tarn_impl_source_report_error(tarn_impl_slots_source(slots), &damage);
  }
  for (size_t given; done < count; done += given) {
    given = objects[done] == NULL ? 1 : give_some(slots, objects + done, count - done);
    if (given == 0) {
      undo_give(slots, objects, done);
      return tarn_impl_watched_refuse(slots, objects[done]);
    }
    if (slots->mode == TARN_IMPL_STACKED) {
      given += give_singly(slots, objects + done + given, count - done - given);
    }
  }
  tarn_impl_batch_tell_put(slots, objects, count, site);
  tarn_impl_slots_settle(slots);
  return TARN_OK;
}

tarn_status tarn_impl_batch_put(tarn_impl_slots *slots, void *const *objects, size_t count,
                                const void *site) {
  if (tarn_impl_slots_refuses(slots)) return TARN_IN_USE;
  const size_t done = slots->mode == TARN_IMPL_STACKED ? give_singly(slots, objects, count) : 0;
  return done == count ? TARN_OK : put_the_rest(slots, objects, done, count, site);
}
