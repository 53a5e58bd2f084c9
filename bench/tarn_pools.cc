// Tarn's pools as contenders, with every check on and, but for one, the size known only at run
// time.
#include <cstdlib>
#include <memory>

#include "bench/contender.h"
#include "bench/thread_workloads.h"
#include "tarn/arena/arena.h"
#include "tarn/factory/hardened.h"
#include "tarn/factory/policies.h"
#include "tarn/pools/composite.h"
#include "tarn/pools/fixed.h"
#include "tarn/pools/heap.h"
#include "tarn/pools/lending.h"
#include "tarn/pools/recycling.h"
#include "tarn/pools/shared.h"
#include "tarn/pools/slab.h"

namespace bench {
namespace {

class Fixed : public PoolDefaults {
 public:
  Fixed(size_t size, size_t most_live) {
    tarn_fixed_config config{};
    config.size = size;
    config.capacity = most_live;
    Require(tarn_fixed_init(&pool_, &config) == TARN_OK, "the fixed pool starts");
  }
  ~Fixed() { tarn_fixed_destroy(&pool_); }
  void *Get() { return tarn_fixed_get(&pool_); }
  // Otherwise clang would time a call to this wrapper.
  [[gnu::always_inline]] void Put(void *object) { tarn_fixed_put(&pool_, object); }
  void GetMany(void **objects) { tarn_fixed_get_many(&pool_, objects, kBatch); }
  void PutMany(void **objects) { tarn_fixed_put_many(&pool_, objects, kBatch); }

 private:
  tarn_fixed pool_;
};

// On storage with no room for the stack.
class FixedTight : public PoolDefaults {
 public:
  FixedTight(size_t size, size_t most_live)
      : storage_(new char[size * (most_live + 1)]), ledger_(TARN_FIXED_LEDGER_WORDS(most_live)) {
    const tarn_fixed_config config{
        nullptr,       nullptr, size, 0, most_live, storage_.get(), size * (most_live + 1),
        ledger_.data()};
    Require(tarn_fixed_init(&pool_, &config) == TARN_OK, "the fixed pool starts");
  }
  ~FixedTight() { tarn_fixed_destroy(&pool_); }
  void *Get() { return tarn_fixed_get(&pool_); }
  [[gnu::always_inline]] void Put(void *object) { tarn_fixed_put(&pool_, object); }

 private:
  std::unique_ptr<char[]> storage_;
  std::vector<size_t> ledger_;
  tarn_fixed pool_;
};

struct Object48 {
  uint64_t words[6];
};
constexpr size_t kTypedCapacity = 300000;
TARN_FIXED_DECLARE(typed_pool, Object48, kTypedCapacity);

// The one contender that knows its size at compile time.
class Typed : public PoolDefaults {
 public:
  static bool Serves(size_t size) { return size == sizeof(Object48); }
  Typed(size_t /*size*/, size_t most_live) {
    Require(most_live <= kTypedCapacity && typed_pool_init(&pool_, nullptr) == TARN_OK,
            "the typed pool starts");
  }
  ~Typed() { typed_pool_destroy(&pool_); }
  static void *Get() { return typed_pool_get(&pool_); }
  static void Put(void *object) { typed_pool_put(&pool_, static_cast<Object48 *>(object)); }

 private:
  static inline typed_pool pool_;
};

class Slab : public PoolDefaults {
 public:
  Slab(size_t size, size_t /*most_live*/, const tarn_policy *policy = nullptr) {
    tarn_slab_config config{};
    config.size = size;
    config.policy = policy;
    Require(tarn_slab_init(&pool_, &config) == TARN_OK, "the slab pool starts");
  }
  ~Slab() { tarn_slab_destroy(&pool_); }
  void *Get() { return tarn_slab_get(&pool_); }
  [[gnu::always_inline]] void Put(void *object) { tarn_slab_put(&pool_, object); }
  void GetMany(void **objects) { tarn_slab_get_many(&pool_, objects, kBatch); }
  void PutMany(void **objects) { tarn_slab_put_many(&pool_, objects, kBatch); }
  void Trim() { tarn_slab_trim(&pool_); }

 private:
  tarn_slab pool_;
};

class SlabOnPages : public Slab {
 public:
  SlabOnPages(size_t size, size_t most_live) : Slab(size, most_live, Pages()) {}

 private:
  static const tarn_policy *Pages() {
    static tarn_pages pages;
    tarn_pages_init(&pages, nullptr);
    return tarn_pages_policy(&pages);
  }
};

class HardenedSlab : public Slab {
 public:
  HardenedSlab(size_t size, size_t most_live) : Slab(size, most_live, Policy()) {}

 private:
  static const tarn_policy *Policy() {
    static tarn_hardened hardened;
    tarn_hardened_init(&hardened, nullptr);
    return tarn_hardened_policy(&hardened);
  }
};

class Composite : public PoolDefaults {
 public:
  Composite(size_t size, size_t /*most_live*/) {
    const tarn_component component{size, 0};
    tarn_composite_config config{};
    config.components = &component;
    config.component_count = 1;
    Require(tarn_composite_init(&pool_, &config) == TARN_OK, "the composite pool starts");
  }
  ~Composite() { tarn_composite_destroy(&pool_); }
  void *Get() { return tarn_composite_get(&pool_); }
  [[gnu::always_inline]] void Put(void *object) { tarn_composite_put(&pool_, object); }
  void Trim() { tarn_composite_trim(&pool_); }

 private:
  tarn_composite pool_;
};

template <unsigned kFlags>
class SharedWith : public PoolDefaults {
 public:
  SharedWith(size_t size, size_t /*most_live*/) {
    tarn_shared_config config{};
    config.size = size;
    Require(tarn_shared_init_with(&pool_, &config, kFlags) == TARN_OK, "the shared pool starts");
  }
  ~SharedWith() { tarn_shared_destroy(&pool_); }
  [[gnu::always_inline]] void *Get() { return tarn_shared_get(&pool_); }
  [[gnu::always_inline]] void Put(void *object) { tarn_shared_put(&pool_, object); }
  void Trim() { tarn_shared_trim(&pool_); }

 private:
  tarn_shared pool_;
};

using Shared = SharedWith<0>;
using Fenced = SharedWith<TARN_SHARED_NO_MEMBARRIER>;

class Recycling : public PoolDefaults {
 public:
  Recycling(size_t size, size_t /*most_live*/) : size_(size) {
    tarn_recycling_config config{};
    config.create = [](void *context) { return std::malloc(*static_cast<size_t *>(context)); };
    config.destroy = [](void * /*context*/, void *object) { std::free(object); };
    config.context = &size_;
    Require(tarn_recycling_init(&pool_, &config) == TARN_OK, "the recycling pool starts");
  }
  ~Recycling() { tarn_recycling_destroy(&pool_); }
  void *Get() { return tarn_recycling_get(&pool_); }
  void Put(void *object) { tarn_recycling_put(&pool_, object); }

 private:
  size_t size_;
  tarn_recycling pool_;
};

class Lending : public PoolDefaults {
 public:
  Lending(size_t size, size_t /*most_live*/) : size_(size) {
    tarn_lending_config config{};
    config.create = [](void *context) { return std::malloc(*static_cast<size_t *>(context)); };
    config.destroy = [](void * /*context*/, void *object) { std::free(object); };
    config.context = &size_;
    Require(tarn_lending_init(&pool_, &config) == TARN_OK, "the lending pool starts");
  }
  ~Lending() { tarn_lending_destroy(&pool_); }
  void *Get() { return tarn_lending_get(&pool_, 0); }
  void Put(void *object) { tarn_lending_put(&pool_, object); }

 private:
  size_t size_;
  tarn_lending pool_;
};

class Heap : public PoolDefaults {
 public:
  Heap(size_t size, size_t /*most_live*/) : size_(size) { tarn_heap_init(&heap_, nullptr); }
  ~Heap() { tarn_heap_destroy(&heap_); }
  void *Get() { return tarn_heap_alloc(&heap_, size_); }
  [[gnu::always_inline]] void Put(void *piece) { tarn_heap_put(&heap_, piece); }

 private:
  size_t size_;
  tarn_heap heap_;
};

// Its pieces end with it.
class Arena : public PoolDefaults {
 public:
  Arena(size_t size, size_t /*most_live*/) : size_(size) {
    Require(tarn_arena_init(&arena_, nullptr) == TARN_OK, "the arena starts");
  }
  ~Arena() { tarn_arena_destroy(&arena_); }
  void *Get() { return tarn_arena_alloc(&arena_, size_); }
  static void Put(void * /*piece*/) {}

 private:
  size_t size_;
  tarn_arena arena_;
};

// `batch`, with one call for all the gets and one for all the puts.
template <typename Pool>
void BatchAtOnce(benchmark::State &state, size_t size) {
  constexpr size_t kRounds = 12000;
  Pool pool(size, kBatch);
  void *objects[kBatch];
  Measure(state, kRounds * kBatch, [&] {
    for (size_t i = 0; i < kRounds; i++) {
      pool.GetMany(objects);
      for (void *object : objects) Touch(object);
      pool.PutMany(objects);
    }
  });
}

// A get from an exhausted shared pool, while a second thread that has used it runs on.
void Refusal(benchmark::State &state, size_t size) {
  constexpr size_t kRounds = 100000;
  alignas(128) tarn_shared pool;
  const tarn_shared_config config{nullptr, nullptr, size, 0, 0, 0, kBatch, 0};
  Require(tarn_shared_init(&pool, &config) == TARN_OK, "the shared pool starts");
  alignas(128) std::atomic<bool> running{false};
  std::thread other([&] {
    tarn_shared_put(&pool, tarn_shared_get(&pool));
    for (running = true; running;) continue;
  });
  while (!running) std::this_thread::yield();
  for (size_t i = 0; i < kBatch; i++) tarn_shared_get(&pool);
  size_t refused = 0;
  Measure(state, kRounds, [&] {
    for (size_t i = 0; i < kRounds; i++) refused += tarn_shared_get(&pool) == nullptr ? 1 : 0;
  });
  Require(refused == kRounds, "the pool is exhausted");
  running = false;
  other.join();
  tarn_shared_destroy(&pool);
}

[[maybe_unused]] const bool kRegistered = [] {
  RegisterPool<Fixed>("tarn_fixed");
  RegisterPool<FixedTight>("tarn_fixed_tight");
  RegisterPool<Typed>("tarn_fixed_typed");
  RegisterPool<Slab>("tarn_slab");
  RegisterPatterns<Alone, HardenedSlab>("tarn_slab_hardened");
  RegisterPool<Composite>("tarn_composite");
  RegisterPool<Shared>("tarn_shared");
  RegisterThreads<Shared>("tarn_shared");
  RegisterBatches<SharedWith<TARN_SHARED_EXACT_PUTS>>("tarn_shared_exact");
  RegisterBatches<Fenced>("tarn_shared_no_membarrier");
  RegisterPatterns<TwoAtOnce<false>, Fenced>("tarn_shared_no_membarrier");
  Register("refusal", 64, "tarn_shared", Refusal);
  RegisterLives<Recycling>("tarn_recycling");
  RegisterLives<Heap>("tarn_heap");
  RegisterLives<Arena>("tarn_arena");
  RegisterLives<Lending>("tarn_lending");
  RegisterScaling<Fixed>("tarn_fixed");
  RegisterScaling<Slab>("tarn_slab");
  RegisterScaling<Recycling>("tarn_recycling");
  for (const size_t size : kSizes) {
    Register("batch", size, "tarn_fixed_many", BatchAtOnce<Fixed>);
    Register("batch", size, "tarn_slab_many", BatchAtOnce<Slab>);
    Register("memory", size, "tarn_slab_on_pages", Memory<SlabOnPages>);
  }
  return true;
}();

}  // namespace
}  // namespace bench
