// Internal. Get and put for one thread: a stack of free objects in front of the slabs. Neither
// reads or writes an object, and no branch of theirs depends on the order of puts. front.c has what
// is out of line, which is all of it in a pool that has no stack.
#ifndef TARN_POOLS_INTERNAL_ENGINE_FRONT_H_
#define TARN_POOLS_INTERNAL_ENGINE_FRONT_H_

#include "tarn/pools/internal/engine/growth.h"
#include "tarn/pools/internal/engine/unmarked.h"

TARN_IMPL_BEGIN_C

TARN_IMPL_EXPORT void *tarn_impl_front_get_slow(tarn_impl_slots *slots);
TARN_IMPL_EXPORT void *tarn_impl_single_get_slow(tarn_impl_single *pool);
TARN_IMPL_EXPORT tarn_status tarn_impl_single_put_slow(tarn_impl_single *pool, void *object);
TARN_IMPL_EXPORT tarn_status tarn_impl_growing_put_slow(tarn_impl_growing *pool, void *object);
TARN_IMPL_EXPORT tarn_status tarn_impl_front_claim_slow(tarn_impl_slots *slots, void *object);

// Frees a live slot of a stacked set, past the stack. Always TARN_OK.
TARN_IMPL_EXPORT tarn_status tarn_impl_front_overflow(tarn_impl_header *header, size_t index);

// One branch and two stores.
TARN_IMPL_ALWAYS_INLINE static inline void *tarn_impl_front_get(tarn_impl_slots *slots) {
  if (TARN_IMPL_UNLIKELY(slots->top == 0)) return tarn_impl_front_get_slow(slots);
  return tarn_impl_stack_pop(slots);
}

// Pushes a live object of this slab, whose marks are `marks`, on a stack that is not full. False
// for any other pointer, and for a wrong guess at the slab, which looks like a foreign pointer.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_front_push(tarn_impl_slots *slots,
                                                                const tarn_impl_slab *slab,
                                                                unsigned char *marks,
                                                                const tarn_impl_divisor *divisor,
                                                                void *object) {
  const size_t index = tarn_impl_slab_index(slab, divisor, object);
  if (TARN_IMPL_UNLIKELY(index >= slab->free.opened) ||
      !tarn_impl_mark_may_push(slots->stack, marks[index], object)) {
    return false;
  }
  tarn_impl_stack_push(slots, marks + index, object);
  return true;
}

TARN_IMPL_ALWAYS_INLINE static inline void *tarn_impl_single_get(tarn_impl_single *pool) {
  if (TARN_IMPL_SMALL_MACHINE) return tarn_impl_unmarked_get(pool);
  if (TARN_IMPL_UNLIKELY(pool->slots.top == 0)) return tarn_impl_single_get_slow(pool);
  return tarn_impl_stack_pop(&pool->slots);
}

// Four branches and three stores. `divisor` is the pool's, which the caller may know as a constant.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_impl_single_put(
    tarn_impl_single *pool, const tarn_impl_divisor *divisor, void *object) {
  if (TARN_IMPL_SMALL_MACHINE) return tarn_impl_unmarked_put(pool, object);
  tarn_impl_slots *slots = &pool->slots;
  // Its marks start where its stack ends.
  unsigned char *marks = TARN_IMPL_CAST(unsigned char *, TARN_IMPL_CAST(void *, slots->stack));
  return TARN_IMPL_LIKELY(slots->top != slots->full) &&
                 tarn_impl_front_push(slots, &pool->slab, marks, divisor, object)
             ? TARN_OK
             : tarn_impl_single_put_slow(pool, object);
}

TARN_IMPL_ALWAYS_INLINE static inline void *tarn_impl_growing_get(tarn_impl_growing *pool) {
  return TARN_IMPL_SMALL_MACHINE ? tarn_impl_unmarked_get_growing(pool)
                                 : tarn_impl_front_get(&pool->set.slots);
}

// The same, after a guess at the slab.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_impl_growing_put(tarn_impl_growing *pool,
                                                                        void *object) {
  tarn_impl_slots *slots = &pool->set.slots;
  if (TARN_IMPL_SMALL_MACHINE) return tarn_impl_unmarked_put_growing(pool, object);
  if (TARN_IMPL_LIKELY(slots->top != slots->full)) {
    const tarn_impl_guesses *guesses = &pool->store.guesses;
    const tarn_impl_divisor divisor = tarn_impl_guesses_divisor(guesses, &slots->shape.divisor);
    tarn_impl_header *header = *tarn_impl_guess(guesses, object);
    if (tarn_impl_front_push(slots, &header->slab, tarn_impl_header_marks(header), &divisor,
                             object)) {
      return TARN_OK;
    }
  }
  return tarn_impl_growing_put_slow(pool, object);
}

// The top object can be claimed on the spot.
TARN_IMPL_FRAMELESS static inline tarn_status tarn_impl_front_claim(tarn_impl_slots *slots,
                                                                    void *object) {
  if (TARN_IMPL_UNLIKELY(slots->top == 0 || slots->stack[slots->top] != object)) {
    return tarn_impl_front_claim_slow(slots, object);
  }
  (void)tarn_impl_stack_pop(slots);
  return TARN_OK;
}

// Any get and put of a watched pool, with the report. `site` is the user's return address.
void *tarn_impl_front_get_watched(tarn_impl_slots *slots, const void *site);
tarn_status tarn_impl_front_put_watched(tarn_impl_slots *slots, void *object, const void *site);

// Makes a free slot live, in a pool that is not watched. Some slot is free, and the stack is empty.
void *tarn_impl_front_refill(tarn_impl_slots *slots);

// Free a live slot, and make a free one live, without telling a watcher.
void tarn_impl_front_give(tarn_impl_slots *slots, tarn_impl_slot slot, void *object);
void tarn_impl_front_take(tarn_impl_slots *slots, tarn_impl_slot slot);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_FRONT_H_
