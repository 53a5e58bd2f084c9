// Changing the size of a piece.
#include <string.h>

#include "tarn/arena/arena.h"
#include "tarn/arena/internal/pieces.h"
#include "tarn/arena/internal/quarantine.h"
#include "tarn/arena/internal/slack.h"
#include "tarn/internal/checkers/tracker.h"

// So many moves get no slack, which a program that has sized its arena exactly has no room for.
enum { EXACT_MOVES = 3 };

// The link to a block of large pieces that came after the first `older` of those, or else NULL.
static tarn_impl_block **link_to_large(tarn_impl_arena *arena, const tarn_impl_block *block,
                                       size_t older) {
  tarn_impl_block **link = &arena->large.used;
  for (size_t depth = arena->large.depth; depth > older; depth--, link = &(*link)->next) {
    if (*link == block) return link;
  }
  return NULL;
}

// Is the piece the last of its block, with no mark after it?
static bool may_move_end(tarn_impl_arena *arena, const tarn_impl_block *block, const char *piece,
                         size_t size) {
  if (size == 0 || piece + size != tarn_impl_block_top(arena, block)) return false;
  if (block == arena->blocks.used) return piece >= arena->floor;
  return link_to_large(arena, block, arena->large_floor) != NULL;
}

static bool is_large_piece(const tarn_impl_arena *arena, size_t size) {
  // An arena's own limit, which its allowance reflects, is no reason to move smaller pieces'
  // blocks.
  return size > (arena->max != SIZE_MAX ? TARN_IMPL_LARGEST_SMALL
                                        : tarn_impl_source_largest_small(&arena->source));
}

// Is that last piece also the block's first? Under a checker a gap lies before it.
static bool is_alone(const tarn_impl_arena *arena, const tarn_impl_block *block,
                     const char *piece) {
  if (piece == block->start) return true;
  return TARN_IMPL_WATCHED(arena->source) && piece == block->start + TARN_IMPL_GAP &&
         !tarn_impl_tracker_cover(block, block->start, 1);
}

// Enlarges the block of a piece that is alone in it, and returns where the piece then is; or NULL.
static char *enlarge_block(tarn_impl_arena *arena, tarn_impl_block **link, char *piece,
                           size_t old_size, size_t new_size) {
  const size_t gap = tarn_impl_distance((*link)->start, piece);
  const bool watched = TARN_IMPL_WATCHED(arena->source);
  if (new_size + 2 * gap <= tarn_impl_block_room(*link)) return NULL;
  if (watched) tarn_impl_tracker_close(*link, (*link)->start, tarn_impl_block_room(*link));
  const size_t least = new_size + 2 * gap;
  const bool enlarged = tarn_impl_block_enlarge(arena, link, least, least + new_size / 8);
  tarn_impl_block *block = *link;
  piece = block->start + gap;
  const size_t size = enlarged ? new_size : old_size;
  tarn_impl_block_set_top(arena, block, piece + size);
  if (watched) {
    tarn_impl_arena_track(arena, block);
    (void)tarn_impl_tracker_get(block, piece, size,
                                gap != 0 && tarn_impl_pieces_are_guarded(arena));
    tarn_impl_watch_restore(piece, old_size);
    tarn_impl_watch_unpoison(piece + old_size, size - old_size);
  }
  return enlarged ? piece : NULL;
}

// Without slack, a piece that grows in small steps would leave a copy behind at each. One that its
// owner grows by half or more needs none. Slack takes at most half of what a bounded arena has
// left.
static size_t slack_for(const tarn_impl_arena *arena, size_t old_size, size_t new_size) {
  if (arena->moves < EXACT_MOVES || new_size - old_size >= old_size / 2) return 0;
  const size_t here = tarn_impl_distance(tarn_impl_arena_cursor(arena), arena->blocks.used->end);
  const size_t elsewhere =
      arena->increment != TARN_NO_GROWTH ? tarn_impl_blocks_allowed(arena) + arena->idle : 0;
  const size_t left = tarn_impl_max(here, elsewhere);
  const size_t needed = new_size + sizeof(tarn_impl_slack);
  const size_t slack = left > needed ? tarn_impl_min(new_size, (left - needed) / 2) : 0;
  return slack >= new_size / 8 ? slack : 0;
}

// A piece with room to grow, or NULL. If there is no memory for its record, the room is only lost.
static void *take_with_slack(tarn_impl_arena *arena, size_t size, size_t room) {
  tarn_impl_spot spot;
  if (tarn_impl_pieces_take(arena, room, tarn_impl_arena_align(room), &spot) != TARN_OK) {
    return NULL;
  }
  if (TARN_IMPL_WATCHED(arena->source)) {
    tarn_impl_tracker_resize(spot.block, spot.piece, room, size);
  }
  // The rest of a large piece's own block is its slack, and needs no record.
  if (spot.block == arena->large.used && is_large_piece(arena, size)) {
    tarn_impl_block_set_top(arena, spot.block, spot.piece + size);
    return spot.piece;
  }
  tarn_impl_spot place;
  if (tarn_impl_pieces_take(arena, sizeof(tarn_impl_slack), _Alignof(tarn_impl_slack), &place) ==
      TARN_OK) {
    // Its last byte stays unused. If it ended at the cursor, an inline append would outgrow its
    // record.
    room--;
    tarn_impl_slack *record = (tarn_impl_slack *)(void *)place.piece;
    *record = (tarn_impl_slack){{NULL, NULL}, arena->newest_slack, spot.piece, size,
                                room,         arena->serial++};
    *tarn_impl_slack_link(arena, spot.piece) = arena->newest_slack = record;
  }
  return spot.piece;
}

static void *move_piece(tarn_arena *arena, const void *piece, size_t old_size, size_t new_size) {
  const size_t slack = slack_for(&arena->impl, old_size, new_size);
  void *moved = slack != 0 ? take_with_slack(&arena->impl, new_size, new_size + slack) : NULL;
  if (moved == NULL) moved = tarn_arena_alloc(arena, new_size);
  if (moved == NULL) return NULL;
  arena->impl.moves++;
  if (TARN_IMPL_WATCHED(arena->impl.source) && old_size != 0) {
    tarn_impl_tracker_keep(tarn_impl_blocks_find(&arena->impl, piece, old_size), piece);
  }
  return memcpy(moved, piece, old_size);
}

// The brackets keep the macro from the name.
void *(tarn_arena_resize)(tarn_arena *arena, void *piece, size_t old_size, size_t new_size) {
  if (piece == NULL) return tarn_arena_alloc(arena, new_size);
  tarn_impl_arena *state = &arena->impl;
  // A piece of no size may share its address with the next.
  tarn_impl_slack *record = old_size != 0 ? *tarn_impl_slack_link(state, piece) : NULL;
  if (record != NULL && old_size <= record->size) {
    if (new_size > record->room) return move_piece(arena, piece, old_size, new_size);
    if (TARN_IMPL_WATCHED(state->source)) {
      tarn_impl_tracker_resize(tarn_impl_blocks_find(state, piece, old_size), piece, old_size,
                               new_size);
    }
    record->size = tarn_impl_max(record->size, new_size);
    return piece;
  }
  tarn_impl_block *block = record == NULL ? tarn_impl_blocks_find(state, piece, old_size) : NULL;
  if (block == NULL) {
    tarn_impl_source_fail(&state->source, TARN_NOT_OWNED, piece, old_size);
    return NULL;
  }
  const size_t room = tarn_impl_distance(piece, block->end);
  const size_t gap =
      tarn_impl_pieces_are_guarded(state) ? tarn_impl_min(TARN_IMPL_GAP, room - old_size) : 0;
  const bool is_last = may_move_end(state, block, piece, old_size);
  if (is_last && new_size <= room - gap) {
    tarn_impl_block_set_top(state, block, (char *)piece + new_size);
    // A checker's range would have to shrink too.
    if (block != state->blocks.used && !TARN_IMPL_WATCHED(state->source) &&
        new_size < old_size - old_size / 4) {
      tarn_impl_block_shorten(state, block, tarn_impl_block_used(state, block));
    }
  } else if (new_size > old_size) {
    tarn_impl_block **link = is_last && is_large_piece(state, old_size) &&
                                     new_size <= TARN_IMPL_SIZE_LIMIT &&
                                     is_alone(state, block, piece)
                                 ? link_to_large(state, block, state->large_pinned)
                                 : NULL;
    void *enlarged = link != NULL ? enlarge_block(state, link, piece, old_size, new_size) : NULL;
    return enlarged != NULL ? enlarged : move_piece(arena, piece, old_size, new_size);
  }
  if (TARN_IMPL_WATCHED(state->source) && old_size != 0) {
    tarn_impl_tracker_resize(block, piece, old_size, new_size);
  }
  return piece;
}
