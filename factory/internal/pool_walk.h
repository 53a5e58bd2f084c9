// Internal. A walk over a caching factory's open pools, between whose steps a callback may open and
// close some.
#ifndef TARN_FACTORY_INTERNAL_POOL_WALK_H_
#define TARN_FACTORY_INTERNAL_POOL_WALK_H_

#include "tarn/factory/caching.h"

// Zeroed but for `most`, it is at the start.
typedef struct tarn_impl_pool_walk {
  size_t most;  // The pools to visit, at most.
  size_t visited;
  const tarn_record *pool;  // The last of those.
  size_t removals;          // The factory's, at that time.
} tarn_impl_pool_walk;

// Moves `pool` on to the next; or, if it has been closed, to the one that has taken its place.
static inline bool tarn_impl_pool_walk_next(tarn_impl_pool_walk *walk,
                                            const tarn_caching *factory) {
  if (walk->visited == walk->most) return false;
  const tarn_record *pool = walk->pool;
  if (pool == NULL || walk->removals != factory->impl_removals) {
    pool = factory->impl_oldest;
    for (size_t i = 1; pool != NULL && pool != walk->pool && i < walk->visited; i++) {
      pool = pool->next;
    }
  }
  walk->pool = pool != NULL && pool == walk->pool ? pool->next : pool;
  walk->visited++;
  walk->removals = factory->impl_removals;
  return walk->pool != NULL;
}

#endif  // TARN_FACTORY_INTERNAL_POOL_WALK_H_
