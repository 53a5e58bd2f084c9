#include "tarn/pools/internal/roster/turns.h"

#include "tarn/internal/os/clock.h"
#include "tarn/internal/os/condition.h"

// Lies on its thread's stack. Each has a condition of its own, so a grant wakes no one else.
typedef struct tarn_impl_waiter {
  struct tarn_impl_waiter *previous, *next;
  tarn_impl_turn turn;
  void *grant;
  tarn_impl_condition condition;
  uint64_t start;
  tarn_impl_turns *turns;
  tarn_impl_latch *latch;
  tarn_impl_regrant *regrant;
  void *pool;
} tarn_impl_waiter;

static void leave_queue(tarn_impl_turns *turns, const tarn_impl_waiter *waiter) {
  *(waiter->previous != NULL ? &waiter->previous->next : &turns->first) = waiter->next;
  *(waiter->next != NULL ? &waiter->next->previous : &turns->last) = waiter->previous;
  turns->waiters--;
}

static void end_wait(tarn_impl_waiter *waiter) {
  if (waiter->turn == TARN_IMPL_TURN_AWAITED) leave_queue(waiter->turns, waiter);
  waiter->turns->waited_ns += tarn_impl_clock_ns() - waiter->start;
  tarn_impl_condition_destroy(&waiter->condition);
}

static void abandon_wait(void *context) {
  tarn_impl_waiter *waiter = context;
  tarn_impl_latch_from_mutex(waiter->latch);
  end_wait(waiter);
  if (waiter->turn == TARN_IMPL_TURN_GRANTED) waiter->regrant(waiter->pool, waiter->grant);
  tarn_impl_latch_unlock(waiter->latch);
}

tarn_impl_turn tarn_impl_turns_wait(tarn_impl_turns *turns, tarn_impl_latch *latch,
                                    uint32_t wait_ms, tarn_impl_regrant *regrant, void *pool,
                                    void **grant) {
  tarn_impl_waiter waiter = {.previous = turns->last,
                             .start = tarn_impl_clock_ns(),
                             .turns = turns,
                             .latch = latch,
                             .regrant = regrant,
                             .pool = pool};
  if (!tarn_impl_condition_init(&waiter.condition)) return TARN_IMPL_TURN_FAILED;
  *(turns->last != NULL ? &turns->last->next : &turns->first) = &waiter;
  turns->last = &waiter;
  turns->waiters++;
  turns->waits++;
  const uint64_t deadline =
      wait_ms == UINT32_MAX ? UINT64_MAX : waiter.start + wait_ms * UINT64_C(1000000);
  do {
    tarn_impl_latch_to_mutex(latch);
    tarn_impl_condition_wait(&waiter.condition, &latch->mutex, deadline, abandon_wait, &waiter);
    tarn_impl_latch_from_mutex(latch);
  } while (waiter.turn == TARN_IMPL_TURN_AWAITED && tarn_impl_clock_ns() < deadline);
  end_wait(&waiter);
  turns->time_outs += waiter.turn == TARN_IMPL_TURN_AWAITED;
  *grant = waiter.grant;
  return waiter.turn;
}

static void wake_first(tarn_impl_turns *turns, tarn_impl_turn turn, void *grant) {
  tarn_impl_waiter *waiter = turns->first;
  leave_queue(turns, waiter);
  waiter->turn = turn;
  waiter->grant = grant;
  // Once the mutex can be had, the waiter is in its wait, or on its way back to the latch.
  tarn_impl_latch_add_mutex(waiter->latch);
  tarn_impl_latch_drop_mutex(waiter->latch);
  tarn_impl_condition_signal(&waiter->condition);
}

void tarn_impl_turns_grant(tarn_impl_turns *turns, void *grant) {
  wake_first(turns, TARN_IMPL_TURN_GRANTED, grant);
}

void tarn_impl_turns_dismiss(tarn_impl_turns *turns) {
  while (turns->first != NULL) wake_first(turns, TARN_IMPL_TURN_DISMISSED, NULL);
}

bool tarn_impl_turns_are_sound(const tarn_impl_turns *turns) {
  size_t waiters = 0;
  const tarn_impl_waiter *last = NULL;
  for (const tarn_impl_waiter *waiter = turns->first; waiter != NULL; waiter = waiter->next) {
    if (waiter->previous != last) return false;
    last = waiter;
    waiters++;
  }
  return last == turns->last && waiters == turns->waiters;
}
