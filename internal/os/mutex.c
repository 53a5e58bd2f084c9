#include "tarn/internal/os/mutex.h"

#include "tarn/internal/os/system.h"

#if defined(TARN_IMPL_POSIX)
_Static_assert(sizeof(pthread_mutex_t) <= sizeof(tarn_impl_mutex), "the mutex must fit");
_Static_assert(_Alignof(pthread_mutex_t) <= _Alignof(tarn_impl_mutex), "the mutex must be aligned");
#define MUTEX_INIT(mutex) (pthread_mutex_init(mutex, NULL) == 0)
#define MUTEX_DESTROY pthread_mutex_destroy
#define MUTEX_LOCK pthread_mutex_lock
#define MUTEX_TRY(mutex) (pthread_mutex_trylock(mutex) == 0)
#define MUTEX_UNLOCK pthread_mutex_unlock
#elif defined(TARN_IMPL_WINDOWS)
#define MUTEX_INIT(mutex) (InitializeSRWLock(mutex), true)
#define MUTEX_DESTROY(mutex) (mutex)
#define MUTEX_LOCK AcquireSRWLockExclusive
#define MUTEX_TRY TryAcquireSRWLockExclusive
#define MUTEX_UNLOCK ReleaseSRWLockExclusive
#else
// WebAssembly needs no lock. Firmware may have tasks that Tarn does not know of, so there it fails.
#ifdef TARN_FREESTANDING
#define MUTEX_INIT(mutex) ((void)(mutex), false)
#else
#define MUTEX_INIT(mutex) ((void)(mutex), true)
#endif
#define MUTEX_DESTROY(mutex) (mutex)
#define MUTEX_LOCK(mutex) (mutex)
#define MUTEX_TRY(mutex) true
#define MUTEX_UNLOCK(mutex) (mutex)
#endif

// While a process has one thread, glibc's lock needs no atomic instruction, but its trylock does.
#if defined(TARN_IMPL_POSIX) && defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 32)
#include <sys/single_threaded.h>
#define MUTEX_IS_UNCONTESTED __libc_single_threaded
#else
#define MUTEX_IS_UNCONTESTED false
#endif

bool tarn_impl_mutex_init(tarn_impl_mutex *mutex) {
  return MUTEX_INIT((void *)mutex);
}

void tarn_impl_mutex_destroy(tarn_impl_mutex *mutex) {
  (void)MUTEX_DESTROY((void *)mutex);
}

void tarn_impl_mutex_lock(void *mutex) {
  (void)MUTEX_LOCK(mutex);
}

bool tarn_impl_mutex_try(tarn_impl_mutex *mutex) {
  if (!MUTEX_IS_UNCONTESTED) return MUTEX_TRY((void *)mutex);
  tarn_impl_mutex_lock(mutex);
  return true;
}

void tarn_impl_mutex_unlock(void *mutex) {
  (void)MUTEX_UNLOCK(mutex);
}
