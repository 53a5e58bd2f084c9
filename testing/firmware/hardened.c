// Each kind of damage, in each pool that firmware has, on the hardened policy. The exit status is
// the line of the first that is not reported as it should be.
#include "tarn/factory/hardened.h"

#include "tarn/arena/arena.h"
#include "tarn/factory/policies.h"
#include "tarn/pools/fixed.h"
#include "tarn/pools/heap.h"
#include "tarn/pools/slab.h"

enum { SIZE = 13, CAPACITY_OF_FIXED = 4 };

static tarn_error heard;

static void listen(void *context, const tarn_error *error) {
  (void)context;
  heard = *error;
}

// Was there a report of a write at this offset, with the code that got the object?
static bool heard_of(const char *object, int offset) {
  const bool right = heard.status == TARN_CORRUPT && heard.object == object &&
                     heard.pointer == object + offset && heard.got_at != NULL;
  heard.status = TARN_OK;
  return right;
}

#define TRY_MISTAKES(get, put, check)             \
  do {                                            \
    char *object = get;                           \
    object[SIZE] = 0;                             \
    put;                                          \
    if (!heard_of(object, SIZE)) return __LINE__; \
    object = get;                                 \
    object[-1] = 0;                               \
    check;                                        \
    if (!heard_of(object, -1)) return __LINE__;   \
    put;                                          \
    if (heard.status != TARN_OK) return __LINE__; \
    object[3] = 0;                                \
    check;                                        \
    if (!heard_of(object, 3)) return __LINE__;    \
  } while (0)

static char memory[9000];
static char storage[TARN_FIXED_HARDENED_STORAGE_SIZE(SIZE, 0, CAPACITY_OF_FIXED)];
static tarn_region region;
static tarn_hardened hardened;
static tarn_fixed fixed;
static tarn_slab slab;
static tarn_heap heap;
static tarn_arena arena;

int main(void) {
  static const tarn_policy listening = {.on_error = listen};
  tarn_region_init(&region,
                   &(tarn_region_config){
                       .policy = &listening, .storage = memory, .storage_size = sizeof memory});
  tarn_hardened_init(&hardened, &(tarn_hardened_config){.policy = tarn_region_policy(&region)});
  const tarn_policy *policy = tarn_hardened_policy(&hardened);
  tarn_fixed_init(&fixed, &(tarn_fixed_config){.policy = policy,
                                               .size = SIZE,
                                               .capacity = CAPACITY_OF_FIXED,
                                               .storage = storage,
                                               .storage_size = sizeof storage});
  tarn_slab_init(&slab, &(tarn_slab_config){.policy = policy, .size = SIZE});
  tarn_heap_init(&heap, &(tarn_heap_config){.policy = policy});
  tarn_arena_init(&arena, &(tarn_arena_config){.policy = policy, .increment = 512});
  TRY_MISTAKES(tarn_fixed_get(&fixed), tarn_fixed_put(&fixed, object), tarn_fixed_check(&fixed));
  TRY_MISTAKES(tarn_slab_get(&slab), tarn_slab_put(&slab, object), tarn_slab_check(&slab));
  TRY_MISTAKES(tarn_heap_alloc(&heap, SIZE), tarn_heap_put(&heap, object), tarn_heap_check(&heap));
  TRY_MISTAKES(tarn_arena_alloc(&arena, SIZE), tarn_arena_reset(&arena), tarn_arena_check(&arena));
  tarn_slab_destroy(&slab);
  tarn_heap_destroy(&heap);
  tarn_arena_destroy(&arena);
  return heard.status == TARN_OK && tarn_region_destroy(&region) == 0 ? 0 : __LINE__;
}
