// Internal. The lending pool's section. Its lock is a spin lock, or a mutex under a tool that sees
// locks but not atomics.
#ifndef TARN_INTERNAL_OS_HYBRID_LOCK_H_
#define TARN_INTERNAL_OS_HYBRID_LOCK_H_

#include "tarn/internal/compiler.h"
#include "tarn/internal/os/mutex.h"
#include "tarn/internal/os/section.h"
#include "tarn/internal/os/spin_lock.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_hybrid_lock {
  tarn_impl_spin_lock spin;
  bool visible;   // The mutex is used instead.
  bool borrowed;  // See tarn_impl_hybrid_lock_resume.
  tarn_impl_section section;
  tarn_impl_mutex mutex;
} tarn_impl_hybrid_lock;

// Public headers need only the type.
#ifndef __cplusplus

// `lock` has been zeroed.
bool tarn_impl_hybrid_lock_init(tarn_impl_hybrid_lock *lock, bool visible);
void tarn_impl_hybrid_lock_destroy(tarn_impl_hybrid_lock *lock);

extern const tarn_impl_locking tarn_impl_hybrid_locking;

tarn_impl_entry tarn_impl_hybrid_lock_enter_slowly(tarn_impl_hybrid_lock *lock);
void tarn_impl_hybrid_lock_leave_slowly(tarn_impl_hybrid_lock *lock);

static inline tarn_impl_entry tarn_impl_hybrid_lock_enter(tarn_impl_hybrid_lock *lock) {
  if (TARN_IMPL_UNLIKELY(lock->visible || !tarn_impl_spin_lock_try(&lock->spin))) {
    return tarn_impl_hybrid_lock_enter_slowly(lock);
  }
  tarn_impl_section_occupy(&lock->section);
  return TARN_IMPL_ENTERED;
}

// For a call that gave up the lock half way, and so can no longer be refused. If the holder is in a
// callback that cannot return before the caller does, the caller *borrows* the lock until it
// leaves. It must then do nothing that the holder's callback could not bear.
static inline void tarn_impl_hybrid_lock_resume(tarn_impl_hybrid_lock *lock) {
  if (tarn_impl_hybrid_lock_enter(lock) != TARN_IMPL_ENTERED) lock->borrowed = true;
}

// Will the next leave let other threads in?
static inline bool tarn_impl_hybrid_lock_is_own(const tarn_impl_hybrid_lock *lock) {
  return !lock->borrowed && lock->section.tenure == TARN_IMPL_FOR_CALL;
}

static inline void tarn_impl_hybrid_lock_leave(tarn_impl_hybrid_lock *lock) {
  if (TARN_IMPL_UNLIKELY((lock->visible | lock->borrowed | lock->section.tenure) != 0)) {
    tarn_impl_hybrid_lock_leave_slowly(lock);
  } else {
    tarn_impl_section_vacate(&lock->section);
    tarn_impl_spin_lock_release(&lock->spin);
  }
}

#endif

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_OS_HYBRID_LOCK_H_
