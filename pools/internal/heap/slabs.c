#include "tarn/pools/internal/heap/slabs.h"

#include "tarn/pools/internal/engine/draw.h"
#include "tarn/pools/internal/engine/quarantine.h"
#include "tarn/pools/internal/engine/sizing.h"
#include "tarn/pools/internal/engine/store.h"
#include "tarn/pools/internal/engine/watched.h"
#include "tarn/pools/internal/heap/spares.h"

enum {
  // The bytes of a class's slabs: the first, those of a class that is in real use, and the most.
  FIRST_CLASS_SLAB = 512,
  USEFUL_CLASS_SLAB = 4 << 10,
  LARGEST_CLASS_SLAB = 64 << 10,
  LARGEST_HUGE_SLAB = 2 << 20,  // The most on a policy with huge pages.
  // Before the heap grows, a class with this many bytes free must give up the slabs that it can.
  IDLE_CLASS_BYTES = 32 << 10,
};

// The next empty slab to go, now that the set has emptied one; or NULL. A watched heap leaves them
// in their classes, in quarantine, while the budget lasts. A checker lets no class take a spare, so
// under one they stay for good if the policy could not use them again.
static tarn_impl_header *next_to_release(const tarn_impl_set *set) {
  if (!tarn_impl_slots_watched(&set->slots)) return tarn_impl_set_longest_empty(set);
  const tarn_impl_heap *heap = tarn_impl_heap_of(set->store);
  if (tarn_impl_heap_checked(heap) && tarn_impl_heap_hoards(heap)) return NULL;
  tarn_impl_header *header = TARN_IMPL_HOOKED(quarantine_surplus)(set);
  return header != NULL && tarn_impl_watched_may_release(header) ? header : NULL;
}

static void release_empty_slabs(tarn_impl_set *set) {
  for (tarn_impl_header *header; (header = next_to_release(set)) != NULL;) {
    tarn_impl_header *chain = NULL;
    tarn_impl_store_remove(header, &chain);
    tarn_impl_store_dispose(set->store, chain);
  }
}

void tarn_impl_class_flush(tarn_impl_set *set) {
  tarn_impl_slots_flush(&set->slots);
  tarn_impl_slots_settle(&set->slots);
}

void tarn_impl_classes_flush_idle(tarn_impl_heap *heap) {
  const size_t idle = tarn_impl_min(IDLE_CLASS_BYTES, tarn_impl_heap_held(heap) / 8);
  for (tarn_impl_set *set = heap->store.sets; set != NULL; set = set->next) {
    if (set->slots.top == 0) continue;
    const size_t untouched = set->active != NULL ? tarn_impl_slab_untouched(&set->active->slab) : 0;
    if ((tarn_impl_slots_available(&set->slots) - untouched) * set->slots.shape.stride >= idle) {
      tarn_impl_class_flush(set);
    }
  }
}

// Slabs are tiny in a tiny heap, and soon reach a useful size unless memory is scarce.
static tarn_impl_pace pace_of_class(const tarn_impl_set *set) {
  const tarn_impl_source *source = &set->store->source;
  if (set->slots.shape.size > TARN_IMPL_LARGEST_REGULAR) return (tarn_impl_pace){0, 0, 0};
  const size_t useful = tarn_impl_min(USEFUL_CLASS_SLAB, tarn_impl_source_allowance(source) / 8);
  const size_t first = tarn_impl_min(source->record.impl_bytes / 32, useful);
  const size_t huge = tarn_impl_min(tarn_impl_source_huge_page(source), LARGEST_HUGE_SLAB);
  return (tarn_impl_pace){tarn_impl_power_of_two_above(tarn_impl_max(first, FIRST_CLASS_SLAB)),
                          useful, tarn_impl_max(huge, LARGEST_CLASS_SLAB)};
}

// A spare, if one suits, and otherwise a new block.
static tarn_status make_class_slab(tarn_impl_set *set, size_t room, tarn_impl_header **made) {
  tarn_impl_heap *heap = tarn_impl_heap_of(set->store);
  const size_t bytes = tarn_impl_sizing_bytes(set, room);
  if (bytes > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  // Slabs that only a stack keeps in use must not raise the peak, by which the heap's size is
  // judged.
  const bool new_peak = tarn_impl_heap_busy(heap) + bytes > heap->most_busy;
  tarn_impl_header *spare = new_peak ? NULL : tarn_impl_spares_take(heap, set, bytes);
  if (spare == NULL) {
    tarn_impl_classes_flush_idle(heap);
    spare = tarn_impl_spares_take(heap, set, bytes);
  }
  if (spare != NULL) {
    *made =
        tarn_impl_sizing_carve(set, spare, spare->bytes, tarn_impl_sizing_room(set, spare->bytes));
    return TARN_OK;
  }
  tarn_impl_spares_make_way(heap, bytes, TARN_IMPL_NARROW_MARGIN);
  return tarn_impl_store_make_slab(set, room, 0, made);
}

static void abandon_class_slab(void *slab) {
  tarn_impl_header *header = slab;
  tarn_impl_store_dispose(header->set->store, header);
}

static tarn_status add_class_slab(tarn_impl_set *set, size_t room) {
  tarn_impl_store *store = set->store;
  tarn_impl_heap *heap = tarn_impl_heap_of(store);
  tarn_impl_header *header = NULL;
  tarn_impl_table *larger = NULL;
  tarn_status status = make_class_slab(set, room, &header);
  if (status != TARN_OK) return status;
  TARN_IMPL_TRY(abandon_class_slab, header,
                status = tarn_impl_directory_prepare(&store->directory, &store->source,
                                                     store->limit, header, &larger));
  if (status != TARN_OK) {
    abandon_class_slab(header);
    return status;
  }
  if (larger != NULL) tarn_impl_directory_move(&store->directory, &store->source, larger);
  header->slab.count = header->slab.free.size;
  tarn_impl_store_add(header);
  tarn_impl_store_grow_front(set);
  tarn_impl_heap_note_peak(heap);
  return TARN_OK;
}

tarn_status tarn_impl_class_grow(tarn_impl_set *set, bool persist) {
  tarn_impl_heap *heap = tarn_impl_heap_of(set->store);
  const tarn_impl_pace pace = pace_of_class(set);
  size_t room = tarn_impl_sizing_next(set, set->slots.capacity, &pace);
  for (;; room = tarn_impl_sizing_smaller(set, room)) {
    const tarn_status status = add_class_slab(set, room);
    if (!persist || !tarn_impl_is_refusal(status) || room == 1) return status;
    if (!tarn_impl_heap_hoards(heap)) tarn_impl_spares_free(heap);
  }
}

// The engine asks only for the quarantine's sake, and for one slot.
static tarn_status grow_class_once(tarn_impl_set *set, size_t count) {
  TARN_IMPL_ASSERT(count == 1);
  return tarn_impl_class_grow(set, false);
}

// A watched slab has had its wait, and the policy is the better place to poison it.
static void release_class_slab(tarn_impl_store *store, tarn_impl_header *header) {
  tarn_impl_heap *heap = tarn_impl_heap_of(store);
  if (tarn_impl_heap_checked(heap) ||
      (header->set->slots.hardened && !tarn_impl_heap_hoards(heap))) {
    tarn_impl_store_free_slab(store, header);
  } else {
    tarn_impl_spares_add(heap, header);
  }
}

const tarn_impl_supplier *tarn_impl_class_supplier(void) {
  static const tarn_impl_supplier supplier = {grow_class_once, release_empty_slabs,
                                              release_class_slab};
  return &supplier;
}
