// Replaces blocks of a region at random while 70 are live, for a count of the instructions that
// each call takes.
#include "tarn/factory/policies.h"

enum { LIVE = 70, ROUNDS = 1500 };

static char storage[12 << 10];
static tarn_region region;

static uint32_t random_below(uint32_t bound) {
  static uint32_t state = 1;
  state = state * 1664525U + 1013904223U;
  return (state >> 16) % bound;
}

int main(void) {
  static void *blocks[LIVE];
  static size_t sizes[LIVE];
  const tarn_region_config config = {.storage = storage, .storage_size = sizeof storage};
  if (tarn_region_init(&region, &config) != TARN_OK) return 1;
  const tarn_policy *policy = tarn_region_policy(&region);
  for (uint32_t round = 0; round < LIVE + ROUNDS; round++) {
    const uint32_t i = round < LIVE ? round : random_below(LIVE);
    if (round >= LIVE) tarn_policy_free(policy, blocks[i], sizes[i], 8);
    sizes[i] = 8 + random_below(193);
    blocks[i] = tarn_policy_alloc(policy, sizes[i], 8);
    if (blocks[i] == NULL) return 1;
  }
  return tarn_region_check(&region) == TARN_OK ? 0 : 1;
}
