// The whole life of a pool: init, some gets, as many puts, and destroy. Contenders are as in
// pool_workloads.h, and the cost is that of one life.
#ifndef TARN_BENCH_LIVES_H_
#define TARN_BENCH_LIVES_H_

#include "bench/pool_workloads.h"

namespace bench {

constexpr size_t kLifeObjectSize = 40;

template <typename Pool>
[[gnu::always_inline]] inline void Live(Pool &pool, void **objects, size_t count) {
  for (size_t i = 0; i < count; i++) objects[i] = Touch(pool.Get());
  for (size_t i = 0; i < count; i++) Give(pool, objects[i]);
}

template <typename Pool>
[[gnu::noinline]] void LifeLoop(size_t size, void **objects, size_t count, size_t lives) {
  for (size_t i = 0; i < lives; i++) {
    Pool pool(size, count);
    Live(pool, objects, count);
  }
}

// A malloc has no init and no destroy, so what its contender does to find it is not timed.
template <typename Pool>
[[gnu::noinline]] void MallocLifeLoop(Pool &pool, void **objects, size_t count, size_t lives) {
  for (size_t i = 0; i < lives; i++) Live(pool, objects, count);
}

template <typename Pool>
void Life(benchmark::State &state, size_t count) {
  const size_t lives = 1000000 / (count + 20);
  std::vector<void *> objects(count);
  size_t size = kLifeObjectSize;
  benchmark::DoNotOptimize(size);
  if constexpr (Pool::kNeedsEveryPut) {
    Pool pool(size, count);
    Measure(state, lives, [&] { MallocLifeLoop(pool, objects.data(), count, lives); });
  } else {
    Measure(state, lives, [&] { LifeLoop<Pool>(size, objects.data(), count, lives); });
  }
}

template <typename Pool>
bool RegisterLives(const std::string &name) {
  for (const size_t count : {1U, 10U, 100U, 1000U}) Register("life", count, name, Life<Pool>);
  return true;
}

}  // namespace bench

#endif  // TARN_BENCH_LIVES_H_
