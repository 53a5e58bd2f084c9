// A region pool: pieces of any size, freed together. One thread at a time may use an arena and its
// children. The rules common to all pools are in tarn/factory/policy.h.
//
// Each function that allocates returns NULL on failure (TARN_FULL, TARN_NO_MEMORY, TARN_TOO_LARGE),
// and costs the same however many blocks there are. Spare blocks that were freed to stay within
// `max` are gone even if the policy then fails.
#ifndef TARN_ARENA_ARENA_H_
#define TARN_ARENA_ARENA_H_

#include <stdarg.h>

#include "tarn/arena/internal/state.h"
#include "tarn/factory/dump.h"
#include "tarn/factory/policy.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_arena_config {
  const char *name;
  const tarn_policy *policy;
  size_t initial;    // Bytes of a first block, all usable, taken at init. Ignored with `storage`.
  size_t increment;  // Bytes of each later block. 0 doubles them, or halves if refused; see also
                     // TARN_NO_GROWTH.
  size_t max;        // The most bytes in all blocks, the storage included. 0 is no limit.
  void *storage;     // The caller's buffer, at any address, as the first block.
  size_t storage_size;
  // The most bytes of empty blocks, besides the first, that a reset or rewind keeps. 0 keeps all.
  size_t max_idle;
} tarn_arena_config;

typedef struct tarn_arena {
  tarn_impl_arena impl;
} tarn_arena;

// A point to rewind to.
typedef struct tarn_mark {
  const tarn_arena *impl_arena;
  size_t impl_epoch, impl_serial, impl_depth, impl_offset, impl_large_depth;
} tarn_mark;

typedef struct tarn_cleanup tarn_cleanup;

// Takes no memory unless `initial` is set. A NULL config is all defaults.
TARN_IMPL_EXPORT tarn_status tarn_arena_init(tarn_arena *arena, const tarn_arena_config *config);

// The same, for an arena that is destroyed when `parent` is reset, destroyed, or rewound to before
// this call, unless it is destroyed first. A NULL policy is the parent's. `child` may lie in
// `parent`.
TARN_IMPL_EXPORT tarn_status tarn_arena_init_child(tarn_arena *child, tarn_arena *parent,
                                                   const tarn_arena_config *config);

// Destroys the children and runs the clean-ups, each newest first, then frees everything. Returns
// the bytes that were in use. Call it before the storage is reused or goes out of scope: until then
// a memory checker regards the unused part as out of bounds.
TARN_IMPL_EXPORT size_t tarn_arena_destroy(tarn_arena *arena);

// The same, and zeroes the storage and every block, the children's too, in a way that the compiler
// cannot remove. Blocks that were given back earlier are out of its reach.
TARN_IMPL_EXPORT size_t tarn_arena_destroy_wiping(tarn_arena *arena);

TARN_IMPL_EXPORT void *tarn_impl_arena_alloc_slow(tarn_arena *arena, size_t size, size_t align);

// Internal: the bump, for an alignment that is known to be a power of two. `mask` is its negative.
TARN_IMPL_FRAMELESS static inline void *tarn_impl_arena_bump(tarn_arena *arena, size_t size,
                                                             size_t mask) {
  tarn_impl_arena *state = &arena->impl;
  const size_t left = state->left & mask;
  if (TARN_IMPL_UNLIKELY(size >= left)) return tarn_impl_arena_alloc_slow(arena, size, 0 - mask);
  state->left = left - size;
  return state->limit - left;
}

// Internal: the negative of the alignment of the strictest fundamental type that fits in `size`
// bytes. A table, since sizes may be too irregular for a branch to be predicted.
static inline size_t tarn_impl_arena_mask(size_t size) {
  static const signed char masks[] = {-1, -1, -2, -2, -4, -4, -4, -4, -8,
                                      -8, -8, -8, -8, -8, -8, -8, -16};
  const size_t most = TARN_IMPL_MAX_ALIGN;
  if (most >= sizeof masks && size >= most) return 0 - most;
  const size_t last = most < sizeof masks ? most : sizeof masks - 1;
  return TARN_IMPL_SIZE(TARN_IMPL_CAST(ptrdiff_t, masks[size < last ? size : last]));
}

static inline size_t tarn_impl_arena_align(size_t size) {
  return 0 - tarn_impl_arena_mask(size);
}

// `size` uninitialised bytes, aligned for any type that fits. A size of 0 takes no room, and is not
// NULL.
TARN_IMPL_FRAMELESS static inline void *tarn_arena_alloc(tarn_arena *arena, size_t size) {
  return tarn_impl_arena_bump(arena, size, tarn_impl_arena_mask(size));
}

// The same, aligned to `align`: a power of two, or TARN_BAD_CONFIG. 0 is as tarn_arena_alloc.
TARN_IMPL_FRAMELESS static inline void *tarn_arena_alloc_aligned(tarn_arena *arena, size_t size,
                                                                 size_t align) {
  if (align == 0) return tarn_arena_alloc(arena, size);
  if ((align & (align - 1)) != 0 || align > TARN_IMPL_MAX_ALIGN) {
    return tarn_impl_arena_alloc_slow(arena, size, align);
  }
  return tarn_impl_arena_bump(arena, size, 0 - align);
}

// Room for `count` elements of `size` bytes, with the product checked: uninitialised, and zeroed.
TARN_IMPL_EXPORT void *tarn_arena_alloc_array(tarn_arena *arena, size_t count, size_t size,
                                              size_t align);
TARN_IMPL_EXPORT void *tarn_arena_calloc_aligned(tarn_arena *arena, size_t count, size_t size,
                                                 size_t align);
TARN_IMPL_EXPORT void *tarn_arena_calloc(tarn_arena *arena, size_t count, size_t size);

// A zeroed `type`, and a zeroed array of them, as `type *`.
// NOLINTBEGIN(bugprone-macro-parentheses): `type` is a type.
#define TARN_ARENA_NEW(arena, type) TARN_ARENA_NEW_ARRAY(arena, type, 1)
#define TARN_ARENA_NEW_ARRAY(arena, type, count) \
  TARN_IMPL_CAST(type *,                         \
                 tarn_arena_calloc_aligned(arena, count, sizeof(type), TARN_IMPL_ALIGNOF(type)))
// NOLINTEND(bugprone-macro-parentheses)

// Copies. memdup aligns as tarn_arena_alloc; strndup takes at most `length` characters, and always
// terminates. A NULL source is TARN_BAD_CONFIG, unless nothing is to be read.
TARN_IMPL_EXPORT void *tarn_arena_memdup(tarn_arena *arena, const void *bytes, size_t size);
TARN_IMPL_EXPORT char *tarn_arena_strdup(tarn_arena *arena, const char *text);
TARN_IMPL_EXPORT char *tarn_arena_strndup(tarn_arena *arena, const char *text, size_t length);

#ifndef TARN_FREESTANDING
// A formatted string. TARN_BAD_CONFIG if the C library cannot format it.
TARN_IMPL_EXPORT TARN_IMPL_PRINTF(2, 3) char *tarn_arena_printf(tarn_arena *arena,
                                                                const char *format, ...);
TARN_IMPL_EXPORT TARN_IMPL_PRINTF(2, 0) char *tarn_arena_vprintf(tarn_arena *arena,
                                                                 const char *format,
                                                                 va_list values);
#endif

// Changes the size of a piece, keeping its contents; NULL allocates. Shrinking never moves it. The
// last piece grows in place, with the alignment it has, if there is room and no mark lies after it;
// any other is copied to a piece from tarn_arena_alloc. One that grows in small steps is given
// slack, in which it then grows wherever it lies, so appending is linear. A large piece with a
// block to itself is resized with the block, if the policy can, and its old address is then no
// longer valid. TARN_NOT_OWNED if it is not in the arena. O(blocks newer than it) the first time.
TARN_IMPL_EXPORT void *tarn_arena_resize(tarn_arena *arena, void *piece, size_t old_size,
                                         size_t new_size);

// The current point. It lasts until a reset, or a rewind to an earlier one.
TARN_IMPL_EXPORT tarn_mark tarn_arena_mark(tarn_arena *arena);

// Ends the children, clean-ups and pieces that came after the mark, and keeps their blocks, up to
// `max_idle`. TARN_NOT_OWNED for another arena's mark, one from before a reset, or one beyond the
// current point.
TARN_IMPL_EXPORT tarn_status tarn_arena_rewind(tarn_arena *arena, tarn_mark mark);

// Ends all children, clean-ups and pieces, and keeps the blocks, up to `max_idle`.
TARN_IMPL_EXPORT void tarn_arena_reset(tarn_arena *arena);

// Makes sure that a piece of `size` bytes can be had without a call to the policy.
TARN_IMPL_EXPORT tarn_status tarn_arena_reserve(tarn_arena *arena, size_t size);

// Gives back the blocks that hold no piece, apart from `initial`, and returns the bytes.
TARN_IMPL_EXPORT size_t tarn_arena_trim(tarn_arena *arena);

// Has `run(context)` called once, when the pieces allocated now end; they are still valid then. It
// may allocate; to reset or destroy this arena or a parent, or rewind it to before the clean-up
// began, is TARN_IN_USE. Returns NULL, without calling, on failure.
TARN_IMPL_EXPORT tarn_cleanup *tarn_arena_add_cleanup(tarn_arena *arena, void (*run)(void *context),
                                                      void *context);

// Cancels a clean-up; NULL, or doing it twice, is harmless. TARN_NOT_OWNED for one that has run or
// is another arena's. O(blocks newer than it).
TARN_IMPL_EXPORT tarn_status tarn_arena_cancel_cleanup(tarn_arena *arena, tarn_cleanup *cleanup);

// A policy whose blocks are pieces of this arena and whose errors go to the arena's policy. Pools
// on it end with those pieces, and need a destroy only to run their own callbacks.
TARN_IMPL_EXPORT const tarn_policy *tarn_arena_policy(tarn_arena *arena);

// Does this address lie in the used part of a block? Safe for any address. O(blocks).
TARN_IMPL_EXPORT bool tarn_arena_owns(const tarn_arena *arena, const void *pointer);

// The largest piece with this alignment, a power of two, that fits in the current block.
TARN_IMPL_EXPORT size_t tarn_arena_available(const tarn_arena *arena, size_t align);

// `live` is the bytes used, padding included, and `capacity` the usable bytes of all blocks.
// Neither counts the children. The caller's storage does not count as `bytes_held`. O(1).
TARN_IMPL_EXPORT tarn_stats tarn_arena_stats(const tarn_arena *arena);

// Writes where the memory is, as tarn/factory/dump.h describes. O(blocks).
TARN_IMPL_EXPORT void tarn_arena_dump_to(const tarn_arena *arena, unsigned flags, tarn_write *write,
                                         void *context);

#ifndef TARN_FREESTANDING
static inline void tarn_arena_dump(const tarn_arena *arena, unsigned flags, FILE *file) {
  tarn_arena_dump_to(arena, flags, tarn_write_to_file, file);
}
#endif

// Verifies all of the arena's records: TARN_OK or TARN_CORRUPT.
TARN_IMPL_EXPORT tarn_status tarn_arena_check(const tarn_arena *arena);

// Internal: the usual cases of four of those are inline. The functions stay, for their addresses.

TARN_IMPL_FRAMELESS static inline void *tarn_impl_arena_append(tarn_arena *arena, void *piece,
                                                               size_t old_size, size_t new_size) {
  tarn_impl_arena *state = &arena->impl;
  const size_t left = state->left;
  const uintptr_t start = TARN_IMPL_ADDRESS(piece);
  const uintptr_t cursor = TARN_IMPL_ADDRESS(tarn_impl_arena_cursor(state));
  if (TARN_IMPL_LIKELY(start + old_size == cursor) && TARN_IMPL_LIKELY(start < cursor) &&
      TARN_IMPL_LIKELY(start >= TARN_IMPL_ADDRESS(state->floor)) &&
      TARN_IMPL_LIKELY(new_size - old_size < left)) {
    state->left = left - (new_size - old_size);
    return piece;
  }
  return tarn_arena_resize(arena, piece, old_size, new_size);
}

static inline tarn_mark tarn_impl_arena_mark(tarn_arena *arena) {
  tarn_impl_arena *state = &arena->impl;
  tarn_mark mark = {NULL, 0, 0, 0, 0, 0};
  if (TARN_IMPL_UNLIKELY(!state->source.record.impl_open)) return mark;
  tarn_impl_arena_set_floor(state);
  mark.impl_arena = arena;
  mark.impl_epoch = state->epoch;
  mark.impl_serial = state->serial;
  mark.impl_depth = state->blocks.depth;
  mark.impl_offset = TARN_IMPL_ADDRESS(state->floor) - TARN_IMPL_ADDRESS(state->blocks.used->start);
  mark.impl_large_depth = state->large.depth;
  return mark;
}

// Rewinds if only the cursor has to move, and it is on the inline path.
static inline bool tarn_impl_arena_lower(tarn_impl_arena *state, const tarn_mark *mark) {
  if (TARN_IMPL_SMALL_MACHINE || state->left == 0 || mark->impl_serial != state->serial ||
      mark->impl_depth != state->blocks.depth || mark->impl_large_depth != state->large.depth ||
      state->idle > state->max_idle) {
    return false;
  }
  const size_t room = TARN_IMPL_SIZE(state->limit - state->blocks.used->start);
  if (mark->impl_offset > room - state->left) return false;
  state->left = room - mark->impl_offset;
  tarn_impl_arena_set_floor(state);
  return true;
}

TARN_IMPL_FRAMELESS static inline tarn_status tarn_impl_arena_rewind(tarn_arena *arena,
                                                                     tarn_mark mark) {
  if (TARN_IMPL_LIKELY(mark.impl_arena == arena && mark.impl_epoch == arena->impl.epoch &&
                       tarn_impl_arena_lower(&arena->impl, &mark))) {
    return TARN_OK;
  }
  // Field by field, so that the usual path need not have the mark in memory.
  const tarn_mark copy = {mark.impl_arena, mark.impl_epoch,  mark.impl_serial,
                          mark.impl_depth, mark.impl_offset, mark.impl_large_depth};
  return tarn_arena_rewind(arena, copy);
}

static inline size_t tarn_impl_arena_available(const tarn_arena *arena, size_t align) {
  const tarn_impl_arena *state = &arena->impl;
  if (!state->source.record.impl_open || align == 0 || (align & (align - 1)) != 0) return 0;
  const uintptr_t cursor = TARN_IMPL_ADDRESS(tarn_impl_arena_cursor(state));
  const size_t room = TARN_IMPL_ADDRESS(state->blocks.used->end) - cursor;
  const size_t padding = (0 - cursor) & (align - 1);
  return room > padding ? room - padding : 0;
}

#define tarn_arena_resize(...) tarn_impl_arena_append(__VA_ARGS__)
#define tarn_arena_mark(...) tarn_impl_arena_mark(__VA_ARGS__)
#define tarn_arena_rewind(...) tarn_impl_arena_rewind(__VA_ARGS__)
#define tarn_arena_available(...) tarn_impl_arena_available(__VA_ARGS__)

TARN_IMPL_END_C

#endif  // TARN_ARENA_ARENA_H_
