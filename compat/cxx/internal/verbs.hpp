// Internal. One name for each verb of the pools that hold plain memory. C++11.
#ifndef TARN_COMPAT_INTERNAL_VERBS_HPP_
#define TARN_COMPAT_INTERNAL_VERBS_HPP_

#include "tarn/pools/fixed.h"
#include "tarn/pools/heap.h"
#include "tarn/pools/shared.h"
#include "tarn/pools/slab.h"

namespace tarn {
namespace impl {

inline const tarn_impl_slots &slots_of(const tarn_fixed &pool) {
  return pool.impl.slots;
}
inline const tarn_impl_slots &slots_of(const tarn_slab &pool) {
  return pool.impl.set.slots;
}
inline const tarn_impl_slots &slots_of(const tarn_shared &pool) {
  return pool.impl.caches.growing.set.slots;
}

inline const tarn_impl_source &source_of(const tarn_fixed &pool) {
  return pool.impl.source;
}
inline const tarn_impl_source &source_of(const tarn_slab &pool) {
  return pool.impl.store.source;
}
inline const tarn_impl_source &source_of(const tarn_shared &pool) {
  return pool.impl.caches.growing.store.source;
}

inline bool fits(const tarn_impl_slots &slots, size_t size, size_t align) {
  return size <= slots.shape.size && align <= tarn_impl_shape_align(&slots.shape);
}

// Always null.
inline void *refuse_size(const tarn_impl_source &source, size_t size) {
  const char *name = source.record.name;
  const tarn_error error = {TARN_TOO_LARGE, name != nullptr ? name : "",
                            nullptr,        size,
                            nullptr,        nullptr,
                            nullptr,        nullptr,
                            nullptr};
  tarn_policy_report(source.policy, &error);
  return nullptr;
}

#define TARN_IMPL_PUT_AND_OWNS(kind)                        \
  inline void put(tarn_##kind &pool, void *object) {        \
    tarn_##kind##_put(&pool, object);                       \
  }                                                         \
  inline bool owns(tarn_##kind &pool, const void *object) { \
    return tarn_##kind##_owns(&pool, object);               \
  }
#define TARN_IMPL_VERBS(kind)                                                      \
  inline void *get(tarn_##kind &pool, size_t size, size_t align) {                 \
    return fits(slots_of(pool), size, align) ? tarn_##kind##_get(&pool)            \
                                             : refuse_size(source_of(pool), size); \
  }                                                                                \
  TARN_IMPL_PUT_AND_OWNS(kind)
TARN_IMPL_VERBS(fixed)
TARN_IMPL_VERBS(slab)
TARN_IMPL_VERBS(shared)
TARN_IMPL_PUT_AND_OWNS(heap)
#undef TARN_IMPL_VERBS
#undef TARN_IMPL_PUT_AND_OWNS

inline void *get(tarn_heap &heap, size_t size, size_t align) {
  return tarn_heap_alloc_aligned(&heap, size, align);
}

}  // namespace impl
}  // namespace tarn

#endif  // TARN_COMPAT_INTERNAL_VERBS_HPP_
