// Internal. The order in which a watched pool reuses slots. A freed one waits for as long as it
// can, so that a stale pointer to it is seen. Call these only for such a pool.
#ifndef TARN_POOLS_INTERNAL_ENGINE_QUARANTINE_H_
#define TARN_POOLS_INTERNAL_ENGINE_QUARANTINE_H_

#include "tarn/pools/internal/engine/set.h"

// Takes an untouched slot, growing for one while the budget lasts; or else the one that was put
// longest ago. It is then a live object of `size` bytes. Some slot is free. NULL, with nothing
// taken, if a hardened pool finds that slot damaged.
void *tarn_impl_quarantine_get(tarn_impl_slots *slots, size_t size, const void *site,
                               tarn_error *damage);

// A class of a heap has emptied a slab. This is an empty slab, of any class, for which the budget
// then has no room; or NULL.
tarn_impl_header *tarn_impl_quarantine_surplus(const tarn_impl_set *set);

// The capacity, less what was added only for the quarantine.
size_t tarn_impl_quarantine_capacity(const tarn_impl_set *set);

// The user has asked for `count` free slots, which there are, so that many count as capacity.
void tarn_impl_quarantine_reserve(tarn_impl_set *set, size_t count);

#endif  // TARN_POOLS_INTERNAL_ENGINE_QUARANTINE_H_
