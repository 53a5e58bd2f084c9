// Copying bytes and strings into an arena.
#include <string.h>

#include "tarn/arena/arena.h"
#include "tarn/factory/internal/source.h"

static bool is_missing(const tarn_arena *arena, const void *source, size_t size) {
  if (source != NULL || size == 0) return false;
  tarn_impl_source_fail(&arena->impl.source, TARN_BAD_CONFIG, NULL, 0);
  return true;
}

static char *copy_text(tarn_arena *arena, const char *text, size_t length) {
  char *copy = tarn_impl_arena_bump(arena, length + 1, 1);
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
  size_t found = 0;
  while (found < length && text[found] != '\0') found++;
  return copy_text(arena, text, found);
}
