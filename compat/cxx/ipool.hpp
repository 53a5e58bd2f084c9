// ETL's ipool: any pool of equal slots, whatever its type and size. internal/basic_ipool.hpp has
// its functions. C++11.
//
// An error is thrown, logged or ignored as ETL's macros say. With none of them set, or with no ETL
// to log it, it goes to the pool's policy, whose default is silent about a full pool and aborts on
// a bad release. Either way the pool is unchanged.
#ifndef TARN_COMPAT_IPOOL_HPP_
#define TARN_COMPAT_IPOOL_HPP_

#include "tarn/compat/internal/cxx11.hpp"
// The others rely on that one.
#include <iterator>
#include <new>
#include <type_traits>
#include <utility>

#include "tarn/compat/internal/basic_ipool.hpp"
#include "tarn/compat/pool_exception.hpp"
#include "tarn/factory/internal/canaries.h"
#include "tarn/internal/checkers/ranges.h"

#if defined(ETL_NO_CHECKS)
#define TARN_IMPL_RAISE(name) (void)0
#elif defined(TARN_IMPL_HAS_ETL)
#define TARN_IMPL_RAISE(name) ETL_ASSERT_FAIL(ETL_ERROR(name))
#elif defined(ETL_THROW_EXCEPTIONS)
#define TARN_IMPL_RAISE(name) throw name(__FILE__, __LINE__)
#endif

namespace tarn {
namespace impl {

struct own_host {
  typedef std::forward_iterator_tag impl_iterator_tag;

  // Hardened, a free slot holds the fill after its link. ETL's layout has no room for canaries.
  static bool impl_watched() {
    return tarn_impl_ranges_are_watched() || tarn_impl_ranges_are_hardened();
  }
  static void impl_open(const void *key, const void *start, size_t size) {
    if (tarn_impl_ranges_are_watched()) tarn_impl_ranges_open(key, start, size, nullptr, 0);
  }
  static void impl_close(const void *key, const void *start, size_t size) {
    if (tarn_impl_ranges_are_watched()) tarn_impl_ranges_close(key, start, size);
  }
  static void impl_on_get(const void *key, const void *object, size_t size) {
    if (tarn_impl_ranges_are_watched()) tarn_impl_ranges_get(key, object, size, false);
  }
  static void impl_on_put(const void *key, void *object, size_t size) {
    if (tarn_impl_ranges_are_watched()) return tarn_impl_ranges_put(key, object, size);
    tarn_impl_fill(static_cast<char *>(object) + sizeof object, size - sizeof object);
  }
  static bool impl_is_whole(void *object, size_t size) {
    const tarn_impl_suspect suspect = {};
    tarn_error damage = {};
    return tarn_impl_ranges_are_watched() ||
           tarn_impl_verify_fill(&suspect, static_cast<char *>(object) + sizeof object,
                                 size - sizeof object, &damage);
  }
  static void impl_expose(const void *start, size_t size) { tarn_impl_ranges_expose(start, size); }

  // ETL has no error for a damaged pool.
  void impl_report(const tarn_error &error, bool is_empty) const {
#ifdef TARN_IMPL_RAISE
    if (error.status != TARN_CORRUPT) {
      TARN_IMPL_ETL_RAISE(TARN_IMPL_RAISE, error.status, is_empty)
      if (impl_policy == nullptr) return;
    }
#endif
    (void)is_empty;
    tarn_policy_report(impl_policy, &error);
  }

  const tarn_policy *impl_policy = nullptr;
};

}  // namespace impl

class ipool : public impl::basic_ipool<impl::own_host> {
 public:
  // Where errors go, unless they are thrown. Null, as at first, is the default policy. ETL has no
  // such function.
  void set_policy(const tarn_policy *policy) { impl_policy = policy; }

#if defined(ETL_POLYMORPHIC_POOL) || defined(ETL_POLYMORPHIC_CONTAINERS)
  virtual ~ipool() = default;

 protected:
#else
 protected:
  ~ipool() = default;
#endif

  // A null buffer, slots smaller than a pointer, or a size that overflows give a pool with no
  // slots.
  TARN_IMPL_ALWAYS_INLINE ipool(char *buffer, size_t item_size, size_t count,
                                impl::ledger_cell *ledger = nullptr)
      : basic_ipool(buffer, item_size, count, ledger) {}
};

}  // namespace tarn

#undef TARN_IMPL_RAISE

#endif  // TARN_COMPAT_IPOOL_HPP_
