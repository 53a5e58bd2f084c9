// Large pieces in the heap and the arena, on each policy; and what a trim does to resident memory.
#include <gtest/gtest.h>
#include <unistd.h>

#include <cstring>
#include <fstream>

#include "tarn/arena/arena.h"
#include "tarn/pools/heap.h"
#include "testing/footprint/small_sources.h"
#include "testing/support/meter.h"
#include "testing/support/pool_fixture.h"

namespace tarn_testing {
namespace {

constexpr size_t kKiB = 1024;
constexpr size_t kMiB = kKiB * kKiB;

size_t Resident() {
  size_t total = 0;
  size_t pages = 0;
  std::ifstream("/proc/self/statm") >> total >> pages;
  return pages * static_cast<size_t>(sysconf(_SC_PAGESIZE));
}

// A sanitizer has a malloc, and resident memory, of its own.
bool HasPlainMalloc() {
  return !Watched() && getenv("TARN_EXPECT_TSAN") == nullptr;
}

enum class Source { kDefault, kPages, kRegion, kFactory };

// A heap or an arena, on a stock policy.
class Large : public ::testing::TestWithParam<std::tuple<bool, Source>> {
 protected:
  void TearDown() override {
    EXPECT_EQ(tarn_heap_check(&heap_) | tarn_arena_check(&arena_), TARN_OK);
    tarn_heap_destroy(&heap_);
    tarn_arena_destroy(&arena_);
  }

  static bool IsArena() { return std::get<0>(GetParam()); }
  static Source source() { return std::get<1>(GetParam()); }

  // A region or a factory has `bytes` in all.
  void Start(size_t max, size_t bytes = 300 * kMiB) {
    tarn_pages_init(&pages_, nullptr);
    sources_ = std::make_unique<SmallSources>(
        source() == Source::kRegion || source() == Source::kFactory ? bytes : 64, nullptr);
    const tarn_policy *policies[] = {nullptr, tarn_pages_policy(&pages_), sources_->policies()[0],
                                     sources_->policies()[1]};
    const tarn_policy *policy = policies[static_cast<int>(source())];
    const tarn_heap_config heap_config{nullptr, policy, max};
    const tarn_arena_config arena_config{nullptr, policy, 0, 0, max, nullptr, 0, 0};
    ASSERT_EQ(
        IsArena() ? tarn_arena_init(&arena_, &arena_config) : tarn_heap_init(&heap_, &heap_config),
        TARN_OK);
  }

  char *Resize(void *piece, size_t old_size, size_t size) {
    return static_cast<char *>(IsArena() ? tarn_arena_resize(&arena_, piece, old_size, size)
                                         : tarn_heap_resize(&heap_, piece, size));
  }

  // Appends until it is refused or has `most`, and returns the size. The last byte of each step
  // is its number.
  size_t Append(size_t step, size_t most) {
    char *piece = nullptr;
    size_t size = 0;
    for (char *grown; size < most && (grown = Resize(piece, size, size + step)) != nullptr;) {
      piece = grown;
      size += step;
      piece[size - 1] = static_cast<char>(size / step);
    }
    for (size_t at = step; at <= size; at += step) {
      if (piece[at - 1] != static_cast<char>(at / step)) return 0;
    }
    return size;
  }

  [[nodiscard]] tarn_stats Stats() const {
    return IsArena() ? tarn_arena_stats(&arena_) : tarn_heap_stats(&heap_);
  }

  tarn_pages pages_{};
  std::unique_ptr<SmallSources> sources_;
  tarn_heap heap_{};
  tarn_arena arena_{};
};

TEST_P(Large, APieceGrowsToMostOfALimit) {
  if (Watched() && source() == Source::kPages) GTEST_SKIP() << "no mapping moves under a checker";
  const size_t max = Watched() ? 16 * kMiB : 64 * kMiB;
  Start(max);
  EXPECT_GT(Append(64 * kKiB, SIZE_MAX), max * 85 / 100);
  EXPECT_LE(Stats().peak_bytes_held, max);
}

TEST_P(Large, APieceGrowsToMostOfASmallRegionOrBudget) {
  if (source() != Source::kRegion && source() != Source::kFactory) {
    GTEST_SKIP() << "it has no limit";
  }
  if (Watched()) GTEST_SKIP() << "a checker adds guard gaps";
  Start(0, 64 * kKiB);
  // An arena keeps the copies that it made while the piece was small.
  EXPECT_GT(Append(256, SIZE_MAX), 64 * kKiB * (IsArena() ? 45 : 75) / 100);
}

TEST_P(Large, AppendingHoldsLittleMoreThanThePiece) {
  if (Watched()) GTEST_SKIP() << "a checker keeps old blocks in quarantine";
  Start(0);
  ASSERT_EQ(Append(kMiB, 96 * kMiB), 96 * kMiB);
  EXPECT_LT(Stats().peak_bytes_held, 96 * kMiB * 12 / 10);
}

TEST_P(Large, WhatAPieceGivesUpServesAnother) {
  Start(64 * kMiB);
  char *piece = Resize(nullptr, 0, 56 * kMiB);
  ASSERT_NE(piece, nullptr);
  piece[10 * kMiB - 1] = 'x';
  char *shrunk = Resize(piece, 56 * kMiB, 10 * kMiB);
  EXPECT_TRUE(shrunk[10 * kMiB - 1] == 'x' && (shrunk == piece || !IsArena()));
  EXPECT_NE(Resize(nullptr, 0, 10 * kMiB), nullptr);
}

TEST_P(Large, ShrinkingLowersResidentMemory) {
  if (!HasPlainMalloc() || source() == Source::kRegion) GTEST_SKIP() << "it is not Tarn's to lower";
  Start(0);
  char *piece = static_cast<char *>(std::memset(Resize(nullptr, 0, 40 * kMiB), 1, 40 * kMiB));
  size_t size = 40 * kMiB;
  for (const size_t smaller : {24 * kMiB, 2 * kMiB}) {
    const size_t before = Resident();
    piece = Resize(piece, size, smaller);
    // What realloc has cut off is glibc's to keep until then.
    tarn_heap_trim(&heap_);
    EXPECT_LT(Resident(), before - (size - smaller) * 8 / 10) << smaller;
    size = smaller;
  }
}

TEST_P(Large, CallocTouchesNoPageThatThePolicyHasCleared) {
  if (!HasPlainMalloc() || source() == Source::kRegion) GTEST_SKIP() << "it must be cleared";
  Start(0);
  const size_t before = Resident();
  auto *piece = static_cast<char *>(IsArena() ? tarn_arena_calloc(&arena_, 256, kMiB)
                                              : tarn_heap_calloc(&heap_, 256, kMiB));
  std::memset(piece, 1, 100);
  EXPECT_LT(Resident(), before + kMiB);
  EXPECT_EQ(piece[100] | piece[100 * kMiB] | piece[256 * kMiB - 1], 0);
}

TEST_P(Large, CallocClearsABlockThatIsUsedAgain) {
  Start(0);
  for (int round = 0; round < 3; round++) {
    auto *piece = static_cast<char *>(IsArena() ? tarn_arena_calloc(&arena_, 1, kMiB)
                                                : tarn_heap_calloc(&heap_, 1, kMiB));
    ASSERT_EQ(std::count(piece, piece + kMiB, 0), kMiB);
    std::memset(piece, 1, kMiB);
    tarn_heap_reset(&heap_);
    tarn_arena_reset(&arena_);
    // After that the block is in the factory's cache.
    if (round == 1) (void)(tarn_heap_trim(&heap_) + tarn_arena_trim(&arena_));
  }
}

INSTANTIATE_TEST_SUITE_P(, Large,
                         ::testing::Combine(::testing::Bool(),
                                            ::testing::Values(Source::kDefault, Source::kPages,
                                                              Source::kRegion, Source::kFactory)));

TEST(LargeSpares, ALoopCallsThePolicyOnceAtAnySizeThatIsKept) {
  if (Watched()) GTEST_SKIP() << "a checker delays reuse";
  for (const size_t size : {128 * kKiB, 129 * kKiB, kMiB, 25 * kMiB}) {
    for (const size_t align : {size_t{0}, size_t{4096}, 256 * kKiB}) {
      Meter meter;
      tarn_heap heap;
      const tarn_heap_config config{nullptr, meter.policy(), 0};
      tarn_heap_init(&heap, &config);
      tarn_heap_put(&heap, tarn_heap_alloc_aligned(&heap, size, align));
      const size_t calls = meter.calls;
      for (int i = 0; i < 100; i++) {
        tarn_heap_put(&heap, tarn_heap_alloc_aligned(&heap, size, align));
      }
      EXPECT_EQ(meter.calls, calls) << size << " " << align;
      tarn_heap_destroy(&heap);
    }
  }
}

TEST(LargeSpares, AreBounded) {
  Meter meter;
  tarn_heap heap;
  const tarn_heap_config config{nullptr, meter.policy(), 0};
  tarn_heap_init(&heap, &config);
  std::vector<void *> pieces(300);
  for (size_t i = 0; i < pieces.size(); i++) pieces[i] = tarn_heap_alloc(&heap, 200000 + i * 5000);
  for (void *piece : pieces) tarn_heap_put(&heap, piece);
  EXPECT_LE(meter.bytes, 64 * kMiB + 64 * kKiB);
  EXPECT_GT(meter.bytes, 32 * kMiB);
  EXPECT_EQ(tarn_heap_check(&heap), TARN_OK);
  tarn_heap_trim(&heap);
  EXPECT_EQ(meter.bytes, 0U);
  tarn_heap_destroy(&heap);
}

TEST(LargeArenaPiece, KeepsItsOldAddressIfAMarkOrACleanUpMayNeedIt) {
  for (const bool marks : {false, true}) {
    Fault fault;
    tarn_arena arena;
    const tarn_arena_config config{nullptr, fault.policy(), 0, 0, 0, nullptr, 0, 0};
    tarn_arena_init(&arena, &config);
    auto *piece = static_cast<char *>(std::memset(tarn_arena_alloc(&arena, kMiB), 'x', kMiB));
    if (marks) {
      (void)tarn_arena_mark(&arena);
    } else {
      tarn_arena_add_cleanup(
          &arena, [](void *text) { EXPECT_EQ(*static_cast<char *>(text), 'x'); }, piece);
    }
    EXPECT_NE(tarn_arena_resize(&arena, piece, kMiB, 2 * kMiB), piece);
    EXPECT_TRUE(tarn_arena_owns(&arena, piece) && piece[kMiB - 1] == 'x');
    tarn_arena_destroy(&arena);
  }
}

// `fill` takes and touches 48 MiB in small blocks. Then a malloc pins the top of glibc's heap.
template <typename Fill, typename Empty>
void ExpectTrimToLowerResidentMemory(Fill fill, Empty empty) {
  const size_t before = Resident();
  fill();
  const size_t rise = Resident() - before;
  void *volatile pin = malloc(100000);
  empty();
  EXPECT_GT(rise, 40 * kMiB);
  EXPECT_LT(Resident(), before + rise / 10);
  free(pin);
}

constexpr size_t kPiece = 1024;
constexpr size_t kPieces = 48 * kMiB / kPiece;

class TrimmedPool : public PoolFixture {};

TEST_P(TrimmedPool, IsNoLongerResidentOnTheDefaultPolicy) {
  if (!HasPlainMalloc()) GTEST_SKIP() << "the malloc is the sanitizer's";
  PoolOptions options;
  options.size = kPiece;
  ASSERT_EQ(pool_->Init(options), TARN_OK);
  ExpectTrimToLowerResidentMemory(
      [&] {
        for (size_t i = 0; i < kPieces; i++) std::memset(pool_->Get(), 1, kPiece);
      },
      [&] {
        pool_->Reset();
        pool_->Trim();
      });
  pool_->Destroy();
}

TARN_TEST_KINDS(TrimmedPool, Kind::kSlab, Kind::kShared);

TEST(Trimmed, AHeapOrAnArenaIsNoLongerResidentEvenThroughAFactory) {
  if (!HasPlainMalloc()) GTEST_SKIP() << "the malloc is the sanitizer's";
  tarn_caching factory;
  tarn_caching_init(&factory, nullptr);
  for (const tarn_policy *policy :
       {static_cast<const tarn_policy *>(nullptr), tarn_caching_policy(&factory)}) {
    tarn_heap heap;
    const tarn_heap_config heap_config{nullptr, policy, 0};
    tarn_heap_init(&heap, &heap_config);
    ExpectTrimToLowerResidentMemory(
        [&] {
          for (size_t i = 0; i < kPieces; i++) {
            std::memset(tarn_heap_alloc(&heap, kPiece), 1, kPiece);
          }
        },
        [&] {
          tarn_heap_reset(&heap);
          tarn_heap_trim(&heap);
          tarn_caching_trim(&factory);
        });
    tarn_heap_destroy(&heap);
    tarn_arena arena;
    const tarn_arena_config arena_config{nullptr, policy, 0, 4 * kPiece, 0, nullptr, 0, 0};
    tarn_arena_init(&arena, &arena_config);
    ExpectTrimToLowerResidentMemory(
        [&] {
          for (size_t i = 0; i < kPieces; i++) {
            std::memset(tarn_arena_alloc(&arena, kPiece), 1, kPiece);
          }
        },
        [&] {
          tarn_arena_reset(&arena);
          tarn_arena_trim(&arena);
          tarn_caching_trim(&factory);
        });
    tarn_arena_destroy(&arena);
  }
  tarn_caching_destroy(&factory);
}

}  // namespace
}  // namespace tarn_testing
