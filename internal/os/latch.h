// Internal. A lock for sections of a few instructions. It takes one atomic exchange where a mutex
// takes two, since nobody sleeps on it to be woken: a thread that finds it held spins, yields and
// then dozes.
#ifndef TARN_INTERNAL_OS_LATCH_H_
#define TARN_INTERNAL_OS_LATCH_H_

#include "tarn/internal/compiler.h"
#include "tarn/internal/os/mutex.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_latch {
  unsigned held;
  bool visible;           // For a tool that sees locks but not atomics, the mutex is held with it.
  tarn_impl_mutex mutex;  // Otherwise that is held only on the way into and out of a wait.
} tarn_impl_latch;

bool tarn_impl_latch_init(tarn_impl_latch *latch, bool visible);
void tarn_impl_latch_destroy(tarn_impl_latch *latch);

void tarn_impl_latch_lock_slowly(tarn_impl_latch *latch);

static inline void tarn_impl_latch_lock(tarn_impl_latch *latch) {
  if (TARN_IMPL_UNLIKELY(latch->visible || TARN_IMPL_EXCHANGE(unsigned, &latch->held, 1U) != 0)) {
    tarn_impl_latch_lock_slowly(latch);
  }
}

static inline void tarn_impl_latch_unlock(tarn_impl_latch *latch) {
  TARN_IMPL_STORE(unsigned, &latch->held, 0U, release);
  if (TARN_IMPL_UNLIKELY(latch->visible)) tarn_impl_mutex_unlock(&latch->mutex);
}

// With the latch held, takes or gives up the mutex too.
void tarn_impl_latch_add_mutex(tarn_impl_latch *latch);
void tarn_impl_latch_drop_mutex(tarn_impl_latch *latch);

// Trades the latch for the mutex alone, with no gap; and back, with one.
void tarn_impl_latch_to_mutex(tarn_impl_latch *latch);
void tarn_impl_latch_from_mutex(tarn_impl_latch *latch);

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_OS_LATCH_H_
