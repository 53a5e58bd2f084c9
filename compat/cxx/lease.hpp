// A lease from a lending pool that ends itself. C++11.
#ifndef TARN_COMPAT_LEASE_HPP_
#define TARN_COMPAT_LEASE_HPP_

#include "tarn/compat/internal/cxx11.hpp"
// The others rely on that one.
#include <type_traits>

#include "tarn/pools/lending.h"

namespace tarn {

// Holds one object of type T, or none. It can be moved but not copied, and must end before its pool
// is destroyed. The destructor and move assignment put the object, so the pool's `clock` must
// not throw from there. Nor may its `destroy`, ever.
template <typename T>
class lease {
 public:
  lease() noexcept : pool_(nullptr), lease_() {}

  // As tarn_lending_lease. It is empty if that fails, and the policy has heard why.
  lease(tarn_lending &pool, uint32_t wait_ms)
      : pool_(&pool), lease_(tarn_lending_lease(&pool, wait_ms)) {}

  lease(lease &&other) noexcept : pool_(other.pool_), lease_(other.release()) {}

  lease &operator=(lease &&other) noexcept {
    if (this != &other) {
      put();
      pool_ = other.pool_;
      lease_ = other.release();
    }
    return *this;
  }

  lease(const lease &) = delete;
  lease &operator=(const lease &) = delete;
  ~lease() { put(); }

  explicit operator bool() const noexcept { return lease_.object != nullptr; }
  T *get() const noexcept { return static_cast<T *>(lease_.object); }
  T *operator->() const noexcept { return get(); }
  typename std::add_lvalue_reference<T>::type operator*() const noexcept { return *get(); }

  // Each ends the lease now, and leaves this empty. Discard an object that is broken. If the pool
  // refuses with TARN_IN_USE, or its clock throws, the lease goes on.
  tarn_status put() { return end(false); }
  tarn_status discard() { return end(true); }

  // Leaves this empty, and the caller to call tarn_lending_end_lease.
  tarn_lease release() noexcept {
    const tarn_lease released = lease_;
    lease_ = tarn_lease();
    return released;
  }

 private:
  tarn_status end(bool broken) {
    if (!*this) return TARN_OK;
    const tarn_status status = tarn_lending_end_lease(pool_, lease_, broken);
    if (status != TARN_IN_USE) release();
    return status;
  }

  tarn_lending *pool_;
  tarn_lease lease_;
};

}  // namespace tarn

#endif  // TARN_COMPAT_LEASE_HPP_
