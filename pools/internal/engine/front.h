// Internal. Get and put: a stack of free objects in front of the slabs. Neither reads or writes an
// object, and no branch of theirs depends on the order of puts. front.c has what is out of line.
//
// `stack` is always `slots->stack`, and `directory` is NULL for a pool with one slab. They are
// arguments so that each kind of pool can pass what it knows at compile time.
#ifndef TARN_POOLS_INTERNAL_ENGINE_FRONT_H_
#define TARN_POOLS_INTERNAL_ENGINE_FRONT_H_

#include "tarn/pools/internal/engine/directory.h"
#include "tarn/pools/internal/engine/slots.h"
#include "tarn/pools/internal/engine/stackless.h"

TARN_IMPL_BEGIN_C

TARN_IMPL_EXPORT void *tarn_impl_front_get_slow(tarn_impl_slots *slots);
TARN_IMPL_EXPORT tarn_status tarn_impl_front_put_slow(tarn_impl_slots *slots, void *object);
TARN_IMPL_EXPORT TARN_IMPL_NONNULL(3) tarn_status
    tarn_impl_front_put_slow_among(tarn_impl_slots *slots, void *object,
                                   const tarn_impl_directory *directory);
TARN_IMPL_EXPORT tarn_status tarn_impl_front_claim_slow(tarn_impl_slots *slots, void *object);

// Clearing the cell is what makes the object live.
TARN_IMPL_ALWAYS_INLINE static inline void *tarn_impl_front_pop(tarn_impl_slots *slots,
                                                                void **stack) {
  const ptrdiff_t top = slots->top;
  void *object = stack[top];
  stack[top] = NULL;
  slots->top = top + 1;
  return object;
}

TARN_IMPL_ALWAYS_INLINE static inline void tarn_impl_front_push(tarn_impl_slots *slots,
                                                                void **stack, unsigned char *mark,
                                                                void *object) {
  const ptrdiff_t top = slots->top - 1;
  stack[top] = object;
  *mark = TARN_IMPL_CAST(unsigned char, top);
  slots->top = top;
}

// One branch and two stores.
TARN_IMPL_ALWAYS_INLINE static inline void *tarn_impl_front_get(tarn_impl_slots *slots,
                                                                void **stack) {
  if (TARN_IMPL_SMALL_MACHINE) return tarn_impl_stackless_get(slots);
  if (TARN_IMPL_UNLIKELY(slots->top == 0)) return tarn_impl_front_get_slow(slots);
  return tarn_impl_front_pop(slots, stack);
}

// Is the object of an opened slot, which has this mark, live? False in a slab that is draining.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_front_passes(void **stack, unsigned char mark,
                                                                  const void *object) {
  return TARN_IMPL_LIKELY(mark != TARN_IMPL_SHELVED) &&
         TARN_IMPL_LIKELY(*tarn_impl_marked_cell(stack, mark) != object);
}

// Finds the slab and checks the slot, in a pool that has a stack. False for anything but a live
// object, and for a wrong guess at the slab, which looks like a foreign pointer.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_front_check(
    tarn_impl_slots *slots, void **stack, const tarn_impl_directory *directory,
    const tarn_impl_divisor *divisor, const void *object, tarn_impl_place *place,
    unsigned char **mark) {
  place->slab = directory != NULL ? *tarn_impl_directory_guess(directory, object) : &slots->only;
  place->index = tarn_impl_slab_index(place->slab, divisor, object);
  if (TARN_IMPL_UNLIKELY(place->index >= place->slab->free.opened)) return false;
  // A fixed pool's marks start where its stack ends.
  void *marks =
      directory != NULL ? tarn_impl_entry_marks(place->slab) : TARN_IMPL_CAST(void *, stack);
  *mark = TARN_IMPL_CAST(unsigned char *, marks) + place->index;
  return tarn_impl_front_passes(stack, **mark, object);
}

// Four branches and three stores.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_impl_front_put(
    tarn_impl_slots *slots, void **stack, const tarn_impl_directory *directory,
    const tarn_impl_divisor *divisor, void *object) {
  if (TARN_IMPL_SMALL_MACHINE) return tarn_impl_stackless_put(slots, object);
  tarn_impl_place place;
  unsigned char *mark = NULL;
  if (TARN_IMPL_LIKELY(slots->top != slots->full) &&
      tarn_impl_front_check(slots, stack, directory, divisor, object, &place, &mark)) {
    tarn_impl_front_push(slots, stack, mark, object);
    return TARN_OK;
  }
  return directory != NULL ? tarn_impl_front_put_slow_among(slots, object, directory)
                           : tarn_impl_front_put_slow(slots, object);
}

// The top object can be claimed on the spot.
static inline tarn_status tarn_impl_front_claim(tarn_impl_slots *slots, void **stack,
                                                void *object) {
  if (TARN_IMPL_UNLIKELY(slots->top == 0 || stack[slots->top] != object)) {
    return tarn_impl_front_claim_slow(slots, object);
  }
  (void)tarn_impl_front_pop(slots, stack);
  return TARN_OK;
}

// Free a live slot, and make a free one live. They neither report nor tell a memory checker.
void tarn_impl_front_give(tarn_impl_slots *slots, tarn_impl_place place, void *object);
void tarn_impl_front_take(tarn_impl_slots *slots, tarn_impl_place place);

// Frees a live slot when the stack is full.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_impl_front_overflow(tarn_impl_slots *slots,
                                                                           tarn_impl_place place,
                                                                           unsigned char *mark) {
  *mark = TARN_IMPL_SHELVED;
  tarn_impl_slots_shelve_one(slots, place);
  return TARN_OK;
}

// Moves the objects on the stack to their bitmaps.
void tarn_impl_front_flush(tarn_impl_slots *slots);

// Makes every slot free.
void tarn_impl_front_reset(tarn_impl_slots *slots);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_FRONT_H_
