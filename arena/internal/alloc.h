// Internal. Allocating on the user's behalf, for the calls that are not inline.
#ifndef TARN_ARENA_INTERNAL_ALLOC_H_
#define TARN_ARENA_INTERNAL_ALLOC_H_

#include "tarn/arena/arena.h"

// Any piece, with the report. `site` is the user's return address.
void *tarn_impl_arena_take(tarn_arena *arena, size_t size, size_t align, bool zeroed,
                           const void *site);

// tarn_arena_alloc_aligned, which would take its caller for the user.
TARN_IMPL_ALWAYS_INLINE static inline void *tarn_impl_arena_alloc_for(tarn_arena *arena,
                                                                      size_t size, size_t align,
                                                                      const void *site) {
  return TARN_IMPL_LIKELY(arena->impl.left != 0)
             ? tarn_arena_alloc_aligned(arena, size, align)
             : tarn_impl_arena_take(arena, size, align, false, site);
}

#endif  // TARN_ARENA_INTERNAL_ALLOC_H_
