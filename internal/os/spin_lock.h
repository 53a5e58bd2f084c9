// Internal. A lock for sections of a few instructions. It takes one atomic exchange where a mutex
// takes two, since nobody sleeps on it to be woken: a thread that finds it held spins, yields and
// then dozes. Zeroed, it is free.
#ifndef TARN_INTERNAL_OS_SPIN_LOCK_H_
#define TARN_INTERNAL_OS_SPIN_LOCK_H_

#include "tarn/internal/compiler.h"
#include "tarn/internal/os/threads.h"

typedef struct tarn_impl_spin_lock {
  unsigned held;  // Atomic.
} tarn_impl_spin_lock;

static inline bool tarn_impl_spin_lock_try(tarn_impl_spin_lock *lock) {
  return TARN_IMPL_EXCHANGE(unsigned, &lock->held, 1U) == 0;
}

static inline void tarn_impl_spin_lock_acquire(tarn_impl_spin_lock *lock) {
  for (unsigned attempt = 0; TARN_IMPL_UNLIKELY(!tarn_impl_spin_lock_try(lock));) {
    while (TARN_IMPL_LOAD(unsigned, &lock->held, relaxed) != 0) tarn_impl_thread_wait(attempt++);
  }
}

static inline void tarn_impl_spin_lock_release(tarn_impl_spin_lock *lock) {
  TARN_IMPL_STORE(unsigned, &lock->held, 0U, release);
}

#endif  // TARN_INTERNAL_OS_SPIN_LOCK_H_
