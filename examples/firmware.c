// A program with no heap, stdio or threads: a fixed pool, a slab pool and an arena, all in one
// static region. It exits with 0 if every message came through. ./dev cross links it for a
// Cortex-M.
#include "tarn/arena/arena.h"
#include "tarn/factory/policies.h"
#include "tarn/pools/fixed.h"
#include "tarn/pools/slab.h"

static unsigned char memory[8192];
static tarn_region region;
static tarn_fixed events;
static tarn_slab frames;
static tarn_arena scratch;

static bool relay(unsigned char value) {
  unsigned char *event = tarn_fixed_get(&events);
  unsigned char *frame = tarn_slab_get(&frames);
  unsigned char *sum = tarn_arena_alloc(&scratch, 1);
  if (event == NULL || frame == NULL || sum == NULL) return false;
  *event = value;
  *frame = *event;
  *sum = *frame;
  const bool intact = *sum == value;
  tarn_arena_reset(&scratch);
  return tarn_slab_put(&frames, frame) == TARN_OK && tarn_fixed_put(&events, event) == TARN_OK &&
         intact;
}

int main(void) {
  const tarn_region_config config = {.storage = memory, .storage_size = sizeof memory};
  if (tarn_region_init(&region, &config) != TARN_OK) return 1;
  const tarn_policy *policy = tarn_region_policy(&region);
  bool ok =
      tarn_fixed_init(&events, &(tarn_fixed_config){.policy = policy, .size = 8, .capacity = 16}) ==
          TARN_OK &&
      tarn_slab_init(&frames, &(tarn_slab_config){.policy = policy, .size = 64, .grow = 8}) ==
          TARN_OK &&
      tarn_arena_init(&scratch, &(tarn_arena_config){.policy = policy, .increment = 512}) ==
          TARN_OK;
  for (unsigned i = 0; ok && i < 10000; i++) ok = relay((unsigned char)i);
  tarn_arena_destroy(&scratch);
  tarn_slab_destroy(&frames);
  tarn_fixed_destroy(&events);
  return ok && tarn_region_destroy(&region) == 0 ? 0 : 1;
}
