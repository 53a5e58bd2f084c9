// The lending pool in one thread. testing/threads has its waits.
#include <stdexcept>

#include "tarn/compat/lease.hpp"
#include "testing/support/damage.h"
#include "testing/support/lender.h"
#include "testing/support/text.h"

namespace tarn_testing {
namespace {

class Lending : public ::testing::Test, protected Fault, protected Lender {
 protected:
  Lending() { config.policy = policy(); }
  void TearDown() override { EXPECT_EQ(TakeError(), TARN_OK); }

  std::vector<void *> GetMany(size_t count) {
    std::vector<void *> objects(count);
    for (void *&object : objects) object = Get();
    return objects;
  }

  // One a millisecond.
  void PutAll(const std::vector<void *> &objects) {
    for (void *object : objects) {
      EXPECT_EQ(Put(object), TARN_OK);
      now++;
    }
  }
};

TEST_F(Lending, ABadConfigLeavesAPoolThatRefusesEverything) {
  config.max = 2;
  config.min_idle = 3;
  EXPECT_TRUE(Start() == TARN_BAD_CONFIG && TakeError() == TARN_BAD_CONFIG);
  EXPECT_TRUE(Get(TARN_WAIT_FOREVER) == nullptr && TakeError() == TARN_BAD_CONFIG);
  EXPECT_TRUE(Put(this) == TARN_NOT_OWNED && TakeError() == TARN_NOT_OWNED);
  EXPECT_TRUE(tarn_lending_reserve(&pool, 1) == TARN_BAD_CONFIG && TakeError() == TARN_BAD_CONFIG);
  EXPECT_TRUE(tarn_lending_guard_fork(&pool) == TARN_BAD_CONFIG && TakeError() == TARN_BAD_CONFIG);
  EXPECT_TRUE(tarn_lending_set_max(&pool, 9) == TARN_BAD_CONFIG && TakeError() == TARN_BAD_CONFIG);
  EXPECT_TRUE(tarn_lending_lease(&pool, 0).object == nullptr && TakeError() == TARN_BAD_CONFIG);
  tarn_lending other{};
  tarn_lending_flush(&other);
  tarn_lending_forget(&other);
  tarn_lending_close(&other);
  EXPECT_EQ(tarn_lending_expire(&other) + tarn_lending_destroy(&other), 0U);
  EXPECT_EQ(tarn_lending_init(&other, nullptr), TARN_BAD_CONFIG);
}

TEST_F(Lending, TheObjectPutLastIsLentFirstAndOnlyAUsedOneIsRecycled) {
  size_t recycled = 0;
  on_recycle = [&] { return ++recycled != 0; };
  ASSERT_EQ(Start(), TARN_OK);
  ASSERT_EQ(tarn_lending_reserve(&pool, 2), TARN_OK);
  const std::vector<void *> objects = GetMany(3);
  PutAll({objects[1], objects[2], objects[0]});
  EXPECT_EQ(recycled, 0U);
  EXPECT_EQ(GetMany(3), (std::vector<void *>{objects[0], objects[2], objects[1]}));
  EXPECT_TRUE(recycled == 3 && created == 3);
  EXPECT_EQ(tarn_lending_destroy(&pool), 3U);
}

TEST_F(Lending, EveryBadPutAndDiscardIsCaught) {
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = GetMany(3);
  EXPECT_EQ(Put(objects[0]) | tarn_lending_discard(&pool, objects[1]), TARN_OK);
  for (const auto verb : {tarn_lending_put, tarn_lending_discard}) {
    EXPECT_TRUE(verb(&pool, objects[0]) == TARN_DOUBLE_PUT && TakeError() == TARN_DOUBLE_PUT);
    for (void *foreign : {objects[1], static_cast<void *>(static_cast<char *>(objects[2]) + 1)}) {
      EXPECT_TRUE(verb(&pool, foreign) == TARN_NOT_OWNED && TakeError() == TARN_NOT_OWNED);
    }
    EXPECT_EQ(verb(&pool, nullptr), TARN_OK);
  }
  EXPECT_TRUE(existing == 2 && tarn_lending_owns(&pool, objects[2]));
  EXPECT_FALSE(tarn_lending_owns(&pool, objects[0]));
  std::string dump;
  tarn_lending_dump_to(&pool, TARN_DUMP_JSON, AppendTo, &dump);
  EXPECT_TRUE(NumberIn(dump, "live") == 1 && NumberIn(dump, "capacity") == 2) << dump;
}

TEST_F(Lending, MaxAndMaxIdleHold) {
  config.max = 4;
  config.max_idle = 2;
  ASSERT_EQ(Start(), TARN_OK);
  EXPECT_TRUE(tarn_lending_reserve(&pool, 3) == TARN_FULL && TakeError() == TARN_FULL);
  const std::vector<void *> objects = GetMany(4);
  EXPECT_TRUE(Get() == nullptr && TakeError() == TARN_FULL);
  EXPECT_TRUE(tarn_lending_reserve(&pool, 1) == TARN_FULL && TakeError() == TARN_FULL);
  PutAll(objects);
  EXPECT_TRUE(existing == 2 && tarn_lending_wait_stats(&pool).waits == 0);
}

TEST_F(Lending, ExpireDestroysTheLongestIdleDownToMinIdle) {
  config.idle_ms = 100;
  config.min_idle = 2;
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = GetMany(5);
  PutAll(objects);
  for (const auto &[time, count] :
       {std::pair(0, 0U), {1099, 0U}, {1101, 2U}, {9000, 1U}, {9999, 0U}}) {
    now = time;
    EXPECT_EQ(tarn_lending_expire(&pool), count) << time;
  }
  EXPECT_EQ(GetMany(2), (std::vector<void *>{objects[4], objects[3]}));
}

TEST_F(Lending, NothingPastItsLifetimeIsLentOrKept) {
  config.lifetime_ms = 100;
  config.min_idle = 3;
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = GetMany(3);
  PutAll({objects[0], objects[1]});
  now = 1099;
  on_recycle = [&] { return ++now != 0; };
  void *fresh = Get(TARN_WAIT_FOREVER);
  EXPECT_TRUE(*static_cast<size_t *>(fresh) == 4 && existing == 2);
  PutAll({objects[2], fresh});
  EXPECT_EQ(existing, 1U);
  now = 1200;
  EXPECT_EQ(tarn_lending_expire(&pool), 1U);
  EXPECT_EQ(tarn_lending_stats(&pool).bytes_held, 0U);
}

TEST_F(Lending, NoCallbackRunsAfterDestroy) {
  config.idle_ms = 1;
  config.clock = [](void * /*context*/) -> uint64_t { std::abort(); };
  ASSERT_EQ(Start(), TARN_OK);
  tarn_lending_destroy(&pool);
  EXPECT_EQ(tarn_lending_expire(&pool), 0U);
}

TEST_F(Lending, TheSystemsClockServesByDefault) {
  config.clock = nullptr;
  config.idle_ms = 2;
  config.lifetime_ms = 1000000;
  ASSERT_EQ(Start(), TARN_OK);
  Put(Get());
  std::this_thread::sleep_for(std::chrono::milliseconds(5));
  EXPECT_EQ(tarn_lending_expire(&pool), 1U);
}

TEST_F(Lending, AfterACloseGetsFailAndPutsDestroy) {
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = GetMany(2);
  Put(objects[0]);
  tarn_lending_close(&pool);
  EXPECT_EQ(existing, 1U);
  EXPECT_TRUE(Get(TARN_WAIT_FOREVER) == nullptr && TakeError() == TARN_CLOSED);
  EXPECT_TRUE(tarn_lending_reserve(&pool, 1) == TARN_CLOSED && TakeError() == TARN_CLOSED);
  EXPECT_TRUE(Put(objects[1]) == TARN_OK && existing == 0);
}

TEST_F(Lending, WhicheverBlockOrCreateFailsNoPlaceIsLost) {
  config.max = 20;
  for (const tarn_status failure : {TARN_NO_MEMORY, TARN_CALLBACK_FAILED}) {
    for (size_t k = 1; k <= (failure == TARN_NO_MEMORY ? 23 : 20); k++) {
      ASSERT_EQ(Start(), TARN_OK);
      FailAt(failure == TARN_NO_MEMORY ? k : 0);
      on_create = [=, calls = size_t{0}]() mutable {
        return failure == TARN_NO_MEMORY || ++calls != k;
      };
      const std::vector<void *> objects = GetMany(21);
      EXPECT_TRUE(std::count(objects.begin(), objects.end(), nullptr) == 1 && existing == 20);
      EXPECT_EQ(TakeError(), failure);
      EXPECT_EQ(tarn_lending_destroy(&pool), 20U);
    }
  }
}

TEST_F(Lending, OnceItsTimeIsUpAGetTestsNoMoreAndCreates) {
  size_t tested = 0;
  on_recycle = [&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(21));
    return ++tested == 0;
  };
  ASSERT_EQ(Start(), TARN_OK);
  PutAll(GetMany(20));
  for (const auto &[wait_ms, most] : {std::pair(0U, 1U), {21U, 1U}, {42U, 2U}}) {
    tested = 0;
    const void *got = Get(wait_ms);
    EXPECT_TRUE(tested >= 1 && tested <= most) << tested << " in " << wait_ms;
    EXPECT_EQ(*static_cast<const size_t *>(got), created);
  }
  on_recycle = [] { return false; };
  Get(TARN_WAIT_FOREVER);
  EXPECT_EQ(existing, 4U);
}

TEST_F(Lending, RecycleReservedTestsWhatReserveMadeButNotWhatGetMakes) {
  config.recycle_reserved = true;
  size_t tested = 0;
  on_recycle = [&] { return ++tested == 0; };
  ASSERT_EQ(Start(), TARN_OK);
  ASSERT_EQ(tarn_lending_reserve(&pool, 4), TARN_OK);
  EXPECT_EQ(*static_cast<size_t *>(Get(TARN_WAIT_FOREVER)), 5U);
  EXPECT_TRUE(tested == 4 && existing == 1);
}

TEST_F(Lending, FlushEndsTheIdleNowAndTheLentAndTheHalfMadeWhenTheyArePut) {
  ASSERT_EQ(Start(), TARN_OK);
  void *lent = Get();
  ASSERT_EQ(tarn_lending_reserve(&pool, 4), TARN_OK);
  tarn_lending_flush(&pool);
  EXPECT_TRUE(existing == 1 && tarn_lending_owns(&pool, lent));
  on_create = [&] {
    tarn_lending_flush(&pool);
    return true;
  };
  PutAll({lent, Get()});
  EXPECT_EQ(existing, 0U);
  on_create = [] { return true; };
  Put(Get());
  EXPECT_EQ(existing, 1U);
}

TEST_F(Lending, JitterSpreadsTheEndsOfObjectsThatWereMadeTogether) {
  config.lifetime_ms = config.lifetime_jitter_ms = 1000;
  EXPECT_TRUE(Start() == TARN_BAD_CONFIG && TakeError() == TARN_BAD_CONFIG);
  config.lifetime_jitter_ms = 200;
  ASSERT_EQ(Start(), TARN_OK);
  ASSERT_EQ(tarn_lending_reserve(&pool, 320), TARN_OK);
  now += 799;
  EXPECT_EQ(tarn_lending_expire(&pool), 0U);
  for (int tick = 0; tick < 3; tick++) {
    now += 67;
    EXPECT_NEAR(tarn_lending_expire(&pool), 107, 65);
  }
  EXPECT_EQ(existing, 0U);
}

TEST_F(Lending, ALifetimeBeyondTheClocksRangeDoesNotWrap) {
  config.lifetime_ms = UINT64_MAX;
  ASSERT_EQ(Start(), TARN_OK);
  Put(Get());
  EXPECT_TRUE(tarn_lending_expire(&pool) == 0 && existing == 1);
}

TEST_F(Lending, ALeaseEndsOnceWhoeverHasItsObjectNow) {
  ASSERT_EQ(Start(), TARN_OK);
  const auto is_refused = [&](tarn_lease lease, tarn_status status) {
    return tarn_lending_end_lease(&pool, lease, false) == status && TakeError() == status &&
           tarn_lending_end_lease(&pool, lease, true) == status && TakeError() == status;
  };
  const tarn_lease first = tarn_lending_lease(&pool, 0);
  EXPECT_TRUE(Put(first.object) == TARN_DOUBLE_PUT && TakeError() == TARN_DOUBLE_PUT);
  EXPECT_EQ(tarn_lending_end_lease(&pool, first, false), TARN_OK);
  EXPECT_TRUE(is_refused(first, TARN_DOUBLE_PUT));
  EXPECT_TRUE(Get() == first.object && is_refused(first, TARN_DOUBLE_PUT));
  EXPECT_EQ(Put(first.object), TARN_OK);
  const tarn_lease second = tarn_lending_lease(&pool, 0);
  EXPECT_TRUE(second.object == first.object && is_refused(first, TARN_DOUBLE_PUT));
  EXPECT_EQ(tarn_lending_end_lease(&pool, second, true), TARN_OK);
  EXPECT_TRUE(existing == 0 && is_refused(second, TARN_NOT_OWNED));
  EXPECT_EQ(tarn_lending_end_lease(&pool, tarn_lease{}, false), TARN_OK);
}

TEST_F(Lending, ACxxLeaseEndsItselfOnceHoweverItIsMovedOrLeft) {
  config.max = 2;
  ASSERT_EQ(Start(), TARN_OK);
  const auto live = [&] { return tarn_lending_stats(&pool).live; };
  EXPECT_THROW(
      {
        const tarn::lease<void> left_by_a_throw(pool, 0);
        throw std::runtime_error("work");
      },
      std::runtime_error);
  tarn::lease<size_t> first(pool, 0);
  tarn::lease<size_t> second(pool, 0);
  EXPECT_TRUE(*first == 1 && *second == 2);
  EXPECT_TRUE(!tarn::lease<size_t>(pool, 0) && TakeError() == TARN_FULL);
  first = std::move(second);
  EXPECT_TRUE(*first == 2 && live() == 1);
  tarn::lease<size_t> third(std::move(first));
  EXPECT_TRUE(third.discard() == TARN_OK && !third && third.put() == TARN_OK && existing == 1);
  const tarn_lease kept = tarn::lease<size_t>(pool, 0).release();
  EXPECT_TRUE(live() == 1 && tarn_lending_end_lease(&pool, kept, false) == TARN_OK);
}

TEST_F(Lending, ForgetDropsEveryObjectAndFreesItsPlaceWithNoCallback) {
  config.max = 3;
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = GetMany(3);
  Put(objects[0]);
  tarn_lending_forget(&pool);
  EXPECT_TRUE(existing == 3 && totals().bytes == 0);
  EXPECT_TRUE(Put(objects[1]) == TARN_NOT_OWNED && TakeError() == TARN_NOT_OWNED);
  for (void *object : objects) config.destroy(config.context, object);
  PutAll(GetMany(3));
  EXPECT_EQ(created, 6U);
}

TEST_F(Lending, ALowerMaxDestroysTheLongestIdleAndThenWhatIsPut) {
  config.min_idle = 2;
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = GetMany(6);
  PutAll({objects[0], objects[1], objects[2]});
  EXPECT_TRUE(tarn_lending_set_max(&pool, 1) == TARN_BAD_CONFIG && TakeError() == TARN_BAD_CONFIG);
  EXPECT_TRUE(tarn_lending_set_max(&pool, 4) == TARN_OK && existing == 4 && Get() == objects[2]);
  EXPECT_TRUE(tarn_lending_set_max(&pool, 2) == TARN_OK && existing == 4);
  EXPECT_TRUE(tarn_lending_reserve(&pool, 1) == TARN_FULL && TakeError() == TARN_FULL);
  PutAll({objects.begin() + 2, objects.end()});
  EXPECT_EQ(GetMany(2), (std::vector<void *>{objects[5], objects[4]}));
  EXPECT_TRUE(Get() == nullptr && TakeError() == TARN_FULL);
  EXPECT_TRUE(tarn_lending_set_max(&pool, 0) == TARN_OK && Get() != nullptr);
}

TEST_F(Lending, ACallbackCanNeitherWaitForItselfNorDestroyThePool) {
  for (const bool by_max : {true, false}) {
    (by_max ? config.max : config.max_creating) = 1;
    size_t calls = 0;
    on_create = [&] {
      EXPECT_TRUE(Get(TARN_WAIT_FOREVER) == nullptr && TakeError() == TARN_IN_USE);
      EXPECT_TRUE(Get(1) == nullptr && TakeError() == TARN_FULL);
      EXPECT_TRUE(tarn_lending_reserve(&pool, 1) == TARN_FULL && TakeError() == TARN_FULL);
      EXPECT_TRUE(tarn_lending_destroy(&pool) == 0 && TakeError() == TARN_IN_USE);
      return ++calls != 0;
    };
    if (by_max) on_destroy = on_recycle = on_create;
    ASSERT_EQ(Start(), TARN_OK);
    Put(Get());
    tarn_lending_discard(&pool, Get());
    EXPECT_EQ(calls, by_max ? 3U : 1U);
    tarn_lending_destroy(&pool);
    on_destroy = on_recycle = [] { return true; };
    config.max = 0;
  }
}

TEST_F(Lending, AnExceptionFromAnyCallbackLosesNoObjectOrPlace) {
  static int countdown;
  static const auto tick = [] { return --countdown != 0 ? true : throw std::runtime_error("out"); };
  static tarn_policy throwing{};
  throwing.block_alloc = [](void * /*context*/, size_t size, size_t /*align*/) {
    return tick() ? std::malloc(size) : nullptr;
  };
  config.policy = &throwing;
  config.clock = [](void * /*context*/) -> uint64_t { return tick() ? 1 : 0; };
  config.lifetime_ms = 10;
  config.max = 2;
  config.max_creating = 1;
  on_recycle = tick;
  on_create = [&] {
    existing -= countdown == 1 ? 1 : 0;
    return tick();
  };
  for (int k = 1; k <= 9; k++) {
    ASSERT_EQ(Start(), TARN_OK);
    countdown = k;
    const auto use = [&] {
      void *object = Get();
      try {
        Put(object);
      } catch (...) {
        Put(object);
        throw;
      }
    };
    EXPECT_THROW((use(), use()), std::runtime_error) << k;
    EXPECT_EQ(tarn_lending_check(&pool), TARN_OK);
    EXPECT_EQ(tarn_lending_stats(&pool).capacity, existing);
    EXPECT_TRUE(Get() != nullptr && Get() != nullptr);
    EXPECT_EQ(tarn_lending_destroy(&pool), 2U);
  }
}

TEST_F(Lending, CheckNoticesDamage) {
  ASSERT_EQ(Start(), TARN_OK);
  Put(GetMany(2)[0]);
  Damage damage_(*this, [&] { return tarn_lending_check(&pool); });
  TARN_EXPECT_NOTICED(pool.impl_idle, nullptr);
  TARN_EXPECT_NOTICED(pool.impl_idle_count, 2);
  TARN_EXPECT_NOTICED(pool.impl_permits, 1);
  TARN_EXPECT_NOTICED(pool.impl_creating, 1);
  TARN_EXPECT_NOTICED(pool.impl_queue.waiters, 1);
  TARN_EXPECT_NOTICED(pool.impl.objects[0], this);
}

}  // namespace
}  // namespace tarn_testing
