// What the pools on the slot engine have in common: alignment, sizes, order, growth and trim.
#include "testing/support/pool_fixture.h"

namespace tarn_testing {
namespace {

using SlotPool = PoolFixture;

TEST_P(SlotPool, KeepsEveryAlignmentThroughGrowthAndReset) {
  options_.max = 40;
  for (size_t align = 1; align <= 4096; align *= 2) {
    for (const size_t size : {1U, 7U, 100U}) {
      options_.size = size;
      options_.align = align;
      ASSERT_EQ(Start(), TARN_OK);
      for (int round = 0; round < 2; round++) {
        for (void *object : Get(40)) ASSERT_TRUE(IsAligned(object, align)) << align;
        pool_->Reset();
      }
    }
  }
}

TEST_P(SlotPool, TheDefaultAlignmentSuitsAnyTypeOfThatSize) {
  const std::pair<size_t, size_t> cases[] = {{2, 2},   {12, 4},  {24, 8},
                                             {48, 16}, {96, 32}, {256, 64}};
  for (const auto &[size, align] : cases) {
    options_.size = size;
    ASSERT_EQ(Start(), TARN_OK);
    for (void *object : Get(50)) ASSERT_TRUE(IsAligned(object, align)) << size;
  }
}

TEST_P(SlotPool, RefusesBadSizesAtOnce) {
  struct Case {
    size_t size, align, count;
    tarn_status status;
  };
  const Case cases[] = {
      {0, 0, 1, TARN_BAD_CONFIG},
      {8, 3, 1, TARN_BAD_CONFIG},
      {SIZE_MAX, 0, 1, TARN_TOO_LARGE},
      {SIZE_MAX - 14, 16, 1, TARN_TOO_LARGE},
      {SIZE_MAX / 2, 0, 2, TARN_TOO_LARGE},
      {SIZE_MAX / 2 + 1, 0, 2, TARN_TOO_LARGE},
      {SIZE_MAX / 4, 0, 1, TARN_TOO_LARGE},
      {8, SIZE_MAX / 2 + 1, 1, TARN_TOO_LARGE},
      {16, 0, SIZE_MAX / 16 + 2, TARN_TOO_LARGE},
      {1, 0, SIZE_MAX - 1, TARN_TOO_LARGE},
      {1, 0, SIZE_MAX / 4, TARN_TOO_LARGE},
  };
  for (const Case &bad : cases) {
    options_.size = bad.size;
    options_.align = bad.align;
    options_.min = options_.max = bad.count;
    EXPECT_EQ(Start(), bad.status) << bad.size << " " << bad.count;
    EXPECT_EQ(fault_.TakeError(), bad.status);
    EXPECT_EQ(fault_.totals().blocks, 0U);
    EXPECT_EQ(fault_.totals().failures, 0U);
  }
}

TEST_P(SlotPool, RefusesTheSlotsJustBeyondBothEnds) {
  options_.min = options_.max = 10;
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = Sorted(Get(10));
  char *first = static_cast<char *>(objects[0]);
  const ptrdiff_t stride = static_cast<char *>(objects[1]) - first;
  EXPECT_EQ(pool_->Put(first + 10 * stride), TARN_NOT_OWNED);
  Put(objects);
  EXPECT_EQ(pool_->Put(first + 10 * stride), TARN_NOT_OWNED);
  EXPECT_EQ(pool_->Put(first - stride), TARN_NOT_OWNED);
}

TEST_P(SlotPool, LongRunsOfPutsWorkInBothDirections) {
  options_.min = 5000;
  ASSERT_EQ(Start(), TARN_OK);
  std::vector<void *> objects = Get(5000);
  Put(objects);
  EXPECT_EQ(pool_->Check(), TARN_OK);
  objects = Sorted(Get(5000));
  EXPECT_EQ(std::adjacent_find(objects.begin(), objects.end()), objects.end());
  Put({objects.rbegin(), objects.rend()});
  EXPECT_EQ(pool_->Stats().live, 0U);
}

TARN_TEST_KINDS(SlotPool, Kind::kFixed, Kind::kSlab, Kind::kComposite, Kind::kShared);

using OneThreadPool = PoolFixture;

TEST_P(OneThreadPool, ObjectsComeBackInAddressOrderAndFreedOnesFirst) {
  if (Watched()) GTEST_SKIP() << "a checker delays reuse";
  options_.min = 5000;
  ASSERT_EQ(Start(), TARN_OK);
  // A whole number of refills, so that no untouched slot waits on the stack.
  const std::vector<void *> objects = Get(3200);
  Put(Shuffled(objects));
  const std::vector<void *> again = Get(3200);
  EXPECT_EQ(Sorted(again), objects);
  EXPECT_TRUE(std::is_sorted(again.begin() + TARN_IMPL_DEEPEST_STACK, again.end()));
}

TEST_P(OneThreadPool, TheLatestPutsComeBackFirst) {
  if (Watched()) GTEST_SKIP() << "a checker delays reuse";
  ASSERT_EQ(Start(), TARN_OK);
  std::vector<void *> objects = Shuffled(Get(4000));
  objects.resize(30);
  Put({objects.rbegin(), objects.rend()});
  EXPECT_EQ(Get(30), objects);
}

TEST_P(OneThreadPool, WhatARefillLeavesOnTheStackIsStillFree) {
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = Sorted(Get(2000));
  // Runs of every length, so that one refill takes from several words.
  std::vector<void *> freed;
  for (size_t word = 0; word < 30; word++) {
    for (size_t i = 0; i <= word; i++) freed.push_back(objects[64 * word + i]);
  }
  Put(freed);
  for (size_t left = freed.size(); left > 20; left -= 20) {
    Get(20);
    ASSERT_EQ(pool_->Check(), TARN_OK);
  }
}

// A live object's mark names a cell that others have used since.
TEST_P(OneThreadPool, TellsLiveFromFreeAtEveryDepthOfTheStack) {
  ASSERT_EQ(Start(), TARN_OK);
  std::vector<void *> objects = Shuffled(Get(900));
  for (size_t depth = 1; depth < 400; depth += depth < 180 || depth > 270 ? 17 : 1) {
    const auto middle = objects.begin() + static_cast<ptrdiff_t>(depth);
    Put({objects.begin(), middle});
    for (size_t i = 0; i < objects.size(); i++) {
      ASSERT_EQ(pool_->Owns(objects[i]), i >= depth);
      if (i >= depth) continue;
      ASSERT_EQ(pool_->Put(objects[i]), TARN_DOUBLE_PUT);
    }
    ASSERT_EQ(pool_->Check(), TARN_OK);
    const std::vector<void *> again = Get(depth);
    std::copy(again.begin(), again.end(), objects.begin());
    std::rotate(objects.begin(), middle, objects.end());
  }
}

TEST_P(OneThreadPool, ACheckerDelaysReuseAndOtherwiseItIsImmediate) {
  options_.min = options_.max = 20;
  ASSERT_EQ(Start(), TARN_OK);
  Put(Get(20));
  std::set<void *> seen;
  for (int i = 0; i < 9; i++) {
    void *object = pool_->Get();
    seen.insert(object);
    Put({object});
  }
  EXPECT_EQ(seen.size(), Watched() ? 9U : 1U);
}

TEST_P(OneThreadPool, ClaimsAnyFreeObjectInAnyOrder) {
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = Get(700);
  for (const std::vector<void *> &order :
       {objects, {objects.rbegin(), objects.rend()}, Shuffled(objects)}) {
    for (const bool by_reset : {false, true}) {
      by_reset ? pool_->Reset() : Put(Shuffled(objects));
      for (void *object : order) {
        ASSERT_EQ(pool_->Claim(object), TARN_OK);
        ASSERT_EQ(pool_->Claim(object), TARN_IN_USE);
        ASSERT_EQ(*static_cast<char *>(object), 0x5a);
      }
      EXPECT_EQ(Sorted(pool_->Live()), Sorted(objects));
      EXPECT_EQ(pool_->Check(), TARN_OK);
    }
  }
  EXPECT_EQ(pool_->Claim(nullptr), TARN_NOT_OWNED);
  EXPECT_EQ(pool_->Claim(static_cast<char *>(objects[0]) + 1), TARN_NOT_OWNED);
}

TARN_TEST_KINDS(OneThreadPool, Kind::kFixed, Kind::kSlab, Kind::kComposite);

using GrowingPool = PoolFixture;

TEST_P(GrowingPool, HonoursMinGrowAndMax) {
  options_.min = 10;
  options_.grow = 7;
  options_.max = 30;
  ASSERT_EQ(Start(), TARN_OK);
  size_t live = 0;
  for (const size_t capacity : {10U, 17U, 24U, 30U}) {
    Get(capacity - live);
    live = capacity;
    EXPECT_EQ(pool_->Stats().capacity, capacity);
  }
  EXPECT_EQ(pool_->Reserve(1), TARN_FULL);
  options_.min = 31;
  EXPECT_EQ(Start(), TARN_BAD_CONFIG);
}

TEST_P(GrowingPool, ABatchGrowsByWholeSteps) {
  options_.grow = 7;
  ASSERT_EQ(Start(), TARN_OK);
  void *objects[15];
  ASSERT_EQ(pool_->GetMany(objects, 15), TARN_OK);
  EXPECT_EQ(pool_->Stats().capacity, 21U);
}

TEST_P(GrowingPool, WithNoGrowthOnlyReserveAddsCapacity) {
  options_.min = 4;
  options_.grow = TARN_NO_GROWTH;
  ASSERT_EQ(Start(), TARN_OK);
  Get(4);
  EXPECT_EQ(pool_->Get(), nullptr);
  EXPECT_EQ(fault_.TakeError(), TARN_FULL);
  ASSERT_EQ(pool_->Reserve(3), TARN_OK);
  ASSERT_EQ(pool_->Reserve(2), TARN_OK);
  EXPECT_EQ(pool_->Stats().capacity, 7U);
  Get(3);
  EXPECT_EQ(pool_->Get(), nullptr);
}

TEST_P(GrowingPool, RefusesHugeRequestsAtOnce) {
  ASSERT_EQ(Start(), TARN_OK);
  Get(1);
  const size_t requests = fault_.totals().requests;
  for (const size_t count : {SIZE_MAX, SIZE_MAX / 2, SIZE_MAX / 24 + 1}) {
    EXPECT_EQ(pool_->Reserve(count), TARN_TOO_LARGE);
    EXPECT_EQ(fault_.TakeError(), TARN_TOO_LARGE);
    EXPECT_EQ(pool_->GetMany(nullptr, count), TARN_TOO_LARGE);
    EXPECT_EQ(fault_.TakeError(), TARN_TOO_LARGE);
  }
  EXPECT_EQ(fault_.totals().requests, requests);
  options_.grow = SIZE_MAX / 2;
  EXPECT_EQ(Start(), TARN_TOO_LARGE);
}

TEST_P(GrowingPool, TrimReturnsEveryEmptySlabWhateverTheOrder) {
  ASSERT_EQ(Start(), TARN_OK);
  const size_t idle_bytes = pool_->Stats().bytes_held;
  std::vector<void *> objects = Get(20000);
  void *kept = objects.front();
  objects.erase(objects.begin());
  Put(Shuffled(objects));
  const size_t before = pool_->Stats().bytes_held;
  const size_t returned = pool_->Trim();
  EXPECT_EQ(returned, before - pool_->Stats().bytes_held);
  EXPECT_LE(pool_->Stats().bytes_held, idle_bytes + 2048);
  EXPECT_EQ(pool_->Put(objects.back()), TARN_NOT_OWNED);
  EXPECT_EQ(pool_->Check(), TARN_OK);
  Put({kept});
  pool_->Trim();
  EXPECT_EQ(pool_->Stats().bytes_held, idle_bytes);
  EXPECT_EQ(pool_->Stats().capacity, 0U);
}

TEST_P(GrowingPool, TrimKeepsSlabsInUseAndTheMinimum) {
  options_.min = 10;
  ASSERT_EQ(Start(), TARN_OK);
  std::vector<void *> objects = Get(9000);
  const std::vector<void *> kept = {objects[200], objects[8999]};
  for (void *object : objects) {
    if (object != kept[0] && object != kept[1]) Put({object});
  }
  EXPECT_GT(pool_->Trim(), 0U);
  EXPECT_EQ(pool_->Check(), TARN_OK);
  EXPECT_EQ(Sorted(pool_->Live()), Sorted(kept));
  Put(Get(9000));
  Put(kept);
  pool_->Trim();
  EXPECT_GE(pool_->Stats().capacity, 10U);
  EXPECT_LT(pool_->Stats().capacity, 100U);
}

TEST_P(GrowingPool, FootprintLevelsOffOverResetsAndTrims) {
  ASSERT_EQ(Start(), TARN_OK);
  size_t settled = 0;
  for (int round = 0; round < 30; round++) {
    const std::vector<void *> objects = Get(round % 2 == 0 ? 2000 : 3);
    round % 3 == 0 ? Put(objects) : pool_->Reset();
    if (round % 5 == 0) pool_->Trim();
    // A checker's quarantine grows from one trim to the next, and most in these ten rounds.
    if (round == 10) settled = fault_.totals().peak_bytes;
  }
  EXPECT_EQ(fault_.totals().peak_bytes, settled);
}

TEST_P(GrowingPool, IsValidWhenItsOnlySlabHasEmptiedAndIsUsedAgain) {
  ASSERT_EQ(Start(), TARN_OK);
  Put(Get(1));
  Get(1);
  EXPECT_EQ(pool_->Check(), TARN_OK);
}

TEST_P(GrowingPool, AFewObjectsHoldAFewKiB) {
  options_.size = 64;
  ASSERT_EQ(Start(), TARN_OK);
  Get(5);
  EXPECT_LE(pool_->Stats().bytes_held, Is(Kind::kShared) ? 24 * 1024U : 4096U);
}

TARN_TEST_KINDS(GrowingPool, Kind::kSlab, Kind::kComposite, Kind::kShared);

using BuildingPool = PoolFixture;

TEST_P(BuildingPool, SurvivesTheFailureOfEachCallback) {
  options_.grow = 4;
  for (size_t k = 1; k <= 40; k++) {
    ASSERT_EQ(Start(), TARN_OK);
    pool_->callbacks.fail_build_in = k;
    EXPECT_EQ(pool_->Reserve(10), k <= 10 ? TARN_CALLBACK_FAILED : TARN_OK);
    EXPECT_EQ(fault_.TakeError(), k <= 10 ? TARN_CALLBACK_FAILED : TARN_OK);
    EXPECT_EQ(pool_->Stats().capacity, std::min<size_t>(k - 1, 10));
    while (pool_->Stats().live < 50) {
      const bool failed = pool_->Get() == nullptr;
      ASSERT_EQ(fault_.TakeError(), failed ? TARN_CALLBACK_FAILED : TARN_OK);
    }
    EXPECT_EQ(pool_->callbacks.refused, k);
    EXPECT_EQ(pool_->callbacks.objects.size(), pool_->Stats().capacity);
    EXPECT_EQ(pool_->Check(), TARN_OK);
  }
}

TEST_P(BuildingPool, ACallbackThatAlwaysFailsCostsNoMemory) {
  ASSERT_EQ(Start(), TARN_OK);
  const size_t held = pool_->Stats().bytes_held;
  for (int i = 0; i < 20; i++) {
    pool_->callbacks.fail_build_in = 1;
    EXPECT_EQ(pool_->Get(), nullptr);
  }
  EXPECT_EQ(pool_->Stats().bytes_held, held);
}

TEST_P(BuildingPool, BuildsOnceFinalisesOnceAndKeepsContentsBetween) {
  ASSERT_EQ(Start(), TARN_OK);
  Put(Get(500));
  const size_t built = pool_->callbacks.built;
  pool_->Reset();
  // Or else a checker would have it grow, to delay reuse.
  ASSERT_EQ(pool_->Reserve(built), TARN_OK);
  size_t kept = 0;
  for (size_t i = 0; i < built; i++) {
    const auto *bytes = static_cast<unsigned char *>(pool_->Get());
    kept += std::count(bytes, bytes + options_.size, 0x5a) == 24 ? 1 : 0;
  }
  EXPECT_EQ(kept, 500U);
  EXPECT_EQ(pool_->callbacks.built, built);
  EXPECT_EQ(pool_->callbacks.finalised, 0U);
  pool_->Reset();
  pool_->Trim();
  EXPECT_EQ(pool_->callbacks.finalised, built);
  Get(10);
}

TARN_TEST_KINDS(BuildingPool, Kind::kComposite, Kind::kRecycling);

}  // namespace
}  // namespace tarn_testing
