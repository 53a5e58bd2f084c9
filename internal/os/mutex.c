#include "tarn/internal/os/mutex.h"

#include "tarn/internal/compiler.h"

#ifdef TARN_FREESTANDING

bool tarn_impl_mutex_init(tarn_impl_mutex *mutex) {
  (void)mutex;
  return false;
}

void tarn_impl_mutex_destroy(tarn_impl_mutex *mutex) {
  (void)mutex;
}

void tarn_impl_mutex_lock(void *mutex) {
  (void)mutex;
}

void tarn_impl_mutex_unlock(void *mutex) {
  (void)mutex;
}

#else

#include <pthread.h>

_Static_assert(sizeof(pthread_mutex_t) <= sizeof(tarn_impl_mutex), "the mutex must fit");
_Static_assert(_Alignof(pthread_mutex_t) <= _Alignof(tarn_impl_mutex), "the mutex must be aligned");

bool tarn_impl_mutex_init(tarn_impl_mutex *mutex) {
  return pthread_mutex_init((void *)mutex, NULL) == 0;
}

void tarn_impl_mutex_destroy(tarn_impl_mutex *mutex) {
  (void)pthread_mutex_destroy((void *)mutex);
}

void tarn_impl_mutex_lock(void *mutex) {
  (void)pthread_mutex_lock(mutex);
}

void tarn_impl_mutex_lock_eagerly(tarn_impl_mutex *mutex) {
  for (int attempt = 0; attempt < 100; attempt++) {
    if (pthread_mutex_trylock((void *)mutex) == 0) return;
    for (volatile int delay = 0; delay < 50; delay++) continue;
  }
  tarn_impl_mutex_lock(mutex);
}

void tarn_impl_mutex_unlock(void *mutex) {
  (void)pthread_mutex_unlock(mutex);
}

#endif
