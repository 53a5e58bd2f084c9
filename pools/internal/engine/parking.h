// Internal. For an adapter whose API shows a free list of its own. The adapter takes every object
// from the engine, and *parks* those on its list: they stay live to the engine, but have the mark
// TARN_IMPL_SHELVED. So its gets and puts are checked exactly, in any order, at the cost of one
// mark. Such a pool is never trimmed or reset. Under a checker, to park is to put and to unpark is
// to claim.
#ifndef TARN_POOLS_INTERNAL_ENGINE_PARKING_H_
#define TARN_POOLS_INTERNAL_ENGINE_PARKING_H_

#include "tarn/pools/internal/engine/growth.h"

// Parks what the pool has added.
TARN_IMPL_EXPORT void tarn_impl_park_new(tarn_impl_stacked *pool);

// Parks a live object, or the reverse, and reports any other pointer as put or claim would.
TARN_IMPL_EXPORT tarn_status tarn_impl_park(tarn_impl_stacked *pool, void *object, bool parks);

// Is this object, which is live to the engine, parked?
TARN_IMPL_EXPORT bool tarn_impl_is_parked(const tarn_impl_stacked *pool, const void *object);

// The usual case of tarn_impl_park, in a pool that is not watched. False changes nothing.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_park_quickly(tarn_impl_stacked *pool,
                                                                  const void *object, bool parks) {
  tarn_impl_slab *slab = *tarn_impl_directory_guess(&pool->growing.directory, object);
  const size_t index = tarn_impl_slab_index(slab, &pool->growing.slots.shape.divisor, object);
  if (TARN_IMPL_UNLIKELY(index >= slab->free.opened)) return false;
  unsigned char *mark = TARN_IMPL_CAST(unsigned char *, tarn_impl_entry_marks(slab)) + index;
  if (TARN_IMPL_UNLIKELY((*mark == TARN_IMPL_SHELVED) == parks)) return false;
  *mark = parks ? TARN_IMPL_SHELVED : TARN_IMPL_MARKS - 1;
  return true;
}

#endif  // TARN_POOLS_INTERNAL_ENGINE_PARKING_H_
