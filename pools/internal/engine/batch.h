// Internal. Many objects at a time, all or nothing.
#ifndef TARN_POOLS_INTERNAL_ENGINE_BATCH_H_
#define TARN_POOLS_INTERNAL_ENGINE_BATCH_H_

#include "tarn/pools/internal/engine/slots.h"

TARN_IMPL_BEGIN_C

// Takes `count` slots, which are free. In a cached pool, the marks are the caller's.
void tarn_impl_batch_take(tarn_impl_slots *slots, void **objects, size_t count);

// The same in a watched pool. False, with none taken, if one is damaged.
bool tarn_impl_batch_take_watched(tarn_impl_slots *slots, void **objects, size_t count,
                                  const void *site, tarn_error *damage);

// Are those of the objects that are live undamaged? And tells the watcher that all have been freed.
bool tarn_impl_batch_verify(const tarn_impl_slots *slots, void *const *objects, size_t count,
                            tarn_error *damage);
void tarn_impl_batch_tell_put(tarn_impl_slots *slots, void *const *objects, size_t count,
                              const void *site);

// get_many and put_many, for one thread. `site` is the user's return address.
tarn_status tarn_impl_batch_get(tarn_impl_slots *slots, void **objects, size_t count,
                                const void *site);
tarn_status tarn_impl_batch_put(tarn_impl_slots *slots, void *const *objects, size_t count,
                                const void *site);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_BATCH_H_
