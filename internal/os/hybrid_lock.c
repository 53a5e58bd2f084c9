#include "tarn/internal/os/hybrid_lock.h"

static bool try_hybrid_lock(void *object) {
  tarn_impl_hybrid_lock *lock = object;
  return lock->visible ? tarn_impl_mutex_try(&lock->mutex) : tarn_impl_spin_lock_try(&lock->spin);
}

static void take_hybrid_lock(void *object) {
  tarn_impl_hybrid_lock *lock = object;
  if (lock->visible) {
    tarn_impl_mutex_lock(&lock->mutex);
  } else {
    tarn_impl_spin_lock_acquire(&lock->spin);
  }
}

static void release_hybrid_lock(void *object) {
  tarn_impl_hybrid_lock *lock = object;
  if (lock->visible) {
    tarn_impl_mutex_unlock(&lock->mutex);
  } else {
    tarn_impl_spin_lock_release(&lock->spin);
  }
}

static void jam_hybrid_lock(void *object) {
  (void)tarn_impl_spin_lock_try(&((tarn_impl_hybrid_lock *)object)->spin);
}

const tarn_impl_locking tarn_impl_hybrid_locking = {.try_lock = try_hybrid_lock,
                                                    .lock = take_hybrid_lock,
                                                    .unlock = release_hybrid_lock,
                                                    .abandon = jam_hybrid_lock};

bool tarn_impl_hybrid_lock_init(tarn_impl_hybrid_lock *lock, bool visible) {
  lock->visible = visible;
  return tarn_impl_mutex_init(&lock->mutex);
}

void tarn_impl_hybrid_lock_destroy(tarn_impl_hybrid_lock *lock) {
  tarn_impl_mutex_destroy(&lock->mutex);
}

tarn_impl_entry tarn_impl_hybrid_lock_enter_slowly(tarn_impl_hybrid_lock *lock) {
  return tarn_impl_section_enter(&lock->section, &tarn_impl_hybrid_locking, lock);
}

void tarn_impl_hybrid_lock_leave_slowly(tarn_impl_hybrid_lock *lock) {
  if (lock->borrowed) {
    lock->borrowed = false;
  } else {
    tarn_impl_section_leave(&lock->section, &tarn_impl_hybrid_locking, lock);
  }
}
