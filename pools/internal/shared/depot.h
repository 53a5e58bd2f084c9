// Internal. What a shared pool does under its mutex: finding slots for a thread that has none, and
// the calls that concern every thread. Nothing here reports an error.
#ifndef TARN_POOLS_INTERNAL_SHARED_DEPOT_H_
#define TARN_POOLS_INTERNAL_SHARED_DEPOT_H_

#include "tarn/pools/internal/engine/growing.h"
#include "tarn/pools/internal/shared/caches.h"
#include "tarn/pools/internal/shared/traffic.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_depot {
  tarn_impl_caches caches;
  size_t longest_stack;  // 0 if there are no caches, and every call takes the mutex.
  // After a shortage the caches stay stopped, and every free slot stays in the pool's own set, for
  // this many more calls. A refusal then needs no look at the threads.
  size_t scarce;
  tarn_impl_findings findings;  // The caller sees to them, and clears them.
} tarn_impl_depot;

// Opens the source; shapes the slots and adds `min` of them; and frees everything
// but the source, returning how many objects were live. No other thread is using the pool.
void tarn_impl_depot_open(tarn_impl_depot *depot, const tarn_policy *policy, const char *name);
tarn_status tarn_impl_depot_start(tarn_impl_depot *depot, const tarn_impl_settings *settings);
size_t tarn_impl_depot_stop(tarn_impl_depot *depot);

// Makes sure that the caller can have `count` slots: from other threads, or by growth.
tarn_status tarn_impl_depot_ensure(tarn_impl_depot *depot, size_t count);

// Takes them; or none, if a hardened pool finds `damage`. A `site` is the user's return address.
void tarn_impl_depot_take(tarn_impl_depot *depot, void **objects, size_t count, const void *site,
                          tarn_error *damage);

// As tarn_impl_traffic_put_many. It also equips the caller, so that its next put needs no mutex.
size_t tarn_impl_depot_put(tarn_impl_depot *depot, void *const *objects, size_t count,
                           const void *site);

// The caller's cache, made if need be, and awake; or NULL if it is to do without.
tarn_impl_cache *tarn_impl_depot_wake(tarn_impl_depot *depot);

tarn_status tarn_impl_depot_reserve(tarn_impl_depot *depot, size_t count);
size_t tarn_impl_depot_trim(tarn_impl_depot *depot);  // Returns the bytes.
void tarn_impl_depot_reset(tarn_impl_depot *depot, const void *site);

// Gives back what is idle beyond `max_idle`, if the findings say that there may be some.
void tarn_impl_depot_settle(tarn_impl_depot *depot);

// Ends a change, before the mutex is released. Stopped caches go on if they may, unless objects are
// scarce.
void tarn_impl_depot_let_go(tarn_impl_depot *depot, bool may_resume);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_SHARED_DEPOT_H_
