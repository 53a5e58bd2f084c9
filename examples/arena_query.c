// Parses query strings into an arena on the stack. A rewind drops each pair that turns out bad, and
// a reset drops the whole query.
#include <stdio.h>
#include <string.h>

#include "tarn/arena/arena.h"

typedef struct pair {
  struct pair *next;
  char *key, *value;
} pair;

static pair *parse(tarn_arena *arena, const char *query) {
  pair *pairs = NULL;
  for (size_t length; *query != '\0'; query += length + (query[length] == '&')) {
    length = strcspn(query, "&");
    const tarn_mark mark = tarn_arena_mark(arena);
    pair *entry = TARN_ARENA_NEW(arena, pair);
    char *key = tarn_arena_strndup(arena, query, length);
    char *equals = key != NULL ? strchr(key, '=') : NULL;
    if (entry == NULL || equals == NULL) {
      tarn_arena_rewind(arena, mark);
      continue;
    }
    *equals = '\0';
    *entry = (pair){pairs, key, equals + 1};
    pairs = entry;
  }
  return pairs;
}

int main(void) {
  char buffer[512];
  tarn_arena arena;
  const tarn_arena_config config = {
      .name = "query", .storage = buffer, .storage_size = sizeof buffer};
  if (tarn_arena_init(&arena, &config) != TARN_OK) return 1;
  const char *queries[] = {"lake=tarn&broken&depth=12", "page=2"};
  for (int i = 0; i < 2; i++) {
    for (const pair *entry = parse(&arena, queries[i]); entry != NULL; entry = entry->next) {
      printf("%s is %s\n", entry->key, entry->value);
    }
    tarn_arena_reset(&arena);
  }
  printf("%zu bytes from the heap\n", tarn_arena_stats(&arena).peak_bytes_held);
  return (int)tarn_arena_destroy(&arena);
}
