// Questions about an arena that change nothing.
#include "tarn/arena/arena.h"
#include "tarn/arena/internal/blocks.h"
#include "tarn/arena/internal/cleanup.h"
#include "tarn/arena/internal/hardened.h"
#include "tarn/arena/internal/slack.h"
#include "tarn/factory/internal/usage.h"

bool tarn_arena_owns(const tarn_arena *arena, const void *pointer) {
  return tarn_impl_blocks_hold(&arena->impl, pointer, 1);
}

// The brackets keep the macro from the name.
size_t(tarn_arena_available)(const tarn_arena *arena, size_t align) {
  return tarn_impl_arena_available(arena, align);
}

tarn_stats tarn_arena_stats(const tarn_arena *arena) {
  const tarn_impl_arena *state = &arena->impl;
  const size_t used = state->source.record.impl_open ? tarn_impl_arena_used(state) : 0;
  return tarn_impl_source_stats(&state->source, used, state->capacity);
}

// Adds the list's figures to `sum`, and returns its length, or SIZE_MAX if it is damaged.
static size_t add_up_blocks(const tarn_impl_arena *arena, const tarn_impl_block *list, bool in_use,
                            tarn_stats *sum) {
  size_t length = 0;
  for (const tarn_impl_block *block = list; block != NULL; block = block->next) {
    const size_t used = in_use ? tarn_impl_block_used(arena, block) : 0;
    // The second test ends the walk if the list has become a loop.
    if (used > tarn_impl_block_room(block) || length++ > arena->source.record.impl_blocks) {
      return SIZE_MAX;
    }
    sum->live += used;
    sum->capacity += tarn_impl_block_room(block);
    sum->bytes_held += tarn_impl_block_size(arena, block);
  }
  return length;
}

static bool blocks_are_valid(const tarn_arena *arena) {
  const tarn_impl_arena *state = &arena->impl;
  const tarn_impl_chain *chains[] = {&state->blocks, &state->large};
  tarn_stats sum = {0};
  tarn_stats spare = {0};
  for (size_t i = 0; i < 2; i++) {
    if (add_up_blocks(state, chains[i]->used, true, &sum) != chains[i]->depth ||
        add_up_blocks(state, chains[i]->spare, false, &spare) == SIZE_MAX) {
      return false;
    }
  }
  if (add_up_blocks(state, state->quarantined, false, &spare) == SIZE_MAX) return false;
  const tarn_stats stats = tarn_arena_stats(arena);
  return sum.live == stats.live && sum.capacity + spare.capacity == stats.capacity &&
         sum.bytes_held + spare.bytes_held == stats.bytes_held && stats.bytes_held <= state->max &&
         spare.bytes_held == state->idle &&
         state->left == tarn_impl_arena_left(state, tarn_impl_arena_cursor(state));
}

static bool dependants_are_valid(const tarn_arena *arena) {
  const tarn_impl_arena *state = &arena->impl;
  size_t newer = state->serial;
  for (const tarn_cleanup *cleanup = state->cleanups; cleanup != NULL; cleanup = cleanup->older) {
    if (!tarn_arena_owns(arena, cleanup) || cleanup->self != cleanup || cleanup->serial >= newer) {
      return false;
    }
    newer = cleanup->serial;
  }
  newer = state->serial;
  for (const tarn_impl_slack *slack = state->newest_slack; slack != NULL; slack = slack->older) {
    if (!tarn_arena_owns(arena, slack) || slack->serial >= newer || slack->size > slack->room ||
        tarn_impl_blocks_find(state, slack->piece, slack->room) == NULL) {
      return false;
    }
    newer = slack->serial;
  }
  const tarn_arena *previous = NULL;
  for (const tarn_arena *child = state->children; child != NULL;
       child = child->impl.older_sibling) {
    if (child->impl.parent != arena || child->impl.newer_sibling != previous) return false;
    previous = child;
  }
  return true;
}

void tarn_arena_dump_to(const tarn_arena *arena, unsigned flags, tarn_write *write, void *context) {
  const tarn_impl_arena *state = &arena->impl;
  tarn_impl_usage usage = {.stats = tarn_arena_stats(arena), .trimmable = state->idle};
  usage.live_bytes = usage.stats.live;
  const tarn_impl_block *lists[] = {state->blocks.used, state->large.used, state->blocks.spare,
                                    state->large.spare, state->quarantined};
  for (size_t i = 0; i < 5; i++) {
    for (const tarn_impl_block *block = lists[i]; block != NULL; block = block->next) {
      if (block->start == NULL) continue;
      tarn_impl_usage_add(&usage, i < 2 ? tarn_impl_block_used(state, block) : 0,
                          tarn_impl_block_room(block));
    }
  }
  if (tarn_impl_arena_is_hardened(state)) usage.list_sites = TARN_IMPL_HARDENED(list_sites);
  usage.pool = state;
  tarn_impl_usage_dump(&usage, &state->source, flags, write, context);
}

tarn_status tarn_arena_check(const tarn_arena *arena) {
  const tarn_impl_arena *state = &arena->impl;
  if (tarn_impl_source_refuses(&state->source)) return TARN_IN_USE;
  if (!state->source.record.impl_open) return TARN_OK;
  if (!blocks_are_valid(arena) || !dependants_are_valid(arena)) {
    return tarn_impl_source_report(&state->source, TARN_CORRUPT, NULL, 0);
  }
  return tarn_impl_arena_is_hardened(state)
             ? TARN_IMPL_HARDENED(audit)((tarn_impl_arena *)(uintptr_t)state)
             : TARN_OK;
}
