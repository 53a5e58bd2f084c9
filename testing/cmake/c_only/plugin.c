#include <brender.h>

#include "tarn/pools/slab.h"

#if __STDC_VERSION__ < 201112L
#error "linking to Tarn must raise the standard to C11"
#endif

// The objects that two pools give.
size_t plugin_count(void) {
  br_pool *blocks = BrPoolAllocate(8, 4, BR_MEMORY_APPLICATION);
  const size_t count = BrPoolBlockAllocate(blocks) != NULL;
  BrPoolFree(blocks);
  tarn_slab pool;
  tarn_slab_init(&pool, &(tarn_slab_config){.size = 8});
  tarn_slab_get(&pool);
  return count + tarn_slab_destroy(&pool);
}
