// Internal. Many objects at a time, all or nothing. take and give leave the reporting to the
// caller, because the shared pool must unlock first.
#ifndef TARN_POOLS_INTERNAL_ENGINE_BATCH_H_
#define TARN_POOLS_INTERNAL_ENGINE_BATCH_H_

#include "tarn/pools/internal/engine/slots.h"

// `count` slots are free.
void tarn_impl_batch_take(tarn_impl_slots *slots, void **objects, size_t count);

// Returns `count`, or the position of the first object that is not live.
size_t tarn_impl_batch_give(tarn_impl_slots *slots, void *const *objects, size_t count);

tarn_status tarn_impl_batch_get(tarn_impl_slots *slots, void **objects, size_t count);
tarn_status tarn_impl_batch_put(tarn_impl_slots *slots, void *const *objects, size_t count);

#endif  // TARN_POOLS_INTERNAL_ENGINE_BATCH_H_
