// Internal. The objects that are guarded against fork. Each is locked while the process is copied,
// so that the child finds it whole. The thread that forks may use them all meanwhile.
//
// A fork from inside a callback leaves that callback's locks as they are. If another thread has a
// lock and waits for one of those, the fork goes on without it after a second or so, and the object
// is lost to the child.
#ifndef TARN_INTERNAL_OS_FORK_H_
#define TARN_INTERNAL_OS_FORK_H_

#include <stdbool.h>
#include "tarn/internal/compiler.h"
#include "tarn/internal/os/section.h"

TARN_IMPL_BEGIN_C

// What a fork does with one kind of object.
typedef struct tarn_impl_fork_steps {
  const tarn_impl_locking *locking;  // NULL if it has no section, and the next two do the locking.
  // Each may be NULL. They run inside the section, whose tenure is TARN_IMPL_FOR_CALL if the fork
  // comes from one of the object's own callbacks. They may run again and again for one fork.
  void (*before)(void *object);
  void (*after)(void *object, bool in_child);
} tarn_impl_fork_steps;

typedef struct tarn_impl_fork_guard {
  const tarn_impl_fork_steps *steps;  // NULL unless the guard is on the list.
  tarn_impl_section *section;
  void *object;
  // Higher ranks are locked first, and of equal ones the latest guarded. An object that calls
  // another while it is locked should come before it.
  size_t rank;
  struct tarn_impl_fork_guard *next;
} tarn_impl_fork_guard;

// Copies `wanted` to `guard`, which was zeroed at first, and lists it unless it is listed. Fails if
// the system has no memory for the handlers.
TARN_IMPL_EXPORT bool tarn_impl_fork_guard_add(tarn_impl_fork_guard *guard,
                                               tarn_impl_fork_guard wanted);

// Does nothing if it is not listed. The caller is not in the object's section.
TARN_IMPL_EXPORT void tarn_impl_fork_guard_remove(tarn_impl_fork_guard *guard);

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_OS_FORK_H_
