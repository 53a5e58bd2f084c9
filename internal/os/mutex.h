// Internal. The platform's mutex, in storage that public structs can embed without its header.
#ifndef TARN_INTERNAL_OS_MUTEX_H_
#define TARN_INTERNAL_OS_MUTEX_H_

#include <stdbool.h>

typedef union tarn_impl_mutex {
  long long alignment;
  unsigned char bytes[64];
} tarn_impl_mutex;

// Fails where the platform has no mutex.
bool tarn_impl_mutex_init(tarn_impl_mutex *mutex);
void tarn_impl_mutex_destroy(tarn_impl_mutex *mutex);

// These take `void *` so that they can stand in for a user's lock callbacks.
void tarn_impl_mutex_lock(void *mutex);
void tarn_impl_mutex_unlock(void *mutex);

// Fails if another thread has it. The caller must not have it.
bool tarn_impl_mutex_try(tarn_impl_mutex *mutex);

#endif  // TARN_INTERNAL_OS_MUTEX_H_
