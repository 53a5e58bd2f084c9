// Internal. The one way to leave a pool in order when a C++ exception passes through it from a
// callback. Compiled without -fexceptions, as firmware is, it costs nothing and does nothing.
#ifndef TARN_INTERNAL_UNWIND_H_
#define TARN_INTERNAL_UNWIND_H_

#include "tarn/internal/compiler.h"

// TARN_IMPL_TRY(undo, context, statement) runs the statement, which must not jump out. If an
// exception leaves it, `undo(context)` runs, and the exception goes on.
#if defined(__GNUC__) && defined(__EXCEPTIONS)

typedef struct tarn_impl_undo {
  void (*run)(void *context);  // NULL once the statement has ended.
  void *context;
} tarn_impl_undo;

TARN_IMPL_ALWAYS_INLINE static inline void tarn_impl_undo_run(const tarn_impl_undo *undo) {
  if (undo->run != NULL) undo->run(undo->context);
}

#define TARN_IMPL_TRY_AS(name, undo, context, ...)                                      \
  do {                                                                                  \
    __attribute__((cleanup(tarn_impl_undo_run))) tarn_impl_undo name = {undo, context}; \
    __VA_ARGS__;                                                                        \
    (name).run = NULL;                                                                  \
  } while (0)
#define TARN_IMPL_UNDO_NAME(number) TARN_IMPL_UNDO_NAME_OF(number)
#define TARN_IMPL_UNDO_NAME_OF(number) tarn_impl_undo_##number
#define TARN_IMPL_TRY(undo, context, ...) \
  TARN_IMPL_TRY_AS(TARN_IMPL_UNDO_NAME(__COUNTER__), undo, context, __VA_ARGS__)

#else

#define TARN_IMPL_TRY(undo, context, ...) \
  do {                                    \
    if (0) (undo)(context);               \
    __VA_ARGS__;                          \
  } while (0)

#endif

#endif  // TARN_INTERNAL_UNWIND_H_
