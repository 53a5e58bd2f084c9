// The lending pool among threads: turns, time-outs, slow callbacks and cancellation.
#include <pthread.h>

#include <future>
#include <random>

#include "testing/support/lender.h"
#include "testing/support/threads.h"

namespace tarn_testing {
namespace {

thread_local tarn_status last_error = TARN_OK;

class Waiting : public ::testing::Test, protected Lender {
 protected:
  void StartWith(size_t max) {
    policy_.on_error = [](void * /*context*/, const tarn_error *error) {
      last_error = error->status;
    };
    config.policy = &policy_;
    config.max = max;
    ASSERT_EQ(Start(), TARN_OK);
  }

  // Returns once the new thread is waiting.
  template <typename Work>
  auto Queue(Work work) {
    const size_t waiters = tarn_lending_wait_stats(&pool).waiters;
    auto result = std::async(std::launch::async, work);
    AwaitWaiters(waiters + 1);
    return result;
  }

  std::future<tarn_status> QueueLoan() {
    return Queue(
        [this] { return Put(Get(TARN_WAIT_FOREVER)) == TARN_OK ? last_error : TARN_CORRUPT; });
  }

  tarn_policy policy_{};
};

TEST_F(Waiting, FirstComeFirstServedAndNoNewcomerJumpsTheQueue) {
  StartWith(1);
  void *only = Get();
  std::promise<void> proceed;
  const std::shared_future<void> may_proceed = proceed.get_future();
  std::vector<int> order;
  std::vector<std::future<void>> waiters(5);
  for (int i = 0; i < 5; i++) {
    waiters[i] = Queue([&, i, may_proceed] {
      void *object = Get(TARN_WAIT_FOREVER);
      order.push_back(i);
      may_proceed.wait();
      Put(object);
    });
  }
  Put(only);
  EXPECT_EQ(Get(), nullptr);
  proceed.set_value();
  waiters.clear();
  EXPECT_EQ(order, (std::vector<int>{0, 1, 2, 3, 4}));
  EXPECT_EQ(tarn_lending_wait_stats(&pool).waits, 5U);
}

TEST_F(Waiting, AWaitEndsAtItsTimeOutEvenIfTheUsersClockStandsStill) {
  config.idle_ms = 1;
  StartWith(1);
  void *only = Get();
  auto patient = QueueLoan();
  EXPECT_TRUE(Get(20) == nullptr && last_error == TARN_FULL);
  const tarn_lending_waits waits = tarn_lending_wait_stats(&pool);
  EXPECT_TRUE(waits.waiters == 1 && waits.waits == 2 && waits.time_outs == 1);
  EXPECT_GE(waits.waited_ns, 20000000U);
  Put(only);
  EXPECT_EQ(patient.get(), TARN_OK);
}

TEST_F(Waiting, ADiscardOrAFailedCreatePassesTheTurnOn) {
  StartWith(1);
  void *only = Get();
  auto unlucky = QueueLoan();
  auto lucky = QueueLoan();
  on_create = [calls = 0]() mutable { return ++calls != 1; };
  tarn_lending_discard(&pool, only);
  EXPECT_EQ(unlucky.get(), TARN_CALLBACK_FAILED);
  EXPECT_EQ(lucky.get(), TARN_OK);
}

TEST_F(Waiting, AnObjectOnItsWayToAWaiterCannotBePutAgain) {
  StartWith(1);
  void *only = Get();
  auto waiter = QueueLoan();
  std::promise<void> tried;
  on_recycle = [&] {
    tried.get_future().wait();
    return true;
  };
  EXPECT_EQ(Put(only), TARN_OK);
  EXPECT_EQ(Put(only), TARN_DOUBLE_PUT);
  tried.set_value();
  EXPECT_EQ(waiter.get(), TARN_OK);
}

TEST_F(Waiting, CloseWakesEveryWaiter) {
  StartWith(1);
  Get();
  std::future<tarn_status> waiters[] = {QueueLoan(), QueueLoan()};
  tarn_lending_close(&pool);
  for (auto &waiter : waiters) EXPECT_EQ(waiter.get(), TARN_CLOSED);
  EXPECT_EQ(tarn_lending_wait_stats(&pool).time_outs, 0U);
}

TEST_F(Waiting, EachCallbackRunsOutsideTheLockAndHoldsItsPermit) {
  StartWith(1);
  size_t calls = 0;
  on_create = on_recycle = [&] {
    std::thread([&] { EXPECT_EQ(Get(), nullptr); }).join();
    return ++calls != 0;
  };
  on_destroy = on_create;
  Put(Get());
  tarn_lending_discard(&pool, Get());
  EXPECT_EQ(calls, 3U);
}

// The grant races with the cancellation, and must not be lost with the thread.
TEST_F(Waiting, ACancelledWaiterLeavesThePoolValid) {
  StartWith(1);
  const auto borrow = [](void *lent_by) -> void * {
    auto *from = static_cast<tarn_lending *>(lent_by);
    tarn_lending_put(from, tarn_lending_get(from, TARN_WAIT_FOREVER));
    return nullptr;
  };
  for (int round = 0; round < 150; round++) {
    void *only = Get();
    ASSERT_NE(only, nullptr);
    pthread_t doomed{};
    ASSERT_EQ(pthread_create(&doomed, nullptr, borrow, &pool), 0);
    AwaitWaiters(1);
    auto next = QueueLoan();
    pthread_cancel(doomed);
    if (round % 3 == 0) AwaitWaiters(1);
    (round % 2 == 0 ? tarn_lending_put : tarn_lending_discard)(&pool, only);
    pthread_join(doomed, nullptr);
    ASSERT_EQ(next.get(), TARN_OK);
    ASSERT_EQ(tarn_lending_check(&pool), TARN_OK);
  }
}

TEST_F(Waiting, UnderStressNoObjectHasTwoBorrowersAndMaxHolds) {
  std::atomic<size_t> calls{0};
  on_create = on_recycle = [&] {
    std::this_thread::yield();
    return ++calls % 7 != 0;
  };
  config.max_idle = 2;
  config.idle_ms = 3;
  config.lifetime_ms = 50;
  StartWith(3);
  InThreads(8, [&](size_t thread) {
    std::mt19937 random(thread);
    for (int i = 0; i < 1000; i++, now++) {
      if (i % 50 == 0) tarn_lending_expire(&pool);
      if (i % 70 == 0) tarn_lending_reserve(&pool, 1);
      auto *object = static_cast<size_t *>(Get(i % 3 == 0 ? random() % 2 : TARN_WAIT_FOREVER));
      if (object == nullptr) continue;
      *object = thread;
      ASSERT_EQ(tarn_lending_check(&pool), TARN_OK);
      ASSERT_EQ(*object, thread);
      ASSERT_EQ((random() % 9 == 0 ? tarn_lending_discard : tarn_lending_put)(&pool, object),
                TARN_OK);
    }
  });
  EXPECT_EQ(tarn_lending_stats(&pool).live, 0U);
  EXPECT_EQ(pool.impl_permits, existing);
}

}  // namespace
}  // namespace tarn_testing
