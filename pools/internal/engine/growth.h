// Internal. The slot engine on slabs that come from the policy and go back to it. Nothing here
// reports an error.
#ifndef TARN_POOLS_INTERNAL_ENGINE_GROWTH_H_
#define TARN_POOLS_INTERNAL_ENGINE_GROWTH_H_

#include "tarn/pools/internal/engine/directory.h"
#include "tarn/pools/internal/engine/front.h"
#include "tarn/pools/internal/engine/slots.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_growing {
  tarn_impl_slots slots;
  tarn_impl_directory directory;
  tarn_impl_entry *listed;  // Slabs that may have a set bit, in the order in which to use them.
  tarn_impl_entry *fresh;   // No older slab has a slot that was never opened.
  size_t min, grow, max;
  const tarn_impl_parts *parts;  // NULL unless objects keep their contents.
  // Set if other threads read the directory, and called before its tables move. The marks are then
  // theirs too: they start as zeros, on cache lines of their own.
  void (*stop_readers)(struct tarn_impl_growing *pool);
} tarn_impl_growing;

// The same with a stack, for one thread. A small machine does without.
enum { TARN_IMPL_STACKED_DEPTH = TARN_IMPL_SMALL_MACHINE ? 1 : +TARN_IMPL_DEEPEST_STACK };

typedef struct tarn_impl_stacked {
  tarn_impl_growing growing;
  void *cells[TARN_IMPL_STACKED_DEPTH];
} tarn_impl_stacked;

TARN_IMPL_ALWAYS_INLINE static inline void *tarn_impl_stacked_get(tarn_impl_stacked *pool) {
  return tarn_impl_front_get(&pool->growing.slots, pool->cells + TARN_IMPL_STACKED_DEPTH);
}

TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_impl_stacked_put(tarn_impl_stacked *pool,
                                                                        void *object) {
  tarn_impl_slots *slots = &pool->growing.slots;
  return tarn_impl_front_put(slots, pool->cells + TARN_IMPL_STACKED_DEPTH, &pool->growing.directory,
                             &slots->shape.divisor, object);
}

static inline tarn_status tarn_impl_stacked_claim(tarn_impl_stacked *pool, void *object) {
  return tarn_impl_front_claim(&pool->growing.slots, pool->cells + TARN_IMPL_STACKED_DEPTH, object);
}

// Start an engine with no slabs, and open its source.
void tarn_impl_growth_open(tarn_impl_growing *pool, const tarn_policy *policy, const char *name,
                           const char *kind);
void tarn_impl_stacked_open(tarn_impl_stacked *pool, const tarn_policy *policy, const char *name,
                            const char *kind);

// Shapes the slots, and adds the first `min` of them.
tarn_status tarn_impl_growth_start(tarn_impl_growing *pool, size_t size, size_t align, size_t min,
                                   size_t grow, size_t max);

// Adds exactly as many slots as it takes for `count` to be free.
tarn_status tarn_impl_growth_reserve(tarn_impl_growing *pool, size_t count);

// Makes every slot free.
void tarn_impl_growth_reset(tarn_impl_growing *pool);

// Keeps only the slabs of one list, and disposes of those of the other. The caller lists them anew.
void tarn_impl_growth_keep(tarn_impl_growing *pool, tarn_impl_entry *kept,
                           tarn_impl_entry *dropped);

// Returns every slab. The result is the number of objects that were live.
size_t tarn_impl_growth_stop(tarn_impl_growing *pool);

// Verifies the slots, the lists and the directory.
bool tarn_impl_growth_is_valid(const tarn_impl_growing *pool);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_GROWTH_H_
