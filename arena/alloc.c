// Allocating and resizing pieces.
#include <string.h>

#include "tarn/arena/arena.h"
#include "tarn/arena/internal/blocks.h"
#include "tarn/internal/checkers/watch.h"

static void *refuse_piece(const tarn_arena *arena, tarn_status status, const void *pointer,
                          size_t size) {
  tarn_impl_source_fail(&arena->impl.source, status, pointer, size);
  return NULL;
}

// Where a piece would go in `block` with `gap` bytes on either side, or NULL if it would not fit.
static char *fit_piece(const tarn_impl_arena *arena, const tarn_impl_block *block, size_t size,
                       size_t align, size_t gap) {
  char *top = tarn_impl_block_top(arena, block);
  const size_t room = tarn_impl_distance(top, block->end);
  if (top == NULL || room < 2 * gap) return NULL;
  const size_t before = top == arena->first.start ? 0 : gap;
  if (gap != 0) align = tarn_impl_max(align, TARN_IMPL_GAP_ALIGN);
  const size_t skip = before + tarn_impl_padding(top + before, align);
  return skip <= room - gap && size <= room - gap - skip ? top + skip : NULL;
}

// Under a checker, gaps may cost an arena a 64th of its limit, and one that cannot grow nothing.
static size_t gap_for(const tarn_impl_arena *arena, size_t size) {
  if (!arena->source.watched || size == 0 || arena->increment == TARN_NO_GROWTH) return 0;
  const size_t budget = arena->max / 64;
  const bool may_grow = tarn_impl_block_room(&arena->first) < arena->max;
  return may_grow && size < budget && tarn_impl_arena_used(arena) < budget - size ? TARN_IMPL_GAP
                                                                                  : 0;
}

// A gap never costs a piece its place in a block whose size the user has chosen or bounded.
static char *fit_in_current(const tarn_impl_arena *arena, size_t size, size_t align, size_t gap) {
  const tarn_impl_block *block = arena->blocks.used;
  char *piece = fit_piece(arena, block, size, align, gap);
  if (piece != NULL || (block != &arena->first && arena->max == SIZE_MAX)) return piece;
  return fit_piece(arena, block, size, align, 0);
}

// If the piece needs a new block, that has `headroom` more bytes, unless `max` forbids it.
static tarn_status take_piece(tarn_impl_arena *arena, size_t size, size_t align, size_t headroom,
                              void **taken) {
  if (!arena->source.open || !tarn_impl_is_power_of_two(align)) return TARN_BAD_CONFIG;
  if (size > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  const size_t gap = gap_for(arena, size);
  tarn_impl_block *block = arena->blocks.used;
  char *piece = fit_in_current(arena, size, align, gap);
  if (piece == NULL) {
    tarn_impl_chain *chain = NULL;
    tarn_status status = tarn_impl_blocks_prepare(arena, size + 2 * gap + headroom, align, &chain);
    if (status != TARN_OK && status != TARN_NO_MEMORY && headroom != 0) {
      status = tarn_impl_blocks_prepare(arena, size + 2 * gap, align, &chain);
    }
    if (status != TARN_OK) return status;
    block = tarn_impl_blocks_advance(arena, chain);
    piece = fit_piece(arena, block, size, align, gap);
  }
  tarn_impl_block_set_top(arena, block, piece + size);
  if (arena->source.watched && size != 0) {
    tarn_impl_watch_lend(block, piece, size);
    tarn_impl_watch_show(piece, size);
  }
  *taken = piece;
  return TARN_OK;
}

static void *take_or_refuse(tarn_arena *arena, size_t size, size_t align, size_t headroom) {
  void *piece = NULL;
  const tarn_status status = take_piece(&arena->impl, size, align, headroom, &piece);
  return status == TARN_OK ? piece : refuse_piece(arena, status, NULL, size);
}

void *tarn_impl_arena_alloc_slow(tarn_arena *arena, size_t size, size_t align) {
  return take_or_refuse(arena, size, align, 0);
}

tarn_status tarn_arena_reserve(tarn_arena *arena, size_t size) {
  tarn_impl_arena *state = &arena->impl;
  const size_t align = tarn_impl_arena_align(size);
  tarn_status status = state->source.open ? TARN_OK : TARN_BAD_CONFIG;
  const size_t gap = gap_for(state, size);
  if (status == TARN_OK && size != 0 && fit_in_current(state, size, align, gap) == NULL) {
    tarn_impl_chain *chain = NULL;
    status = tarn_impl_blocks_prepare(state, size + 2 * gap, align, &chain);
  }
  return tarn_impl_source_report(&state->source, status, NULL, size);
}

void *tarn_arena_alloc_array(tarn_arena *arena, size_t count, size_t size, size_t align) {
  // Factors of half a word cannot overflow, which spares the division.
  if ((count | size) >> (TARN_IMPL_WORD_BITS / 2) != 0 && size != 0 && count > SIZE_MAX / size) {
    return refuse_piece(arena, TARN_TOO_LARGE, NULL, SIZE_MAX);
  }
  return tarn_arena_alloc_aligned(arena, count * size, align);
}

void *tarn_arena_calloc_aligned(tarn_arena *arena, size_t count, size_t size, size_t align) {
  void *piece = tarn_arena_alloc_array(arena, count, size, align);
  return piece != NULL ? memset(piece, 0, count * size) : NULL;
}

void *tarn_arena_calloc(tarn_arena *arena, size_t count, size_t size) {
  return tarn_arena_calloc_aligned(arena, count, size, 0);
}

// Is the piece the last of its block, with no mark after it?
static bool may_move_end(const tarn_impl_arena *arena, const tarn_impl_block *block,
                         const char *piece, size_t size) {
  if (size == 0 || piece + size != tarn_impl_block_top(arena, block)) return false;
  if (block == arena->blocks.used) return piece >= arena->floor;
  return block == arena->large.used && arena->large.depth > arena->large_floor;
}

void *tarn_arena_resize(tarn_arena *arena, void *piece, size_t old_size, size_t new_size) {
  if (piece == NULL) return tarn_arena_alloc(arena, new_size);
  tarn_impl_arena *state = &arena->impl;
  tarn_impl_block *block = tarn_impl_blocks_find(state, piece, old_size);
  if (block == NULL) return refuse_piece(arena, TARN_NOT_OWNED, piece, old_size);
  const bool shrinks = new_size <= old_size;
  const bool in_place = may_move_end(state, block, piece, old_size) &&
                        new_size <= tarn_impl_distance(piece, block->end);
  if (in_place) tarn_impl_block_set_top(state, block, (char *)piece + new_size);
  if (in_place || shrinks) {
    if (state->source.watched && old_size != 0) {
      tarn_impl_watch_resize(block, piece, old_size, new_size);
    }
    return piece;
  }
  // A piece that has grown will probably grow again: without headroom, appending would be
  // quadratic.
  void *moved = take_or_refuse(arena, new_size, tarn_impl_arena_align(new_size), old_size);
  return moved != NULL ? memcpy(moved, piece, old_size) : NULL;
}

// The pool that asked reports a failure itself, so this must not.
static void *arena_block_alloc(void *arena, size_t size, size_t align) {
  void *piece = NULL;
  (void)take_piece(arena, size, align, 0, &piece);
  return piece;
}

static void arena_block_free(void *context, void *block, size_t size, size_t align) {
  (void)align;
  const tarn_impl_arena *arena = context;
  if (arena->source.watched && block != NULL) tarn_impl_watch_hide(block, size);
}

static void arena_block_report(void *context, const tarn_error *error) {
  const tarn_impl_arena *arena = context;
  tarn_policy_report(arena->source.policy, error);
}

const tarn_policy *tarn_arena_policy(tarn_arena *arena) {
  tarn_impl_arena *state = &arena->impl;
  if (state->as_policy.context == NULL) {
    state->as_policy =
        (tarn_policy){arena_block_alloc, arena_block_free, arena_block_report, state, NULL, NULL};
  }
  return &state->as_policy;
}
