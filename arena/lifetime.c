// How arenas, their children, their clean-ups and their pieces begin and end.
#include "tarn/arena/internal/alloc.h"
#include "tarn/arena/internal/blocks.h"
#include "tarn/arena/internal/cleanup.h"
#include "tarn/arena/internal/hardened.h"
#include "tarn/arena/internal/slack.h"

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
  arena->was_marked = false;
#if !TARN_IMPL_SMALL_MACHINE
  arena->ending = 0;
  arena->damage.status = TARN_OK;
#endif
}

// Leaves an arena whose init has failed as a destroy would.
static void abandon_arena(void *context) {
  tarn_impl_arena *arena = context;
  tarn_impl_source_close(&arena->source);
  *arena = (tarn_impl_arena){.source = arena->source};
}

TARN_IMPL_ALWAYS_INLINE static inline tarn_status start_arena(tarn_impl_arena *arena,
                                                              const tarn_arena_config *config) {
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
    tarn_impl_blocks_start(arena, config->storage, tarn_impl_min(room, arena->max), false);
    return TARN_OK;
  }
  if (config->storage_size != 0) return TARN_IMPL_BAD(STORAGE);
  if (room > arena->max) return TARN_IMPL_BAD(INITIAL);
  if (room == 0 && !grows) return TARN_IMPL_BAD(INCREMENT);
  void *block = NULL;
  const tarn_status status =
      room != 0 ? tarn_impl_source_alloc(&arena->source, room, &block) : TARN_OK;
  if (status == TARN_OK) tarn_impl_blocks_start(arena, block, room, true);
  return status;
}

// Does not report.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status open_arena(tarn_impl_arena *arena,
                                                             const tarn_arena_config *config) {
  clear_arena(arena);
  // The policy might look at it.
  if (config->policy != NULL && !TARN_IMPL_SMALL_MACHINE) tarn_impl_blocks_start_empty(arena);
  tarn_impl_source_open(&arena->source, config->policy, config->name, "arena");
  tarn_status status = TARN_OK;
  TARN_IMPL_TRY(abandon_arena, arena, status = start_arena(arena, config));
  if (status != TARN_OK) abandon_arena(arena);
  return status;
}

tarn_status tarn_arena_init(tarn_arena *arena, const tarn_arena_config *config) {
  static const tarn_arena_config defaults = {0};
  if (config == NULL) config = &defaults;
  return tarn_impl_source_report(&arena->impl.source, open_arena(&arena->impl, config), NULL,
                                 config->initial);
}

#if TARN_IMPL_SMALL_MACHINE

#define refuses_to_end(arena, serial) ((void)(arena), false)
#define note_starting(arena, stack) ((void)(stack))
#define note_ending(arena, stack) ((void)(stack))
#define forget_ending(arena, stack) ((void)(stack))

#else

// `stack` is that of a call whose callbacks must not end the arena or an ancestor, since it is
// starting or ending one of their dependants. An outer one may have come first. To start a child
// takes constant time at any depth, so the ancestors are not told of that: they look.
static void note_starting(tarn_impl_arena *arena, uintptr_t stack) {
  if (arena->ending < stack) arena->ending = stack;
}

static void note_ending(tarn_impl_arena *arena, uintptr_t stack) {
  for (; arena != NULL && arena->ending < stack; arena = (tarn_impl_arena *)arena->parent) {
    arena->ending = stack;
  }
}

static void forget_ending(tarn_impl_arena *arena, uintptr_t stack) {
  for (; arena != NULL && arena->ending == stack; arena = (tarn_impl_arena *)arena->parent) {
    arena->ending = 0;
  }
}

static bool is_in_a_callback(tarn_impl_arena *arena) {
  return tarn_impl_source_is_calling(&arena->source) ||
         (TARN_IMPL_UNLIKELY(arena->ending != 0) && tarn_impl_is_inside_callback(&arena->ending));
}

// Is this call from a callback of a descendant that would end with `serial`?
static bool descendant_is_calling(const tarn_impl_arena *root, size_t serial) {
  for (tarn_arena *at = root->children; at != NULL;) {
    if (&at->impl.parent->impl == root && at->impl.birth < serial) break;
    if (is_in_a_callback(&at->impl)) return true;
    if (at->impl.children != NULL) {
      at = at->impl.children;
      continue;
    }
    while (at->impl.older_sibling == NULL && &at->impl.parent->impl != root) at = at->impl.parent;
    at = at->impl.older_sibling;
  }
  return false;
}

static TARN_IMPL_NOINLINE bool refuses_after_search(tarn_impl_arena *arena, size_t serial) {
  const bool refuses = is_in_a_callback(arena) || descendant_is_calling(arena, serial);
  if (refuses) tarn_impl_source_fail_reentry(&arena->source);
  return refuses;
}

// Reports, if it says yes.
static inline bool refuses_to_end(tarn_impl_arena *arena, size_t serial) {
  return TARN_IMPL_UNLIKELY(arena->source.calling != 0 || arena->ending != 0 ||
                            arena->children != NULL) &&
         refuses_after_search(arena, serial);
}

#endif

typedef struct child_start {
  tarn_impl_arena *parent;
  uintptr_t stack;
} child_start;

static void end_child_start(void *context) {
  const child_start *start = context;
  forget_ending(start->parent, start->stack);
}

// The child is not in the family yet, so the parent is told not to end meanwhile.
static tarn_status start_child(tarn_arena *child, tarn_impl_arena *parent,
                               const tarn_arena_config *config) {
  TARN_IMPL_STEP_DOWN_STACK(stack);
  child_start start = {parent, stack};
  tarn_status status = TARN_OK;
  note_starting(parent, stack);
  TARN_IMPL_TRY(end_child_start, &start, status = open_arena(&child->impl, config));
  end_child_start(&start);
  return tarn_impl_source_report(&child->impl.source, status, NULL, config->initial);
}

tarn_status tarn_arena_init_child(tarn_arena *child, tarn_arena *parent,
                                  const tarn_arena_config *config) {
  tarn_impl_arena *family = &parent->impl;
  const tarn_status refusal = child == parent                                ? TARN_IMPL_BAD(CHILD)
                              : tarn_impl_source_is_calling(&family->source) ? TARN_IN_USE
                              : !family->source.record.impl_open             ? TARN_IMPL_BAD(POOL)
                                                                             : TARN_OK;
  if (refusal != TARN_OK) {
    if (child != parent) *child = (tarn_arena){0};
    return tarn_impl_source_report(&family->source, refusal, refusal != TARN_IN_USE ? child : NULL,
                                   0);
  }
  tarn_arena_config given = config != NULL ? *config : (tarn_arena_config){0};
  if (given.policy == NULL) given.policy = family->source.policy;
  const tarn_status status = start_child(child, family, &given);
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
  (void)tarn_impl_arena_report_damage(arena);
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
  TARN_IMPL_STEP_DOWN_STACK(stack);
  for (tarn_impl_arena *arena = root;;) {
    const size_t since = arena == root ? serial : 0;
    if (arena->children != NULL && arena->children->impl.birth >= since) {
      arena = &arena->children->impl;
    } else if (arena->cleanups != NULL && arena->cleanups->serial >= since) {
      note_ending(arena, stack);
      run_newest_cleanup(arena);
    } else if (arena != root) {
      tarn_impl_arena *parent = &arena->parent->impl;
      leave_parent(arena);
      forget_ending(arena, stack);
      note_ending(parent, stack);
      close_arena(arena, wipe);
      arena = parent;
    } else {
      forget_ending(root, stack);
      return;
    }
  }
}

static size_t destroy_arena(tarn_impl_arena *arena, bool wipe) {
  if (!arena->source.record.impl_open || refuses_to_end(arena, 0)) return 0;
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

static void rewind_to(tarn_impl_arena *arena, const tarn_mark *mark, const void *site) {
  if (arena->serial != mark->impl_serial) {
    end_dependants(arena, mark->impl_serial, false);
    tarn_impl_slack_end(arena, mark->impl_serial);
  }
  if (arena->large.depth != mark->impl_large_depth || arena->blocks.depth != mark->impl_depth) {
    tarn_impl_blocks_retreat(arena, &arena->large, mark->impl_large_depth, site);
    tarn_impl_blocks_retreat(arena, &arena->blocks, mark->impl_depth, site);
  }
  tarn_impl_block *block = arena->blocks.used;
  if (block->start != NULL) {
    if (tarn_impl_arena_is_watched(arena)) {
      tarn_impl_block_end_pieces(arena, block, mark->impl_offset, site);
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
  tarn_impl_arena *state = &arena->impl;
  if (mark.impl_serial != state->serial ? refuses_to_end(state, mark.impl_serial)
                                        : tarn_impl_source_refuses(&state->source)) {
    return TARN_IN_USE;
  }
  rewind_to(state, &mark, TARN_IMPL_CALLER());
  return tarn_impl_arena_report_damage(state);
}

void tarn_arena_reset(tarn_arena *arena) {
  static const tarn_mark start = {.impl_depth = 1};
  tarn_impl_arena *state = &arena->impl;
  if (refuses_to_end(state, 0)) return;
  const bool lowered = tarn_impl_arena_lower(state, &start);
  if (!lowered) {
    if (!state->source.record.impl_open) return;
    rewind_to(state, &start, TARN_IMPL_CALLER());
    state->was_marked = false;
  }
  state->epoch++;
  state->serial = state->moves = 0;
  if (!lowered) (void)tarn_impl_arena_report_damage(state);
}

size_t tarn_arena_trim(tarn_arena *arena) {
  tarn_impl_arena *state = &arena->impl;
  if (tarn_impl_source_refuses(&state->source)) return 0;
  const size_t before = state->source.record.impl_bytes;
  tarn_impl_blocks_trim(state, false);
  tarn_impl_source_end_trim(&state->source);
  const size_t bytes = before - state->source.record.impl_bytes;
  (void)tarn_impl_arena_report_damage(state);
  return bytes;
}

tarn_cleanup *tarn_arena_add_cleanup(tarn_arena *arena, void (*run)(void *context), void *context) {
  tarn_impl_arena *state = &arena->impl;
  if (tarn_impl_source_refuses(&state->source)) return NULL;
  if (run == NULL) {
    tarn_impl_source_fail(&state->source, TARN_IMPL_BAD(RUN), NULL, 0);
    return NULL;
  }
  tarn_cleanup *cleanup =
      tarn_impl_arena_alloc_for(arena, sizeof *cleanup, _Alignof(tarn_cleanup), TARN_IMPL_CALLER());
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
