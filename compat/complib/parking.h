// Internal. complib shows a free list of its own. So the adapter runs its native pool in the cached
// mode, with that list as the cache: it draws every object, and *parks* those on the list by
// marking them free. Its gets and puts are then checked exactly, in any order, at the cost of one
// mark. Where there are no marks, to park is to put and to unpark is to claim.
#ifndef TARN_COMPAT_COMPLIB_PARKING_H_
#define TARN_COMPAT_COMPLIB_PARKING_H_

#include "tarn/pools/internal/engine/batch.h"
#include "tarn/pools/internal/engine/front.h"
#include "tarn/pools/internal/engine/lookup.h"

// A small machine has no marks, and a watched pool no guesses.
static inline bool tarn_impl_cl_parks_by_mark(const tarn_impl_growing *pool) {
  return pool->store.guesses.cells != NULL;
}

// The pool has no slab yet.
static inline void tarn_impl_cl_parking_start(tarn_impl_growing *pool) {
  if (!tarn_impl_cl_parks_by_mark(pool)) return;
  pool->set.slots.mode = TARN_IMPL_CACHED;
  pool->set.deepest = 0;
}

// Parks what the pool has added.
static inline void tarn_impl_cl_park_new(tarn_impl_growing *pool) {
  tarn_impl_slots *slots = &pool->set.slots;
  void *objects[64];
  while (tarn_impl_cl_parks_by_mark(pool) && tarn_impl_slots_available(slots) != 0) {
    tarn_impl_batch_take(slots, objects, tarn_impl_min(tarn_impl_slots_available(slots), 64));
  }
}

// Parks a live object, or the reverse, in a pool that parks by mark, if its slab is guessed. False
// changes nothing.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_cl_park_quickly(tarn_impl_growing *pool,
                                                                     const void *object,
                                                                     bool parks) {
  tarn_impl_header *header = *tarn_impl_guess(&pool->store.guesses, object);
  const size_t index = tarn_impl_slab_index(&header->slab, &pool->set.slots.shape.divisor, object);
  if (TARN_IMPL_UNLIKELY(index >= header->slab.free.opened)) return false;
  unsigned char *mark = tarn_impl_header_marks(header) + index;
  if (TARN_IMPL_UNLIKELY((*mark == TARN_IMPL_FREE) == parks)) return false;
  *mark = parks ? TARN_IMPL_FREE : TARN_IMPL_LIVE;
  return true;
}

// The same in any case. It reports any other pointer as put or claim would.
static inline tarn_status tarn_impl_cl_park(tarn_impl_growing *pool, void *object, bool parks) {
  tarn_impl_slots *slots = &pool->set.slots;
  if (!tarn_impl_cl_parks_by_mark(pool) && object != NULL) {
    return parks ? tarn_impl_growing_put(pool, object) : tarn_impl_front_claim(slots, object);
  }
  const tarn_impl_slot slot = tarn_impl_store_locate_and_guess(&pool->store, object);
  if (slot.slab != NULL && tarn_impl_cl_park_quickly(pool, object, parks)) return TARN_OK;
  return !parks && slot.slab != NULL && slot.index < slot.slab->count
             ? tarn_impl_slots_report(slots, TARN_IN_USE, object)
             : tarn_impl_slots_refuse(slots, object);
}

#endif  // TARN_COMPAT_COMPLIB_PARKING_H_
