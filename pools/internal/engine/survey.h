// Internal. Questions about what is live, which change nothing.
#ifndef TARN_POOLS_INTERNAL_ENGINE_SURVEY_H_
#define TARN_POOLS_INTERNAL_ENGINE_SURVEY_H_

#include "tarn/factory/internal/usage.h"
#include "tarn/pools/internal/engine/set.h"

// The next live object of one slab, from slot `*index` on, which then names the slot after it; and
// of a store, oldest slab first. Slabs may come and go between two calls.
void *tarn_impl_survey_next_in(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                               size_t *index);
void *tarn_impl_survey_next(const tarn_impl_store *store, tarn_iter *iter);

// Summed over the sets. In a cached pool, what is in a cache counts as live.
tarn_stats tarn_impl_survey_stats(const tarn_impl_store *store);

// How full the slabs are, and what tarn_impl_shrink_fully would give back. O(capacity).
tarn_impl_usage tarn_impl_survey_usage(const tarn_impl_store *store);

#endif  // TARN_POOLS_INTERNAL_ENGINE_SURVEY_H_
