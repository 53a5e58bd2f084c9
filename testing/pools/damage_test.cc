// `check` on pools that have been damaged on purpose, one field at a time.
#include "testing/support/damage.h"
#include "tarn/pools/fixed.h"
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
    return Is(Kind::kFixed) ? static_cast<tarn_fixed *>(pool_->Native())->impl : growing().slots;
  }

  tarn_impl_growing &growing() {
    if (Is(Kind::kShared)) return static_cast<tarn_shared *>(pool_->Native())->impl.growing;
    return *static_cast<tarn_impl_growing *>(pool_->Native());
  }

  tarn_impl_slab &slab() { return *tarn_impl_slots_locate(&slots(), objects_[4000]).slab; }

  Damage damage_{fault_, [this] { return pool_->Check(); }};
  std::vector<void *> objects_;
};

using DamagedSlots = Damaged;

TEST_P(DamagedSlots, Counts) {
  TARN_EXPECT_NOTICED(slots().taken, slots().taken + 1);
  TARN_EXPECT_NOTICED(slots().capacity, slots().capacity + 1);
  TARN_EXPECT_NOTICED(slab().count, 0);
  TARN_EXPECT_NOTICED(slab().count, 1);
  TARN_EXPECT_NOTICED(slab().free.size, slab().count - 1);
  TARN_EXPECT_NOTICED(slab().base, slab().base + 1);
}

TEST_P(DamagedSlots, Bitmaps) {
  tarn_impl_bitmap &map = slab().free;
  TARN_EXPECT_NOTICED(map.words[1], map.words[1] ^ 2);
  TARN_EXPECT_NOTICED(map.count, map.count + 1);
  TARN_EXPECT_NOTICED(map.low, tarn_impl_bitmap_lowest(&map) / TARN_IMPL_WORD_BITS + 1);
  TARN_EXPECT_NOTICED(map.low, map.size);
  size_t &summary = map.words[TARN_IMPL_LEAVES(map.size)];
  TARN_EXPECT_NOTICED(summary, summary ^ 2);
}

TEST_P(DamagedSlots, TheStackAndTheMarks) {
  tarn_impl_slots &engine = slots();
  TARN_EXPECT_NOTICED(engine.top, 1);
  TARN_EXPECT_NOTICED(engine.top, engine.full - 1);
  if (Watched() || Is(Kind::kShared)) return;
  Get(10);
  const auto mark_of = [&](void *object) -> unsigned char & {
    const tarn_impl_place place = tarn_impl_slots_locate(&engine, object);
    return place.slab->marks[place.index];
  };
  void **top = engine.stack + engine.top;
  TARN_EXPECT_NOTICED(engine.top, engine.top + 1);
  TARN_EXPECT_NOTICED(engine.top, engine.top - 1);
  TARN_EXPECT_NOTICED(top[-1], objects_[1]);
  TARN_EXPECT_NOTICED(top[0], top[1]);
  TARN_EXPECT_NOTICED(top[0], &engine);
  TARN_EXPECT_NOTICED(mark_of(top[0]), mark_of(top[1]));
  TARN_EXPECT_NOTICED(mark_of(top[0]), TARN_IMPL_SHELVED);
  TARN_EXPECT_NOTICED(mark_of(objects_[3999]), TARN_IMPL_MARKS - 1);
}

TARN_TEST_KINDS(DamagedSlots, Kind::kFixed, Kind::kSlab, Kind::kComposite, Kind::kShared);

using DamagedGrowing = Damaged;

TEST_P(DamagedGrowing, ListsAndTables) {
  tarn_impl_growing &pool = growing();
  tarn_impl_directory &directory = pool.directory;
  TARN_EXPECT_NOTICED(pool.max, 1);
  TARN_EXPECT_NOTICED(pool.listed, nullptr);
  TARN_EXPECT_NOTICED(pool.listed->next_listed, pool.listed);
  TARN_EXPECT_NOTICED(pool.listed->listed, false);
  TARN_EXPECT_NOTICED(pool.fresh, nullptr);
  TARN_EXPECT_NOTICED(directory.newest, nullptr);
  TARN_EXPECT_NOTICED(directory.newest->next, directory.newest);
  TARN_EXPECT_NOTICED(directory.cells_used, 1);
  TARN_EXPECT_NOTICED(directory.guesses_used, 1);
  TARN_EXPECT_NOTICED(directory.tables.cells, nullptr);
  tarn_impl_entry stranger{};
  TARN_EXPECT_NOTICED(directory.tables.guesses[0], nullptr);
  TARN_EXPECT_NOTICED(directory.tables.guesses[0], &stranger.slab);
  tarn_impl_entry **cells = directory.tables.cells;
  TARN_EXPECT_NOTICED(*std::find(cells, cells + (1 << directory.tables.cell_bits), nullptr),
                      &stranger);
}

TARN_TEST_KINDS(DamagedGrowing, Kind::kSlab, Kind::kComposite, Kind::kShared);

using DamagedShared = Damaged;

TEST_P(DamagedShared, MarksAndLanes) {
  unsigned char *marks = growing().directory.oldest->slab.marks;
  TARN_EXPECT_NOTICED(marks[0], 1);
  TARN_EXPECT_NOTICED(marks[1], 0);
  tarn_impl_depot &depot = static_cast<tarn_shared *>(pool_->Native())->impl;
  if (depot.longest_lane == 0) return;
  tarn_impl_lane &lane = *depot.lanes.newest;
  TARN_EXPECT_NOTICED(lane.top, lane.top - 1);
  TARN_EXPECT_NOTICED(lane.end, lane.base + 1);
  TARN_EXPECT_NOTICED(lane.base[0].object, objects_[1]);
  TARN_EXPECT_NOTICED(lane.base[0].object, &lane);
  TARN_EXPECT_NOTICED(*lane.base[0].mark, 1);
}

TARN_TEST_KINDS(DamagedShared, Kind::kShared);

using DamagedRecycling = Damaged;

TEST_P(DamagedRecycling, TheRegistry) {
  auto *pool = static_cast<tarn_recycling *>(pool_->Native());
  tarn_impl_registry &registry = pool->impl;
  TARN_EXPECT_NOTICED(pool->impl_config.max_idle, 1);
  TARN_EXPECT_NOTICED(pool->impl_config.max, 1);
  pool_->Trim();
  size_t &cell = *std::find(registry.cells, registry.cells + (1 << registry.cell_bits), 2);
  TARN_EXPECT_NOTICED(cell, 0);
  TARN_EXPECT_NOTICED(cell, SIZE_MAX);
  TARN_EXPECT_NOTICED(registry.objects[0], pool);
  TARN_EXPECT_NOTICED(registry.objects[1], pool);
  TARN_EXPECT_NOTICED(registry.idle.count, 1);
  TARN_EXPECT_NOTICED(registry.idle.opened, 1);
  TARN_EXPECT_NOTICED(registry.vacant.words[0], 0);
}

TARN_TEST_KINDS(DamagedRecycling, Kind::kRecycling);

}  // namespace
}  // namespace tarn_testing
