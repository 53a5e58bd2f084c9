// std::pmr::memory_resource adapters, so that standard containers run on Tarn. Each borrows a pool
// that is initialised and outlives it. When the pool has no memory, allocate throws std::bad_alloc.
// C++17.
#ifndef TARN_COMPAT_MEMORY_RESOURCE_HPP_
#define TARN_COMPAT_MEMORY_RESOURCE_HPP_

#include <memory_resource>
#include <new>

#include "tarn/arena/arena.h"
#include "tarn/pools/slab.h"

namespace tarn {
namespace impl {

class resource : public std::pmr::memory_resource {
 public:
  resource() = default;
  resource(const resource &) = delete;
  resource &operator=(const resource &) = delete;

 protected:
  static void *or_throw(void *memory) {
    if (memory == nullptr) throw std::bad_alloc();
    return memory;
  }

 private:
  bool do_is_equal(const std::pmr::memory_resource &other) const noexcept override {
    return this == &other;
  }
};

}  // namespace impl

// Memory comes back when the arena is rewound, reset or destroyed, not when it is deallocated.
class arena_resource : public impl::resource {
 public:
  explicit arena_resource(tarn_arena &arena) : arena_(arena) {}

 private:
  void *do_allocate(size_t size, size_t align) override {
    return or_throw(tarn_arena_alloc_aligned(&arena_, size, align));
  }
  void do_deallocate(void * /*memory*/, size_t /*size*/, size_t /*align*/) override {}

  tarn_arena &arena_;
};

// A request that fits one of the pool's objects gets one, as a list's or a map's nodes will. Any
// other, such as a hash table's array, goes upstream.
class slab_resource : public impl::resource {
 public:
  explicit slab_resource(tarn_slab &pool,
                         std::pmr::memory_resource *upstream = std::pmr::get_default_resource())
      : pool_(pool), upstream_(*upstream) {}

 private:
  bool fits(size_t size, size_t align) const {
    const tarn_impl_shape &shape = pool_.impl.growing.slots.shape;
    return size <= shape.size && align <= shape.align;
  }

  void *do_allocate(size_t size, size_t align) override {
    return fits(size, align) ? or_throw(tarn_slab_get(&pool_)) : upstream_.allocate(size, align);
  }

  void do_deallocate(void *memory, size_t size, size_t align) override {
    if (fits(size, align)) {
      tarn_slab_put(&pool_, memory);
    } else {
      upstream_.deallocate(memory, size, align);
    }
  }

  tarn_slab &pool_;
  std::pmr::memory_resource &upstream_;
};

}  // namespace tarn

#endif  // TARN_COMPAT_MEMORY_RESOURCE_HPP_
