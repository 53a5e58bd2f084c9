#include "tarn/pools/internal/lending/wait_queue.h"

#include "tarn/internal/os/cancel.h"
#include "tarn/internal/os/clock.h"
#include "tarn/internal/os/condition.h"

// Lies on its thread's stack. Each has a condition of its own, so a grant wakes no one else.
typedef struct tarn_impl_waiter {
  // Under the pool's lock.
  struct tarn_impl_waiter *previous, *next;
  tarn_impl_wait outcome;
  void *grant;
  // Under its own mutex.
  bool woken;
  tarn_impl_mutex mutex;
  tarn_impl_condition condition;

  uint64_t start;
  tarn_impl_wait_queue *queue;
  tarn_impl_hybrid_lock *lock;
  const tarn_impl_wait_request *request;
} tarn_impl_waiter;

static void join_queue(tarn_impl_wait_queue *queue, tarn_impl_waiter *waiter, bool at_front) {
  waiter->previous = at_front ? NULL : queue->last;
  waiter->next = at_front ? queue->first : NULL;
  *(waiter->previous != NULL ? &waiter->previous->next : &queue->first) = waiter;
  *(waiter->next != NULL ? &waiter->next->previous : &queue->last) = waiter;
  queue->waiters++;
}

static void leave_queue(tarn_impl_wait_queue *queue, const tarn_impl_waiter *waiter) {
  *(waiter->previous != NULL ? &waiter->previous->next : &queue->first) = waiter->next;
  *(waiter->next != NULL ? &waiter->next->previous : &queue->last) = waiter->previous;
  queue->waiters--;
}

static void abandon_wait(void *context);

// Returns with the waiter's mutex.
static void sleep_until_woken(tarn_impl_waiter *waiter, uint64_t deadline) {
  tarn_impl_wait_queue_unlock(waiter->queue, waiter->lock);
  tarn_impl_mutex_lock(&waiter->mutex);
  while (!waiter->woken && (deadline == UINT64_MAX || tarn_impl_clock_ns() < deadline)) {
    tarn_impl_condition_wait(&waiter->condition, &waiter->mutex, deadline, abandon_wait, waiter);
  }
}

// Trades the waiter's mutex for the pool's lock. Had it been woken?
static bool return_to_pool(tarn_impl_waiter *waiter) {
  const bool woken = waiter->woken;
  tarn_impl_mutex_unlock(&waiter->mutex);
  tarn_impl_hybrid_lock_resume(waiter->lock);
  return woken;
}

static void end_wait(tarn_impl_waiter *waiter) {
  const uint64_t end = tarn_impl_clock_ns();
  const bool woken = return_to_pool(waiter);
  if (waiter->outcome == TARN_IMPL_WAIT_PENDING) {
    leave_queue(waiter->queue, waiter);
  } else if (!woken) {
    // Another thread is about to wake it, so it must not leave the stack yet.
    TARN_IMPL_UNCANCELLED(sleep_until_woken(waiter, UINT64_MAX));
    (void)return_to_pool(waiter);
  }
  waiter->queue->waited_ns += end - waiter->start;
  tarn_impl_condition_destroy(&waiter->condition);
  tarn_impl_mutex_destroy(&waiter->mutex);
}

static void abandon_wait(void *context) {
  tarn_impl_waiter *waiter = context;
  end_wait(waiter);
  if (waiter->outcome == TARN_IMPL_WAIT_GRANTED) {
    waiter->request->regrant(waiter->request->pool, waiter->grant);
  }
  tarn_impl_wait_queue_unlock(waiter->queue, waiter->lock);
}

tarn_impl_wait tarn_impl_wait_queue_wait(tarn_impl_wait_queue *queue, tarn_impl_hybrid_lock *lock,
                                         const tarn_impl_wait_request *request, void **grant) {
  tarn_impl_waiter waiter = {
      .start = tarn_impl_clock_ns(), .queue = queue, .lock = lock, .request = request};
  if (!tarn_impl_mutex_init(&waiter.mutex)) return TARN_IMPL_WAIT_FAILED;
  if (!tarn_impl_condition_init(&waiter.condition)) {
    tarn_impl_mutex_destroy(&waiter.mutex);
    return TARN_IMPL_WAIT_FAILED;
  }
  join_queue(queue, &waiter, request->at_front);
  queue->waits += !request->counted;
  sleep_until_woken(&waiter, request->deadline);
  end_wait(&waiter);
  queue->time_outs += waiter.outcome == TARN_IMPL_WAIT_PENDING;
  *grant = waiter.grant;
  return waiter.outcome;
}

static void answer_first(tarn_impl_wait_queue *queue, tarn_impl_wait outcome, void *grant) {
  tarn_impl_waiter *waiter = queue->first;
  leave_queue(queue, waiter);
  waiter->outcome = outcome;
  waiter->grant = grant;
  waiter->next = queue->to_wake;
  queue->to_wake = waiter;
}

void tarn_impl_wait_queue_grant(tarn_impl_wait_queue *queue, void *grant) {
  answer_first(queue, TARN_IMPL_WAIT_GRANTED, grant);
}

void tarn_impl_wait_queue_dismiss(tarn_impl_wait_queue *queue) {
  while (queue->first != NULL) answer_first(queue, TARN_IMPL_WAIT_DISMISSED, NULL);
}

void tarn_impl_wait_queue_unlock_and_wake(tarn_impl_wait_queue *queue,
                                          tarn_impl_hybrid_lock *lock) {
  tarn_impl_waiter *waiter = queue->to_wake;
  queue->to_wake = NULL;
  tarn_impl_hybrid_lock_leave(lock);
  for (tarn_impl_waiter *next; waiter != NULL; waiter = next) {
    next = waiter->next;
    tarn_impl_mutex_lock(&waiter->mutex);
    waiter->woken = true;
    tarn_impl_condition_signal(&waiter->condition);
    tarn_impl_mutex_unlock(&waiter->mutex);
  }
}

void tarn_impl_wait_queue_forget(tarn_impl_wait_queue *queue) {
  queue->first = queue->last = queue->to_wake = NULL;
  queue->waiters = 0;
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
