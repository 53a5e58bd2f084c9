// BRender's pool.
#include <brender.h>

#include <memory>

#include "bench/adapters/rows.h"

namespace bench {
namespace {

class Pool {
 public:
  explicit Pool(size_t chunk_size)
      : pool_(BrPoolAllocate(64, static_cast<int>(chunk_size), BR_MEMORY_APPLICATION), BrPoolFree) {
  }

  [[nodiscard]] auto Getter() const {
    return [pool = pool_.get()] { return BrPoolBlockAllocate(pool); };
  }
  [[nodiscard]] auto Putter() const {
    return [pool = pool_.get()](void *block) { BrPoolBlockFree(pool, block); };
  }
  void Get(size_t count) const {
    for (size_t i = 0; i < count; i++) Touch(BrPoolBlockAllocate(pool_.get()));
  }
  void Empty() const { BrPoolEmpty(pool_.get()); }

 private:
  std::unique_ptr<br_pool, void (*)(br_pool *)> pool_;
};

[[maybe_unused]] const bool kRegistered = [] {
  AdapterRow("BRender:Allocate+BlockAllocate+Free", {0, 1, 10, 1000},
             [](benchmark::State &state, size_t count) {
               TimeRounds(state, count + 2, [&] { Pool(10).Get(count); });
             });
  AdapterRow("BRender:BlockAllocate+BlockFree", {1, 10, 1000},
             [](benchmark::State &state, size_t count) {
               const Pool pool(32);
               TimeBatches(state, count, pool.Getter(), pool.Putter());
             });
  AdapterRow("BRender:BlockAllocate+BlockFree:churn", {1000, 200000},
             [](benchmark::State &state, size_t count) {
               const Pool pool(std::max<size_t>(count / 200, 32));
               TimeChurn(state, count, pool.Getter(), pool.Putter());
             });
  AdapterRow("BRender:Empty", {10, 1000}, [](benchmark::State &state, size_t count) {
    const Pool pool(10);
    pool.Get(count);
    TimeRounds(state, 1, [&] { pool.Empty(); });
  });
  return true;
}();

}  // namespace
}  // namespace bench
