// Internal. No call of Tarn's is a cancellation point. So wherever a thread-safe object sleeps,
// prints or calls the user's code, it does so between these two.
#ifndef TARN_INTERNAL_OS_CANCEL_H_
#define TARN_INTERNAL_OS_CANCEL_H_

#include "tarn/internal/compiler.h"

TARN_IMPL_BEGIN_C

// Puts off the calling thread's cancellation. Give the result to the other.
TARN_IMPL_EXPORT int tarn_impl_cancel_hold(void);
TARN_IMPL_EXPORT void tarn_impl_cancel_restore(int state);

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_OS_CANCEL_H_
