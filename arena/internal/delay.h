// Internal. How an arena delays reuse under a memory checker: new pieces skip what a block has
// held, and a block that is used up rests before it is used again or freed.
#ifndef TARN_ARENA_INTERNAL_DELAY_H_
#define TARN_ARENA_INTERNAL_DELAY_H_

#include "tarn/arena/internal/state.h"

// The bytes of blocks that may lie idle so that ended pieces stay hidden, or 0. An arena with
// little to spare reuses at once, since skipping space could make it fail. The ledger costs more
// than pieces do.
size_t tarn_impl_delay_budget(const tarn_impl_arena *arena);

// Where new pieces may start: if reuse is delayed, past all that the block has ever held. The first
// block is skipped only if the policy is known to have plenty.
char *tarn_impl_delay_fresh(const tarn_impl_arena *arena, const tarn_impl_block *block);

// The rest are only for a watched arena.

// Tells the checker of a block that has held nothing.
void tarn_impl_delay_watch(const tarn_impl_arena *arena, const tarn_impl_block *block);

// Puts the first spare block of a chain to rest.
void tarn_impl_delay_rest(tarn_impl_arena *arena, tarn_impl_chain *chain);

// Of the `searched` blocks that have rested longest, makes the first with from `least` to `most`
// room the chain's first spare, and all of it fresh. False if there is none.
bool tarn_impl_delay_wake(tarn_impl_arena *arena, tarn_impl_chain *chain, size_t least, size_t most,
                          size_t searched);

#endif  // TARN_ARENA_INTERNAL_DELAY_H_
