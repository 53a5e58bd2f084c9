#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1  // For clock_gettime.
#endif

#include "tarn/internal/os/clock.h"

#include "tarn/internal/compiler.h"

#ifndef TARN_FREESTANDING

#include <time.h>

uint64_t tarn_impl_clock_ns(void) {
  struct timespec now = {0};
  (void)clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

#endif
