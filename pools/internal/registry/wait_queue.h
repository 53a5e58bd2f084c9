// Internal. The threads that wait for a lending pool's objects, first come first served. The caller
// holds the pool's lock throughout.
#ifndef TARN_POOLS_INTERNAL_REGISTRY_WAIT_QUEUE_H_
#define TARN_POOLS_INTERNAL_REGISTRY_WAIT_QUEUE_H_

#include <stddef.h>

#include "tarn/internal/compiler.h"
#include "tarn/internal/os/hybrid_lock.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_wait_queue {
  struct tarn_impl_waiter *first, *last;
  size_t waiters;
  uint64_t waits, time_outs, waited_ns;
} tarn_impl_wait_queue;

typedef enum tarn_impl_wait {
  TARN_IMPL_WAIT_PENDING,  // As a result: the time ran out.
  TARN_IMPL_WAIT_GRANTED,
  TARN_IMPL_WAIT_DISMISSED,
  TARN_IMPL_WAIT_FAILED,  // The system could not make the thread wait.
} tarn_impl_wait;

// Passes on what was granted to a thread that has been cancelled.
typedef void tarn_impl_regrant(void *pool, void *grant);

// Joins the queue, and waits for a grant; for ever if `wait_ms` is UINT32_MAX. A cancellation
// point, at which the lock is given up.
tarn_impl_wait tarn_impl_wait_queue_wait(tarn_impl_wait_queue *queue, tarn_impl_hybrid_lock *lock,
                                         uint32_t wait_ms, tarn_impl_regrant *regrant, void *pool,
                                         void **grant);

// Ends the wait of the first waiter, of whom there is one.
void tarn_impl_wait_queue_grant(tarn_impl_wait_queue *queue, void *grant);

// Ends every wait.
void tarn_impl_wait_queue_dismiss(tarn_impl_wait_queue *queue);

// Does the queue agree with its count?
bool tarn_impl_wait_queue_is_valid(const tarn_impl_wait_queue *queue);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_REGISTRY_WAIT_QUEUE_H_
