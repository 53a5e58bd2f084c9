// Internal. What a shared pool adds to the engine's survey and checks: its caches. The caller holds
// the mutex.
#ifndef TARN_POOLS_INTERNAL_SHARED_SURVEY_H_
#define TARN_POOLS_INTERNAL_SHARED_SURVEY_H_

#include "tarn/factory/internal/usage.h"
#include "tarn/pools/internal/shared/depot.h"

// An object that moves during the count may be counted as live.
tarn_stats tarn_impl_depot_stats(tarn_impl_depot *depot);

// How full the slabs are, and what a trim would return.
tarn_impl_usage tarn_impl_depot_survey(const tarn_impl_depot *depot);

// With the caches stopped: is every taken slot either marked live or in one cache?
bool tarn_impl_depot_is_valid(const tarn_impl_depot *depot);

#endif  // TARN_POOLS_INTERNAL_SHARED_SURVEY_H_
