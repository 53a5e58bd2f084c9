// Allocating, copying and resizing pieces.
#include <sys/mman.h>

#include <cwchar>

#include "tarn/factory/policies.h"
#include "testing/arena/arena_fixture.h"

namespace tarn_testing {
namespace {

using Arena = ArenaFixture;

TEST_F(Arena, PiecesAreDisjointAndAlignedForAnyTypeThatFits) {
  EXPECT_EQ(fault_.totals().requests, 0U);
  std::vector<char *> pieces;
  for (size_t i = 0; i < 3000; i++) {
    const size_t size = 1 + i * 7 % 97;
    pieces.push_back(Piece(size, static_cast<char>(i)));
    const size_t fits = size_t{1} << tarn_impl_highest_bit(size);
    ASSERT_TRUE(IsAligned(pieces[i], std::min(fits, alignof(max_align_t))));
  }
  for (size_t i = 0; i < pieces.size(); i++) {
    ASSERT_TRUE(Holds(pieces[i], 1 + i * 7 % 97, static_cast<char>(i)));
    ASSERT_TRUE(tarn_arena_owns(arena_, pieces[i]));
  }
  EXPECT_FALSE(tarn_arena_owns(arena_, &pieces));
  EXPECT_FALSE(tarn_arena_owns(arena_, nullptr));
  EXPECT_EQ(Stats().bytes_held, fault_.totals().bytes);
  EXPECT_EQ(Stats().peak_bytes_held, fault_.totals().peak_bytes);
  const size_t live = Stats().live;
  EXPECT_EQ(tarn_arena_destroy(arena_), live);
}

TEST_F(Arena, KeepsEveryAlignmentOnStorageAtEveryOffsetAndAfterSpilling) {
  for (size_t offset = 0; offset < 64; offset++) {
    std::vector<char> buffer(offset + 301);
    ASSERT_EQ(StartOn(&buffer[offset], 301, 512), TARN_OK);
    for (int round = 0; round < 2; round++) {
      for (size_t align = 1; align <= 4096; align *= 2) {
        const char *piece = Piece(1 + align % 23, 'x', align);
        ASSERT_TRUE(piece != nullptr && IsAligned(piece, align)) << align;
      }
      tarn_arena_reset(arena_);
    }
    tarn_arena_destroy(arena_);
  }
}

TEST_F(Arena, EveryTinyStorageFitsExactlyAndNoMore) {
  for (size_t size = 0; size < 130; size++) {
    std::vector<char> buffer(size + 3);
    ASSERT_EQ(StartOn(&buffer[3], size), TARN_OK);
    for (size_t used = 0; used < size; used++) {
      const tarn_mark mark = tarn_arena_mark(arena_);
      const size_t room = tarn_arena_available(arena_, 16);
      EXPECT_EQ(Piece(room + 1, 'x', 16), nullptr);
      EXPECT_EQ(fault_.TakeError(), TARN_FULL);
      if (room != 0) {
        EXPECT_EQ(Piece(room, 'x', 16) + room, buffer.data() + buffer.size());
      }
      ASSERT_EQ(tarn_arena_rewind(arena_, mark), TARN_OK);
      ASSERT_EQ(Piece(1), &buffer[3 + used]);
    }
    EXPECT_NE(Piece(0), nullptr);
    EXPECT_EQ(tarn_arena_destroy(arena_), size);
    std::fill(buffer.begin(), buffer.end(), 0);
  }
  EXPECT_EQ(fault_.totals().requests, 0U);
}

TEST_F(Arena, AllOfTheInitialBlockIsUsable) {
  config_.initial = 1000;
  ASSERT_EQ(Start(), TARN_OK);
  EXPECT_NE(Piece(1000), nullptr);
  EXPECT_EQ(fault_.totals().bytes, 1000U);
  tarn_arena_reset(arena_);
  EXPECT_EQ(tarn_arena_trim(arena_), 0U);
}

TEST_F(Arena, RefusesSizesThatWrapAtOnce) {
  Piece(3);
  const tarn_stats before = Stats();
  for (const size_t size :
       {SIZE_MAX, SIZE_MAX - 15, SIZE_MAX - 100, SIZE_MAX / 2, SIZE_MAX / 2 + 1, SIZE_MAX / 4}) {
    for (const size_t align : {0U, 1U, 4096U}) {
      EXPECT_EQ(tarn_arena_alloc_aligned(arena_, size, align), nullptr);
      EXPECT_EQ(fault_.TakeError(), TARN_TOO_LARGE);
      EXPECT_EQ(fault_.totals().last_error.size, size);
    }
    EXPECT_EQ(tarn_arena_calloc(arena_, size, 8), nullptr);
    EXPECT_EQ(fault_.TakeError(), TARN_TOO_LARGE);
    EXPECT_EQ(tarn_arena_reserve(arena_, size), TARN_TOO_LARGE);
    EXPECT_EQ(fault_.TakeError(), TARN_TOO_LARGE);
  }
  const size_t root = size_t{1} << (4 * sizeof(size_t));
  EXPECT_EQ(tarn_arena_alloc_array(arena_, root, root, 1), nullptr);
  EXPECT_EQ(fault_.TakeError(), TARN_TOO_LARGE);
  EXPECT_EQ(tarn_arena_alloc_aligned(arena_, 1, SIZE_MAX / 2 + 1), nullptr);
  EXPECT_EQ(fault_.TakeError(), TARN_TOO_LARGE);
  EXPECT_EQ(tarn_arena_alloc_aligned(arena_, 1, 12), nullptr);
  EXPECT_EQ(fault_.TakeError(), TARN_BAD_CONFIG);
  EXPECT_EQ(tarn_arena_available(arena_, 12), 0U);
  EXPECT_EQ(Stats().live, before.live);
  EXPECT_EQ(fault_.totals().requests, 1U);
  EXPECT_NE(tarn_arena_calloc(arena_, SIZE_MAX, 0), nullptr);
}

TEST_F(Arena, RefusesBadConfigsAndIsInertAfterwards) {
  const std::pair<tarn_arena_config, tarn_status> cases[] = {
      {{"a", nullptr, SIZE_MAX, 0, 0, nullptr, 0, 0}, TARN_TOO_LARGE},
      {{"a", nullptr, 0, SIZE_MAX - 1, 0, nullptr, 0, 0}, TARN_TOO_LARGE},
      {{"a", nullptr, 200, 0, 100, nullptr, 0, 0}, TARN_BAD_CONFIG},
      {{"a", nullptr, 0, TARN_NO_GROWTH, 0, nullptr, 0, 0}, TARN_BAD_CONFIG},
      {{"a", nullptr, 0, 0, 0, nullptr, 64, 0}, TARN_BAD_CONFIG},
  };
  for (const auto &[config, status] : cases) {
    config_ = config;
    EXPECT_EQ(Start(), status);
    EXPECT_EQ(fault_.TakeError(), status);
    EXPECT_EQ(Piece(1), nullptr);
    EXPECT_EQ(fault_.TakeError(), TARN_BAD_CONFIG);
    tarn_arena child;
    EXPECT_EQ(tarn_arena_init_child(&child, arena_, nullptr), TARN_BAD_CONFIG);
    EXPECT_EQ(tarn_arena_destroy(&child), 0U);
    EXPECT_EQ(tarn_arena_reserve(arena_, 1), TARN_BAD_CONFIG);
    EXPECT_EQ(tarn_arena_rewind(arena_, tarn_arena_mark(arena_)), TARN_NOT_OWNED);
    tarn_arena_reset(arena_);
    EXPECT_EQ(tarn_arena_trim(arena_) + tarn_arena_available(arena_, 1) + Stats().live, 0U);
    EXPECT_FALSE(tarn_arena_owns(arena_, arena_));
    fault_.TakeError();
  }
}

TEST_F(Arena, StaysWithinItsLimitAndUsesMostOfIt) {
  config_.max = 20000;
  ASSERT_EQ(Start(), TARN_OK);
  while (Piece(100) != nullptr) continue;
  EXPECT_EQ(fault_.TakeError(), TARN_FULL);
  EXPECT_GT(Stats().live, 19000U);
  tarn_arena_reset(arena_);
  EXPECT_EQ(Piece(20000), nullptr);
  EXPECT_GT(Stats().bytes_held, 19000U) << "a refusal keeps the spare blocks";
  EXPECT_NE(Piece(19000), nullptr) << "spare blocks make way";
  EXPECT_LE(fault_.totals().peak_bytes, 20000U);
}

TEST_F(Arena, ALargeRequestDoesNotWasteTheCurrentBlock) {
  char *before = Piece(16);
  for (const size_t size : {1000000U, 4000U}) {
    const size_t held = Stats().bytes_held;
    Piece(100);
    EXPECT_TRUE(tarn_arena_owns(arena_, Piece(size) + size - 1));
    EXPECT_LT(Stats().bytes_held - held, size + 128);
    EXPECT_TRUE(IsInside(Piece(16), 16, before, 512));
  }
}

TEST_F(Arena, AllocationReadsNoOldBlock) {
  if (Watched()) GTEST_SKIP() << "checkers dislike mprotect";
  tarn_pages pages;
  tarn_pages_init(&pages, nullptr);
  const auto page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  const tarn_arena_config config{"paged", tarn_pages_policy(&pages), 0, page, 0, nullptr, 0, 0};
  tarn_arena arena;
  ASSERT_EQ(tarn_arena_init(&arena, &config), TARN_OK);
  std::vector<char *> blocks;
  while (blocks.size() < 10000) {
    auto *piece = static_cast<char *>(tarn_arena_alloc(&arena, 500));
    char *block = piece - reinterpret_cast<uintptr_t>(piece) % page;
    if (!blocks.empty() && block == blocks.back()) continue;
    ASSERT_TRUE(blocks.empty() || mprotect(blocks.back(), page, PROT_NONE) == 0);
    blocks.push_back(block);
  }
  for (char *block : blocks) mprotect(block, page, PROT_READ | PROT_WRITE);
  EXPECT_EQ(tarn_arena_stats(&arena).blocks, 10000U);
  tarn_arena_destroy(&arena);
}

TEST_F(Arena, SurvivesTheFailureOfEachBlock) {
  config_.increment = 8192;
  config_.initial = 100;
  for (size_t k = 1; k <= 12; k++) {
    fault_.FailAt(k);
    size_t failures = Start() != TARN_OK ? 1 : 0;
    ASSERT_TRUE(failures == 0 || Start() == TARN_OK);
    for (size_t i = 0; i < 100; i++) {
      const tarn_stats before = Stats();
      if (Piece(i % 10 == 0 ? 300000 : 900) != nullptr) continue;
      failures++;
      EXPECT_EQ(Stats().live, before.live);
      EXPECT_EQ(Stats().bytes_held, before.bytes_held);
    }
    EXPECT_EQ(failures, 1U);
    EXPECT_EQ(fault_.TakeError(), TARN_NO_MEMORY);
    EXPECT_EQ(tarn_arena_check(arena_), TARN_OK);
  }
}

TEST_F(Arena, AReservedPieceNeedsNoBlock) {
  for (const size_t size : {0U, 10U, 10U, 3000U, 100000U}) {
    ASSERT_EQ(tarn_arena_reserve(arena_, size), TARN_OK);
    fault_.FailAt(1);
    EXPECT_TRUE(size == 0 || Piece(size) != nullptr);
    fault_.FailAt(0);
  }
}

TEST_F(Arena, ZeroedAndTypedForms) {
  struct alignas(128) Wide {
    char bytes[128];
  };
  Piece(3000);
  tarn_arena_reset(arena_);
  EXPECT_TRUE(Holds(tarn_arena_calloc(arena_, 10, 33), 330, 0));
  const Wide *wide = TARN_ARENA_NEW_ARRAY(arena_, Wide, 3);
  EXPECT_TRUE(IsAligned(wide, 128) && Holds(wide, 3 * sizeof *wide, 0));
  EXPECT_EQ(*TARN_ARENA_NEW(arena_, double), 0.0);
}

TEST_F(Arena, CopiesBytesAndStrings) {
  const char unterminated[] = {'a', 'b', 'c'};
  EXPECT_STREQ(tarn_arena_strdup(arena_, "100%s"), "100%s");
  EXPECT_STREQ(tarn_arena_strdup(arena_, ""), "");
  EXPECT_STREQ(tarn_arena_strndup(arena_, unterminated, 3), "abc");
  EXPECT_STREQ(tarn_arena_strndup(arena_, "ab", SIZE_MAX), "ab");
  EXPECT_STREQ(tarn_arena_strndup(arena_, nullptr, 0), "");
  EXPECT_EQ(std::memcmp(tarn_arena_memdup(arena_, "a\0b", 3), "a\0b", 3), 0);
  EXPECT_NE(tarn_arena_memdup(arena_, nullptr, 0), nullptr);
  EXPECT_EQ(tarn_arena_strdup(arena_, nullptr), nullptr);
  EXPECT_EQ(fault_.TakeError(), TARN_BAD_CONFIG);
  EXPECT_EQ(tarn_arena_strndup(arena_, nullptr, 1), nullptr);
  EXPECT_EQ(tarn_arena_memdup(arena_, nullptr, 1), nullptr);
}

TEST_F(Arena, FormatsStringsOfAnyLength) {
  for (const size_t length : {0U, 252U, 253U, 254U, 10000U}) {
    const std::string text(length, 't');
    EXPECT_EQ(tarn_arena_printf(arena_, "%s-%d", text.c_str(), 7), text + "-7");
  }
  EXPECT_EQ(tarn_arena_printf(arena_, "%lc", static_cast<wint_t>(0xd800)), nullptr);
  EXPECT_EQ(fault_.TakeError(), TARN_BAD_CONFIG);
  config_.initial = 4;
  config_.increment = TARN_NO_GROWTH;
  ASSERT_EQ(Start(), TARN_OK);
  EXPECT_EQ(tarn_arena_printf(arena_, "%d", 1234), nullptr);
  EXPECT_EQ(tarn_arena_strdup(arena_, "1234"), nullptr);
  EXPECT_EQ(tarn_arena_memdup(arena_, "1234", 5), nullptr);
  EXPECT_STREQ(tarn_arena_printf(arena_, "%d", 123), "123");
}

template <typename... Values>
void ExpectAsTheCLibrary(tarn_arena *arena, const char *format, Values... values) {
  char expected[1000];
  (void)std::snprintf(expected, sizeof expected, format, values...);
  EXPECT_STREQ(tarn_arena_printf(arena, format, values...), expected) << format;
}

TEST_F(Arena, FormatsAsTheCLibraryDoesWhateverRoomIsLeft) {
  const std::string text(300, 't');
  const char unterminated[] = {'a', 'b', 'c'};
  config_.initial = 1000;
  for (size_t taken = 400; taken <= 1000; taken += 13) {
    ASSERT_EQ(Start(), TARN_OK);
    Piece(taken);
    ExpectAsTheCLibrary(arena_, "%d<%s>%d", INT_MIN, text.c_str(), INT_MAX);
    ExpectAsTheCLibrary(arena_, "%i %u %x %c%%", 0, UINT_MAX, 0xbeefU, 'c');
    ExpectAsTheCLibrary(arena_, "%ld %lu %lx", LONG_MIN, ULONG_MAX, ULONG_MAX);
    ExpectAsTheCLibrary(arena_, "%lld %llu %llx", LLONG_MIN, ULLONG_MAX, 1ULL << 63);
    ExpectAsTheCLibrary(arena_, "%zu %zd %zx", SIZE_MAX, PTRDIFF_MIN, size_t{255});
    ExpectAsTheCLibrary(arena_, "%.*s|%.*s|%.*s", 3, unterminated, -1, "all", 9, "short");
    ExpectAsTheCLibrary(arena_, "%s %d %5.2f %-4d| %hhu %ls", text.c_str(), 1, 2.5, 7, 300,
                        L"wide");
    ExpectAsTheCLibrary(arena_, "%2$s %1$d", 1, "positional");
  }
}

TEST_F(Arena, TheLastPieceIsResizedInPlace) {
  for (const size_t size : {100U, 100000U}) {
    char *piece = Piece(size, 'a');
    const size_t live = Stats().live;
    EXPECT_EQ(tarn_arena_resize(arena_, piece, size, 10), piece);
    EXPECT_EQ(Stats().live, live - size + 10);
    EXPECT_EQ(tarn_arena_resize(arena_, piece, 10, size), piece);
    EXPECT_TRUE(Holds(piece, 10, 'a'));
    std::memset(piece, 'b', size);
  }
}

TEST_F(Arena, AnEmptyPieceCanGrowAfterThePieceBeforeItHasShrunk) {
  char *before = Piece(64);
  char *empty = Piece(0);
  EXPECT_EQ(tarn_arena_resize(arena_, before, 64, 8), before);
  EXPECT_NE(tarn_arena_resize(arena_, empty, 0, 32), nullptr);
  EXPECT_TRUE(Holds(before, 8, 'x'));
}

TEST_F(Arena, ResizeKeepsContentsWhereverThePieceGoes) {
  for (const bool last : {true, false}) {
    auto *piece = static_cast<char *>(tarn_arena_resize(arena_, nullptr, 0, 1));
    *piece = 'k';
    size_t size = 1;
    for (const size_t next : {50U, 5000U, 30U, 3000U, 400000U, 400001U, 0U, 9U}) {
      const char *neighbour = last ? nullptr : Piece(8, 'n');
      piece = static_cast<char *>(tarn_arena_resize(arena_, piece, size, next));
      ASSERT_TRUE(Holds(piece, std::min(size, next), 'k'));
      std::memset(piece, 'k', next);
      size = next;
      ASSERT_TRUE(last || Holds(neighbour, 8, 'n'));
    }
  }
}

TEST_F(Arena, AppendingToAPieceTakesLinearMemory) {
  for (const size_t increment : {0U, 4096U}) {
    config_.increment = increment;
    ASSERT_EQ(Start(), TARN_OK);
    void *piece = nullptr;
    for (size_t size = 0; size < 300000; size += 64) {
      piece = tarn_arena_resize(arena_, piece, size, size + 64);
    }
    EXPECT_LT(Stats().bytes_held, 5 * 300000U);
  }
  config_.max = 26000;
  ASSERT_EQ(Start(), TARN_OK);
  EXPECT_NE(tarn_arena_resize(arena_, Piece(10000), 10000, 15000), nullptr) << "with no headroom";
}

TEST_F(Arena, ALimitHoldsAboutAsMuchUnderAChecker) {
  for (const size_t max : {4096U, 65536U}) {
    config_.max = max;
    ASSERT_EQ(Start(), TARN_OK);
    size_t pieces = 0;
    while (Piece(8) != nullptr) pieces++;
    EXPECT_GT(pieces * 8, max - max / 32);
    tarn_arena_reset(arena_);
    Piece(1);
    EXPECT_NE(Piece(tarn_arena_available(arena_, 16)), nullptr);
    tarn_arena_reset(arena_);
    EXPECT_NE(Piece(max - 48), nullptr);
  }
}

TEST_F(Arena, AFailedResizeLeavesThePieceAlone) {
  char *piece = Piece(100, 'a');
  EXPECT_EQ(tarn_arena_resize(arena_, piece, 100, SIZE_MAX), nullptr);
  EXPECT_EQ(fault_.TakeError(), TARN_TOO_LARGE);
  EXPECT_EQ(tarn_arena_resize(arena_, piece, 101, 200), nullptr);
  EXPECT_EQ(fault_.TakeError(), TARN_NOT_OWNED);
  EXPECT_EQ(tarn_arena_resize(arena_, &config_, 1, 2), nullptr);
  EXPECT_EQ(fault_.TakeError(), TARN_NOT_OWNED);
  EXPECT_TRUE(Holds(piece, 100, 'a'));
}

TEST_F(Arena, APieceFromBeforeAMarkSurvivesAResizeAndTheRewind) {
  for (const size_t size : {100U, 100000U}) {
    char *piece = Piece(size + 50, 'a');
    tarn_arena_resize(arena_, piece, size + 50, size);
    const tarn_mark mark = tarn_arena_mark(arena_);
    EXPECT_NE(tarn_arena_resize(arena_, piece, size, size + 50), piece);
    ASSERT_EQ(tarn_arena_rewind(arena_, mark), TARN_OK);
    EXPECT_EQ(tarn_arena_resize(arena_, piece, size, 10), piece);
    EXPECT_EQ(tarn_arena_rewind(arena_, mark), TARN_OK);
    EXPECT_TRUE(Holds(piece, 10, 'a'));
  }
}

}  // namespace
}  // namespace tarn_testing
