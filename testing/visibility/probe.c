// Makes one mistake with one kind of pool, or is that mistake's correct twin:
//   probe KIND MISTAKE wrong|right
// It is C so that MSan can run it.
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "testing/visibility/subjects.h"

static volatile int sink;

static void write_byte(char *pointer) {
  *(volatile char *)pointer = 1;
}

// Branches on a byte, which is what MSan and Valgrind wait for.
static void decide_on(const char *pointer) {
  if (*(const volatile char *)pointer == 42) sink = puts("42");
}

static char *get_filled(const subject *pool) {
  return memset(pool->get(), 1, SUBJECT_SIZE);
}

static void *race(void *unused) {
  sink++;
  return unused;
}

// Each canary is a mistake with no pool in it, which shows that a tool is running.
static int run_canary(const char *tool, bool wrong) {
  char *volatile block = malloc(8);
  if (strcmp(tool, "overflow") == 0) {
    write_byte(block + (wrong ? 8 : 7));
  } else if (strcmp(tool, "uninitialised") == 0) {
    if (!wrong) write_byte(block);
    decide_on(block);
  } else if (strcmp(tool, "undefined") == 0) {
    sink = INT_MAX;
    sink = sink + (wrong ? 1 : -1);
  } else {
    pthread_t thread;
    pthread_create(&thread, NULL, race, NULL);
    if (wrong) race(NULL);
    pthread_join(thread, NULL);
  }
  free(block);
  return 0;
}

// Each mistake is the lines under `wrong`; the rest is shared with its twin.
static bool make_mistake(const subject *pool, const char *mistake, bool wrong) {
  char *before = get_filled(pool);
  char *object = get_filled(pool);
  char *after = get_filled(pool);
  decide_on(before);
  decide_on(after);
  if (strcmp(mistake, "overflow") == 0) {
    write_byte(object + SUBJECT_SIZE - (wrong ? 0 : 1));
  } else if (strcmp(mistake, "underflow") == 0) {
    write_byte(object - (wrong ? 1 : 0));
  } else if (strcmp(mistake, "unused") == 0) {
    write_byte(after + (wrong ? 3 * SUBJECT_SIZE : 0));
  } else if (strcmp(mistake, "uninitialised") == 0) {
    pool->put(object);
    object = pool->get();
    if (!wrong) write_byte(object);
    decide_on(object);
  } else if (strcmp(mistake, "after_put") == 0) {
    pool->put(object);
    write_byte(wrong ? object : before);
  } else if (strcmp(mistake, "after_next_get") == 0) {
    pool->put(object);
    char *next = pool->get();
    write_byte(wrong ? object : next);
  } else if (strcmp(mistake, "after_reset") == 0) {
    if (wrong) pool->reset();
    write_byte(object);
  } else if (strcmp(mistake, "after_destroy") == 0) {
    if (wrong) pool->stop();
    write_byte(object);
  } else {
    return false;
  }
  return true;
}

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  const bool wrong = strcmp(argv[3], "wrong") == 0;
  if (strcmp(argv[1], "canary") == 0) return run_canary(argv[2], wrong);
  const subject *pool = find_subject(argv[1]);
  if (pool == NULL) return 2;
  pool->start();
  const bool known = make_mistake(pool, argv[2], wrong);
  pool->stop();
  finish_subjects();
  return known ? 0 : 2;
}
