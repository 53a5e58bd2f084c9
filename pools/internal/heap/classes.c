#include "tarn/pools/internal/heap/classes.h"

#include <string.h>

#include "tarn/factory/internal/usage.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/pools/internal/heap/slabs.h"
#include "tarn/pools/internal/heap/spares.h"

static size_t class_size_for(size_t size) {
  return tarn_impl_round_up(size, (size_t)1 << tarn_impl_class_step_bits(size));
}

// Makes `owner`, or NULL, the class of that size in the heap's tables.
static void enter_class(tarn_impl_heap *heap, size_t size, tarn_impl_class *owner) {
  const size_t index = tarn_impl_class_index(size);
  heap->regular[index] = owner;
  for (; size - 1 < TARN_IMPL_LARGEST_QUICK && tarn_impl_class_index(size) == index;
       size -= TARN_IMPL_GRAIN) {
    heap->quick[(size - 1) / TARN_IMPL_GRAIN] = owner;
  }
}

// `size` is a multiple of `align`, which is at least what that size would have by default.
static tarn_status find_class(tarn_impl_heap *heap, size_t size, size_t align,
                              tarn_impl_class **found) {
  const bool irregular = size > TARN_IMPL_LARGEST_KEPT || size != class_size_for(size) ||
                         align != TARN_IMPL_SLOT_ALIGN(size, 0);
  if (!irregular && (*found = heap->regular[tarn_impl_class_index(size)]) != NULL) return TARN_OK;
  tarn_impl_class **link = &heap->classes;
  for (; (*found = *link) != NULL && (*found)->irregular; link = &(*found)->next) {
    if ((*found)->slots.shape.size == size && (*found)->slots.shape.align == align) return TARN_OK;
  }
  tarn_impl_shape shape;
  tarn_status status =
      tarn_impl_shape_set(&shape, size, align, TARN_IMPL_WATCHED(heap->source) ? TARN_IMPL_GAP : 0);
  void *block = NULL;
  if (status == TARN_OK) status = tarn_impl_heap_take(heap, sizeof(tarn_impl_class), &block);
  if (status != TARN_OK) return status;
  tarn_impl_class *owner = block;
  *owner = (tarn_impl_class){
      .slots = {.shape = shape, .supply = tarn_impl_class_supply(), .source = heap->source},
      .heap = heap,
      .next = *link,
      .irregular = irregular};
  tarn_impl_class_free_stack(owner);
  *link = *found = owner;
  if (!irregular) enter_class(heap, size, owner);
  return TARN_OK;
}

// Frees the classes that have no slab: all of them for NULL, or else that one.
static void drop_bare_classes(tarn_impl_heap *heap, const tarn_impl_class *only) {
  for (tarn_impl_class **link = &heap->classes, *owner; (owner = *link) != NULL;) {
    if (owner->bytes != 0 || (only != NULL && owner != only)) {
      link = &owner->next;
      continue;
    }
    *link = owner->next;
    if (!owner->irregular) enter_class(heap, owner->slots.shape.size, NULL);
    tarn_impl_class_free_stack(owner);
    tarn_impl_source_free(&heap->source, owner, sizeof *owner);
  }
}

// Frees what it can, for another try at something that was refused.
static bool make_room_to_retry(tarn_impl_heap *heap) {
  if (!tarn_impl_heap_hoards(heap)) return tarn_impl_classes_reclaim(heap) != 0;
  for (tarn_impl_class *owner = heap->classes; owner != NULL; owner = owner->next) {
    tarn_impl_class_flush(owner);
  }
  return false;
}

// `size` is a multiple of `align`.
static tarn_status stock_class(tarn_impl_heap *heap, size_t size, size_t align, bool persist,
                               tarn_impl_class **stocked) {
  *stocked = NULL;
  tarn_status status =
      find_class(heap, size, tarn_impl_max(align, TARN_IMPL_SLOT_ALIGN(size, 0)), stocked);
  if (status != TARN_OK || tarn_impl_slots_available(&(*stocked)->slots) != 0) return status;
  status = tarn_impl_class_grow(*stocked, persist);
  if (status != TARN_OK && !tarn_impl_heap_hoards(heap)) drop_bare_classes(heap, *stocked);
  return status;
}

// The last resort: a free slot that is too large.
static tarn_impl_class *larger_class(const tarn_impl_heap *heap, size_t size, size_t align) {
  for (size_t index = tarn_impl_class_index(size); index < TARN_IMPL_CLASSES; index++) {
    tarn_impl_class *owner = heap->regular[index];
    if (owner != NULL && owner->slots.shape.align >= align &&
        tarn_impl_slots_available(&owner->slots) != 0) {
      return owner;
    }
  }
  return NULL;
}

tarn_status tarn_impl_classes_provide(tarn_impl_heap *heap, size_t size, size_t align,
                                      tarn_impl_class **provided) {
  if (!heap->source.record.impl_open) return TARN_BAD_CONFIG;
  if (size > TARN_IMPL_SIZE_LIMIT || align > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  if (size > heap->directory.most_held) return TARN_FULL;
  const size_t exact = tarn_impl_round_up(size, tarn_impl_max(align, TARN_IMPL_GRAIN));
  const size_t rounded = class_size_for(exact);
  tarn_status status = stock_class(heap, rounded, align, false, provided);
  if (!tarn_impl_is_refusal(status)) return status;
  const bool had_class = *provided != NULL;
  if (make_room_to_retry(heap) || had_class) {
    status = stock_class(heap, rounded, align, true, provided);
  }
  // What is left may hold a large piece, though not its whole class.
  if (tarn_impl_is_refusal(status) && exact != rounded && exact > TARN_IMPL_LARGEST_QUICK &&
      !tarn_impl_heap_hoards(heap)) {
    status = stock_class(heap, exact, align, true, provided);
  }
  if (!tarn_impl_is_refusal(status)) return status;
  (void)make_room_to_retry(heap);
  *provided = larger_class(heap, rounded, align);
  return *provided != NULL ? TARN_OK : status;
}

size_t tarn_impl_classes_reclaim(tarn_impl_heap *heap) {
  const size_t before = tarn_impl_heap_held(heap);
  for (tarn_impl_class *owner = heap->classes; owner != NULL; owner = owner->next) {
    tarn_impl_class_flush(owner);
  }
  // Only a watched heap leaves empty slabs in their classes.
  for (tarn_impl_entry *entry = heap->directory.oldest, *next;
       TARN_IMPL_WATCHED(heap->source) && entry != NULL; entry = next) {
    next = entry->next;
    if (tarn_impl_slab_is_empty(&entry->slab)) {
      tarn_impl_class_retire(tarn_impl_heap_slab_of(entry));
    }
  }
  tarn_impl_spares_free(heap);
  drop_bare_classes(heap, NULL);
  if (tarn_impl_heap_held(heap) != before || heap->directory.oldest == NULL) {
    tarn_impl_directory_keep(&heap->directory, &heap->source, heap->directory.oldest);
  }
  return before - tarn_impl_heap_held(heap);
}

// Each slab goes to the front of its class's list: so the dense and the old come last here.
void tarn_impl_classes_drain(tarn_impl_heap *heap) {
  for (int sparse = 1; sparse >= 0; sparse--) {
    for (tarn_impl_entry *entry = heap->directory.newest; entry != NULL; entry = entry->previous) {
      tarn_impl_slab *slab = &entry->slab;
      if (slab->free.count == 0 ||
          tarn_impl_is_sparse(slab->free.opened - slab->free.count, slab->count) != sparse) {
        continue;
      }
      if (sparse) memset(slab->marks, TARN_IMPL_SHELVED, slab->free.opened);
      tarn_impl_slots *slots = &tarn_impl_heap_slab_of(slab)->owner->slots;
      slots->supply->on_shelved(slots, slab);
    }
  }
}

void tarn_impl_classes_clear(tarn_impl_heap *heap) {
  for (tarn_impl_class *owner = heap->classes; owner != NULL; owner = owner->next) {
    while (owner->slots.top != 0) (void)tarn_impl_front_pop(&owner->slots, owner->slots.stack);
  }
  while (heap->directory.newest != NULL) {
    tarn_impl_class_retire(tarn_impl_heap_slab_of(heap->directory.newest));
  }
}
