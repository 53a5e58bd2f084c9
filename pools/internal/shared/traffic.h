// Internal. How objects move between the caches and the slabs. The caller is in its cache, or holds
// the mutex; where a `cache` is given, it is the caller's own or has been stopped. Nothing here
// calls the policy or reports an error.
#ifndef TARN_POOLS_INTERNAL_SHARED_TRAFFIC_H_
#define TARN_POOLS_INTERNAL_SHARED_TRAFFIC_H_

#include "tarn/pools/internal/shared/caches.h"

TARN_IMPL_BEGIN_C

// What came to light while objects went home, for the caller to see to once it has left its cache.
typedef struct tarn_impl_findings {
  const void *put_twice;  // An object that racing puts had left in two places.
  bool idled;             // A slab became sparse or empty.
} tarn_impl_findings;

// The slot that starts at `pointer`, by the cache's guesses if there is a cache.
tarn_impl_slot tarn_impl_traffic_locate(const tarn_impl_caches *caches, tarn_impl_cache *cache,
                                        const void *pointer);

// Pops an object, after refilling the stack from the cache's set if need be. NULL if both are
// empty.
void *tarn_impl_traffic_get(tarn_impl_cache *cache);

// Takes all `count` objects, or none, from the cache's stack and set; and from a set alone.
bool tarn_impl_traffic_get_many(tarn_impl_cache *cache, void **objects, size_t count);
bool tarn_impl_traffic_draw(tarn_impl_set *set, void **objects, size_t count);

// Ends the get of objects that the engine has drawn from the set.
void tarn_impl_traffic_mark_live(const tarn_impl_set *set, void *const *objects, size_t count);

// Puts a live object. False, with nothing changed, for any other pointer, and if the cache lacks
// the cells that the object should go in.
bool tarn_impl_traffic_put(const tarn_impl_caches *caches, tarn_impl_cache *cache, void *object,
                           tarn_impl_findings *findings);

// Sends all the objects home, and returns `count`; or, with nothing changed, the position of the
// first that is not live. `cache` may be NULL.
size_t tarn_impl_traffic_put_many(const tarn_impl_caches *caches, tarn_impl_cache *cache,
                                  void *const *objects, size_t count, tarn_impl_findings *findings);

// Sends home all that the cache holds.
void tarn_impl_traffic_flush(const tarn_impl_caches *caches, tarn_impl_cache *cache,
                             tarn_impl_findings *findings);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_SHARED_TRAFFIC_H_
