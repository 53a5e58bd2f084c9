// Uses each native target once. Exits with 0 if every pool gave an object and nothing leaked.
#include "tarn/arena/arena.h"
#include "tarn/factory/caching.h"
#include "tarn/factory/dump.h"
#include "tarn/factory/hardened.h"
#include "tarn/factory/policies.h"
#include "tarn/factory/policy.h"
#include "tarn/pools/composite.h"
#include "tarn/pools/fixed.h"
#include "tarn/pools/handles.h"
#include "tarn/pools/heap.h"
#include "tarn/pools/lending.h"
#include "tarn/pools/recycling.h"
#include "tarn/pools/shared.h"
#include "tarn/pools/slab.h"
#include "tarn/testing/fault_policy.h"

#if TARN_VERSION < 300
#error "Tarn 0.3 or later is needed"
#endif

static void *create(void *arena) {
  return tarn_arena_alloc(arena, 1);
}

int main(void) {
  tarn_fault fault;
  tarn_caching factory;
  tarn_pages pages;
  tarn_hardened hardened;
  tarn_fault_init(&fault, NULL);
  tarn_caching_init(&factory, &(tarn_caching_config){.policy = tarn_fault_policy(&fault)});
  tarn_pages_init(&pages, NULL);
  const tarn_policy *policy = tarn_caching_policy(&factory);
  tarn_hardened_init(&hardened, &(tarn_hardened_config){.policy = policy});

  tarn_arena arena;
  tarn_fixed fixed;
  tarn_slab slab;
  tarn_shared shared;
  tarn_composite composite;
  tarn_recycling recycling;
  tarn_lending lending;
  tarn_heap heap;
  tarn_handles handles;
  tarn_arena_init(&arena, &(tarn_arena_config){.policy = tarn_pages_policy(&pages)});
  tarn_fixed_init(&fixed, &(tarn_fixed_config){.policy = policy, .size = 8, .capacity = 1});
  tarn_slab_init(&slab, &(tarn_slab_config){.policy = policy, .size = 8});
  tarn_shared_init(&shared, &(tarn_shared_config){.policy = policy, .size = 8});
  tarn_composite_init(&composite, &(tarn_composite_config){.policy = policy,
                                                           .components = &(tarn_component){8, 0},
                                                           .component_count = 1});
  tarn_recycling_init(
      &recycling, &(tarn_recycling_config){.policy = policy, .create = create, .context = &arena});
  tarn_lending_init(&lending,
                    &(tarn_lending_config){.policy = policy, .create = create, .context = &arena});
  tarn_heap_init(&heap, &(tarn_heap_config){.policy = policy});
  tarn_handles_init(&handles,
                    &(tarn_handles_config){.policy = tarn_hardened_policy(&hardened), .size = 8});

  tarn_fixed_get(&fixed);
  tarn_slab_get(&slab);
  tarn_shared_get(&shared);
  tarn_composite_get(&composite);
  tarn_recycling_get(&recycling);
  tarn_lending_get(&lending, 0);
  tarn_heap_put(&heap, tarn_heap_alloc(&heap, 10));
  tarn_heap_alloc(&heap, 100);
  tarn_handles_get(&handles);
  tarn_slab_dump_to(&slab, TARN_DUMP_BRIEF, tarn_write_to_file, stdout);
  const size_t live = tarn_fixed_destroy(&fixed) + tarn_slab_destroy(&slab) +
                      tarn_shared_destroy(&shared) + tarn_composite_destroy(&composite) +
                      tarn_recycling_destroy(&recycling) + tarn_lending_destroy(&lending) +
                      tarn_heap_destroy(&heap) + tarn_handles_destroy(&handles);
  tarn_arena_destroy(&arena);
  tarn_caching_destroy(&factory);
  return live == 8 && tarn_fault_destroy(&fault) == 0 ? 0 : 1;
}
