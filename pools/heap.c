#include "tarn/pools/heap.h"

#include <string.h>

#include "tarn/internal/checkers/tracker.h"
#include "tarn/pools/internal/engine/draw.h"
#include "tarn/pools/internal/engine/guesses.h"
#include "tarn/pools/internal/engine/quarantine.h"
#include "tarn/pools/internal/engine/reset.h"
#include "tarn/pools/internal/engine/store.h"
#include "tarn/pools/internal/engine/watched.h"
#include "tarn/pools/internal/heap/classes.h"
#include "tarn/pools/internal/heap/large.h"
#include "tarn/pools/internal/heap/slabs.h"
#include "tarn/pools/internal/heap/survey.h"

_Static_assert(TARN_IMPL_MAX_ALIGN <= TARN_IMPL_GRAIN, "every piece must suit any type");

// A shrinking piece moves only to save more than this.
enum { SAVING_WORTH_A_MOVE = 256 };
// A piece that outgrows this is likely to go on, and its copies are slow.
enum { LEAST_TO_GROW_IN_A_SPARE = 16 << 10 };

tarn_status tarn_heap_init(tarn_heap *heap, const tarn_heap_config *config) {
  const tarn_heap_config given = config != NULL ? *config : (tarn_heap_config){0};
  tarn_impl_store *store = memset(&heap->impl, 0, sizeof heap->impl);
  tarn_impl_store_open(store, NULL, TARN_IMPL_STACKED, tarn_impl_class_supplier(), given.policy,
                       given.name, "heap");
  if (tarn_impl_watched_gap(&store->source) == 0) tarn_impl_guesses_open(&store->guesses, 0);
  tarn_impl_spares_open(&heap->impl);
  if (given.max != 0) {
    store->limit = given.max;
    tarn_impl_record_share(&store->source.record, given.max);
  }
  return TARN_OK;
}

// The slots of any class, by which the engine finds all the others; or NULL.
static const tarn_impl_slots *any_slots(const tarn_impl_heap *heap) {
  return (const tarn_impl_slots *)heap->store.sets;
}

static tarn_status audit_heap(const tarn_impl_heap *heap) {
  return any_slots(heap) != NULL ? tarn_impl_watched_audit(any_slots(heap)) : TARN_OK;
}

// As tarn_impl_growing_may_end.
static bool may_end_pieces(const tarn_impl_heap *heap) {
  if (tarn_impl_source_refuses(&heap->store.source)) return false;
  (void)audit_heap(heap);
  return true;
}

size_t tarn_heap_destroy(tarn_heap *heap) {
  if (!may_end_pieces(&heap->impl)) return 0;
  const size_t live = tarn_heap_stats(heap).live;
  tarn_impl_large_put_all(&heap->impl);
  tarn_impl_store_clear_front(&heap->impl.store);
  tarn_impl_store_clear(&heap->impl.store);
  (void)tarn_impl_classes_reclaim(&heap->impl);
  tarn_impl_source_close(&heap->impl.store.source);
  return live;
}

static tarn_impl_slots *slots_at(tarn_impl_slot slot) {
  return &tarn_impl_header_of(slot.slab)->set->slots;
}

static tarn_status alloc_large(tarn_impl_heap *heap, tarn_impl_request *request, void **piece) {
  tarn_status status = tarn_impl_large_alloc(heap, request, piece);
  if (!tarn_impl_is_refusal(status)) return status;
  if (tarn_impl_classes_make_room(heap)) status = tarn_impl_large_alloc(heap, request, piece);
  // What is left may hold the piece, though not its whole class.
  if (tarn_impl_is_refusal(status) && !request->exact) {
    request->exact = true;
    status = tarn_impl_large_alloc(heap, request, piece);
  }
  if (status != TARN_OK) (void)tarn_impl_classes_make_room(heap);
  return status;
}

// In a class that is not watched.
static inline void *take_piece(tarn_impl_set *set) {
  return set->slots.top != 0 ? tarn_impl_stack_pop(&set->slots)
                             : tarn_impl_front_refill(&set->slots);
}

// A slot that a hardened heap finds damaged is reported at once, for the status cannot say enough.
static tarn_status take_watched_piece(tarn_impl_set *set, const tarn_impl_request *request,
                                      void **piece) {
  tarn_error damage;
  damage.status = TARN_OK;
  *piece = TARN_IMPL_HOOKED(quarantine_get)(&set->slots, request->size, request->site, &damage);
  return tarn_impl_source_report_error(&set->store->source, &damage);
}

static void report_request(const tarn_impl_heap *heap, tarn_status status, size_t size) {
  if (status != TARN_CORRUPT) {
    (void)tarn_impl_source_report(&heap->store.source, status, NULL, size);
  }
}

// The class for a small piece, if it exists and is quickly found.
static inline tarn_impl_set *existing_class(const tarn_impl_heap *heap, size_t size, size_t align) {
  if (size - 1 >= TARN_IMPL_LARGEST_REGULAR) return NULL;
  if (align == 0) return heap->regular[tarn_impl_class_index(size)];
  if ((align & (align - 1)) != 0 || align > TARN_IMPL_LARGEST_REGULAR) return NULL;
  size = tarn_impl_round_up(size, align);
  if (align <= TARN_IMPL_CACHE_LINE) return heap->regular[tarn_impl_class_index(size)];
  size = tarn_impl_class_size(size);
  for (tarn_impl_set *set = heap->store.sets;
       set != NULL && tarn_impl_shape_align(&set->slots.shape) > TARN_IMPL_CACHE_LINE;
       set = set->next) {
    if (tarn_impl_shape_align(&set->slots.shape) == align && set->slots.shape.size == size) {
      return set;
    }
  }
  return NULL;
}

static TARN_IMPL_NOINLINE tarn_status provide_piece(tarn_impl_heap *heap,
                                                    tarn_impl_request *request, void **piece) {
  const size_t size = request->size = tarn_impl_max(request->size, 1);
  const size_t align = request->align = tarn_impl_max(request->align, 1);
  if (tarn_impl_source_is_calling(&heap->store.source)) return TARN_IN_USE;
  if (!heap->store.source.record.impl_open) return TARN_IMPL_BAD(POOL);
  if (!tarn_impl_is_power_of_two(align)) return TARN_IMPL_BAD(ALIGN);
  if (size > TARN_IMPL_SIZE_LIMIT || align > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  if (size > heap->store.limit) return TARN_FULL;
  if (request->grows || tarn_impl_is_large(heap, size, align)) {
    return alloc_large(heap, request, piece);
  }
  tarn_impl_set *set = existing_class(heap, size, align > 1 ? align : 0);
  tarn_status status = set != NULL && set->slots.taken != set->slots.capacity
                           ? TARN_OK
                           : tarn_impl_classes_provide(heap, size, align, &set);
  if (status != TARN_OK) return status;
  if (tarn_impl_slots_watched(&set->slots)) {
    status = take_watched_piece(set, request, piece);
  } else {
    *piece = take_piece(set);
  }
  if (status == TARN_OK && request->zeroed) memset(*piece, 0, size);
  return status;
}

// May a piece be taken from this class, or NULL, with no more ado?
static inline bool is_ready(const tarn_impl_heap *heap, const tarn_impl_set *set) {
  return set != NULL &&
         (set->slots.top != 0 ||
          (set->slots.taken != set->slots.capacity && !tarn_impl_slots_watched(&set->slots) &&
           !tarn_impl_source_is_calling(&heap->store.source)));
}

// A policy may clear a whole block of zeros, so that has no room to spare.
static TARN_IMPL_NOINLINE void *provide_or_report(tarn_impl_heap *heap, size_t size, size_t align,
                                                  bool zeroed, const void *site) {
  void *piece = NULL;
  tarn_impl_request request = {size, align, zeroed, zeroed, false, TARN_IMPL_WIDE_MARGIN, site};
  report_request(heap, provide_piece(heap, &request, &piece), size);
  return piece;
}

static inline void *alloc_piece(tarn_impl_heap *heap, size_t size, size_t align, const void *site) {
  tarn_impl_set *set = existing_class(heap, size, align);
  return is_ready(heap, set) ? take_piece(set) : provide_or_report(heap, size, align, false, site);
}

void *tarn_impl_heap_alloc_slow(tarn_heap *heap, size_t size, size_t align) {
  return alloc_piece(&heap->impl, size, align, TARN_IMPL_CALLER());
}

void *tarn_heap_calloc(tarn_heap *heap, size_t count, size_t size) {
  const size_t bytes = tarn_impl_product(count, size);
  tarn_impl_set *set = existing_class(&heap->impl, bytes, 0);
  return is_ready(&heap->impl, set)
             ? memset(take_piece(set), 0, bytes)
             : provide_or_report(&heap->impl, bytes, 0, true, TARN_IMPL_CALLER());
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
  tarn_error error =
      tarn_impl_watched_explain(any_slots(heap), tarn_impl_heap_diagnose(heap, pointer), 0);
  return tarn_impl_source_report_error(&heap->store.source, &error);
}

// Reports a live piece that a hardened heap finds damaged.
static inline tarn_status verify_piece(const tarn_impl_heap *heap, tarn_impl_slot slot) {
  tarn_error damage;
  damage.status = TARN_OK;
  (void)tarn_impl_watched_verify(slots_at(slot), slot, &damage);
  return tarn_impl_source_report_error(&heap->store.source, &damage);
}

static void give_piece(tarn_impl_slot slot, void *piece, const void *site) {
  tarn_impl_slots *slots = slots_at(slot);
  tarn_impl_front_give(slots, slot, piece);
  if (tarn_impl_slots_watched(slots)) tarn_impl_watched_put(slots, slot, site);
  tarn_impl_slots_settle(slots);
}

static tarn_status put_in_slot(tarn_impl_heap *heap, tarn_impl_slot slot, void *piece,
                               const void *site) {
  tarn_impl_store *store = &heap->store;
  const bool huge = slots_at(slot)->shape.size > TARN_IMPL_LARGEST_REGULAR;
  if (verify_piece(heap, slot) != TARN_OK) return TARN_CORRUPT;
  give_piece(slot, piece, site);
  // The slabs of such pieces are few, and need many guesses.
  if (huge && heap->spares.large_bytes == 0) {
    tarn_impl_guesses_shrink(&store->guesses, store, NULL, store->directory.tally);
  }
  return TARN_OK;
}

tarn_status tarn_impl_heap_put_slow(tarn_heap *heap, void *piece) {
  if (piece == NULL) return TARN_OK;
  if (tarn_impl_source_refuses(&heap->impl.store.source)) return TARN_IN_USE;
  const tarn_impl_slot slot = look_piece_up(&heap->impl, piece);
  if (slot.slab != NULL) return put_in_slot(&heap->impl, slot, piece, TARN_IMPL_CALLER());
  tarn_impl_large *large = tarn_impl_large_find(&heap->impl, piece);
  if (large == NULL) return refuse_piece(&heap->impl, piece);
  tarn_impl_large_put(&heap->impl, large);
  return TARN_OK;
}

static size_t usable_bytes(tarn_impl_slot slot, const void *piece) {
  const tarn_impl_slots *slots = slots_at(slot);
  if (slots->hardened) return TARN_IMPL_HOOKED(guards_size)(slots, slot);
  return tarn_impl_slots_checked(slots)
             ? tarn_impl_tracker_size(&slot.slab->base, piece, slots->shape.size)
             : slots->shape.size;
}

static bool is_worth_a_move(size_t room, size_t new_size) {
  return new_size < room / 2 && room - new_size > SAVING_WORTH_A_MOVE;
}

// The place for a piece that is being resized. The block that it leaves is unlikely to suit the
// next request, which makes the margin narrow.
static tarn_status provide_for_move(tarn_impl_heap *heap, size_t size, const void *site,
                                    void **piece) {
  tarn_impl_set *set = existing_class(heap, size, 0);
  if (is_ready(heap, set)) {
    *piece = take_piece(set);
    return TARN_OK;
  }
  return provide_piece(
      heap, &(tarn_impl_request){.size = size, .margin = TARN_IMPL_NARROW_MARGIN, .site = site},
      piece);
}

// A spare that a growing piece can move to, as a large piece; or NULL.
static void *take_spare_to_grow_in(tarn_impl_heap *heap, size_t size) {
  tarn_impl_request request = {.size = size, .grows = true, .margin = TARN_IMPL_NARROW_MARGIN};
  void *piece = NULL;
  if (size >= LEAST_TO_GROW_IN_A_SPARE && size <= TARN_IMPL_SIZE_LIMIT &&
      tarn_impl_large_has_spare(heap, size)) {
    (void)provide_piece(heap, &request, &piece);
  }
  return piece;
}

// A copy into a spare is quicker than new pages are. Otherwise the policy is asked first, and again
// once a refusal has made the heap give back what it can.
static void *resize_large(tarn_impl_heap *heap, tarn_impl_large *large, size_t new_size) {
  void *piece = large->header.slab.base;
  const size_t old_size = large->size;
  const bool stays_large =
      new_size <= TARN_IMPL_SIZE_LIMIT && tarn_impl_is_large(heap, new_size, 1);
  const bool may_stay = !is_worth_a_move(old_size, new_size) ||
                        (stays_large && old_size - new_size <= tarn_impl_large_leeway(heap));
  if (may_stay && tarn_impl_large_refit(heap, large, new_size)) return piece;
  void *moved = new_size > old_size ? take_spare_to_grow_in(heap, new_size) : NULL;
  void *resized =
      moved == NULL && stays_large ? tarn_impl_large_resize(heap, large, new_size) : NULL;
  if (resized != NULL) return resized;
  const tarn_status status =
      moved != NULL ? TARN_OK : provide_for_move(heap, new_size, NULL, &moved);
  if (status == TARN_OK) {
    memcpy(moved, piece, tarn_impl_min(old_size, new_size));
    tarn_impl_large_put(heap, large);
    return moved;
  }
  if (tarn_impl_is_refusal(status)) moved = tarn_impl_large_resize(heap, large, new_size);
  if (moved != NULL) return moved;
  if (tarn_impl_large_refit(heap, large, new_size)) return piece;
  tarn_impl_source_fail(&heap->store.source, status, NULL, new_size);
  return NULL;
}

static TARN_IMPL_NOINLINE void *resize_without_slot(tarn_impl_heap *heap, void *piece,
                                                    size_t new_size) {
  if (tarn_impl_source_refuses(&heap->store.source)) return NULL;
  tarn_impl_large *large = tarn_impl_large_find(heap, piece);
  if (large != NULL) return resize_large(heap, large, new_size);
  (void)refuse_piece(heap, piece);
  return NULL;
}

static TARN_IMPL_NOINLINE void *resize_in_slot(tarn_impl_heap *heap, tarn_impl_slot slot,
                                               void *piece, size_t new_size, const void *site) {
  if (tarn_impl_source_refuses(&heap->store.source) || verify_piece(heap, slot) != TARN_OK) {
    return NULL;
  }
  const tarn_impl_slots *slots = slots_at(slot);
  const size_t room = slots->shape.size;
  const size_t old_size = usable_bytes(slot, piece);
  void *moved = NULL;
  if (new_size > room) {
    // A piece that grows in small steps skips a class, if that costs no more memory.
    const size_t ahead = room + room / 4;
    tarn_impl_set *set = new_size < ahead ? existing_class(heap, ahead, 0) : NULL;
    moved = take_spare_to_grow_in(heap, new_size);
    if (moved == NULL) {
      moved = is_ready(heap, set) ? take_piece(set) : alloc_piece(heap, new_size, 0, site);
    }
    if (moved == NULL) return NULL;
  } else if (is_worth_a_move(room, new_size)) {
    (void)provide_for_move(heap, new_size, site, &moved);
  }
  if (moved != NULL) {
    memcpy(moved, piece, tarn_impl_min(old_size, new_size));
    give_piece(slot, piece, site);
    return moved;
  }
  if (slots->hardened) TARN_IMPL_HOOKED(guards_resize)(slots, slot, new_size);
  if (tarn_impl_slots_checked(slots)) {
    tarn_impl_tracker_resize(&slot.slab->base, piece, old_size, new_size);
  }
  return piece;
}

void *tarn_heap_resize(tarn_heap *heap, void *piece, size_t new_size) {
  if (piece == NULL) return alloc_piece(&heap->impl, new_size, 0, TARN_IMPL_CALLER());
  const tarn_impl_slot slot = locate_piece(&heap->impl, piece);
  new_size = tarn_impl_max(new_size, 1);
  if (slot.slab == NULL) return resize_without_slot(&heap->impl, piece, new_size);
  const tarn_impl_slots *slots = slots_at(slot);
  const bool stays = new_size <= slots->shape.size && !tarn_impl_slots_watched(slots) &&
                     !is_worth_a_move(slots->shape.size, new_size);
  return stays ? piece : resize_in_slot(&heap->impl, slot, piece, new_size, TARN_IMPL_CALLER());
}

static TARN_IMPL_NOINLINE size_t look_size_up(const tarn_impl_heap *heap, const void *piece) {
  const tarn_impl_large *large = tarn_impl_large_find(heap, piece);
  if (large != NULL) return large->size;
  const tarn_impl_slot slot = look_piece_up(heap, piece);
  return slot.slab != NULL ? usable_bytes(slot, piece) : 0;
}

// A watched heap makes no guesses.
size_t tarn_heap_size_of(const tarn_heap *heap, const void *piece) {
  tarn_impl_slot slot;
  return tarn_impl_heap_guess(&heap->impl, piece, &slot) ? slots_at(slot)->shape.size
                                                         : look_size_up(&heap->impl, piece);
}

bool tarn_heap_owns(const tarn_heap *heap, const void *pointer) {
  return tarn_heap_size_of(heap, pointer) != 0;
}

void tarn_heap_reset(tarn_heap *heap) {
  if (!may_end_pieces(&heap->impl)) return;
  tarn_impl_large_put_all(&heap->impl);
  tarn_impl_reset_store(&heap->impl.store, TARN_IMPL_CALLER());
  for (tarn_impl_set *set = heap->impl.store.sets; set != NULL; set = set->next) {
    tarn_impl_slots_settle(&set->slots);
  }
}

size_t tarn_heap_trim(tarn_heap *heap) {
  if (!may_end_pieces(&heap->impl)) return 0;
  const size_t bytes = tarn_impl_classes_reclaim(&heap->impl);
  heap->impl.most_busy = tarn_impl_heap_busy(&heap->impl);
  tarn_impl_source_end_trim(&heap->impl.store.source);
  return bytes;
}

tarn_stats tarn_heap_stats(const tarn_heap *heap) {
  return tarn_impl_heap_stats(&heap->impl);
}

void tarn_heap_dump_to(const tarn_heap *heap, unsigned flags, tarn_write *write, void *context) {
  const tarn_impl_usage usage = tarn_impl_heap_survey(&heap->impl);
  tarn_impl_usage_dump(&usage, &heap->impl.store.source, flags, write, context);
}

tarn_status tarn_heap_check(const tarn_heap *heap) {
  const tarn_impl_source *source = &heap->impl.store.source;
  if (tarn_impl_source_refuses(source)) return TARN_IN_USE;
  return tarn_impl_heap_is_valid(&heap->impl)
             ? audit_heap(&heap->impl)
             : tarn_impl_source_report(source, TARN_CORRUPT, NULL, 0);
}
