// libmba's pool, of objects that cost nothing to make.
#include <mba/pool.h>

#include <array>

#include "bench/adapters/rows.h"

namespace bench {
namespace {

class Pool {
 public:
  Pool() {
    static std::array<std::array<char, 48>, POOL_SIZE_MAX> objects;
    const new_fn create = [](void *, size_t index, int) -> void * { return &objects[index]; };
    const del_fn accept = [](void *, void *) { return 0; };
    Require(pool_create(&pool_, 0, create, accept, accept, nullptr, SIZE_MAX, 0, nullptr) == 0,
            "the pool starts");
  }
  Pool(const Pool &) = delete;
  Pool &operator=(const Pool &) = delete;
  ~Pool() { pool_destroy(&pool_); }

  auto Getter() {
    return [this] { return pool_get(&pool_); };
  }
  auto Putter() {
    return [this](void *object) { pool_release(&pool_, object); };
  }
  void Get(size_t count) {
    for (size_t i = 0; i < count; i++) Use(pool_get(&pool_));
  }
  void Visit() {
    iter_t iter;
    pool_iterate(&pool_, &iter);
    while (pool_next(&pool_, &iter) != nullptr) continue;
    Use(pool_size(&pool_) + pool_unused(&pool_));
  }
  void CleanUp() {
    pool_release(&pool_, pool_get(&pool_));
    pool_clean(&pool_);
  }

 private:
  struct pool pool_ {};
};

[[maybe_unused]] const bool kRegistered = [] {
  AdapterRow("libmba:create+get+destroy", {0, 1, 10, 1000},
             [](benchmark::State &state, size_t count) {
               TimeRounds(state, count + 2, [&] { Pool().Get(count); });
             });
  AdapterRow("libmba:get+release", {1, 10, 2000}, [](benchmark::State &state, size_t count) {
    Pool pool;
    TimeBatches(state, count, pool.Getter(), pool.Putter());
  });
  AdapterRow("libmba:get+release+clean", {1, 1000}, [](benchmark::State &state, size_t count) {
    Pool pool;
    pool.Get(count);
    TimeRounds(state, 3, [&] { pool.CleanUp(); });
  });
  AdapterRow("libmba:iterate+next+size+unused", {10}, [](benchmark::State &state, size_t count) {
    Pool pool;
    pool.Get(count);
    TimeRounds(state, count + 4, [&] { pool.Visit(); });
  });
  return true;
}();

}  // namespace
}  // namespace bench
