#include "tarn/internal/os/feature_macros.h"

#include "tarn/internal/os/aligned.h"

#include "tarn/internal/os/cancel.h"
#include "tarn/internal/os/system.h"

#ifdef TARN_IMPL_WINDOWS

#include <malloc.h>

void *tarn_impl_aligned_alloc(size_t size, size_t align) {
  return _aligned_malloc(size, align);
}

void tarn_impl_aligned_free(void *block) {
  _aligned_free(block);
}

#elif !defined(TARN_FREESTANDING)

#include <stdlib.h>

void *tarn_impl_aligned_alloc(size_t size, size_t align) {
  void *block = NULL;
  return posix_memalign(&block, align > sizeof block ? align : sizeof block, size) == 0 ? block
                                                                                        : NULL;
}

void tarn_impl_aligned_free(void *block) {
  free(block);
}

#endif

#if defined(TARN_IMPL_POSIX) && defined(__GLIBC__) && defined(TARN_IMPL_WEAK)

// Weak, so that a static program with a malloc of its own does not get glibc's too.
TARN_IMPL_WEAK int malloc_trim(size_t pad);

void tarn_impl_malloc_release(void) {
  if (malloc_trim == NULL) return;
  // It may read a file in /proc.
  const int state = tarn_impl_cancel_hold();
  (void)malloc_trim(0);
  tarn_impl_cancel_restore(state);
}

#else

void tarn_impl_malloc_release(void) {}

#endif
