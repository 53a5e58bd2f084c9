// What a heap holds, and how often it calls its policy.
#include "tarn/pools/heap.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "tarn/arena/arena.h"
#include "testing/footprint/small_sources.h"
#include "testing/support/fault.h"
#include "testing/support/meter.h"

namespace tarn_testing {
namespace {

constexpr size_t kMiB = size_t{1} << 20;

class HeapFootprint : public ::testing::Test {
 protected:
  void SetUp() override {
    if (Watched()) GTEST_SKIP() << "a checker adds guard gaps, and delays reuse";
    Start(meter_.policy(), 0);
  }
  void TearDown() override { tarn_heap_destroy(&heap_); }

  void Start(const tarn_policy *policy, size_t max) {
    tarn_heap_destroy(&heap_);
    const tarn_heap_config config{nullptr, policy, max};
    tarn_heap_init(&heap_, &config);
  }

  std::vector<void *> Shuffled(size_t count, size_t size) {
    std::vector<void *> pieces(count);
    for (void *&piece : pieces) piece = tarn_heap_alloc(&heap_, size);
    std::shuffle(pieces.begin(), pieces.end(), random_);
    return pieces;
  }

  size_t CountUntilRefused(size_t size) {
    size_t count = 0;
    while (tarn_heap_alloc(&heap_, size) != nullptr) count++;
    return count;
  }

  std::mt19937 random_{1};
  Meter meter_;
  tarn_heap heap_{};
};

TEST_F(HeapFootprint, NothingWhenUnusedAndAFewKiBForAFewPieces) {
  EXPECT_EQ(meter_.calls, 0U);
  for (const size_t size : {8, 24, 40, 100, 200}) Shuffled(2, size);
  EXPECT_LT(meter_.bytes, 7000U);
}

TEST_F(HeapFootprint, WhatOneClassHasEmptiedServesAnotherWithoutATrim) {
  constexpr size_t kBytes = 4 * kMiB;
  for (const size_t size : {64, 192, 1024, 40960, 48, 1 << 20, 5120, 64}) {
    for (void *piece : Shuffled(kBytes / size, size)) tarn_heap_put(&heap_, piece);
    EXPECT_LT(meter_.peak, kBytes + kBytes / 4) << size;
  }
  const size_t calls = meter_.calls;
  Shuffled(kBytes / 2 / 80, 80);
  EXPECT_LT(meter_.calls - calls, 20U);
  tarn_heap_reset(&heap_);
  tarn_heap_trim(&heap_);
  EXPECT_EQ(meter_.bytes, 0U);
}

TEST_F(HeapFootprint, ThePeakDoesNotCreepAsSizesComeAndGo) {
  constexpr size_t kBytes = 4 * kMiB;
  for (int round = 0; round < 600; round++) {
    const auto size = static_cast<size_t>(1024 * std::pow(100, random_() % 1000 / 1000.0));
    for (void *piece : Shuffled(kBytes / size, size)) tarn_heap_put(&heap_, piece);
  }
  EXPECT_LT(meter_.peak, kBytes * 3 / 2);
}

TEST_F(HeapFootprint, ASteadyLoadDoesNotUseUpAnArena) {
  for (const size_t max : {size_t{0}, kMiB}) {
    tarn_arena arena;
    const tarn_arena_config config{nullptr, meter_.policy(), 0, 0, 0, nullptr, 0, 0};
    tarn_arena_init(&arena, &config);
    Start(tarn_arena_policy(&arena), max);
    std::vector<void *> pieces(200);
    for (int i = 0; i < 100000; i++) {
      void *&piece = pieces[random_() % pieces.size()];
      tarn_heap_put(&heap_, piece);
      piece = tarn_heap_alloc(&heap_,
                              i % 1000 == 0 ? 3 * kMiB : 1 + random_() % (16U << random_() % 15));
    }
    EXPECT_LT(tarn_arena_stats(&arena).live, max != 0 ? max + max / 8 : 40 * kMiB);
    EXPECT_EQ(tarn_heap_check(&heap_), TARN_OK);
    tarn_heap_destroy(&heap_);
    tarn_arena_destroy(&arena);
  }
}

TEST_F(HeapFootprint, OnABoundedArenaAGrowingPieceLeavesALargeSpareToALargePiece) {
  tarn_arena arena;
  const tarn_arena_config config{nullptr, meter_.policy(), 0, 0, 6 * kMiB, nullptr, 0, 0};
  tarn_arena_init(&arena, &config);
  Start(tarn_arena_policy(&arena), 0);
  tarn_heap_put(&heap_, tarn_heap_alloc(&heap_, 4 * kMiB));
  EXPECT_NE(tarn_heap_resize(&heap_, tarn_heap_alloc(&heap_, 100), 20000), nullptr);
  EXPECT_NE(tarn_heap_alloc(&heap_, 4 * kMiB), nullptr);
  tarn_heap_destroy(&heap_);
  tarn_arena_destroy(&arena);
}

TEST_F(HeapFootprint, ManySizesShareASmallRegionAndLeaveItWhole) {
  for (const size_t bytes : {64 << 10, 256 << 10}) {
    SmallSources sources(bytes, meter_.policy());
    Start(sources.policies()[0], 0);
    size_t asked = 0;
    for (size_t size; tarn_heap_alloc(&heap_, size = 8 + random_() % 505) != nullptr;) {
      asked += size;
    }
    EXPECT_GT(asked, bytes * (bytes == 64 << 10 ? 40 : 70) / 100);
    tarn_heap_reset(&heap_);
    EXPECT_GT(32 * CountUntilRefused(32), bytes * 4 / 5);
    tarn_heap_destroy(&heap_);
  }
}

TEST_F(HeapFootprint, ARepeatedLoadStopsCallingThePolicy) {
  size_t early_calls = 0;
  for (int round = 1; round <= 20; round++) {
    std::mt19937 same(1);
    std::vector<void *> pieces(5000);
    for (void *&piece : pieces) piece = tarn_heap_alloc(&heap_, 1 + same() % (8U << same() % 12));
    for (void *piece : pieces) tarn_heap_put(&heap_, piece);
    if (round == 10) early_calls = meter_.calls;
  }
  EXPECT_LT(meter_.calls - early_calls, early_calls / 2);
}

TEST_F(HeapFootprint, AppendingIsLinearInCopiesAndMemory) {
  constexpr size_t kLength = 2 * kMiB;
  void *buffers[3] = {};
  size_t copied = 0;
  for (size_t length = 0; length < kLength; length += 64) {
    for (void *&buffer : buffers) {
      void *before = std::exchange(buffer, tarn_heap_resize(&heap_, buffer, length + 64));
      copied += buffer != before ? length : 0;
    }
  }
  EXPECT_LT(copied, 3 * kLength * 13);
  EXPECT_LT(meter_.peak, 3 * kLength * 3 / 2);
}

TEST_F(HeapFootprint, AnOutlierGoesBackWhenItIsPutOrShrunk) {
  tarn_heap_put(&heap_, tarn_heap_alloc(&heap_, 64 * kMiB));
  EXPECT_LT(meter_.bytes, 2000U);
  void *aligned[5];
  for (void *&piece : aligned) piece = tarn_heap_alloc_aligned(&heap_, 32 * kMiB, 32 * kMiB);
  for (void *piece : aligned) tarn_heap_put(&heap_, piece);
  EXPECT_LT(meter_.bytes, 8000U);
  tarn_heap_resize(&heap_, tarn_heap_alloc(&heap_, 64 * kMiB), 100);
  EXPECT_LT(meter_.bytes, 16000U);
}

TEST_F(HeapFootprint, AfterATrimSurvivorsDrainOutOfSparseSlabs) {
  std::vector<void *> pieces = Shuffled(300000, 64);
  for (; pieces.size() > 1000; pieces.pop_back()) tarn_heap_put(&heap_, pieces.back());
  tarn_heap_trim(&heap_);
  for (void *&piece : pieces) {
    tarn_heap_put(&heap_, piece);
    piece = tarn_heap_alloc(&heap_, 64);
  }
  tarn_heap_trim(&heap_);
  EXPECT_LT(meter_.bytes, kMiB / 4);
}

TEST_F(HeapFootprint, NearlyAllOfARegionABudgetOrALimitIsUsed) {
  for (const size_t bytes : {48 << 10, 100 << 10, 500 << 10}) {
    SmallSources sources(bytes, meter_.policy());
    std::vector<const tarn_policy *> policies = sources.policies();
    policies.push_back(meter_.policy());
    for (const tarn_policy *policy : policies) {
      const size_t errors = meter_.errors;
      Start(policy, policy == meter_.policy() ? bytes : 0);
      EXPECT_GT(32 * CountUntilRefused(32), bytes * 4 / 5) << bytes;
      EXPECT_GT(tarn_heap_stats(&heap_).bytes_held, bytes * 9 / 10) << bytes;
      tarn_heap_reset(&heap_);
      EXPECT_GT(1024 * CountUntilRefused(1024), bytes * 3 / 4) << bytes;
      EXPECT_EQ(meter_.errors, errors + 2);
      tarn_heap_destroy(&heap_);
    }
  }
}

TEST_F(HeapFootprint, AlignmentCostsLittleAmongManyPieces) {
  for (const size_t size : {kMiB / 8, 2 * kMiB}) {
    Start(meter_.policy(), 0);
    for (int i = 0; i < 200; i++) tarn_heap_alloc_aligned(&heap_, size, size);
    EXPECT_LT(meter_.bytes, 200 * size * 115 / 100);
  }
}

}  // namespace
}  // namespace tarn_testing
