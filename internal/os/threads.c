#include "tarn/internal/os/feature_macros.h"

#include "tarn/internal/os/threads.h"

#include "tarn/internal/os/cancel.h"
#include "tarn/internal/os/clock.h"
#include "tarn/internal/os/system.h"

#if !defined(TARN_FREESTANDING) && !defined(TARN_IMPL_WINDOWS)
#include <sched.h>
#include <time.h>
#endif

#if defined(TARN_IMPL_POSIX) && defined(__linux__) && !defined(TARN_PORTABLE)
#include <sys/syscall.h>
#ifdef __ANDROID__
#include <android/api-level.h>
#endif
#endif

uintptr_t tarn_impl_thread_id_slow(void) {
#if defined(TARN_IMPL_POSIX)
  // pthread_self is declared const, so a compiler that saw the call could reuse an earlier answer.
  pthread_t (*volatile self)(void) = pthread_self;
  return (uintptr_t)self();
#elif defined(TARN_IMPL_WINDOWS)
  return GetCurrentThreadId();
#else
  return 1;
#endif
}

void tarn_impl_thread_yield(void) {
#if defined(TARN_IMPL_POSIX)
  (void)sched_yield();
#elif defined(TARN_IMPL_WINDOWS)
  (void)SwitchToThread();
#endif
}

// A signal or a sandbox may cut it short.
static void doze(long nanoseconds) {
#if defined(TARN_IMPL_WINDOWS)
  Sleep((DWORD)(nanoseconds / 1000000 + 1));
#elif defined(TARN_FREESTANDING)
  (void)nanoseconds;
#else
  const int state = tarn_impl_cancel_hold();
  (void)nanosleep(&(struct timespec){.tv_nsec = nanoseconds}, NULL);
  tarn_impl_cancel_restore(state);
#endif
}

void tarn_impl_thread_wait(unsigned attempt) {
  // A thread that is running is done at once. Yielding alone would never let a thread of lower
  // real-time priority finish.
  if (attempt < 200) return;
  if (attempt < TARN_IMPL_FIRST_DOZE) {
    tarn_impl_thread_yield();
  } else {
    doze(50000);
  }
}

// From <linux/membarrier.h>, which not every libc ships.
enum { FENCE_THIS_PROCESS = 1 << 3, REGISTER_THIS_PROCESS = 1 << 4 };

static bool call_membarrier(int command) {
#if defined(SYS_membarrier) && !defined(TARN_PORTABLE)
#ifdef __ANDROID__
  // Before Android 10, the seccomp filter of an app may kill it for this call.
  if (android_get_device_api_level() < 29) return false;
#endif
  return syscall(SYS_membarrier, command, 0, 0) == 0;
#else
  // Windows has FlushProcessWriteBuffers, but under Wine, which a program may meet, it does
  // nothing.
  (void)command;
  return false;
#endif
}

// Registering takes longer than all the rest of a pool's life, and lasts as long as the process. A
// sandbox may refuse one thread and not another, so only a success is remembered.
static unsigned char is_registered;  // Atomic.

bool tarn_impl_can_fence_all_threads(void) {
  if (TARN_IMPL_LOAD(unsigned char, &is_registered, acquire) != 0) return true;
  if (!call_membarrier(REGISTER_THIS_PROCESS)) return false;
  TARN_IMPL_STORE(unsigned char, &is_registered, 1, release);
  return true;
}

bool tarn_impl_fence_all_threads(void) {
  if (call_membarrier(FENCE_THIS_PROCESS)) return true;
  TARN_IMPL_STORE(unsigned char, &is_registered, 0, relaxed);
  return false;
}

void tarn_impl_outwait_stores(void) {
  // At least one timer tick, since an interrupt drains a processor's pending stores too.
  enum { TICK = 10000000 };
  const uint64_t start = tarn_impl_clock_ns();
  do {
    doze(TICK);
  } while (start != 0 && tarn_impl_clock_ns() - start < TICK);
}
