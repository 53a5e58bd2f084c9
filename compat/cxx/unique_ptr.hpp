// std::unique_ptr for objects in a tarn_fixed, a tarn_slab, a tarn_shared, a tarn_heap or a
// tarn::ipool. C++17.
#ifndef TARN_COMPAT_UNIQUE_PTR_HPP_
#define TARN_COMPAT_UNIQUE_PTR_HPP_

#include "tarn/compat/internal/cxx11.hpp"
// The others rely on that one.
#include <memory>

#include "tarn/compat/internal/verbs.hpp"
#include "tarn/compat/ipool.hpp"

namespace tarn {

// Destroys an object and puts it back. The pointer may be to a base, if that is polymorphic or if
// this deleter came with it from make_unique. As ever, the whole is destroyed only through a
// virtual destructor.
template <typename Pool>
struct deleter {
  Pool *pool = nullptr;
  // What make_unique made.
  const void *impl_whole = nullptr;
  size_t impl_size = 0;

  // From an owner's to its C struct's, or from a pool's to an ipool's.
  template <typename Base, typename = std::enable_if_t<std::is_base_of_v<Base, Pool> &&
                                                       !std::is_same_v<Base, Pool>>>
  operator deleter<Base>() const {
    return {pool, impl_whole, impl_size};
  }

  template <typename T>
  void operator()(T *object) const {
    if constexpr (std::is_base_of_v<ipool, Pool>) {
      if (!is_inside_whole(object) || std::is_polymorphic_v<T>) return pool->destroy(object);
      object->~T();
      pool->release(impl_whole);
    } else {
      void *memory = const_cast<void *>(start_of(object));
      // A pointer that the put will report is not destroyed first.
      if (!std::is_trivially_destructible_v<T> && impl::owns(*pool, memory)) object->~T();
      impl::put(*pool, memory);
    }
  }

 private:
  bool is_inside_whole(const void *object) const {
    return object != impl_whole && tarn_impl_distance(impl_whole, object) < impl_size;
  }

  template <typename T>
  const void *start_of(T *object) const {
    if constexpr (std::is_polymorphic_v<T>) {
      if (!impl::owns(*pool, object)) return dynamic_cast<const void *>(object);
    } else {
      if (is_inside_whole(object) && !impl::owns(*pool, object)) return impl_whole;
    }
    return object;
  }
};

template <typename T, typename Pool>
using unique_ptr = std::unique_ptr<T, deleter<Pool>>;

// A T constructed in the pool. Null if the pool has no object, or its objects are too small or not
// aligned enough for a T; the pool's policy is told why. If the constructor throws, the object is
// put back.
template <typename T, typename Pool, typename... Args>
unique_ptr<T, Pool> make_unique(Pool &pool, Args &&...args) {
  T *object = nullptr;
  if constexpr (std::is_base_of_v<ipool, Pool>) {
    object = pool.template create<T>(std::forward<Args>(args)...);
  } else {
    unique_ptr<char, Pool> memory(static_cast<char *>(impl::get(pool, sizeof(T), alignof(T))),
                                  {&pool});
    if (memory != nullptr) {
      object = ::new (static_cast<void *>(memory.get())) T(std::forward<Args>(args)...);
    }
    (void)memory.release();
  }
  return {object, {&pool, object, object != nullptr ? sizeof(T) : 0}};
}

}  // namespace tarn

#endif  // TARN_COMPAT_UNIQUE_PTR_HPP_
