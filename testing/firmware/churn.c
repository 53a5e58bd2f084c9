// Allocates pieces of random sizes from a region, directly or with -DON_HEAP through a heap. Each
// new piece is followed by some replacements of old ones. At the first refusal it stops, and its
// exit status is 100 + the percentage of the region that the live pieces had asked for.
#include "tarn/factory/policies.h"
#include "tarn/pools/heap.h"

#ifndef BYTES
#define BYTES 8192
#define LARGEST 200
#define SEED 1
#endif

enum { SMALLEST = 8, REPLACEMENTS = 20, MOST = 4 * BYTES / LARGEST, FAILED = 1 };

static char storage[BYTES];
static tarn_region region;

#ifdef ON_HEAP

static tarn_heap heap;

static bool start(void) {
  const tarn_heap_config config = {.policy = tarn_region_policy(&region)};
  return tarn_heap_init(&heap, &config) == TARN_OK;
}

TARN_IMPL_NOINLINE void *churn_alloc(size_t size) {
  return tarn_heap_alloc(&heap, size);
}

TARN_IMPL_NOINLINE void churn_free(void *piece, size_t size) {
  (void)size;
  tarn_heap_put(&heap, piece);
}

#else

static bool start(void) {
  return true;
}

TARN_IMPL_NOINLINE void *churn_alloc(size_t size) {
  return tarn_policy_alloc(tarn_region_policy(&region), size, 8);
}

TARN_IMPL_NOINLINE void churn_free(void *piece, size_t size) {
  tarn_policy_free(tarn_region_policy(&region), piece, size, 8);
}

#endif

static uint32_t random_below(uint32_t bound) {
  static uint32_t state = SEED;
  state = state * 1664525U + 1013904223U;
  return (state >> 16) % bound;
}

int main(void) {
  static void *pieces[MOST];
  static size_t sizes[MOST];
  const tarn_region_config config = {.storage = storage, .storage_size = sizeof storage};
  if (tarn_region_init(&region, &config) != TARN_OK || !start()) return FAILED;
  size_t asked = 0;
  for (uint32_t last = 0; last < MOST; last++) {
    for (int step = 0; step <= REPLACEMENTS; step++) {
      const uint32_t i = step == 0 ? last : random_below(last + 1);
      if (step != 0) churn_free(pieces[i], sizes[i]);
      asked -= sizes[i];
      sizes[i] = SMALLEST + random_below(LARGEST - SMALLEST + 1);
      pieces[i] = churn_alloc(sizes[i]);
      if (pieces[i] == NULL) return 100 + (int)(100 * asked / BYTES);
      asked += sizes[i];
    }
  }
  return FAILED;
}
