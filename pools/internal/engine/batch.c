#include "tarn/pools/internal/engine/batch.h"

#include "tarn/pools/internal/engine/front.h"
#include "tarn/pools/internal/engine/inspect.h"
#include "tarn/pools/internal/engine/sequence.h"
#include "tarn/pools/internal/engine/watched.h"

// Whole words of a bitmap, and no more than the deepest stack holds.
enum { LONGEST_DRAW = TARN_IMPL_DEEPEST_STACK / TARN_IMPL_WORD_BITS * TARN_IMPL_WORD_BITS };

void tarn_impl_batch_take(tarn_impl_slots *slots, void **objects, size_t count) {
  size_t done = 0;
  while (done < count && TARN_IMPL_WATCHED(slots->source)) {
    objects[done++] = tarn_impl_watched_take(slots);
  }
  while (done < count && slots->top != 0) {
    objects[done++] = tarn_impl_front_pop(slots, slots->stack);
  }
  while (done < count) {
    tarn_impl_slab *slab = tarn_impl_slots_stocked(slots);
    const size_t step =
        tarn_impl_min(tarn_impl_min(count - done, tarn_impl_slab_stock(slab)), LONGEST_DRAW);
    tarn_impl_slots_draw(slots, slab, objects + done, step);
    done += step;
  }
}

// How many of the objects are live neighbours in rising order. The first is live, and at `place`.
static size_t live_run(const tarn_impl_slots *slots, tarn_impl_place place, void *const *objects,
                       size_t count) {
  size_t length = tarn_impl_sequence_length(objects, count, slots->shape.stride);
  length = tarn_impl_bitmap_span(&place.slab->free, place.index, length, false);
  for (size_t i = 1; slots->top != 0 && i < length; i++) {
    if (tarn_impl_slots_is_stacked(slots, place.slab, place.index + i, objects[i])) return i;
  }
  return length;
}

// Frees the first object and perhaps more, and returns how many: 0 if it is not live.
static size_t give_some(tarn_impl_slots *slots, void *const *objects, size_t count) {
  const tarn_impl_place place = tarn_impl_slots_locate_live(slots, objects[0]);
  if (place.slab == NULL) return 0;
  const size_t last = TARN_IMPL_SHORTEST_RUN - 1;
  if (count <= last ||
      tarn_impl_distance(objects[0], objects[last]) != last * slots->shape.stride) {
    tarn_impl_front_give(slots, place, objects[0]);
    return 1;
  }
  const size_t length = live_run(slots, place, objects, count);
  tarn_impl_slots_shelve(slots, place, length);
  return length;
}

static void undo_give(tarn_impl_slots *slots, void *const *objects, size_t count) {
  for (size_t i = count; i-- > 0;) {
    if (objects[i] != NULL) tarn_impl_front_take(slots, tarn_impl_slots_locate(slots, objects[i]));
  }
}

size_t tarn_impl_batch_give(tarn_impl_slots *slots, void *const *objects, size_t count) {
  for (size_t done = 0; done < count;) {
    const size_t given = objects[done] == NULL ? 1 : give_some(slots, objects + done, count - done);
    if (given == 0) {
      undo_give(slots, objects, done);
      return done;
    }
    done += given;
  }
  for (size_t i = 0; TARN_IMPL_WATCHED(slots->source) && i < count; i++) {
    if (objects[i] == NULL) continue;
    tarn_impl_watched_end_loan(slots, tarn_impl_slots_locate(slots, objects[i]).slab, objects[i]);
  }
  return count;
}

tarn_status tarn_impl_batch_get(tarn_impl_slots *slots, void **objects, size_t count) {
  const tarn_status status = tarn_impl_slots_ensure(slots, count);
  if (status == TARN_OK) tarn_impl_batch_take(slots, objects, count);
  return tarn_impl_slots_report(slots, status, NULL);
}

tarn_status tarn_impl_batch_put(tarn_impl_slots *slots, void *const *objects, size_t count) {
  const size_t done = tarn_impl_batch_give(slots, objects, count);
  return done == count
             ? TARN_OK
             : tarn_impl_slots_refuse(slots, tarn_impl_slots_diagnose(slots, objects[done]));
}
