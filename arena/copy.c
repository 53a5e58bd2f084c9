// Copying bytes and strings into an arena.
#include <string.h>

#include "tarn/arena/internal/alloc.h"
#include "tarn/factory/internal/source.h"

static bool is_missing(const tarn_arena *arena, const void *source, size_t size) {
  if (source != NULL || size == 0) return false;
  tarn_impl_source_fail(&arena->impl.source, TARN_IMPL_BAD(SOURCE), NULL, 0);
  return true;
}

static char *copy_text(tarn_arena *arena, const char *text, size_t length, const void *site) {
  char *copy = tarn_impl_arena_alloc_for(arena, length + 1, 1, site);
  if (copy == NULL) return NULL;
  if (length != 0) memcpy(copy, text, length);
  copy[length] = '\0';
  return copy;
}

void *tarn_arena_memdup(tarn_arena *arena, const void *bytes, size_t size) {
  if (is_missing(arena, bytes, size)) return NULL;
  void *copy = tarn_impl_arena_alloc_for(arena, size, 0, TARN_IMPL_CALLER());
  return copy != NULL && size != 0 ? memcpy(copy, bytes, size) : copy;
}

char *tarn_arena_strdup(tarn_arena *arena, const char *text) {
  return is_missing(arena, text, 1) ? NULL
                                    : copy_text(arena, text, strlen(text), TARN_IMPL_CALLER());
}

char *tarn_arena_strndup(tarn_arena *arena, const char *text, size_t length) {
  if (is_missing(arena, text, length)) return NULL;
  // memchr stops at the first match, so the text may be shorter than `length`.
  const char *end =
      length != 0 ? memchr(text, '\0', tarn_impl_min(length, TARN_IMPL_SIZE_LIMIT + 1)) : text;
  return copy_text(arena, text, end != NULL ? tarn_impl_distance(text, end) : length,
                   TARN_IMPL_CALLER());
}
