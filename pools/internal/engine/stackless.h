// Internal. Get and put on the bitmaps alone: for a fixed pool whose storage has no room for a
// stack, and for every pool of equal objects on a small machine. The pool is not watched.
#ifndef TARN_POOLS_INTERNAL_ENGINE_STACKLESS_H_
#define TARN_POOLS_INTERNAL_ENGINE_STACKLESS_H_

#include "tarn/pools/internal/engine/slots.h"

TARN_IMPL_BEGIN_C

TARN_IMPL_EXPORT void *tarn_impl_stackless_get(tarn_impl_slots *slots);
TARN_IMPL_EXPORT tarn_status tarn_impl_stackless_put(tarn_impl_slots *slots, void *object);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_STACKLESS_H_
