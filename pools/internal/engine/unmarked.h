// Internal. Get and put on the bitmaps alone, for a pool that is not watched: a fixed pool whose
// storage has no room for marks, and every pool of equal objects on a small machine.
//
// Except on a small machine, the fixed pool lists the slots that were put last, and a get takes the
// newest. Such a *recent* slot has its bit set, which is what a put checks, but the bitmap's count
// and summary have not been told, and it counts as taken: so the usual get and put each change one
// word of the bitmap.
#ifndef TARN_POOLS_INTERNAL_ENGINE_UNMARKED_H_
#define TARN_POOLS_INTERNAL_ENGINE_UNMARKED_H_

#include "tarn/pools/internal/engine/growth.h"

TARN_IMPL_BEGIN_C

TARN_IMPL_EXPORT void *tarn_impl_unmarked_get(tarn_impl_single *pool);
TARN_IMPL_EXPORT tarn_status tarn_impl_unmarked_put(tarn_impl_single *pool, void *object);

#if TARN_IMPL_SMALL_MACHINE

#define tarn_impl_unmarked_pop(pool, object) false
#define tarn_impl_unmarked_push(pool, index) false
#define tarn_impl_unmarked_flush(pool) ((void)0)
#define tarn_impl_unmarked_recent(pool) 0U
#define tarn_impl_unmarked_forget(pool) ((void)0)

#else

// The usual get and put. False changes nothing.
static inline bool tarn_impl_unmarked_pop(tarn_impl_single *pool, void **object) {
  if (pool->recent_count == 0) return false;
  const size_t index = pool->recent[--pool->recent_count];
  pool->slab.free.words[index / TARN_IMPL_WORD_BITS] &= ~tarn_impl_bitmap_mask(index);
  *object = tarn_impl_slab_slot(&pool->slab, &pool->slots.shape, index);
  return true;
}

static inline bool tarn_impl_unmarked_push(tarn_impl_single *pool, size_t index) {
  const size_t count = pool->recent_count;
  if (index >= pool->slab.free.opened || index != TARN_IMPL_CAST(uint32_t, index) ||
      count == TARN_IMPL_MOST_RECENT || tarn_impl_bitmap_test(&pool->slab.free, index)) {
    return false;
  }
  pool->slab.free.words[index / TARN_IMPL_WORD_BITS] |= tarn_impl_bitmap_mask(index);
  pool->recent[count] = TARN_IMPL_CAST(uint32_t, index);
  pool->recent_count = count + 1;
  return true;
}

// Makes the recent slots ordinary freed ones. All else that changes the bitmap must start so.
void tarn_impl_unmarked_flush(tarn_impl_single *pool);

static inline size_t tarn_impl_unmarked_recent(const tarn_impl_single *pool) {
  return pool->recent_count;
}

static inline void tarn_impl_unmarked_forget(tarn_impl_single *pool) {
  pool->recent_count = 0;
}

#endif

void *tarn_impl_unmarked_get_growing(tarn_impl_growing *pool);
tarn_status tarn_impl_unmarked_put_growing(tarn_impl_growing *pool, void *object);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_UNMARKED_H_
