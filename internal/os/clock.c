#include "tarn/internal/os/feature_macros.h"

#include "tarn/internal/os/clock.h"

#include "tarn/internal/os/system.h"

#ifdef TARN_IMPL_WINDOWS

uint64_t tarn_impl_clock_ns(void) {
  LARGE_INTEGER count;
  LARGE_INTEGER rate;
  if (!QueryPerformanceCounter(&count) || !QueryPerformanceFrequency(&rate)) return 0;
  const uint64_t ticks = (uint64_t)count.QuadPart;
  const uint64_t second = (uint64_t)rate.QuadPart;
  return ticks / second * 1000000000U + ticks % second * 1000000000U / second;
}

#elif defined(TARN_FREESTANDING)

uint64_t tarn_impl_clock_ns(void) {
  return 0;
}

#else

#include <time.h>

static uint64_t read_posix_clock(clockid_t which) {
  struct timespec now = {0};
  (void)clock_gettime(which, &now);
  return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

uint64_t tarn_impl_clock_ns(void) {
  return read_posix_clock(CLOCK_MONOTONIC);
}

#endif

uint64_t tarn_impl_coarse_clock_ns(void) {
#if defined(__linux__) && defined(CLOCK_MONOTONIC_COARSE) && !defined(TARN_FREESTANDING)
  const uint64_t now = read_posix_clock(CLOCK_MONOTONIC_COARSE);
  if (now != 0) return now;
#endif
  return tarn_impl_clock_ns();
}
