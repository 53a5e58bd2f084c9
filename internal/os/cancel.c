#include "tarn/internal/os/cancel.h"

#include "tarn/internal/os/system.h"

int tarn_impl_cancel_hold(void) {
  int state = 0;
#if defined(TARN_IMPL_POSIX) && defined(PTHREAD_CANCEL_DISABLE)
  (void)pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
#endif
  return state;
}

void tarn_impl_cancel_restore(int state) {
#if defined(TARN_IMPL_POSIX) && defined(PTHREAD_CANCEL_DISABLE)
  (void)pthread_setcancelstate(state, &state);
#else
  (void)state;
#endif
}
