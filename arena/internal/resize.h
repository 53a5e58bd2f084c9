// Internal. What a hardened arena needs of resize.c.
#ifndef TARN_ARENA_INTERNAL_RESIZE_H_
#define TARN_ARENA_INTERNAL_RESIZE_H_

#include "tarn/arena/internal/state.h"

// Is the piece the last of its block, with no mark after it?
bool tarn_impl_resize_may_move_end(tarn_impl_arena *arena, const tarn_impl_block *block,
                                   const char *piece, size_t size);

// tarn_arena_resize for a piece that has no tag. `site` is the user's return address.
void *tarn_impl_resize_plainly(tarn_impl_arena *arena, void *piece, size_t old_size,
                               size_t new_size, const void *site);

#endif  // TARN_ARENA_INTERNAL_RESIZE_H_
