// An arena as the policy of other pools.
#include "tarn/arena/arena.h"
#include "tarn/arena/internal/pieces.h"
#include "tarn/internal/checkers/watch.h"

// The pool that asked reports a failure itself, so this must not.
static void *arena_block_alloc(void *arena, size_t size, size_t align) {
  tarn_impl_spot spot;
  return tarn_impl_pieces_take(arena, size, align, &spot) == TARN_OK ? spot.piece : NULL;
}

static void arena_block_free(void *context, void *block, size_t size, size_t align) {
  (void)align;
  const tarn_impl_arena *arena = context;
  if (arena->source.watched && block != NULL) tarn_impl_watch_hide(block, size);
}

static void arena_block_report(void *context, const tarn_error *error) {
  const tarn_impl_arena *arena = context;
  tarn_policy_report(arena->source.policy, error);
}

const tarn_policy *tarn_arena_policy(tarn_arena *arena) {
  tarn_impl_arena *state = &arena->impl;
  if (state->as_policy.context == NULL) {
    state->as_policy =
        (tarn_policy){arena_block_alloc, arena_block_free, arena_block_report, state, NULL, NULL};
  }
  return &state->as_policy;
}
