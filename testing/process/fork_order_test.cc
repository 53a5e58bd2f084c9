// Forks that meet the program's own handlers, or a callback. Memory comes from pages, since a
// sanitizer's malloc is not safe across a fork.
#include <pthread.h>

#include <chrono>

#include "tarn/factory/caching.h"
#include "tarn/factory/policies.h"
#include "tarn/pools/shared.h"
#include "tarn/pools/slab.h"
#include "testing/process/fresh.h"
#include "testing/support/threads.h"

namespace tarn_testing {
namespace {

// These handlers are registered even before Tarn's, as those of a library that is loaded first are.
void (*earliest_handler)() = nullptr;

void RunEarliestHandler() {
  if (earliest_handler != nullptr) earliest_handler();
}

void RegisterEarliest() {
  pthread_atfork(RunEarliestHandler, RunEarliestHandler, RunEarliestHandler);
}

[[gnu::section(".preinit_array"), gnu::used]] void (*register_earliest)() = RegisterEarliest;

// A guarded shared pool on a guarded factory.
struct World {
  void Start() {
    tarn_pages_config pages_config{};
    pages_config.policy = &quiet;
    tarn_pages_init(&pages, &pages_config);
    tarn_caching_config config{};
    config.policy = tarn_pages_policy(&pages);
    config.context = this;
    config.on_alloc = [](void *self, size_t /*size*/) {
      if (const auto once = static_cast<World *>(self)->hook.exchange(nullptr)) once();
      return true;
    };
    REQUIRE(tarn_caching_init(&factory, &config) == TARN_OK);
    REQUIRE(tarn_caching_guard_fork(&factory) == TARN_OK);
    StartPool(&pool);
  }

  void StartPool(tarn_shared *shared) {
    const tarn_shared_config config{"forked", tarn_caching_policy(&factory), 64, 0, 0, 0, 0, 0};
    REQUIRE(tarn_shared_init(shared, &config) == TARN_OK);
    REQUIRE(tarn_shared_guard_fork(shared) == TARN_OK);
  }

  void UsePool() {
    void *objects[50];
    for (void *&object : objects) REQUIRE((object = tarn_shared_get(&pool)) != nullptr);
    for (void *object : objects) REQUIRE(tarn_shared_put(&pool, object) == TARN_OK);
    tarn_shared_trim(&pool);
    REQUIRE(tarn_shared_check(&pool) == TARN_OK);
  }

  // The factory runs `callback` under its lock.
  void InCallback(void (*callback)()) {
    hook = callback;
    const tarn_policy *policy = tarn_caching_policy(&factory);
    tarn_policy_free(policy, tarn_policy_alloc(policy, 100, 8), 100, 8);
  }

  std::atomic<size_t> refusals{0};
  const tarn_policy quiet{nullptr,
                          nullptr,
                          [](void *self, const tarn_error *error) {
                            REQUIRE(error->status == TARN_IN_USE && error->reason != nullptr);
                            static_cast<World *>(self)->refusals++;
                          },
                          this,
                          nullptr,
                          nullptr,
                          nullptr,
                          nullptr};
  tarn_pages pages{};
  tarn_caching factory{};
  tarn_shared pool{};
  std::atomic<void (*)()> hook{nullptr};
} world;

void UseWorld() {
  world.UsePool();
}

// Makes, guards, uses and destroys another pool as well.
void UseMuch() {
  tarn_shared brief;
  world.StartPool(&brief);
  REQUIRE(tarn_shared_get(&brief) != nullptr);
  REQUIRE(tarn_shared_destroy(&brief) == 1);
  world.UsePool();
}

void ForkWhileRepeating(const std::function<void()> &busy, const std::function<void()> &child) {
  std::atomic<bool> started{false};
  std::atomic<bool> done{false};
  std::thread thread([&] {
    for (busy(), started = true; !done; std::this_thread::yield()) busy();
  });
  while (!started) std::this_thread::yield();
  for (int i = 0; i < 5; i++) RequireChildSucceeds(child);
  done = true;
  thread.join();
}

void AwaitHolder(const tarn_impl_section &section) {
  while (__atomic_load_n(&section.holder, __ATOMIC_RELAXED) == 0) std::this_thread::yield();
}

TEST(ForkOrder, HandlersFromBeforeTheFirstGuardMayUseThePools) {
  ExpectFreshProcessSucceeds([] {
    pthread_atfork(UseMuch, UseMuch, UseMuch);
    world.Start();
    ForkWhileRepeating(UseWorld, UseWorld);
  });
}

TEST(ForkOrder, SoMayHandlersFromAfterIt) {
  ExpectFreshProcessSucceeds([] {
    world.Start();
    pthread_atfork(UseMuch, UseMuch, UseMuch);
    ForkWhileRepeating(UseWorld, UseWorld);
  });
}

TEST(ForkOrder, SoMayHandlersThatRunWhileTarnHoldsEverything) {
  ExpectFreshProcessSucceeds([] {
    world.Start();
    earliest_handler = [] {
      REQUIRE(world.pool.impl_section.tenure == TARN_IMPL_FOR_FORK);
      UseMuch();
      REQUIRE(world.pool.impl.caches.stopped);
    };
    ForkWhileRepeating(UseWorld, UseWorld);
  });
}

// Under a checker, even a pool that is not guarded has its records locked for a fork.
TEST(ForkOrder, AHandlerMayTakeALockUnderWhichAnotherThreadAllocates) {
  ExpectFreshProcessSucceeds([] {
    static std::mutex mutex;
    static std::atomic<bool> forking{false};
    const auto unlock = [] { mutex.unlock(); };
    pthread_atfork([] { forking = true, mutex.lock(); }, unlock, unlock);
    world.Start();
    tarn_slab slab;
    const tarn_slab_config config{"unguarded", tarn_pages_policy(&world.pages), 64, 0, 1, 0, 0, 0};
    REQUIRE(tarn_slab_init(&slab, &config) == TARN_OK);
    std::atomic<bool> locked{false};
    std::atomic<bool> done{false};
    std::thread thread([&] {
      mutex.lock();
      for (locked = true; !forking;) std::this_thread::yield();
      tarn_slab_put(&slab, tarn_slab_get(&slab));
      world.UsePool();
      mutex.unlock();
      while (!done) std::this_thread::yield();
    });
    while (!locked) std::this_thread::yield();
    RequireChildSucceeds(UseWorld);
    done = true;
    thread.join();
    tarn_slab_destroy(&slab);
  });
}

// The other thread's callback goes on only when the fork is waiting for its lock.
void ForkDuring(const std::function<void()> &call) {
  std::atomic<bool> done{false};
  std::thread thread([&] {
    call();
    while (!done) std::this_thread::yield();
  });
  while (__atomic_load_n(&world.factory.impl_section.holder, __ATOMIC_RELAXED) == 0 ||
         world.hook != nullptr) {
    std::this_thread::yield();
  }
  RequireChildSucceeds(UseWorld);
  done = true;
  thread.join();
}

std::atomic<bool> fork_has_begun{false};

void AwaitFork() {
  while (!fork_has_begun) std::this_thread::yield();
  std::this_thread::sleep_for(std::chrono::milliseconds(5));
}

void StartWorldAndWatchForForks() {
  world.Start();
  pthread_atfork([] { fork_has_begun = true; }, nullptr, nullptr);
}

TEST(ForkOrder, AnotherThreadMayBeMakingTheFirstSlabOfTheProcess) {
  ExpectFreshProcessSucceeds([] {
    StartWorldAndWatchForForks();
    world.hook = AwaitFork;
    ForkDuring([] { tarn_shared_put(&world.pool, tarn_shared_get(&world.pool)); });
  });
}

TEST(ForkOrder, AnotherThreadsCallbackMayNeedWhatTheForkHasTaken) {
  ExpectFreshProcessSucceeds([] {
    StartWorldAndWatchForForks();
    world.hook = AwaitFork;
    ForkDuring([] { world.InCallback([] { AwaitFork(), UseMuch(); }); });
  });
}

TEST(ForkOrder, APoolWhoseHolderWaitsForTheForkingCallbackIsRefusedInTheChild) {
  ExpectFreshProcessSucceeds([] {
    static std::thread thread;
    static pid_t child;
    world.Start();
    void *object = tarn_shared_get(&world.pool);
    world.InCallback([] {
      thread = std::thread([] { REQUIRE(tarn_shared_reserve(&world.pool, 1000) == TARN_OK); });
      AwaitHolder(world.pool.impl_section);
      child = fork();
    });
    if (child == 0) {
      alarm(kPatienceSeconds);
      REQUIRE(tarn_shared_get(&world.pool) == nullptr);
      REQUIRE(tarn_shared_put(&world.pool, object) == TARN_IN_USE);
      REQUIRE(!tarn_shared_owns(&world.pool, object) && world.refusals == 3);
      RequireChildSucceeds([] { REQUIRE(tarn_shared_check(&world.pool) == TARN_IN_USE); });
      REQUIRE(tarn_shared_destroy(&world.pool) == 0);
      REQUIRE(tarn_caching_check(&world.factory) == TARN_OK);
      _exit(0);
    }
    thread.join();
    REQUIRE(ExitsWell(child));
    world.UsePool();
    REQUIRE(world.refusals == 0);
  });
}

}  // namespace
}  // namespace tarn_testing
