// The lending pool among threads: turns, time-outs, slow callbacks and cancellation.
#include <pthread.h>

#include <future>
#include <random>
#include <utility>

#include "testing/support/lender.h"
#include "testing/support/threads.h"

#ifdef __linux__
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

static thread_local size_t yields = 0;

extern "C" int sched_yield() noexcept {
  yields++;
  return static_cast<int>(syscall(SYS_sched_yield));
}
#endif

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

TEST_F(Waiting, ALeaseCannotBeEndedAgainOnceAWaiterHasItsObject) {
  StartWith(1);
  const tarn_lease lease = tarn_lending_lease(&pool, 0);
  auto first = Queue([this] { return Get(TARN_WAIT_FOREVER); });
  auto second = QueueLoan();
  EXPECT_EQ(tarn_lending_end_lease(&pool, lease, false), TARN_OK);
  EXPECT_EQ(first.get(), lease.object);
  EXPECT_EQ(tarn_lending_end_lease(&pool, lease, false), TARN_DOUBLE_PUT);
  EXPECT_EQ(tarn_lending_wait_stats(&pool).waiters, 1U);
  Put(lease.object);
  EXPECT_EQ(second.get(), TARN_OK);
}

TEST_F(Waiting, WhileMaxCreatingAreBeingMadeOtherGetsShareWhatIsPut) {
  config.max_creating = 1;
  StartWith(0);
  void *warm = Get();
  on_create = [&] {
    std::future<tarn_status> storm[] = {QueueLoan(), QueueLoan(), QueueLoan(), QueueLoan()};
    Put(warm);
    for (auto &loan : storm) EXPECT_EQ(loan.get(), TARN_OK);
    return true;
  };
  EXPECT_NE(Get(), nullptr);
  EXPECT_EQ(created, 2U);
}

TEST_F(Waiting, TheEndOfOneCreateLetsTheFirstWaiterStartTheNext) {
  config.max_creating = 1;
  StartWith(0);
  for (const bool succeeds : {true, false}) {
    std::future<void *> next;
    on_create = [&, calls = 0]() mutable {
      if (++calls == 1) next = Queue([this] { return Get(TARN_WAIT_FOREVER); });
      return calls != 1 || succeeds;
    };
    EXPECT_EQ(Get() != nullptr, succeeds);
    EXPECT_NE(next.get(), nullptr);
  }
}

TEST_F(Waiting, AGetThatWasGivenADeadObjectAndMayNotCreateStaysFirst) {
  config.max_creating = 1;
  StartWith(0);
  void *dead = Get();
  void *good = Get();
  on_recycle = [calls = 0]() mutable { return ++calls != 1; };
  on_create = [&] {
    auto first = Queue([this] { return Get(TARN_WAIT_FOREVER); });
    auto second = QueueLoan();
    Put(dead);
    AwaitWaiters(2);
    Put(good);
    EXPECT_TRUE(first.get() == good && tarn_lending_wait_stats(&pool).waiters == 1);
    Put(good);
    return second.get() == TARN_OK;
  };
  EXPECT_NE(Get(), nullptr);
  EXPECT_EQ(tarn_lending_wait_stats(&pool).waits, 2U);
}

TEST_F(Waiting, AHigherMaxAFlushedPutAndForgetEachLetAWaiterCreate) {
  StartWith(1);
  config.max = 0;
  const auto queue = [this] { return Queue([this] { return Get(TARN_WAIT_FOREVER); }); };
  void *first = Get();
  auto waiter = queue();
  EXPECT_EQ(tarn_lending_set_max(&pool, 2), TARN_OK);
  void *second = waiter.get();
  waiter = queue();
  tarn_lending_flush(&pool);
  Put(first);
  void *third = waiter.get();
  waiter = queue();
  tarn_lending_forget(&pool);
  EXPECT_EQ(*static_cast<size_t *>(waiter.get()), 4U);
  for (void *forgotten : {second, third}) config.destroy(config.context, forgotten);
}

// Two threads each hold one pool's lock, in its policy, and want the other's. The one that is half
// way through a discard cannot be refused, and finishes under the other's lock.
TEST_F(Waiting, ADiscardFromAnotherPoolsPolicyFinishesWhileThisOnesPolicyWaitsForThat) {
  static std::function<void()> hooks[2];
  const auto hooked = [](void *hook, size_t size, size_t /*align*/) {
    if (const auto run = std::exchange(*static_cast<std::function<void()> *>(hook), nullptr)) run();
    return std::malloc(size);
  };
  policy_.block_alloc = hooked;
  policy_.context = &hooks[0];
  StartWith(0);
  tarn_policy others_policy = policy_;
  others_policy.context = &hooks[1];
  Lender other;
  other.config.policy = &others_policy;
  ASSERT_EQ(other.Start(), TARN_OK);
  void *broken = Get();
  std::promise<void> locked;
  std::future<void *> getter;
  hooks[0] = [&] {
    locked.set_value();
    EXPECT_EQ(tarn_lending_check(&other.pool), TARN_OK);
  };
  on_destroy = [&] {
    getter = std::async(std::launch::async, [this] { return Get(); });
    locked.get_future().wait();
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  };
  hooks[1] = [&] { EXPECT_EQ(tarn_lending_discard(&pool, broken), TARN_OK); };
  EXPECT_NE(other.Get(), nullptr);
  EXPECT_TRUE(getter.get() != nullptr && existing == 1);
  on_destroy = [] {};
}

#ifdef __linux__
TEST_F(Waiting, APutThatServesAWaiterDoesNotYield) {
  StartWith(1);
  void *only = Get();
  auto waiter = Queue([this] { return Get(TARN_WAIT_FOREVER); });
  yields = 0;
  Put(only);
  EXPECT_EQ(yields, 0U);
  EXPECT_EQ(waiter.get(), only);
}

TEST_F(Waiting, AChildThatForgetsDestroysNoneOfItsParentsObjectsEvenIfForkedInACallback) {
  StartWith(2);
  ASSERT_EQ(tarn_lending_guard_fork(&pool), TARN_OK);
  Get();
  pid_t child = -1;
  on_create = [&] { return child == 0 || (child = fork()) >= 0; };
  Put(Get());
  if (child == 0) {
    const bool was_valid = tarn_lending_check(&pool) == TARN_OK;
    on_destroy = [] { _exit(2); };
    tarn_lending_forget(&pool);
    config.max = 0;
    _exit(was_valid && Get() != nullptr && Get() != nullptr && created == 4 ? 0 : 1);
  }
  int status = -1;
  EXPECT_TRUE(waitpid(child, &status, 0) == child && status == 0) << status;
}
#endif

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
  config.max_creating = 2;
  config.lifetime_jitter_ms = 20;
  config.idle_ms = 3;
  config.lifetime_ms = 50;
  StartWith(3);
  InThreads(8, [&](size_t thread) {
    std::mt19937 random(thread);
    for (int i = 0; i < 1000; i++, now++) {
      if (i % 50 == 0) tarn_lending_expire(&pool);
      if (i % 90 == 0) tarn_lending_flush(&pool);
      if (i % 110 == 0) tarn_lending_set_max(&pool, 1 + random() % 3);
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
