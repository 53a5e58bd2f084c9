// A plug-in with a copy of Tarn of its own.
#include "tarn/pools/fixed.h"
#include "tarn/pools/shared.h"

// A pool on static storage holds nothing, so it need not be destroyed.
static bool use_static_pool(void) {
  static char storage[1024];
  static tarn_fixed pool;
  const tarn_fixed_config config = {.size = 32, .storage = storage, .storage_size = sizeof storage};
  return tarn_fixed_init(&pool, &config) == TARN_OK && tarn_fixed_get(&pool) != NULL;
}

bool plugin_run(void) {
  tarn_shared pool;
  return tarn_shared_init(&pool, &(tarn_shared_config){.size = 64}) == TARN_OK &&
         tarn_shared_guard_fork(&pool) == TARN_OK &&
         tarn_shared_put(&pool, tarn_shared_get(&pool)) == TARN_OK &&
         tarn_shared_get(&pool) != NULL && tarn_shared_destroy(&pool) == 1 && use_static_pool();
}
