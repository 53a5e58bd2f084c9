// A server's request loop. One thread takes requests from a shared pool; workers serve each in an
// arena of its own and put it back. All of them sit on one caching factory, which is dumped at the
// end.
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "tarn/arena/arena.h"
#include "tarn/factory/caching.h"
#include "tarn/pools/shared.h"

enum { WORKERS = 4, REQUESTS = 1000 };

typedef struct request {
  struct request *next;
  int id;
} request;

static tarn_caching factory;
static tarn_shared requests;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static request *waiting;
static bool closed;

// Queues a request or, given NULL, closes the queue.
static void post(request *next) {
  pthread_mutex_lock(&mutex);
  if (next != NULL) {
    next->next = waiting;
    waiting = next;
  }
  closed = next == NULL;
  pthread_cond_broadcast(&changed);
  pthread_mutex_unlock(&mutex);
}

static request *await(void) {
  pthread_mutex_lock(&mutex);
  while (waiting == NULL && !closed) pthread_cond_wait(&changed, &mutex);
  request *next = waiting;
  if (next != NULL) waiting = next->next;
  pthread_mutex_unlock(&mutex);
  return next;
}

static void *serve(void *bytes_sent) {
  const tarn_arena_config config = {.name = "request", .policy = tarn_caching_policy(&factory)};
  for (request *next; (next = await()) != NULL; tarn_shared_put(&requests, next)) {
    tarn_arena arena;
    if (tarn_arena_init(&arena, &config) != TARN_OK) continue;
    const char *reply = tarn_arena_printf(&arena, "200 OK: item %04d\n", next->id);
    if (reply != NULL) *(size_t *)bytes_sent += strlen(reply);
    tarn_arena_destroy(&arena);
  }
  return NULL;
}

int main(void) {
  if (tarn_caching_init(&factory, &(tarn_caching_config){.name = "server"}) != TARN_OK) return 1;
  const tarn_shared_config config = {
      .name = "requests", .policy = tarn_caching_policy(&factory), .size = sizeof(request)};
  if (tarn_shared_init(&requests, &config) != TARN_OK) return 1;
  pthread_t workers[WORKERS];
  size_t sent[WORKERS] = {0};
  for (int i = 0; i < WORKERS; i++) {
    if (pthread_create(&workers[i], NULL, serve, &sent[i]) != 0) return 1;
  }
  for (int id = 0; id < REQUESTS; id++) {
    request *next = tarn_shared_get(&requests);
    if (next == NULL) break;
    next->id = id;
    post(next);
  }
  post(NULL);
  size_t total = 0;
  for (int i = 0; i < WORKERS; i++) {
    pthread_join(workers[i], NULL);
    total += sent[i];
  }
  printf("%zu bytes sent\n\n", total);
  tarn_caching_dump(&factory, TARN_DUMP_DETAILED, stdout);
  const size_t leaked = tarn_shared_destroy(&requests);
  return (int)(leaked + tarn_caching_destroy(&factory));
}
