#include "tarn/internal/os/cancel.h"

#ifndef TARN_FREESTANDING
#include <pthread.h>
#endif

int tarn_impl_cancel_hold(void) {
  int state = 0;
#ifdef PTHREAD_CANCEL_DISABLE
  (void)pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
#endif
  return state;
}

void tarn_impl_cancel_restore(int state) {
#ifdef PTHREAD_CANCEL_DISABLE
  (void)pthread_setcancelstate(state, &state);
#else
  (void)state;
#endif
}
