// No call is a cancellation point, even where it waits, prints or calls code that is one.
#include <gtest/gtest.h>
#include <pj/log.h>
#include <pj/pool.h>
#include <pthread.h>

#include <chrono>

#include "tarn/factory/caching.h"
#include "tarn/pools/shared.h"
#include "testing/support/lender.h"
#include "testing/support/threads.h"

namespace tarn_testing {
namespace {

// Does `work` run to its end in a thread whose cancellation is pending, and leave it pending?
bool Survives(std::function<void()> work) {
  const auto body = [](void *context) -> void * {
    pthread_cancel(pthread_self());
    (*static_cast<std::function<void()> *>(context))();
    int state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
    return state == PTHREAD_CANCEL_ENABLE ? context : nullptr;
  };
  pthread_t thread{};
  void *result = nullptr;
  return pthread_create(&thread, nullptr, body, &work) == 0 && pthread_join(thread, &result) == 0 &&
         result == &work;
}

template <typename... Arguments>
void Cancel(Arguments... /*ignored*/) {
  pthread_testcancel();
}

const tarn_policy kCancellingPolicy = {
    [](void * /*context*/, size_t size, size_t align) {
      pthread_testcancel();
      return tarn_policy_alloc(nullptr, size, align);
    },
    [](void * /*context*/, void *block, size_t size, size_t align) {
      pthread_testcancel();
      tarn_policy_free(nullptr, block, size, align);
    },
    nullptr,
    nullptr,
    Cancel,
    Cancel,
    nullptr,
    nullptr};

TEST(Cancel, NotInASharedPoolsPolicy) {
  EXPECT_TRUE(Survives([] {
    tarn_shared pool;
    const tarn_shared_config config{"cancel", &kCancellingPolicy, 64, 0, 10, 0, 0, 0};
    tarn_shared_init(&pool, &config);
    std::vector<void *> objects(3000);
    for (void *&object : objects) object = tarn_shared_get(&pool);
    for (void *object : objects) tarn_shared_put(&pool, object);
    tarn_shared_trim(&pool);
    tarn_shared_reserve(&pool, 100);
    tarn_shared_get_many(&pool, objects.data(), objects.size());
    tarn_shared_destroy(&pool);
  }));
}

TEST(Cancel, NotInALendingPoolsPolicyOrCallbacks) {
  EXPECT_TRUE(Survives([] {
    Lender lender;
    lender.config.policy = &kCancellingPolicy;
    lender.config.lifetime_ms = 10;
    lender.on_destroy = lender.on_create = lender.on_recycle = [] {
      pthread_testcancel();
      return true;
    };
    lender.Start();
    tarn_lending_reserve(&lender.pool, 100);
    lender.Put(lender.Get());
    tarn_lending_discard(&lender.pool, lender.Get());
    lender.Get();
    lender.now += 10;
    tarn_lending_expire(&lender.pool);
  }));
}

TEST(Cancel, NotWhileWaitingForAThreadToLeaveItsCache) {
  tarn_shared pool;
  const tarn_shared_config config{"cancel", nullptr, 64, 0, 0, 0, 256, 0};
  ASSERT_EQ(tarn_shared_init(&pool, &config), TARN_OK);
  tarn_shared_put(&pool, tarn_shared_get(&pool));
  tarn_impl_cache *cache = tarn_impl_caches_enter(&pool.impl.caches);
  std::thread leaves_late([&] {
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    if (cache != nullptr) tarn_impl_cache_leave(cache);
  });
  const bool survived = Survives([&] {
    while (tarn_shared_get(&pool) != nullptr) continue;
  });
  leaves_late.join();
  ASSERT_TRUE(survived);
  EXPECT_EQ(tarn_shared_destroy(&pool), 256U);
}

TEST(Cancel, NotInAFactorysPolicyHooksLockDumpOrMessages) {
  for (const bool own_lock : {false, true}) {
    EXPECT_TRUE(Survives([=] {
      tarn_caching_config config{};
      config.policy = &kCancellingPolicy;
      config.on_alloc = [](void * /*context*/, size_t /*size*/) { return Cancel(), true; };
      config.on_free = Cancel;
      if (own_lock) config.lock = config.unlock = Cancel;
      tarn_caching factory;
      tarn_caching_init(&factory, &config);
      tarn_slab pool;
      const tarn_slab_config pool_config{"open", tarn_caching_policy(&factory), 64, 0, 1, 0, 0, 0};
      tarn_slab_init(&pool, &pool_config);
      tarn_caching_dump_to(&factory, TARN_DUMP_DETAILED, Cancel, nullptr);
      tarn_caching_destroy(&factory);  // Prints that a pool is open.
      tarn_slab_destroy(&pool);
      tarn_caching_destroy(&factory);
    }));
  }
}

TEST(Cancel, NotInAPjlibFactorysHooksOrLog) {
  pj_log_set_log_func(Cancel);
  EXPECT_TRUE(Survives([] {
    pj_caching_pool cache;
    pj_caching_pool_init(&cache, nullptr, 0);
    cache.factory.on_block_alloc = [](pj_pool_factory *, pj_size_t) -> pj_bool_t {
      return Cancel(), PJ_TRUE;
    };
    cache.factory.on_block_free = Cancel;
    pj_pool_release(pj_pool_create(&cache.factory, "released", 1000, 1000, nullptr));
    pj_pool_t *pool = pj_pool_create(&cache.factory, "kept", 1000, 1000, nullptr);
    pj_pool_alloc(pool, 5000);
    pj_pool_reset(pool);
    pj_pool_factory_dump(&cache.factory, PJ_TRUE);
    pj_caching_pool_destroy(&cache);
  }));
}

}  // namespace
}  // namespace tarn_testing
