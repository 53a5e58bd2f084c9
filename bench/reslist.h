// APR's resource list, of at most `max` objects that cost a malloc and never expire.
#ifndef TARN_BENCH_RESLIST_H_
#define TARN_BENCH_RESLIST_H_

#include <apr-1.0/apr_reslist.h>

#include <cstdlib>

#include "bench/harness.h"

namespace bench {

inline void *CreateCostly(void * /*context*/) {
  return std::malloc(64);
}

inline void DestroyCostly(void * /*context*/, void *object) {
  std::free(object);
}

class Reslist {
 public:
  static constexpr const char *kName = "apr_reslist";

  explicit Reslist(size_t max = INT32_MAX) {
    const auto create = [](void **object, void *context, apr_pool_t * /*pool*/) {
      *object = CreateCostly(context);
      return APR_SUCCESS;
    };
    const auto destroy = [](void *object, void *context, apr_pool_t * /*pool*/) {
      DestroyCostly(context, object);
      return APR_SUCCESS;
    };
    const int most = static_cast<int>(max);
    apr_initialize();
    apr_pool_create_ex(&pool_, nullptr, nullptr, nullptr);
    Require(apr_reslist_create(&list_, 0, most, most, 0, create, destroy, nullptr, pool_) == 0,
            "the resource list starts");
  }
  ~Reslist() {
    apr_pool_destroy(pool_);
    apr_terminate();
  }
  void *Get() {
    void *object = nullptr;
    apr_reslist_acquire(list_, &object);
    return object;
  }
  void Put(void *object) { apr_reslist_release(list_, object); }
  void Discard(void *object) { apr_reslist_invalidate(list_, object); }
  [[nodiscard]] size_t Live() const { return apr_reslist_acquired_count(list_); }
  [[nodiscard]] size_t Waiters() const { return Live(); }
  void Maintain() { apr_reslist_maintain(list_); }

 private:
  apr_pool_t *pool_ = nullptr;
  apr_reslist_t *list_ = nullptr;
};

}  // namespace bench

#endif  // TARN_BENCH_RESLIST_H_
