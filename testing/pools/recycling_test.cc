#include "tarn/pools/recycling.h"

#include <set>
#include <stdexcept>

#include "testing/support/pool_fixture.h"

namespace tarn_testing {
namespace {

class Recycling : public PoolFixture {
 protected:
  tarn_recycling *native() { return static_cast<tarn_recycling *>(pool_->Native()); }
};

// A pool whose every callback, and its policy's, runs `hook` first.
struct Hooked {
  Hooked() {
    static const auto self = [](void *context) -> Hooked & {
      return *static_cast<Hooked *>(context);
    };
    policy.context = this;
    policy.block_alloc = [](void *context, size_t size, size_t /*align*/) {
      self(context).hook(true);
      return std::malloc(size);
    };
    policy.block_free = [](void *context, void *block, size_t /*size*/, size_t /*align*/) {
      std::free(block);
      self(context).hook(false);
    };
    policy.on_error = [](void *context, const tarn_error *error) {
      self(context).refusals += error->status == TARN_IN_USE ? 1 : 100;
    };
    tarn_recycling_config config{};
    config.policy = &policy;
    config.context = this;
    config.create = [](void *context) -> void * {
      self(context).hook(true);
      return *self(context).existing.insert(std::malloc(1)).first;
    };
    config.recycle = [](void *context, void * /*object*/) {
      self(context).hook(true);
      return true;
    };
    config.destroy = [](void *context, void *object) {
      self(context).hook(false);
      self(context).existing.erase(object);
      std::free(object);
    };
    tarn_recycling_init(&pool, &config);
  }

  std::function<void(bool may_throw)> hook = [](bool /*may_throw*/) {};
  std::set<void *> existing;
  size_t refusals = 0;
  tarn_policy policy{};
  tarn_recycling pool{};
};

TEST(RecyclingCallbacks, MayLookAtThePoolButNotChangeIt) {
  Hooked hooked;
  tarn_recycling *pool = &hooked.pool;
  void *held = tarn_recycling_get(pool);
  size_t calls = 0;
  hooked.hook = [&](bool /*may_throw*/) {
    calls++;
    void *got = nullptr;
    EXPECT_TRUE(tarn_recycling_get(pool) == nullptr && tarn_recycling_trim(pool) == 0 &&
                tarn_recycling_destroy(pool) == 0);
    tarn_recycling_reset(pool);
    for (const tarn_status status :
         {tarn_recycling_put(pool, held), tarn_recycling_discard(pool, held),
          tarn_recycling_put_many(pool, &held, 1), tarn_recycling_get_many(pool, &got, 1),
          tarn_recycling_reserve(pool, 1)}) {
      EXPECT_EQ(status, TARN_IN_USE);
    }
    EXPECT_TRUE(tarn_recycling_check(pool) == TARN_OK && tarn_recycling_owns(pool, held));
  };
  EXPECT_EQ(tarn_recycling_reserve(pool, 8), TARN_OK);
  tarn_recycling_put(pool, tarn_recycling_get(pool));
  tarn_recycling_discard(pool, tarn_recycling_get(pool));
  EXPECT_TRUE(calls == 12 && hooked.refusals == 9 * calls) << calls;
  hooked.hook = [](bool /*may_throw*/) {};
  EXPECT_EQ(tarn_recycling_destroy(pool), 1U);
}

TEST(RecyclingCallbacks, AnExceptionLeavesNoObjectOfABatchLiveOrLost) {
  for (int k = 1; k <= 11; k++) {
    Hooked hooked;
    tarn_recycling_put(&hooked.pool, tarn_recycling_get(&hooked.pool));
    hooked.hook = [left = k](bool may_throw) mutable {
      if (may_throw && --left == 0) throw std::runtime_error("out");
    };
    void *objects[10];
    EXPECT_THROW(tarn_recycling_get_many(&hooked.pool, objects, 10), std::runtime_error);
    const tarn_stats stats = tarn_recycling_stats(&hooked.pool);
    EXPECT_TRUE(stats.live == 0 && stats.capacity == hooked.existing.size()) << k;
    EXPECT_EQ(tarn_recycling_get_many(&hooked.pool, objects, 10), TARN_OK);
    EXPECT_TRUE(tarn_recycling_destroy(&hooked.pool) == 10 && hooked.existing.empty());
  }
}

TEST_P(Recycling, ResetsAnObjectOnlyWhenItIsReused) {
  ASSERT_EQ(Start(), TARN_OK);
  ASSERT_EQ(pool_->Reserve(2), TARN_OK);
  const std::vector<void *> objects = Get(3);
  Put(objects);
  EXPECT_EQ(pool_->callbacks.recycled, 0U);
  EXPECT_EQ(Get(3), objects);
  EXPECT_EQ(pool_->callbacks.recycled, 3U);
  EXPECT_EQ(pool_->callbacks.built, 3U);
}

TEST_P(Recycling, DiscardDestroysALiveObjectAndNothingElse) {
  options_.max = 2;
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = Get(2);
  Put({objects[0]});
  EXPECT_EQ(tarn_recycling_discard(native(), objects[1]), TARN_OK);
  EXPECT_EQ(tarn_recycling_discard(native(), nullptr), TARN_OK);
  EXPECT_EQ(tarn_recycling_discard(native(), objects[0]), TARN_DOUBLE_PUT);
  EXPECT_EQ(fault_.TakeError(), TARN_DOUBLE_PUT);
  EXPECT_EQ(tarn_recycling_discard(native(), objects[1]), TARN_NOT_OWNED);
  EXPECT_EQ(fault_.TakeError(), TARN_NOT_OWNED);
  EXPECT_EQ(pool_->callbacks.finalised, 1U);
  Get(2);
  EXPECT_EQ(pool_->callbacks.built, 3U);
}

TEST_P(Recycling, ReplacesAnObjectWhoseResetFails) {
  options_.max = 1;
  ASSERT_EQ(Start(), TARN_OK);
  Put(Get(1));
  pool_->callbacks.fail_recycle_in = 1;
  EXPECT_NE(pool_->Get(), nullptr);
  EXPECT_EQ(pool_->callbacks.finalised, 1U);
  EXPECT_EQ(pool_->callbacks.built, 2U);
  EXPECT_EQ(fault_.TakeError(), TARN_OK);
}

TEST_P(Recycling, KeepsAtMostMaxIdle) {
  options_.max_idle = 3;
  ASSERT_EQ(Start(), TARN_OK);
  EXPECT_EQ(pool_->Reserve(4), TARN_FULL);
  Put(Get(10));
  EXPECT_EQ(pool_->Stats().capacity, 3U);
  Get(8);
  pool_->Reset();
  EXPECT_EQ(pool_->callbacks.objects.size(), 3U);
  Get(1);
  EXPECT_EQ(pool_->Trim(), 0U);
  EXPECT_EQ(pool_->Stats().capacity, 1U);
}

TEST_P(Recycling, AFailedBatchLeavesItsObjectsIdleAndReady) {
  ASSERT_EQ(Start(), TARN_OK);
  void *objects[5];
  pool_->callbacks.fail_build_in = 4;
  EXPECT_EQ(pool_->GetMany(objects, 5), TARN_CALLBACK_FAILED);
  EXPECT_EQ(pool_->Stats().live, 0U);
  EXPECT_EQ(pool_->GetMany(objects, 5), TARN_OK);
  EXPECT_EQ(pool_->callbacks.recycled, 0U);
  EXPECT_EQ(pool_->Reserve(SIZE_MAX), TARN_TOO_LARGE);
}

TEST_P(Recycling, IndicesLastForLifeAndVacantOnesAreReused) {
  ASSERT_EQ(Start(), TARN_OK);
  std::vector<void *> objects = Get(5);
  Put({objects[3], objects[1]});
  pool_->Trim();
  EXPECT_EQ(tarn_recycling_new_index(native()), 1U);
  objects[1] = pool_->Get();
  objects[3] = pool_->Get();
  EXPECT_EQ(tarn_recycling_new_index(native()), 5U);
  Put({objects[2]});
  tarn_iter iter = TARN_ITER_INIT;
  for (void *object : objects) EXPECT_EQ(tarn_recycling_next_any(native(), &iter), object);
  EXPECT_EQ(tarn_recycling_next_any(native(), &iter), nullptr);
}

TEST_P(Recycling, HoldsAnyNumberOfHandlesThatAreNotMemory) {
  uintptr_t last = 0;
  tarn_recycling_config config{};
  config.policy = fault_.policy();
  EXPECT_EQ(tarn_recycling_init(native(), nullptr), TARN_BAD_CONFIG);
  EXPECT_EQ(tarn_recycling_init(native(), &config), TARN_BAD_CONFIG);
  config.create = [](void *context) {
    return reinterpret_cast<void *>(++*static_cast<uintptr_t *>(context));
  };
  config.context = &last;
  ASSERT_EQ(tarn_recycling_init(native(), &config), TARN_OK);
  constexpr uintptr_t kCount = 70000;
  for (uintptr_t i = 1; i <= kCount; i++) ASSERT_EQ(pool_->Get(), reinterpret_cast<void *>(i));
  for (uintptr_t i = 1; i <= kCount; i += 2) Put({reinterpret_cast<void *>(i)});
  EXPECT_EQ(pool_->Get(), reinterpret_cast<void *>(1));
  pool_->Trim();
  EXPECT_EQ(pool_->Stats().capacity, kCount / 2 + 1);
  for (uintptr_t i = 2; i <= kCount; i++) {
    ASSERT_EQ(pool_->Owns(reinterpret_cast<void *>(i)), i % 2 == 0);
  }
  fault_.TakeError();
  last = 1;
  EXPECT_EQ(pool_->Get(), nullptr) << "create returned an object that the pool already has";
  EXPECT_EQ(fault_.TakeError(), TARN_CALLBACK_FAILED);
}

TARN_TEST_KINDS(Recycling, Kind::kRecycling);

}  // namespace
}  // namespace tarn_testing
