// Internal. Giving back the slabs of a growing pool that hold nothing, and draining those that hold
// little.
#ifndef TARN_POOLS_INTERNAL_ENGINE_TRIM_H_
#define TARN_POOLS_INTERNAL_ENGINE_TRIM_H_

#include "tarn/factory/internal/usage.h"
#include "tarn/pools/internal/engine/growth.h"

// Returns every empty slab but those that hold `min`. The result is the bytes returned. In a pool
// for many threads, the lanes are stopped and empty.
size_t tarn_impl_trim(tarn_impl_growing *pool);

// How full the slabs are, and what a trim would return. Changes nothing.
tarn_impl_usage tarn_impl_trim_survey(const tarn_impl_growing *pool);

#endif  // TARN_POOLS_INTERNAL_ENGINE_TRIM_H_
