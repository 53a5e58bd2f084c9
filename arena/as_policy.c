// An arena as the policy of other pools.
#include "tarn/arena/arena.h"
#include "tarn/arena/internal/pieces.h"
#include "tarn/internal/checkers/tracker.h"

// The pool that asked reports a failure itself, so this must not.
static void *arena_block_alloc(void *arena, size_t size, size_t align) {
  tarn_impl_block_order order = {size, align, false, TARN_IMPL_CALLER(), false, NULL, false};
  tarn_impl_spot spot;
  return tarn_impl_pieces_take(arena, &order, &spot) == TARN_OK ? spot.piece : NULL;
}

static void arena_block_free(void *context, void *block, size_t size, size_t align) {
  (void)align;
  tarn_impl_arena *arena = context;
  if (TARN_IMPL_CHECKED(arena->source) && block != NULL) {
    tarn_impl_tracker_resize(tarn_impl_blocks_find(arena, block, size), block, size, 0);
  }
}

static void arena_block_report(void *context, const tarn_error *error) {
  const tarn_impl_arena *arena = context;
  tarn_policy_report(arena->source.policy, error);
}

static void arena_block_open(void *context, tarn_record *pool) {
  const tarn_impl_arena *arena = context;
  pool->impl_frees_nothing = true;
  pool->impl_allowance_bits = arena->source.record.impl_allowance_bits;
  tarn_impl_record_inherit_hardening(pool, &arena->source.record);
  const size_t limit = arena->increment == TARN_NO_GROWTH ? arena->capacity : arena->max;
  if (limit != SIZE_MAX) tarn_impl_record_share(pool, limit);
}

const tarn_policy *tarn_arena_policy(tarn_arena *arena) {
  tarn_impl_arena *state = &arena->impl;
  if (state->as_policy.context == NULL) {
    state->as_policy = (tarn_policy){arena_block_alloc,
                                     arena_block_free,
                                     arena_block_report,
                                     state,
                                     arena_block_open,
                                     NULL,
                                     NULL,
                                     NULL};
  }
  return &state->as_policy;
}
