#include "tarn/arena/internal/pieces.h"

#include <string.h>

#include "tarn/arena/internal/hardened.h"
#include "tarn/arena/internal/quarantine.h"
#include "tarn/internal/checkers/tracker.h"

// Where a piece would go in `block`, from `top` on, with `gap` bytes on either side; or NULL if it
// would not fit.
static inline char *fit_from(const tarn_impl_block *block, char *top, size_t size, size_t align,
                             size_t gap) {
  if (TARN_IMPL_UNLIKELY(gap != 0)) align = tarn_impl_max(align, TARN_IMPL_GAP_ALIGN);
  const size_t room = tarn_impl_distance(top, block->end);
  if (top == NULL || room < 2 * gap) return NULL;
  const size_t skip = gap + tarn_impl_padding(top + gap, align);
  return skip <= room - gap && size <= room - gap - skip ? top + skip : NULL;
}

// The same from the block's top. A piece that is guarded also keeps clear of ended ones.
static inline char *fit_piece(const tarn_impl_arena *arena, const tarn_impl_block *block,
                              size_t size, size_t align, size_t gap) {
  char *top = tarn_impl_block_top(arena, block);
  if (TARN_IMPL_UNLIKELY(gap != 0) || (tarn_impl_arena_is_hardened(arena) && size != 0)) {
    char *fresh = tarn_impl_arena_quarantine_skip(arena, block);
    if (!TARN_IMPL_SMALL_MACHINE && fresh > top) top = fresh;
  }
  return fit_from(block, top, size, align, gap);
}

static inline size_t gap_for(const tarn_impl_arena *arena, size_t size) {
  return TARN_IMPL_CHECKED(arena->source) && size != 0 &&
                 tarn_impl_pieces_afford_guards(arena, size)
             ? TARN_IMPL_GAP
             : 0;
}

// A gap never costs a piece its place in a block whose size the user has chosen or bounded.
static inline char *fit_in_current(const tarn_impl_arena *arena, size_t size, size_t align,
                                   size_t gap) {
  const tarn_impl_block *block = arena->blocks.used;
  char *piece = fit_piece(arena, block, size, align, gap);
  if (piece != NULL || gap == 0 || (block != &arena->first && arena->max == SIZE_MAX)) return piece;
  const bool is_fresh =
      (uintptr_t)tarn_impl_arena_quarantine_skip(arena, block) <=
      tarn_impl_round_up((uintptr_t)tarn_impl_arena_cursor(arena), TARN_IMPL_MAX_ALIGN);
  return is_fresh ? fit_piece(arena, block, size, align, 0) : NULL;
}

// The end of the newest large block, unless a mark came after it.
static tarn_impl_spot fit_in_large(const tarn_impl_arena *arena, size_t size, size_t align,
                                   size_t gap) {
  tarn_impl_block *block = arena->large.depth > arena->large_floor ? arena->large.used : NULL;
  return (tarn_impl_spot){block, block != NULL ? fit_piece(arena, block, size, align, gap) : NULL,
                          NULL};
}

// Finds room in a block that is in use; or else leaves `spot->piece` NULL and fills the order.
static inline tarn_status find_room(tarn_impl_arena *arena, tarn_impl_block_order *order,
                                    size_t gap, tarn_impl_spot *spot) {
  const size_t size = order->size;
  const size_t align = order->align;
  if (tarn_impl_source_is_calling(&arena->source)) return TARN_IN_USE;
  if (!arena->source.record.impl_open) return TARN_IMPL_BAD(POOL);
  if (!tarn_impl_is_power_of_two(align)) return TARN_IMPL_BAD(ALIGN);
  if (size > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  const tarn_impl_spot current = {arena->blocks.used, fit_in_current(arena, size, align, gap),
                                  NULL};
  *spot = current;
  // The first block is there to be used, whatever the padding.
  if (tarn_impl_blocks_keep_apart(arena, align) &&
      (current.piece == NULL || current.block != &arena->first)) {
    *spot = fit_in_large(arena, size, align, gap);
  }
  if (spot->piece != NULL) return TARN_OK;
  order->size += 2 * gap;
  tarn_status status = tarn_impl_blocks_prepare(arena, order);
  if (status == TARN_OK) return TARN_OK;
  // Neither keeping apart, nor a gap, nor the quarantine is a reason to fail; nor is room that a
  // large piece has given up.
  *spot = (tarn_impl_spot){
      current.block, fit_from(current.block, tarn_impl_arena_cursor(arena), size, align, 0), NULL};
  const bool would_ask_again = order->reserves && status == TARN_NO_MEMORY;
  if (spot->piece == NULL && !would_ask_again) *spot = fit_in_large(arena, size, align, gap);
  if (spot->piece != NULL) return TARN_OK;
  if (status == TARN_NO_MEMORY && tarn_impl_arena_quarantine_room(arena) != 0 && arena->idle != 0) {
    tarn_impl_blocks_trim(arena, false);
    status = tarn_impl_blocks_prepare(arena, order);
  }
  return status;
}

tarn_status tarn_impl_pieces_place(tarn_impl_arena *arena, tarn_impl_block_order *order,
                                   tarn_impl_spot *spot) {
  const size_t size = order->size;
  const size_t gap = gap_for(arena, size);
  const tarn_status status = find_room(arena, order, gap, spot);
  if (status != TARN_OK) return status;
  if (spot->piece == NULL) {
    spot->block = tarn_impl_blocks_advance(arena, order->chain);
    spot->piece = fit_piece(arena, spot->block, size, order->align, gap);
  }
  const char *top = spot->old_top = tarn_impl_block_top(arena, spot->block);
  const bool guarded = tarn_impl_pieces_are_guarded(arena) && gap != 0 &&
                       spot->piece >= top + gap &&
                       tarn_impl_distance(spot->piece + size, spot->block->end) >= gap;
  tarn_impl_block_set_top(arena, spot->block, spot->piece + size);
  if (TARN_IMPL_CHECKED(arena->source) && size != 0) {
    (void)tarn_impl_tracker_get(spot->block, spot->piece, size, guarded);
    tarn_impl_watch_unpoison(spot->piece, size);
  }
  return TARN_OK;
}

tarn_status tarn_impl_pieces_take(tarn_impl_arena *arena, tarn_impl_block_order *order,
                                  tarn_impl_spot *spot) {
  const size_t size = order->size;
  const bool zeroed = !TARN_IMPL_SMALL_MACHINE && order->zeroed;
  const tarn_status status =
      (tarn_impl_arena_is_hardened(arena) ? TARN_IMPL_HARDENED(take) : tarn_impl_pieces_place)(
          arena, order, spot);
  if (status != TARN_OK || !zeroed) return status;
  if (!order->is_zero) {
    memset(spot->piece, 0, size);
  } else if (TARN_IMPL_CHECKED(arena->source)) {
    tarn_impl_watch_trust(spot->piece, size);
  }
  return TARN_OK;
}

tarn_status tarn_impl_pieces_reserve(tarn_impl_arena *arena, size_t size, size_t align) {
  return (tarn_impl_arena_is_hardened(arena) ? TARN_IMPL_HARDENED(reserve)
                                             : tarn_impl_pieces_make_room)(arena, size, align);
}

tarn_status tarn_impl_pieces_make_room(tarn_impl_arena *arena, size_t size, size_t align) {
  if (size == 0) return arena->source.record.impl_open ? TARN_OK : TARN_IMPL_BAD(POOL);
  tarn_impl_spot spot;
  tarn_impl_block_order order = {.size = size, .align = align, .reserves = true};
  return find_room(arena, &order, gap_for(arena, size), &spot);
}
