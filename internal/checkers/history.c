#include "tarn/internal/checkers/history.h"

#include "tarn/internal/checkers/tools.h"

#if TARN_IMPL_CHECKERS

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tarn/internal/sizes.h"

enum { MOST_KEPT = 16 << 20, RECORD_BYTES = 256 };

// Ranges that have ended, linked by `next` from the oldest.
static struct {
  tarn_impl_range *oldest, *newest;
  size_t bytes;
} ended;

// Witnesses that may be reported as leaks are as large as their objects.
static size_t weight_of(const tarn_impl_range *range) {
  size_t bytes = RECORD_BYTES * (1 + range->count);
  for (size_t i = 0; i < range->count; i++) bytes += range->allocations[i]->size;
  return bytes;
}

static void forget_oldest(void) {
  tarn_impl_range *oldest = ended.oldest;
  if ((ended.oldest = oldest->next) == NULL) ended.newest = NULL;
  ended.bytes -= weight_of(oldest);
  tarn_impl_range_free(oldest);
}

void tarn_impl_history_clear(void) {
  while (ended.oldest != NULL) forget_oldest();
}

void tarn_impl_history_keep(tarn_impl_range *range) {
  if (!TARN_IMPL_ASAN_RUNS || range->count == 0) {
    tarn_impl_range_free(range);
    return;
  }
  range->closer = malloc(1);
  range->next = NULL;
  *(ended.newest != NULL ? &ended.newest->next : &ended.oldest) = range;
  ended.newest = range;
  ended.bytes += weight_of(range);
  while (ended.bytes > MOST_KEPT && ended.oldest != range) forget_oldest();
}

// The range that handed out the address last. Of an object and a pool in it that ended together,
// the pool's ended first.
static const tarn_impl_range *last_range_at(const void *address) {
  const tarn_impl_range *open = tarn_impl_database_find(address);
  const tarn_impl_range *last = open;
  for (const tarn_impl_range *range = ended.oldest; range != NULL; range = range->next) {
    if (tarn_impl_range_allocation(range, address) == NULL) continue;
    const bool holds_last = last != NULL && last->host == range && last->quarantine == NULL;
    if (!holds_last && (open == NULL || range->time > open->time)) last = range;
  }
  return last;
}

static void print_witness(const char *verb, void *witness) {
  void *trace[64] = {0};
  size_t depth = 0;
  int thread = 0;
  TARN_IMPL_ASAN(depth = witness != NULL ? __asan_get_alloc_stack(witness, trace, 64, &thread) : 0);
  if (depth == 0) return;
  (void)witness;
  (void)fprintf(stderr, "%s by thread T%d here:\n", verb, thread);
  // The first frame is the witness's malloc.
  for (size_t i = 1, shown = 0; i < depth; i++) {
    // One string for each function that is inlined at the address, and then an empty one.
    char text[4096] = {0};
    TARN_IMPL_ASAN(__sanitizer_symbolize_pc((char *)trace[i] + 1, "%F %L", text, sizeof text - 2));
    for (const char *frame = text; *frame != '\0'; frame += strlen(frame) + 1) {
      (void)fprintf(stderr, "    #%zu %p %s\n", shown++, trace[i], frame);
    }
  }
  (void)fputc('\n', stderr);
}

// The allocation that holds the address, or else the nearer of its neighbours.
static const tarn_impl_allocation *nearest_allocation(const tarn_impl_range *range,
                                                      const void *address) {
  const size_t rank = tarn_impl_range_rank(range, address);
  const tarn_impl_allocation *after = rank < range->count ? range->allocations[rank] : NULL;
  const tarn_impl_allocation *before = rank != 0 ? range->allocations[rank - 1] : NULL;
  if (before == NULL || after == NULL) return before != NULL ? before : after;
  const uintptr_t end = ~before->disguised + before->size;
  const uintptr_t at = (uintptr_t)address;
  return at < end || at - end < ~after->disguised - at ? before : after;
}

void tarn_impl_history_print(const void *address) {
  const tarn_impl_range *range = TARN_IMPL_ASAN_RUNS ? last_range_at(address) : NULL;
  const tarn_impl_allocation *allocation =
      range != NULL ? nearest_allocation(range, address) : NULL;
  if (allocation == NULL) return;
  const char *object = tarn_impl_reveal(allocation->disguised);
  size_t distance = tarn_impl_distance(object, address);
  const char *where = "inside";
  if ((uintptr_t)address < (uintptr_t)object) {
    where = "before";
    distance = 0 - distance;
  } else if (distance >= allocation->size) {
    where = "after";
    distance -= allocation->size;
  }
  (void)fprintf(stderr, "tarn: %p is %zu bytes %s the %s %zu-byte object at %p\n", address,
                distance, where, allocation->live && range->quarantine != NULL ? "live" : "free",
                allocation->size, (const void *)object);
  print_witness("put", allocation->live ? range->closer : allocation->putter);
  print_witness("got", allocation->getter);
}

#endif
