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

enum { TARN_IMPL_NOT_HELD = -1 };

#ifdef TARN_FREESTANDING
#define TARN_IMPL_CANCELS 0
#else
#define TARN_IMPL_CANCELS 1
#endif

TARN_IMPL_UNUSED static inline void tarn_impl_cancel_undo(void *context) {
  const int state = *TARN_IMPL_CAST(const int *, context);
  if (state != TARN_IMPL_NOT_HELD) tarn_impl_cancel_restore(state);
}

// Runs a statement between those two, however it ends. They take two atomic instructions, which the
// second form spares a statement that is known to reach no cancellation point.
#define TARN_IMPL_UNCANCELLED(...) TARN_IMPL_UNCANCELLED_IF(TARN_IMPL_CANCELS, __VA_ARGS__)
#define TARN_IMPL_UNCANCELLED_IF(needed, ...)                                             \
  do {                                                                                    \
    int tarn_impl_cancel_state = (needed) ? tarn_impl_cancel_hold() : TARN_IMPL_NOT_HELD; \
    TARN_IMPL_TRY(tarn_impl_cancel_undo, &tarn_impl_cancel_state, __VA_ARGS__);           \
    tarn_impl_cancel_undo(&tarn_impl_cancel_state);                                       \
  } while (0)

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_OS_CANCEL_H_
