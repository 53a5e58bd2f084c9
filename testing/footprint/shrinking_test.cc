// Pools that are small, and pools that shrink by themselves.
#include "tarn/arena/arena.h"
#include "tarn/factory/caching.h"
#include "tarn/pools/shared.h"
#include "testing/support/meter.h"
#include "testing/support/pool_fixture.h"
#include "testing/support/threads.h"

namespace tarn_testing {
namespace {

constexpr size_t kKiB = 1024;

class Metered : public PoolFixture {
 protected:
  void SetUp() override {
    PoolFixture::SetUp();
    options_.size = 40;
    options_.more_parts.clear();
    pool_->callbacks.track = false;
  }

  void TearDown() override {
    EXPECT_EQ(pool_->Check(), TARN_OK);
    pool_->Destroy();
    EXPECT_EQ(pool_->callbacks.built, pool_->callbacks.finalised);
    EXPECT_EQ(meter_.bytes, 0U);
    EXPECT_EQ(meter_.errors, 0U);
  }

  void Restart() {
    pool_->Destroy();
    options_.policy = meter_.policy();
    ASSERT_EQ(pool_->Init(options_), TARN_OK);
  }

  Meter meter_;
};

class Small : public Metered {
  void SetUp() override {
    Metered::SetUp();
    if (Watched()) GTEST_SKIP() << "a checker adds guard gaps";
  }
};

TEST(SmallStructs, AreAsTheManualSays) {
  EXPECT_LE(sizeof(tarn_slab), 384U);
  EXPECT_LE(sizeof(tarn_composite), 448U);
  EXPECT_LE(sizeof(tarn_shared), 600U);
}

TEST_P(Small, APoolOfFewObjectsHoldsLittle) {
  Restart();
  const bool shared = Is(Kind::kShared);
  Put(Get(shared ? 1 : 10));
  EXPECT_LE(meter_.peak + (shared ? sizeof(tarn_shared) : sizeof(tarn_slab)),
            shared ? 2500U : 1200U);
}

TEST_P(Small, AMinOrAGrowTakesJustWhatItAsksFor) {
  for (const size_t count : {1U, 2U, 10U, 30U}) {
    for (const bool by_min : {true, false}) {
      options_.min = by_min ? count : 0;
      options_.grow = by_min ? 0 : count;
      Restart();
      Get(count);
      EXPECT_EQ(pool_->Stats().capacity, count);
      // Each object has a mark and a cell of the stack.
      EXPECT_LE(meter_.bytes, count * (40 + 1 + 8) + (Is(Kind::kShared) ? 1300 : 208)) << count;
    }
  }
}

TARN_TEST_KINDS(Small, Kind::kSlab, Kind::kComposite, Kind::kShared);

class Shrinking : public Metered {
 protected:
  // The formula in docs/slab.md.
  [[nodiscard]] size_t MostIdle() const {
    const size_t slot = options_.size + (Watched() ? 64 : 0) + 2;
    return options_.max_idle + options_.max_idle / 4 + options_.min * slot + 2 * slot + 48 * kKiB;
  }

  [[nodiscard]] size_t Many() const {
    return (Watched() ? 1024 : 8192) * kKiB / std::max<size_t>(options_.size, 32) + 20;
  }
};

TEST_P(Shrinking, HoldsLittleOnceAllArePutInAnyOrder) {
  for (const size_t size : {8U, 64U, 5000U, 100000U}) {
    for (const size_t max_idle : {size_t{1}, 100 * kKiB, 600 * kKiB}) {
      options_.size = size;
      options_.max_idle = max_idle;
      options_.min = size == 64 ? 500 : 0;
      Restart();
      for (int order = 0; order < 5; order++) {
        std::vector<void *> objects = Get(Many());
        if (order == 1) std::reverse(objects.begin(), objects.end());
        if (order == 2) objects = Shuffled(objects);
        if (order < 3) Put(objects);
        if (order == 3) pool_->PutMany(objects.data(), objects.size());
        if (order == 4) pool_->Reset();
        ASSERT_LE(meter_.bytes, MostIdle()) << size << " " << max_idle << " " << order;
        ASSERT_GE(pool_->Stats().capacity, options_.min);
      }
    }
  }
}

// The last puts find the stack empty, and would all fit on it.
TEST_P(Shrinking, AStackOfSurvivorsDoesNotKeepTheirSlabs) {
  options_.max_idle = 64 * kKiB;
  Restart();
  std::vector<void *> objects = Shuffled(Get(Many()));
  Put({objects.begin() + 100, objects.end()});
  objects.resize(100);
  const std::vector<void *> newcomers = Get(300);
  Put(objects);
  Put(newcomers);
  EXPECT_LE(meter_.bytes, MostIdle());
}

TEST_P(Shrinking, KeepsWhatFitsInMaxIdle) {
  if (Watched()) GTEST_SKIP() << "a checker's quarantine takes part of it";
  options_.max_idle = 1024 * kKiB;
  Restart();
  Put(Get(Many()));
  EXPECT_GT(meter_.bytes, options_.max_idle * 3 / 4);
  const size_t calls = meter_.calls;
  for (int i = 0; i < 5; i++) Put(Shuffled(Get(options_.max_idle / 2 / options_.size)));
  EXPECT_EQ(meter_.calls, calls);
}

TEST_P(Shrinking, DoesNotThrashAtTheEdgeOfASlab) {
  if (Watched()) GTEST_SKIP() << "a checker reuses the oldest slot";
  options_.max_idle = 1;
  for (const size_t swing : {1U, 2U, 150U, 300U}) {
    Restart();
    Get(5000);
    Get(pool_->Stats().capacity - 5000 - swing / 2);
    for (int i = 0; i < 3; i++) Put(Get(swing));
    const size_t calls = meter_.calls;
    for (int i = 0; i < 100; i++) Put(Get(swing));
    EXPECT_EQ(meter_.calls, calls) << swing;
  }
}

TEST_P(Shrinking, TakesNoStepThatItWouldGiveBack) {
  options_.max_idle = 64 * kKiB;
  options_.grow = 100000;
  Restart();
  Put(Get(1));
  EXPECT_LE(meter_.peak, MostIdle());
}

TEST_P(Shrinking, AReserveThatFailsGivesNothingBack) {
  options_.max_idle = 1;
  options_.max = 5000;
  for (size_t count = 100; count < 3000; count += 50) {
    Restart();
    Put(Get(count));
    const size_t capacity = pool_->Stats().capacity;
    ASSERT_EQ(pool_->Reserve(5001), TARN_FULL);
    ASSERT_EQ(pool_->Stats().capacity, capacity) << count;
  }
  meter_.errors = 0;
}

TEST_P(Shrinking, KeepsWhatAReserveHasPromisedAndNoLonger) {
  options_.max_idle = 1;
  options_.grow = TARN_NO_GROWTH;
  Restart();
  ASSERT_EQ(pool_->Reserve(20000), TARN_OK);
  for (int i = 0; i < 10; i++) Put(Shuffled(Get(1000)));
  ASSERT_GE(pool_->Stats().capacity, 10000U);
  Put(Get(pool_->Stats().capacity));
  EXPECT_LE(meter_.bytes, MostIdle());
}

TEST_P(Shrinking, AnIterationSurvivesTheSlabsThatItsPutsGiveBack) {
  options_.max_idle = 1;
  Restart();
  const std::vector<void *> objects = Get(20000);
  std::vector<void *> seen;
  std::vector<void *> kept;
  tarn_iter iter = TARN_ITER_INIT;
  while (void *object = pool_->Next(&iter)) {
    seen.push_back(object);
    seen.size() % 5000 == 0 ? kept.push_back(object) : Put({object});
    if (seen.size() % 777 == 0) pool_->Trim();
  }
  EXPECT_EQ(Sorted(seen), Sorted(objects));
  EXPECT_EQ(pool_->Live(), kept);
}

TEST_P(Shrinking, ABatchThatIsRefusedGivesNothingBack) {
  options_.max_idle = 1;
  ASSERT_EQ(Start(), TARN_OK);
  std::vector<void *> objects = Get(5000);
  const size_t held = fault_.totals().bytes;
  objects.push_back(objects[0]);
  EXPECT_EQ(pool_->PutMany(objects.data(), objects.size()), TARN_DOUBLE_PUT);
  EXPECT_EQ(fault_.totals().bytes, held);
  objects.pop_back();
  Put(objects);
  EXPECT_LE(fault_.totals().bytes, MostIdle());
}

TEST_P(Shrinking, KeepsAllOnAnArenaWhichCouldNotReuseIt) {
  if (Watched()) GTEST_SKIP() << "a checker's quarantine makes it grow";
  tarn_arena arena;
  ASSERT_EQ(tarn_arena_init(&arena, nullptr), TARN_OK);
  options_.policy = tarn_arena_policy(&arena);
  options_.max_idle = 1;
  ASSERT_EQ(pool_->Init(options_), TARN_OK);
  Put(Get(20000));
  const size_t used = tarn_arena_stats(&arena).live;
  Put(Get(20000));
  EXPECT_EQ(tarn_arena_stats(&arena).live, used);
  pool_->Destroy();
  tarn_arena_destroy(&arena);
}

TEST_P(Shrinking, NinePoolsCanEachUseMostOfOneBudgetInTurn) {
  tarn_caching_config config{};
  config.max = 4096 * kKiB;
  tarn_caching factory;
  ASSERT_EQ(tarn_caching_init(&factory, &config), TARN_OK);
  options_.policy = tarn_caching_policy(&factory);
  options_.size = 1000;
  options_.max_idle = 16 * kKiB;
  std::vector<std::unique_ptr<AnyPool>> pools(9);
  for (std::unique_ptr<AnyPool> &pool : pools) {
    pool = AnyPool::Make(GetParam());
    ASSERT_EQ(pool->Init(options_), TARN_OK);
    std::vector<void *> objects;
    while (void *object = pool->Get()) objects.push_back(object);
    EXPECT_GT(objects.size() * options_.size, config.max * 3 / 4);
    for (void *object : Shuffled(objects)) pool->Put(object);
  }
  pools.clear();
  tarn_caching_destroy(&factory);
}

TARN_TEST_KINDS(Shrinking, Kind::kSlab, Kind::kComposite, Kind::kShared);

using ShrinkingShared = Shrinking;

TEST_P(ShrinkingShared, NoThreadsCacheKeepsSlabs) {
  options_.max_idle = 64 * kKiB;
  Restart();
  std::vector<Worker> workers(8);
  std::vector<void *> objects;
  for (Worker &worker : workers) {
    worker.Run([&] {
      for (void *object : Get(Many() / workers.size())) objects.push_back(object);
    });
  }
  objects = Shuffled(objects);
  // Short turns, so that each thread ends with objects of many slabs in its outbox.
  for (size_t turn = 0; !objects.empty(); turn++) {
    workers[turn % workers.size()].Run([&] {
      for (size_t left = objects.size() / 20 + 10; left != 0 && !objects.empty();
           left--, objects.pop_back()) {
        pool_->Put(objects.back());
      }
    });
  }
  EXPECT_LE(meter_.bytes, MostIdle() + workers.size() * 8 * kKiB);
}

TEST_P(ShrinkingShared, NorDoTheStacksOfManyThreadsTogether) {
  options_.max_idle = 1024 * kKiB;
  for (const size_t size : {4 * kKiB, 32 * kKiB, 1024 * kKiB}) {
    options_.size = size;
    Restart();
    std::vector<Worker> workers(32);
    std::vector<std::vector<void *>> objects(workers.size());
    for (size_t i = 0; i < workers.size(); i++) workers[i].Run([&] { objects[i] = Get(2); });
    for (size_t i = 0; i < workers.size(); i++) workers[i].Run([&] { Put(objects[i]); });
    EXPECT_LE(meter_.bytes, MostIdle() + options_.max_idle / 2) << size;
  }
}

TARN_TEST_KINDS(ShrinkingShared, Kind::kShared);

}  // namespace
}  // namespace tarn_testing
