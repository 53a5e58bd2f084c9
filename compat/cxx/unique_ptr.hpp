// std::unique_ptr for objects in a tarn_fixed, a tarn_slab, a tarn_shared or a tarn::ipool. C++17.
#ifndef TARN_COMPAT_UNIQUE_PTR_HPP_
#define TARN_COMPAT_UNIQUE_PTR_HPP_

#include <memory>

#include "tarn/compat/ipool.hpp"
#include "tarn/pools/fixed.h"
#include "tarn/pools/shared.h"
#include "tarn/pools/slab.h"

namespace tarn {
namespace impl {

template <typename Pool>
struct verbs;

#define TARN_IMPL_VERBS(kind, engine)                                                      \
  template <>                                                                              \
  struct verbs<tarn_##kind> {                                                              \
    static const tarn_impl_slots &slots(tarn_##kind &pool) { return pool.engine; }         \
    static void *get(tarn_##kind &pool) { return tarn_##kind##_get(&pool); }               \
    static void put(tarn_##kind &pool, void *object) { tarn_##kind##_put(&pool, object); } \
    static bool owns(tarn_##kind &pool, void *object) {                                    \
      return tarn_##kind##_owns(&pool, object);                                            \
    }                                                                                      \
  }
TARN_IMPL_VERBS(fixed, impl);
TARN_IMPL_VERBS(slab, impl.growing.slots);
TARN_IMPL_VERBS(shared, impl.growing.slots);
#undef TARN_IMPL_VERBS

}  // namespace impl

// Destroys an object and puts it back. The pointer must be to the whole object, not to a base.
template <typename Pool>
struct deleter {
  Pool *pool = nullptr;

  template <typename T>
  void operator()(T *object) const {
    if constexpr (std::is_base_of_v<ipool, Pool>) {
      pool->destroy(object);
    } else {
      void *memory = const_cast<std::remove_cv_t<T> *>(object);
      // A pointer that the put will report is not destroyed first.
      if (!std::is_trivially_destructible_v<T> && impl::verbs<Pool>::owns(*pool, memory)) {
        object->~T();
      }
      impl::verbs<Pool>::put(*pool, memory);
    }
  }
};

template <typename T, typename Pool>
using unique_ptr = std::unique_ptr<T, deleter<Pool>>;

// A T constructed in the pool. Null if the pool has no object or its objects cannot hold a T; the
// pool's policy is told why. If the constructor throws, the object is put back.
template <typename T, typename Pool, typename... Args>
unique_ptr<T, Pool> make_unique(Pool &pool, Args &&...args) {
  if constexpr (std::is_base_of_v<ipool, Pool>) {
    return {pool.template create<T>(std::forward<Args>(args)...), {&pool}};
  } else {
    const tarn_impl_slots &slots = impl::verbs<Pool>::slots(pool);
    if (sizeof(T) > slots.shape.size || alignof(T) > slots.shape.align) {
      const char *name = slots.source.record.name;
      const tarn_error error{TARN_TOO_LARGE, name != nullptr ? name : "", nullptr, sizeof(T),
                             nullptr};
      tarn_policy_report(slots.source.policy, &error);
      return {nullptr, {&pool}};
    }
    unique_ptr<char, Pool> memory(static_cast<char *>(impl::verbs<Pool>::get(pool)), {&pool});
    T *object = memory != nullptr ? ::new (static_cast<void *>(memory.get()))
                                        T(std::forward<Args>(args)...)
                                  : nullptr;
    (void)memory.release();
    return {object, {&pool}};
  }
}

}  // namespace tarn

#endif  // TARN_COMPAT_UNIQUE_PTR_HPP_
