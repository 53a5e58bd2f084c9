// A library to preload, which records a program's calls to glibc's malloc. Each process writes one
// file in the folder that TARN_TRACE_TO names. The file is mapped, a piece at a time, so that it is
// complete however the process ends, and no descriptor stays open for the program to trip over.
#define _GNU_SOURCE 1

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <malloc.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "bench/trace/event.h"

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void *__libc_memalign(size_t align, size_t size);
void __libc_free(void *memory);

enum {
  PIECE_EVENTS = 1 << 16,
  PIECE_BYTES = PIECE_EVENTS * sizeof(trace_event),
  MOST_PIECES = 256,  // Recording stops there.
};

typedef struct trace_file {
  char path[PATH_MAX];
  trace_event *piece;
  size_t pieces, left, threads;
  bool stopped;
} trace_file;

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static trace_file trace;
static _Thread_local uint32_t thread_number __attribute__((tls_model("initial-exec")));

static int open_trace(void) {
  if (trace.pieces != 0) return open(trace.path, O_RDWR | O_CLOEXEC);
  const char *folder = getenv("TARN_TRACE_TO");
  if (folder == NULL) return -1;
  // If the path is cut short, mkostemp refuses it.
  (void)snprintf(trace.path, sizeof trace.path, "%s/XXXXXX", folder);
  return mkostemp(trace.path, O_CLOEXEC);
}

static bool map_next_piece(void) {
  const int file = trace.pieces < MOST_PIECES ? open_trace() : -1;
  if (file < 0) return false;
  const off_t offset = (off_t)trace.pieces * PIECE_BYTES;
  void *piece = posix_fallocate(file, offset, PIECE_BYTES) == 0
                    ? mmap(NULL, PIECE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, file, offset)
                    : MAP_FAILED;
  (void)close(file);
  if (piece == MAP_FAILED) return false;
  if (trace.piece != NULL) (void)munmap(trace.piece, PIECE_BYTES);
  trace.piece = piece;
  trace.pieces++;
  trace.left = PIECE_EVENTS;
  return true;
}

// The caller holds the mutex.
static void append(const void *memory, uint32_t size) {
  if (memory == NULL || trace.stopped) return;
  if (trace.left == 0) {
    // The program expects malloc neither to change errno nor to be cancelled.
    const int error = errno;
    int cancellation = 0;
    (void)pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellation);
    trace.stopped = !map_next_piece();
    (void)pthread_setcancelstate(cancellation, NULL);
    errno = error;
    if (trace.stopped) return;
  }
  if (thread_number == 0) thread_number = (uint32_t)++trace.threads;
  trace.piece[PIECE_EVENTS - trace.left--] = (trace_event){(uintptr_t)memory, size, thread_number};
}

static void lock_trace(void) {
  (void)pthread_mutex_lock(&mutex);
}

static void unlock_trace(void) {
  (void)pthread_mutex_unlock(&mutex);
}

static uint32_t recorded_size(size_t size) {
  return size < TRACE_RESIZED ? (uint32_t)size : TRACE_RESIZED - 1;
}

static void *record(void *memory, uint32_t size) {
  lock_trace();
  append(memory, size);
  unlock_trace();
  return memory;
}

static void start_child_trace(void) {
  if (trace.piece != NULL) (void)munmap(trace.piece, PIECE_BYTES);
  trace = (trace_file){0};
  thread_number = 0;
  unlock_trace();
}

__attribute__((constructor)) static void follow_forks(void) {
  (void)pthread_atfork(lock_trace, unlock_trace, start_child_trace);
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's are reserved.

void *malloc(size_t size) {
  return record(__libc_malloc(size), recorded_size(size));
}

void *calloc(size_t count, size_t size) {
  return record(__libc_calloc(count, size), recorded_size(count * size));
}

void *memalign(size_t align, size_t size) {
  return record(__libc_memalign(align, size), recorded_size(size));
}

void *aligned_alloc(size_t align, size_t size) {
  return memalign(align, size);
}

int posix_memalign(void **result, size_t align, size_t size) {
  if (align < sizeof(void *) || (align & (align - 1)) != 0) return EINVAL;
  void *memory = memalign(align, size);
  if (memory == NULL) return ENOMEM;
  *result = memory;
  return 0;
}

// The event comes first, since another thread may be given the address at once.
void free(void *memory) {
  __libc_free(record(memory, TRACE_FREED));
}

// Two events, under one lock for the same reason.
void *realloc(void *memory, size_t size) {
  lock_trace();
  void *moved = __libc_realloc(memory, size);
  if (moved != NULL || size == 0) append(memory, moved != NULL ? TRACE_RESIZED : TRACE_FREED);
  append(moved, recorded_size(size));
  unlock_trace();
  return moved;
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
