// Under a checker, reuse is delayed as far as the pools' contracts allow, and no further.
#include <set>

#include "tarn/arena/arena.h"
#include "tarn/factory/policies.h"
#include "tarn/internal/checkers/tracker.h"
#include "tarn/pools/heap.h"
#include "testing/support/pool_fixture.h"

namespace tarn_testing {
namespace {

class Quarantine : public PoolFixture {
 protected:
  void SetUp() override {
    PoolFixture::SetUp();
    if (!Watched()) GTEST_SKIP() << "no checker is running";
  }

  // Gets and puts one object so many times, and counts the different ones.
  size_t Cycle(size_t times) {
    std::set<void *> seen;
    for (size_t i = 0; i < times; i++) {
      const std::vector<void *> one = Get(1);
      seen.insert(one[0]);
      Put(one);
    }
    return seen.size();
  }
};

TEST_P(Quarantine, ABoundedPoolReusesTheOldestFirstAndKeepsItsLimit) {
  options_.min = options_.max = 100;
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = Shuffled(Get(100));
  Put(objects);
  EXPECT_EQ(Get(100), objects);
  EXPECT_EQ(pool_->Get(), nullptr);
  EXPECT_EQ(fault_.TakeError(), TARN_FULL);
}

TEST_P(Quarantine, ReservedGetsDoNotCallThePolicy) {
  ASSERT_EQ(Start(), TARN_OK);
  Cycle(1000);
  ASSERT_EQ(pool_->Reserve(3000), TARN_OK);
  Cycle(1);
  const size_t requests = fault_.totals().requests;
  Get(2999);
  EXPECT_EQ(fault_.totals().requests, requests);
}

TARN_TEST_KINDS(Quarantine, Kind::kSlab, Kind::kComposite, Kind::kShared);

using QuarantinedSlab = Quarantine;

TEST_P(QuarantinedSlab, GrowsToDelayReuseWithoutShowingItAsCapacity) {
  options_.grow = 64;
  ASSERT_EQ(Start(), TARN_OK);
  EXPECT_EQ(Cycle(2000), 2000U);
  EXPECT_EQ(pool_->Stats().capacity, 64U);
  pool_->Trim();
  EXPECT_LT(pool_->Stats().bytes_held, 4096U);
}

TEST_P(QuarantinedSlab, StopsGrowingAtItsBudget) {
  options_.size = 1 << 20;
  ASSERT_EQ(Start(), TARN_OK);
  for (int i = 0; i < 200; i++) pool_->Put(pool_->Get());
  EXPECT_GT(fault_.totals().bytes, TARN_IMPL_QUARANTINE_BUDGET / 2U);
  EXPECT_LT(fault_.totals().bytes, TARN_IMPL_QUARANTINE_BUDGET + (4U << 20));
}

TEST_P(QuarantinedSlab, APolicyThatRefusesFailsNoGetAndIsToldOfNoError) {
  Fault scarce(20000);
  options_.policy = scarce.policy();
  ASSERT_EQ(pool_->Init(options_), TARN_OK);
  const size_t different = Cycle(2000);
  EXPECT_GT(different, 100U);
  EXPECT_LT(different, 2000U);
  EXPECT_EQ(scarce.TakeError(), TARN_OK);
  pool_->Destroy();
}

TARN_TEST_KINDS(QuarantinedSlab, Kind::kSlab, Kind::kShared);

TEST(QuarantinedArena, HandsOutFreshBytesAfterAResetWithinItsBudgetAndItsPolicysLimit) {
  if (!Watched()) GTEST_SKIP() << "no checker is running";
  for (const size_t limit : {0U, 300000U}) {
    Fault fault(limit);
    tarn_arena_config config{};
    config.policy = fault.policy();
    tarn_arena arena;
    ASSERT_EQ(tarn_arena_init(&arena, &config), TARN_OK);
    const void *first = tarn_arena_alloc(&arena, 100000);
    for (int i = 0; i < 600; i++) {
      tarn_arena_reset(&arena);
      const void *piece = tarn_arena_alloc(&arena, 100000);
      ASSERT_NE(piece, nullptr);
      ASSERT_TRUE(limit != 0 || i >= 100 || piece != first);
    }
    EXPECT_LT(fault.totals().peak_bytes, TARN_IMPL_QUARANTINE_BUDGET / 3U);
    EXPECT_EQ(fault.TakeError(), TARN_OK);
    tarn_arena_destroy(&arena);
  }
}

TEST(QuarantinedArena, DoesNotUseUpAPolicyThatReclaimsNothing) {
  if (!Watched()) GTEST_SKIP() << "no checker is running";
  for (const size_t limit : {0U, 1000000U}) {
    Fault fault(limit);
    tarn_arena_config config{};
    config.policy = fault.policy();
    tarn_arena outer;
    tarn_arena inner;
    ASSERT_EQ(tarn_arena_init(&outer, &config), TARN_OK);
    config.policy = tarn_arena_policy(&outer);
    ASSERT_EQ(tarn_arena_init(&inner, &config), TARN_OK);
    for (int i = 0; i < 1000; i++) {
      ASSERT_NE(tarn_arena_alloc(&inner, 100000), nullptr);
      tarn_arena_reset(&inner);
    }
    EXPECT_LT(fault.totals().peak_bytes, TARN_IMPL_QUARANTINE_BUDGET / 3U);
    EXPECT_EQ(tarn_arena_check(&inner), TARN_OK);
    tarn_arena_destroy(&outer);
  }
}

TEST(QuarantinedHeap, DoesNotUseUpAnArena) {
  if (!Watched()) GTEST_SKIP() << "no checker is running";
  tarn_arena arena;
  tarn_arena_config arena_config{};
  arena_config.max = 8 << 20;
  tarn_arena_init(&arena, &arena_config);
  tarn_heap heap;
  const tarn_heap_config config{nullptr, tarn_arena_policy(&arena), 0};
  tarn_heap_init(&heap, &config);
  for (int round = 0; round < 12; round++) {
    void *pieces[100];
    for (void *&piece : pieces) ASSERT_NE(piece = tarn_heap_alloc(&heap, 20000), nullptr) << round;
    for (void *piece : pieces) tarn_heap_put(&heap, piece);
  }
  tarn_heap_destroy(&heap);
  tarn_arena_destroy(&arena);
}

TEST(QuarantinedPools, ManyOnOneRegionDoNotStarveEachOther) {
  if (!Watched()) GTEST_SKIP() << "no checker is running";
  std::vector<char> storage(1 << 20);
  tarn_region_config config{};
  config.storage = storage.data();
  config.storage_size = storage.size();
  tarn_region region;
  ASSERT_EQ(tarn_region_init(&region, &config), TARN_OK);
  PoolOptions options;
  options.policy = tarn_region_policy(&region);
  options.size = 1000;
  std::vector<std::unique_ptr<AnyPool>> pools(40);
  for (std::unique_ptr<AnyPool> &pool : pools) {
    pool = AnyPool::Make(Kind::kSlab);
    ASSERT_EQ(pool->Init(options), TARN_OK);
    for (int i = 0; i < 200; i++) pool->Put(pool->Get());
  }
  EXPECT_LT(tarn_region_stats(&region).live, storage.size() / 4);
  for (const std::unique_ptr<AnyPool> &pool : pools) pool->Destroy();
  tarn_region_destroy(&region);
}

}  // namespace
}  // namespace tarn_testing
