// Plays Android to internal/os/threads.c, which must make no system call of its own before API 29.
#include "tarn/internal/os/threads.h"

static int api_level, calls;

int android_get_device_api_level(void) {
  return api_level;
}

long __wrap_syscall(long number, ...) {
  (void)number;
  calls++;
  return 0;
}

int main(void) {
  api_level = 28;
  if (tarn_impl_can_fence_all_threads() || tarn_impl_fence_all_threads() || calls != 0) return 1;
  api_level = 29;
  return tarn_impl_can_fence_all_threads() && tarn_impl_fence_all_threads() && calls == 2 ? 0 : 1;
}
