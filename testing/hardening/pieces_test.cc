// Hardened heaps and arenas.
#include <cstring>
#include <functional>

#include "tarn/arena/arena.h"
#include "tarn/pools/heap.h"
#include "testing/hardening/hardened.h"

namespace tarn_testing {
namespace {

constexpr ptrdiff_t kSizes[] = {1, 15, 16, 100, 1025, 70000, 200000};

class HardenedHeap : public ::testing::Test {
 protected:
  HardenedHeap() { Start(); }
  ~HardenedHeap() override {
    tarn_heap_destroy(&heap_);
    EXPECT_EQ(policy_.TakeError(), TARN_OK);
  }
  void Start(const tarn_policy *policy = nullptr) {
    const tarn_heap_config config{"heap", policy != nullptr ? policy : policy_.policy(), 0};
    tarn_heap_init(&heap_, &config);
  }
  char *Alloc(ptrdiff_t size) { return Resize(nullptr, size); }
  char *Resize(char *piece, ptrdiff_t size) {
    return static_cast<char *>(tarn_heap_resize(&heap_, piece, static_cast<size_t>(size)));
  }

  HardenedPolicy policy_;
  tarn_heap heap_{};
};

TEST_F(HardenedHeap, CanariesAreExactAtEverySizeAndFollowAResize) {
  for (const ptrdiff_t size : {1, 15, 16, 100, 1025, 70000, 200000, 5000000}) {
    char *piece = Alloc(size);
    for (const ptrdiff_t now : {size, size + 1, size, 3 * size}) {
      piece = Resize(piece, now);
      EXPECT_EQ(tarn_heap_size_of(&heap_, piece), static_cast<size_t>(now));
      std::memset(piece, 1, static_cast<size_t>(now));
      piece[now] = 0;
      EXPECT_EQ(tarn_heap_put(&heap_, piece), TARN_CORRUPT);
      EXPECT_TRUE(policy_.Saw("overflow", piece, now));
      piece[-1] = 0;
      EXPECT_EQ(Resize(piece, 7), nullptr);
      EXPECT_TRUE(policy_.Saw("underflow", piece, -1));
    }
    EXPECT_EQ(tarn_heap_put(&heap_, piece), TARN_OK);
  }
}

TEST_F(HardenedHeap, AWriteAfterPutIsFoundByEachCallThatEndsPieces) {
  const std::function<void()> calls[] = {
      [&] { tarn_heap_reset(&heap_); }, [&] { tarn_heap_trim(&heap_); },
      [&] { tarn_heap_check(&heap_); }, [&] { tarn_heap_destroy(&heap_), Start(); }};
  for (const auto &call : calls) {
    for (const ptrdiff_t size : kSizes) {
      char *piece = Alloc(size);
      tarn_heap_put(&heap_, piece);
      EXPECT_EQ(tarn_heap_put(&heap_, piece), TARN_DOUBLE_PUT);
      EXPECT_EQ(policy_.TakeError(), TARN_DOUBLE_PUT);
      piece[size - 1] = 0;
      call();
      EXPECT_TRUE(policy_.Saw("write after put", piece, size - 1)) << size;
      tarn_heap_trim(&heap_);
    }
  }
}

TEST_F(HardenedHeap, AWriteAfterPutIsFoundWhenTheSlotIsReusedAndMemoryStaysBounded) {
  for (const ptrdiff_t size : kSizes) {
    char *stale = Alloc(size);
    tarn_heap_put(&heap_, stale);
    *stale = 0;
    size_t gets = 0;
    for (char *piece; gets < 30000 && (piece = Alloc(size)) != nullptr; gets++) {
      tarn_heap_put(&heap_, piece);
    }
    EXPECT_TRUE(policy_.Saw("write after put", stale, 0)) << size << " " << gets;
    EXPECT_LT(tarn_heap_stats(&heap_).bytes_held, size_t{2} << 20);
    tarn_heap_trim(&heap_);
  }
}

TEST_F(HardenedHeap, ALargePieceWaitsWhateverHasFilledTheQuarantine) {
  for (const ptrdiff_t earlier : {100, 50000, 300000}) {
    std::vector<char *> pieces(static_cast<size_t>((4 << 20) / earlier));
    for (char *&piece : pieces) piece = Alloc(earlier);
    for (size_t i = 1; i < pieces.size(); i += 2) tarn_heap_put(&heap_, pieces[i]);
    const size_t held = tarn_heap_stats(&heap_).bytes_held;
    for (const ptrdiff_t size : {40000, 70000, 100000, 200000, 400000}) {
      char *stale = Alloc(size);
      tarn_heap_put(&heap_, stale);
      char *next = Alloc(size);
      EXPECT_NE(next, stale);
      tarn_heap_put(&heap_, next);
      ASSERT_EQ(tarn_heap_put(&heap_, stale), TARN_DOUBLE_PUT) << earlier << " " << size;
      EXPECT_EQ(policy_.TakeError(), TARN_DOUBLE_PUT);
      stale[9] = 0;
      EXPECT_EQ(tarn_heap_check(&heap_), TARN_CORRUPT);
      EXPECT_TRUE(policy_.Saw("write after put", stale, 9));
    }
    EXPECT_LT(tarn_heap_stats(&heap_).bytes_held, held + (2 << 20));
    tarn_heap_reset(&heap_);
  }
}

TEST_F(HardenedHeap, ASteadyLoadDoesNotUseUpAnArena) {
  tarn_arena arena;
  const tarn_arena_config config{nullptr, policy_.policy(), 0, 0, 0, nullptr, 0, 0};
  tarn_arena_init(&arena, &config);
  tarn_heap_destroy(&heap_);
  Start(tarn_arena_policy(&arena));
  std::vector<size_t> used;
  for (int round = 0; round < 12; round++) {
    for (const ptrdiff_t size : {1000, 20000, 200000}) {
      std::vector<char *> pieces(static_cast<size_t>((2 << 20) / size));
      for (char *&piece : pieces) piece = Resize(Alloc(size / 2), size);
      for (char *piece : pieces) ASSERT_EQ(tarn_heap_put(&heap_, piece), TARN_OK);
    }
    used.push_back(tarn_arena_stats(&arena).live);
  }
  EXPECT_LE(used.back(), used[5] + used[5] / 16);
  tarn_heap_destroy(&heap_);
  tarn_arena_destroy(&arena);
}

TEST_F(HardenedHeap, AResizeLeavesNoSecretBehind) {
  for (const ptrdiff_t size : {100, 200000}) {
    const auto bytes = static_cast<size_t>(size);
    char *piece = static_cast<char *>(std::memset(Alloc(size), 's', bytes));
    EXPECT_EQ(Resize(piece, size - 30), piece);
    EXPECT_TRUE(IsFilled(piece + size - 30, 30));
    EXPECT_EQ(Resize(piece, 2 * size)[size - 31], 's');
    EXPECT_TRUE(IsFilled(piece, bytes));
  }
}

class HardenedArena : public ::testing::Test {
 protected:
  HardenedArena() { Start({}); }
  ~HardenedArena() override {
    tarn_arena_destroy(&arena_);
    EXPECT_EQ(policy_.TakeError(), TARN_OK);
  }
  void Start(tarn_arena_config config) {
    tarn_arena_destroy(&arena_);
    config.policy = policy_.policy();
    ASSERT_EQ(tarn_arena_init(&arena_, &config), TARN_OK);
  }
  char *Alloc(ptrdiff_t size) { return Resize(nullptr, 0, size); }
  char *Resize(char *piece, ptrdiff_t old_size, ptrdiff_t size) {
    return static_cast<char *>(tarn_arena_resize(&arena_, piece, static_cast<size_t>(old_size),
                                                 static_cast<size_t>(size)));
  }

  HardenedPolicy policy_;
  tarn_arena arena_{};
};

TEST_F(HardenedArena, EachCallThatEndsAPieceFindsItsCanariesDamaged) {
  tarn_mark mark{};
  const std::function<void()> calls[] = {
      [&] { tarn_arena_reset(&arena_); }, [&] { tarn_arena_destroy(&arena_); },
      [&] { EXPECT_EQ(tarn_arena_check(&arena_), TARN_CORRUPT); },
      [&] { EXPECT_EQ(tarn_arena_rewind(&arena_, mark), TARN_CORRUPT); }};
  for (const size_t max : {0, 64 << 20}) {
    for (const auto &call : calls) {
      for (const ptrdiff_t size : kSizes) {
        for (const ptrdiff_t offset : {ptrdiff_t{-1}, size}) {
          Start({nullptr, nullptr, 0, 0, max, nullptr, 0, 0});
          Alloc(3);
          mark = tarn_arena_mark(&arena_);
          char *piece = static_cast<char *>(std::memset(Alloc(size), 1, static_cast<size_t>(size)));
          Alloc(9);
          piece[offset] = 0;
          call();
          ASSERT_TRUE(policy_.Saw(offset < 0 ? "underflow" : "overflow", piece, offset));
          ASSERT_NE(policy_.last().got_at, nullptr);
        }
      }
    }
  }
}

TEST_F(HardenedArena, AnEndedPieceIsWipedAndWaitsAndAWriteToItIsFound) {
  const std::function<void()> calls[] = {
      [&] { tarn_arena_check(&arena_); }, [&] { tarn_arena_destroy(&arena_); },
      [&] { tarn_arena_trim(&arena_); },
      [&] {
        for (int i = 0; i < 2000; i++) Alloc(1000), tarn_arena_reset(&arena_);
        EXPECT_LT(tarn_arena_stats(&arena_).peak_bytes_held, size_t{3} << 19);
      }};
  for (const auto &call : calls) {
    Start({});
    char *stale = static_cast<char *>(std::memset(Alloc(50), 's', 50));
    tarn_arena_reset(&arena_);
    EXPECT_TRUE(IsFilled(stale, 50));
    EXPECT_NE(Alloc(50), stale);
    tarn_arena_reset(&arena_);
    stale[7] = 0;
    call();
    EXPECT_TRUE(policy_.Saw("write after put", stale, 7));
    EXPECT_NE(policy_.last().put_at, nullptr);
  }
}

TEST_F(HardenedArena, OneThatCannotGrowHoldsAllOfItsStorageAndVerifiesItAtReuse) {
  alignas(16) static char storage[256];
  Start({nullptr, nullptr, 0, TARN_NO_GROWTH, 0, storage, sizeof storage, 0});
  for (ptrdiff_t at = 0; at < 256; at += 16) {
    EXPECT_EQ(std::memset(Alloc(16), 's', 16), storage + at);
  }
  tarn_arena_reset(&arena_);
  EXPECT_TRUE(IsFilled(storage, sizeof storage));
  storage[20] = 0;
  char *piece = Alloc(16);
  EXPECT_EQ(policy_.TakeError(), TARN_OK);
  EXPECT_EQ(Resize(piece, 16, 32), storage);
  EXPECT_EQ(policy_.TakeError(), TARN_CORRUPT);
  EXPECT_EQ(policy_.last().pointer, storage + 20);
}

TEST_F(HardenedArena, AResizeMovesTheCanaryAndWipesWhatNothingMayRelyOn) {
  char *piece = static_cast<char *>(std::memset(Alloc(40), 's', 40));
  EXPECT_EQ(Resize(piece, 40, 45), piece);
  piece[44] = 's';
  EXPECT_EQ(Resize(piece, 45, 20), piece);
  EXPECT_TRUE(IsFilled(piece + 20, 25));
  piece[20] = 0;
  EXPECT_EQ(Resize(piece, 20, 30), nullptr);
  EXPECT_TRUE(policy_.Saw("overflow", piece, 20));
  Alloc(1);
  char *moved = Resize(piece, 20, 100);
  EXPECT_TRUE(IsFilled(piece, 20));
  EXPECT_EQ(Resize(piece, 20, 10), nullptr);
  EXPECT_EQ(policy_.TakeError(), TARN_NOT_OWNED);
  const tarn_mark mark = tarn_arena_mark(&arena_);
  Alloc(5000);
  EXPECT_NE(Resize(moved, 100, 9000), moved);
  EXPECT_EQ(tarn_arena_rewind(&arena_, mark), TARN_OK);
  EXPECT_EQ(std::string(moved, 20), std::string(20, 's'));
}

TEST_F(HardenedArena, AnEmptyPieceGrowsWithoutAnAlarm) {
  for (const size_t increment : {size_t{0}, size_t{TARN_NO_GROWTH}}) {
    Start({nullptr, nullptr, 4096, increment, 4096, nullptr, 0, 0});
    for (int round = 0; round < 2; round++) {
      Alloc(128);
      std::memset(Resize(Alloc(0), 0, 64), 1, 64);
      EXPECT_EQ(tarn_arena_check(&arena_), TARN_OK);
      tarn_arena_reset(&arena_);
    }
    EXPECT_EQ(policy_.TakeError(), TARN_OK);
  }
}

TEST_F(HardenedArena, ShrinkingTheLastPieceGivesItsRoomBack) {
  Start({nullptr, nullptr, 4096, 0, 0, nullptr, 0, 0});
  char *piece = Alloc(2000);
  const size_t available = tarn_arena_available(&arena_, 1);
  EXPECT_EQ(Resize(piece, 2000, 100), piece);
  EXPECT_EQ(tarn_arena_available(&arena_, 1), available + 1900);
  piece[100] = 0;
  EXPECT_EQ(tarn_arena_check(&arena_), TARN_CORRUPT);
  EXPECT_TRUE(policy_.Saw("overflow", piece, 100));
}

TEST(HardenedArenaOnAPolicyThatRefuses, GuardsDoNotCostAPieceThePlaceThatIsAvailable) {
  HardenedPolicy policy;
  tarn_arena arena;
  const tarn_arena_config config{nullptr, policy.policy(), 4096, 0, 0, nullptr, 0, 0};
  ASSERT_EQ(tarn_arena_init(&arena, &config), TARN_OK);
  policy.FailFromNowOn();
  auto *guarded = static_cast<char *>(tarn_arena_alloc(&arena, 10));
  const size_t available = tarn_arena_available(&arena, 16);
  EXPECT_EQ(tarn_arena_reserve(&arena, available), TARN_OK);
  void *last = tarn_arena_alloc(&arena, available);
  ASSERT_NE(last, nullptr);
  std::memset(last, 1, available);
  EXPECT_EQ(tarn_arena_check(&arena), TARN_OK);
  guarded[10] = 0;
  tarn_arena_destroy(&arena);
  EXPECT_TRUE(policy.Saw("overflow", guarded, 10));
}

TEST_F(HardenedArena, ARecordThatAnOverflowDestroysDoesNotHideTheLaterPieces) {
  for (const size_t max : {0, 1 << 20}) {
    Start({nullptr, nullptr, 1 << 16, 0, max, nullptr, 0, 0});
    char *first = Alloc(16);
    Alloc(16);
    const tarn_mark mark = tarn_arena_mark(&arena_);
    char *third = Alloc(16);
    std::memset(Alloc(30000), 1, 30000);  // Under the `max`, this one has no record.
    std::memset(first, 0, 48);
    EXPECT_EQ(tarn_arena_check(&arena_), TARN_CORRUPT);
    EXPECT_TRUE(policy_.Saw("overflow", first, 16));
    std::string dump;
    tarn_arena_dump_to(&arena_, TARN_DUMP_DETAILED, AppendTo, &dump);
    EXPECT_NE(dump.find(max != 0 ? "2 live, 32 bytes" : "3 live, 30032 bytes"), std::string::npos)
        << dump;
    third[16] = 0;
    EXPECT_EQ(tarn_arena_rewind(&arena_, mark), TARN_CORRUPT);
    EXPECT_TRUE(policy_.Saw("overflow", third, 16));
    tarn_arena_reset(&arena_);
    EXPECT_EQ(policy_.TakeError(), TARN_CORRUPT);
  }
}

TEST_F(HardenedArena, AppendingToTwoPiecesInTurnIsLinear) {
  for (const size_t max : {0, 1 << 20, 1 << 30}) {
    Start({nullptr, nullptr, 0, 0, max, nullptr, 0, 0});
    char *pieces[2] = {};
    for (ptrdiff_t size = 0; size < 50000; size++) {
      for (char *&piece : pieces) (piece = Resize(piece, size, size + 1))[size] = 'a';
    }
    EXPECT_LT(tarn_arena_stats(&arena_).live, 600000U) << max;
  }
}

TEST_F(HardenedArena, ADetailedDumpTellsItsCallersApart) {
  for (int i = 0; i < 2; i++) EXPECT_STREQ(tarn_arena_strdup(&arena_, "ab"), "ab");
  EXPECT_STREQ(tarn_arena_strdup(&arena_, "abcd"), "abcd");
  std::string dump;
  tarn_arena_dump_to(&arena_, TARN_DUMP_DETAILED, AppendTo, &dump);
  EXPECT_NE(dump.find("1 live, 5 bytes, got at"), std::string::npos) << dump;
}

}  // namespace
}  // namespace tarn_testing
