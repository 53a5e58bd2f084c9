// Internal. The established APIs' allocators promise less alignment than a Tarn policy must give.
// An adapter asks them for a little more, and records how far it moved in the byte before the
// block.
#ifndef TARN_COMPAT_INTERNAL_ALIGN_H_
#define TARN_COMPAT_INTERNAL_ALIGN_H_

#include "tarn/internal/compiler.h"

enum { TARN_IMPL_SLACK = 16 };
_Static_assert(TARN_IMPL_MAX_ALIGN <= TARN_IMPL_SLACK, "the slack must cover any alignment");

// The aligned block within `raw`, which has TARN_IMPL_SLACK spare bytes; NULL for NULL.
static inline void *tarn_impl_align_block(void *raw) {
  if (raw == NULL) return NULL;
  const size_t offset = TARN_IMPL_SLACK - (uintptr_t)raw % TARN_IMPL_SLACK;
  unsigned char *block = (unsigned char *)raw + offset;
  block[-1] = (unsigned char)offset;
  return block;
}

static inline void *tarn_impl_raw_block(void *block) {
  return (unsigned char *)block - ((unsigned char *)block)[-1];
}

#endif  // TARN_COMPAT_INTERNAL_ALIGN_H_
