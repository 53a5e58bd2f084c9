// printf into an arena. It is alone in this file so that only its users link stdio.
#include "tarn/arena/internal/alloc.h"
#include "tarn/arena/internal/plain_format.h"
#include "tarn/factory/internal/source.h"

#ifndef TARN_FREESTANDING

#include <stdio.h>
#include <string.h>

// As vsnprintf, but it leaves `values` as they are.
static inline int format_text(char *text, size_t room, const char *format, va_list values) {
  int length = tarn_impl_format_plainly(text, room, format, values);
  if (length >= 0) return length;
  va_list copy;
  va_copy(copy, values);
  length = vsnprintf(text, room, format, copy);
  va_end(copy);
  return length;
}

static char *print_into(tarn_arena *arena, const char *format, va_list values, const void *site) {
  // A string is formatted once if it fits where it is going, or else in the draft.
  char draft[256];
  const size_t left = tarn_impl_min(arena->impl.left, INT_MAX);
  const size_t room = tarn_impl_max(left, sizeof draft);
  char *first = left >= sizeof draft ? tarn_impl_arena_cursor(&arena->impl) : draft;
  const int length = format != NULL ? format_text(first, room, format, values) : -1;
  if (length < 0) {
    tarn_impl_source_fail(&arena->impl.source, TARN_IMPL_BAD(FORMAT), format, 0);
    return NULL;
  }
  const size_t size = (size_t)length + 1;
  char *text = tarn_impl_arena_alloc_for(arena, size, 1, site);
  if (text == NULL || (text == first && size <= room)) return text;
  if (size <= room) return memcpy(text, first, size);
  (void)format_text(text, size, format, values);
  return text;
}

char *tarn_arena_vprintf(tarn_arena *arena, const char *format, va_list values) {
  return print_into(arena, format, values, TARN_IMPL_CALLER());
}

char *tarn_arena_printf(tarn_arena *arena, const char *format, ...) {
  va_list values;
  va_start(values, format);
  char *text = print_into(arena, format, values, TARN_IMPL_CALLER());
  va_end(values);
  return text;
}

#endif
