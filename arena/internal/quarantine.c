#include "tarn/arena/internal/quarantine.h"

#include "tarn/arena/internal/hardened.h"
#include "tarn/factory/internal/source.h"
#include "tarn/internal/checkers/tracker.h"
#include "tarn/internal/sizes.h"

size_t tarn_impl_arena_quarantine_budget(const tarn_impl_arena *arena) {
  if (tarn_impl_arena_is_hardened(arena)) {
    const bool ample = tarn_impl_arena_is_unbounded(arena) &&
                       tarn_impl_source_allowance(&arena->source) >= (size_t)1 << TARN_IMPL_PLENTY;
    return ample ? tarn_impl_quarantine_budget(&arena->source) : 0;
  }
  // The tracker's records of small pieces take more than the pieces do.
  enum { COST_OF_A_BYTE = 4 };
  const size_t budget = tarn_impl_quarantine_budget(&arena->source) / COST_OF_A_BYTE;
  return arena->increment != TARN_NO_GROWTH && budget >= (size_t)1 << 20 ? budget : 0;
}

char *tarn_impl_arena_quarantine_end(const tarn_impl_arena *arena, const tarn_impl_block *block) {
  if (block->start == NULL ||
      (block == &arena->first && arena->source.record.impl_allowance_bits != TARN_IMPL_PLENTY)) {
    return block->start;
  }
  char *extent = tarn_impl_arena_is_hardened(arena) ? block->extent
                                                    : tarn_impl_tracker_extent(block, block->start);
  const size_t padding =
      extent != block->start ? tarn_impl_padding(extent, TARN_IMPL_MAX_ALIGN) : 0;
  return extent + tarn_impl_min(padding, tarn_impl_distance(extent, block->end));
}

void tarn_impl_arena_track(const tarn_impl_arena *arena, const tarn_impl_block *block) {
  const size_t size = tarn_impl_block_size(arena, block);
  tarn_impl_tracker_open(&(tarn_impl_opening){arena, block, block->start,
                                              tarn_impl_distance(block->start, block->end),
                                              size != 0 ? block->end - size : NULL, size, false});
}

void tarn_impl_arena_quarantine_add(tarn_impl_arena *arena, tarn_impl_chain *chain) {
  tarn_impl_block *block = chain->spare;
  chain->spare = block->next;
  block->next = NULL;
  *(arena->quarantined != NULL ? &arena->last_quarantined->next : &arena->quarantined) = block;
  arena->last_quarantined = block;
}

bool tarn_impl_arena_quarantine_take(tarn_impl_arena *arena, tarn_impl_chain *chain, size_t least,
                                     size_t most, size_t searched) {
  tarn_impl_block *previous = NULL;
  for (tarn_impl_block *block = arena->quarantined; block != NULL && searched-- != 0;
       previous = block, block = block->next) {
    const size_t room = tarn_impl_distance(block->start, block->end);
    if (room < least || room > most) continue;
    *(previous != NULL ? &previous->next : &arena->quarantined) = block->next;
    if (arena->last_quarantined == block) arena->last_quarantined = previous;
    block->next = chain->spare;
    chain->spare = block;
    if (tarn_impl_arena_is_hardened(arena)) {
      TARN_IMPL_HARDENED(close)(arena, block);
    } else {
      tarn_impl_tracker_close(block, block->start, room);
      tarn_impl_arena_track(arena, block);
    }
    return true;
  }
  return false;
}
