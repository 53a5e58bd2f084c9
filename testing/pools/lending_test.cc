// The lending pool in one thread. testing/threads has its waits.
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
  tarn_lending other{};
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
  void *fresh = Get();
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

TEST_F(Lending, CheckNoticesDamage) {
  ASSERT_EQ(Start(), TARN_OK);
  Put(GetMany(2)[0]);
  Damage damage_(*this, [&] { return tarn_lending_check(&pool); });
  TARN_EXPECT_NOTICED(pool.impl_idle, nullptr);
  TARN_EXPECT_NOTICED(pool.impl_idle_count, 2);
  TARN_EXPECT_NOTICED(pool.impl_permits, 1);
  TARN_EXPECT_NOTICED(pool.impl_queue.waiters, 1);
  TARN_EXPECT_NOTICED(pool.impl.objects[0], this);
}

}  // namespace
}  // namespace tarn_testing
