// Internal. Slabs that come from the policy and go back to it. Nothing here reports an error.
#ifndef TARN_POOLS_INTERNAL_GROWTH_H_
#define TARN_POOLS_INTERNAL_GROWTH_H_

#include "tarn/pools/internal/slots.h"

// Lets a shaped engine grow, and gives it its first `min` slots.
tarn_status tarn_impl_growth_start(tarn_impl_slots *slots, size_t min, size_t grow, size_t max);

// Adds exactly as many slots as it takes for `count` to be free.
tarn_status tarn_impl_growth_reserve(tarn_impl_slots *slots, size_t count);

// Returns every empty slab but the one that holds `min`. The result is the bytes returned.
size_t tarn_impl_growth_trim(tarn_impl_slots *slots);

// Returns every slab. The result is the number of objects that were live.
size_t tarn_impl_growth_stop(tarn_impl_slots *slots);

#endif  // TARN_POOLS_INTERNAL_GROWTH_H_
