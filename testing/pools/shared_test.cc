// The shared pool under threads. Each test is bounded, and is meant to run under TSan too.
#include "tarn/pools/shared.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <memory>
#include <random>
#include <set>

#include "testing/support/fault.h"
#include "testing/support/threads.h"

namespace {
std::atomic<size_t> locks_taken{0};
std::atomic<size_t> fences{0};
}  // namespace

// The linker sends the library's calls here.
extern "C" bool __real_tarn_impl_mutex_try(void *mutex);
extern "C" bool __wrap_tarn_impl_mutex_try(void *mutex) {
  locks_taken.fetch_add(1, std::memory_order_relaxed);
  return __real_tarn_impl_mutex_try(mutex);
}

extern "C" bool __real_tarn_impl_fence_all_threads();
extern "C" bool __wrap_tarn_impl_fence_all_threads() {
  fences.fetch_add(1, std::memory_order_relaxed);
  return __real_tarn_impl_fence_all_threads();
}

namespace tarn_testing {
namespace {

// Written without atomics, so that TSan sees any hand-over that is not ordered.
struct Message {
  size_t serial, check;
};

class Shared : public ::testing::Test {
 protected:
  void Start(size_t max = 0, unsigned flags = 0) {
    const tarn_shared_config config{"shared", fault_.policy(), sizeof(Message), 0, 0, 0, max, 0};
    ASSERT_EQ(tarn_shared_init_with(&pool_, &config, flags), TARN_OK);
  }

  void TearDown() override {
    EXPECT_EQ(tarn_shared_check(&pool_), TARN_OK);
    EXPECT_EQ(tarn_shared_stats(&pool_).live, 0U);
    EXPECT_EQ(tarn_shared_stats(&pool_).bytes_held, fault_.totals().bytes);
    EXPECT_EQ(tarn_shared_destroy(&pool_), 0U);
  }

  Message *Send(size_t serial) {
    auto *message = static_cast<Message *>(tarn_shared_get(&pool_));
    if (message == nullptr) std::abort();
    *message = {serial, ~serial};
    return message;
  }

  void Receive(Message *message, size_t serial) {
    if (message->serial != serial || message->check != ~serial) ADD_FAILURE() << "overwritten";
    if (tarn_shared_put(&pool_, message) != TARN_OK) ADD_FAILURE() << "refused";
  }

  // Holds `count` messages at once, each with a serial that no other thread uses.
  void Cycle(size_t count, size_t thread = 0) {
    std::vector<Message *> messages;
    for (size_t i = 0; i < count; i++) messages.push_back(Send(thread << 20 | i));
    for (size_t i = 0; i < count; i++) Receive(messages[i], thread << 20 | i);
  }

  Fault fault_;
  tarn_shared pool_{};
};

TEST_F(Shared, ProducerAndConsumer) {
  Start();
  constexpr size_t kMessages = 100000;
  std::array<std::atomic<Message *>, 256> ring{};
  InThreads(2, [&](size_t thread) {
    for (size_t i = 0; i < kMessages; i++) {
      std::atomic<Message *> &cell = ring[i % ring.size()];
      while ((cell.load() == nullptr) != (thread == 0)) std::this_thread::yield();
      if (thread == 0) {
        cell.store(Send(i));
      } else {
        Receive(cell.exchange(nullptr), i);
      }
    }
  });
  EXPECT_LT(tarn_shared_stats(&pool_).capacity, 8192U);
}

class SharedWithFlags : public Shared, public ::testing::WithParamInterface<unsigned> {};

INSTANTIATE_TEST_SUITE_P(, SharedWithFlags,
                         ::testing::Values(0, TARN_SHARED_EXACT_PUTS, TARN_SHARED_NO_MEMBARRIER));

TEST_P(SharedWithFlags, AllToAllWhileAnotherThreadTrimsAndChecks) {
  Start(0, GetParam());
  std::array<std::atomic<Message *>, 64> board{};
  InThreads(7, [&](size_t thread) {
    std::minstd_rand random(thread + 1);
    for (size_t i = 0; thread == 0 && i < 200; i++) {
      tarn_shared_trim(&pool_);
      EXPECT_EQ(tarn_shared_reserve(&pool_, i), TARN_OK);
      EXPECT_EQ(tarn_shared_check(&pool_), TARN_OK);
      EXPECT_LE(tarn_shared_stats(&pool_).live, tarn_shared_stats(&pool_).capacity + 100);
      EXPECT_FALSE(tarn_shared_owns(&pool_, &board));
    }
    for (size_t i = 0; thread != 0 && i < 30000; i++) {
      const size_t place = random() % board.size();
      if (Message *other = board[place].exchange(Send(place))) Receive(other, place);
    }
  });
  for (size_t place = 0; place < board.size(); place++) Receive(board[place], place);
}

TEST_F(Shared, ManyMoreThreadsThanCores) {
  Start();
  InThreads(100, [&](size_t thread) {
    for (size_t round = 0; round < 30; round++) Cycle(50, thread);
  });
}

TEST_F(Shared, ABoundedPoolNeverFailsWhileAnObjectIsFree) {
  Start(8 * 3);
  InThreads(8, [&](size_t thread) {
    for (size_t round = 0; round < 3000; round++) Cycle(3, thread);
  });
}

TEST_F(Shared, NoCapacityIsStrandedInAnIdleOrExitedThread) {
  Start(1000);
  Worker idle;
  Cycle(1);
  std::thread([&] { Cycle(300); }).join();
  Message *held = nullptr;
  for (int round = 0; round < 10; round++) {
    idle.Run([&] {
      Cycle(100);
      held = Send(1);
    });
    std::set<void *> rest;
    while (void *object = tarn_shared_get(&pool_)) rest.insert(object);
    EXPECT_EQ(rest.size(), 999U);
    EXPECT_EQ(fault_.TakeError(), TARN_FULL);
    for (void *object : rest) tarn_shared_put(&pool_, object);
    Receive(held, 1);
  }
}

TEST_F(Shared, CatchesADoublePutAcrossThreads) {
  Start();
  Worker first;
  Worker second;
  for (Worker *worker : {&first, &second}) worker->Run([&] { Cycle(20); });
  Message *message = Send(1);
  first.Run([&] { Receive(message, 1); });
  second.Run([&] {
    EXPECT_EQ(tarn_shared_put(&pool_, message), TARN_DOUBLE_PUT);
    EXPECT_EQ(tarn_shared_put(&pool_, &message->check), TARN_NOT_OWNED);
  });
  EXPECT_EQ(tarn_shared_put(&pool_, message), TARN_DOUBLE_PUT);
  EXPECT_EQ(fault_.totals().errors, 3U);
}

// Two puts that race can both get through. This leaves the pool as they would.
TEST_F(Shared, ReportsAndDropsTheSecondCopyOfAnObject) {
  for (const bool first_copy_is_live : {false, true}) {
    tarn_shared_destroy(&pool_);
    Start();
    if (pool_.impl.longest_stack == 0) GTEST_SKIP() << "under this checker there are no caches";
    Message *message = Send(1);
    Receive(message, 1);
    const tarn_impl_slot slot = tarn_impl_traffic_locate(&pool_.impl.caches, nullptr, message);
    slot.slab->marks[slot.index] = TARN_IMPL_LIVE;
    Receive(message, 1);
    if (first_copy_is_live) Send(1);
    EXPECT_EQ(tarn_shared_check(&pool_), TARN_CORRUPT);
    fault_.TakeError();
    tarn_shared_trim(&pool_);
    EXPECT_EQ(fault_.TakeError(), TARN_DOUBLE_PUT);
    EXPECT_EQ(fault_.totals().last_error.pointer, message);
    EXPECT_EQ(tarn_shared_check(&pool_), TARN_OK);
    if (first_copy_is_live) Receive(message, 1);
  }
}

TEST_F(Shared, ARefusalAtTheLimitCostsOneLockAndStopsNoThread) {
  Start(256);
  Worker other;
  other.Run([&] { Cycle(100); });
  std::vector<void *> objects;
  while (void *object = tarn_shared_get(&pool_)) objects.push_back(object);
  const size_t fences_before = fences;
  const size_t locks_before = locks_taken;
  for (int i = 0; i < 2000; i++) ASSERT_EQ(tarn_shared_get(&pool_), nullptr);
  EXPECT_EQ(locks_taken, locks_before + 2000);
  for (int i = 0; i < 100; i++) {
    other.Run([&] {
      tarn_shared_put(&pool_, objects[0]);
      objects[0] = tarn_shared_get(&pool_);
    });
    ASSERT_EQ(tarn_shared_get(&pool_), nullptr);
  }
  EXPECT_EQ(fences, fences_before);

  for (void *object : objects) tarn_shared_put(&pool_, object);
  for (int i = 0; i < 100; i++) Cycle(10);
  const size_t recovered = locks_taken;
  Cycle(10);
  EXPECT_EQ(locks_taken - recovered, pool_.impl.longest_stack != 0 ? 0U : 20U);
}

TEST_F(Shared, MostGrowthStopsNoThread) {
  Start();
  Worker other;
  other.Run([&] { Cycle(1); });
  const size_t before = fences;
  Cycle(Watched() ? 1000 : 1000000);
  EXPECT_LE(fences - before, 16U);
}

TEST_P(SharedWithFlags, TheCommonGetAndPutTakeNoLock) {
  if (Watched() || tarn_impl_watch_misses_atomics()) GTEST_SKIP() << "a watched pool has no caches";
  Start(0, GetParam());
  std::vector<Worker> workers(60);
  for (Worker &worker : workers) worker.Run([&] { Cycle(1); });
  for (Worker &worker : workers) {
    worker.Run([&] {
      for (int i = 0; i < 10; i++) Cycle(100);
      const size_t before = locks_taken;
      ASSERT_GT(before, 0U);
      for (int i = 0; i < 100; i++) Cycle(100);
      EXPECT_EQ(locks_taken, before);
    });
  }
}

TEST_P(SharedWithFlags, OwnsAndLongRunsAndBatchesTakeNoMutex) {
  if (Watched() || tarn_impl_watch_misses_atomics()) GTEST_SKIP() << "a watched pool has no caches";
  Start(0, GetParam());
  Worker other;
  std::vector<void *> objects(20000);
  for (int round = 0; round < 2; round++) {
    const size_t before = locks_taken;
    Cycle(objects.size());
    ASSERT_EQ(tarn_shared_get_many(&pool_, objects.data(), objects.size() / 2), TARN_OK);
    other.Run([&] {
      for (size_t i = 0; i < objects.size() / 2; i++) {
        ASSERT_TRUE(tarn_shared_owns(&pool_, objects[i]));
        ASSERT_EQ(tarn_shared_put(&pool_, objects[i]), TARN_OK);
        ASSERT_FALSE(tarn_shared_owns(&pool_, objects[i]));
      }
    });
    EXPECT_EQ(locks_taken == before, round == 1);
  }
}

TEST_F(Shared, ThreadsThatHaveTradedGoBackToTheirOwnSlabs) {
  if (Watched() || tarn_impl_watch_misses_atomics()) GTEST_SKIP() << "a watched pool has no caches";
  Start();
  Worker workers[2];
  std::vector<void *> objects[2];
  std::set<const void *> slabs[2];
  const auto fill = [&](size_t thread) {
    workers[thread].Run([&] {
      objects[thread].resize(5000);
      for (void *&object : objects[thread]) object = tarn_shared_get(&pool_);
    });
  };
  for (const size_t thread : {0U, 1U}) fill(thread);
  for (size_t i = 0; i < 5000; i += 10) std::swap(objects[0][i], objects[1][i]);
  for (const size_t thread : {0U, 1U}) {
    workers[thread].Run([&] {
      for (void *&object : objects[thread]) {
        tarn_shared_put(&pool_, object);
        object = tarn_shared_get(&pool_);
        slabs[thread].insert(tarn_impl_traffic_locate(&pool_.impl.caches, nullptr, object).slab);
      }
    });
  }
  for (const void *slab : slabs[0]) EXPECT_EQ(slabs[1].count(slab), 0U);
  tarn_shared_reset(&pool_);
}

// Whatever a thread leaves in its slabs, the next has the rest of them.
TEST_F(Shared, TheSlabsOfAThreadThatHasGoneQuietAreReused) {
  if (Watched()) GTEST_SKIP() << "a checker delays reuse";
  for (const size_t kept_in_ten : {0U, 1U, 7U}) {
    tarn_shared_destroy(&pool_);
    Start();
    std::vector<Worker> workers(2);
    size_t freed = 0;
    workers[0].Run([&] {
      std::vector<Message *> messages(300000);
      for (Message *&message : messages) message = Send(0);
      for (size_t i = 0; i < messages.size(); i++) {
        if (i % 10 < kept_in_ten) continue;
        Receive(messages[i], 0);
        freed++;
      }
    });
    const size_t held = fault_.totals().bytes;
    workers[1].Run([&] { Cycle(freed); });
    EXPECT_LT(fault_.totals().bytes, held + (size_t{600} << 10)) << kept_in_ten;
    tarn_shared_reset(&pool_);
  }
}

// The formula in docs/shared.md.
TEST_F(Shared, ThreadsThatTakeTurnsAtAPeakShareItsMemory) {
  if (Watched()) GTEST_SKIP() << "a checker delays reuse";
  Start();
  constexpr size_t kPeak = 300000;
  std::vector<Worker> workers(4);
  for (int round = 0; round < 6; round++) {
    for (Worker &worker : workers) worker.Run([&] { Cycle(kPeak); });
  }
  EXPECT_LT(fault_.totals().peak_bytes,
            kPeak * (sizeof(Message) + 2) + workers.size() * (size_t{800} << 10));
}

TEST_F(Shared, ManyThreadsThatRestBetweenJobsShareTheirMemory) {
  if (Watched()) GTEST_SKIP() << "a checker delays reuse";
  Start();
  std::vector<Worker> workers(32);
  for (int round = 0; round < 10; round++) {
    for (Worker &worker : workers) worker.Run([&] { Cycle(20000); });
  }
  EXPECT_LT(fault_.totals().peak_bytes, size_t{2} << 20);
}

// Their stacks serve them for long, so they seldom come to their slabs.
TEST_F(Shared, ThreadsThatAreAtWorkAreNotStoppedAsIfQuiet) {
  if (Watched() || tarn_impl_watch_misses_atomics()) GTEST_SKIP() << "a watched pool has no caches";
  Start();
  std::vector<Worker> workers(32);
  const size_t before = fences;
  for (int round = 0; round < 100; round++) {
    for (Worker &worker : workers) {
      worker.Run([&] {
        for (int i = 0; i < 10; i++) Send(0);
      });
    }
  }
  // Each move of the directory's table takes one, and so may the threads' first calls.
  EXPECT_LT(fences - before, 24U);
  tarn_shared_reset(&pool_);
}

TEST_F(Shared, ABatchCanHaveAllThatAnotherThreadHasLeftOfMax) {
  Worker other;
  std::vector<void *> objects(1000);
  for (size_t theirs = 1; theirs < objects.size(); theirs += 7) {
    tarn_shared_destroy(&pool_);
    Start(objects.size());
    other.Run([&] { EXPECT_EQ(tarn_shared_get_many(&pool_, objects.data(), theirs), TARN_OK); });
    EXPECT_EQ(tarn_shared_get_many(&pool_, &objects[theirs], objects.size() - theirs), TARN_OK);
    tarn_shared_reset(&pool_);
  }
}

TEST_F(Shared, NoGetFailsWhileFewerThanMaxAreLive) {
  Start(24);
  InThreads(4, [&](size_t thread) {
    for (size_t i = 0; i < (Watched() ? 500U : 20000U); i++) Cycle(1 + i % 6, thread);
  });
}

// No stress test shows a missing fence: the window is a few cycles, and TSan does not model it.
TEST_F(Shared, APauseFencesAllThreadsJustWhenAnotherHasACache) {
  Start();
  if (!pool_.impl.caches.unfenced) GTEST_SKIP() << "each call has its own fence here";
  const size_t before = fences;
  Cycle(100);
  tarn_shared_trim(&pool_);
  EXPECT_EQ(fences, before);
  Worker other;
  other.Run([&] { Cycle(1); });
  const size_t settled = fences;
  tarn_shared_trim(&pool_);
  EXPECT_EQ(fences, settled + 1);
}

TEST_F(Shared, ThreadsComeAndGoWithoutTheFootprintGrowing) {
  if (Watched()) GTEST_SKIP() << "a checker delays reuse";
  Start();
  // Idle threads hold on to their ids, so newcomers have ones that the pool has never seen.
  std::vector<std::unique_ptr<Worker>> gone;
  for (int i = 0; i < 300; i++) {
    if (i % 3 == 0) {
      gone.emplace_back(new Worker)->Run([&] { Cycle(100); });
    } else {
      std::thread([&] { Cycle(100); }).join();
    }
  }
  // Each of about 100 ids has a cache for good, and the few latest have cells and objects. A
  // system that is slow to reuse the ids of exited threads has more.
  const size_t further_ids = std::max<size_t>(pool_.impl.caches.owned, 101) - 101;
  EXPECT_LT(fault_.totals().peak_bytes, 300 * 128 + (96 + further_ids) * 1024);
}

TEST_F(Shared, MayBeDestroyedAndRemadeWhileItsThreadsLiveOn) {
  Worker worker;
  for (int life = 0; life < 3; life++) {
    Start();
    worker.Run([&] { Cycle(100); });
    EXPECT_EQ(tarn_shared_destroy(&pool_), 0U);
    EXPECT_EQ(fault_.totals().blocks, 0U);
  }
}

TEST_F(Shared, ObjectsLargerThanACachesBudgetStillWork) {
  EXPECT_EQ(tarn_shared_init(&pool_, nullptr), TARN_BAD_CONFIG);
  const tarn_shared_config config{"large", fault_.policy(), 1 << 20, 0, 0, 0, 0, 0};
  EXPECT_EQ(tarn_shared_init_with(&pool_, &config, 4), TARN_BAD_CONFIG);
  EXPECT_EQ(tarn_shared_guard_fork(&pool_), TARN_BAD_CONFIG);
  ASSERT_EQ(tarn_shared_init(&pool_, &config), TARN_OK);
  InThreads(2, [&](size_t thread) { Cycle(5, thread); });
}

TEST_F(Shared, ThousandsMayExistAtOnce) {
  std::vector<tarn_shared> pools(3000);
  const tarn_shared_config config{"many", nullptr, 32, 0, 0, 0, 0, 0};
  for (tarn_shared &pool : pools) ASSERT_EQ(tarn_shared_init(&pool, &config), TARN_OK);
  InThreads(2, [&](size_t /*thread*/) {
    for (tarn_shared &pool : pools) {
      tarn_shared_put(&pool, tarn_shared_get(&pool));
      tarn_shared_get(&pool);
    }
  });
  for (tarn_shared &pool : pools) ASSERT_EQ(tarn_shared_destroy(&pool), 2U);
}

}  // namespace
}  // namespace tarn_testing
