#include "tarn/pools/internal/heap/classes.h"

#include "tarn/pools/internal/engine/shrink.h"
#include "tarn/pools/internal/engine/stack.h"
#include "tarn/pools/internal/engine/store.h"
#include "tarn/pools/internal/engine/watched.h"
#include "tarn/pools/internal/heap/slabs.h"
#include "tarn/pools/internal/heap/spares.h"

// A stack may take this part of what the policy allows a heap beyond its needs.
enum { CLASS_STACKS_IN_ALLOWANCE = 16 };

// Makes `set`, or NULL, the class of that size in the heap's tables.
static void enter_class(tarn_impl_heap *heap, size_t size, tarn_impl_set *set) {
  const size_t index = tarn_impl_class_index(size);
  heap->regular[index] = set;
  for (; size - 1 < TARN_IMPL_LARGEST_QUICK && tarn_impl_class_index(size) == index;
       size -= TARN_IMPL_GRAIN) {
    heap->quick[(size - 1) / TARN_IMPL_GRAIN] = set;
  }
}

bool tarn_impl_class_is_regular(size_t size, size_t align) {
  return size <= TARN_IMPL_LARGEST_REGULAR && size == tarn_impl_class_size(size) &&
         align == TARN_IMPL_SLOT_ALIGN(size, 0);
}

static bool is_regular_set(const tarn_impl_set *set) {
  return tarn_impl_class_is_regular(set->slots.shape.size,
                                    tarn_impl_shape_align(&set->slots.shape));
}

// A large piece passes the stack by, so that its slab goes as soon as it is empty.
static size_t deepest_class_stack(const tarn_impl_set *set) {
  if (set->slots.mode != TARN_IMPL_STACKED || set->slots.shape.size > TARN_IMPL_LARGEST_REGULAR) {
    return 0;
  }
  const size_t bytes = tarn_impl_source_allowance(&set->store->source) / CLASS_STACKS_IN_ALLOWANCE;
  return tarn_impl_min(tarn_impl_max(bytes / sizeof(void *), 8), TARN_IMPL_DEEPEST_STACK);
}

// `size` is a multiple of `align`, which is at least what that size would have by default.
static tarn_status find_class(tarn_impl_heap *heap, size_t size, size_t align,
                              tarn_impl_set **found) {
  tarn_impl_store *store = &heap->store;
  const bool regular = tarn_impl_class_is_regular(size, align);
  if (regular && (*found = heap->regular[tarn_impl_class_index(size)]) != NULL) return TARN_OK;
  tarn_impl_set **link = &store->sets;
  for (; (*found = *link) != NULL && !is_regular_set(*found); link = &(*found)->next) {
    if ((*found)->slots.shape.size == size &&
        tarn_impl_shape_align(&(*found)->slots.shape) == align) {
      return TARN_OK;
    }
  }
  *found = NULL;
  tarn_impl_shape shape;
  tarn_status status =
      tarn_impl_shape_set(&shape, size, align, tarn_impl_watched_gap(&store->source));
  void *block = NULL;
  if (status == TARN_OK) {
    status = tarn_impl_source_alloc_within(&store->source, store->limit, sizeof **found, &block);
  }
  if (status != TARN_OK) return status;
  tarn_impl_set *set = *found = block;
  tarn_impl_store_add_set(store, link, set, TARN_IMPL_STACKED);
  set->slots.shape = shape;
  set->deepest = (unsigned char)deepest_class_stack(set);
  if (regular) enter_class(heap, size, set);
  return TARN_OK;
}

// Frees the classes that have no slab: all of them for NULL, or else that one.
static void drop_bare_classes(tarn_impl_heap *heap, const tarn_impl_set *only) {
  for (tarn_impl_set **link = &heap->store.sets, *set; (set = *link) != NULL;) {
    if (set->slots.capacity != 0 || (only != NULL && set != only)) {
      link = &set->next;
      continue;
    }
    *link = set->next;
    if (is_regular_set(set)) enter_class(heap, set->slots.shape.size, NULL);
    tarn_impl_stack_free(set);
    tarn_impl_source_free(&heap->store.source, set, sizeof *set);
  }
}

bool tarn_impl_classes_make_room(tarn_impl_heap *heap) {
  if (!tarn_impl_heap_hoards(heap)) return tarn_impl_classes_reclaim(heap) != 0;
  for (tarn_impl_set *set = heap->store.sets; set != NULL; set = set->next) {
    tarn_impl_class_flush(set);
  }
  return false;
}

// `size` is a multiple of `align`.
static tarn_status stock_class(tarn_impl_heap *heap, size_t size, size_t align, bool persist,
                               tarn_impl_set **stocked) {
  *stocked = NULL;
  tarn_status status =
      find_class(heap, size, tarn_impl_max(align, TARN_IMPL_SLOT_ALIGN(size, 0)), stocked);
  if (status != TARN_OK || tarn_impl_slots_available(&(*stocked)->slots) != 0) return status;
  status = tarn_impl_class_grow(*stocked, persist);
  if (status != TARN_OK && !tarn_impl_heap_hoards(heap)) drop_bare_classes(heap, *stocked);
  return status;
}

// The last resort: a free slot that is too large.
static tarn_impl_set *larger_class(const tarn_impl_heap *heap, size_t size, size_t align) {
  for (size_t index = tarn_impl_class_index(size); index < TARN_IMPL_CLASSES; index++) {
    tarn_impl_set *set = heap->regular[index];
    if (set != NULL && tarn_impl_shape_align(&set->slots.shape) >= align &&
        tarn_impl_slots_available(&set->slots) != 0) {
      return set;
    }
  }
  return NULL;
}

tarn_status tarn_impl_classes_provide(tarn_impl_heap *heap, size_t size, size_t align,
                                      tarn_impl_set **provided) {
  const size_t exact = tarn_impl_round_up(size, tarn_impl_max(align, TARN_IMPL_GRAIN));
  const size_t rounded = tarn_impl_class_size(exact);
  tarn_status status = stock_class(heap, rounded, align, false, provided);
  if (!tarn_impl_is_refusal(status)) return status;
  const bool had_class = *provided != NULL;
  if (tarn_impl_classes_make_room(heap) || had_class) {
    status = stock_class(heap, rounded, align, true, provided);
  }
  // What is left may hold a large piece, though not its whole class.
  if (tarn_impl_is_refusal(status) && exact != rounded && exact > TARN_IMPL_LARGEST_QUICK &&
      !tarn_impl_heap_hoards(heap)) {
    status = stock_class(heap, exact, align, true, provided);
  }
  if (!tarn_impl_is_refusal(status)) return status;
  (void)tarn_impl_classes_make_room(heap);
  *provided = larger_class(heap, rounded, align);
  return *provided != NULL ? TARN_OK : status;
}

size_t tarn_impl_classes_reclaim(tarn_impl_heap *heap) {
  const size_t before = tarn_impl_heap_held(heap);
  tarn_impl_shrink_fully(&heap->store);
  tarn_impl_spares_free(heap);
  drop_bare_classes(heap, NULL);
  tarn_impl_store_shrink_front(&heap->store);
  tarn_impl_directory_shrink(&heap->large, &heap->store.source, heap->store.limit);
  return before - tarn_impl_heap_held(heap);
}
