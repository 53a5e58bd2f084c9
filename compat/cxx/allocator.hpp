// A standard allocator on a tarn_heap, which must outlive it and all that it allocates. C++11.
#ifndef TARN_COMPAT_ALLOCATOR_HPP_
#define TARN_COMPAT_ALLOCATOR_HPP_

#include "tarn/compat/internal/cxx11.hpp"
// The others rely on that one.
#include <type_traits>

#include "tarn/compat/internal/failure.hpp"
#include "tarn/pools/heap.h"

namespace tarn {

// A container takes its heap along when it is moved or swapped, and keeps it when it is copied to.
// So after `a = std::move(b)`, b's heap must outlive a. A container does not hand its allocator to
// the containers in it, unless that is wrapped in a std::scoped_allocator_adaptor.
template <typename T>
class allocator {
 public:
  typedef T value_type;
  typedef std::true_type propagate_on_container_move_assignment;
  typedef std::true_type propagate_on_container_swap;

  // Implicit, so that a container can be given the heap itself.
  allocator(tarn_heap &heap) noexcept : heap_(&heap) {}
  allocator(tarn_heap *heap) noexcept : heap_(heap) {}
  template <typename U>
  allocator(const allocator<U> &other) noexcept : heap_(&other.heap()) {}

  // Throws std::bad_alloc on failure or, without exceptions, aborts.
  T *allocate(size_t count) {
    const size_t each = sizeof(T);  // NOLINT(bugprone-sizeof-expression): T may be a pointer.
    const size_t bytes = tarn_impl_product(count, each);
    return static_cast<T *>(impl::or_raise(tarn_heap_alloc_aligned(heap_, bytes, alignof(T))));
  }

  void deallocate(T *piece, size_t /*count*/) { tarn_heap_put(heap_, piece); }

  tarn_heap &heap() const noexcept { return *heap_; }

 private:
  tarn_heap *heap_;
};

template <typename T, typename U>
bool operator==(const allocator<T> &a, const allocator<U> &b) noexcept {
  return &a.heap() == &b.heap();
}

template <typename T, typename U>
bool operator!=(const allocator<T> &a, const allocator<U> &b) noexcept {
  return !(a == b);
}

}  // namespace tarn

#endif  // TARN_COMPAT_ALLOCATOR_HPP_
