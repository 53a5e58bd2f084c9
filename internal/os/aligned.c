#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1  // For posix_memalign.
#endif

#include "tarn/internal/os/aligned.h"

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
