#include "tarn/pools/heap.h"

#include <gtest/gtest.h>

#include <csetjmp>
#include <cstring>
#include <random>

#include "testing/support/damage.h"
#include "testing/support/text.h"

namespace tarn_testing {
namespace {

// One of each way in which a piece is kept.
constexpr size_t kSizes[] = {1, 48, 1000, 5000, 70000, 300000};

class Heap : public ::testing::Test {
 protected:
  void SetUp() override { Start(0); }

  void TearDown() override {
    EXPECT_EQ(tarn_heap_check(&heap_), TARN_OK);
    EXPECT_EQ(stats().bytes_held, fault_.totals().bytes);
    EXPECT_EQ(fault_.TakeError(), TARN_OK);
    tarn_heap_destroy(&heap_);
  }

  void Start(size_t max) {
    tarn_heap_destroy(&heap_);
    const tarn_heap_config config{"heap %s", fault_.policy(), max};
    ASSERT_EQ(tarn_heap_init(&heap_, &config), TARN_OK);
  }

  char *Alloc(size_t size) { return static_cast<char *>(tarn_heap_alloc(&heap_, size)); }
  char *Resize(void *piece, size_t size) {
    return static_cast<char *>(tarn_heap_resize(&heap_, piece, size));
  }
  [[nodiscard]] tarn_stats stats() const { return tarn_heap_stats(&heap_); }

  // What put and resize both say of a bad pointer.
  tarn_status Refusal(void *pointer) {
    const size_t live = stats().live;
    EXPECT_FALSE(tarn_heap_owns(&heap_, pointer));
    EXPECT_EQ(tarn_heap_size_of(&heap_, pointer), 0U);
    const tarn_status status = tarn_heap_put(&heap_, pointer);
    EXPECT_EQ(fault_.TakeError(), status);
    EXPECT_EQ(Resize(pointer, 10), nullptr);
    EXPECT_EQ(fault_.TakeError(), status);
    EXPECT_EQ(stats().live, live);
    return status;
  }

  Fault fault_;
  tarn_heap heap_{};
};

TEST_F(Heap, OneThatIsZeroedOrDestroyedRefusesEverything) {
  char *piece = Alloc(10);
  EXPECT_EQ(tarn_heap_destroy(&heap_), 1U);
  EXPECT_EQ(tarn_heap_destroy(&heap_), 0U);
  EXPECT_EQ(Alloc(10), nullptr);
  EXPECT_EQ(fault_.TakeError(), TARN_BAD_CONFIG);
  EXPECT_EQ(Refusal(piece), TARN_NOT_OWNED);
  tarn_heap zeroed{};
  tarn_heap_reset(&zeroed);
  EXPECT_EQ(tarn_heap_alloc(&zeroed, 10), nullptr);
  EXPECT_FALSE(tarn_heap_owns(&zeroed, piece));
  EXPECT_EQ(tarn_heap_put(&zeroed, nullptr), TARN_OK);
  EXPECT_EQ(tarn_heap_check(&zeroed), TARN_OK);
  EXPECT_EQ(tarn_heap_trim(&zeroed) + tarn_heap_destroy(&zeroed), 0U);
}

TEST_F(Heap, EverySizeIsAlignedAndWastesLittle) {
  for (size_t size = 0; size < size_t{5} << 20; size += 1 + size / 1100 * size / 20) {
    char *piece = Alloc(size);
    const size_t usable = tarn_heap_size_of(&heap_, piece);
    ASSERT_TRUE(piece != nullptr && IsAligned(piece, alignof(max_align_t)));
    ASSERT_GE(usable, size);
    ASSERT_LE(usable, size > 128 ? size + size * 15 / 100 : size + 16);
    piece[0] = piece[usable - 1] = 1;
    ASSERT_EQ(tarn_heap_put(&heap_, piece), TARN_OK);
  }
}

TEST_F(Heap, AnyAlignmentHoldsThroughGrowthAndReuse) {
  for (int life = 0; life < 2; life++, tarn_heap_reset(&heap_)) {
    for (size_t align = 1; align <= 65536; align *= 2) {
      for (const size_t size : {size_t{0}, size_t{100}, align, align + 1, 3 * align}) {
        for (int i = 0; i < 4; i++) {
          void *piece = tarn_heap_alloc_aligned(&heap_, size, align);
          ASSERT_TRUE(piece != nullptr && IsAligned(piece, align));
          ASSERT_GE(tarn_heap_size_of(&heap_, piece), size);
        }
      }
    }
  }
  for (const size_t align : {3, 24, 100}) {
    EXPECT_EQ(tarn_heap_alloc_aligned(&heap_, 100, align), nullptr);
    EXPECT_EQ(fault_.TakeError(), TARN_BAD_CONFIG);
  }
}

TEST_F(Heap, SizesThatWrapAreRefusedAtOnce) {
  char *piece = Alloc(10);
  const size_t requests = fault_.totals().requests;
  for (const size_t size : {SIZE_MAX, SIZE_MAX - 15, SIZE_MAX / 2, SIZE_MAX / 2 + 2}) {
    EXPECT_TRUE(Alloc(size) == nullptr && fault_.TakeError() == TARN_TOO_LARGE);
    EXPECT_TRUE(Resize(piece, size) == nullptr && fault_.TakeError() == TARN_TOO_LARGE);
    EXPECT_TRUE(tarn_heap_calloc(&heap_, 2, size) == nullptr &&
                fault_.TakeError() == TARN_TOO_LARGE);
  }
  EXPECT_EQ(tarn_heap_alloc_aligned(&heap_, 1, SIZE_MAX / 2 + 1), nullptr);
  EXPECT_EQ(fault_.TakeError(), TARN_TOO_LARGE);
  EXPECT_TRUE(fault_.totals().requests == requests && tarn_heap_owns(&heap_, piece));
}

TEST_F(Heap, CallocZeroesAPieceThatWasUsed) {
  tarn_heap_put(&heap_, std::memset(Alloc(600), 1, 600));
  const auto *piece = static_cast<char *>(tarn_heap_calloc(&heap_, 200, 3));
  EXPECT_EQ(std::string(piece, 600), std::string(600, '\0'));
  EXPECT_NE(tarn_heap_calloc(&heap_, 0, SIZE_MAX), tarn_heap_calloc(&heap_, SIZE_MAX, 0));
}

TEST_F(Heap, EveryBadPutIsCaught) {
  tarn_heap other;
  tarn_heap_init(&other, nullptr);
  for (const size_t size : kSizes) {
    char *a = Alloc(size);
    char *b = Alloc(size);
    for (const size_t offset : {size_t{1}, size / 2 + 1, size - 1 + 1 / size}) {
      EXPECT_EQ(Refusal(a + offset), TARN_NOT_OWNED) << size;
      EXPECT_EQ(fault_.totals().last_error.object, a);
    }
    EXPECT_EQ(Refusal(tarn_heap_alloc(&other, size)), TARN_NOT_OWNED);
    EXPECT_EQ(Refusal(&other), TARN_NOT_OWNED);
    EXPECT_EQ(tarn_heap_put(&heap_, a) | tarn_heap_put(&heap_, b), TARN_OK);
    EXPECT_EQ(Refusal(a), TARN_DOUBLE_PUT) << size;
    a = Alloc(size);
    tarn_heap_reset(&heap_);
    EXPECT_EQ(Refusal(a), TARN_DOUBLE_PUT) << size;
    tarn_heap_trim(&heap_);
    EXPECT_EQ(Refusal(a), TARN_NOT_OWNED);
  }
  tarn_heap_destroy(&other);
}

TEST_F(Heap, ADoublePutIsCaughtWhereverThePieceNowLies) {
  std::vector<char *> pieces(3000);
  for (char *&piece : pieces) piece = Alloc(100);
  std::shuffle(pieces.begin() + 2000, pieces.end(), std::mt19937(1));
  for (size_t i = 10; i < pieces.size(); i++) ASSERT_EQ(tarn_heap_put(&heap_, pieces[i]), TARN_OK);
  for (size_t i = 10; i < pieces.size(); i++) ASSERT_EQ(Refusal(pieces[i]), TARN_DOUBLE_PUT);
}

// A reset leaves so few slabs that they need no table, and the table that they had.
TEST_F(Heap, GrowsAgainAfterLosingMostOfItsSlabs) {
  for (size_t size = 16; size <= 144; size += 16) ASSERT_NE(Alloc(size), nullptr);
  tarn_heap_reset(&heap_);
  for (int i = 0; i < 20000; i++) ASSERT_NE(Alloc(64), nullptr);
}

TEST_F(Heap, ResizeKeepsContentsAndStaysInPlaceWhenItCan) {
  for (const size_t from : kSizes) {
    for (const size_t to : kSizes) {
      char *piece = static_cast<char *>(std::memset(Resize(nullptr, from), 'x', from));
      char *resized = Resize(piece, to);
      const size_t kept = std::min(from, to);
      ASSERT_EQ(std::string(resized, kept), std::string(kept, 'x'));
      EXPECT_EQ(resized == piece, from == to || (from == 48 && to == 1)) << from << " " << to;
      EXPECT_GE(tarn_heap_size_of(&heap_, resized), to);
      EXPECT_TRUE(stats().live == 1 && tarn_heap_put(&heap_, resized) == TARN_OK);
    }
  }
  char *piece = Alloc(1000);
  for (const size_t size : {1024, 600, 1010}) EXPECT_EQ(Resize(piece, size), piece);
  EXPECT_TRUE(tarn_heap_owns(&heap_, Resize(piece, 0)));
}

TEST_F(Heap, AFailedResizeLeavesThePieceAndShrinkingNeverFails) {
  Start(12000);
  char *piece = static_cast<char *>(std::memset(Alloc(9000), 'x', 9000));
  EXPECT_TRUE(Resize(piece, 11900) == nullptr && fault_.TakeError() == TARN_FULL);
  EXPECT_EQ(std::string(piece, 9000), std::string(9000, 'x'));
  fault_.FailFromNowOn();
  EXPECT_EQ(Resize(piece, 4000), piece);
}

TEST_F(Heap, TheLimitIsNeverPassedAndOnePieceMayTakeNearlyAllOfIt) {
  for (size_t max = 1; max < 3000000; max += 1 + max / 3) {
    Start(max);
    for (size_t size = 1; Alloc(size) != nullptr;) size += 1 + size / 8;
    EXPECT_EQ(fault_.TakeError(), TARN_FULL);
    tarn_heap_reset(&heap_);
    EXPECT_TRUE(max < 3000 || Alloc(max - 1500) != nullptr) << max;
    EXPECT_LE(stats().peak_bytes_held, max);
  }
}

TEST_F(Heap, WhicheverBlockIsRefusedNothingIsLost) {
  for (size_t k = 1, failures = 0; failures == k - 1; k++, failures = fault_.totals().failures) {
    Start(0);
    fault_.FailAt(k);
    size_t live = 0;
    for (size_t i = 0; i < 400; i++) {
      const size_t size = i % 100 == 99 ? 70000 : kSizes[i % 3];
      if (Alloc(size) == nullptr) {
        ASSERT_EQ(fault_.TakeError(), TARN_NO_MEMORY);
        ASSERT_NE(Alloc(size), nullptr);
      }
      ASSERT_EQ(stats().live, ++live);
    }
    ASSERT_EQ(tarn_heap_check(&heap_), TARN_OK);
  }
  EXPECT_GT(fault_.totals().failures, 20U);
}

TEST_F(Heap, AFailureLeavesAnUnusedHeapHoldingNothing) {
  EXPECT_TRUE(Alloc(size_t{3} << 29) == nullptr && fault_.TakeError() != TARN_OK);
  EXPECT_EQ(stats().bytes_held, 0U);
}

TEST_F(Heap, TheHandlerMayLeaveByLongjmp) {
  static std::jmp_buf escape;
  tarn_policy policy{};
  policy.on_error = [](void * /*context*/, const tarn_error * /*error*/) {
    std::longjmp(escape, 1);
  };
  const tarn_heap_config config{nullptr, &policy, 20000};
  tarn_heap_init(&heap_, &config);
  if (setjmp(escape) == 0) {
    for (;;) Alloc(100);
  }
  EXPECT_EQ(tarn_heap_check(&heap_), TARN_OK);
  EXPECT_GT(tarn_heap_destroy(&heap_), 50U);
}

TEST_F(Heap, TheDumpSaysWhatATrimGivesBack) {
  std::vector<char *> pieces(3000);
  for (size_t i = 0; i < pieces.size(); i++) pieces[i] = Alloc(i < 2000 ? 200 : 48);
  for (size_t i = 0; i < 2990; i++) tarn_heap_put(&heap_, pieces[i]);
  std::string dump;
  tarn_heap_dump_to(&heap_, TARN_DUMP_JSON, AppendTo, &dump);
  EXPECT_EQ(NumberIn(dump, "live_bytes"), 480U);
  EXPECT_EQ(NumberIn(dump, "sparse"), 1U);
  EXPECT_GT(NumberIn(dump, "empty"), 10U);
  EXPECT_EQ(NumberIn(dump, "trimmable"), tarn_heap_trim(&heap_));
}

TEST_F(Heap, CheckNoticesDamage) {
  std::vector<char *> pieces(3000);
  for (char *&piece : pieces) piece = Alloc(48);
  for (size_t i = 0; i < 2000; i++) tarn_heap_put(&heap_, pieces[i]);
  Damage damage_(fault_, [&] { return tarn_heap_check(&heap_); });
  tarn_impl_heap &state = heap_.impl;
  tarn_impl_set &set = *state.store.sets;
  tarn_impl_header &slab = *state.store.directory.oldest;
  TARN_EXPECT_NOTICED(state.spares.bytes, 1);
  TARN_EXPECT_NOTICED(state.quick[2], nullptr);
  TARN_EXPECT_NOTICED(state.regular[80], &set);
  TARN_EXPECT_NOTICED(state.store.directory.table->tombstones, 1000);
  TARN_EXPECT_NOTICED(set.next, &set);
  TARN_EXPECT_NOTICED(set.idle_bytes, 1);
  TARN_EXPECT_NOTICED(set.lists[TARN_IMPL_DRAINING], &slab);
  TARN_EXPECT_NOTICED(set.active, nullptr);
  TARN_EXPECT_NOTICED(set.slots.taken, 1);
  TARN_EXPECT_NOTICED(slab.bytes, 1);
  TARN_EXPECT_NOTICED(slab.set, nullptr);
  TARN_EXPECT_NOTICED(slab.divisor.inverse, 7);
  TARN_EXPECT_NOTICED(slab.older, &slab);
}

}  // namespace
}  // namespace tarn_testing
