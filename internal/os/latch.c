#include "tarn/internal/os/latch.h"

#include "tarn/internal/os/threads.h"

bool tarn_impl_latch_init(tarn_impl_latch *latch, bool visible) {
  latch->held = 0;
  latch->visible = visible;
  return tarn_impl_mutex_init(&latch->mutex);
}

void tarn_impl_latch_destroy(tarn_impl_latch *latch) {
  tarn_impl_mutex_destroy(&latch->mutex);
}

void tarn_impl_latch_lock_slowly(tarn_impl_latch *latch) {
  if (latch->visible) {
    tarn_impl_mutex_lock(&latch->mutex);
    return;
  }
  for (unsigned attempt = 0; TARN_IMPL_LOAD(unsigned, &latch->held, relaxed) != 0 ||
                             TARN_IMPL_EXCHANGE(unsigned, &latch->held, 1U) != 0;
       attempt++) {
    tarn_impl_thread_wait(attempt);
  }
}

void tarn_impl_latch_add_mutex(tarn_impl_latch *latch) {
  if (!latch->visible) tarn_impl_mutex_lock(&latch->mutex);
}

void tarn_impl_latch_drop_mutex(tarn_impl_latch *latch) {
  if (!latch->visible) tarn_impl_mutex_unlock(&latch->mutex);
}

void tarn_impl_latch_to_mutex(tarn_impl_latch *latch) {
  tarn_impl_latch_add_mutex(latch);
  TARN_IMPL_STORE(unsigned, &latch->held, 0U, release);
}

void tarn_impl_latch_from_mutex(tarn_impl_latch *latch) {
  if (latch->visible) return;
  tarn_impl_mutex_unlock(&latch->mutex);
  tarn_impl_latch_lock(latch);
}
