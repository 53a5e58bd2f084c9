#include "tarn/pools/heap.h"

#include <string.h>

#include "tarn/internal/checkers/tracker.h"
#include "tarn/pools/internal/engine/stackless.h"
#include "tarn/pools/internal/engine/watched.h"
#include "tarn/pools/internal/heap/classes.h"
#include "tarn/pools/internal/heap/slabs.h"
#include "tarn/pools/internal/heap/spares.h"
#include "tarn/pools/internal/heap/survey.h"

_Static_assert(TARN_IMPL_MAX_ALIGN <= TARN_IMPL_GRAIN, "every piece must suit any type");

// A shrinking piece moves only to save more than this.
enum { SAVING_WORTH_A_MOVE = 256 };

tarn_status tarn_heap_init(tarn_heap *heap, const tarn_heap_config *config) {
  static const tarn_impl_heap_slab nothing = {0};
  const tarn_heap_config given = config != NULL ? *config : (tarn_heap_config){0};
  tarn_impl_heap *state = memset(&heap->impl, 0, sizeof heap->impl);
  tarn_impl_directory_open(&state->directory, &tarn_impl_heap_slab_of(&nothing)->entry.slab);
  state->directory.finest_guess_bits = TARN_IMPL_FINEST_GUESS_BITS;
  tarn_impl_source_open(&state->source, given.policy, given.name, "heap");
  if (given.max != 0) {
    state->directory.most_held = given.max;
    tarn_impl_record_share(&state->source.record, given.max);
  }
  return TARN_OK;
}

size_t tarn_heap_destroy(tarn_heap *heap) {
  if (!heap->impl.source.record.impl_open) return 0;
  const size_t live = tarn_heap_stats(heap).live;
  tarn_impl_classes_clear(&heap->impl);
  (void)tarn_impl_classes_reclaim(&heap->impl);
  tarn_impl_source_close(&heap->impl.source);
  return live;
}

static tarn_impl_slots *slots_at(tarn_impl_place place) {
  return &tarn_impl_heap_slab_of(place.slab)->owner->slots;
}

// The class has a free slot.
static void *take_piece(tarn_impl_class *owner, size_t size) {
  tarn_impl_slots *slots = &owner->slots;
  if (TARN_IMPL_WATCHED(slots->source)) {
    const tarn_impl_place place = tarn_impl_watched_choose(slots);
    char *piece = tarn_impl_slab_slot(place.slab, &slots->shape, place.index);
    (void)tarn_impl_tracker_get(&place.slab->base, piece, size, true);
    tarn_impl_watch_unpoison(piece, size);
    return piece;
  }
  if (slots->shape.size <= TARN_IMPL_LARGEST_KEPT) {
    return slots->top != 0 ? tarn_impl_front_pop(slots, slots->stack)
                           : tarn_impl_front_get_slow(slots);
  }
  // A large piece and its put both pass the stack by, so its slab retires as soon as it is empty.
  void *piece = tarn_impl_stackless_get(slots);
  const tarn_impl_place place = tarn_impl_slots_locate(slots, piece);
  place.slab->marks[place.index] = TARN_IMPL_SHELVED;
  return piece;
}

static tarn_status alloc_piece(tarn_impl_heap *heap, size_t size, size_t align, void **piece) {
  size = tarn_impl_max(size, 1);
  tarn_impl_class *owner = size <= TARN_IMPL_LARGEST_KEPT && align == 0
                               ? heap->regular[tarn_impl_class_index(size)]
                               : NULL;
  if (owner == NULL || tarn_impl_slots_available(&owner->slots) == 0) {
    if ((align & (align - 1)) != 0) return TARN_BAD_CONFIG;
    const tarn_status status =
        tarn_impl_classes_provide(heap, size, tarn_impl_max(align, 1), &owner);
    if (status != TARN_OK) return status;
  }
  *piece = take_piece(owner, size);
  return TARN_OK;
}

void *tarn_impl_heap_alloc_slow(tarn_heap *heap, size_t size, size_t align) {
  void *piece = NULL;
  const tarn_status status = alloc_piece(&heap->impl, size, align, &piece);
  (void)tarn_impl_source_report(&heap->impl.source, status, NULL, size);
  return piece;
}

void *tarn_heap_calloc(tarn_heap *heap, size_t count, size_t size) {
  const size_t bytes = tarn_impl_product(count, size);
  void *piece = tarn_heap_alloc(heap, bytes);
  return piece != NULL ? memset(piece, 0, bytes) : NULL;
}

static tarn_impl_place look_piece_up(const tarn_impl_heap *heap, const void *piece) {
  tarn_impl_place place = {tarn_impl_directory_mend(&heap->directory, piece), 0};
  if (place.slab == NULL) return place;
  place.index = tarn_impl_slab_index(place.slab, &slots_at(place)->shape.divisor, piece);
  if (!tarn_impl_slots_is_live(slots_at(place), place.slab, place.index, piece)) place.slab = NULL;
  return place;
}

// The slot of a live piece. For any other pointer, the slab is NULL.
TARN_IMPL_ALWAYS_INLINE static inline tarn_impl_place locate_piece(const tarn_impl_heap *heap,
                                                                   const void *piece) {
  tarn_impl_place place;
  return tarn_impl_heap_check(heap, piece, &place) ? place : look_piece_up(heap, piece);
}

static TARN_IMPL_COLD tarn_status refuse_piece(const tarn_impl_heap *heap, const void *pointer) {
  const tarn_impl_refusal refusal = tarn_impl_heap_diagnose(heap, pointer);
  tarn_impl_source_fail_inside(&heap->source, refusal.status, pointer, 0, refusal.object);
  return refusal.status;
}

tarn_status tarn_impl_heap_overflow(tarn_impl_heap_slab *slab, size_t index) {
  tarn_impl_class_shelve(slab, index);
  return TARN_OK;
}

// A watched heap keeps an empty slab in its class, and so delays its reuse, while the budget lasts.
static void give_piece(tarn_impl_heap *heap, tarn_impl_place place, void *piece) {
  const bool watched = TARN_IMPL_WATCHED(heap->source);
  tarn_impl_front_give(slots_at(place), place, piece);
  if (watched) tarn_impl_watched_end_loan(slots_at(place), place.slab, piece);
  if (tarn_impl_slab_is_empty(place.slab) && !(watched && tarn_impl_heap_may_delay(heap))) {
    tarn_impl_class_retire(tarn_impl_heap_slab_of(place.slab));
  }
}

tarn_status tarn_impl_heap_put_slow(tarn_heap *heap, void *piece) {
  if (piece == NULL) return TARN_OK;
  const tarn_impl_place place = look_piece_up(&heap->impl, piece);
  if (place.slab == NULL) return refuse_piece(&heap->impl, piece);
  give_piece(&heap->impl, place, piece);
  return TARN_OK;
}

static size_t usable_bytes(tarn_impl_place place, const void *piece) {
  const tarn_impl_slots *slots = slots_at(place);
  return TARN_IMPL_WATCHED(slots->source)
             ? tarn_impl_tracker_size(&place.slab->base, piece, slots->shape.size)
             : slots->shape.size;
}

void *tarn_heap_resize(tarn_heap *heap, void *piece, size_t new_size) {
  if (piece == NULL) return tarn_heap_alloc(heap, new_size);
  const tarn_impl_place place = locate_piece(&heap->impl, piece);
  if (place.slab == NULL) {
    (void)refuse_piece(&heap->impl, piece);
    return NULL;
  }
  new_size = tarn_impl_max(new_size, 1);
  const size_t room = slots_at(place)->shape.size;
  const size_t old_size = usable_bytes(place, piece);
  void *moved = NULL;
  if (new_size > room) {
    if ((moved = tarn_heap_alloc(heap, new_size)) == NULL) return NULL;
  } else if (new_size < room / 2 && room - new_size > SAVING_WORTH_A_MOVE) {
    (void)alloc_piece(&heap->impl, new_size, 0, &moved);
  }
  if (moved != NULL) {
    memcpy(moved, piece, tarn_impl_min(old_size, new_size));
    give_piece(&heap->impl, place, piece);
    return moved;
  }
  if (TARN_IMPL_WATCHED(heap->impl.source)) {
    tarn_impl_tracker_resize(&place.slab->base, piece, old_size, new_size);
  }
  return piece;
}

size_t tarn_heap_size_of(const tarn_heap *heap, const void *piece) {
  const tarn_impl_place place = locate_piece(&heap->impl, piece);
  return place.slab != NULL ? usable_bytes(place, piece) : 0;
}

bool tarn_heap_owns(const tarn_heap *heap, const void *pointer) {
  return locate_piece(&heap->impl, pointer).slab != NULL;
}

void tarn_heap_reset(tarn_heap *heap) {
  if (!TARN_IMPL_WATCHED(heap->impl.source)) {
    tarn_impl_classes_clear(&heap->impl);
    return;
  }
  for (tarn_impl_class *owner = heap->impl.classes; owner != NULL; owner = owner->next) {
    tarn_impl_front_reset(&owner->slots);
  }
  if (!tarn_impl_heap_may_delay(&heap->impl)) tarn_impl_classes_clear(&heap->impl);
}

size_t tarn_heap_trim(tarn_heap *heap) {
  if (!heap->impl.source.record.impl_open) return 0;
  const size_t bytes = tarn_impl_classes_reclaim(&heap->impl);
  tarn_impl_classes_drain(&heap->impl);
  heap->impl.most_busy = tarn_impl_heap_held(&heap->impl);
  return bytes;
}

tarn_stats tarn_heap_stats(const tarn_heap *heap) {
  return tarn_impl_heap_stats(&heap->impl);
}

void tarn_heap_dump_to(const tarn_heap *heap, unsigned flags, tarn_write *write, void *context) {
  const tarn_impl_usage usage = tarn_impl_heap_survey(&heap->impl);
  tarn_impl_usage_dump(&usage, &heap->impl.source, flags, write, context);
}

tarn_status tarn_heap_check(const tarn_heap *heap) {
  const bool valid = tarn_impl_heap_is_valid(&heap->impl);
  return tarn_impl_source_report(&heap->impl.source, valid ? TARN_OK : TARN_CORRUPT, NULL, 0);
}
