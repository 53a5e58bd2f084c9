// Changing the size of a piece.
#include <string.h>

#include "tarn/arena/internal/alloc.h"
#include "tarn/arena/internal/hardened.h"
#include "tarn/arena/internal/pieces.h"
#include "tarn/arena/internal/quarantine.h"
#include "tarn/arena/internal/resize.h"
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

bool tarn_impl_resize_may_move_end(tarn_impl_arena *arena, const tarn_impl_block *block,
                                   const char *piece, size_t size) {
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
  return TARN_IMPL_CHECKED(arena->source) && piece == block->start + TARN_IMPL_GAP &&
         !tarn_impl_tracker_cover(block, block->start, 1);
}

// A piece that is alone in its block, `gap` bytes from the start.
typedef struct lone_piece {
  tarn_impl_arena *arena;
  tarn_impl_block **link;
  size_t gap, old_size, size;
} lone_piece;

static void recheck_lone_piece(void *context) {
  const lone_piece *lone = context;
  if (!TARN_IMPL_CHECKED(lone->arena->source)) return;
  const tarn_impl_block *block = *lone->link;
  const char *piece = block->start + lone->gap;
  tarn_impl_arena_track(lone->arena, block);
  (void)tarn_impl_tracker_get(block, piece, lone->size,
                              lone->gap != 0 && tarn_impl_pieces_are_guarded(lone->arena));
  tarn_impl_watch_restore(piece, lone->old_size);
  tarn_impl_watch_unpoison(piece + lone->old_size, lone->size - lone->old_size);
}

// Enlarges the block of such a piece, and returns where the piece then is; or NULL.
static char *enlarge_block(tarn_impl_arena *arena, tarn_impl_block **link, const char *piece,
                           size_t old_size, size_t new_size) {
  lone_piece lone = {arena, link, tarn_impl_distance((*link)->start, piece), old_size, old_size};
  const size_t least = new_size + 2 * lone.gap;
  if (least <= tarn_impl_block_room(*link)) return NULL;
  if (TARN_IMPL_CHECKED(arena->source)) {
    tarn_impl_tracker_close(*link, (*link)->start, tarn_impl_block_room(*link));
  }
  bool enlarged = false;
  TARN_IMPL_TRY(recheck_lone_piece, &lone,
                enlarged = tarn_impl_block_enlarge(arena, link, least, least + new_size / 8));
  if (enlarged) lone.size = new_size;
  char *moved = (*link)->start + lone.gap;
  tarn_impl_block_set_top(arena, *link, moved + lone.size);
  recheck_lone_piece(&lone);
  return enlarged ? moved : NULL;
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
static void *take_with_slack(tarn_impl_arena *arena, size_t size, size_t room, const void *site) {
  tarn_impl_block_order order = {.size = room, .align = tarn_impl_arena_align(room), .site = site};
  tarn_impl_spot spot;
  if (tarn_impl_pieces_take(arena, &order, &spot) != TARN_OK) return NULL;
  if (TARN_IMPL_CHECKED(arena->source)) {
    tarn_impl_tracker_resize(spot.block, spot.piece, room, size);
  }
  // The rest of a large piece's own block is its slack, and needs no record.
  if (spot.block == arena->large.used && is_large_piece(arena, size) &&
      !tarn_impl_arena_is_hardened(arena)) {
    tarn_impl_block_set_top(arena, spot.block, spot.piece + size);
    return spot.piece;
  }
  tarn_impl_spot place;
  order =
      (tarn_impl_block_order){.size = sizeof(tarn_impl_slack), .align = _Alignof(tarn_impl_slack)};
  if (tarn_impl_pieces_take(arena, &order, &place) == TARN_OK) {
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

static void *move_piece(tarn_impl_arena *arena, const void *piece, size_t old_size, size_t new_size,
                        const void *site) {
  const size_t slack = slack_for(arena, old_size, new_size);
  void *moved = slack != 0 ? take_with_slack(arena, new_size, new_size + slack, site) : NULL;
  if (moved == NULL) moved = tarn_impl_arena_alloc_for((tarn_arena *)arena, new_size, 0, site);
  if (moved == NULL) return NULL;
  arena->moves++;
  if (TARN_IMPL_CHECKED(arena->source) && old_size != 0) {
    tarn_impl_tracker_keep(tarn_impl_blocks_find(arena, piece, old_size), piece);
  }
  return memcpy(moved, piece, old_size);
}

void *tarn_impl_resize_plainly(tarn_impl_arena *arena, void *piece, size_t old_size,
                               size_t new_size, const void *site) {
  // A piece of no size may share its address with the next.
  tarn_impl_slack *record = old_size != 0 ? *tarn_impl_slack_link(arena, piece) : NULL;
  if (record != NULL && old_size <= record->size) {
    if (new_size > record->room) return move_piece(arena, piece, old_size, new_size, site);
    if (TARN_IMPL_CHECKED(arena->source)) {
      tarn_impl_tracker_resize(tarn_impl_blocks_find(arena, piece, old_size), piece, old_size,
                               new_size);
    }
    record->size = tarn_impl_max(record->size, new_size);
    return piece;
  }
  tarn_impl_block *block = record == NULL ? tarn_impl_blocks_find(arena, piece, old_size) : NULL;
  if (block == NULL) {
    tarn_impl_source_fail(&arena->source, TARN_NOT_OWNED, piece, old_size);
    return NULL;
  }
  const size_t room = tarn_impl_distance(piece, block->end);
  const size_t gap =
      tarn_impl_pieces_are_guarded(arena) ? tarn_impl_min(TARN_IMPL_GAP, room - old_size) : 0;
  const bool is_last = tarn_impl_resize_may_move_end(arena, block, piece, old_size);
  if (is_last && new_size <= room - gap) {
    tarn_impl_block_set_top(arena, block, (char *)piece + new_size);
    // What a watcher guards would have to shrink too.
    if (block != arena->blocks.used && !tarn_impl_arena_is_watched(arena) &&
        new_size < old_size - old_size / 4) {
      tarn_impl_block_shorten(arena, block, tarn_impl_block_used(arena, block));
    }
  } else if (new_size > old_size) {
    // The policy would leave a copy behind that a hardened arena cannot wipe.
    tarn_impl_block **link =
        is_last && !tarn_impl_arena_is_hardened(arena) && is_large_piece(arena, old_size) &&
                new_size <= TARN_IMPL_SIZE_LIMIT && is_alone(arena, block, piece)
            ? link_to_large(arena, block, arena->large_pinned)
            : NULL;
    void *enlarged = link != NULL ? enlarge_block(arena, link, piece, old_size, new_size) : NULL;
    return enlarged != NULL ? enlarged : move_piece(arena, piece, old_size, new_size, site);
  }
  if (TARN_IMPL_CHECKED(arena->source) && old_size != 0) {
    tarn_impl_tracker_resize(block, piece, old_size, new_size);
  }
  return piece;
}

// The brackets keep the macro from the name.
void *(tarn_arena_resize)(tarn_arena *arena, void *piece, size_t old_size, size_t new_size) {
  tarn_impl_arena *state = &arena->impl;
  const void *site = TARN_IMPL_CALLER();
  if (piece == NULL) return tarn_impl_arena_alloc_for(arena, new_size, 0, site);
  if (tarn_impl_source_refuses(&state->source)) return NULL;
  return tarn_impl_arena_is_hardened(state)
             ? TARN_IMPL_HARDENED(resize)(state, piece, old_size, new_size, site)
             : tarn_impl_resize_plainly(state, piece, old_size, new_size, site);
}
