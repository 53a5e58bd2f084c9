#include "tarn/internal/os/feature_macros.h"

#include "tarn/internal/os/condition.h"

#include "tarn/internal/os/clock.h"
#include "tarn/internal/os/system.h"
#include "tarn/internal/os/threads.h"

#ifdef TARN_IMPL_POSIX

#include <time.h>

_Static_assert(sizeof(pthread_cond_t) <= sizeof(tarn_impl_condition), "the condition must fit");

bool tarn_impl_condition_init(tarn_impl_condition *condition) {
  pthread_condattr_t attributes;
  if (pthread_condattr_init(&attributes) != 0) return false;
#ifndef __APPLE__
  (void)pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
#endif
  const bool made = pthread_cond_init((void *)condition, &attributes) == 0;
  (void)pthread_condattr_destroy(&attributes);
  return made;
}

void tarn_impl_condition_destroy(tarn_impl_condition *condition) {
  (void)pthread_cond_destroy((void *)condition);
}

void tarn_impl_condition_signal(tarn_impl_condition *condition) {
  (void)pthread_cond_signal((void *)condition);
}

static struct timespec timespec_of(uint64_t nanoseconds) {
  return (struct timespec){.tv_sec = (time_t)(nanoseconds / 1000000000U),
                           .tv_nsec = (long)(nanoseconds % 1000000000U)};
}

static void wait_until(pthread_cond_t *condition, pthread_mutex_t *mutex, uint64_t deadline) {
  if (deadline == UINT64_MAX) {
    (void)pthread_cond_wait(condition, mutex);
    return;
  }
#ifdef __APPLE__
  const uint64_t now = tarn_impl_clock_ns();
  const struct timespec left = timespec_of(deadline > now ? deadline - now : 0);
  (void)pthread_cond_timedwait_relative_np(condition, mutex, &left);
#else
  const struct timespec end = timespec_of(deadline);
  (void)pthread_cond_timedwait(condition, mutex, &end);
#endif
}

void tarn_impl_condition_wait(tarn_impl_condition *condition, tarn_impl_mutex *mutex,
                              uint64_t deadline, void (*abandon)(void *context), void *context) {
  pthread_cleanup_push(abandon, context);
  wait_until((void *)condition, (void *)mutex, deadline);
  pthread_cleanup_pop(0);
}

#else

bool tarn_impl_condition_init(tarn_impl_condition *condition) {
  (void)condition;
#ifdef TARN_IMPL_WINDOWS
  InitializeConditionVariable((void *)condition);
#endif
  return true;
}

void tarn_impl_condition_destroy(tarn_impl_condition *condition) {
  (void)condition;
}

void tarn_impl_condition_signal(tarn_impl_condition *condition) {
  (void)condition;
#ifdef TARN_IMPL_WINDOWS
  WakeConditionVariable((void *)condition);
#endif
}

// No thread is ever cancelled here; and where there is only one, no signal can come.
void tarn_impl_condition_wait(tarn_impl_condition *condition, tarn_impl_mutex *mutex,
                              uint64_t deadline, void (*abandon)(void *context), void *context) {
  (void)condition, (void)mutex, (void)deadline, (void)abandon, (void)context;
#ifdef TARN_IMPL_WINDOWS
  const uint64_t now = tarn_impl_clock_ns();
  const uint64_t left = deadline > now ? (deadline - now) / 1000000U + 1 : 0;
  (void)SleepConditionVariableSRW((void *)condition, (void *)mutex,
                                  left < INFINITE ? (DWORD)left : INFINITE, 0);
#else
  tarn_impl_thread_wait(UINT_MAX);
#endif
}

#endif
