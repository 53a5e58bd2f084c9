// Each kind of bad put, in each pool that firmware has. The exit status is the line of the first
// that is not refused as it should be. If all are, a last one goes to the default policy, which
// must trap.
#include "tarn/compat/pool.hpp"
#include "tarn/factory/policies.h"
#include "tarn/pools/fixed.h"
#include "tarn/pools/heap.h"
#include "tarn/pools/slab.h"

namespace {

constexpr size_t kCount = 70;  // More than one word of a bitmap.

tarn_status heard = TARN_OK;
const tarn_policy kListening = {
    nullptr, nullptr, [](void * /*context*/, const tarn_error *error) { heard = error->status; },
    nullptr, nullptr, nullptr,
    nullptr, nullptr};

#define EXPECT_HEARD(call, status) \
  heard = TARN_OK;                 \
  call;                            \
  if (heard != (status)) return __LINE__

template <typename Get, typename Put>
int FirstFailure(Get get, Put put) {
  char *objects[kCount];
  for (int round = 0; round < 2; round++) {
    for (char *&object : objects) {
      EXPECT_HEARD(object = static_cast<char *>(get()), TARN_OK);
      *object = static_cast<char>(&object - objects);
    }
    EXPECT_HEARD(put(objects), TARN_NOT_OWNED);
    for (size_t i = 0; i < kCount; i++) {
      char *object = objects[i * 3 % kCount];
      if (*object != static_cast<char>(i * 3 % kCount)) return __LINE__;
      EXPECT_HEARD(put(object + 4), TARN_NOT_OWNED);
      EXPECT_HEARD(put(object), TARN_OK);
      EXPECT_HEARD(put(object), TARN_DOUBLE_PUT);
    }
  }
  return 0;
}

struct Object {
  int words[3];
};
TARN_FIXED_DECLARE(declared_pool, Object, kCount);

char memory[7000];
tarn_region region;
declared_pool declared;
tarn_slab slab;
tarn_heap heap;
tarn::pool<Object, kCount> etl;

}  // namespace

int main() {
  const tarn_region_config region_config = {nullptr, &kListening, memory, sizeof memory};
  tarn_region_init(&region, &region_config);
  const tarn_slab_config slab_config = {
      nullptr, tarn_region_policy(&region), sizeof(Object), 0, 0, 8, 0, 0};
  const tarn_heap_config heap_config = {nullptr, tarn_region_policy(&region), 0};
  declared_pool_init(&declared, &kListening);
  tarn_slab_init(&slab, &slab_config);
  tarn_heap_init(&heap, &heap_config);
  etl.set_policy(&kListening);
  const int failures[] = {
      FirstFailure([] { return tarn_fixed_get(&declared.pool); },
                   [](void *object) { tarn_fixed_put(&declared.pool, object); }),
      FirstFailure([] { return tarn_slab_get(&slab); },
                   [](void *object) { tarn_slab_put(&slab, object); }),
      FirstFailure([] { return tarn_heap_alloc(&heap, sizeof(Object)); },
                   [](void *piece) { tarn_heap_put(&heap, piece); }),
      FirstFailure([] { return static_cast<void *>(etl.allocate()); },
                   [](void *object) { etl.release(object); }),
      tarn_fixed_check(&declared.pool) | tarn_slab_check(&slab) | tarn_heap_check(&heap)};
  for (const int line : failures) {
    if (line != 0) return line;
  }
  etl.set_policy(nullptr);
  etl.release(memory);
  return 1;
}
