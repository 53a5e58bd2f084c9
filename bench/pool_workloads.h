// The workloads for pools of equal objects. A contender is a class with
//   Pool(size_t size, size_t most_live);   void *Get();   void Put(void *);
// and what PoolDefaults has.
#ifndef TARN_BENCH_POOL_WORKLOADS_H_
#define TARN_BENCH_POOL_WORKLOADS_H_

#include <utility>
#include <vector>

#include "bench/harness.h"

namespace bench {

constexpr std::initializer_list<size_t> kSizes = {16, 24, 64, 200};
constexpr size_t kAnySize = 0;
constexpr size_t kBatch = 256;
constexpr size_t kLive = size_t{512} * 1024;

template <typename Pool>
[[gnu::always_inline]] inline void Give(Pool &pool, void *object) {
  pool.Put(object);
  Barrier(&pool);
}

template <typename Pool>
std::vector<void *> Fill(Pool &pool, size_t count) {
  std::vector<void *> objects(count);
  for (void *&object : objects) object = Touch(pool.Get());
  return objects;
}

template <typename Pool>
void PutAll(Pool &pool, const std::vector<void *> &objects) {
  for (void *object : objects) Give(pool, object);
}

inline void Shuffle(std::vector<void *> &objects) {
  Random random;
  for (size_t i = objects.size(); i > 1; i--) std::swap(objects[i - 1], objects[random.Below(i)]);
}

// Each loop is a function of its own, so that all contenders are compiled in the same setting.

template <typename Pool>
[[gnu::noinline]] void PairLoop(Pool &pool, size_t rounds) {
  for (size_t i = 0; i < rounds; i++) Give(pool, Touch(pool.Get()));
}

template <typename Pool>
[[gnu::noinline]] void BatchLoop(Pool &pool, size_t rounds) {
  void *objects[kBatch];
  for (size_t i = 0; i < rounds; i++) {
    for (void *&object : objects) object = Touch(pool.Get());
    for (void *object : objects) Give(pool, object);
  }
}

template <typename Pool>
[[gnu::noinline]] void ChurnLoop(Pool &pool, void **objects, size_t count, size_t rounds) {
  Random random;
  for (size_t i = 0; i < rounds; i++) {
    void *&object = objects[random.Below(count)];
    Give(pool, object);
    object = Touch(pool.Get());
  }
}

// Gets `count` objects as a linked list, and returns its head.
template <typename Pool>
[[gnu::noinline]] void *BuildList(Pool &pool, size_t count) {
  void *head = nullptr;
  void **tail = &head;
  for (size_t i = 0; i < count; i++) {
    *tail = pool.Get();
    tail = static_cast<void **>(*tail);
    Barrier(tail);
  }
  *tail = nullptr;
  return head;
}

template <typename Pool>
void Pair(benchmark::State &state, size_t size) {
  constexpr size_t kRounds = 2000000;
  Pool pool(size, kBatch);
  PairLoop(pool, kRounds / 10);
  Measure(state, kRounds, [&] { PairLoop(pool, kRounds); });
}

template <typename Pool>
void Batch(benchmark::State &state, size_t size) {
  constexpr size_t kRounds = 6000;
  Pool pool(size, kBatch);
  BatchLoop(pool, kRounds / 10);
  Measure(state, kRounds * kBatch, [&] { BatchLoop(pool, kRounds); });
}

template <typename Pool>
void Churn(benchmark::State &state, size_t size) {
  Pool pool(size, kLive);
  std::vector<void *> objects = Fill(pool, kLive);
  Measure(state, kLive, [&] { ChurnLoop(pool, objects.data(), kLive, kLive); });
  PutAll(pool, objects);
}

template <typename Pool>
void Aged(benchmark::State &state, size_t size) {
  Pool pool(size, kLive);
  std::vector<void *> objects = Fill(pool, kLive);
  Shuffle(objects);
  void *head = nullptr;
  size_t length = 0;
  Measure(state, kLive, [&] {
    PutAll(pool, objects);
    head = BuildList(pool, kLive);
    size_t seen = 0;
    for (void *node = head; node != nullptr; node = *static_cast<void **>(node)) seen++;
    length = seen;
  });
  Require(length == kLive, "the walk saw every object");
  if constexpr (Pool::kNeedsEveryPut) {
    for (void *&object : objects) head = *static_cast<void **>(object = head);
    PutAll(pool, objects);
  }
}

// Churn among 64 objects spread over a live set of `count`: the cost of the algorithm, with the
// cost of cache misses held constant.
template <typename Pool>
void Spread(benchmark::State &state, size_t count) {
  constexpr size_t kWorking = 64;
  Pool pool(64, count);
  std::vector<void *> objects = Fill(pool, count);
  for (size_t i = 1; i < kWorking; i++) std::swap(objects[i], objects[i * count / kWorking]);
  Measure(state, kLive, [&] { ChurnLoop(pool, objects.data(), kWorking, kLive); });
}

// Churn over the whole of a live set of `count`, cache misses included.
template <typename Pool>
void Scatter(benchmark::State &state, size_t count) {
  Pool pool(64, count);
  std::vector<void *> objects = Fill(pool, count);
  Measure(state, kLive, [&] { ChurnLoop(pool, objects.data(), count, kLive); });
}

// Meaningful only in a process that has run nothing else.
template <typename Pool>
void Memory(benchmark::State &state, size_t size) {
  constexpr size_t kCount = 1000000;
  std::vector<void *> objects(kCount);
  { const Pool loads_its_library(size, 1); }
  const auto before = static_cast<double>(ResidentBytes());
  Pool pool(size, kCount);
  Measure(state, kCount, [&] {
    for (void *&object : objects) object = Touch(pool.Get());
  });
  state.counters["bytes"] = (static_cast<double>(ResidentBytes()) - before) / kCount;
  Shuffle(objects);
  PutAll(pool, objects);
  pool.Trim();
  state.counters["kept"] = static_cast<double>(ResidentBytes()) - before;
}

// What a contender has unless it says otherwise.
struct PoolDefaults {
  // False for a pool whose destructor frees its objects.
  static constexpr bool kNeedsEveryPut = false;
  // False for the sizes that a typed pool was not compiled for, and for kAnySize.
  static bool Serves(size_t /*size*/) { return true; }
  void Trim() {}
};

template <typename Pool>
bool RegisterScaling(const std::string &name) {
  for (size_t count = 100; count <= 1000000; count *= 10) {
    Register("spread", count, name, Spread<Pool>);
    Register("scatter", count, name, Scatter<Pool>);
  }
  return true;
}

}  // namespace bench

#endif  // TARN_BENCH_POOL_WORKLOADS_H_
