// Internal. A pool of equal objects that grows by its `min`, `grow` and `max`. Nothing here reports
// an error.
#ifndef TARN_POOLS_INTERNAL_ENGINE_GROWTH_H_
#define TARN_POOLS_INTERNAL_ENGINE_GROWTH_H_

#include "tarn/pools/internal/engine/set.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_growing {
  tarn_impl_set set;  // The one that grows.
  tarn_impl_store store;
} tarn_impl_growing;

typedef enum tarn_impl_reason {
  TARN_IMPL_FOR_MIN,      // Exactly so many slots, in permanent slabs with no room for more.
  TARN_IMPL_FOR_RESERVE,  // Exactly so many.
  TARN_IMPL_FOR_GETS,     // At least so many, by whole steps of `grow`.
} tarn_impl_reason;

// One growth. It is prepared, which takes all the memory and changes nothing else, and then
// committed: so a pool for many threads can stop or lock them for just the second part.
typedef struct tarn_impl_growth {
  tarn_impl_reason reason;
  size_t count;   // The slots that are lacking.
  size_t basis;   // The capacity by which the new slabs are sized.
  size_t widest;  // The most slots in one slab.
  // Set by the preparation.
  size_t step;  // The slots to add.
  tarn_impl_header *slabs;
  tarn_impl_table *table;  // The directory's next, or NULL if it stays where it is.
} tarn_impl_growth;

// Slots of the newest slab that do not count as capacity yet. No other slab has any.
static inline size_t tarn_impl_growth_headroom(const tarn_impl_growing *pool) {
  const tarn_impl_header *newest = pool->store.directory.newest;
  return newest != NULL ? newest->slab.free.size - newest->slab.count : 0;
}

tarn_status tarn_impl_growth_prepare(tarn_impl_growing *pool, tarn_impl_growth *growth);

// Fails only if an object cannot be built; those before it stay. Calls the policy only then, and if
// there is a `table`. The newest slab, if it has room for more slots, is in the pool's own set.
tarn_status tarn_impl_growth_commit(tarn_impl_growing *pool, tarn_impl_growth *growth);

// The most objects that a stack may hold, whose cells are `cell_bytes` each: so that it neither
// defeats `max_idle` nor takes much of a policy that has little. At least 1.
size_t tarn_impl_growth_most_stacked(const tarn_impl_growing *pool, size_t cell_bytes);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_GROWTH_H_
