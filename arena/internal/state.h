// Internal. The arena's data, which the public struct embeds.
#ifndef TARN_ARENA_INTERNAL_STATE_H_
#define TARN_ARENA_INTERNAL_STATE_H_

#include "tarn/factory/policy.h"

// The header of a block. The first block's is in the arena, so that all of that block is usable.
typedef struct tarn_impl_block {
  struct tarn_impl_block *next;
  char *start, *end;
  char *top;     // The end of the last piece. For the current block, see `left` instead.
  char *extent;  // In a hardened arena, the end of all that it has held.
  // In a hardened arena, its first live piece that has no tag, or NULL. No tag after that is used.
  char *untagged;
} tarn_impl_block;

// Blocks in use, newest first, and the kept ones in the order in which they were last needed.
typedef struct tarn_impl_chain {
  tarn_impl_block *used, *spare;
  size_t depth;  // The length of `used`.
} tarn_impl_chain;

typedef struct tarn_impl_arena {
  // The cursor, where the last piece ends, is `left` bytes below `limit`. That is the current
  // block's end rounded down to the strictest fundamental alignment, so rounding `left` down aligns
  // the cursor. Beyond it, and in a watched arena, `left` is 0, which closes the inline path.
  size_t left;
  char *limit;
  tarn_impl_chain blocks;  // Shared by many pieces. The newest is the current block.
  tarn_impl_chain large;   // One piece each, or several that are kept apart.
  // In a watched arena, blocks whose pieces have ended wait here, oldest first.
  tarn_impl_block *quarantined, *last_quarantined;
  size_t retired;  // Bytes used in all blocks but the current one.
  size_t capacity;
  // A piece from before the latest mark must not be resized in place, or a rewind would cut it.
  char *floor;
  size_t large_floor;
  // So many of the oldest large blocks must not move: a mark, a clean-up or a child came after
  // them.
  size_t large_pinned;
  size_t increment, max, max_idle;
  size_t idle;  // Bytes in spare and quarantined blocks.
  // Pieces with slack: the root of their tree, and the newest.
  struct tarn_impl_slack *slack, *newest_slack;
  size_t moves;  // Pieces that resize has moved since the last reset.
  size_t epoch;  // Counts resets, which end all marks.
  size_t
      serial;  // Numbers clean-ups, children and slack, so that a rewind knows which are its own.
  struct tarn_cleanup *cleanups;
  struct tarn_arena *parent, *children, *older_sibling, *newer_sibling;
  size_t birth;  // The serial that the parent gave this arena.
  tarn_impl_block first;
  tarn_impl_source source;
  tarn_policy as_policy;
  bool owns_first;  // The first block is from the policy, and not the caller's storage.
  // Has a hardened arena had a mark since the last reset, before its current block?
  bool was_marked;
#if !TARN_IMPL_SMALL_MACHINE
  uintptr_t ending;   // As the source's `calling`, while a clean-up of it or of a descendant runs.
  tarn_error damage;  // What a hardened arena has found, and will report when the call ends.
#endif
} tarn_impl_arena;

// Is it hardened, or seen by a memory checker?
static inline bool tarn_impl_arena_is_watched(const tarn_impl_arena *arena) {
  return TARN_IMPL_UNLIKELY(arena->source.record.impl_hardened || TARN_IMPL_CHECKED(arena->source));
}

// As addresses, since both may be 0.
static inline char *tarn_impl_arena_cursor(const tarn_impl_arena *arena) {
  return TARN_IMPL_POINTER(char *, TARN_IMPL_ADDRESS(arena->limit) - arena->left);
}

// Protects the pieces that there are, for a mark.
static inline void tarn_impl_arena_set_floor(tarn_impl_arena *arena) {
  arena->floor = tarn_impl_arena_cursor(arena);
  arena->large_floor = arena->large_pinned = arena->large.depth;
}

#endif  // TARN_ARENA_INTERNAL_STATE_H_
