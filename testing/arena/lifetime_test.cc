// Marks, resets, clean-ups, children, and pools that live in an arena.
#include <deque>

#include "tarn/arena/internal/cleanup.h"
#include "tarn/pools/slab.h"
#include "testing/arena/arena_fixture.h"
#include "testing/support/damage.h"

namespace tarn_testing {
namespace {

class ArenaLifetime : public ArenaFixture {
 protected:
  // The clean-up adds `label` to the log, reading it from the arena's own memory.
  tarn_cleanup *LogAtEnd(tarn_arena *arena, char label) {
    struct Entry {
      std::string *log;
      char label;
    };
    Entry *entry = TARN_ARENA_NEW(arena, Entry);
    *entry = {&log_, label};
    const auto run = [](void *context) {
      *static_cast<Entry *>(context)->log += static_cast<Entry *>(context)->label;
    };
    return tarn_arena_add_cleanup(arena, run, entry);
  }

  static tarn_arena *Child(tarn_arena *parent) {
    tarn_arena *child = TARN_ARENA_NEW(parent, tarn_arena);
    EXPECT_EQ(tarn_arena_init_child(child, parent, nullptr), TARN_OK);
    return child;
  }

  std::string log_;
};

TEST_F(ArenaLifetime, RewindEndsOnlyWhatCameAfterTheMark) {
  const char *kept = Piece(100, 'k');
  const char *kept_large = Piece(100000, 'k');
  const size_t live = Stats().live;
  const tarn_mark outer = tarn_arena_mark(arena_);
  const char *middle = Piece(100, 'm');
  const tarn_mark inner = tarn_arena_mark(arena_);
  const char *large = Piece(500000);
  for (int i = 0; i < 200; i++) Piece(500);
  ASSERT_EQ(tarn_arena_rewind(arena_, inner), TARN_OK);
  EXPECT_TRUE(Holds(middle, 100, 'm'));
  EXPECT_FALSE(tarn_arena_owns(arena_, large));
  ASSERT_EQ(tarn_arena_rewind(arena_, outer), TARN_OK);
  EXPECT_EQ(Stats().live, live);
  EXPECT_FALSE(tarn_arena_owns(arena_, middle));
  EXPECT_EQ(Piece(100) == middle, !Watched());
  EXPECT_EQ(tarn_arena_owns(arena_, middle), !Watched());
  EXPECT_TRUE(Holds(kept, 100, 'k') && Holds(kept_large, 100000, 'k'));
}

TEST_F(ArenaLifetime, RefusesMarksThatHaveEnded) {
  Piece(1);
  const tarn_mark start = tarn_arena_mark(arena_);
  for (const size_t size : {10U, 4000U, 100000U}) {
    Piece(size);
    if (size == 4000) Piece(size);
    const tarn_mark later = tarn_arena_mark(arena_);
    ASSERT_EQ(tarn_arena_rewind(arena_, start), TARN_OK);
    EXPECT_EQ(tarn_arena_rewind(arena_, later), TARN_NOT_OWNED);
    EXPECT_EQ(fault_.TakeError(), TARN_NOT_OWNED);
  }
  EXPECT_EQ(tarn_arena_rewind(Child(arena_), start), TARN_NOT_OWNED);
  tarn_arena_reset(arena_);
  const char *piece = Piece(1000);
  EXPECT_EQ(tarn_arena_rewind(arena_, start), TARN_NOT_OWNED);
  EXPECT_TRUE(tarn_arena_owns(arena_, piece + 999));
}

TEST_F(ArenaLifetime, AWarmLoopCallsThePolicyNoMore) {
  if (Watched()) GTEST_SKIP() << "a checker delays reuse";
  size_t requests = 0;
  for (int round = 0; round < 10; round++) {
    for (const size_t size : {1U, 1U << 20, 1U, 70000U}) Piece(size);
    for (int i = 0; i < 300; i++) Piece(200);
    tarn_arena_reset(arena_);
    if (round == 0) requests = fault_.totals().requests;
  }
  EXPECT_EQ(fault_.totals().requests, requests);
  const size_t held = Stats().bytes_held;
  EXPECT_EQ(tarn_arena_trim(arena_), held);
  EXPECT_EQ(fault_.totals().blocks, 0U);
}

TEST_F(ArenaLifetime, KeptBlocksHoldEachPieceWhereNewOnesDid) {
  if (Watched()) GTEST_SKIP() << "a checker delays reuse";
  const auto serve = [this] {
    std::vector<char *> pieces;
    for (size_t i = 0; i < 3000; i++) {
      pieces.push_back(Piece(i * 37 % (i % 50 == 0 ? 1500 : 60), 'x', size_t{1} << i % 7 >> 1));
    }
    EXPECT_EQ(tarn_arena_check(arena_), TARN_OK);
    tarn_arena_reset(arena_);
    return pieces;
  };
  for (const size_t increment : {0U, 1U, 200U, 4000U}) {
    config_.increment = increment;
    ASSERT_EQ(Start(), TARN_OK);
    const std::vector<char *> in_new_blocks = serve();
    EXPECT_EQ(serve(), in_new_blocks) << "increment " << increment;
  }
}

TEST_F(ArenaLifetime, RewindingAtABlocksEdgeTakesOneBlock) {
  if (Watched()) GTEST_SKIP() << "a checker delays reuse";
  config_.increment = 1024;
  ASSERT_EQ(Start(), TARN_OK);
  Piece(1);
  while (tarn_arena_available(arena_, 16) > 100) Piece(16);
  for (int i = 0; i < 100; i++) {
    const tarn_mark mark = tarn_arena_mark(arena_);
    Piece(200);
    tarn_arena_rewind(arena_, mark);
  }
  EXPECT_EQ(fault_.totals().requests, 2U);
}

TEST_F(ArenaLifetime, RequestsLargerThanAnyKeptBlockAreWritableAndDoNotPileUp) {
  if (Watched()) GTEST_SKIP() << "a checker delays reuse";
  for (size_t size = 100; size < 300000; size += size / 8) {
    ASSERT_NE(Piece(size), nullptr);
    tarn_arena_reset(arena_);
    ASSERT_LE(Stats().blocks, 2U);
  }
}

TEST_F(ArenaLifetime, OneHugePieceAmongManyDoesNotMakeEveryBlockHuge) {
  if (Watched()) GTEST_SKIP() << "a checker delays reuse";
  config_.increment = 4096;
  ASSERT_EQ(Start(), TARN_OK);
  for (size_t round = 0; round < 100; round++) {
    for (size_t i = 0; i < 50; i++) tarn_arena_alloc(arena_, i == round * 37 % 50 ? 300000 : 5000);
    tarn_arena_reset(arena_);
  }
  EXPECT_LT(fault_.totals().peak_bytes, 3 * (300000 + 50 * 5000U));
}

TEST_F(ArenaLifetime, ChildrenEndFirstThenCleanUpsEachNewestFirst) {
  LogAtEnd(arena_, 'f');
  tarn_arena *older = Child(arena_);
  LogAtEnd(arena_, 'e');
  tarn_arena *newer = Child(arena_);
  LogAtEnd(older, 'd');
  LogAtEnd(Child(older), 'b');
  LogAtEnd(older, 'c');
  LogAtEnd(newer, 'a');
  tarn_arena_destroy(arena_);
  tarn_arena_destroy(arena_);
  EXPECT_EQ(log_, "abcdef");
  EXPECT_EQ(fault_.totals().blocks, 0U);
}

TEST_F(ArenaLifetime, RewindAndResetEndTheirOwnDependants) {
  LogAtEnd(arena_, 'd');
  tarn_arena *early = Child(arena_);
  const tarn_mark mark = tarn_arena_mark(arena_);
  LogAtEnd(Child(arena_), 'a');
  LogAtEnd(arena_, 'b');
  LogAtEnd(early, 'c');
  tarn_arena_rewind(arena_, mark);
  EXPECT_EQ(log_, "ab");
  tarn_arena_reset(arena_);
  tarn_arena_reset(arena_);
  EXPECT_EQ(log_, "abcd");
}

TEST_F(ArenaLifetime, AChildMayEndBeforeItsParentOrOutsideIt) {
  tarn_arena children[4];
  for (int i = 0; i < 4; i++) {
    ASSERT_EQ(tarn_arena_init_child(&children[i], arena_, &config_), TARN_OK);
    LogAtEnd(&children[i], static_cast<char>('0' + i));
  }
  for (const int i : {1, 3, 0}) tarn_arena_destroy(&children[i]);
  EXPECT_EQ(tarn_arena_check(arena_), TARN_OK);
  tarn_arena_reset(arena_);
  EXPECT_EQ(tarn_arena_destroy(&children[2]), 0U);
  EXPECT_EQ(log_, "1302");
  EXPECT_EQ(tarn_arena_init_child(arena_, arena_, nullptr), TARN_BAD_CONFIG);
  config_.initial = SIZE_MAX;
  EXPECT_EQ(tarn_arena_init_child(&children[0], arena_, &config_), TARN_TOO_LARGE);
}

TEST_F(ArenaLifetime, ADeepFamilyNeedsNoStack) {
  std::deque<tarn_arena> family(100000);
  tarn_arena *parent = arena_;
  for (tarn_arena &child : family) {
    ASSERT_EQ(tarn_arena_init_child(&child, parent, nullptr), TARN_OK);
    parent = &child;
  }
  LogAtEnd(parent, 'z');
  tarn_arena_reset(arena_);
  EXPECT_EQ(log_, "z");
}

TEST_F(ArenaLifetime, CleanUpsCanBeCancelled) {
  LogAtEnd(arena_, 'b');
  tarn_cleanup *cancelled = LogAtEnd(arena_, 'x');
  tarn_cleanup *stale = LogAtEnd(arena_, 'a');
  EXPECT_EQ(tarn_arena_cancel_cleanup(Child(arena_), stale), TARN_NOT_OWNED);
  for (tarn_cleanup *cleanup : {cancelled, cancelled, static_cast<tarn_cleanup *>(nullptr)}) {
    EXPECT_EQ(tarn_arena_cancel_cleanup(arena_, cleanup), TARN_OK);
  }
  tarn_arena_reset(arena_);
  EXPECT_EQ(log_, "ab");
  EXPECT_EQ(tarn_arena_cancel_cleanup(arena_, stale), TARN_NOT_OWNED);
  const char *piece = Piece(1000);
  EXPECT_EQ(tarn_arena_cancel_cleanup(arena_, stale), TARN_NOT_OWNED);
  EXPECT_TRUE(Holds(piece, 1000, 'x'));
  EXPECT_EQ(tarn_arena_add_cleanup(arena_, nullptr, nullptr), nullptr);
  config_.increment = 4096;
  ASSERT_EQ(Start(), TARN_OK);
  fault_.FailAt(1);
  EXPECT_EQ(tarn_arena_add_cleanup(
                arena_, [](void *) { FAIL(); }, nullptr),
            nullptr);
}

TEST_F(ArenaLifetime, ACleanUpMayAddMore) {
  static std::function<void()> add_more;
  add_more = [this] {
    LogAtEnd(arena_, 'b');
    LogAtEnd(Child(arena_), 'a');
    Piece(100000);
  };
  LogAtEnd(arena_, 'c');
  tarn_arena_add_cleanup(
      arena_, [](void *) { add_more(); }, nullptr);
  tarn_arena_reset(arena_);
  EXPECT_EQ(log_, "abc");
  EXPECT_EQ(Stats().live, 0U);
}

TEST_F(ArenaLifetime, AWipingDestroyLeavesNoSecretInAnyBlock) {
  static size_t secrets;
  tarn_policy policy{};
  policy.block_alloc = [](void *, size_t size, size_t) { return std::calloc(1, size); };
  policy.block_free = [](void *, void *block, size_t size, size_t) {
    secrets += std::string(static_cast<char *>(block), size).find("sssssssss") != std::string::npos
                   ? 1
                   : 0;
    std::free(block);
  };
  for (const bool wipe : {false, true}) {
    char storage[100] = {};
    secrets = 0;
    const tarn_arena_config config{"secret", &policy, 0, 0, 0, storage, sizeof storage, 0};
    ASSERT_EQ(tarn_arena_init(arena_, &config), TARN_OK);
    Piece(100, 's');
    std::memset(tarn_arena_alloc(Child(arena_), 50), 's', 50);
    Piece(100, 's');
    const tarn_mark mark = tarn_arena_mark(arena_);
    Piece(100000, 's');
    tarn_arena_rewind(arena_, mark);
    wipe ? tarn_arena_destroy_wiping(arena_) : tarn_arena_destroy(arena_);
    EXPECT_EQ(secrets, wipe ? 0U : 3U);
    EXPECT_TRUE(Holds(storage, 100, wipe ? '\0' : 's'));
  }
}

TEST_F(ArenaLifetime, PoolsCanLiveInAnArenaAndEndWithIt) {
  config_.max = 100000;
  ASSERT_EQ(Start(), TARN_OK);
  for (const bool destroy : {true, false, false}) {
    tarn_slab *pool = TARN_ARENA_NEW(arena_, tarn_slab);
    const tarn_slab_config config{"inner", tarn_arena_policy(arena_), 40, 0, 0, 0, 0, 0};
    ASSERT_EQ(tarn_slab_init(pool, &config), TARN_OK);
    while (void *object = tarn_slab_get(pool)) {
      ASSERT_TRUE(tarn_arena_owns(arena_, std::memset(object, 1, 40)));
    }
    EXPECT_EQ(fault_.TakeError(), TARN_NO_MEMORY);
    EXPECT_STREQ(fault_.totals().last_error.pool_name, "inner");
    EXPECT_TRUE(!destroy || tarn_slab_destroy(pool) > 100);
    tarn_arena_reset(arena_);
  }
}

TEST_F(ArenaLifetime, CheckNoticesDamage) {
  for (int i = 0; i < 30; i++) Piece(i % 10 == 0 ? 100000 : 900);
  const tarn_mark mark = tarn_arena_mark(arena_);
  Piece(100000);
  tarn_arena_rewind(arena_, mark);
  tarn_cleanup *cleanup = LogAtEnd(arena_, 'a');
  tarn_arena *child = Child(arena_);
  Damage damage_(fault_, [this] { return tarn_arena_check(arena_); });
  tarn_impl_arena &state = arena_->impl;
  TARN_EXPECT_NOTICED(state.limit, state.blocks.used->end + state.left + 1);
  TARN_EXPECT_NOTICED(state.left, SIZE_MAX / 2);
  // Under a checker no room is left inline, so this would only move the cursor.
  if (!Watched()) {
    TARN_EXPECT_NOTICED(state.limit, state.limit + 16);
  }
  TARN_EXPECT_NOTICED(state.retired, 1);
  TARN_EXPECT_NOTICED(state.capacity, 1);
  TARN_EXPECT_NOTICED(state.max, 1);
  TARN_EXPECT_NOTICED(state.blocks.depth, 1);
  TARN_EXPECT_NOTICED(state.large.used->end, state.large.used->end + 1);
  TARN_EXPECT_NOTICED(state.large.spare->next, state.large.spare);
  TARN_EXPECT_NOTICED(cleanup->self, nullptr);
  TARN_EXPECT_NOTICED(cleanup->older, cleanup);
  TARN_EXPECT_NOTICED(cleanup->older, reinterpret_cast<tarn_cleanup *>(&state));
  TARN_EXPECT_NOTICED(child->impl.parent, nullptr);
  TARN_EXPECT_NOTICED(child->impl.older_sibling, child);
  tarn_arena_reset(arena_);
}

}  // namespace
}  // namespace tarn_testing
