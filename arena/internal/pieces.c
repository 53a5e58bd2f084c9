#include "tarn/arena/internal/pieces.h"

#include <string.h>

#include "tarn/arena/internal/quarantine.h"
#include "tarn/internal/checkers/tracker.h"

// Where a piece would go in `block` with `gap` bytes on either side, or NULL if it would not fit.
// With a gap, it also keeps clear of ended pieces.
static inline char *fit_piece(const tarn_impl_arena *arena, const tarn_impl_block *block,
                              size_t size, size_t align, size_t gap) {
  char *top = tarn_impl_block_top(arena, block);
  if (TARN_IMPL_UNLIKELY(gap != 0)) {
    char *fresh = tarn_impl_arena_quarantine_skip(arena, block);
    if (fresh > top) top = fresh;
    align = tarn_impl_max(align, TARN_IMPL_GAP_ALIGN);
  }
  const size_t room = tarn_impl_distance(top, block->end);
  if (top == NULL || room < 2 * gap) return NULL;
  const size_t skip = gap + tarn_impl_padding(top + gap, align);
  return skip <= room - gap && size <= room - gap - skip ? top + skip : NULL;
}

// Under a checker, gaps may cost an arena a 64th of its limit, and one that cannot grow nothing.
static inline size_t gap_for(const tarn_impl_arena *arena, size_t size) {
  if (!TARN_IMPL_WATCHED(arena->source) || !arena->source.record.impl_open || size == 0 ||
      arena->increment == TARN_NO_GROWTH) {
    return 0;
  }
  const size_t budget = arena->max / 64;
  const bool may_grow = tarn_impl_block_room(&arena->first) < arena->max;
  return may_grow && size < budget && tarn_impl_arena_used(arena) < budget - size ? TARN_IMPL_GAP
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
  return (tarn_impl_spot){block, block != NULL ? fit_piece(arena, block, size, align, gap) : NULL};
}

// Finds room in a block that is in use; or else leaves `spot->piece` NULL and fills the order.
static inline tarn_status find_room(tarn_impl_arena *arena, tarn_impl_block_order *order,
                                    size_t gap, tarn_impl_spot *spot) {
  const size_t size = order->size;
  const size_t align = order->align;
  if (!arena->source.record.impl_open) return TARN_IMPL_BAD(POOL);
  if (!tarn_impl_is_power_of_two(align)) return TARN_IMPL_BAD(ALIGN);
  if (size > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  const tarn_impl_spot current = {arena->blocks.used, fit_in_current(arena, size, align, gap)};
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
  *spot = (tarn_impl_spot){current.block, fit_piece(arena, current.block, size, align, 0)};
  const bool would_ask_again = order->reserves && status == TARN_NO_MEMORY;
  if (spot->piece == NULL && !would_ask_again) *spot = fit_in_large(arena, size, align, gap);
  if (spot->piece != NULL) return TARN_OK;
  if (status == TARN_NO_MEMORY && tarn_impl_arena_quarantine_room(arena) != 0 && arena->idle != 0) {
    tarn_impl_blocks_trim(arena, false);
    status = tarn_impl_blocks_prepare(arena, order);
  }
  return status;
}

static tarn_status take_ordered(tarn_impl_arena *arena, tarn_impl_block_order *order,
                                tarn_impl_spot *spot) {
  const size_t size = order->size;
  const size_t gap = gap_for(arena, size);
  const tarn_status status = find_room(arena, order, gap, spot);
  if (status != TARN_OK) return status;
  if (spot->piece == NULL) {
    spot->block = tarn_impl_blocks_advance(arena, order->chain);
    spot->piece = fit_piece(arena, spot->block, size, order->align, gap);
  }
  const char *top = tarn_impl_block_top(arena, spot->block);
  const bool guarded = tarn_impl_pieces_are_guarded(arena) && gap != 0 &&
                       spot->piece >= top + gap &&
                       tarn_impl_distance(spot->piece + size, spot->block->end) >= gap;
  tarn_impl_block_set_top(arena, spot->block, spot->piece + size);
  if (TARN_IMPL_WATCHED(arena->source) && size != 0) {
    (void)tarn_impl_tracker_get(spot->block, spot->piece, size, guarded);
    tarn_impl_watch_unpoison(spot->piece, size);
  }
  return TARN_OK;
}

tarn_status tarn_impl_pieces_take(tarn_impl_arena *arena, size_t size, size_t align,
                                  tarn_impl_spot *spot) {
  return take_ordered(arena, &(tarn_impl_block_order){.size = size, .align = align}, spot);
}

tarn_status tarn_impl_pieces_take_zeroed(tarn_impl_arena *arena, size_t size, size_t align,
                                         tarn_impl_spot *spot) {
  tarn_impl_block_order order = {.size = size, .align = align, .zeroed = true};
  const tarn_status status = take_ordered(arena, &order, spot);
  if (status != TARN_OK) return status;
  if (!order.is_zero) {
    memset(spot->piece, 0, size);
  } else if (TARN_IMPL_WATCHED(arena->source)) {
    tarn_impl_watch_trust(spot->piece, size);
  }
  return TARN_OK;
}

tarn_status tarn_impl_pieces_reserve(tarn_impl_arena *arena, size_t size, size_t align) {
  if (size == 0) return arena->source.record.impl_open ? TARN_OK : TARN_IMPL_BAD(POOL);
  tarn_impl_spot spot;
  tarn_impl_block_order order = {.size = size, .align = align, .reserves = true};
  return find_room(arena, &order, gap_for(arena, size), &spot);
}
