// Internal. The arena's blocks: taking, keeping and freeing them. Nothing here reports an error.
#ifndef TARN_ARENA_INTERNAL_BLOCKS_H_
#define TARN_ARENA_INTERNAL_BLOCKS_H_

#include "tarn/arena/internal/state.h"
#include "tarn/factory/internal/source.h"
#include "tarn/internal/sizes.h"

static inline size_t tarn_impl_block_room(const tarn_impl_block *block) {
  return tarn_impl_distance(block->start, block->end);
}

// The bytes taken from the policy.
static inline size_t tarn_impl_block_size(const tarn_impl_arena *arena,
                                          const tarn_impl_block *block) {
  if (block != &arena->first) return tarn_impl_distance(block, block->end);
  return arena->owns_first ? tarn_impl_block_room(block) : 0;
}

static inline char *tarn_impl_block_top(const tarn_impl_arena *arena,
                                        const tarn_impl_block *block) {
  return block == arena->blocks.used ? tarn_impl_arena_cursor(arena) : block->top;
}

static inline size_t tarn_impl_block_used(const tarn_impl_arena *arena,
                                          const tarn_impl_block *block) {
  return tarn_impl_distance(block->start, tarn_impl_block_top(arena, block));
}

static inline size_t tarn_impl_arena_used(const tarn_impl_arena *arena) {
  return arena->retired + tarn_impl_block_used(arena, arena->blocks.used);
}

// What `left` should be, with the cursor here.
static inline size_t tarn_impl_arena_left(const tarn_impl_arena *arena, const char *cursor) {
  const uintptr_t end = (uintptr_t)arena->blocks.used->end & ~(uintptr_t)(TARN_IMPL_MAX_ALIGN - 1);
  return tarn_impl_arena_is_watched(arena) || end < (uintptr_t)cursor ? 0 : end - (uintptr_t)cursor;
}

static inline void tarn_impl_arena_set_cursor(tarn_impl_arena *arena, const char *cursor) {
  arena->left = tarn_impl_arena_left(arena, cursor);
  arena->limit = (char *)((uintptr_t)cursor + arena->left);
}

// Leaves the arena with no block, and its inline path closed.
static inline void tarn_impl_blocks_start_empty(tarn_impl_arena *arena) {
  arena->first = (tarn_impl_block){0};
  arena->owns_first = false;
  arena->blocks = (tarn_impl_chain){.used = &arena->first, .depth = 1};
  arena->limit = arena->floor = NULL;
  arena->left = 0;
}

// Makes the first block, which may be empty, the current one.
void tarn_impl_blocks_start(tarn_impl_arena *arena, void *memory, size_t room, bool owned);

// Moves the end of the used part of a block that is in use.
void tarn_impl_block_set_top(tarn_impl_arena *arena, tarn_impl_block *block, char *top);

// What `max` allows beyond the blocks that are held.
size_t tarn_impl_blocks_allowed(const tarn_impl_arena *arena);

static inline bool tarn_impl_arena_is_unbounded(const tarn_impl_arena *arena) {
  return arena->increment != TARN_NO_GROWTH && arena->max == SIZE_MAX;
}

// Pieces with a very strict alignment lie back to back in large blocks, so that few need padding.
static inline bool tarn_impl_blocks_keep_apart(const tarn_impl_arena *arena, size_t align) {
  return align >= (size_t)16 * 1024 && arena->increment == 0 && arena->max == SIZE_MAX;
}

// What is asked for, and what came of it.
typedef struct tarn_impl_block_order {
  size_t size, align;
  bool zeroed;             // A large piece is wanted as zeros.
  const void *site;        // The user's return address.
  bool reserves;           // It is taken later, and the policy must not be called then.
  tarn_impl_chain *chain;  // The block is the first of its spares.
  bool is_zero;            // It is new, and all zeros.
} tarn_impl_block_order;

// Finds or takes a block for a piece that does not fit in the current one.
tarn_status tarn_impl_blocks_prepare(tarn_impl_arena *arena, tarn_impl_block_order *order);

// Has the policy enlarge a large block that is in use, to at least `least` room and to `wanted` if
// it can. False if it cannot. The block may move, and `*link`, which leads to it, then changes. No
// checker knows of it.
bool tarn_impl_block_enlarge(tarn_impl_arena *arena, tarn_impl_block **link, size_t least,
                             size_t wanted);

// Gives up what lies beyond `room` in such a block, as far as the policy allows.
void tarn_impl_block_shorten(tarn_impl_arena *arena, tarn_impl_block *block, size_t room);

// Puts the first spare block of the chain to use.
tarn_impl_block *tarn_impl_blocks_advance(tarn_impl_arena *arena, tarn_impl_chain *chain);

// How an arena that is reused usually leaves a block: takes a small piece that does not fit there
// from the start of the next spare one, which tarn_impl_blocks_prepare would choose too. In any
// other case it returns NULL, and changes nothing.
char *tarn_impl_blocks_resume(tarn_impl_arena *arena, size_t size, size_t align);

// Tells a watcher that the pieces of a block that is in use are about to end, from `offset` on.
void tarn_impl_block_end_pieces(tarn_impl_arena *arena, tarn_impl_block *block, size_t offset,
                                const void *site);

// Makes blocks spare until `depth` are in use.
void tarn_impl_blocks_retreat(tarn_impl_arena *arena, tarn_impl_chain *chain, size_t depth,
                              const void *site);

// The block whose used part holds these bytes, or NULL. An empty piece may lie anywhere in its
// block, since the piece before it may have shrunk.
tarn_impl_block *tarn_impl_blocks_find(const tarn_impl_arena *arena, const void *start,
                                       size_t size);

// Is there such a block? Under a checker its used part has ended pieces too, which do not count.
bool tarn_impl_blocks_hold_slowly(const tarn_impl_arena *arena, const void *start, size_t size);

// The same, for a size that is not 0, with a look at the current block first.
static inline bool tarn_impl_blocks_hold(const tarn_impl_arena *arena, const void *start,
                                         size_t size) {
  const size_t before_cursor = tarn_impl_distance(start, tarn_impl_arena_cursor(arena));
  return (arena->left != 0 && before_cursor >= size &&
          before_cursor <= tarn_impl_block_used(arena, arena->blocks.used)) ||
         tarn_impl_blocks_hold_slowly(arena, start, size);
}

// Frees the spare blocks that `max_idle` has no room for, keeping those that will be needed first.
void tarn_impl_blocks_limit_idle(tarn_impl_arena *arena);

// Frees the spare blocks; and frees all blocks. With `wipe`, zeroes them first.
void tarn_impl_blocks_trim(tarn_impl_arena *arena, bool wipe);
void tarn_impl_blocks_stop(tarn_impl_arena *arena, bool wipe);

#endif  // TARN_ARENA_INTERNAL_BLOCKS_H_
