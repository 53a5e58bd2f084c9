#include "tarn/pools/internal/growth.h"

#include "tarn/factory/internal/watch.h"
#include "tarn/pools/internal/directory.h"

enum { SMALLEST_SLAB = 2048 };

// Slots of the newest slab that do not count as capacity yet. No other slab has any.
static size_t spare_room(const tarn_impl_slots *slots) {
  return slots->newest != NULL ? slots->newest->free.size - slots->newest->count : 0;
}

// Slabs grow with the pool, whatever its `grow` step, so that there are few of them. Automatic ones
// fill a block whose size is a power of two; with a chosen step, little is held beyond it.
static size_t preferred_room(const tarn_impl_slots *slots) {
  if (slots->grow != 0) {
    return tarn_impl_min(slots->capacity / 4, TARN_IMPL_LARGEST_SLAB / slots->stride);
  }
  const size_t held = tarn_impl_min(slots->capacity * slots->stride, TARN_IMPL_LARGEST_SLAB / 2);
  const size_t block = tarn_impl_power_of_two_above(tarn_impl_max(2 * held, SMALLEST_SLAB));
  return tarn_impl_max(tarn_impl_slots_room_in(slots, block - sizeof(tarn_impl_slab)), 1);
}

// Turns up to `count` spare slots into objects, and returns how many.
static size_t commission(tarn_impl_slots *slots, tarn_impl_slab *slab, size_t count) {
  size_t built = slots->build == NULL ? count : 0;
  for (; built < count; built++) {
    char *object = tarn_impl_slab_slot(slots, slab, slab->count + built);
    if (slots->source.watched) tarn_impl_watched_parts(slots, object, tarn_impl_watch_show);
    const bool accepted = slots->build(slots, object);
    if (slots->source.watched) tarn_impl_watch_hide(object, slots->size);
    if (!accepted) break;
  }
  slab->count += built;
  return built;
}

// Objects may point at one another, so a checker is shown them all before any is finalised.
static void reveal_slab(const tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  for (size_t i = 0; slots->source.watched && slots->unbuild != NULL && i < slab->count; i++) {
    tarn_impl_watched_parts(slots, tarn_impl_slab_slot(slots, slab, i), tarn_impl_watch_restore);
  }
}

// Finalises the objects of a list of slabs, all before any memory goes, and frees the slabs.
static void dispose_of(tarn_impl_slots *slots, tarn_impl_slab *slabs) {
  for (const tarn_impl_slab *slab = slabs; slab != NULL; slab = slab->next) {
    reveal_slab(slots, slab);
  }
  for (const tarn_impl_slab *slab = slabs; slots->unbuild != NULL && slab != NULL;
       slab = slab->next) {
    for (size_t i = 0; i < slab->count; i++) {
      slots->unbuild(slots, tarn_impl_slab_slot(slots, slab, i));
    }
  }
  for (tarn_impl_slab *slab = slabs, *next; slab != NULL; slab = next) {
    next = slab->next;
    tarn_impl_slab_uncarve(slots, slab);
    tarn_impl_source_free(&slots->source, slab, slab->block_size);
  }
}

// Takes all the memory that a new slab needs, its place in the directory included, or none.
static tarn_status make_slab(tarn_impl_slots *slots, size_t room, tarn_impl_slab **made,
                             tarn_impl_directory *larger) {
  const size_t bytes = tarn_impl_slots_bytes_for(slots, room);
  if (bytes > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  void *block = NULL;
  tarn_status status = tarn_impl_source_alloc(&slots->source, sizeof **made + bytes, &block);
  if (status != TARN_OK) return status;
  tarn_impl_slab *slab = block;
  tarn_impl_slab_carve(slots, slab, slab + 1, room, NULL);
  slab->block_size = sizeof *slab + bytes;
  status = tarn_impl_directory_prepare(slots, slab, larger);
  if (status == TARN_OK) {
    *made = slab;
  } else {
    dispose_of(slots, slab);
  }
  return status;
}

// Adds exactly `count` slots, which `max` allows; fewer only if an object cannot be built.
static tarn_status add_slots(tarn_impl_slots *slots, size_t count) {
  const size_t from_spare = tarn_impl_min(count, spare_room(slots));
  const size_t from_new = count - from_spare;
  const size_t target = slots->capacity + count;
  tarn_impl_slab *slab = NULL;
  tarn_impl_directory larger = {0};
  if (from_new != 0) {
    const size_t allowed = slots->max - slots->capacity - from_spare;
    const size_t room = tarn_impl_max(from_new, tarn_impl_min(preferred_room(slots), allowed));
    const tarn_status status = make_slab(slots, room, &slab, &larger);
    if (status != TARN_OK) return status;
  }
  if (from_spare != 0) slots->capacity += commission(slots, slots->newest, from_spare);
  if (slab != NULL) {
    if (spare_room(slots) == 0 && commission(slots, slab, from_new) != 0) {
      tarn_impl_slots_append(slots, slab);
      tarn_impl_directory_commit(slots, &larger);
    } else {
      tarn_impl_directory_discard(slots, &larger);
      dispose_of(slots, slab);
    }
  }
  return slots->capacity == target ? TARN_OK : TARN_CALLBACK_FAILED;
}

static tarn_status check_growth(const tarn_impl_slots *slots, size_t count) {
  if (slots->max != SIZE_MAX && count > slots->max - slots->capacity) return TARN_FULL;
  return count > TARN_IMPL_SIZE_LIMIT / slots->stride ? TARN_TOO_LARGE : TARN_OK;
}

static tarn_status expand_by_steps(tarn_impl_slots *slots, size_t count) {
  if (slots->grow == TARN_NO_GROWTH) return TARN_FULL;
  const tarn_status refusal = check_growth(slots, count);
  if (refusal != TARN_OK) return refusal;
  size_t step = spare_room(slots);
  if (slots->grow != 0) {
    step =
        count <= slots->grow ? slots->grow : (count + slots->grow - 1) / slots->grow * slots->grow;
  } else if (step < count) {
    step = tarn_impl_max(count, step + preferred_room(slots));
  }
  const size_t before = slots->capacity;
  const tarn_status status = add_slots(slots, tarn_impl_min(step, slots->max - before));
  return slots->capacity - before >= count ? TARN_OK : status;
}

tarn_status tarn_impl_growth_reserve(tarn_impl_slots *slots, size_t count) {
  const size_t available = tarn_impl_slots_available(slots);
  if (count <= available) return TARN_OK;
  if (!slots->source.open) return TARN_BAD_CONFIG;
  const tarn_status refusal = check_growth(slots, count - available);
  return refusal != TARN_OK ? refusal : add_slots(slots, count - available);
}

tarn_status tarn_impl_growth_start(tarn_impl_slots *slots, size_t min, size_t grow, size_t max) {
  slots->min = min;
  slots->grow = grow;
  slots->max = max != 0 ? max : SIZE_MAX;
  slots->expand = expand_by_steps;
  if (min > slots->max) return TARN_BAD_CONFIG;
  const size_t step = grow == TARN_NO_GROWTH ? 1 : tarn_impl_min(grow, slots->max);
  if (tarn_impl_slots_bytes_for(slots, tarn_impl_max(step, 1)) > TARN_IMPL_SIZE_LIMIT) {
    return TARN_TOO_LARGE;
  }
  return tarn_impl_growth_reserve(slots, min);
}

// Empties the lists, and returns the slabs that were on them.
static tarn_impl_slab *detach_slabs(tarn_impl_slots *slots) {
  tarn_impl_slots_flush(slots);
  tarn_impl_slab *slabs = slots->oldest;
  slots->oldest = slots->newest = slots->fresh = slots->partial = NULL;
  slots->capacity = 0;
  return slabs;
}

size_t tarn_impl_growth_trim(tarn_impl_slots *slots) {
  const size_t before = slots->source.record.impl_bytes;
  tarn_impl_slab *empty = NULL;
  for (tarn_impl_slab *slab = detach_slabs(slots), *next; slab != NULL; slab = next) {
    next = slab->next;
    if (slab->free.count == slab->free.opened && slots->capacity >= slots->min) {
      slab->next = empty;
      empty = slab;
      continue;
    }
    tarn_impl_slots_append(slots, slab);
    if (slab->listed) {
      slab->next_partial = slots->partial;
      slots->partial = slab;
    }
  }
  tarn_impl_directory_prune(slots);
  dispose_of(slots, empty);
  return before - slots->source.record.impl_bytes;
}

size_t tarn_impl_growth_stop(tarn_impl_slots *slots) {
  const size_t live = tarn_impl_slots_live(slots);
  dispose_of(slots, detach_slabs(slots));
  tarn_impl_directory_prune(slots);
  return live;
}
