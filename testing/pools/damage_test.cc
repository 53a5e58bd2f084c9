// `check` on pools that have been damaged on purpose, one field at a time.
#include "testing/support/damage.h"
#include "tarn/pools/fixed.h"
#include "tarn/pools/internal/engine/lookup.h"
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

  // Those that `slab()` belongs to.
  tarn_impl_slots &slots() {
    if (Is(Kind::kFixed)) return static_cast<tarn_fixed *>(pool_->Native())->impl.slots;
    return tarn_impl_directory_find(&store().directory, objects_[4000])->set->slots;
  }

  tarn_impl_store &store() {
    if (Is(Kind::kShared)) return depot().caches.growing.store;
    return static_cast<tarn_impl_growing *>(pool_->Native())->store;
  }

  tarn_impl_depot &depot() { return static_cast<tarn_shared *>(pool_->Native())->impl; }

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
    const tarn_impl_slot slot = tarn_impl_slots_locate(&engine, object);
    return slot.slab->marks[slot.index];
  };
  void **top = engine.stack + engine.top;
  TARN_EXPECT_NOTICED(engine.top, engine.top + 1);
  TARN_EXPECT_NOTICED(engine.top, engine.top - 1);
  TARN_EXPECT_NOTICED(top[-1], objects_[1]);
  TARN_EXPECT_NOTICED(top[0], top[1]);
  TARN_EXPECT_NOTICED(top[0], &engine);
  TARN_EXPECT_NOTICED(mark_of(top[0]), mark_of(top[1]));
  TARN_EXPECT_NOTICED(mark_of(top[0]), TARN_IMPL_FREE);
  TARN_EXPECT_NOTICED(mark_of(top[0]), TARN_IMPL_BYPASS);
  TARN_EXPECT_NOTICED(mark_of(objects_[4000]), TARN_IMPL_FREE);
  TARN_EXPECT_NOTICED(mark_of(objects_[3999]), TARN_IMPL_LIVE);
}

TARN_TEST_KINDS(DamagedSlots, Kind::kFixed, Kind::kSlab, Kind::kComposite, Kind::kShared);

using DamagedGrowing = Damaged;

TEST_P(DamagedGrowing, ListsAndTables) {
  Get(40000);
  for (size_t i = 2; i < objects_.size(); i += 6) Put({objects_[i]});
  for (size_t i = 5; i < 1500; i += 6) Put({objects_[i]});
  tarn_impl_set &set = *tarn_impl_set_of(&slots());
  tarn_impl_header &dense = *set.lists[TARN_IMPL_DENSE];
  tarn_impl_directory &directory = store().directory;
  TARN_EXPECT_NOTICED(store().max, 1);
  TARN_EXPECT_NOTICED(set.lists[TARN_IMPL_DENSE], nullptr);
  TARN_EXPECT_NOTICED(dense.next, nullptr);
  TARN_EXPECT_NOTICED(dense.state, TARN_IMPL_FULL);
  TARN_EXPECT_NOTICED(dense.relist_at, 0);
  TARN_EXPECT_NOTICED(set.active, &dense);
  TARN_EXPECT_NOTICED(set.idle_bytes, 1);
  TARN_EXPECT_NOTICED(directory.newest, nullptr);
  TARN_EXPECT_NOTICED(directory.newest->newer, directory.newest);
  TARN_EXPECT_NOTICED(directory.tally.slabs, 1);
  TARN_EXPECT_NOTICED(directory.tally.reach, 1);
  TARN_EXPECT_NOTICED(directory.table, nullptr);
  tarn_impl_header stranger{};
  tarn_impl_header **cells = tarn_impl_table_cells(directory.table);
  TARN_EXPECT_NOTICED(*std::find(cells, cells + (1 << directory.table->cell_bits), nullptr),
                      &stranger);
  const tarn_impl_cache *cache =
      Is(Kind::kShared) ? tarn_impl_caches_find(&depot().caches) : nullptr;
  const tarn_impl_guesses &guesses = cache != nullptr ? cache->guesses : store().guesses;
  if (Watched()) return;
  TARN_EXPECT_NOTICED(guesses.cells[0], nullptr);
  TARN_EXPECT_NOTICED(guesses.cells[0], &stranger);
}

TARN_TEST_KINDS(DamagedGrowing, Kind::kSlab, Kind::kComposite, Kind::kShared);

using DamagedShared = Damaged;

TEST_P(DamagedShared, MarksAndCaches) {
  unsigned char *marks = store().directory.oldest->slab.marks;
  TARN_EXPECT_NOTICED(marks[0], 1);
  TARN_EXPECT_NOTICED(marks[1], 0);
  if (depot().longest_stack == 0) return;
  tarn_impl_cache &cache = *tarn_impl_caches_find(&depot().caches);
  tarn_impl_pile &stack = cache.stack;
  TARN_EXPECT_NOTICED(stack.top, stack.top - 1);
  TARN_EXPECT_NOTICED(stack.end, stack.base + 1);
  TARN_EXPECT_NOTICED(stack.base[0].object, objects_[1]);
  TARN_EXPECT_NOTICED(stack.base[0].object, &cache);
  TARN_EXPECT_NOTICED(*stack.base[0].mark, 1);
  TARN_EXPECT_NOTICED(cache.tally.slabs, 0);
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
