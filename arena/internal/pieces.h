// Internal. Placing a piece in a block. Nothing here reports an error.
#ifndef TARN_ARENA_INTERNAL_PIECES_H_
#define TARN_ARENA_INTERNAL_PIECES_H_

#include "tarn/arena/internal/blocks.h"

// May a checker be told that pieces have gaps for good? Only if one can always move instead of
// growing into its gap.
static inline bool tarn_impl_pieces_are_guarded(const tarn_impl_arena *arena) {
  return TARN_IMPL_WATCHED(arena->source) && arena->increment != TARN_NO_GROWTH &&
         arena->max == SIZE_MAX;
}

// Where a piece goes.
typedef struct tarn_impl_spot {
  tarn_impl_block *block;
  char *piece;
} tarn_impl_spot;

tarn_status tarn_impl_pieces_take(tarn_impl_arena *arena, size_t size, size_t align,
                                  tarn_impl_spot *spot);

// The same for a piece of zeros, which a new block may be already.
tarn_status tarn_impl_pieces_take_zeroed(tarn_impl_arena *arena, size_t size, size_t align,
                                         tarn_impl_spot *spot);

// Makes sure that taking such a piece will not call the policy.
tarn_status tarn_impl_pieces_reserve(tarn_impl_arena *arena, size_t size, size_t align);

#endif  // TARN_ARENA_INTERNAL_PIECES_H_
