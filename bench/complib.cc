// cl_qcpool. This file is compiled twice: against Tarn's adapter, and against the original, whose
// library is loaded privately because the two have the same symbols.
#include <complib/cl_qcomppool.h>

#include "bench/contender.h"

#ifdef TARN_BENCH_ORIGINAL
#define CONTENDER "cl_qcpool"
#define FUNCTION(name) Load<decltype(name)>("libosmcomp.so", #name)
#else
#define CONTENDER "tarn_complib"
#define FUNCTION(name) (name)
#endif

namespace bench {
namespace {

class Complib : public PoolDefaults {
 public:
  Complib(size_t size, size_t most_live) {
    static auto *const init = FUNCTION(cl_qcpool_init);
    const size_t grow = std::min<size_t>(most_live, 1024);
    Require(init(&pool_, 0, 0, grow, &size, 1, nullptr, nullptr, nullptr) == CL_SUCCESS,
            "the pool starts");
  }
  ~Complib() {
    static auto *const destroy = FUNCTION(cl_qcpool_destroy);
    destroy(&pool_);
  }
  void *Get() { return get_(&pool_); }
  void Put(void *object) { cl_qcpool_put(&pool_, static_cast<cl_pool_item_t *>(object)); }

 private:
  static decltype(cl_qcpool_get) *FindGet() {
    static auto *const get = FUNCTION(cl_qcpool_get);
    return get;
  }

  cl_qcpool_t pool_{};
  decltype(cl_qcpool_get) *get_ = FindGet();
};

[[maybe_unused]] const bool kRegistered = RegisterPool<Complib>(CONTENDER);

}  // namespace
}  // namespace bench
