#include "tarn/pools/internal/heap/slabs.h"

#include <string.h>

#include "tarn/internal/checkers/tracker.h"
#include "tarn/pools/internal/engine/watched.h"
#include "tarn/pools/internal/heap/spares.h"

enum {
  // The bytes of a class's slabs: the first, those of a class that is in real use, and the most.
  FIRST_CLASS_SLAB = 512,
  USEFUL_CLASS_SLAB = 4 << 10,
  LARGEST_CLASS_SLAB = 64 << 10,
  // Before the heap grows, a class with this many bytes free must give up the slabs that it can.
  IDLE_CLASS_BYTES = 32 << 10,
};

static void unlist_class_slab(tarn_impl_heap_slab *slab) {
  tarn_impl_entry *next = slab->entry.next_listed;
  slab->entry.listed = false;
  *slab->link = next;
  if (next != NULL) tarn_impl_heap_slab_of(next)->link = slab->link;
}

void tarn_impl_class_retire(tarn_impl_heap_slab *slab) {
  tarn_impl_class *owner = slab->owner;
  tarn_impl_slab *slots = &slab->entry.slab;
  if (slab->entry.listed) unlist_class_slab(slab);
  if (owner->fresh == slots) owner->fresh = NULL;
  owner->slots.taken -= slots->free.opened - slots->free.count;
  owner->slots.capacity -= slots->count;
  owner->bytes -= slab->bytes;
  tarn_impl_directory_remove(&owner->heap->directory, &slab->entry);
  if (TARN_IMPL_WATCHED(owner->slots.source)) tarn_impl_watched_close(&owner->slots, slots);
  tarn_impl_spares_add(owner->heap, slab);
}

void tarn_impl_class_flush(tarn_impl_class *owner) {
  tarn_impl_slots *slots = &owner->slots;
  while (slots->top != 0) {
    const tarn_impl_place place =
        tarn_impl_slots_locate(slots, tarn_impl_front_pop(slots, slots->stack));
    tarn_impl_class_shelve(tarn_impl_heap_slab_of(place.slab), place.index);
  }
}

// The slots that have been used and are free.
static size_t class_idle(const tarn_impl_class *owner) {
  const size_t unopened =
      owner->fresh != NULL ? owner->fresh->count - owner->fresh->free.opened : 0;
  return tarn_impl_slots_available(&owner->slots) - unopened;
}

// What a checker's records take counts too.
static size_t class_delay_cost(const tarn_impl_class *owner) {
  return class_idle(owner) * (owner->slots.shape.stride + TARN_IMPL_TRACKING_BYTES);
}

bool tarn_impl_heap_may_delay(const tarn_impl_heap *heap) {
  size_t cost = 0;
  for (const tarn_impl_class *owner = heap->classes; owner != NULL; owner = owner->next) {
    cost += class_delay_cost(owner);
  }
  return cost < tarn_impl_quarantine_budget(&heap->source);
}

// A piece on a stack keeps its whole slab from other classes.
static void flush_idle_classes(tarn_impl_heap *heap) {
  const size_t idle = tarn_impl_min(IDLE_CLASS_BYTES, tarn_impl_heap_held(heap) / 8);
  for (tarn_impl_class *owner = heap->classes; owner != NULL; owner = owner->next) {
    if (class_idle(owner) * owner->slots.shape.stride >= idle) tarn_impl_class_flush(owner);
  }
}

size_t tarn_impl_class_stack_bytes(const tarn_impl_class *owner) {
  const size_t depth = (size_t)-owner->slots.full;
  return depth > TARN_IMPL_FIRST_DEPTH ? depth * sizeof(void *) : 0;
}

void tarn_impl_class_free_stack(tarn_impl_class *owner) {
  tarn_impl_slots *slots = &owner->slots;
  const size_t bytes = tarn_impl_class_stack_bytes(owner);
  if (bytes != 0) tarn_impl_source_free(&owner->heap->source, slots->stack + slots->full, bytes);
  if (!TARN_IMPL_WATCHED(slots->source)) {
    tarn_impl_slots_stack_on(slots, owner->first_cells, TARN_IMPL_FIRST_DEPTH);
  }
}

// The stack is empty, so a mark names an empty cell in the new one as in the old. A class can do
// without a deeper stack, so a refusal is no failure.
static void deepen_stack(tarn_impl_class *owner) {
  tarn_impl_slots *slots = &owner->slots;
  const size_t affordable = tarn_impl_source_allowance(&slots->source) / 16 / sizeof(void *);
  const size_t deepest = tarn_impl_min(TARN_IMPL_DEEPEST_STACK, affordable);
  const size_t depth = tarn_impl_min(slots->capacity, deepest);
  const size_t now = (size_t)-slots->full;
  void *cells = NULL;
  if (depth > now && depth >= tarn_impl_min(4 * now, deepest) &&
      tarn_impl_heap_take(owner->heap, depth * sizeof(void *), &cells) == TARN_OK) {
    tarn_impl_class_free_stack(owner);
    tarn_impl_slots_stack_on(slots, cells, depth);
  }
}

// Slabs are tiny in a tiny heap, soon reach a useful size unless memory is scarce, and then add
// about a half each.
static size_t usual_class_room(const tarn_impl_class *owner) {
  const tarn_impl_shape *shape = &owner->slots.shape;
  const size_t least = tarn_impl_max(tarn_impl_shape_padded_room(shape, owner->slots.capacity), 1);
  if (shape->size > TARN_IMPL_LARGEST_KEPT) return least;
  const size_t early = tarn_impl_max(2 * tarn_impl_min(owner->bytes, USEFUL_CLASS_SLAB),
                                     tarn_impl_heap_held(owner->heap) / 32);
  const size_t useful =
      tarn_impl_min(USEFUL_CLASS_SLAB, tarn_impl_source_allowance(&owner->slots.source) / 8);
  const size_t wanted = tarn_impl_max(tarn_impl_min(early, useful), owner->bytes / 2);
  const size_t largest = owner->slots.source.record.impl_huge_page_bits != 0
                             ? (size_t)TARN_IMPL_LARGEST_SPARE
                             : (size_t)LARGEST_CLASS_SLAB;
  const size_t bytes =
      tarn_impl_power_of_two_above(tarn_impl_min(tarn_impl_max(wanted, FIRST_CLASS_SLAB), largest));
  return tarn_impl_max(tarn_impl_heap_slab_room(shape, bytes), least);
}

// Makes a slab of the block, which on failure becomes a spare.
static tarn_status adopt_block(tarn_impl_class *owner, tarn_impl_heap_slab *slab, size_t bytes) {
  tarn_impl_heap *heap = owner->heap;
  const tarn_impl_shape *shape = &owner->slots.shape;
  const size_t room = tarn_impl_heap_slab_room(shape, bytes);
  *slab = (tarn_impl_heap_slab){.bytes = bytes, .owner = owner, .divisor = shape->divisor};
  tarn_impl_slab *slots = &slab->entry.slab;
  tarn_impl_slab_carve(slots, shape, tarn_impl_heap_marks(slab) + room, room, NULL);
  slots->marks = tarn_impl_heap_marks(slab);
  slots->count = room;
  slab->entry.bytes = room == 1 ? tarn_impl_distance(slab, slots->base) + 1 : bytes;
  tarn_impl_tables larger;
  const tarn_status status =
      tarn_impl_directory_prepare(&heap->directory, &heap->source, &slab->entry, &larger);
  if (status != TARN_OK) {
    tarn_impl_spares_add(heap, slab);
    return status;
  }
  tarn_impl_directory_add(&heap->directory, &heap->source, &slab->entry, &larger);
  owner->fresh = slots;
  owner->slots.capacity += room;
  owner->bytes += bytes;
  if (TARN_IMPL_WATCHED(heap->source)) {
    memset(slots->marks, TARN_IMPL_SHELVED, room);
    tarn_impl_watched_open(&owner->slots, slots, slab, bytes);
  } else {
    deepen_stack(owner);
  }
  heap->most_busy = tarn_impl_max(heap->most_busy, tarn_impl_heap_held(heap) - heap->spare_bytes);
  return TARN_OK;
}

static tarn_status add_class_slab(tarn_impl_class *owner, size_t room) {
  tarn_impl_heap *heap = owner->heap;
  const tarn_impl_shape *shape = &owner->slots.shape;
  const size_t bytes = tarn_impl_heap_slab_bytes(shape, room);
  if (bytes > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  // Slabs that only a stack keeps in use must not raise the peak, by which the heap's size is
  // judged.
  const bool new_peak = tarn_impl_heap_held(heap) - heap->spare_bytes + bytes > heap->most_busy;
  tarn_impl_heap_slab *spare = new_peak ? NULL : tarn_impl_spares_take(heap, shape, bytes);
  if (spare == NULL) {
    flush_idle_classes(heap);
    spare = tarn_impl_spares_take(heap, shape, bytes);
  }
  if (spare != NULL) return adopt_block(owner, spare, spare->bytes);
  tarn_impl_spares_make_way(heap, bytes);
  void *block = NULL;
  const tarn_status status = tarn_impl_heap_take(heap, bytes, &block);
  return status == TARN_OK ? adopt_block(owner, block, bytes) : status;
}

tarn_status tarn_impl_class_grow(tarn_impl_class *owner, bool persist) {
  for (size_t room = usual_class_room(owner);; room /= 2) {
    const tarn_status status = add_class_slab(owner, room);
    if (!persist || !tarn_impl_is_refusal(status) || room == 1) return status;
    if (!tarn_impl_heap_hoards(owner->heap)) tarn_impl_spares_free(owner->heap);
  }
}

// The supply's functions. The engine is the first member of a class.

// The engine asks only under a checker, to delay reuse. A class may always have a small share of
// the budget for that.
static tarn_status expand_class(tarn_impl_slots *slots, size_t count) {
  (void)count;
  tarn_impl_class *owner = (tarn_impl_class *)slots;
  const size_t share = tarn_impl_quarantine_budget(&slots->source) / 32;
  const bool may = class_delay_cost(owner) < share || tarn_impl_heap_may_delay(owner->heap);
  return may ? tarn_impl_class_grow(owner, false) : TARN_FULL;
}

static tarn_impl_slab *find_class_slab(const tarn_impl_slots *slots, const void *pointer) {
  const tarn_impl_class *owner = (const tarn_impl_class *)slots;
  tarn_impl_slab *slab = tarn_impl_directory_find(&owner->heap->directory, pointer);
  return slab != NULL && tarn_impl_heap_slab_of(slab)->owner == owner ? slab : NULL;
}

static tarn_impl_slab *class_slab_after(const tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  const tarn_impl_class *owner = (const tarn_impl_class *)slots;
  tarn_impl_entry *entry =
      slab != NULL ? tarn_impl_heap_slab_of(slab)->entry.next : owner->heap->directory.oldest;
  while (entry != NULL && tarn_impl_heap_slab_of(entry)->owner != owner) entry = entry->next;
  return (tarn_impl_slab *)entry;
}

static tarn_impl_slab *class_slab_with_shelved(tarn_impl_slots *slots) {
  const tarn_impl_class *owner = (const tarn_impl_class *)slots;
  while (owner->listed != NULL && owner->listed->slab.free.count == 0) {
    unlist_class_slab(tarn_impl_heap_slab_of(owner->listed));
  }
  return (tarn_impl_slab *)owner->listed;
}

static tarn_impl_slab *class_slab_with_unopened(tarn_impl_slots *slots) {
  tarn_impl_slab *slab = ((const tarn_impl_class *)slots)->fresh;
  return slab != NULL && slab->free.opened < slab->count ? slab : NULL;
}

// Moves it to the front if it is listed already.
static void list_class_slab(tarn_impl_slots *slots, tarn_impl_slab *shelved) {
  tarn_impl_class *owner = (tarn_impl_class *)slots;
  tarn_impl_heap_slab *slab = tarn_impl_heap_slab_of(shelved);
  if (slab->entry.listed) unlist_class_slab(slab);
  slab->entry.listed = true;
  slab->entry.next_listed = owner->listed;
  slab->link = &owner->listed;
  if (owner->listed != NULL) tarn_impl_heap_slab_of(owner->listed)->link = &slab->entry.next_listed;
  owner->listed = &slab->entry;
}

static tarn_impl_traits traits_of_class(const tarn_impl_slots *slots) {
  (void)slots;
  return (tarn_impl_traits){NULL, 0, 0};
}

const tarn_impl_supply *tarn_impl_class_supply(void) {
  static const tarn_impl_supply supply = {
      find_class_slab, class_slab_after, class_slab_with_shelved, class_slab_with_unopened,
      list_class_slab, expand_class,     traits_of_class};
  return &supply;
}
