// Internal. The platform's condition variable, for one thread to wait on.
#ifndef TARN_INTERNAL_OS_CONDITION_H_
#define TARN_INTERNAL_OS_CONDITION_H_

#include <stdbool.h>
#include <stdint.h>

#include "tarn/internal/os/mutex.h"

typedef union tarn_impl_condition {
  long long alignment;
  unsigned char bytes[64];
} tarn_impl_condition;

bool tarn_impl_condition_init(tarn_impl_condition *condition);
void tarn_impl_condition_destroy(tarn_impl_condition *condition);
void tarn_impl_condition_signal(tarn_impl_condition *condition);

// Gives up the mutex, and waits for a signal, for `deadline` on tarn_impl_clock_ns, or for no
// reason. UINT64_MAX is no deadline. A cancellation point: `abandon` is then called with the mutex
// held.
void tarn_impl_condition_wait(tarn_impl_condition *condition, tarn_impl_mutex *mutex,
                              uint64_t deadline, void (*abandon)(void *context), void *context);

#endif  // TARN_INTERNAL_OS_CONDITION_H_
