// A child that is forked while other threads are busy can use whatever is guarded. Memory comes
// from pages, since a sanitizer's malloc is not safe across a fork.
#include <gtest/gtest.h>
#include <pj/pool.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstring>

#include "tarn/factory/caching.h"
#include "tarn/factory/policies.h"
#include "tarn/pools/lending.h"
#include "tarn/pools/shared.h"
#include "testing/support/fault.h"
#include "testing/support/threads.h"

namespace tarn_testing {
namespace {

bool ChildSucceeds(const std::function<bool()> &work) {
  const pid_t child = fork();
  if (child == 0) {
    alarm(20);
    _exit(work() ? 0 : 1);
  }
  int status = -1;
  return waitpid(child, &status, 0) == child && status == 0;
}

// Forks again and again while two threads repeat `busy`.
void ExpectChildrenSucceed(const std::function<void()> &busy, const std::function<bool()> &child) {
  std::atomic<size_t> working{0};
  std::atomic<bool> done{false};
  InThreads(3, [&](size_t thread) {
    if (thread != 0) {
      busy();
      for (working++; !done;) busy();
      return;
    }
    while (working != 2) std::this_thread::yield();
    for (int i = 0; i < (Watched() ? 5 : 60) && !::testing::Test::HasFailure(); i++) {
      EXPECT_TRUE(ChildSucceeds(child)) << i;
    }
    done = true;
  });
}

class Fork : public ::testing::Test {
 protected:
  void SetUp() override {
    tarn_pages_init(&pages_, nullptr);
    StartFactory(lower_, tarn_pages_policy(&pages_));
    StartFactory(upper_, tarn_caching_policy(&lower_));
  }

  void TearDown() override {
    tarn_shared_destroy(&pool_);
    EXPECT_EQ(tarn_caching_destroy(&upper_), 0U);
    EXPECT_EQ(tarn_caching_destroy(&lower_), 0U);
    // Nothing is guarded any more, so a fork touches none of it.
    std::memset(&pool_, 0xff, sizeof pool_);
    std::memset(&upper_, 0xff, sizeof upper_);
    EXPECT_TRUE(ChildSucceeds([] { return true; }));
  }

  static void StartFactory(tarn_caching &factory, const tarn_policy *policy) {
    tarn_caching_config config{};
    config.policy = policy;
    ASSERT_EQ(tarn_caching_init(&factory, &config), TARN_OK);
  }

  // Opens a pool on the stack, and takes a block through both factories.
  bool UseFactories() {
    tarn_slab slab;
    const tarn_slab_config config{"brief", tarn_caching_policy(&upper_), 64, 0, 1, 0, 0, 0};
    const bool started = tarn_slab_init(&slab, &config) == TARN_OK;
    tarn_slab_destroy(&slab);
    tarn_caching_trim(&upper_);
    return started;
  }

  tarn_pages pages_{};
  tarn_caching lower_{}, upper_{};
  tarn_shared pool_{};
};

TEST_F(Fork, ASharedPoolOnTwoFactoriesLosesNoObjectWhicheverIsGuardedFirst) {
  constexpr size_t kMax = 3000;
  const tarn_shared_config config{"forked", tarn_caching_policy(&upper_), 64, 0, 0, 0, kMax, 0};
  ASSERT_EQ(tarn_shared_init(&pool_, &config), TARN_OK);
  ASSERT_EQ(tarn_shared_guard_fork(&pool_), TARN_OK);
  ASSERT_EQ(tarn_shared_guard_fork(&pool_), TARN_OK);
  ASSERT_EQ(tarn_caching_guard_fork(&upper_), TARN_OK);
  ASSERT_EQ(tarn_caching_guard_fork(&lower_), TARN_OK);
  ExpectChildrenSucceed(
      [&] {
        void *objects[600];
        for (void *&object : objects) object = tarn_shared_get(&pool_);
        for (void *object : objects) tarn_shared_put(&pool_, object);
        tarn_shared_trim(&pool_);
        UseFactories();
      },
      [&] {
        size_t live = tarn_shared_stats(&pool_).live;
        while (tarn_shared_get(&pool_) != nullptr) live++;
        return live == kMax && tarn_shared_check(&pool_) == TARN_OK && UseFactories() &&
               tarn_shared_destroy(&pool_) == kMax && tarn_caching_check(&upper_) == TARN_OK;
      });
}

TEST_F(Fork, ALendingPoolLosesNoPlaceToThreadsThatWereWaitingOrCreating) {
  static std::atomic<uintptr_t> handles;
  tarn_lending_config config{};
  config.policy = tarn_caching_policy(&upper_);
  config.create = [](void * /*context*/) { return reinterpret_cast<void *>(++handles); };
  config.recycle = [](void * /*context*/, void * /*handle*/) { return ++handles % 3 == 0; };
  config.max = 1;
  tarn_lending lending;
  ASSERT_EQ(tarn_lending_init(&lending, &config), TARN_OK);
  ASSERT_EQ(tarn_lending_guard_fork(&lending) | tarn_caching_guard_fork(&upper_) |
                tarn_caching_guard_fork(&lower_),
            TARN_OK);
  ExpectChildrenSucceed(
      [&] { tarn_lending_put(&lending, tarn_lending_get(&lending, TARN_WAIT_FOREVER)); },
      [&] {
        const bool lent = tarn_lending_stats(&lending).live != 0;
        return (lent || tarn_lending_get(&lending, 0) != nullptr) &&
               tarn_lending_check(&lending) == TARN_OK && tarn_lending_destroy(&lending) == 1;
      });
  EXPECT_EQ(tarn_lending_destroy(&lending), 0U);
}

TEST_F(Fork, AChildDoesNotWaitForAThreadThatWasEnteringItsCache) {
  const tarn_shared_config config{"forked", tarn_pages_policy(&pages_), 64, 0, 0, 0, 0, 0};
  ASSERT_EQ(tarn_shared_init(&pool_, &config), TARN_OK);
  ASSERT_EQ(tarn_shared_guard_fork(&pool_), TARN_OK);
  std::thread([&] { tarn_shared_put(&pool_, tarn_shared_get(&pool_)); }).join();
  tarn_impl_cache *cache = tarn_impl_caches_first(&pool_.impl.caches);
  if (cache->owner == 0) GTEST_SKIP() << "under this checker there are no caches";
  // What a fork does, with that thread's step in the middle.
  pool_.impl_guard.steps->before(&pool_);
  cache->busy = 1;
  pool_.impl_guard.steps->after(&pool_, true);
  EXPECT_EQ(cache->busy, 0U);
}

TEST_F(Fork, AChildsFactoryForgetsPoolsOnlyIfOtherThreadsOpenedSome) {
  ASSERT_EQ(tarn_caching_guard_fork(&upper_), TARN_OK);
  const tarn_slab_config config{"early", tarn_caching_policy(&upper_), 64, 0, 0, 0, 0, 0};
  tarn_slab own;
  tarn_slab others;
  ASSERT_EQ(tarn_slab_init(&own, &config), TARN_OK);
  EXPECT_TRUE(ChildSucceeds([&] { return upper_.impl_oldest != nullptr; }));
  std::thread([&] { tarn_slab_init(&others, &config); }).join();
  EXPECT_TRUE(ChildSucceeds([&] {
    // As when a new thread is given the stack on which it lay.
    std::memset(&others, 0xff, sizeof others);
    tarn_slab_destroy(&own);
    return UseFactories() && tarn_caching_check(&upper_) == TARN_OK &&
           tarn_caching_stats(&upper_).pools == 1;
  }));
  tarn_slab_destroy(&own);
  tarn_slab_destroy(&others);
}

TEST_F(Fork, AFactoryWithTheCallersLock) {
  std::mutex mutex;
  tarn_caching_config config{};
  config.policy = tarn_pages_policy(&pages_);
  config.context = &mutex;
  config.lock = [](void *context) { static_cast<std::mutex *>(context)->lock(); };
  config.unlock = [](void *context) { static_cast<std::mutex *>(context)->unlock(); };
  tarn_caching_destroy(&upper_);
  EXPECT_EQ(tarn_caching_guard_fork(&upper_), TARN_BAD_CONFIG);
  ASSERT_EQ(tarn_caching_init(&upper_, &config), TARN_OK);
  ASSERT_EQ(tarn_caching_guard_fork(&upper_), TARN_OK);
  ExpectChildrenSucceed([&] { UseFactories(); }, [&] { return UseFactories(); });
  tarn_caching_destroy(&upper_);
}

TEST_F(Fork, APjlibFactory) {
  pj_caching_pool cache;
  pj_caching_pool_init(&cache, nullptr, 1 << 20);
  ASSERT_TRUE(tarn_pj_caching_pool_guard_fork(&cache));
  // With enough pools cached, no thread calls malloc.
  pj_pool_t *pools[4];
  for (pj_pool_t *&pool : pools) pool = pj_pool_create(&cache.factory, "", 1000, 0, nullptr);
  for (pj_pool_t *pool : pools) pj_pool_release(pool);
  const auto use = [&] {
    pj_pool_t *pool = pj_pool_create(&cache.factory, "forked", 1000, 0, nullptr);
    pj_pool_release(pool);
    return pool != nullptr;
  };
  ExpectChildrenSucceed(use, use);
  pj_caching_pool_destroy(&cache);
}

}  // namespace
}  // namespace tarn_testing
