// Callbacks that come back to their own lock by way of another thread, and fibers that only seem
// to.
#include <gtest/gtest.h>

#include <chrono>
#include <utility>

#include "tarn/factory/caching.h"
#include "tarn/pools/shared.h"
#include "testing/support/fault.h"
#include "testing/support/fiber.h"
#include "testing/support/threads.h"

namespace tarn_testing {
namespace {

class Reentry : public ::testing::Test {
 protected:
  void Start(tarn_caching_config config) {
    config.policy = fault_.policy();
    config.context = this;
    config.on_alloc = [](void *self, size_t /*size*/) {
      if (const auto once = std::exchange(static_cast<Reentry *>(self)->hook_, nullptr)) once();
      return true;
    };
    ASSERT_EQ(tarn_caching_init(&factory_, &config), TARN_OK);
  }

  void TearDown() override {
    EXPECT_EQ(tarn_caching_check(&factory_), TARN_OK);
    EXPECT_EQ(tarn_caching_destroy(&factory_), 0U);
  }

  void UseFactory() {
    const tarn_policy *policy = tarn_caching_policy(&factory_);
    tarn_policy_free(policy, tarn_policy_alloc(policy, 100, 8), 100, 8);
  }

 public:
  Fault fault_;
  tarn_caching factory_{};
  std::function<void()> hook_;
  Fiber *running_ = nullptr;
  bool locked_ = false;
};

// The factory's hook trims a pool whose holder needs the factory. Whichever comes second must not
// wait: the trim is refused, or the holder is served while the hook waits for it.
TEST_F(Reentry, AHookAndAnotherThreadDoNotWaitForEachOther) {
  Start({});
  static std::atomic<bool> holder_is_late;
  static std::atomic<bool> holds;
  tarn_policy policy = *tarn_caching_policy(&factory_);
  policy.block_alloc = [](void *factory, size_t size, size_t align) {
    holds = true;
    if (holder_is_late.exchange(false)) std::this_thread::sleep_for(std::chrono::milliseconds(20));
    return tarn_policy_alloc(tarn_caching_policy(static_cast<tarn_caching *>(factory)), size,
                             align);
  };
  for (const bool late : {false, true}) {
    tarn_shared pool;
    const tarn_shared_config config{"trimmed", &policy, 64, 0, 0, 0, 0, 0};
    ASSERT_EQ(tarn_shared_init(&pool, &config), TARN_OK);
    holds = false;
    holder_is_late = late;
    std::thread holder;
    hook_ = [&] {
      holder = std::thread([&] { EXPECT_EQ(tarn_shared_reserve(&pool, 100), TARN_OK); });
      while (!holds) std::this_thread::yield();
      if (!late) std::this_thread::sleep_for(std::chrono::milliseconds(20));
      const size_t bytes = tarn_shared_trim(&pool);
      EXPECT_EQ(fault_.TakeError(), bytes == 0 ? TARN_IN_USE : TARN_OK);
    };
    UseFactory();
    holder.join();
    EXPECT_EQ(tarn_shared_check(&pool), TARN_OK);
    tarn_shared_destroy(&pool);
  }
}

TEST_F(Reentry, AFiberWaitsForTheUsersLockThoughItsThreadHoldsIt) {
  tarn_caching_config config{};
  config.lock = [](void *context) {
    auto *self = static_cast<Reentry *>(context);
    while (self->locked_) self->running_->Yield();
    self->locked_ = true;
  };
  config.unlock = [](void *self) { static_cast<Reentry *>(self)->locked_ = false; };
  Start(config);
  if (!FibersWork()) GTEST_SKIP() << "this checker does not follow fibers";
  // Either may have the lower stack.
  for (const size_t first : {0U, 1U}) {
    const auto work = [&](Fiber & /*self*/) { UseFactory(); };
    Fiber fibers[] = {Fiber(work), Fiber(work)};
    hook_ = [&] { running_->Yield(); };
    for (const size_t turn : {first, 1 - first}) (running_ = &fibers[turn])->Resume();
    EXPECT_FALSE(fibers[1 - first].done());
    for (const size_t turn : {first, 1 - first}) {
      if (!fibers[turn].done()) (running_ = &fibers[turn])->Resume();
      EXPECT_TRUE(fibers[turn].done());
    }
  }
}

TEST_F(Reentry, ADumpListsEachPoolOnceWhileItsWriterClosesThem) {
  Start({});
  struct Dump {
    tarn_shared pools[3];
    std::string text;
  } dump;
  const char *const names[] = {"first", "second", "third"};
  for (size_t i = 0; i < 3; i++) {
    const tarn_shared_config config{names[i], tarn_caching_policy(&factory_), 64, 0, 0, 0, 0, 0};
    ASSERT_EQ(tarn_shared_init(&dump.pools[i], &config), TARN_OK);
  }
  const auto write = [](void *context, const char *text, size_t length) {
    auto *self = static_cast<Dump *>(context);
    if (self->text.append(text, length).find("second") == std::string::npos) return;
    tarn_shared_destroy(&self->pools[1]);
    self->pools[1] = {};
  };
  tarn_caching_dump_to(&factory_, TARN_DUMP_DETAILED, write, &dump);
  for (const char *name : names) {
    EXPECT_NE(dump.text.find(name), std::string::npos) << name;
    EXPECT_EQ(dump.text.find(name), dump.text.rfind(name)) << name;
  }
  for (tarn_shared &pool : dump.pools) tarn_shared_destroy(&pool);
}

}  // namespace
}  // namespace tarn_testing
