// Internal. Get and put on the bitmap alone, for a fixed pool that is not watched: one whose
// storage has no room for marks, and every one on a small machine.
#ifndef TARN_POOLS_INTERNAL_ENGINE_UNMARKED_H_
#define TARN_POOLS_INTERNAL_ENGINE_UNMARKED_H_

#include "tarn/pools/internal/engine/slots.h"

TARN_IMPL_BEGIN_C

TARN_IMPL_EXPORT void *tarn_impl_unmarked_get(tarn_impl_single *pool);
TARN_IMPL_EXPORT tarn_status tarn_impl_unmarked_put(tarn_impl_single *pool, void *object);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_UNMARKED_H_
