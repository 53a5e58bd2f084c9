// Internal. Placing a piece in a block. Nothing here reports an error.
#ifndef TARN_ARENA_INTERNAL_PIECES_H_
#define TARN_ARENA_INTERNAL_PIECES_H_

#include "tarn/arena/internal/blocks.h"

// Where a piece goes.
typedef struct tarn_impl_spot {
  tarn_impl_block *block;
  char *piece;
} tarn_impl_spot;

tarn_status tarn_impl_pieces_take(tarn_impl_arena *arena, size_t size, size_t align,
                                  tarn_impl_spot *spot);

// Makes sure that taking such a piece will not call the policy.
tarn_status tarn_impl_pieces_reserve(tarn_impl_arena *arena, size_t size, size_t align);

#endif  // TARN_ARENA_INTERNAL_PIECES_H_
