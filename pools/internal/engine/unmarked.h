// Internal. Get and put on the bitmaps alone, for a pool that is not watched: a fixed pool whose
// storage has no room for marks, and every pool of equal objects on a small machine.
#ifndef TARN_POOLS_INTERNAL_ENGINE_UNMARKED_H_
#define TARN_POOLS_INTERNAL_ENGINE_UNMARKED_H_

#include "tarn/pools/internal/engine/growth.h"

TARN_IMPL_BEGIN_C

TARN_IMPL_EXPORT void *tarn_impl_unmarked_get(tarn_impl_single *pool);
TARN_IMPL_EXPORT tarn_status tarn_impl_unmarked_put(tarn_impl_single *pool, void *object);

void *tarn_impl_unmarked_get_growing(tarn_impl_growing *pool);
tarn_status tarn_impl_unmarked_put_growing(tarn_impl_growing *pool, void *object);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_UNMARKED_H_
