// Runs SQLite on a heap of at most so many bytes, in several threads: sqlite_capped BYTES
#include <limits.h>
#include <pthread.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>

#include "tarn/pools/heap.h"

enum { THREADS = 4, ROUNDS = 10 };

// A heap serves one thread at a time. SQLite's own mutex is not enough: it calls xSize without it,
// and takes it for no call at all if SQLITE_CONFIG_MEMSTATUS is off.
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static tarn_heap heap;
static size_t leaked;

// sqlite3_initialize and sqlite3_shutdown call these two, while no other thread is in SQLite.
static int start(void *config) {
  return tarn_heap_init(&heap, config) == TARN_OK ? SQLITE_OK : SQLITE_ERROR;
}

static void stop(void *config) {
  (void)config;
  leaked = tarn_heap_destroy(&heap);
}

static void *resize(void *piece, int size) {
  pthread_mutex_lock(&lock);
  void *resized = tarn_heap_resize(&heap, piece, (size_t)size);
  pthread_mutex_unlock(&lock);
  return resized;
}

static void *allocate(int size) {
  return resize(NULL, size);
}

static void put(void *piece) {
  pthread_mutex_lock(&lock);
  tarn_heap_put(&heap, piece);
  pthread_mutex_unlock(&lock);
}

// The heap's limit fits in an int, so every size does.
static int size_of(void *piece) {
  pthread_mutex_lock(&lock);
  const size_t size = tarn_heap_size_of(&heap, piece);
  pthread_mutex_unlock(&lock);
  return (int)size;
}

// SQLite asks for less than INT_MAX - 255, so this cannot overflow.
static int round_up(int size) {
  return (size + 7) & ~7;
}

typedef struct worker {
  pthread_t thread;
  int status;
  long rows;
} worker;

static int count_row(void *rows, int columns, char **values, char **names) {
  (void)columns, (void)values, (void)names;
  ++*(long *)rows;
  return 0;
}

static void *work(void *argument) {
  worker *self = argument;
  for (int round = 0; round < ROUNDS && self->status == SQLITE_OK; round++) {
    sqlite3 *database = NULL;
    self->status = sqlite3_open(":memory:", &database);
    if (self->status == SQLITE_OK) {
      self->status = sqlite3_exec(
          database,
          "CREATE TABLE note AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n"
          " WHERE i < 200) SELECT i, hex(zeroblob(i)) AS text FROM n;"
          "SELECT group_concat(text) FROM note GROUP BY i % 50",
          count_row, &self->rows, NULL);
    }
    sqlite3_close(database);
  }
  return NULL;
}

int main(int argc, char **argv) {
  char *end = NULL;
  const long max = argc == 2 ? strtol(argv[1], &end, 10) : 0;
  if (max <= 0 || max > INT_MAX || *end != '\0') {
    (void)fputs("usage: sqlite_capped BYTES\n", stderr);
    return 2;
  }
  tarn_heap_config config = {.name = "sqlite", .max = (size_t)max};
  const sqlite3_mem_methods methods = {.xMalloc = allocate,
                                       .xFree = put,
                                       .xRealloc = resize,
                                       .xSize = size_of,
                                       .xRoundup = round_up,
                                       .xInit = start,
                                       .xShutdown = stop,
                                       .pAppData = &config};
  int status = sqlite3_config(SQLITE_CONFIG_MALLOC, &methods);
  if (status == SQLITE_OK) status = sqlite3_initialize();

  worker workers[THREADS] = {0};
  int started = 0;
  while (status == SQLITE_OK && started < THREADS) {
    if (pthread_create(&workers[started].thread, NULL, work, &workers[started]) == 0) {
      started++;
    } else {
      status = SQLITE_ERROR;
    }
  }
  long rows = 0;
  for (int i = 0; i < started; i++) {
    pthread_join(workers[i].thread, NULL);
    if (status == SQLITE_OK) status = workers[i].status;
    rows += workers[i].rows;
  }
  // SQLite adds and subtracts what xSize says, so one wrong answer would leave this off 0.
  const long long counted = sqlite3_memory_used();
  sqlite3_shutdown();
  if (status != SQLITE_OK) (void)fprintf(stderr, "sqlite_capped: %s\n", sqlite3_errstr(status));
  printf("%ld rows; %lld bytes and %zu pieces left\n", rows, counted, leaked);
  return status == SQLITE_OK && counted == 0 && leaked == 0 ? 0 : 1;
}
