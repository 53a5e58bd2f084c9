// The shared pool's get and put, compiled so that each of their writes calls a hook.
#ifndef TARN_BENCH_SHARING_COUNTED_POOL_H_
#define TARN_BENCH_SHARING_COUNTED_POOL_H_

#include "tarn/pools/shared.h"

TARN_IMPL_BEGIN_C

// It also writes the object's first byte, as its user would.
void *counted_get(tarn_shared *pool);
void counted_put(tarn_shared *pool, void *object);

TARN_IMPL_END_C

#endif  // TARN_BENCH_SHARING_COUNTED_POOL_H_
