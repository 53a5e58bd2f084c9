// What an arena holds over a long life, in bytes and in calls to the policy.
#include "tarn/arena/arena.h"

#include <gtest/gtest.h>

#include <cstring>
#include <random>

#include "testing/footprint/small_sources.h"
#include "testing/support/fault.h"
#include "testing/support/meter.h"
#include "testing/support/text.h"

namespace tarn_testing {
namespace {

class ArenaFootprint : public ::testing::Test {
 protected:
  void SetUp() override { config_.policy = meter_.policy(); }

  void TearDown() override {
    EXPECT_EQ(tarn_arena_check(&arena_), TARN_OK);
    tarn_arena_destroy(&arena_);
  }

  void Start() {
    tarn_arena_destroy(&arena_);
    ASSERT_EQ(tarn_arena_init(&arena_, &config_), TARN_OK);
  }

  // Appends `step` bytes in turn to each of `count` pieces, and returns the bytes that were copied.
  size_t Append(
      size_t count, size_t step, size_t length, const std::function<void()> &between = [] {}) {
    std::vector<char *> pieces(count);
    size_t copied = 0;
    for (size_t size = 0; size < length; size += step) {
      for (size_t i = 0; i < count; i++) {
        auto *piece = static_cast<char *>(tarn_arena_resize(&arena_, pieces[i], size, size + step));
        if (piece == nullptr) return SIZE_MAX;
        copied += piece != pieces[i] ? size : 0;
        std::memset((pieces[i] = piece) + size, static_cast<char>(i), step);
        between();
      }
    }
    for (size_t i = 0; i < count; i++) {
      EXPECT_EQ(std::count(pieces[i], pieces[i] + length, static_cast<char>(i)), length);
    }
    return copied;
  }

  Meter meter_;
  tarn_arena_config config_{};
  tarn_arena arena_{};
};

TEST_F(ArenaFootprint, AppendingInTurnIsLinear) {
  const size_t shapes[][3] = {{3, 64, 128000}, {2, 1, 50000}, {1000, 7, 700}, {5, 3000, 300000}};
  for (const size_t increment : {0U, 4096U}) {
    for (const auto &[count, step, length] : shapes) {
      config_.increment = increment;
      Start();
      EXPECT_LE(Append(count, step, length), 5 * count * length);
      EXPECT_LE(meter_.bytes, 8 * count * length) << count << " " << increment;
    }
  }
}

TEST_F(ArenaFootprint, AppendingBetweenOtherAllocationsAndRewindsIsLinear) {
  Start();
  Append(1, 64, 128000, [&] { tarn_arena_alloc(&arena_, 16); });
  EXPECT_LE(meter_.bytes, 8 * 128000U);
  if (Watched()) return;
  Start();
  Append(1, 64, 128000, [&] {
    const tarn_mark mark = tarn_arena_mark(&arena_);
    void *scratch = nullptr;
    for (size_t size = 40; size < 50; size++) {
      scratch = tarn_arena_resize(&arena_, scratch, scratch != nullptr ? size : 0, size + 1);
      tarn_arena_alloc(&arena_, 1);
    }
    tarn_arena_rewind(&arena_, mark);
  });
  EXPECT_LE(meter_.bytes, 8 * 128000U);
}

TEST_F(ArenaFootprint, AppendingWorksOnStorageAndUnderALimit) {
  std::vector<char> storage(size_t{8} * 30000);
  config_.max = storage.size();
  Start();
  EXPECT_NE(Append(3, 10, 10000), SIZE_MAX);
  config_.storage = storage.data();
  config_.storage_size = storage.size();
  config_.increment = TARN_NO_GROWTH;
  Start();
  EXPECT_NE(Append(3, 10, 10000), SIZE_MAX);
  tarn_arena_destroy(&arena_);
}

TEST_F(ArenaFootprint, SlackEndsWithItsPiece) {
  Start();
  for (int round = 0; round < 3; round++) {
    const tarn_mark mark = tarn_arena_mark(&arena_);
    Append(4, 1, 100);
    round == 0 ? tarn_arena_reset(&arena_) : void(tarn_arena_rewind(&arena_, mark));
    // Wherever those pieces lay, these have no room to grow.
    std::vector<void *> pieces(200);
    for (void *&piece : pieces) piece = tarn_arena_alloc(&arena_, 16);
    for (void *piece : pieces) ASSERT_NE(tarn_arena_resize(&arena_, piece, 16, 32), piece);
    tarn_arena_reset(&arena_);
  }
}

TEST_F(ArenaFootprint, MaxIdleBoundsWhatAnOutlierLeavesAndSparesTheFirstBlock) {
  config_.initial = 200000;
  config_.max_idle = 100000;
  Start();
  for (const bool by_rewind : {false, true}) {
    const tarn_mark mark = tarn_arena_mark(&arena_);
    tarn_arena_alloc(&arena_, size_t{64} << 20);
    for (int i = 0; i < 1000; i++) tarn_arena_alloc(&arena_, 1000);
    by_rewind ? void(tarn_arena_rewind(&arena_, mark)) : tarn_arena_reset(&arena_);
    EXPECT_GE(meter_.bytes, 200000U);
    EXPECT_LE(meter_.bytes, 300000U);
  }
  config_.initial = 0;
  Start();
  size_t calls = 0;
  for (int request = 0; request < 20; request++) {
    for (int i = 0; i < 40; i++) tarn_arena_alloc(&arena_, 1000);
    if (request == 0) tarn_arena_alloc(&arena_, size_t{64} << 20);
    tarn_arena_reset(&arena_);
    if (request == 0) calls = meter_.calls;
  }
  if (!Watched()) {
    EXPECT_EQ(meter_.calls, calls) << "the usual request's blocks are the ones kept";
  }
}

TEST_F(ArenaFootprint, FillsARegionOrABudget) {
  if (Watched()) GTEST_SKIP() << "a checker adds guard gaps";
  for (size_t bytes = size_t{48} * 1024; bytes <= size_t{500} * 1024; bytes += bytes / 7) {
    SmallSources sources(bytes, meter_.policy());
    for (const tarn_policy *policy : sources.policies()) {
      config_.policy = policy;
      Start();
      meter_.errors = 0;
      while (tarn_arena_alloc(&arena_, 32) != nullptr) continue;
      EXPECT_EQ(meter_.errors, 1U);
      EXPECT_GE(tarn_arena_destroy(&arena_), bytes * 9 / 10);
    }
  }
}

TEST_F(ArenaFootprint, StrictAlignmentCostsLittleAmongManyPieces) {
  if (Watched()) GTEST_SKIP() << "a checker adds guard gaps";
  for (const size_t size : {size_t{1} << 17, size_t{1} << 21}) {
    Start();
    for (int i = 0; i < 300; i++) {
      ASSERT_TRUE(IsAligned(tarn_arena_alloc_aligned(&arena_, size, size), size));
      tarn_arena_alloc(&arena_, 100);
    }
    EXPECT_LT(meter_.bytes, 300 * size / 100 * 115);
  }
}

// The sentence in docs/arena.md.
TEST_F(ArenaFootprint, HoldsTwiceItsPiecesAndOneBlock) {
  std::mt19937 random(1);
  for (const size_t largest : {100U, 3000U, 70000U, 140000U, 300000U}) {
    Start();
    for (size_t used = 0; used < 10000000 && used < 5000 * largest;) {
      const size_t size = largest - random() % (largest / 8);
      tarn_arena_alloc(&arena_, size);
      used += size + 48;
      ASSERT_LE(meter_.bytes, 2 * used + 262144);
    }
  }
}

TEST_F(ArenaFootprint, ADumpSaysWhereTheMemoryIs) {
  config_.initial = 1000;
  config_.increment = 4096;
  Start();
  tarn_arena_alloc(&arena_, 1000);
  tarn_arena_alloc(&arena_, 16);
  const tarn_mark mark = tarn_arena_mark(&arena_);
  tarn_arena_alloc(&arena_, 50000);
  tarn_arena_rewind(&arena_, mark);
  std::string dump;
  tarn_arena_dump_to(&arena_, TARN_DUMP_JSON, AppendTo, &dump);
  const std::string trimmed = std::to_string(tarn_arena_trim(&arena_));
  EXPECT_EQ(dump.substr(dump.find("\"empty")),
            R"("empty":1,"sparse":1,"dense":0,"full":1,"trimmable":)" + trimmed + "}\n");
}

}  // namespace
}  // namespace tarn_testing
