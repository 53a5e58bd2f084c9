// Internal. An arena's quarantine under a memory checker: new pieces skip what a block has held,
// and a block that is used up waits before it is used again or freed.
#ifndef TARN_ARENA_INTERNAL_QUARANTINE_H_
#define TARN_ARENA_INTERNAL_QUARANTINE_H_

#include "tarn/arena/internal/state.h"

// The bytes of blocks that may lie idle so that ended pieces stay poisoned, or 0. An arena with a
// small budget reuses at once, since skipping space could make it fail.
size_t tarn_impl_arena_quarantine_room(const tarn_impl_arena *arena);

// Where new pieces may start: if there is a quarantine, past all that the block has ever held. The
// first block is skipped only if the policy is known to have plenty.
char *tarn_impl_arena_quarantine_skip(const tarn_impl_arena *arena, const tarn_impl_block *block);

// The rest are only for a watched arena.

// Tells the checker of a block that has held nothing.
void tarn_impl_arena_track(const tarn_impl_arena *arena, const tarn_impl_block *block);

// Quarantines the first spare block of a chain.
void tarn_impl_arena_quarantine_add(tarn_impl_arena *arena, tarn_impl_chain *chain);

// Of the `searched` blocks that have waited longest, makes the first with from `least` to `most`
// room the chain's first spare, and all of it fresh. False if there is none.
bool tarn_impl_arena_quarantine_take(tarn_impl_arena *arena, tarn_impl_chain *chain, size_t least,
                                     size_t most, size_t searched);

#endif  // TARN_ARENA_INTERNAL_QUARANTINE_H_
