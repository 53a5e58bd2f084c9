// Internal. The objects that are guarded against fork. Each is locked while the process is copied,
// so that the child finds it whole.
#ifndef TARN_INTERNAL_OS_FORK_H_
#define TARN_INTERNAL_OS_FORK_H_

#include <stdbool.h>
#include "tarn/internal/compiler.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_fork_guard {
  void (*before)(void *object);  // NULL unless the guard is on the list.
  void (*after)(void *object, bool in_child);
  void *object;
  // Higher ranks are locked first, and of equal ones the latest guarded. An object that calls
  // another while it is locked must come before it.
  size_t rank;
  struct tarn_impl_fork_guard *next;
} tarn_impl_fork_guard;

// Copies `wanted` to `guard`, which was zeroed at first, and lists it unless it is listed. Fails if
// the system has no memory for the handlers.
TARN_IMPL_EXPORT bool tarn_impl_fork_guard_add(tarn_impl_fork_guard *guard,
                                               tarn_impl_fork_guard wanted);

// Does nothing if it is not listed.
TARN_IMPL_EXPORT void tarn_impl_fork_guard_remove(tarn_impl_fork_guard *guard);

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_OS_FORK_H_
