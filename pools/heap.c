#include "tarn/pools/heap.h"

#include <string.h>

#include "tarn/internal/checkers/tracker.h"
#include "tarn/pools/internal/engine/draw.h"
#include "tarn/pools/internal/engine/guesses.h"
#include "tarn/pools/internal/engine/reset.h"
#include "tarn/pools/internal/engine/store.h"
#include "tarn/pools/internal/engine/survey.h"
#include "tarn/pools/internal/heap/classes.h"
#include "tarn/pools/internal/heap/slabs.h"
#include "tarn/pools/internal/heap/spares.h"
#include "tarn/pools/internal/heap/survey.h"

_Static_assert(TARN_IMPL_MAX_ALIGN <= TARN_IMPL_GRAIN, "every piece must suit any type");

// A shrinking piece moves only to save more than this.
enum { SAVING_WORTH_A_MOVE = 256 };

tarn_status tarn_heap_init(tarn_heap *heap, const tarn_heap_config *config) {
  const tarn_heap_config given = config != NULL ? *config : (tarn_heap_config){0};
  tarn_impl_store *store = memset(&heap->impl, 0, sizeof heap->impl);
  tarn_impl_store_open(store, tarn_impl_class_supplier(), given.policy, given.name, "heap");
  if (!TARN_IMPL_WATCHED(store->source)) tarn_impl_guesses_open(&store->guesses, 0);
  if (given.max != 0) {
    store->limit = given.max;
    tarn_impl_record_share(&store->source.record, given.max);
  }
  return TARN_OK;
}

size_t tarn_heap_destroy(tarn_heap *heap) {
  const size_t live = tarn_heap_stats(heap).live;
  tarn_impl_store_clear_front(&heap->impl.store);
  tarn_impl_store_clear(&heap->impl.store);
  (void)tarn_impl_classes_reclaim(&heap->impl);
  tarn_impl_source_close(&heap->impl.store.source);
  return live;
}

static tarn_impl_slots *slots_at(tarn_impl_slot slot) {
  return &tarn_impl_header_of(slot.slab)->set->slots;
}

static tarn_status alloc_piece(tarn_impl_heap *heap, size_t size, size_t align, void **piece) {
  size = tarn_impl_max(size, 1);
  tarn_impl_set *set = size <= TARN_IMPL_LARGEST_KEPT && align == 0
                           ? heap->regular[tarn_impl_class_index(size)]
                           : NULL;
  if (set == NULL || tarn_impl_slots_available(&set->slots) == 0) {
    if ((align & (align - 1)) != 0) return TARN_BAD_CONFIG;
    const tarn_status status = tarn_impl_classes_provide(heap, size, tarn_impl_max(align, 1), &set);
    if (status != TARN_OK) return status;
  }
  *piece = set->slots.top != 0 ? tarn_impl_stack_pop(&set->slots)
                               : tarn_impl_front_refill(&set->slots, size);
  return TARN_OK;
}

void *tarn_impl_heap_alloc_slow(tarn_heap *heap, size_t size, size_t align) {
  void *piece = NULL;
  const tarn_status status = alloc_piece(&heap->impl, size, align, &piece);
  (void)tarn_impl_source_report(&heap->impl.store.source, status, NULL, size);
  return piece;
}

void *tarn_heap_calloc(tarn_heap *heap, size_t count, size_t size) {
  const size_t bytes = tarn_impl_product(count, size);
  void *piece = tarn_heap_alloc(heap, bytes);
  return piece != NULL ? memset(piece, 0, bytes) : NULL;
}

static tarn_impl_slot look_piece_up(const tarn_impl_heap *heap, const void *piece) {
  tarn_impl_slot slot = tarn_impl_store_locate_and_guess(&heap->store, piece);
  if (slot.slab != NULL && !tarn_impl_slots_is_live(slots_at(slot), slot.slab, slot.index, piece)) {
    slot.slab = NULL;
  }
  return slot;
}

// The slot of a live piece. For any other pointer, the slab is NULL.
TARN_IMPL_ALWAYS_INLINE static inline tarn_impl_slot locate_piece(const tarn_impl_heap *heap,
                                                                  const void *piece) {
  tarn_impl_slot slot;
  return tarn_impl_heap_guess(heap, piece, &slot) ? slot : look_piece_up(heap, piece);
}

static TARN_IMPL_COLD tarn_status refuse_piece(const tarn_impl_heap *heap, const void *pointer) {
  return tarn_impl_source_refuse(&heap->store.source, 0, tarn_impl_heap_diagnose(heap, pointer));
}

static void give_piece(tarn_impl_slot slot, void *piece) {
  tarn_impl_slots *slots = slots_at(slot);
  tarn_impl_front_put_at(slots, slot, piece);
  tarn_impl_slots_settle(slots);
}

tarn_status tarn_impl_heap_put_slow(tarn_heap *heap, void *piece) {
  if (piece == NULL) return TARN_OK;
  const tarn_impl_slot slot = look_piece_up(&heap->impl, piece);
  if (slot.slab == NULL) return refuse_piece(&heap->impl, piece);
  give_piece(slot, piece);
  return TARN_OK;
}

static size_t usable_bytes(tarn_impl_slot slot, const void *piece) {
  const tarn_impl_slots *slots = slots_at(slot);
  return tarn_impl_slots_watched(slots)
             ? tarn_impl_tracker_size(&slot.slab->base, piece, slots->shape.size)
             : slots->shape.size;
}

void *tarn_heap_resize(tarn_heap *heap, void *piece, size_t new_size) {
  if (piece == NULL) return tarn_heap_alloc(heap, new_size);
  const tarn_impl_slot slot = locate_piece(&heap->impl, piece);
  if (slot.slab == NULL) {
    (void)refuse_piece(&heap->impl, piece);
    return NULL;
  }
  new_size = tarn_impl_max(new_size, 1);
  const size_t room = slots_at(slot)->shape.size;
  const size_t old_size = usable_bytes(slot, piece);
  void *moved = NULL;
  if (new_size > room) {
    if ((moved = tarn_heap_alloc(heap, new_size)) == NULL) return NULL;
  } else if (new_size < room / 2 && room - new_size > SAVING_WORTH_A_MOVE) {
    (void)alloc_piece(&heap->impl, new_size, 0, &moved);
  }
  if (moved != NULL) {
    memcpy(moved, piece, tarn_impl_min(old_size, new_size));
    give_piece(slot, piece);
    return moved;
  }
  if (tarn_impl_slots_watched(slots_at(slot))) {
    tarn_impl_tracker_resize(&slot.slab->base, piece, old_size, new_size);
  }
  return piece;
}

size_t tarn_heap_size_of(const tarn_heap *heap, const void *piece) {
  const tarn_impl_slot slot = locate_piece(&heap->impl, piece);
  return slot.slab != NULL ? usable_bytes(slot, piece) : 0;
}

bool tarn_heap_owns(const tarn_heap *heap, const void *pointer) {
  return locate_piece(&heap->impl, pointer).slab != NULL;
}

void tarn_heap_reset(tarn_heap *heap) {
  tarn_impl_reset_store(&heap->impl.store);
  for (tarn_impl_set *set = heap->impl.store.sets; set != NULL; set = set->next) {
    tarn_impl_slots_settle(&set->slots);
  }
}

size_t tarn_heap_trim(tarn_heap *heap) {
  const size_t bytes = tarn_impl_classes_reclaim(&heap->impl);
  heap->impl.most_busy = tarn_impl_heap_held(&heap->impl);
  return bytes;
}

tarn_stats tarn_heap_stats(const tarn_heap *heap) {
  return tarn_impl_survey_stats(&heap->impl.store);
}

void tarn_heap_dump_to(const tarn_heap *heap, unsigned flags, tarn_write *write, void *context) {
  const tarn_impl_usage usage = tarn_impl_heap_survey(&heap->impl);
  tarn_impl_usage_dump(&usage, &heap->impl.store.source, flags, write, context);
}

tarn_status tarn_heap_check(const tarn_heap *heap) {
  const bool valid = tarn_impl_heap_is_valid(&heap->impl);
  return tarn_impl_source_report(&heap->impl.store.source, valid ? TARN_OK : TARN_CORRUPT, NULL, 0);
}
