#include <stdio.h>

#include "tarn/pools/slab.h"

int main(void) {
  tarn_slab pool;
  if (tarn_slab_init(&pool, &(tarn_slab_config){.name = "points", .size = 16}) != TARN_OK) return 1;
  void *point = tarn_slab_get(&pool);
  printf("%zu live\n", tarn_slab_stats(&pool).live);
  tarn_slab_put(&pool, point);  // A second put would be reported, in release builds too.
  return (int)tarn_slab_destroy(&pool);
}
