#include "tarn/internal/os/hybrid_lock.h"

bool tarn_impl_hybrid_lock_init(tarn_impl_hybrid_lock *lock, bool visible) {
  lock->spin = (tarn_impl_spin_lock){0};
  lock->visible = visible;
  return tarn_impl_mutex_init(&lock->mutex);
}

void tarn_impl_hybrid_lock_destroy(tarn_impl_hybrid_lock *lock) {
  tarn_impl_mutex_destroy(&lock->mutex);
}

void tarn_impl_hybrid_lock_acquire_slowly(tarn_impl_hybrid_lock *lock) {
  if (lock->visible) {
    tarn_impl_mutex_lock(&lock->mutex);
  } else {
    tarn_impl_spin_lock_acquire(&lock->spin);
  }
}

void tarn_impl_hybrid_lock_add_mutex(tarn_impl_hybrid_lock *lock) {
  if (!lock->visible) tarn_impl_mutex_lock(&lock->mutex);
}

void tarn_impl_hybrid_lock_drop_mutex(tarn_impl_hybrid_lock *lock) {
  if (!lock->visible) tarn_impl_mutex_unlock(&lock->mutex);
}

void tarn_impl_hybrid_lock_to_mutex(tarn_impl_hybrid_lock *lock) {
  tarn_impl_hybrid_lock_add_mutex(lock);
  tarn_impl_spin_lock_release(&lock->spin);
}

void tarn_impl_hybrid_lock_from_mutex(tarn_impl_hybrid_lock *lock) {
  if (lock->visible) return;
  tarn_impl_mutex_unlock(&lock->mutex);
  tarn_impl_hybrid_lock_acquire(lock);
}
