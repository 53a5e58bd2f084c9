#include "tarn/arena/internal/blocks.h"

#include <string.h>

#include "tarn/arena/internal/hardened.h"
#include "tarn/arena/internal/quarantine.h"
#include "tarn/internal/assertion.h"
#include "tarn/internal/checkers/tracker.h"

enum {
  SMALLEST_STEP = 4096,
  SPARES_SEARCHED = 8,
  ALIGNED_PER_BLOCK = 16,
  BLOCK_HEADER = (sizeof(tarn_impl_block) + 15) / 16 * 16,
};

static void open_block(tarn_impl_arena *arena, tarn_impl_block *block) {
  arena->capacity += tarn_impl_block_room(block);
  if (TARN_IMPL_CHECKED(arena->source) && block->start != NULL) tarn_impl_arena_track(arena, block);
}

// The compiler cannot know what a volatile pointer calls, so it cannot drop the call as a dead
// store.
static void wipe_bytes(void *start, size_t size) {
  void *(*volatile fill)(void *, int, size_t) = memset;
  (void)fill(start, 0, size);
}

static inline void close_block(tarn_impl_arena *arena, tarn_impl_block *block, bool wipe) {
  if (block->start == NULL) return;
  const size_t room = tarn_impl_block_room(block);
  arena->capacity -= room;
  if (TARN_IMPL_CHECKED(arena->source)) tarn_impl_tracker_close(block, block->start, room);
  if (tarn_impl_arena_is_hardened(arena)) TARN_IMPL_HARDENED(close)(arena, block);
  if (wipe) wipe_bytes(block->start, room);
  const size_t size = tarn_impl_block_size(arena, block);
  if (size != 0) tarn_impl_source_free(&arena->source, block->end - size, size);
}

void tarn_impl_blocks_start(tarn_impl_arena *arena, void *memory, size_t room, bool owned) {
  char *start = memory;
  arena->first =
      (tarn_impl_block){NULL, start, start != NULL ? start + room : NULL, start, start, NULL};
  arena->owns_first = owned;
  // Field by field: gcc would write `used` twice, and the next read of it would stall.
  arena->blocks.used = &arena->first;
  arena->blocks.spare = NULL;
  arena->blocks.depth = 1;
  arena->floor = start;
  open_block(arena, &arena->first);
  tarn_impl_arena_set_cursor(arena, start);
}

void tarn_impl_block_set_top(tarn_impl_arena *arena, tarn_impl_block *block, char *top) {
  if (block == arena->blocks.used) {
    tarn_impl_arena_set_cursor(arena, top);
  } else {
    arena->retired += tarn_impl_distance(block->top, top);
    block->top = top;
  }
}

// The size of the next shared block. It depends on the current block alone, so that a loop which
// resets the arena asks for the same blocks each time.
static size_t next_step(const tarn_impl_arena *arena) {
  if (arena->increment != 0) return tarn_impl_max(arena->increment, (size_t)2 * BLOCK_HEADER);
  const tarn_impl_block *current = arena->blocks.used;
  const size_t header = current != &arena->first ? BLOCK_HEADER : 0;
  const size_t size = tarn_impl_min(header + tarn_impl_block_room(current),
                                    tarn_impl_source_largest_step(&arena->source) / 2);
  return tarn_impl_power_of_two_above(tarn_impl_max(2 * size, SMALLEST_STEP));
}

// Moves one of the first few spare blocks with from `least` to `most` room to the head of its list.
static bool find_spare(const tarn_impl_arena *arena, tarn_impl_chain *chain, size_t least,
                       size_t most) {
  tarn_impl_block **link = &chain->spare;
  for (int i = 0; *link != NULL && i < SPARES_SEARCHED; i++, link = &(*link)->next) {
    tarn_impl_block *block = *link;
    const size_t room =
        tarn_impl_distance(tarn_impl_arena_quarantine_skip(arena, block), block->end);
    if (room < least || room > most) continue;
    *link = block->next;
    block->next = chain->spare;
    chain->spare = block;
    return true;
  }
  return false;
}

static void drop_spare(tarn_impl_arena *arena, tarn_impl_block **link, bool wipe) {
  tarn_impl_block *block = *link;
  *link = block->next;
  arena->idle -= tarn_impl_block_size(arena, block);
  close_block(arena, block, wipe);
}

// Takes the first spare block of a chain out of use. In a watched arena it is quarantined.
static void retire_spare(tarn_impl_arena *arena, tarn_impl_chain *chain) {
  const size_t budget = tarn_impl_arena_quarantine_room(arena);
  if (budget == 0) {
    drop_spare(arena, &chain->spare, false);
    return;
  }
  tarn_impl_arena_quarantine_add(arena, chain);
  while (arena->idle > budget && arena->quarantined != NULL) {
    drop_spare(arena, &arena->quarantined, false);
  }
}

size_t tarn_impl_blocks_allowed(const tarn_impl_arena *arena) {
  const size_t storage = arena->owns_first ? 0 : tarn_impl_block_room(&arena->first);
  return arena->max - tarn_impl_min(arena->max, storage + arena->source.record.impl_bytes);
}

// Frees the spare blocks if that is what it takes to be allowed `size` more bytes.
static bool make_allowance(tarn_impl_arena *arena, size_t size) {
  const size_t allowed = tarn_impl_blocks_allowed(arena);
  if (size <= allowed) return true;
  if (size > allowed + arena->idle) return false;
  tarn_impl_blocks_trim(arena, false);
  return true;
}

static tarn_status add_spare(tarn_impl_arena *arena, tarn_impl_block_order *order, size_t size) {
  tarn_impl_chain *chain = order->chain;
  void *memory = NULL;
  const bool zeroed = !TARN_IMPL_SMALL_MACHINE && order->zeroed && chain == &arena->large;
  const tarn_status status = (zeroed ? tarn_impl_source_alloc_zeroed : tarn_impl_source_alloc)(
      &arena->source, size, &memory);
  if (status != TARN_OK) return status;
  order->is_zero = zeroed;
  // The new block replaces a spare that did not suit, or requests of rising size would pile them
  // up.
  if (chain->spare != NULL) retire_spare(arena, chain);
  tarn_impl_block *block = memory;
  char *start = (char *)memory + BLOCK_HEADER;
  *block = (tarn_impl_block){chain->spare, start, (char *)memory + size, start, start, NULL};
  chain->spare = block;
  arena->idle += size;
  open_block(arena, block);
  return TARN_OK;
}

// The quarantine is no reason to fail.
static bool wake_any(tarn_impl_arena *arena, tarn_impl_chain *chain, size_t room) {
  while (arena->blocks.spare != NULL) tarn_impl_arena_quarantine_add(arena, &arena->blocks);
  while (arena->large.spare != NULL) tarn_impl_arena_quarantine_add(arena, &arena->large);
  return tarn_impl_arena_quarantine_take(arena, chain, room, SIZE_MAX, SIZE_MAX);
}

tarn_status tarn_impl_blocks_prepare(tarn_impl_arena *arena, tarn_impl_block_order *order) {
  const size_t size = order->size;
  const size_t align = order->align;
  if (size > TARN_IMPL_SIZE_LIMIT || align > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  if (arena->increment == TARN_NO_GROWTH) return TARN_FULL;
  const size_t padding = align > TARN_IMPL_MAX_ALIGN ? align - TARN_IMPL_MAX_ALIGN : 0;
  const size_t room = size + padding;
  const size_t needed = BLOCK_HEADER + room;
  const size_t step = next_step(arena);
  const size_t left = tarn_impl_distance(tarn_impl_arena_cursor(arena), arena->blocks.used->end);
  const bool apart = tarn_impl_blocks_keep_apart(arena, align);
  const bool own_block = apart || needed > step || (size > step / 4 && left > step / 8);
  tarn_impl_chain *chain = order->chain = own_block ? &arena->large : &arena->blocks;
  size_t wanted = own_block ? needed : step;
  if (apart && room <= TARN_IMPL_SIZE_LIMIT / ALIGNED_PER_BLOCK) {
    const size_t stride = tarn_impl_round_up(tarn_impl_max(size, 1), align);
    const size_t others =
        tarn_impl_min(3 * (tarn_impl_arena_used(arena) / 2 / stride), ALIGNED_PER_BLOCK - 1);
    wanted += others * stride;
  }
  // A small piece must leave a huge block to the piece that needs it, or in time all would be huge.
  const size_t most =
      own_block && wanted <= TARN_IMPL_SIZE_LIMIT ? 4 * (wanted - BLOCK_HEADER) : SIZE_MAX;
  if (find_spare(arena, chain, room, most)) return TARN_OK;
  const size_t budget = tarn_impl_arena_quarantine_room(arena);
  // Freeing a block and taking another would use up a policy that reclaims nothing.
  if (budget != 0 && arena->idle + wanted > budget) {
    if (chain->spare != NULL) tarn_impl_arena_quarantine_add(arena, chain);
    if (tarn_impl_arena_quarantine_take(arena, chain, room, most, SPARES_SEARCHED)) return TARN_OK;
  }
  if (!make_allowance(arena, needed)) return TARN_FULL;
  wanted = tarn_impl_min(wanted, tarn_impl_blocks_allowed(arena));
  for (;; wanted = tarn_impl_max(tarn_impl_power_of_two_above(wanted) / 2, needed)) {
    const tarn_status status = add_spare(arena, order, wanted);
    if (status != TARN_NO_MEMORY) return status;
    if (budget != 0 && wake_any(arena, chain, room)) return TARN_OK;
    if (wanted == needed || arena->increment != 0) return status;
  }
}

// A block that is on no list while the policy may move it.
typedef struct unlinked_block {
  tarn_impl_block **link;
  tarn_impl_block *block;
} unlinked_block;

static void relink_block(void *context) {
  const unlinked_block *unlinked = context;
  *unlinked->link = unlinked->block;
}

static char *resize_unlinked(tarn_impl_arena *arena, tarn_impl_block **link, size_t bytes) {
  unlinked_block unlinked = {link, *link};
  char *memory = NULL;
  *link = unlinked.block->next;
  TARN_IMPL_TRY(
      relink_block, &unlinked,
      memory = tarn_impl_source_resize(&arena->source, unlinked.block,
                                       tarn_impl_block_size(arena, unlinked.block), bytes));
  relink_block(&unlinked);
  return memory;
}

bool tarn_impl_block_enlarge(tarn_impl_arena *arena, tarn_impl_block **link, size_t least,
                             size_t wanted) {
  const size_t size = tarn_impl_block_size(arena, *link);
  const size_t used = tarn_impl_distance((*link)->start, (*link)->top);
  const size_t needed = BLOCK_HEADER + least;
  TARN_IMPL_ASSERT(size < needed && least <= wanted);
  if (!make_allowance(arena, needed - size)) return false;
  size_t bytes =
      size + tarn_impl_min(BLOCK_HEADER + wanted - size, tarn_impl_blocks_allowed(arena));
  char *memory = resize_unlinked(arena, link, bytes);
  if (memory == NULL && bytes != needed) memory = resize_unlinked(arena, link, bytes = needed);
  if (memory == NULL) return false;
  tarn_impl_block *block = *link = (tarn_impl_block *)(void *)memory;
  char *start = memory + BLOCK_HEADER;
  *block = (tarn_impl_block){block->next, start, memory + bytes, start + used, start, NULL};
  arena->capacity += bytes - size;
  return true;
}

void tarn_impl_block_shorten(tarn_impl_arena *arena, tarn_impl_block *block, size_t room) {
  const size_t held = tarn_impl_block_size(arena, block);
  const size_t size = tarn_impl_source_shrink(&arena->source, block, held, BLOCK_HEADER + room);
  arena->capacity -= held - size;
  block->end = (char *)block + size;
}

tarn_impl_block *tarn_impl_blocks_advance(tarn_impl_arena *arena, tarn_impl_chain *chain) {
  tarn_impl_block *block = chain->spare;
  const bool shared = chain == &arena->blocks;
  if (shared) {
    chain->used->top = tarn_impl_arena_cursor(arena);
    arena->retired += tarn_impl_block_used(arena, chain->used);
  }
  chain->spare = block->next;
  arena->idle -= tarn_impl_block_size(arena, block);
  block->next = chain->used;
  block->top = block->start;
  chain->used = block;
  chain->depth++;
  if (shared) {
    arena->floor = block->start;
    tarn_impl_arena_set_cursor(arena, block->start);
  }
  return block;
}

char *tarn_impl_blocks_resume(tarn_impl_arena *arena, size_t size, size_t align) {
  const tarn_impl_block *block = arena->blocks.spare;
  // The last test uses a lower bound of next_step, which is quicker to work out.
  if (block == NULL || tarn_impl_arena_is_watched(arena) ||
      tarn_impl_source_is_calling(&arena->source) || !tarn_impl_is_power_of_two(align) ||
      align > TARN_IMPL_MAX_ALIGN || size > tarn_impl_block_room(block) ||
      size <= tarn_impl_distance(tarn_impl_arena_cursor(arena), arena->blocks.used->end) ||
      size > (arena->increment != 0 ? arena->increment : SMALLEST_STEP) / 4) {
    return NULL;
  }
  char *piece = tarn_impl_blocks_advance(arena, &arena->blocks)->start;
  tarn_impl_arena_set_cursor(arena, piece + size);
  return piece;
}

void tarn_impl_block_end_pieces(tarn_impl_arena *arena, tarn_impl_block *block, size_t offset,
                                const void *site) {
  if (tarn_impl_arena_is_hardened(arena)) {
    TARN_IMPL_HARDENED(end)(arena, block, block->start + offset, site);
  }
  if (TARN_IMPL_CHECKED(arena->source)) {
    tarn_impl_tracker_put_all(block, block->start + offset,
                              tarn_impl_block_used(arena, block) - offset);
  }
}

void tarn_impl_blocks_retreat(tarn_impl_arena *arena, tarn_impl_chain *chain, size_t depth,
                              const void *site) {
  for (; chain->depth > depth; chain->depth--) {
    tarn_impl_block *block = chain->used;
    if (tarn_impl_arena_is_watched(arena)) tarn_impl_block_end_pieces(arena, block, 0, site);
    chain->used = block->next;
    block->next = chain->spare;
    chain->spare = block;
    arena->idle += tarn_impl_block_size(arena, block);
    // What leaves the retired blocks is this one or, if this was the current one, its successor.
    const tarn_impl_block *leaving = chain == &arena->blocks ? chain->used : block;
    arena->retired -= tarn_impl_distance(leaving->start, leaving->top);
    if (chain == &arena->blocks) tarn_impl_arena_set_cursor(arena, leaving->top);
  }
}

tarn_impl_block *tarn_impl_blocks_find(const tarn_impl_arena *arena, const void *start,
                                       size_t size) {
  // Both lists advance together, so a recent piece is found early whichever holds it.
  tarn_impl_block *lists[] = {arena->blocks.used, arena->large.used};
  for (size_t i = 0; lists[0] != NULL || lists[1] != NULL; i ^= 1) {
    tarn_impl_block *block = lists[i];
    if (block == NULL) continue;
    const size_t offset = tarn_impl_distance(block->start, start);
    const size_t used =
        size != 0 ? tarn_impl_block_used(arena, block) : tarn_impl_block_room(block);
    if (offset <= used && size <= used - offset) return block;
    lists[i] = block->next;
  }
  return NULL;
}

bool tarn_impl_blocks_hold_slowly(const tarn_impl_arena *arena, const void *start, size_t size) {
  const tarn_impl_block *block = tarn_impl_blocks_find(arena, start, size);
  if (block == NULL) return false;
  return !TARN_IMPL_CHECKED(arena->source) || tarn_impl_tracker_cover(block, start, size);
}

void tarn_impl_blocks_trim(tarn_impl_arena *arena, bool wipe) {
  while (arena->quarantined != NULL) drop_spare(arena, &arena->quarantined, wipe);
  while (arena->blocks.spare != NULL) drop_spare(arena, &arena->blocks.spare, wipe);
  while (arena->large.spare != NULL) drop_spare(arena, &arena->large.spare, wipe);
}

void tarn_impl_blocks_limit_idle(tarn_impl_arena *arena) {
  while (arena->quarantined != NULL && arena->idle > arena->max_idle) {
    drop_spare(arena, &arena->quarantined, false);
  }
  size_t allowed = arena->max_idle;
  tarn_impl_block **lists[] = {&arena->blocks.spare, &arena->large.spare};
  for (size_t i = 0; i < 2; i++) {
    for (tarn_impl_block **link = lists[i]; *link != NULL;) {
      const size_t size = tarn_impl_block_size(arena, *link);
      if (size > allowed) {
        drop_spare(arena, link, false);
      } else {
        allowed -= size;
        link = &(*link)->next;
      }
    }
  }
}

static inline void close_blocks(tarn_impl_arena *arena, tarn_impl_block *block, bool wipe) {
  for (tarn_impl_block *next; block != NULL; block = next) {
    next = block->next;
    close_block(arena, block, wipe);
  }
}

// The caller's storage is not poisoned, since it is about to be the caller's again.
static void end_all_pieces(tarn_impl_arena *arena, tarn_impl_block *block) {
  for (; block != NULL; block = block->next) {
    if (block != &arena->first || (tarn_impl_arena_is_hardened(arena) && block->start != NULL)) {
      tarn_impl_block_end_pieces(arena, block, 0, NULL);
    }
  }
}

// The arena is left empty before the policy, which might look at it, is called.
void tarn_impl_blocks_stop(tarn_impl_arena *arena, bool wipe) {
  tarn_impl_block *const large = arena->large.used;
  tarn_impl_block *const shared = arena->blocks.used;
  if (tarn_impl_arena_is_watched(arena)) {
    end_all_pieces(arena, large);
    end_all_pieces(arena, shared);
  }
  arena->large.used = NULL;
  arena->blocks.used = &arena->first;
  arena->limit = arena->floor = arena->first.start;
  arena->left = arena->retired = arena->large.depth = 0;
  arena->blocks.depth = 1;
  if (arena->idle != 0) tarn_impl_blocks_trim(arena, wipe);
  close_blocks(arena, large, wipe);
  close_blocks(arena, shared, wipe);
  tarn_impl_blocks_start_empty(arena);
}
