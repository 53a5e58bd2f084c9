// Compiled, and never run, by .ci/quiet.sh: the C++ headers.
#include <vector>

#include "tarn/compat/allocator.hpp"
#include "tarn/compat/lease.hpp"
#include "tarn/compat/memory_resource.hpp"
#include "tarn/compat/owners.hpp"
#include "tarn/compat/pool.hpp"
#include "tarn/compat/unique_ptr.hpp"

#define POOLS tarn
#include "testing/headers/etl_pools.h"

template <typename Owner, typename Resource>
void UseOwner() {
  Owner local;
  Holder<Owner> member{};
  static Owner lasting;
  for (Owner *owner : {&local, &member.pool, &lasting}) {
    Resource resource(*owner);
    resource.deallocate(resource.allocate(8), 8);
    if constexpr (!std::is_same_v<Owner, tarn::arena>) Keep(tarn::make_unique<int>(*owner).get());
  }
}

template void UseOwner<tarn::arena, tarn::arena_resource>();
template void UseOwner<tarn::fixed, tarn::fixed_resource>();
template void UseOwner<tarn::heap, tarn::heap_resource>();
template void UseOwner<tarn::shared, tarn::shared_resource>();
template void UseOwner<tarn::slab, tarn::slab_resource>();

template class tarn::lease<int>;

void UseAllocator() {
  tarn::heap heap;
  Keep(tarn::allocator<int>(heap).allocate(4));
  tarn::pool<int, 4> pool;
  Keep(tarn::make_unique<int>(pool).get());
}
