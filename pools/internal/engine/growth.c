#include "tarn/pools/internal/engine/growth.h"

#include <string.h>

#include "tarn/factory/internal/source.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/pools/internal/engine/inspect.h"
#include "tarn/pools/internal/engine/watched.h"

enum {
  SMALLEST_SLAB = 2048,
  // A request is split into about this many slabs at most, so that an absurd one fails at once.
  MOST_SLABS_AT_ONCE = 1024,
};

// Slots of the newest slab that do not count as capacity yet. No other slab has any.
static size_t spare_room(const tarn_impl_growing *pool) {
  const tarn_impl_entry *newest = pool->directory.newest;
  return newest != NULL ? newest->slab.free.size - newest->slab.count : 0;
}

static size_t header_bytes(const tarn_impl_growing *pool) {
  return sizeof(tarn_impl_entry) + (pool->stop_readers != NULL ? 2 * TARN_IMPL_CACHE_LINE : 0);
}

// The slots in a block of this size, or 1 if none would fit.
static size_t room_in_block(const tarn_impl_growing *pool, size_t bytes) {
  bytes -= tarn_impl_min(bytes, header_bytes(pool));
  return tarn_impl_max(tarn_impl_shape_room_in(&pool->slots.shape, bytes, TARN_IMPL_MARK_BYTES), 1);
}

// Automatic slabs fill a block whose size is a power of two, about twice what the pool has.
static size_t automatic_room(const tarn_impl_growing *pool, size_t capacity) {
  const tarn_impl_shape *shape = &pool->slots.shape;
  const size_t largest = tarn_impl_source_largest_step(&pool->slots.source);
  const size_t held =
      capacity < largest / 2 / shape->stride ? capacity * shape->stride : largest / 2;
  const size_t block = tarn_impl_power_of_two_above(tarn_impl_max(2 * held, SMALLEST_SLAB));
  return tarn_impl_max(room_in_block(pool, block), tarn_impl_shape_padded_room(shape, capacity));
}

// The room of the slab that follows `capacity` slots, when `left` of `needed` are still lacking.
// Slabs grow with the pool, whatever its step, so that there are few of them; but with a chosen
// step little is held beyond it. A large request gets the slabs that single gets would, so that a
// trim can give most of it back. `min` is never given back.
static size_t choose_room(const tarn_impl_growing *pool, size_t capacity, size_t needed,
                          size_t left) {
  const size_t automatic = automatic_room(pool, capacity);
  const size_t largest = automatic_room(pool, SIZE_MAX);
  const size_t usual = pool->grow == 0 ? automatic : tarn_impl_min(capacity / 4, largest);
  const bool whole = needed <= largest || (capacity == 0 && needed == pool->min);
  const size_t part =
      needed / MOST_SLABS_AT_ONCE > largest ? needed / MOST_SLABS_AT_ONCE : automatic;
  const size_t share = whole ? left : tarn_impl_min(left, part);
  return tarn_impl_min(tarn_impl_max(usual, share), pool->max - capacity);
}

// Turns up to `count` spare slots into objects, and returns how many.
static size_t commission(tarn_impl_growing *pool, tarn_impl_slab *slab, size_t count) {
  tarn_impl_slots *slots = &pool->slots;
  size_t built = pool->parts == NULL || pool->parts->build == NULL ? count : 0;
  for (; built < count; built++) {
    char *object = tarn_impl_slab_slot(slab, &slots->shape, slab->count + built);
    if (TARN_IMPL_WATCHED(slots->source)) {
      tarn_impl_watched_parts(pool->parts, object, tarn_impl_watch_unpoison);
    }
    const bool accepted = pool->parts->build(slots, object);
    if (TARN_IMPL_WATCHED(slots->source)) tarn_impl_watch_poison(object, slots->shape.size);
    if (!accepted) break;
  }
  slab->count += built;
  slots->capacity += built;
  return built;
}

// Objects may point at one another, so a checker is shown them all before any is finalised.
static void finalise(tarn_impl_growing *pool, const tarn_impl_entry *entries) {
  tarn_impl_slots *slots = &pool->slots;
  for (const tarn_impl_entry *entry = entries; entry != NULL; entry = entry->next) {
    for (size_t i = 0; TARN_IMPL_WATCHED(slots->source) && i < entry->slab.count; i++) {
      tarn_impl_watched_parts(pool->parts, tarn_impl_slab_slot(&entry->slab, &slots->shape, i),
                              tarn_impl_watch_restore);
    }
  }
  for (const tarn_impl_entry *entry = entries; entry != NULL; entry = entry->next) {
    for (size_t i = 0; i < entry->slab.count; i++) {
      pool->parts->unbuild(slots, tarn_impl_slab_slot(&entry->slab, &slots->shape, i));
    }
  }
}

// Finalises the objects of a list of slabs, all before any memory goes, and frees the slabs.
static void dispose_of(tarn_impl_growing *pool, tarn_impl_entry *entries) {
  if (pool->parts != NULL && pool->parts->unbuild != NULL) finalise(pool, entries);
  for (tarn_impl_entry *entry = entries, *next; entry != NULL; entry = next) {
    next = entry->next;
    pool->slots.capacity -= entry->slab.count;
    if (TARN_IMPL_WATCHED(pool->slots.source)) tarn_impl_watched_close(&pool->slots, &entry->slab);
    tarn_impl_source_free(&pool->slots.source, entry, entry->bytes);
  }
}

static tarn_status make_slab(tarn_impl_growing *pool, size_t room, tarn_impl_entry **made) {
  tarn_impl_slots *slots = &pool->slots;
  const size_t bytes = tarn_impl_shape_bytes_for(&slots->shape, room, TARN_IMPL_MARK_BYTES);
  if (bytes > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  void *block = NULL;
  const tarn_status status =
      tarn_impl_source_alloc(&slots->source, header_bytes(pool) + bytes, &block);
  if (status != TARN_OK) return status;
  tarn_impl_entry *entry = *made = block;
  *entry = (tarn_impl_entry){.bytes = header_bytes(pool) + bytes};
  unsigned char *marks = tarn_impl_entry_marks(&entry->slab);
  unsigned char *rest = marks + room;
  if (pool->stop_readers != NULL) {
    marks = memset(marks + tarn_impl_padding(marks, TARN_IMPL_CACHE_LINE), 0, room);
    rest = marks + tarn_impl_round_up(room, TARN_IMPL_CACHE_LINE);
  }
  tarn_impl_slab_carve(&entry->slab, &slots->shape, rest, room, NULL);
  entry->slab.marks = marks;
  if (TARN_IMPL_WATCHED(slots->source)) {
    tarn_impl_watched_open(slots, &entry->slab, entry, entry->bytes);
  }
  return TARN_OK;
}

// Takes all the memory for `needed` more slots, their place in the directory included, or none.
// While the policy refuses, it tries blocks of half the size.
static tarn_status make_slabs(tarn_impl_growing *pool, size_t needed, tarn_impl_entry **made,
                              tarn_impl_tables *larger) {
  const size_t capacity = pool->slots.capacity + spare_room(pool);
  const size_t least = pool->grow != 0 ? needed : needed / MOST_SLABS_AT_ONCE + 1;
  for (size_t most = SIZE_MAX;;) {
    tarn_status status = TARN_OK;
    size_t widest = 0;
    tarn_impl_entry **link = made;
    for (size_t have = 0; have < needed && status == TARN_OK;) {
      const size_t room =
          tarn_impl_min(choose_room(pool, capacity + have, needed, needed - have), most);
      widest = tarn_impl_max(widest, room);
      have += room;
      status = make_slab(pool, room, link);
      if (status == TARN_OK) link = &(*link)->next;
    }
    if (status == TARN_OK) {
      status = tarn_impl_directory_prepare(&pool->directory, &pool->slots.source, *made, larger);
    }
    if (status == TARN_OK) return TARN_OK;
    dispose_of(pool, *made);
    *made = NULL;
    if (status != TARN_NO_MEMORY || widest <= least) return status;
    const size_t bytes =
        tarn_impl_shape_bytes_for(&pool->slots.shape, widest, TARN_IMPL_MARK_BYTES);
    const size_t half = tarn_impl_power_of_two_above(header_bytes(pool) + bytes) / 2;
    most = tarn_impl_max(room_in_block(pool, half), least);
  }
}

// Adds `count` slots, which `max` allows, or with `fill` as many more as their slabs have room for;
// fewer only if an object cannot be built.
static tarn_status add_slots(tarn_impl_growing *pool, size_t count, bool fill) {
  tarn_impl_slots *slots = &pool->slots;
  tarn_impl_directory *directory = &pool->directory;
  const size_t spare = spare_room(pool);
  const size_t target = slots->capacity + count;
  tarn_impl_entry *entry = NULL;
  tarn_impl_tables larger = {0};
  const tarn_status status =
      count > spare ? make_slabs(pool, count - spare, &entry, &larger) : TARN_OK;
  if (status != TARN_OK) return status;
  if (spare != 0) {
    (void)commission(pool, &directory->newest->slab, fill ? spare : tarn_impl_min(count, spare));
  }
  for (tarn_impl_entry *next; entry != NULL && spare_room(pool) == 0; entry = next) {
    const size_t room = entry->slab.free.size;
    if (commission(pool, &entry->slab,
                   fill ? room : tarn_impl_min(room, target - slots->capacity)) == 0) {
      break;
    }
    if (pool->stop_readers != NULL && !tarn_impl_directory_adds_in_place(directory, &larger)) {
      pool->stop_readers(pool);
    }
    next = entry->next;
    tarn_impl_directory_add(directory, &slots->source, entry, &larger);
    larger = (tarn_impl_tables){0};
    if (pool->fresh == NULL) pool->fresh = entry;
  }
  tarn_impl_tables_free(&larger, &slots->source);
  dispose_of(pool, entry);
  return slots->capacity >= target ? TARN_OK : TARN_CALLBACK_FAILED;
}

static tarn_status check_growth(const tarn_impl_growing *pool, size_t count) {
  if (pool->max != SIZE_MAX && count > pool->max - pool->slots.capacity) return TARN_FULL;
  return count > TARN_IMPL_SIZE_LIMIT / pool->slots.shape.stride ? TARN_TOO_LARGE : TARN_OK;
}

// The supply's functions. The engine is the first member of a growing pool, and a slab of an entry.

static tarn_status expand_by_steps(tarn_impl_slots *slots, size_t count) {
  tarn_impl_growing *pool = (tarn_impl_growing *)slots;
  if (pool->grow == TARN_NO_GROWTH) return TARN_FULL;
  const tarn_status refusal = check_growth(pool, count);
  if (refusal != TARN_OK) return refusal;
  const size_t grow = tarn_impl_max(pool->grow, 1);
  const size_t step = count <= grow ? grow : (count + grow - 1) / grow * grow;
  const size_t before = slots->capacity;
  const tarn_status status =
      add_slots(pool, tarn_impl_min(step, pool->max - before), pool->grow == 0);
  return slots->capacity - before >= count ? TARN_OK : status;
}

static tarn_impl_slab *find_slab(const tarn_impl_slots *slots, const void *pointer) {
  const tarn_impl_directory *directory = &((const tarn_impl_growing *)slots)->directory;
  tarn_impl_slab *guess = tarn_impl_directory_load_guess(directory, pointer);
  if (tarn_impl_slab_index(guess, &slots->shape.divisor, pointer) < guess->free.size) return guess;
  return tarn_impl_directory_find(directory, pointer);
}

static tarn_impl_slab *slab_after(const tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  return (tarn_impl_slab *)(slab != NULL ? ((const tarn_impl_entry *)slab)->next
                                         : ((const tarn_impl_growing *)slots)->directory.oldest);
}

static tarn_impl_slab *slab_with_shelved(tarn_impl_slots *slots) {
  tarn_impl_growing *pool = (tarn_impl_growing *)slots;
  while (pool->listed != NULL && pool->listed->slab.free.count == 0) {
    pool->listed->listed = false;
    pool->listed = pool->listed->next_listed;
  }
  return (tarn_impl_slab *)pool->listed;
}

static tarn_impl_slab *slab_with_unopened(tarn_impl_slots *slots) {
  tarn_impl_growing *pool = (tarn_impl_growing *)slots;
  for (tarn_impl_entry *entry = pool->fresh; entry != NULL; entry = entry->next) {
    pool->fresh = entry;
    if (entry->slab.free.opened < entry->slab.count) return &entry->slab;
  }
  return NULL;
}

static void list_slab(tarn_impl_slots *slots, tarn_impl_slab *slab) {
  tarn_impl_growing *pool = (tarn_impl_growing *)slots;
  tarn_impl_entry *entry = (tarn_impl_entry *)slab;
  if (entry->listed) return;
  entry->listed = true;
  entry->next_listed = pool->listed;
  pool->listed = entry;
}

static tarn_impl_traits traits_of_pool(const tarn_impl_slots *slots) {
  const tarn_impl_growing *pool = (const tarn_impl_growing *)slots;
  return (tarn_impl_traits){pool->parts, pool->min, pool->grow};
}

void tarn_impl_growth_open(tarn_impl_growing *pool, const tarn_policy *policy, const char *name,
                           const char *kind) {
  static const tarn_impl_supply supply = {find_slab,          slab_after, slab_with_shelved,
                                          slab_with_unopened, list_slab,  expand_by_steps,
                                          traits_of_pool};
  *pool = (tarn_impl_growing){0};
  tarn_impl_slots_open(&pool->slots, policy, name, kind);
  pool->slots.supply = &supply;
  tarn_impl_directory_open(&pool->directory, &pool->slots.only);
}

void tarn_impl_stacked_open(tarn_impl_stacked *pool, const tarn_policy *policy, const char *name,
                            const char *kind) {
  tarn_impl_slots *slots = &pool->growing.slots;
  tarn_impl_growth_open(&pool->growing, policy, name, kind);
  if (!TARN_IMPL_SMALL_MACHINE && !TARN_IMPL_WATCHED(slots->source)) {
    tarn_impl_slots_stack_on(slots, pool->cells, TARN_IMPL_STACKED_DEPTH);
  }
}

static tarn_status add_lacking(tarn_impl_growing *pool, size_t count) {
  const size_t available = tarn_impl_slots_available(&pool->slots);
  if (count <= available) return TARN_OK;
  if (!pool->slots.source.record.impl_open) return TARN_BAD_CONFIG;
  const tarn_status refusal = check_growth(pool, count - available);
  return refusal != TARN_OK ? refusal : add_slots(pool, count - available, false);
}

tarn_status tarn_impl_growth_reserve(tarn_impl_growing *pool, size_t count) {
  const tarn_status status = add_lacking(pool, count);
  if (status == TARN_OK && TARN_IMPL_WATCHED(pool->slots.source)) {
    tarn_impl_watched_promise(&pool->slots, count);
  }
  return status;
}

tarn_status tarn_impl_growth_start(tarn_impl_growing *pool, size_t size, size_t align, size_t min,
                                   size_t grow, size_t max) {
  tarn_impl_shape *shape = &pool->slots.shape;
  const tarn_status status = tarn_impl_shape_set(
      shape, size, align, TARN_IMPL_WATCHED(pool->slots.source) ? TARN_IMPL_GAP : 0);
  if (status != TARN_OK) return status;
  pool->min = min;
  pool->grow = grow;
  pool->max = max != 0 ? max : SIZE_MAX;
  if (min > pool->max) return TARN_BAD_CONFIG;
  const size_t step = grow == TARN_NO_GROWTH ? 1 : tarn_impl_min(grow, pool->max);
  if (tarn_impl_shape_bytes_for(shape, tarn_impl_max(step, 1), TARN_IMPL_MARK_BYTES) >
      TARN_IMPL_SIZE_LIMIT) {
    return TARN_TOO_LARGE;
  }
  return add_lacking(pool, min);
}

void tarn_impl_growth_reset(tarn_impl_growing *pool) {
  tarn_impl_front_reset(&pool->slots);
  pool->fresh = pool->directory.oldest;
}

void tarn_impl_growth_keep(tarn_impl_growing *pool, tarn_impl_entry *kept,
                           tarn_impl_entry *dropped) {
  pool->fresh = kept;
  pool->listed = NULL;
  dispose_of(pool, dropped);
  tarn_impl_directory_keep(&pool->directory, &pool->slots.source, kept);
}

size_t tarn_impl_growth_stop(tarn_impl_growing *pool) {
  const size_t live = tarn_impl_slots_live(&pool->slots);
  tarn_impl_growth_keep(pool, NULL, pool->directory.oldest);
  return live;
}

static bool lists_are_valid(const tarn_impl_growing *pool) {
  size_t capacity = 0;
  size_t listed = 0;
  bool past_fresh = false;
  for (const tarn_impl_entry *entry = pool->directory.oldest; entry != NULL; entry = entry->next) {
    const tarn_impl_slab *slab = &entry->slab;
    capacity += slab->count;
    // These two also end the walk if the list has become a loop.
    if (slab->count == 0 || capacity > pool->slots.capacity) return false;
    past_fresh = past_fresh || entry == pool->fresh;
    if (!past_fresh && slab->free.opened < slab->count) return false;
    if (slab->free.count != 0 && !entry->listed) return false;
    listed += entry->listed;
  }
  for (const tarn_impl_entry *entry = pool->listed; entry != NULL; entry = entry->next_listed) {
    if (!entry->listed || listed-- == 0) return false;
  }
  return listed == 0 && capacity <= pool->max;
}

bool tarn_impl_growth_is_valid(const tarn_impl_growing *pool) {
  return lists_are_valid(pool) && tarn_impl_directory_is_valid(&pool->directory) &&
         tarn_impl_slots_are_valid(&pool->slots);
}
