// Plays scenes with malloc or one kind of pool, each in a child process: probe KIND SCENE...
// After each it prints "=== SCENE STATUS". It is C so that MSan can run it.
#define _DEFAULT_SOURCE 1

#include <limits.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "testing/visibility/subjects.h"

static volatile int sink;

static void write_byte(char *pointer) {
  *(volatile char *)pointer = 2;
}

// Branches on a byte, which is what MSan and Valgrind wait for.
static void decide_on(const char *pointer) {
  if (*(const volatile char *)pointer == 42) sink = puts("42");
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

static const subject *pool;
static char *volatile before, *volatile object, *volatile after;

// A report should name these two. The sink keeps them from ending in a jump.
__attribute__((noinline)) static char *user_gets(void) {
  char *got = pool->get();
  sink = 1;
  return got;
}

__attribute__((noinline)) static void user_frees(void (*end_all)(void)) {
  end_all != NULL ? end_all() : pool->put(object);
  sink = 2;
}

static char *get_filled(void) {
  return memset(user_gets(), 1, SUBJECT_SIZE);
}

static void overflow(void) {
  write_byte(object + SUBJECT_SIZE);
}

static void underflow(void) {
  write_byte(object - 1);
}

static void uninitialised(void) {
  char *volatile fresh = user_gets();
  decide_on(fresh);
  pool->put(fresh);
}

static void after_put(void) {
  user_frees(NULL);
  write_byte(object);
}

static void read_after_put(void) {
  user_frees(NULL);
  decide_on(object);
}

static void after_100000(void) {
  user_frees(NULL);
  char *const stale = object;
  for (int i = 0; i < 100000; i++) {
    // The last, or the first that reuses the memory, stays live.
    object = pool->get();
    if (i == 99999 || object == stale) break;
    pool->put(object);
  }
  write_byte(stale);
}

static void after_reset(void) {
  user_frees(pool->reset);
  char *const stale = object;
  before = pool->get();
  object = pool->get();
  write_byte(stale);
}

static void after_destroy(void) {
  user_frees(pool->stop);
  write_byte(object);
}

static void double_put(void) {
  user_frees(NULL);
  pool->put(object);
}

static void leak(void) {
  object = NULL;
}

static void leak_first(void) {
  before = NULL;
}

static void runaway(void) {
  if (pool->get() != NULL) runaway();
  sink = 3;
}

// The rest are correct programs.

static void tidy(void) {
  write_byte(object);
  write_byte(object + SUBJECT_SIZE - 1);
  decide_on(after);
  for (int i = 0; i < 50; i++) {
    user_frees(NULL);
    decide_on(object = get_filled());
  }
  decide_on(before);
  user_frees(NULL);
  pool->stop();
  finish_subjects();
}

static void exit_open(void) {}

// A leak checker looks only at aligned words.
static void hold(char *holder, const void *pointer) {
  memcpy(holder + (0 - (uintptr_t)holder) % sizeof pointer, &pointer, sizeof pointer);
}

// One object is reached only through another, and holds the only pointer to a block of malloc's.
static void exit_holding(void) {
  hold(before, object);
  hold(object, malloc(100));
  object = NULL;
}

static void resizes(void) {
  after = grow_piece(after);
  decide_on(after);
  object = grow_piece(object);
}

static void stop_pool(void) {
  pool->stop();
}

// The handler was registered before the pool started.
static void destroyed_at_exit(void) {
  object = NULL;
}

static void ends_with_host(void) {
  end_host();
  for (size_t size = 64; size < 10000; size *= 2) free(memset(malloc(size), 1, size));
}

#define SCENE(name) \
  { #name, name }
static const struct {
  const char *name;
  void (*play)(void);
} scenes[] = {SCENE(overflow),    SCENE(underflow),         SCENE(uninitialised),
              SCENE(after_put),   SCENE(read_after_put),    SCENE(after_100000),
              SCENE(after_reset), SCENE(after_destroy),     SCENE(double_put),
              SCENE(leak),        SCENE(leak_first),        SCENE(tidy),
              SCENE(exit_open),   SCENE(exit_holding),      SCENE(ends_with_host),
              SCENE(resizes),     SCENE(destroyed_at_exit), SCENE(runaway)};

__attribute__((noinline)) static int play(const char *name) {
  for (size_t i = 0; i < sizeof scenes / sizeof scenes[0]; i++) {
    if (strcmp(scenes[i].name, name) != 0) continue;
    if (scenes[i].play == destroyed_at_exit && atexit(stop_pool) != 0) return 2;
    pool->start();
    // The pool's first block must not be allocated under user_gets, or any report would name that.
    before = scenes[i].play == leak_first ? get_filled() : memset(pool->get(), 1, SUBJECT_SIZE);
    object = get_filled();
    after = get_filled();
    scenes[i].play();
    // A hardened pool finds a mistake at its next call, not as it is made.
    if (getenv("TARN_HARDEN") != NULL && scenes[i].play != ends_with_host) pool->stop();
    return 0;
  }
  return 2;
}

// A pointer that was left on the stack would hide a leak.
__attribute__((noinline, no_sanitize_address)) static void scrub_stack(void) {
  volatile char junk[32768];
  for (size_t i = 0; i < sizeof junk; i++) junk[i] = 0;
}

// gcc's sanitizers read all debug information for their first report, which takes far longer than
// any scene. The children inherit what has been read. That includes the addresses of static
// storage, which would hide a leak, so the scenes about leaks come first.
static void read_symbols_once(void) {
#ifndef __clang__
  extern __attribute__((weak)) void __sanitizer_symbolize_pc(void *pc, const char *format,
                                                             char *text, size_t size);
  char text[64];
  if (__sanitizer_symbolize_pc != NULL)
    __sanitizer_symbolize_pc(__builtin_return_address(0), "%f", text, sizeof text);
#endif
}

int main(int argc, char **argv) {
  if (argc == 4 && strcmp(argv[1], "canary") == 0) {
    return run_canary(argv[2], strcmp(argv[3], "wrong") == 0);
  }
  pool = argc > 1 ? find_subject(argv[1]) : NULL;
  if (pool == NULL) return 2;
  for (int i = 2; i < argc; i++) {
    if (strcmp(argv[i], "overflow") == 0) read_symbols_once();
    if (fork() == 0) {
      const int result = play(argv[i]);
      scrub_stack();
      return result;
    }
    int status = 0;
    wait(&status);
    (void)fprintf(stderr, "=== %s %d\n", argv[i], status);
  }
  return 0;
}
