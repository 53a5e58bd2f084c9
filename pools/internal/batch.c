#include "tarn/pools/internal/sequence.h"
#include "tarn/pools/internal/slots.h"

// Hands out as much of the run as is wanted, and returns how many.
static size_t take_from_run(tarn_impl_slots *slots, void **objects, size_t wanted) {
  const size_t count = tarn_impl_min(wanted, tarn_impl_slots_in_run(slots));
  tarn_impl_sequence_write(objects, count, slots->run.first, slots->stride);
  slots->run.first += count * slots->stride;
  return count;
}

// Hands out the lowest word of a bitmap if its free slots are scattered, and returns how many.
static size_t take_scattered(tarn_impl_slots *slots, void **objects, size_t wanted) {
  tarn_impl_slab *slab = tarn_impl_slots_partial(slots);
  if (slab == NULL) return 0;
  tarn_impl_bitmap *map = &slab->free;
  const size_t leaf = tarn_impl_bitmap_seek_lowest(map) / TARN_IMPL_WORD_BITS;
  size_t word = map->words[leaf];
  if (((word + TARN_IMPL_LOWEST_POWER(word)) & word) == 0) return 0;
  char *base = tarn_impl_slab_slot(slots, slab, leaf * TARN_IMPL_WORD_BITS);
  size_t count = 0;
  for (; word != 0 && count < wanted; word &= word - 1) {
    objects[count++] = base + tarn_impl_lowest_bit(word) * slots->stride;
  }
  map->words[leaf] = word;
  map->count -= count;
  if (word == 0) tarn_impl_bitmap_leaf_emptied(map, leaf);
  slots->taken += count;
  return count;
}

void tarn_impl_slots_take_many(tarn_impl_slots *slots, void **objects, size_t count) {
  tarn_impl_slots_promote_spare(slots);
  for (size_t done = 0; done < count;) {
    if (slots->source.watched) {
      objects[done++] = tarn_impl_watched_take(slots);
    } else if (slots->run.first != slots->run.end) {
      done += take_from_run(slots, objects + done, count - done);
    } else {
      const size_t taken = take_scattered(slots, objects + done, count - done);
      done += taken;
      if (taken == 0) objects[done++] = tarn_impl_slots_take_lowest(slots);
    }
  }
}

// Frees the live, consecutive slots at the start of `objects`, and returns how many.
static size_t give_consecutive(tarn_impl_slots *slots, void *const *objects, size_t count) {
  const tarn_impl_place place = tarn_impl_slots_locate(slots, objects[0]);
  if (place.slab == NULL || !tarn_impl_slab_is_live(slots, place.slab, place.index, objects[0])) {
    return 0;
  }
  size_t length = tarn_impl_sequence_length(objects, count, slots->stride);
  if (length > 1) {
    length = tarn_impl_bitmap_span(&place.slab->free, place.index, length, false);
    if (slots->run.first != slots->run.end) {
      // The run's bits are clear although it is free. One that is not ahead gives a huge quotient.
      const size_t to_run = tarn_impl_distance(objects[0], slots->run.first);
      length = tarn_impl_min(length, tarn_impl_slots_in(slots, to_run));
    }
  }
  tarn_impl_slots_release(slots, place, length);
  return length;
}

static void undo_give(tarn_impl_slots *slots, void *const *objects, size_t count) {
  for (size_t i = 0; i < count; i++) {
    const tarn_impl_place place = tarn_impl_slots_locate(slots, objects[i]);
    if (place.slab == NULL) continue;
    tarn_impl_bitmap_clear(&place.slab->free, place.index);
    slots->taken++;
  }
}

size_t tarn_impl_slots_give_many(tarn_impl_slots *slots, void *const *objects, size_t count) {
  tarn_impl_slots_promote_spare(slots);
  // The run's neighbours may be among the objects.
  slots->run.floor = slots->run.first;
  slots->run.ceiling = slots->run.end;
  for (size_t done = 0; done < count;) {
    const size_t given =
        objects[done] == NULL ? 1 : give_consecutive(slots, objects + done, count - done);
    if (given == 0) {
      undo_give(slots, objects, done);
      return done;
    }
    done += given;
  }
  for (size_t i = 0; slots->source.watched && i < count; i++) {
    if (objects[i] == NULL) continue;
    tarn_impl_watched_end_loan(slots, tarn_impl_slots_slab_of(slots, objects[i]), objects[i]);
  }
  return count;
}

tarn_status tarn_impl_slots_get_many(tarn_impl_slots *slots, void **objects, size_t count) {
  const tarn_status status = tarn_impl_slots_ensure(slots, count);
  if (status == TARN_OK) tarn_impl_slots_take_many(slots, objects, count);
  return tarn_impl_slots_report(slots, status, NULL);
}

tarn_status tarn_impl_slots_put_many(tarn_impl_slots *slots, void *const *objects, size_t count) {
  const size_t done = tarn_impl_slots_give_many(slots, objects, count);
  if (done == count) return TARN_OK;
  return tarn_impl_slots_report(slots, tarn_impl_slots_diagnose(slots, objects[done]),
                                objects[done]);
}
