// Internal. A watched arena's quarantine: new pieces skip what a block has held,
// and a block that is used up waits before it is used again or freed.
#ifndef TARN_ARENA_INTERNAL_QUARANTINE_H_
#define TARN_ARENA_INTERNAL_QUARANTINE_H_

#include "tarn/arena/internal/state.h"

// These are only for a watched arena.

// Its part of the quarantine's budget, or 0. An arena with a small budget reuses at once, since
// skipping space could make it fail.
size_t tarn_impl_arena_quarantine_budget(const tarn_impl_arena *arena);

// The end of all that a block has ever held. The first block is skipped in this way only if the
// policy is known to have plenty.
char *tarn_impl_arena_quarantine_end(const tarn_impl_arena *arena, const tarn_impl_block *block);

// Tells the checker of a block that has held nothing.
void tarn_impl_arena_track(const tarn_impl_arena *arena, const tarn_impl_block *block);

// Quarantines the first spare block of a chain.
void tarn_impl_arena_quarantine_add(tarn_impl_arena *arena, tarn_impl_chain *chain);

// Of the `searched` blocks that have waited longest, makes the first with from `least` to `most`
// room the chain's first spare, and all of it fresh. False if there is none.
bool tarn_impl_arena_quarantine_take(tarn_impl_arena *arena, tarn_impl_chain *chain, size_t least,
                                     size_t most, size_t searched);

// In any arena: the bytes of blocks that may lie idle so that ended pieces stay guarded; and where
// new pieces may start in a block.
static inline size_t tarn_impl_arena_quarantine_room(const tarn_impl_arena *arena) {
  return !TARN_IMPL_SMALL_MACHINE && tarn_impl_arena_is_watched(arena)
             ? tarn_impl_arena_quarantine_budget(arena)
             : 0;
}

static inline char *tarn_impl_arena_quarantine_skip(const tarn_impl_arena *arena,
                                                    const tarn_impl_block *block) {
  return tarn_impl_arena_quarantine_room(arena) != 0 ? tarn_impl_arena_quarantine_end(arena, block)
                                                     : block->start;
}

#endif  // TARN_ARENA_INTERNAL_QUARANTINE_H_
