// Parses JSON from standard input on a heap, and frees the whole tree in one call.
#include <jansson.h>
#include <stdio.h>

#include "tarn/pools/heap.h"

// jansson's callbacks have no context. Only one thread at a time may use this heap, and so jansson.
static tarn_heap heap;

static void *allocate(size_t size) {
  return tarn_heap_alloc(&heap, size);
}

static void put(void *piece) {
  tarn_heap_put(&heap, piece);
}

int main(void) {
  // It has no `max`: jansson's parser crashes if it cannot grow its buffer for a long token.
  tarn_heap_init(&heap, &(tarn_heap_config){.name = "json"});
  json_set_alloc_funcs(allocate, put);
  json_error_t error;
  const json_t *tree = json_loadf(stdin, 0, &error);
  const bool parsed = tree != NULL;
  if (parsed) {
    printf("%zu members\n", json_is_array(tree) ? json_array_size(tree) : json_object_size(tree));
  } else {
    (void)fprintf(stderr, "jansson_heap: line %d: %s\n", error.line, error.text);
  }
  printf("%zu pieces freed at once\n", tarn_heap_destroy(&heap));
  return parsed ? 0 : 1;
}
