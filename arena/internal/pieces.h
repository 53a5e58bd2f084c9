// Internal. Placing a piece in a block. Nothing here reports an error.
#ifndef TARN_ARENA_INTERNAL_PIECES_H_
#define TARN_ARENA_INTERNAL_PIECES_H_

#include "tarn/arena/internal/blocks.h"

// May a checker be told that pieces have gaps for good? Only if one can always move instead of
// growing into its gap.
static inline bool tarn_impl_pieces_are_guarded(const tarn_impl_arena *arena) {
  return TARN_IMPL_CHECKED(arena->source) && tarn_impl_arena_is_unbounded(arena);
}

// Guards may cost an arena a 64th of its limit, and one that cannot grow nothing.
static inline bool tarn_impl_pieces_afford_guards(const tarn_impl_arena *arena, size_t size) {
  const size_t budget = arena->max / 64;
  return arena->source.record.impl_open && arena->increment != TARN_NO_GROWTH &&
         tarn_impl_block_room(&arena->first) < arena->max && size < budget &&
         tarn_impl_arena_used(arena) < budget - size;
}

// Where a piece goes.
typedef struct tarn_impl_spot {
  tarn_impl_block *block;
  char *piece;
  char *old_top;  // The block's, once the piece has been placed.
} tarn_impl_spot;

// Takes the piece that is ordered: its size and alignment, whether it is zeroed, and the site.
tarn_status tarn_impl_pieces_take(tarn_impl_arena *arena, tarn_impl_block_order *order,
                                  tarn_impl_spot *spot);

// Makes sure that taking such a piece will not call the policy.
tarn_status tarn_impl_pieces_reserve(tarn_impl_arena *arena, size_t size, size_t align);

// The same two, but for what a hardened arena adds, and for the zeros.
tarn_status tarn_impl_pieces_place(tarn_impl_arena *arena, tarn_impl_block_order *order,
                                   tarn_impl_spot *spot);
tarn_status tarn_impl_pieces_make_room(tarn_impl_arena *arena, size_t size, size_t align);

#endif  // TARN_ARENA_INTERNAL_PIECES_H_
