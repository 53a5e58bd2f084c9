// Allocating pieces.
#include <string.h>

#include "tarn/arena/arena.h"
#include "tarn/arena/internal/pieces.h"

void *tarn_impl_arena_alloc_slow(tarn_arena *arena, size_t size, size_t align) {
  tarn_impl_spot spot;
  const tarn_status status = tarn_impl_pieces_take(&arena->impl, size, align, &spot);
  return tarn_impl_source_report(&arena->impl.source, status, NULL, size) == TARN_OK ? spot.piece
                                                                                     : NULL;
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
  return tarn_arena_alloc_aligned(arena, count * size, align);
}

void *tarn_arena_calloc_aligned(tarn_arena *arena, size_t count, size_t size, size_t align) {
  void *piece = tarn_arena_alloc_array(arena, count, size, align);
  return piece != NULL ? memset(piece, 0, count * size) : NULL;
}

void *tarn_arena_calloc(tarn_arena *arena, size_t count, size_t size) {
  return tarn_arena_calloc_aligned(arena, count, size, 0);
}
