#include "tarn/pools/internal/registry/wait_queue.h"

#include "tarn/internal/os/clock.h"
#include "tarn/internal/os/condition.h"

// Lies on its thread's stack. Each has a condition of its own, so a grant wakes no one else.
typedef struct tarn_impl_waiter {
  struct tarn_impl_waiter *previous, *next;
  tarn_impl_wait outcome;
  void *grant;
  tarn_impl_condition condition;
  uint64_t start;
  tarn_impl_wait_queue *queue;
  tarn_impl_hybrid_lock *lock;
  tarn_impl_regrant *regrant;
  void *pool;
} tarn_impl_waiter;

static void leave_queue(tarn_impl_wait_queue *queue, const tarn_impl_waiter *waiter) {
  *(waiter->previous != NULL ? &waiter->previous->next : &queue->first) = waiter->next;
  *(waiter->next != NULL ? &waiter->next->previous : &queue->last) = waiter->previous;
  queue->waiters--;
}

static void end_wait(tarn_impl_waiter *waiter) {
  if (waiter->outcome == TARN_IMPL_WAIT_PENDING) leave_queue(waiter->queue, waiter);
  waiter->queue->waited_ns += tarn_impl_clock_ns() - waiter->start;
  tarn_impl_condition_destroy(&waiter->condition);
}

static void abandon_wait(void *context) {
  tarn_impl_waiter *waiter = context;
  tarn_impl_hybrid_lock_from_mutex(waiter->lock);
  end_wait(waiter);
  if (waiter->outcome == TARN_IMPL_WAIT_GRANTED) waiter->regrant(waiter->pool, waiter->grant);
  tarn_impl_hybrid_lock_release(waiter->lock);
}

tarn_impl_wait tarn_impl_wait_queue_wait(tarn_impl_wait_queue *queue, tarn_impl_hybrid_lock *lock,
                                         uint32_t wait_ms, tarn_impl_regrant *regrant, void *pool,
                                         void **grant) {
  tarn_impl_waiter waiter = {.previous = queue->last,
                             .start = tarn_impl_clock_ns(),
                             .queue = queue,
                             .lock = lock,
                             .regrant = regrant,
                             .pool = pool};
  if (!tarn_impl_condition_init(&waiter.condition)) return TARN_IMPL_WAIT_FAILED;
  *(queue->last != NULL ? &queue->last->next : &queue->first) = &waiter;
  queue->last = &waiter;
  queue->waiters++;
  queue->waits++;
  const uint64_t deadline =
      wait_ms == UINT32_MAX ? UINT64_MAX : waiter.start + wait_ms * UINT64_C(1000000);
  do {
    tarn_impl_hybrid_lock_to_mutex(lock);
    tarn_impl_condition_wait(&waiter.condition, &lock->mutex, deadline, abandon_wait, &waiter);
    tarn_impl_hybrid_lock_from_mutex(lock);
  } while (waiter.outcome == TARN_IMPL_WAIT_PENDING && tarn_impl_clock_ns() < deadline);
  end_wait(&waiter);
  queue->time_outs += waiter.outcome == TARN_IMPL_WAIT_PENDING;
  *grant = waiter.grant;
  return waiter.outcome;
}

static void wake_first(tarn_impl_wait_queue *queue, tarn_impl_wait outcome, void *grant) {
  tarn_impl_waiter *waiter = queue->first;
  leave_queue(queue, waiter);
  waiter->outcome = outcome;
  waiter->grant = grant;
  // Once the mutex can be had, the waiter is in its wait, or on its way back to the spin lock.
  tarn_impl_hybrid_lock_add_mutex(waiter->lock);
  tarn_impl_hybrid_lock_drop_mutex(waiter->lock);
  tarn_impl_condition_signal(&waiter->condition);
}

void tarn_impl_wait_queue_grant(tarn_impl_wait_queue *queue, void *grant) {
  wake_first(queue, TARN_IMPL_WAIT_GRANTED, grant);
}

void tarn_impl_wait_queue_dismiss(tarn_impl_wait_queue *queue) {
  while (queue->first != NULL) wake_first(queue, TARN_IMPL_WAIT_DISMISSED, NULL);
}

bool tarn_impl_wait_queue_is_valid(const tarn_impl_wait_queue *queue) {
  size_t waiters = 0;
  const tarn_impl_waiter *last = NULL;
  for (const tarn_impl_waiter *waiter = queue->first; waiter != NULL; waiter = waiter->next) {
    if (waiter->previous != last) return false;
    last = waiter;
    waiters++;
  }
  return last == queue->last && waiters == queue->waiters;
}
