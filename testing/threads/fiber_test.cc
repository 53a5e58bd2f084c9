// Fibers that move between threads. This file is optimised, since the fault to catch is a
// compiler's reading the thread's identity once for a whole function.
#include "testing/support/fiber.h"

#include <gtest/gtest.h>

#include <deque>

#include "tarn/pools/shared.h"
#include "testing/support/threads.h"

namespace tarn_testing {
namespace {

class Fibers : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!FibersWork()) GTEST_SKIP() << "this checker does not follow fibers";
    const tarn_shared_config config{"fibers", nullptr, sizeof(size_t), 0, 0, 0, 0, 0};
    ASSERT_EQ(tarn_shared_init(&pool_, &config), TARN_OK);
  }

  void TearDown() override {
    EXPECT_EQ(tarn_shared_check(&pool_), TARN_OK);
    EXPECT_EQ(tarn_shared_destroy(&pool_), 0U);
  }

  tarn_shared pool_{};
};

TEST_F(Fibers, AFiberUsesTheCacheOfTheThreadThatItIsOn) {
  Worker workers[2];
  void *cached[2] = {};
  for (int round = 0; round < 4; round++) {
    workers[round % 2].Run(
        [&] { tarn_shared_put(&pool_, cached[round % 2] = tarn_shared_get(&pool_)); });
  }
  ASSERT_NE(cached[0], cached[1]);
  void *got[4] = {};
  Fiber fiber([&](Fiber &self) {
    tarn_shared *pool = &pool_;
    for (void *&object : got) {
      tarn_shared_put(pool, object = tarn_shared_get(pool));
      self.Yield();
    }
  });
  for (int round = 0; round < 5; round++) workers[round % 2].Run([&] { fiber.Resume(); });
  for (int round = 0; round < 4; round++) EXPECT_EQ(got[round], cached[round % 2]) << round;
}

TEST_F(Fibers, ThreeFibersOnTwoThreadsNeverShareAnObject) {
  std::atomic<size_t> clashes{0};
  const auto work = [&](Fiber &self) {
    tarn_shared *pool = &pool_;
    const auto name = reinterpret_cast<uintptr_t>(&self);
    for (int turn = 0; turn < 3000; turn++) {
      for (int i = 0; i < 200; i++) {
        auto *object = static_cast<volatile uintptr_t *>(tarn_shared_get(pool));
        *object = name;
        if (*object != name) clashes++;
        tarn_shared_put(pool, const_cast<uintptr_t *>(object));
      }
      self.Yield();
    }
  };
  Fiber fibers[] = {Fiber(work), Fiber(work), Fiber(work)};
  std::deque<Fiber *> ready = {&fibers[0], &fibers[1], &fibers[2]};
  std::mutex mutex;
  InThreads(2, [&](size_t /*thread*/) {
    for (std::unique_lock<std::mutex> lock(mutex); !ready.empty();) {
      Fiber *fiber = ready.front();
      ready.pop_front();
      lock.unlock();
      fiber->Resume();
      lock.lock();
      if (!fiber->done()) ready.push_back(fiber);
    }
  });
  EXPECT_EQ(clashes, 0U);
}

}  // namespace
}  // namespace tarn_testing
