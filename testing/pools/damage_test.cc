// `check` on pools that have been damaged on purpose, one field at a time.
#include "testing/support/damage.h"
#include "tarn/pools/recycling.h"
#include "tarn/pools/shared.h"
#include "testing/support/pool_fixture.h"

namespace tarn_testing {
namespace {

class Damaged : public PoolFixture {
 protected:
  void SetUp() override {
    PoolFixture::SetUp();
    ASSERT_EQ(Start(), TARN_OK);
    objects_ = Get(4500);
    for (size_t i = 0; i < objects_.size(); i += 3) Put({objects_[i]});
  }

  tarn_impl_slots &slots() {
    if (Is(Kind::kShared)) return static_cast<tarn_shared *>(pool_->Native())->impl;
    return *static_cast<tarn_impl_slots *>(pool_->Native());
  }

  Damage damage_{fault_, [this] { return pool_->Check(); }};
  std::vector<void *> objects_;
};

using DamagedSlots = Damaged;

TEST_P(DamagedSlots, CountsAndLists) {
  tarn_impl_slots &engine = slots();
  tarn_impl_slab &slab = *engine.newest;
  TARN_EXPECT_NOTICED(engine.taken, engine.taken + 1);
  TARN_EXPECT_NOTICED(engine.capacity, engine.capacity + 1);
  TARN_EXPECT_NOTICED(engine.max, 1);
  TARN_EXPECT_NOTICED(engine.partial, nullptr);
  TARN_EXPECT_NOTICED(engine.partial->next_partial, engine.partial);
  TARN_EXPECT_NOTICED(engine.partial->listed, false);
  TARN_EXPECT_NOTICED(engine.newest, nullptr);
  TARN_EXPECT_NOTICED(engine.fresh, nullptr);
  TARN_EXPECT_NOTICED(slab.next, &slab);
  TARN_EXPECT_NOTICED(slab.count, 0);
  TARN_EXPECT_NOTICED(slab.count, 1);
  TARN_EXPECT_NOTICED(slab.free.size, slab.count - 1);
  TARN_EXPECT_NOTICED(slab.base, slab.base + 1);
  if (Is(Kind::kFixed)) return;
  TARN_EXPECT_NOTICED(engine.directory.cells, nullptr);
  TARN_EXPECT_NOTICED(engine.directory.used, 1);
}

TEST_P(DamagedSlots, Bitmaps) {
  tarn_impl_bitmap &map = slots().newest->free;
  TARN_EXPECT_NOTICED(map.words[1], map.words[1] ^ 2);
  TARN_EXPECT_NOTICED(map.count, map.count + 1);
  TARN_EXPECT_NOTICED(map.low, map.low + 1);
  TARN_EXPECT_NOTICED(map.low, map.size);
  size_t &summary = map.words[TARN_IMPL_LEAVES(map.size)];
  TARN_EXPECT_NOTICED(summary, summary ^ 2);
}

TEST_P(DamagedSlots, TheRunAndTheSpare) {
  tarn_impl_run &run = slots().run;
  TARN_EXPECT_NOTICED(run.spare, static_cast<char *>(objects_[1]) + 1);
  TARN_EXPECT_NOTICED(run.end, static_cast<char *>(objects_[1]) + 1);
  if (Watched() || Is(Kind::kShared)) return;
  Get(1500);
  Put({objects_[4410], objects_[4401], objects_[4402], objects_[4403]});
  ASSERT_NE(run.first, run.end);
  const auto stride = static_cast<ptrdiff_t>(slots().stride);
  TARN_EXPECT_NOTICED(run.ceiling, run.ceiling + 5 * stride);
  TARN_EXPECT_NOTICED(run.floor, run.end);
  TARN_EXPECT_NOTICED(run.first, run.end + stride);
  TARN_EXPECT_NOTICED(run.spare, run.first);
}

TARN_TEST_KINDS(DamagedSlots, Kind::kFixed, Kind::kSlab, Kind::kComposite, Kind::kShared);

using DamagedShared = Damaged;

TEST_P(DamagedShared, TagsAndLanes) {
  unsigned char *tags = slots().oldest->tags;
  TARN_EXPECT_NOTICED(tags[0], 1);
  TARN_EXPECT_NOTICED(tags[1], 0);
  const tarn_impl_lanes &lanes = static_cast<tarn_shared *>(pool_->Native())->impl_lanes;
  for (size_t i = 0; i < lanes.count; i++) {
    tarn_impl_lane &lane = lanes.all[i].lane;
    if (lane.count == 0) continue;
    TARN_EXPECT_NOTICED(lane.count, lane.count - 1);
    TARN_EXPECT_NOTICED(lane.limit, 0);
    TARN_EXPECT_NOTICED(lane.objects[0], objects_[1]);
    TARN_EXPECT_NOTICED(lane.objects[0], &lane);
    TARN_EXPECT_NOTICED(*lane.tags[0], 1);
  }
}

TARN_TEST_KINDS(DamagedShared, Kind::kShared);

using DamagedRecycling = Damaged;

TEST_P(DamagedRecycling, TheRoster) {
  auto *pool = static_cast<tarn_recycling *>(pool_->Native());
  tarn_impl_roster &roster = pool->impl;
  TARN_EXPECT_NOTICED(pool->impl_config.max_idle, 1);
  TARN_EXPECT_NOTICED(pool->impl_config.max, 1);
  pool_->Trim();
  size_t &cell = *std::find(roster.cells, roster.cells + 2 * roster.idle.size, 2);
  TARN_EXPECT_NOTICED(cell, 0);
  TARN_EXPECT_NOTICED(cell, SIZE_MAX);
  TARN_EXPECT_NOTICED(roster.objects[0], pool);
  TARN_EXPECT_NOTICED(roster.objects[1], pool);
  TARN_EXPECT_NOTICED(roster.idle.count, 1);
  TARN_EXPECT_NOTICED(roster.idle.opened, 1);
  TARN_EXPECT_NOTICED(roster.vacant.words[0], 0);
}

TARN_TEST_KINDS(DamagedRecycling, Kind::kRecycling);

}  // namespace
}  // namespace tarn_testing
