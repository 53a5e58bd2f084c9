// Internal. What `check` verifies: the invariants of docs/design.md. It changes nothing, and comes
// to an end even if a list has become a loop.
#ifndef TARN_POOLS_INTERNAL_ENGINE_VERIFY_H_
#define TARN_POOLS_INTERNAL_ENGINE_VERIFY_H_

#include "tarn/pools/internal/engine/set.h"

bool tarn_impl_single_is_valid(const tarn_impl_single *pool);
bool tarn_impl_store_is_valid(const tarn_impl_store *store);

// TARN_OK if `valid` and no object of a hardened pool is damaged; otherwise TARN_CORRUPT, reported.
tarn_status tarn_impl_slots_verdict(const tarn_impl_slots *slots, bool valid);

#endif  // TARN_POOLS_INTERNAL_ENGINE_VERIFY_H_
