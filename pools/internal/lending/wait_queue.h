// Internal. The threads that wait for a lending pool's objects, first come first served. The caller
// holds the pool's lock.
//
// A waiter is woken only once that lock is free. Otherwise it could take the processor from the
// lock's holder, and every other thread would have to wait until that was run again.
#ifndef TARN_POOLS_INTERNAL_LENDING_WAIT_QUEUE_H_
#define TARN_POOLS_INTERNAL_LENDING_WAIT_QUEUE_H_

#include <stddef.h>

#include "tarn/internal/compiler.h"
#include "tarn/internal/os/hybrid_lock.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_wait_queue {
  struct tarn_impl_waiter *first, *last;
  struct tarn_impl_waiter *to_wake;  // Those that have left the queue since the lock was taken.
  size_t waiters;
  uint64_t waits, time_outs, waited_ns;
} tarn_impl_wait_queue;

// Public headers need only that type.
#ifndef __cplusplus

typedef enum tarn_impl_wait {
  TARN_IMPL_WAIT_PENDING,  // As a result: the time ran out.
  TARN_IMPL_WAIT_GRANTED,
  TARN_IMPL_WAIT_DISMISSED,
  TARN_IMPL_WAIT_FAILED,  // The system could not make the thread wait.
} tarn_impl_wait;

typedef struct tarn_impl_wait_request {
  uint64_t deadline;  // By tarn_impl_clock_ns. UINT64_MAX is never.
  bool at_front;      // For a get that has had its turn, and got nothing of use.
  bool counted;       // Whether `waits` already includes this get.
  // Passes on what was granted to a thread that has been cancelled. It is called with the lock.
  void (*regrant)(void *pool, void *grant);
  void *pool;
} tarn_impl_wait_request;

// Joins the queue, and waits for a grant. A cancellation point, at which the lock is given up.
tarn_impl_wait tarn_impl_wait_queue_wait(tarn_impl_wait_queue *queue, tarn_impl_hybrid_lock *lock,
                                         const tarn_impl_wait_request *request, void **grant);

// Ends the wait of the first waiter, of whom there is one.
void tarn_impl_wait_queue_grant(tarn_impl_wait_queue *queue, void *grant);

// Ends every wait.
void tarn_impl_wait_queue_dismiss(tarn_impl_wait_queue *queue);

// Gives up the lock, and then wakes those whose waits were ended.
void tarn_impl_wait_queue_unlock_and_wake(tarn_impl_wait_queue *queue, tarn_impl_hybrid_lock *lock);

static inline void tarn_impl_wait_queue_unlock(tarn_impl_wait_queue *queue,
                                               tarn_impl_hybrid_lock *lock) {
  if (TARN_IMPL_UNLIKELY(queue->to_wake != NULL)) {
    tarn_impl_wait_queue_unlock_and_wake(queue, lock);
  } else {
    tarn_impl_hybrid_lock_leave(lock);
  }
}

// Empties the queue and wakes no one: for a forked child, which has none of the waiters.
void tarn_impl_wait_queue_forget(tarn_impl_wait_queue *queue);

// Does the queue agree with its count?
bool tarn_impl_wait_queue_is_valid(const tarn_impl_wait_queue *queue);

#endif

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_LENDING_WAIT_QUEUE_H_
