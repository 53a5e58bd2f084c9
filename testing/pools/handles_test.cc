#include "tarn/pools/handles.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <csetjmp>
#include <cstring>
#include <functional>
#include <random>
#include <set>

#include "tarn/factory/policies.h"
#include "testing/support/damage.h"
#include "testing/support/text.h"

namespace tarn_testing {
namespace {

using List = std::vector<tarn_handle>;

class Handles : public ::testing::Test {
 protected:
  void SetUp() override {
    policy_.context = this;
    policy_.block_alloc = [](void *context, size_t size, size_t align) {
      auto *self = static_cast<Handles *>(context);
      self->before_alloc_();
      return tarn_policy_alloc(self->fault_.policy(), size, align);
    };
    policy_.block_free = [](void *context, void *block, size_t size, size_t align) {
      auto *self = static_cast<Handles *>(context);
      tarn_policy_free(self->fault_.policy(), block, size, align);
      self->after_free_();
    };
    policy_.on_error = [](void *context, const tarn_error *error) {
      auto *self = static_cast<Handles *>(context);
      tarn_policy_report(self->fault_.policy(), error);
      if (self->jumps_) std::longjmp(self->jump_, 1);  // NOLINT(cert-err52-cpp)
    };
    config_.policy = &policy_;
    config_.size = 24;
    ASSERT_EQ(Start(), TARN_OK);
  }

  void TearDown() override {
    before_alloc_ = after_free_ = [] {};
    EXPECT_EQ(tarn_handles_check(&pool_), TARN_OK);
    EXPECT_EQ(Stats().bytes_held, fault_.totals().bytes);
    tarn_handles_destroy(&pool_);
  }

  tarn_status Start() {
    tarn_handles_destroy(&pool_);
    return tarn_handles_init(&pool_, &config_);
  }

  void *At(tarn_handle handle) { return tarn_handles_at(&pool_, handle); }
  tarn_stats Stats() { return tarn_handles_stats(&pool_); }

  List Get(size_t count) {
    List handles(count);
    for (tarn_handle &handle : handles) {
      handle = tarn_handles_get(&pool_);
      if (At(handle) == nullptr) throw std::runtime_error("get failed");
      std::memset(At(handle), 0x5a, config_.size);
    }
    return handles;
  }

  void Put(const List &handles) {
    for (const tarn_handle handle : handles) ASSERT_EQ(tarn_handles_put(&pool_, handle), TARN_OK);
  }

  List Live() {
    List live;
    tarn_iter iter = TARN_ITER_INIT;
    while (const tarn_handle handle = tarn_handles_next(&pool_, &iter)) live.push_back(handle);
    return live;
  }

  static List Shuffled(List handles) {
    std::shuffle(handles.begin(), handles.end(), std::mt19937(handles.size()));
    return handles;
  }

  void ExpectRefused(tarn_handle handle, tarn_status status) {
    const List before = Live();
    EXPECT_EQ(At(handle), nullptr);
    EXPECT_EQ(tarn_handles_put(&pool_, handle), status) << handle;
    EXPECT_EQ(fault_.TakeError(), status);
    EXPECT_EQ(Live(), before);
  }

  // Leaves a free entry as the gets and puts up to that generation would.
  void SkipTo(size_t index, uint64_t generation) {
    uint64_t &handle = pool_.impl_table.entries[index].handle;
    handle = generation << 32 | (handle & UINT32_MAX);
  }

  Fault fault_;
  tarn_policy policy_{};
  std::function<void()> before_alloc_ = [] {}, after_free_ = [] {};
  bool jumps_ = false;
  std::jmp_buf jump_{};
  tarn_handles_config config_{};
  tarn_handles pool_{};
  Damage damage_{fault_, [this] { return tarn_handles_check(&pool_); }};
};

TEST_F(Handles, LeadToObjectsThatNeverMoveAndBack) {
  const tarn_handle first = Get(1)[0];
  char *object = static_cast<char *>(At(first));
  for (const tarn_handle handle : Get(3000)) ASSERT_EQ(tarn_handles_of(&pool_, At(handle)), handle);
  EXPECT_EQ(At(first), object);
  EXPECT_EQ(tarn_handles_of(&pool_, object + 1), 0U);
  EXPECT_EQ(tarn_handles_of(&pool_, &first), 0U);
  EXPECT_EQ(tarn_handles_of(&pool_, nullptr), 0U);
  Put({first});
  EXPECT_EQ(tarn_handles_of(&pool_, object), 0U);
  EXPECT_EQ(fault_.TakeError(), TARN_OK);
  EXPECT_EQ(tarn_handles_destroy(&pool_), 3000U);
}

TEST_F(Handles, StayStaleAfterReuseResetAndTrim) {
  const std::function<void(const List &)> endings[] = {
      [&](const List &handles) { Put(Shuffled(handles)); },
      [&](const List &) { tarn_handles_reset(&pool_); }};
  std::set<tarn_handle> stale;
  for (size_t round = 0; round < 12; round++) {
    const List live = Get(round % 3 == 0 ? 100 : 10);
    for (const tarn_handle handle : stale) ExpectRefused(handle, TARN_DOUBLE_PUT);
    endings[round % 2](live);
    if (round % 4 >= 2) tarn_handles_trim(&pool_);
    for (const tarn_handle handle : live) {
      ASSERT_TRUE(stale.insert(handle).second);
      ExpectRefused(handle, TARN_DOUBLE_PUT);
    }
  }
}

TEST_F(Handles, AnyOtherValueIsSafeToLookUpAndIsNotOwned) {
  const List handles = Get(3);
  Put({handles[1], 0});
  EXPECT_EQ(At(0), nullptr);
  for (const tarn_handle handle : handles) {
    for (int bit = 2; bit < 64; bit++) {
      const tarn_handle forged = handle ^ uint64_t { 1 } << bit;
      if (forged != 0) ExpectRefused(forged, TARN_NOT_OWNED);
    }
    ExpectRefused(handle ^ UINT32_MAX, TARN_NOT_OWNED);
  }
  ExpectRefused(UINT64_MAX, TARN_NOT_OWNED);
  EXPECT_STREQ(fault_.totals().last_error.reason, "the pool has never given this handle");
}

TEST_F(Handles, AnEntryRetiresAfterItsLastGenerationButItsSlotDoesNot) {
  config_.min = config_.max = 2;
  config_.grow = TARN_NO_GROWTH;
  ASSERT_EQ(Start(), TARN_OK);
  List stale = Get(1);
  Put(stale);
  SkipTo(0, UINT32_MAX - 2);
  for (int i = 0; i < 4; i++) {
    stale.push_back(Get(1)[0]);
    Put({stale.back()});
  }
  EXPECT_EQ(stale,
            (List{0x100000000, 0xfffffffe00000000, 0xffffffff00000000, 0x100000001, 0x200000001}));
  // This one ends by a reset.
  SkipTo(1, UINT32_MAX - 1);
  stale.push_back(Get(1)[0]);
  tarn_handles_reset(&pool_);
  tarn_handles_trim(&pool_);
  const List live = Get(2);
  EXPECT_EQ(Live(), live);
  for (const tarn_handle handle : stale) ExpectRefused(handle, TARN_DOUBLE_PUT);
  EXPECT_EQ(At(0), nullptr);
  EXPECT_EQ(tarn_handles_get(&pool_), 0U);
  EXPECT_EQ(fault_.TakeError(), TARN_FULL);
}

TEST_F(Handles, ATrimLeavesNewEntriesHalfOfTheGenerations) {
  Put(Get(3));
  SkipTo(1, uint64_t{1} << 31);
  SkipTo(2, (uint64_t{1} << 31) - 1);
  tarn_handles_trim(&pool_);
  EXPECT_EQ(Get(4),
            (List{0x200000000, 0x8000000100000001, 0x8000000000000002, 0x8000000000000003}));
}

// These are the same in every build, with a checker or without.
TEST_F(Handles, DependOnTheCallsAlone) {
  const auto play = [&] {
    EXPECT_EQ(Start(), TARN_OK);
    const List first = Get(200);
    Put(Shuffled(List(first.begin() + 2, first.end())));
    Put({first[0]});
    tarn_handles_trim(&pool_);
    return Get(3);
  };
  const List expected = {0x200000000, 0x200000002, 0x200000003};
  EXPECT_EQ(play(), expected);
  config_ = {nullptr, nullptr, 1000, 64, 7, 3, 0, 1};
  EXPECT_EQ(play(), expected);
  tarn_handles_destroy(&pool_);
}

TEST_F(Handles, AnOldPoolIsVisitedInTheOrderOfItsAddresses) {
  if (Watched()) GTEST_SKIP() << "a checker delays reuse";
  config_.min = 2000;
  ASSERT_EQ(Start(), TARN_OK);
  Get(2000);
  for (size_t count = 100; count < 2000; count += 300) {
    const List live = Shuffled(Live());
    Put(List(live.begin(), live.begin() + static_cast<ptrdiff_t>(count)));
    Get(count - 10);
  }
  const List live = Live();
  EXPECT_TRUE(std::is_sorted(live.begin(), live.end(),
                             [&](tarn_handle a, tarn_handle b) { return At(a) < At(b); }));
}

TEST_F(Handles, ThePoolMayBeUsedDuringIteration) {
  const List handles = Get(300);
  std::set<tarn_handle> due(handles.begin(), handles.end());
  std::set<tarn_handle> optional;
  tarn_iter iter = TARN_ITER_INIT;
  for (size_t step = 0; const tarn_handle handle = tarn_handles_next(&pool_, &iter); step++) {
    ASSERT_EQ(due.erase(handle) + optional.erase(handle), 1U);
    if (step % 2 == 0) Put({handle});
    if (step % 3 == 0 && !due.empty()) Put({due.extract(due.begin()).value()});
    if (step % 7 == 0) tarn_handles_trim(&pool_);
    if (step != 50) continue;
    for (const tarn_handle added : Get(500)) optional.insert(added);
  }
  EXPECT_TRUE(due.empty());

  iter = TARN_ITER_INIT;
  ASSERT_NE(tarn_handles_next(&pool_, &iter), 0U);
  tarn_handles_reset(&pool_);
  tarn_handles_trim(&pool_);
  EXPECT_EQ(tarn_handles_next(&pool_, &iter), 0U);
}

TEST_F(Handles, ObjectsAreAlignedAfterGrowthAndReset) {
  for (config_.align = 1; config_.align <= 4096; config_.align *= 2) {
    config_.size = config_.align % 7;
    ASSERT_EQ(Start(), TARN_OK);
    for (size_t count = 21; count < 100; count *= 3) {
      for (const tarn_handle handle : Get(count)) ASSERT_TRUE(IsAligned(At(handle), config_.align));
      ASSERT_EQ(tarn_handles_check(&pool_), TARN_OK);
      tarn_handles_reset(&pool_);
    }
  }
}

TEST_F(Handles, SizesThatWrapAreRefusedAtOnce) {
  Get(1);
  const size_t requests = fault_.totals().requests;
  for (const size_t count : {SIZE_MAX, SIZE_MAX / 2, SIZE_MAX / 16 + 1, size_t{UINT32_MAX}}) {
    EXPECT_EQ(tarn_handles_reserve(&pool_, count), TARN_TOO_LARGE);
    EXPECT_EQ(fault_.TakeError(), TARN_TOO_LARGE);
  }
  config_.min = SIZE_MAX / 2;
  EXPECT_EQ(Start(), TARN_TOO_LARGE);
  EXPECT_EQ(fault_.totals().requests, requests);
}

TEST_F(Handles, APoolThatIsNotOpenSaysSo) {
  const tarn_handle handle = Get(1)[0];
  config_.size = 0;
  EXPECT_EQ(Start(), TARN_BAD_CONFIG);
  EXPECT_STREQ(fault_.totals().last_error.field, "size");
  EXPECT_EQ(tarn_handles_get(&pool_), 0U);
  EXPECT_STREQ(fault_.totals().last_error.field, "pool");
  fault_.TakeError();
  ExpectRefused(handle, TARN_NOT_OWNED);

  pool_ = {};
  EXPECT_EQ(At(handle), nullptr);
  EXPECT_EQ(tarn_handles_of(&pool_, &handle), 0U);
  EXPECT_EQ(tarn_handles_reserve(&pool_, 1), TARN_BAD_CONFIG);
  tarn_handles_reset(&pool_);
  EXPECT_EQ(tarn_handles_trim(&pool_) + Live().size(), 0U);
}

TEST_F(Handles, MinAndReserveCoverTheTable) {
  config_.min = 10;
  config_.grow = TARN_NO_GROWTH;
  ASSERT_EQ(Start(), TARN_OK);
  for (const size_t count : {10, 1000}) {
    if (count != config_.min) {
      ASSERT_EQ(tarn_handles_reserve(&pool_, count), TARN_OK);
    }
    const size_t requests = fault_.totals().requests;
    Get(count);
    EXPECT_EQ(tarn_handles_get(&pool_), 0U);
    EXPECT_EQ(fault_.TakeError(), TARN_FULL);
    EXPECT_EQ(fault_.totals().requests, requests);
    EXPECT_EQ(Stats().capacity, Stats().live);
  }
}

TEST_F(Handles, ATrimGivesBackWhatTheDumpSays) {
  const List handles = Get(5000);
  for (const List &group :
       {List(handles.begin() + 3, handles.end()), List(&handles[0], &handles[3])}) {
    Put(Shuffled(group));
    std::string dump;
    tarn_handles_dump_to(&pool_, TARN_DUMP_JSON, AppendTo, &dump);
    EXPECT_EQ(tarn_handles_trim(&pool_), NumberIn(dump, "trimmable"));
    EXPECT_LT(Stats().bytes_held, 2000U);
  }
  EXPECT_EQ(Stats().bytes_held, 0U);
}

TEST_F(Handles, TheTableTakesWhatTheManualSays) {
  if (Watched()) GTEST_SKIP() << "a checker adds gaps";
  config_.min = 100000;
  ASSERT_EQ(Start(), TARN_OK);
  EXPECT_LE(Stats().bytes_held, config_.min * (config_.size + 22));
}

TEST_F(Handles, MaxIdleGivesSlabsBackAfterPutsAndResets) {
  config_.size = 1000;
  config_.max_idle = 32 << 10;
  ASSERT_EQ(Start(), TARN_OK);
  Put(Shuffled(Get(1000)));
  EXPECT_LT(Stats().bytes_held, 100000U);
  Get(1000);
  tarn_handles_reset(&pool_);
  EXPECT_LT(Stats().bytes_held, 100000U);
}

TEST_F(Handles, WorksOrIsRefusedInARegionOfAnySize) {
  size_t most = 0;
  for (size_t size = 64; size < 4000; size += 48) {
    std::vector<char> storage(size);
    const tarn_region_config region_config{nullptr, fault_.policy(), storage.data(), size};
    tarn_region region;
    ASSERT_EQ(tarn_region_init(&region, &region_config), TARN_OK);
    config_.policy = tarn_region_policy(&region);
    ASSERT_EQ(Start(), TARN_OK);
    while (tarn_handles_get(&pool_) != 0) continue;
    EXPECT_EQ(fault_.TakeError(), TARN_NO_MEMORY);
    EXPECT_EQ(tarn_handles_check(&pool_), TARN_OK);
    most = std::max(most, tarn_handles_destroy(&pool_));
    EXPECT_EQ(tarn_region_destroy(&region), 0U);
  }
  EXPECT_GT(most, 16U);
}

TEST_F(Handles, AFailureAtAnyBlockChangesNothing) {
  config_.min = 3;
  for (size_t k = 1, failed = 1; failed != 0; k++) {
    size_t requests = 0;
    before_alloc_ = [&] { fault_.FailAt(++requests >= k ? 1 : 0); };
    failed = Start() != TARN_OK;
    if (failed != 0) {
      EXPECT_EQ(fault_.totals().bytes, 0U);
    }
    for (size_t step = 0; failed == 0 && step < 40; step++) {
      const List live = Live();
      const size_t bytes = Stats().bytes_held;
      failed =
          step == 20 ? tarn_handles_reserve(&pool_, 15) != TARN_OK : tarn_handles_get(&pool_) == 0;
      if (failed == 0) continue;
      EXPECT_EQ(Live(), live);
      EXPECT_EQ(Stats().bytes_held, bytes);
      before_alloc_ = [] {};
      fault_.FailAt(0);
      EXPECT_EQ(Get(1)[0], 0x100000000 + live.size());
    }
    EXPECT_EQ(fault_.TakeError(), failed != 0 ? TARN_NO_MEMORY : TARN_OK);
    ASSERT_EQ(tarn_handles_check(&pool_), TARN_OK);
    EXPECT_TRUE(failed != 0 || k > 5);
  }
}

TEST_F(Handles, ThePolicyMayThrowAtAnyBlock) {
  config_.min = 3;
  for (size_t k = 1, threw = 1; threw != 0; k++) {
    size_t requests = 0;
    before_alloc_ = [&] {
      if (++requests == k) throw std::bad_alloc();
    };
    threw = 0;
    try {
      ASSERT_EQ(Start(), TARN_OK);
      Get(20);
      ASSERT_EQ(tarn_handles_reserve(&pool_, 100), TARN_OK);
      tarn_handles_reset(&pool_);
      tarn_handles_trim(&pool_);
      EXPECT_GT(k, 5U);
    } catch (const std::bad_alloc &) {
      threw = 1;
    }
    ASSERT_EQ(tarn_handles_check(&pool_), TARN_OK) << k;
    tarn_handles_destroy(&pool_);
    ASSERT_EQ(fault_.totals().blocks, 0U) << k;
  }
}

TEST_F(Handles, ThePolicyMayReadThePoolButNotChangeIt) {
  config_.size = 2000;
  config_.max_idle = 1;
  ASSERT_EQ(Start(), TARN_OK);
  size_t calls = 0;
  before_alloc_ = after_free_ = [&] {
    calls++;
    const List live = Live();
    for (const tarn_handle handle : live) {
      ASSERT_EQ(tarn_handles_of(&pool_, At(handle)), handle);
    }
    const size_t errors = fault_.totals().errors;
    EXPECT_EQ(tarn_handles_get(&pool_), 0U);
    EXPECT_EQ(tarn_handles_put(&pool_, live.empty() ? 1 : live[0]), TARN_IN_USE);
    EXPECT_EQ(tarn_handles_reserve(&pool_, 1), TARN_IN_USE);
    EXPECT_EQ(tarn_handles_check(&pool_), TARN_IN_USE);
    EXPECT_EQ(tarn_handles_trim(&pool_) + tarn_handles_destroy(&pool_), 0U);
    tarn_handles_reset(&pool_);
    EXPECT_EQ(fault_.totals().errors, errors + 7);
    EXPECT_EQ(Live(), live);
  };
  const List handles = Get(100);
  const size_t before_puts = calls;
  Put(List(handles.begin() + 2, handles.end()));
  EXPECT_GT(calls, before_puts);
  tarn_handles_trim(&pool_);
  EXPECT_EQ(tarn_handles_reserve(&pool_, 100), TARN_OK);
  Get(100);
  tarn_handles_reset(&pool_);
  Get(1);
  EXPECT_EQ(tarn_handles_check(&pool_), TARN_OK);
  EXPECT_EQ(tarn_handles_destroy(&pool_), 1U);
}

TEST_F(Handles, OnErrorMayLeaveByLongjmp) {
  const List live = Get(8);
  jumps_ = true;
  fault_.FailFromNowOn();
  // NOLINTBEGIN(cert-err52-cpp)
  if (setjmp(jump_) == 0) tarn_handles_get(&pool_);
  if (setjmp(jump_) == 0) tarn_handles_reserve(&pool_, 100);
  if (setjmp(jump_) == 0) tarn_handles_put(&pool_, 1);
  // NOLINTEND(cert-err52-cpp)
  jumps_ = false;
  EXPECT_EQ(fault_.totals().errors, 3U);
  EXPECT_EQ(Live(), live);
}

TEST_F(Handles, CheckNoticesDamage) {
  const List handles = Get(3);
  Put({handles[1]});
  tarn_impl_handle_table &table = pool_.impl_table;
  TARN_EXPECT_NOTICED(table.entries[0].handle, handles[2]);
  TARN_EXPECT_NOTICED(table.entries[0].handle, 0);
  TARN_EXPECT_NOTICED(table.entries[1].handle, handles[1]);
  TARN_EXPECT_NOTICED(table.entries[0].object, At(handles[2]));
  TARN_EXPECT_NOTICED(table.free.words[0], 1);
  TARN_EXPECT_NOTICED(table.free.opened, 2);
  TARN_EXPECT_NOTICED(table.retired, 1);
  TARN_EXPECT_NOTICED(table.dropped_generation, UINT32_MAX);
  auto *notes = static_cast<uint32_t *>(
      tarn_impl_slab_notes(&pool_.impl.store.directory.oldest->slab, pool_.impl.set.note_bytes));
  TARN_EXPECT_NOTICED(notes[0], UINT32_MAX);
  TARN_EXPECT_NOTICED(pool_.impl.set.slots.capacity, 1);
}

struct alignas(128) Wide {
  int value;
};
TARN_HANDLES_DECLARE(wide_handles, Wide);
TARN_SLAB_DECLARE(wide_slab, Wide);

TEST(Typed, HandlesHaveTheTypesSizeAndAlignment) {
  wide_handles wides;
  ASSERT_EQ(wide_handles_init(&wides, nullptr), TARN_OK);
  const tarn_handle first = wide_handles_get(&wides);
  const tarn_handle second = wide_handles_get(&wides);
  Wide *wide = wide_handles_at(&wides, second);
  EXPECT_TRUE(IsAligned(wide, alignof(Wide)));
  *wide = Wide{};
  EXPECT_EQ(wide_handles_of(&wides, wide), second);
  EXPECT_EQ(wide_handles_put(&wides, first), TARN_OK);
  tarn_iter iter = TARN_ITER_INIT;
  EXPECT_EQ(wide_handles_next(&wides, &iter), second);
  EXPECT_EQ(wide_handles_next(&wides, &iter), 0U);
  EXPECT_EQ(wide_handles_destroy(&wides), 1U);
}

TEST(Typed, ASlabPoolKeepsTheRestOfItsConfig) {
  Fault fault;
  tarn_slab_config config{nullptr, fault.policy(), 1, 24, 0, 0, 2, 0};
  wide_slab wides;
  EXPECT_EQ(wide_slab_init(&wides, &config), TARN_BAD_CONFIG);
  config.align = 8;
  ASSERT_EQ(wide_slab_init(&wides, &config), TARN_OK);
  Wide *first = wide_slab_get(&wides);
  Wide *second = wide_slab_get(&wides);
  EXPECT_TRUE(IsAligned(second, alignof(Wide)));
  EXPECT_EQ(wide_slab_get(&wides), nullptr);
  EXPECT_STREQ(fault.totals().last_error.pool_name, "wide_slab");
  EXPECT_EQ(fault.totals().last_error.size, sizeof(Wide));
  EXPECT_EQ(wide_slab_put(&wides, first), TARN_OK);
  tarn_iter iter = TARN_ITER_INIT;
  EXPECT_EQ(wide_slab_next(&wides, &iter), second);
  EXPECT_EQ(wide_slab_next(&wides, &iter), nullptr);
  EXPECT_EQ(wide_slab_destroy(&wides), 1U);
}

}  // namespace
}  // namespace tarn_testing
