// Internal. A spin lock with a mutex beside it, for a pool whose threads also wait on a condition.
#ifndef TARN_INTERNAL_OS_HYBRID_LOCK_H_
#define TARN_INTERNAL_OS_HYBRID_LOCK_H_

#include "tarn/internal/compiler.h"
#include "tarn/internal/os/mutex.h"
#include "tarn/internal/os/spin_lock.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_hybrid_lock {
  tarn_impl_spin_lock spin;
  bool visible;           // For a tool that sees locks but not atomics, the mutex is held with it.
  tarn_impl_mutex mutex;  // Otherwise that is held only on the way into and out of a wait.
} tarn_impl_hybrid_lock;

bool tarn_impl_hybrid_lock_init(tarn_impl_hybrid_lock *lock, bool visible);
void tarn_impl_hybrid_lock_destroy(tarn_impl_hybrid_lock *lock);

void tarn_impl_hybrid_lock_acquire_slowly(tarn_impl_hybrid_lock *lock);

static inline void tarn_impl_hybrid_lock_acquire(tarn_impl_hybrid_lock *lock) {
  if (TARN_IMPL_UNLIKELY(lock->visible || !tarn_impl_spin_lock_try(&lock->spin))) {
    tarn_impl_hybrid_lock_acquire_slowly(lock);
  }
}

static inline void tarn_impl_hybrid_lock_release(tarn_impl_hybrid_lock *lock) {
  tarn_impl_spin_lock_release(&lock->spin);
  if (TARN_IMPL_UNLIKELY(lock->visible)) tarn_impl_mutex_unlock(&lock->mutex);
}

// With the spin lock held, takes or gives up the mutex too.
void tarn_impl_hybrid_lock_add_mutex(tarn_impl_hybrid_lock *lock);
void tarn_impl_hybrid_lock_drop_mutex(tarn_impl_hybrid_lock *lock);

// Trades the spin lock for the mutex alone, with no gap; and back, with one.
void tarn_impl_hybrid_lock_to_mutex(tarn_impl_hybrid_lock *lock);
void tarn_impl_hybrid_lock_from_mutex(tarn_impl_hybrid_lock *lock);

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_OS_HYBRID_LOCK_H_
