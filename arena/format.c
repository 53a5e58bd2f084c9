// printf into an arena. It is alone in this file so that only its users link stdio.
#include "tarn/arena/arena.h"
#include "tarn/factory/internal/source.h"

#ifndef TARN_FREESTANDING

#include <stdio.h>
#include <string.h>

char *tarn_arena_vprintf(tarn_arena *arena, const char *format, va_list values) {
  // Most strings fit here, and are formatted once.
  char draft[256];
  va_list first_pass;
  va_copy(first_pass, values);
  const int length = format != NULL ? vsnprintf(draft, sizeof draft, format, first_pass) : -1;
  va_end(first_pass);
  if (length < 0) {
    tarn_impl_source_fail(&arena->impl.source, TARN_BAD_CONFIG, format, 0);
    return NULL;
  }
  const size_t size = (size_t)length + 1;
  char *text = tarn_arena_alloc_aligned(arena, size, 1);
  if (text == NULL) return NULL;
  if (size <= sizeof draft) return memcpy(text, draft, size);
  (void)vsnprintf(text, size, format, values);
  return text;
}

char *tarn_arena_printf(tarn_arena *arena, const char *format, ...) {
  va_list values;
  va_start(values, format);
  char *text = tarn_arena_vprintf(arena, format, values);
  va_end(values);
  return text;
}

#endif
