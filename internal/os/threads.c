#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1  // For syscall and nanosleep.
#endif

#include "tarn/internal/os/threads.h"

#include <sched.h>
#include <time.h>
#include <unistd.h>

#if defined(__linux__) && !defined(TARN_PORTABLE)
#include <sys/syscall.h>
#endif

// From <linux/membarrier.h>, which not every libc ships.
enum { FENCE_THIS_PROCESS = 1 << 3, REGISTER_THIS_PROCESS = 1 << 4 };

static bool call_membarrier(int command) {
#if defined(SYS_membarrier) && !defined(TARN_PORTABLE)
  return syscall(SYS_membarrier, command, 0, 0) == 0;
#else
  (void)command;
  return false;
#endif
}

static void sleep_for(long nanoseconds) {
  struct timespec left = {.tv_nsec = nanoseconds};
  while (nanosleep(&left, &left) != 0 && left.tv_nsec < nanoseconds) nanoseconds = left.tv_nsec;
}

size_t tarn_impl_processor_count(void) {
  const long count = sysconf(_SC_NPROCESSORS_ONLN);
  return count > 0 ? (size_t)count : 1;
}

void tarn_impl_thread_wait(unsigned attempt) {
  // Yielding alone would never let a thread of lower real-time priority finish.
  if (attempt < 64) {
    (void)sched_yield();
  } else {
    sleep_for(50000);
  }
}

bool tarn_impl_can_fence_all_threads(void) {
  return call_membarrier(REGISTER_THIS_PROCESS);
}

void tarn_impl_fence_all_threads(void) {
  // The call fails only if a sandbox has forbidden it since the pool's init. What is left is to
  // wait out a timer tick, since an interrupt drains a processor's pending stores too.
  if (!call_membarrier(FENCE_THIS_PROCESS)) sleep_for(20000000);
}
