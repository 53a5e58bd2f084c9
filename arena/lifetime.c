// How arenas, their children, their clean-ups and their pieces begin and end.
#include "tarn/arena/arena.h"
#include "tarn/arena/internal/blocks.h"
#include "tarn/arena/internal/cleanup.h"
#include "tarn/arena/internal/slack.h"
#include "tarn/internal/checkers/tracker.h"

// Field by field, because gcc clears a whole struct with an instruction that takes as long to start
// as ten pieces take to allocate.
static void clear_arena(tarn_impl_arena *arena) {
  arena->large = (tarn_impl_chain){0};
  arena->retired = arena->capacity = arena->large_floor = arena->large_pinned = 0;
  arena->idle = arena->moves = 0;
  arena->slack = arena->newest_slack = NULL;
  arena->epoch = arena->serial = arena->birth = 0;
  arena->quarantined = NULL;
  arena->cleanups = NULL;
  arena->parent = arena->children = arena->older_sibling = arena->newer_sibling = NULL;
  arena->as_policy.context = NULL;
}

static tarn_status start_arena(tarn_impl_arena *arena, const tarn_arena_config *config) {
  const size_t room = config->storage != NULL ? config->storage_size : config->initial;
  const bool grows = config->increment != TARN_NO_GROWTH;
  if (room > TARN_IMPL_SIZE_LIMIT || (grows && config->increment > TARN_IMPL_SIZE_LIMIT)) {
    return TARN_TOO_LARGE;
  }
  arena->increment = config->increment;
  arena->max = config->max != 0 ? config->max : SIZE_MAX;
  if (TARN_IMPL_CHECKERS && config->max != 0) {
    tarn_impl_record_share(&arena->source.record, arena->max);
  }
  arena->max_idle = config->max_idle != 0 ? config->max_idle : SIZE_MAX;
  if (config->storage != NULL) {
    tarn_impl_blocks_start(arena, config->storage, tarn_impl_min(room, arena->max), 0);
    return TARN_OK;
  }
  if (config->storage_size != 0) return TARN_IMPL_BAD(STORAGE);
  if (room > arena->max) return TARN_IMPL_BAD(INITIAL);
  if (room == 0 && !grows) return TARN_IMPL_BAD(INCREMENT);
  void *block = NULL;
  const tarn_status status =
      room != 0 ? tarn_impl_source_alloc(&arena->source, room, &block) : TARN_OK;
  if (status == TARN_OK) tarn_impl_blocks_start(arena, block, room, room);
  return status;
}

tarn_status tarn_arena_init(tarn_arena *arena, const tarn_arena_config *config) {
  static const tarn_arena_config defaults = {0};
  if (config == NULL) config = &defaults;
  tarn_impl_arena *state = &arena->impl;
  clear_arena(state);
  tarn_impl_source_open(&state->source, config->policy, config->name, "arena");
  const tarn_status status = start_arena(state, config);
  if (status != TARN_OK) {
    tarn_impl_source_close(&state->source);
    *state = (tarn_impl_arena){.source = state->source};
  }
  return tarn_impl_source_report(&state->source, status, NULL, config->initial);
}

tarn_status tarn_arena_init_child(tarn_arena *child, tarn_arena *parent,
                                  const tarn_arena_config *config) {
  tarn_impl_arena *family = &parent->impl;
  if (child == parent || !family->source.record.impl_open) {
    if (child != parent) *child = (tarn_arena){0};
    return tarn_impl_source_report(
        &family->source, child == parent ? TARN_IMPL_BAD(CHILD) : TARN_IMPL_BAD(POOL), child, 0);
  }
  tarn_arena_config given = config != NULL ? *config : (tarn_arena_config){0};
  if (given.policy == NULL) given.policy = family->source.policy;
  const tarn_status status = tarn_arena_init(child, &given);
  if (status != TARN_OK) return status;
  child->impl.parent = parent;
  child->impl.birth = family->serial++;
  family->large_pinned = family->large.depth;
  child->impl.older_sibling = family->children;
  if (family->children != NULL) family->children->impl.newer_sibling = child;
  family->children = child;
  return TARN_OK;
}

static void leave_parent(tarn_impl_arena *arena) {
  if (arena->parent == NULL) return;
  tarn_arena *older = arena->older_sibling;
  tarn_arena *newer = arena->newer_sibling;
  if (older != NULL) older->impl.newer_sibling = newer;
  *(newer != NULL ? &newer->impl.older_sibling : &arena->parent->impl.children) = older;
  arena->parent = arena->older_sibling = arena->newer_sibling = NULL;
}

// The arena has no children and no clean-ups left.
static void close_arena(tarn_impl_arena *arena, bool wipe) {
  leave_parent(arena);
  arena->slack = arena->newest_slack = NULL;
  tarn_impl_blocks_stop(arena, wipe);
  tarn_impl_source_close(&arena->source);
  arena->epoch++;
}

static void run_newest_cleanup(tarn_impl_arena *arena) {
  tarn_cleanup *cleanup = arena->cleanups;
  arena->cleanups = cleanup->older;
  cleanup->self = NULL;
  if (cleanup->run != NULL) cleanup->run(cleanup->context);
}

// Ends the children, then the clean-ups, from `serial` on. It walks the tree without recursion, and
// looks again after each clean-up, which may have added either.
static void end_dependants(tarn_impl_arena *root, size_t serial, bool wipe) {
  for (tarn_impl_arena *arena = root;;) {
    const size_t since = arena == root ? serial : 0;
    if (arena->children != NULL && arena->children->impl.birth >= since) {
      arena = &arena->children->impl;
    } else if (arena->cleanups != NULL && arena->cleanups->serial >= since) {
      run_newest_cleanup(arena);
    } else if (arena != root) {
      tarn_impl_arena *parent = &arena->parent->impl;
      close_arena(arena, wipe);
      arena = parent;
    } else {
      return;
    }
  }
}

static size_t destroy_arena(tarn_impl_arena *arena, bool wipe) {
  if (!arena->source.record.impl_open) return 0;
  const size_t used = tarn_impl_arena_used(arena);
  if (arena->serial != 0) end_dependants(arena, 0, wipe);
  close_arena(arena, wipe);
  return used;
}

size_t tarn_arena_destroy(tarn_arena *arena) {
  return destroy_arena(&arena->impl, false);
}

size_t tarn_arena_destroy_wiping(tarn_arena *arena) {
  return destroy_arena(&arena->impl, true);
}

// The brackets keep the macros from these names.
tarn_mark(tarn_arena_mark)(tarn_arena *arena) {
  return tarn_impl_arena_mark(arena);
}

static bool mark_is_valid(const tarn_arena *arena, const tarn_mark *mark) {
  const tarn_impl_arena *state = &arena->impl;
  if (mark->impl_arena != arena || mark->impl_epoch != state->epoch ||
      mark->impl_depth > state->blocks.depth || mark->impl_large_depth > state->large.depth) {
    return false;
  }
  const tarn_impl_block *block = state->blocks.used;
  for (size_t depth = state->blocks.depth; depth > mark->impl_depth; depth--) block = block->next;
  return mark->impl_offset <= tarn_impl_block_used(state, block);
}

static void rewind_to(tarn_impl_arena *arena, const tarn_mark *mark) {
  if (arena->serial != mark->impl_serial) {
    end_dependants(arena, mark->impl_serial, false);
    tarn_impl_slack_end(arena, mark->impl_serial);
  }
  if (arena->large.depth != mark->impl_large_depth || arena->blocks.depth != mark->impl_depth) {
    tarn_impl_blocks_retreat(arena, &arena->large, mark->impl_large_depth);
    tarn_impl_blocks_retreat(arena, &arena->blocks, mark->impl_depth);
  }
  tarn_impl_block *block = arena->blocks.used;
  if (block->start != NULL) {
    if (TARN_IMPL_WATCHED(arena->source)) {
      tarn_impl_tracker_put_all(block, block->start + mark->impl_offset,
                                tarn_impl_block_used(arena, block) - mark->impl_offset);
    }
    tarn_impl_block_set_top(arena, block, block->start + mark->impl_offset);
  }
  tarn_impl_arena_set_floor(arena);
  if (arena->idle > arena->max_idle) tarn_impl_blocks_limit_idle(arena);
}

tarn_status(tarn_arena_rewind)(tarn_arena *arena, tarn_mark mark) {
  if (!mark_is_valid(arena, &mark)) {
    return tarn_impl_source_report(&arena->impl.source, TARN_NOT_OWNED, mark.impl_arena, 0);
  }
  rewind_to(&arena->impl, &mark);
  return TARN_OK;
}

void tarn_arena_reset(tarn_arena *arena) {
  static const tarn_mark start = {.impl_depth = 1};
  if (!tarn_impl_arena_lower(&arena->impl, &start)) {
    if (!arena->impl.source.record.impl_open) return;
    rewind_to(&arena->impl, &start);
  }
  arena->impl.epoch++;
  arena->impl.serial = arena->impl.moves = 0;
}

size_t tarn_arena_trim(tarn_arena *arena) {
  const size_t before = arena->impl.source.record.impl_bytes;
  tarn_impl_blocks_trim(&arena->impl, false);
  tarn_impl_source_end_trim(&arena->impl.source);
  return before - arena->impl.source.record.impl_bytes;
}

tarn_cleanup *tarn_arena_add_cleanup(tarn_arena *arena, void (*run)(void *context), void *context) {
  tarn_impl_arena *state = &arena->impl;
  if (run == NULL) {
    tarn_impl_source_fail(&state->source, TARN_IMPL_BAD(RUN), NULL, 0);
    return NULL;
  }
  tarn_cleanup *cleanup = tarn_arena_alloc_aligned(arena, sizeof *cleanup, _Alignof(tarn_cleanup));
  if (cleanup == NULL) return NULL;
  *cleanup = (tarn_cleanup){cleanup, state->cleanups, run, context, state->serial++};
  state->cleanups = cleanup;
  state->large_pinned = state->large.depth;
  return cleanup;
}

tarn_status tarn_arena_cancel_cleanup(tarn_arena *arena, tarn_cleanup *cleanup) {
  if (cleanup == NULL) return TARN_OK;
  if (!tarn_impl_blocks_hold(&arena->impl, cleanup, sizeof *cleanup) ||
      tarn_impl_padding(cleanup, _Alignof(tarn_cleanup)) != 0 || cleanup->self != cleanup) {
    return tarn_impl_source_report(&arena->impl.source, TARN_NOT_OWNED, cleanup, 0);
  }
  cleanup->run = NULL;
  return TARN_OK;
}
