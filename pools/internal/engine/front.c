#include "tarn/pools/internal/engine/front.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/draw.h"
#include "tarn/pools/internal/engine/guards_quick.h"
#include "tarn/pools/internal/engine/lookup.h"
#include "tarn/pools/internal/engine/quarantine.h"
#include "tarn/pools/internal/engine/watched.h"

// One word of a bitmap, which leaves most of the stack for puts.
enum { REFILL = TARN_IMPL_WORD_BITS };

void *tarn_impl_front_refill(tarn_impl_slots *slots) {
  TARN_IMPL_ASSERT(slots->top == 0 && !slots->watched);
  if (slots->full == 0) return tarn_impl_slots_draw_one(slots);
  tarn_impl_slab *slab = tarn_impl_slots_stocked(slots);
  const size_t count = tarn_impl_min(tarn_impl_slab_stock(slab),
                                     tarn_impl_min(REFILL, tarn_impl_stack_depth(slots)));
  slots->top = -(ptrdiff_t)count;
  tarn_impl_slots_draw(slots, slab, slots->stack + slots->top, count);
  return tarn_impl_stack_pop(slots);
}

static inline bool provide_slot(tarn_impl_slots *slots) {
  return !tarn_impl_slots_refuses(slots) &&
         (slots->taken != slots->capacity ||
          tarn_impl_slots_report(slots, tarn_impl_slots_ensure(slots, 1), NULL) == TARN_OK);
}

static TARN_IMPL_NOINLINE void *get_from_quarantine(tarn_impl_slots *slots, const void *site) {
  if (!provide_slot(slots)) return NULL;
  tarn_error damage;
  damage.status = TARN_OK;
  void *object = tarn_impl_quarantine_get(slots, slots->shape.size, site, &damage);
  if (object == NULL) tarn_impl_source_send(tarn_impl_slots_source(slots), &damage);
  return object;
}

static inline bool is_in_callback(const tarn_impl_slots *slots) {
  return slots->form == TARN_IMPL_SET &&
         tarn_impl_source_is_calling(&tarn_impl_set_of(slots)->store->source);
}

void *tarn_impl_front_get_watched(tarn_impl_slots *slots, const void *site) {
  void *object = !is_in_callback(slots) ? tarn_impl_guards_get_quickly(slots, site) : NULL;
  return object != NULL ? object : get_from_quarantine(slots, site);
}

// The policy may have put an object while the pool grew.
static inline void *get_from_slab(tarn_impl_slots *slots) {
  if (!provide_slot(slots)) return NULL;
  return slots->top != 0 ? tarn_impl_stack_pop(slots) : tarn_impl_front_refill(slots);
}

void *tarn_impl_front_get_slow(tarn_impl_slots *slots) {
  return tarn_impl_slots_watched(slots) ? tarn_impl_front_get_watched(slots, TARN_IMPL_CALLER())
                                        : get_from_slab(slots);
}

void *tarn_impl_single_get_slow(tarn_impl_single *pool) {
  void *object = NULL;
  if (tarn_impl_unmarked_pop(pool, &object)) return object;
  if (tarn_impl_slots_watched(&pool->slots)) {
    return tarn_impl_front_get_watched(&pool->slots, TARN_IMPL_CALLER());
  }
  return pool->slots.mode == TARN_IMPL_UNMARKED ? tarn_impl_unmarked_get(pool)
                                                : get_from_slab(&pool->slots);
}

void tarn_impl_front_give(tarn_impl_slots *slots, tarn_impl_slot slot, void *object) {
  TARN_IMPL_ASSERT(tarn_impl_slots_is_live(slots, slot.slab, slot.index, object));
  if (slots->top == slots->full || slot.slab->marks[slot.index] == TARN_IMPL_BYPASS) {
    tarn_impl_slots_free(slots, slot, 1);
  } else {
    tarn_impl_stack_push(slots, slot.slab->marks + slot.index, object);
  }
}

// Objects come back in about the order in which they went, so often to the slab of the last put, or
// to that of the next get.
static inline tarn_impl_slot locate_watched(const tarn_impl_slots *slots, const void *object) {
  const tarn_impl_slot_record *oldest = tarn_impl_guards_oldest(slots);
  if (slots->enough_waiting != 0 && oldest != NULL) {
    tarn_impl_slot slot = tarn_impl_slab_locate(oldest->older->slab, &slots->shape.divisor, object);
    if (slot.slab == NULL) {
      slot = tarn_impl_slab_locate(oldest->slab, &slots->shape.divisor, object);
    }
    if (slot.slab != NULL) return slot;
  }
  return tarn_impl_slots_locate(slots, object);
}

static TARN_IMPL_NOINLINE tarn_status put_in_quarantine(tarn_impl_slots *slots, tarn_impl_slot slot,
                                                        const void *site) {
  tarn_error damage;
  damage.status = TARN_OK;
  if (!tarn_impl_watched_verify(slots, slot, &damage)) {
    return tarn_impl_source_report_error(tarn_impl_slots_source(slots), &damage);
  }
  tarn_impl_slots_free(slots, slot, 1);
  tarn_impl_watched_put(slots, slot, site);
  tarn_impl_slots_settle(slots);
  return TARN_OK;
}

tarn_status tarn_impl_front_put_watched(tarn_impl_slots *slots, void *object, const void *site) {
  TARN_IMPL_ASSERT(slots->mode == TARN_IMPL_UNMARKED);
  if (object == NULL) return TARN_OK;
  if (tarn_impl_slots_refuses(slots)) return TARN_IN_USE;
  const tarn_impl_slot slot = locate_watched(slots, object);
  if (slot.slab == NULL || slot.index >= slot.slab->free.opened ||
      tarn_impl_bitmap_test(&slot.slab->free, slot.index)) {
    return tarn_impl_watched_refuse(slots, object);
  }
  return tarn_impl_guards_put_quickly(slots, slot, object, site)
             ? TARN_OK
             : put_in_quarantine(slots, slot, site);
}

// Any put at all in a pool that is not watched, NULL and mistakes included.
static tarn_status put_exactly(tarn_impl_slots *slots, tarn_impl_slot slot, void *object) {
  if (object == NULL) return TARN_OK;
  if (tarn_impl_slots_refuses(slots)) return TARN_IN_USE;
  if (slot.slab == NULL || !tarn_impl_slots_is_live(slots, slot.slab, slot.index, object)) {
    return tarn_impl_slots_refuse(slots, object);
  }
  tarn_impl_front_give(slots, slot, object);
  tarn_impl_slots_settle(slots);
  return TARN_OK;
}

static TARN_IMPL_NOINLINE tarn_status free_and_settle(tarn_impl_slots *slots, tarn_impl_slot slot) {
  if (tarn_impl_slots_refuses(slots)) return TARN_IN_USE;
  tarn_impl_slots_free(slots, slot, 1);
  tarn_impl_slots_settle(slots);
  return TARN_OK;
}

// The end of a long run of puts, which must not need a stack frame.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status overflow(tarn_impl_slots *slots,
                                                           tarn_impl_slot slot,
                                                           unsigned char *marks, size_t relist_at) {
  if (!tarn_impl_slots_free_quickly(slots, slot, relist_at)) return free_and_settle(slots, slot);
  marks[slot.index] = TARN_IMPL_FREE;
  return TARN_OK;
}

tarn_status tarn_impl_front_overflow(tarn_impl_header *header, size_t index) {
  return overflow(&header->set->slots, (tarn_impl_slot){&header->slab, index},
                  tarn_impl_header_marks(header), header->relist_at);
}

static TARN_IMPL_NOINLINE tarn_status put_in_single(tarn_impl_single *pool, void *object) {
  return put_exactly(&pool->slots, tarn_impl_slots_locate(&pool->slots, object), object);
}

tarn_status tarn_impl_single_put_slow(tarn_impl_single *pool, void *object) {
  tarn_impl_slots *slots = &pool->slots;
  const tarn_impl_slot slot = {&pool->slab,
                               tarn_impl_slab_index(&pool->slab, &slots->shape.divisor, object)};
  if (slots->mode != TARN_IMPL_STACKED) {
    if (tarn_impl_slots_watched(slots)) {
      return tarn_impl_front_put_watched(slots, object, TARN_IMPL_CALLER());
    }
    return tarn_impl_unmarked_push(pool, slot.index) ? TARN_OK
                                                     : tarn_impl_unmarked_put(pool, object);
  }
  return tarn_impl_slots_is_live(slots, slot.slab, slot.index, object)
             ? overflow(slots, slot, pool->slab.marks, SIZE_MAX)
             : put_in_single(pool, object);
}

static TARN_IMPL_NOINLINE tarn_status put_after_lookup(tarn_impl_growing *pool, void *object) {
  return put_exactly(&pool->set.slots, tarn_impl_store_locate_and_guess(&pool->store, object),
                     object);
}

tarn_status tarn_impl_growing_put_slow(tarn_impl_growing *pool, void *object) {
  tarn_impl_slots *slots = &pool->set.slots;
  const tarn_impl_guesses *guesses = &pool->store.guesses;
  if (TARN_IMPL_UNLIKELY(guesses->cells == NULL)) {
    return slots->watched ? tarn_impl_front_put_watched(slots, object, TARN_IMPL_CALLER())
                          : put_after_lookup(pool, object);
  }
  TARN_IMPL_ASSERT(slots->mode == TARN_IMPL_STACKED);
  const tarn_impl_divisor divisor = tarn_impl_guesses_divisor(guesses, &slots->shape.divisor);
  tarn_impl_header *header = *tarn_impl_guess(guesses, object);
  const tarn_impl_slot slot = {&header->slab,
                               tarn_impl_slab_index(&header->slab, &divisor, object)};
  unsigned char *marks = tarn_impl_header_marks(header);
  return TARN_IMPL_LIKELY(slot.index < header->slab.free.opened) &&
                 tarn_impl_mark_is_live(slots->stack, marks[slot.index], object)
             ? overflow(slots, slot, marks, header->relist_at)
             : put_after_lookup(pool, object);
}

void tarn_impl_front_take(tarn_impl_slots *slots, tarn_impl_slot slot) {
  const tarn_impl_bitmap *map = &slot.slab->free;
  if (slot.index >= map->opened || tarn_impl_bitmap_test(map, slot.index)) {
    tarn_impl_slots_draw_at(slots, slot);
    return;
  }
  // It is on the stack, and the top object moves into its cell.
  const unsigned char mark = slot.slab->marks[slot.index];
  void *top = slots->stack[slots->top];
  const tarn_impl_slot moved = tarn_impl_slots_locate(slots, top);
  moved.slab->marks[moved.index] = mark;
  *tarn_impl_marked_cell(slots->stack, mark) = top;
  (void)tarn_impl_stack_pop(slots);
}

tarn_status tarn_impl_front_claim_slow(tarn_impl_slots *slots, void *object) {
  if (tarn_impl_slots_refuses(slots)) return TARN_IN_USE;
  if (slots->form == TARN_IMPL_SINGLE) tarn_impl_unmarked_flush((tarn_impl_single *)slots);
  const tarn_impl_slot slot = tarn_impl_slots_locate(slots, object);
  if (slot.slab == NULL || slot.index >= slot.slab->count) {
    return tarn_impl_slots_report(slots, TARN_NOT_OWNED, object);
  }
  if (tarn_impl_slots_is_live(slots, slot.slab, slot.index, object)) {
    return tarn_impl_slots_report(slots, TARN_IN_USE, object);
  }
  tarn_error damage;
  damage.status = TARN_OK;
  if (slots->hardened &&
      !TARN_IMPL_HOOKED(guards_get)(slots, slot, slots->shape.size, TARN_IMPL_CALLER(), &damage)) {
    return tarn_impl_source_report_error(tarn_impl_slots_source(slots), &damage);
  }
  tarn_impl_front_take(slots, slot);
  if (tarn_impl_slots_checked(slots)) tarn_impl_checked_get(slots, slot, slots->shape.size, true);
  return TARN_OK;
}
