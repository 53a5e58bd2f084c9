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

uint64_t tarn_impl_clock_ns(void) {
  struct timespec now = {0};
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

#endif
