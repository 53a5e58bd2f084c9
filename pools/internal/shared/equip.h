// Internal. The memory of a thread's cache: its stack, its outbox and its guesses. They grow with
// its set, and a cache works without them, so no refusal here is a failure. The caller holds the
// mutex.
#ifndef TARN_POOLS_INTERNAL_SHARED_EQUIP_H_
#define TARN_POOLS_INTERNAL_SHARED_EQUIP_H_

#include "tarn/pools/internal/shared/caches.h"

// The caller's cache, made if need be, and awake. NULL if there is no memory for it.
tarn_impl_cache *tarn_impl_equip_wake(tarn_impl_caches *caches);

// Suits the stack, if it is empty, and the guesses of the caller's cache to its set; and gives it
// an outbox. `longest` is the most cells that either may have.
void tarn_impl_equip_for_own(tarn_impl_caches *caches, tarn_impl_cache *cache, size_t longest);
void tarn_impl_equip_for_others(tarn_impl_caches *caches, tarn_impl_cache *cache, size_t longest);

// Makes a cache that is stopped and empty dormant; and frees the memory of a dormant one.
void tarn_impl_equip_retire(tarn_impl_cache *cache);
void tarn_impl_equip_free(tarn_impl_cache *cache);

// The bytes that the second gives back.
size_t tarn_impl_equip_bytes(const tarn_impl_cache *cache);

#endif  // TARN_POOLS_INTERNAL_SHARED_EQUIP_H_
