// Internal. Making every slot free at once. O(slabs), but O(capacity) in a pool that is watched or
// cached. No cache holds an object.
#ifndef TARN_POOLS_INTERNAL_ENGINE_RESET_H_
#define TARN_POOLS_INTERNAL_ENGINE_RESET_H_

#include "tarn/pools/internal/engine/set.h"

void tarn_impl_reset_single(tarn_impl_single *pool, const void *site);
void tarn_impl_reset_store(tarn_impl_store *store, const void *site);

#endif  // TARN_POOLS_INTERNAL_ENGINE_RESET_H_
