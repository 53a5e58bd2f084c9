// Internal. The ways into and out of a lending pool's lock.
#ifndef TARN_POOLS_INTERNAL_LENDING_LOCK_H_
#define TARN_POOLS_INTERNAL_LENDING_LOCK_H_

#include "tarn/factory/internal/source.h"
#include "tarn/pools/lending.h"

// Starts a call. The pool is locked only if this returns TARN_OK. Does not report.
static inline tarn_status tarn_impl_lending_lock(tarn_lending *pool) {
  if (TARN_IMPL_UNLIKELY(!pool->impl_source.record.impl_open)) {
    return tarn_impl_source_is_calling(&pool->impl_source) ? TARN_IN_USE : TARN_IMPL_BAD(POOL);
  }
  return tarn_impl_hybrid_lock_enter(&pool->impl_lock) == TARN_IMPL_ENTERED ? TARN_OK : TARN_IN_USE;
}

// Goes on with a call, after a callback.
static inline void tarn_impl_lending_relock(tarn_lending *pool) {
  tarn_impl_hybrid_lock_resume(&pool->impl_lock);
}

static inline void tarn_impl_lending_unlock(tarn_lending *pool) {
  tarn_impl_wait_queue_unlock(&pool->impl_queue, &pool->impl_lock);
}

// Call it without the lock. Returns the status as the user is to see it.
static inline tarn_status tarn_impl_lending_report(const tarn_lending *pool, tarn_status status,
                                                   const void *pointer) {
  if (status != TARN_IN_USE) return tarn_impl_source_report(&pool->impl_source, status, pointer, 0);
  tarn_impl_source_fail_reentry(&pool->impl_source);
  return status;
}

// Runs a statement that calls the policy, as TARN_IMPL_INSIDE does. The default policy neither
// throws nor is cancelled.
#define TARN_IMPL_LENDING_ASK_POLICY(policy, leave, context, ...) \
  do {                                                            \
    if ((policy) == NULL) {                                       \
      __VA_ARGS__;                                                \
    } else {                                                      \
      TARN_IMPL_INSIDE(leave, context, __VA_ARGS__);              \
    }                                                             \
  } while (0)

#endif  // TARN_POOLS_INTERNAL_LENDING_LOCK_H_
