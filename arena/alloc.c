// Allocating pieces.
#include <string.h>

#include "tarn/arena/internal/alloc.h"
#include "tarn/arena/internal/pieces.h"

// Any alignment, in the current block; or NULL.
static inline void *bump_aligned(tarn_impl_arena *arena, size_t size, size_t align) {
  char *cursor = tarn_impl_arena_cursor(arena);
  const size_t padding = tarn_impl_padding(cursor, align);
  if (TARN_IMPL_SMALL_MACHINE || !tarn_impl_is_power_of_two(align) || padding >= arena->left ||
      size >= arena->left - padding || tarn_impl_blocks_keep_apart(arena, align)) {
    return NULL;
  }
  arena->left -= padding + size;
  return cursor + padding;
}

TARN_IMPL_NOINLINE void *tarn_impl_arena_take(tarn_arena *arena, size_t size, size_t align,
                                              bool zeroed, const void *site) {
  if (align == 0) align = tarn_impl_arena_align(size);
  void *piece = !TARN_IMPL_SMALL_MACHINE && !zeroed
                    ? tarn_impl_blocks_resume(&arena->impl, size, align)
                    : NULL;
  if (piece != NULL) return piece;
  tarn_impl_block_order order = {size, align, zeroed, site, false, NULL, false};
  tarn_impl_spot spot;
  const tarn_status status = tarn_impl_pieces_take(&arena->impl, &order, &spot);
  return tarn_impl_source_report(&arena->impl.source, status, NULL, size) == TARN_OK ? spot.piece
                                                                                     : NULL;
}

void *tarn_impl_arena_alloc_slow(tarn_arena *arena, size_t size, size_t align) {
  void *piece = bump_aligned(&arena->impl, size, align);
  return piece != NULL ? piece
                       : tarn_impl_arena_take(arena, size, align, false, TARN_IMPL_CALLER());
}

tarn_status tarn_arena_reserve(tarn_arena *arena, size_t size) {
  const tarn_status status =
      tarn_impl_pieces_reserve(&arena->impl, size, tarn_impl_arena_align(size));
  return tarn_impl_source_report(&arena->impl.source, status, NULL, size);
}

void *tarn_arena_alloc_array(tarn_arena *arena, size_t count, size_t size, size_t align) {
  if (tarn_impl_product_wraps(count, size)) {
    tarn_impl_source_fail(&arena->impl.source, TARN_TOO_LARGE, NULL, SIZE_MAX);
    return NULL;
  }
  return tarn_impl_arena_alloc_for(arena, count * size, align, TARN_IMPL_CALLER());
}

static inline void *take_zeroed(tarn_arena *arena, size_t bytes, size_t align, const void *site) {
  // A smaller piece has few whole pages, which a new block could leave untouched.
  enum { LEAST_CALLOC_OF_PAGES = 16 << 10 };
  if (bytes >= LEAST_CALLOC_OF_PAGES && !TARN_IMPL_SMALL_MACHINE) {
    return tarn_impl_arena_take(arena, bytes, align, true, site);
  }
  void *piece = tarn_impl_arena_alloc_for(arena, bytes, align, site);
  return piece != NULL ? memset(piece, 0, bytes) : NULL;
}

void *tarn_arena_calloc_aligned(tarn_arena *arena, size_t count, size_t size, size_t align) {
  return take_zeroed(arena, tarn_impl_product(count, size), align, TARN_IMPL_CALLER());
}

void *tarn_arena_calloc(tarn_arena *arena, size_t count, size_t size) {
  return take_zeroed(arena, tarn_impl_product(count, size), 0, TARN_IMPL_CALLER());
}
