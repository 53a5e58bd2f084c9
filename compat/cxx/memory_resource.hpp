// std::pmr::memory_resource adapters, so that standard containers run on Tarn. Each borrows a pool
// that is initialised and outlives it. When the pool has no memory, allocate throws std::bad_alloc
// or, without exceptions, aborts. Two resources of one class are equal if they borrow the same pool
// and their upstreams, if they have any, are equal. C++17.
#ifndef TARN_COMPAT_MEMORY_RESOURCE_HPP_
#define TARN_COMPAT_MEMORY_RESOURCE_HPP_

#include "tarn/compat/internal/cxx11.hpp"
// The others rely on that one.
#include <cstring>
#include <memory_resource>
#include <new>
#include <typeinfo>

#include "tarn/arena/arena.h"
#include "tarn/compat/internal/failure.hpp"
#include "tarn/compat/internal/verbs.hpp"

namespace tarn {
namespace impl {

class resource : public std::pmr::memory_resource {
 public:
  resource() = default;
  resource(const resource &) = delete;
  resource &operator=(const resource &) = delete;

 protected:
  // `other` as a Self, or null unless it is of exactly this object's class: a derived class may
  // allocate in another way.
  template <typename Self>
  const Self *as_same_class(const std::pmr::memory_resource &other) const noexcept {
    const std::pmr::memory_resource &self = *this;
#if defined(__cpp_rtti) || defined(_CPPRTTI)
    const bool same = typeid(self) == typeid(other);
#else
    // In the Itanium and Microsoft ABIs, each starts with the address of its class's virtual table.
    const bool same = std::memcmp(static_cast<const void *>(&self),
                                  static_cast<const void *>(&other), sizeof(void *)) == 0;
#endif
    return same ? static_cast<const Self *>(&other) : nullptr;
  }
};

template <typename Pool>
class slot_resource : public resource {
 public:
  explicit slot_resource(Pool &pool,
                         std::pmr::memory_resource *upstream = std::pmr::get_default_resource())
      : pool_(pool), upstream_(*upstream) {}

 private:
  void *do_allocate(size_t size, size_t align) override {
    return fits(slots_of(pool_), size, align) ? or_raise(impl::get(pool_, size, align))
                                              : upstream_.allocate(size, align);
  }

  void do_deallocate(void *memory, size_t size, size_t align) override {
    if (fits(slots_of(pool_), size, align)) {
      impl::put(pool_, memory);
    } else {
      upstream_.deallocate(memory, size, align);
    }
  }

  bool do_is_equal(const std::pmr::memory_resource &other) const noexcept override {
    const auto *twin = as_same_class<slot_resource>(other);
    return twin != nullptr && &twin->pool_ == &pool_ && twin->upstream_ == upstream_;
  }

  Pool &pool_;
  std::pmr::memory_resource &upstream_;
};

}  // namespace impl

// Memory comes back when the arena is rewound, reset or destroyed, not when it is deallocated.
class arena_resource : public impl::resource {
 public:
  explicit arena_resource(tarn_arena &arena) : arena_(arena) {}

 private:
  void *do_allocate(size_t size, size_t align) override {
    return impl::or_raise(tarn_arena_alloc_aligned(&arena_, size, align));
  }
  void do_deallocate(void * /*memory*/, size_t /*size*/, size_t /*align*/) override {}
  bool do_is_equal(const std::pmr::memory_resource &other) const noexcept override {
    const auto *twin = as_same_class<arena_resource>(other);
    return twin != nullptr && &twin->arena_ == &arena_;
  }

  tarn_arena &arena_;
};

// Serves any size and alignment.
class heap_resource : public impl::resource {
 public:
  explicit heap_resource(tarn_heap &heap) : heap_(heap) {}

 private:
  void *do_allocate(size_t size, size_t align) override {
    return impl::or_raise(tarn_heap_alloc_aligned(&heap_, size, align));
  }
  void do_deallocate(void *memory, size_t /*size*/, size_t /*align*/) override {
    tarn_heap_put(&heap_, memory);
  }
  bool do_is_equal(const std::pmr::memory_resource &other) const noexcept override {
    const auto *twin = as_same_class<heap_resource>(other);
    return twin != nullptr && &twin->heap_ == &heap_;
  }

  tarn_heap &heap_;
};

// In these three, a request that fits one of the pool's objects gets one. Any other goes upstream,
// or fails if that is std::pmr::null_memory_resource().

class fixed_resource : public impl::slot_resource<tarn_fixed> {
 public:
  using slot_resource::slot_resource;
};

class slab_resource : public impl::slot_resource<tarn_slab> {
 public:
  using slot_resource::slot_resource;
};

// Any thread may use it, if that is so of its upstream too.
class shared_resource : public impl::slot_resource<tarn_shared> {
 public:
  using slot_resource::slot_resource;
};

}  // namespace tarn

#endif  // TARN_COMPAT_MEMORY_RESOURCE_HPP_
