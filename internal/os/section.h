// Internal. The one way into and out of a thread-safe object's lock, whichever lock that is. A
// section knows which thread is inside, so a call that could only wait for itself is told so
// instead. Firmware has no thread ids, and there a section is just its lock.
#ifndef TARN_INTERNAL_OS_SECTION_H_
#define TARN_INTERNAL_OS_SECTION_H_

#include "tarn/internal/os/cancel.h"
#include "tarn/internal/os/threads.h"

#if TARN_IMPL_SMALL_MACHINE || defined(TARN_FREESTANDING)
#define TARN_IMPL_KNOWS_THREADS 0
#else
#define TARN_IMPL_KNOWS_THREADS 1
#endif

TARN_IMPL_BEGIN_C

// How one kind of object is locked. Make it a static constant, and the calls are direct.
typedef struct tarn_impl_locking {
  bool (*try_lock)(void *object);  // NULL for the user's lock, and for none.
  void (*lock)(void *object);
  void (*unlock)(void *object);
  // 0 if the holder's thread can only be in a callback. But a fiber may yield under the user's
  // lock. A call then counts as a callback's only if it is less than this much deeper in the stack.
  size_t reach;
  // NULL, or shuts the paths that take no lock, in a child to which the object is lost.
  void (*abandon)(void *object);
} tarn_impl_locking;

// Why the holder has the lock.
typedef enum tarn_impl_tenure {
  TARN_IMPL_FOR_CALL,
  TARN_IMPL_FOR_FORK,          // The object is at rest.
  TARN_IMPL_FOR_CALL_IN_FORK,  // One of the program's fork handlers is using it.
} tarn_impl_tenure;

// Zeroed, it is empty.
typedef struct tarn_impl_section {
  unsigned char tenure;  // A tarn_impl_tenure. The lock guards it.
#if !TARN_IMPL_SMALL_MACHINE
  // All atomic.
  uintptr_t holder;     // A thread id, 0, or TARN_IMPL_GONE.
  uintptr_t stack;      // Where the holder entered, if the locking has a reach.
  uintptr_t missed_by;  // The thread that is forking without this lock, or 0.
#endif
} tarn_impl_section;

// In a forked child, the holder that stayed in the parent.
#define TARN_IMPL_GONE UINTPTR_MAX

typedef enum tarn_impl_entry {
  TARN_IMPL_ENTERED,  // Only after this one does the caller leave.
  // The holder is in a callback that cannot return before the caller does: it is the caller's own
  // thread, or one that waits for a lock of the caller's. No one else is using the object.
  TARN_IMPL_REENTERED,
  // A fork could not have the lock. The object may be in any state, and must not be touched.
  TARN_IMPL_LOST,
} tarn_impl_entry;

#ifdef __cplusplus
// Public headers need only the types.
#elif TARN_IMPL_KNOWS_THREADS

// Any entry that finds a holder, or the lock taken.
tarn_impl_entry tarn_impl_section_contend(tarn_impl_section *section,
                                          const tarn_impl_locking *locking, void *object,
                                          uintptr_t stack);

// For a holder that gives up the lock and takes it again by other means, as in a wait on a
// condition. It must not do that unless its tenure is TARN_IMPL_FOR_CALL.
TARN_IMPL_ALWAYS_INLINE static inline void tarn_impl_section_vacate(tarn_impl_section *section) {
  TARN_IMPL_STORE(uintptr_t, &section->holder, 0, release);
}

TARN_IMPL_ALWAYS_INLINE static inline void tarn_impl_section_occupy(tarn_impl_section *section) {
  TARN_IMPL_STORE(uintptr_t, &section->holder, tarn_impl_thread_id(), relaxed);
}

TARN_IMPL_ALWAYS_INLINE static inline tarn_impl_entry tarn_impl_section_enter(
    tarn_impl_section *section, const tarn_impl_locking *locking, void *object) {
  const uintptr_t stack = locking->reach != 0 ? TARN_IMPL_STACK_POINTER() : 0;
  if (TARN_IMPL_UNLIKELY(TARN_IMPL_LOAD(uintptr_t, &section->holder, relaxed) != 0 ||
                         (locking->try_lock != NULL && !locking->try_lock(object)))) {
    return tarn_impl_section_contend(section, locking, object, stack);
  }
  if (locking->try_lock == NULL) locking->lock(object);
  if (locking->reach != 0) TARN_IMPL_STORE(uintptr_t, &section->stack, stack, relaxed);
  tarn_impl_section_occupy(section);
  return TARN_IMPL_ENTERED;
}

TARN_IMPL_ALWAYS_INLINE static inline void tarn_impl_section_leave(tarn_impl_section *section,
                                                                   const tarn_impl_locking *locking,
                                                                   void *object) {
  if (TARN_IMPL_UNLIKELY(section->tenure == TARN_IMPL_FOR_CALL_IN_FORK)) {
    section->tenure = TARN_IMPL_FOR_FORK;
    return;
  }
  tarn_impl_section_vacate(section);
  locking->unlock(object);
}

// The rest is for fork.c. Is the caller the holder? Does any thread wait for a call of the
// caller's to end?
bool tarn_impl_section_is_held(const tarn_impl_section *section, const tarn_impl_locking *locking);
bool tarn_impl_section_caller_is_awaited(void);

// In a forked child, nobody is waiting.
void tarn_impl_section_forget_waiters(void);

#else

#define tarn_impl_section_vacate(section) ((void)(section))
#define tarn_impl_section_occupy(section) ((void)(section))
#define tarn_impl_section_enter(section, locking, object) \
  ((void)(section), (locking)->lock(object), TARN_IMPL_ENTERED)
#define tarn_impl_section_leave(section, locking, object) \
  ((void)(section), (locking)->unlock(object))

#endif

// Runs a statement that may call the user's code inside a section, with cancellation put off. If an
// exception leaves it, `leave(context)` puts the object in order and leaves the section.
#define TARN_IMPL_INSIDE(leave, context, ...) \
  TARN_IMPL_INSIDE_IF(TARN_IMPL_CANCELS, leave, context, __VA_ARGS__)
#define TARN_IMPL_INSIDE_IF(cancellable, leave, context, ...) \
  TARN_IMPL_UNCANCELLED_IF(cancellable, TARN_IMPL_TRY(leave, context, __VA_ARGS__))

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_OS_SECTION_H_
