// Copying bytes and strings into an arena.
#include <string.h>

#include "tarn/arena/arena.h"
#include "tarn/factory/internal/source.h"

static bool is_missing(const tarn_arena *arena, const void *source, size_t size) {
  if (source != NULL || size == 0) return false;
  tarn_impl_source_fail(&arena->impl.source, TARN_IMPL_BAD(SOURCE), NULL, 0);
  return true;
}

static char *copy_text(tarn_arena *arena, const char *text, size_t length) {
  char *copy = tarn_arena_alloc_aligned(arena, length + 1, 1);
  if (copy == NULL) return NULL;
  if (length != 0) memcpy(copy, text, length);
  copy[length] = '\0';
  return copy;
}

void *tarn_arena_memdup(tarn_arena *arena, const void *bytes, size_t size) {
  if (is_missing(arena, bytes, size)) return NULL;
  void *copy = tarn_arena_alloc(arena, size);
  return copy != NULL && size != 0 ? memcpy(copy, bytes, size) : copy;
}

char *tarn_arena_strdup(tarn_arena *arena, const char *text) {
  return is_missing(arena, text, 1) ? NULL : copy_text(arena, text, strlen(text));
}

char *tarn_arena_strndup(tarn_arena *arena, const char *text, size_t length) {
  if (is_missing(arena, text, length)) return NULL;
  // memchr stops at the first match, so the text may be shorter than `length`.
  const char *end =
      length != 0 ? memchr(text, '\0', tarn_impl_min(length, TARN_IMPL_SIZE_LIMIT + 1)) : text;
  return copy_text(arena, text, end != NULL ? tarn_impl_distance(text, end) : length);
}
