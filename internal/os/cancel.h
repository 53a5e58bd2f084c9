// Internal. No call of Tarn's is a cancellation point. So wherever a thread-safe object sleeps,
// prints or calls the user's code, it does so with cancellation put off.
#ifndef TARN_INTERNAL_OS_CANCEL_H_
#define TARN_INTERNAL_OS_CANCEL_H_

#include "tarn/internal/compiler.h"
#include "tarn/internal/unwind.h"

TARN_IMPL_BEGIN_C

// Puts off the calling thread's cancellation. Give the result to the other.
TARN_IMPL_EXPORT int tarn_impl_cancel_hold(void);
TARN_IMPL_EXPORT void tarn_impl_cancel_restore(int state);

TARN_IMPL_UNUSED static inline void tarn_impl_cancel_undo(void *state) {
  tarn_impl_cancel_restore(*TARN_IMPL_CAST(const int *, state));
}

// Runs a statement between those two, however it ends.
#define TARN_IMPL_UNCANCELLED(...)                                              \
  do {                                                                          \
    int tarn_impl_cancel_state = tarn_impl_cancel_hold();                       \
    TARN_IMPL_TRY(tarn_impl_cancel_undo, &tarn_impl_cancel_state, __VA_ARGS__); \
    tarn_impl_cancel_restore(tarn_impl_cancel_state);                           \
  } while (0)

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_OS_CANCEL_H_
