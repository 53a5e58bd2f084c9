// The shared pool's protocol, over thousands of seeded interleavings of small scenarios.
// clang-format off
#include "testing/threads/scheduled.h"
// clang-format on

#include <gtest/gtest.h>

#include <cstring>
#include <list>
#include <set>

#include "tarn/pools/shared.h"
#include "testing/support/fiber.h"
#include "testing/threads/scheduler.h"

namespace tarn_testing {
namespace {

using Threads = std::vector<std::function<void()>>;

// One pool, and a model of who holds what. Freed blocks are zeroed and kept, so that a later write
// to one shows. A pool of 32 has stacks of four cells, which a few calls fill and empty.
class World {
 public:
  World(size_t grow, size_t max, unsigned flags, size_t max_idle = 0) {
    const tarn_shared_config config{"scheduled", &policy_, 64, 0, 0, grow, max, max_idle};
    tarn_shared_init_with(&pool, &config, flags);
  }

  void *Get() { return Hold(tarn_shared_get(&pool)); }

  std::vector<void *> GetMany(size_t count) {
    std::vector<void *> objects(count);
    if (tarn_shared_get_many(&pool, objects.data(), count) != TARN_OK) Complain();
    for (void *object : objects) Hold(object);
    return objects;
  }

  void PutMany(const std::vector<void *> &objects) {
    for (void *object : objects) held_.erase(object);
    if (tarn_shared_put_many(&pool, objects.data(), objects.size()) != TARN_OK) Complain();
  }

  void Put(void *object) {
    held_.erase(object);
    if (tarn_shared_put(&pool, object) != TARN_OK) Complain();
  }

  void Cycle(size_t count, int rounds) {
    std::vector<void *> objects(count);
    while (rounds-- > 0) {
      for (void *&object : objects) object = Get();
      for (void *object : objects) Put(object);
    }
  }

  void Forget(void *object) { held_.erase(object); }

  // The thread goes no further, so neither does it crash on what it found.
  void Complain() {
    complained_ = true;
    for (size_t i = 0; i < 1000000; i++) tarn_impl_thread_wait(0);
  }

  bool EndsWell(size_t double_puts = 0) {
    return !complained_ && tarn_shared_check(&pool) == TARN_OK &&
           tarn_shared_destroy(&pool) == held_.size() && errors_ == double_puts &&
           std::all_of(blocks_.begin(), blocks_.end(), [](const std::vector<char> &block) {
             return std::count(block.begin(), block.end(), 0) ==
                    static_cast<ptrdiff_t>(block.size());
           });
  }

  tarn_shared pool{};

 private:
  void *Hold(void *object) {
    if (object == nullptr || !held_.insert(object).second) Complain();
    *static_cast<char *>(object) = 1;
    return object;
  }

  static void *Allocate(void *self, size_t size, size_t /*align*/) {
    return static_cast<World *>(self)->blocks_.emplace_back(size, 0x55).data();
  }

  static void Free(void * /*self*/, void *block, size_t size, size_t /*align*/) {
    SynchroniseThread();
    std::memset(block, 0, size);
  }

  static void Report(void *self, const tarn_error * /*error*/) {
    static_cast<World *>(self)->errors_++;
  }

  const tarn_policy policy_{Allocate, Free, Report, this, nullptr, nullptr, nullptr, nullptr};
  std::list<std::vector<char>> blocks_;
  std::set<void *> held_;
  size_t errors_ = 0;
  bool complained_ = false;
};

struct Trial {
  uint64_t seed;
  System system;
  unsigned flags;

  bool Run(World &world, const Threads &threads) const {
    return RunScheduled(seed, system, threads) && world.EndsWell();
  }
};

// The last thread is new to the pool while the others are under way.
bool Trim(const Trial &trial) {
  World world(2, 32, trial.flags);
  return trial.Run(world, {[&] { world.Cycle(1, 8); }, [&] { world.Cycle(3, 3); },
                           [&] {
                             tarn_shared_trim(&world.pool);
                             world.Cycle(1, 1);
                             tarn_shared_trim(&world.pool);
                           }});
}

bool Pause(const Trial &trial) {
  World world(0, 32, trial.flags);
  return trial.Run(world, {[&] { world.Cycle(2, 8); },
                           [&] {
                             for (int i = 0; i < 2; i++) {
                               tarn_shared_check(&world.pool);
                               tarn_shared_reserve(&world.pool, 28);
                             }
                           }});
}

// The threads share three permits, so no get may fail, wherever the free objects are.
bool AtTheLimit(const Trial &trial) {
  World world(0, 3, trial.flags);
  size_t permits = 3;
  const auto work = [&] {
    for (const size_t count : {1U, 3U, 1U, 2U}) {
      while (permits < count) tarn_impl_thread_wait(0);
      permits -= count;
      world.Cycle(count, 1);
      SynchroniseThread();
      permits += count;
    }
  };
  return trial.Run(world, {work, work, work});
}

// Slabs are added, and the tables move, while others look slabs up.
bool Growth(const Trial &trial) {
  World world(1, 32, trial.flags);
  return trial.Run(world, {[&] { world.Cycle(2, 10); }, [&] { world.Cycle(14, 1); }});
}

bool HandOver(const Trial &trial) {
  World world(4, 32, trial.flags);
  std::vector<void *> sent;
  const auto send = [&] {
    for (int i = 0; i < 12; i++) {
      void *object = world.Get();
      SynchroniseThread();
      sent.push_back(object);
    }
  };
  const auto receive = [&] {
    for (size_t i = 0; i < 12; i++) {
      while (sent.size() == i) tarn_impl_thread_wait(0);
      world.Put(sent[i]);
    }
  };
  return trial.Run(world, {send, receive, [&] { tarn_shared_trim(&world.pool); }});
}

// Each thread leaves objects on a board, and puts those that others left. So slabs are stolen while
// their objects are on their way home; and with a `max_idle`, given back.
template <size_t kMaxIdle>
bool Trade(const Trial &trial) {
  World world(2, 32, trial.flags, kMaxIdle);
  void *board[6] = {};
  const auto trade = [&](size_t step) {
    for (size_t i = 0; i < 10; i++) {
      void *object = world.Get();
      SynchroniseThread();
      std::swap(object, board[i * step % std::size(board)]);
      if (object != nullptr && !tarn_shared_owns(&world.pool, object)) world.Complain();
      world.Put(object);
      if (i == 3 * step % 10) world.Cycle(7, 1);
    }
  };
  return trial.Run(world, {[&] { trade(1); }, [&] { trade(5); }, [&] { trade(2); }});
}

// The last thread's needs can be met only from the slabs of the first two, which are still at work.
bool Steal(const Trial &trial) {
  World world(4, 32, trial.flags);
  size_t ready = 0;
  const auto work = [&] {
    const std::vector<void *> objects = world.GetMany(14);
    world.PutMany({objects.begin() + 2, objects.end()});
    SynchroniseThread();
    ready++;
    world.Cycle(3, 3);
    world.Put(objects[0]);
    world.Put(objects[1]);
  };
  const auto steal = [&] {
    while (ready < 2) tarn_impl_thread_wait(0);
    world.Cycle(9, 1);
    world.PutMany(world.GetMany(22));
  };
  return trial.Run(world, {work, work, steal});
}

// Exactly one of the two puts is reported, at once or when the second copy is found.
bool RacingPuts(const Trial &trial) {
  World world(0, 32, trial.flags);
  void *object = world.Get();
  world.Forget(object);
  // A thread's first put of another's object takes the mutex, which would keep the two apart.
  void *firsts[2] = {world.Get(), world.Get()};
  size_t started = 0;
  size_t ready = 0;
  size_t accepted = 0;
  const auto race = [&] {
    world.Put(firsts[started++]);
    world.Cycle(1, 1);
    for (ready++; ready < 2;) tarn_impl_thread_wait(0);
    accepted += tarn_shared_put(&world.pool, object) == TARN_OK ? 1 : 0;
  };
  if (!RunScheduled(trial.seed, trial.system, {race, race})) return false;
  tarn_shared_trim(&world.pool);
  return world.EndsWell(1) && (accepted == 1 || (trial.flags & TARN_SHARED_EXACT_PUTS) == 0);
}

using Scenario = bool (*)(const Trial &);
constexpr Scenario kScenarios[] = {Trim,     Pause,    AtTheLimit, Growth,    HandOver,
                                   Trade<0>, Trade<1>, Steal,      RacingPuts};

// The first seed that goes wrong, or 0.
uint64_t FailingSeed(Scenario scenario, System system, unsigned flags, uint64_t seeds) {
  for (uint64_t seed = 1; seed <= seeds; seed++) {
    if (!scenario({seed, system, flags})) return seed;
  }
  return 0;
}

class Schedule : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!FibersWork()) GTEST_SKIP() << "this checker does not follow fibers";
  }

  static void ExpectAllWell(System system, unsigned flags) {
    const char *wanted = std::getenv("TARN_SEEDS");
    const uint64_t seeds = wanted != nullptr ? std::strtoull(wanted, nullptr, 10) : 250;
    for (size_t i = 0; i < std::size(kScenarios); i++) {
      EXPECT_EQ(FailingSeed(kScenarios[i], system, flags, seeds), 0U) << "scenario " << i;
    }
  }
};

TEST_F(Schedule, WithMembarrier) {
  ExpectAllWell(System::kCorrect, 0);
}

TEST_F(Schedule, WithAFenceInEachCall) {
  ExpectAllWell(System::kCorrect, TARN_SHARED_NO_MEMBARRIER);
}

TEST_F(Schedule, WithExactPuts) {
  ExpectAllWell(System::kCorrect, TARN_SHARED_EXACT_PUTS);
}

TEST_F(Schedule, WhenMembarrierIsRefusedMidway) {
  ExpectAllWell(System::kFenceIsRefused, 0);
}

// A fault may also crash the pool, so each is tried in a child.
TEST_F(Schedule, CatchesPlantedFaults) {
  struct Planted {
    Scenario scenario;
    System system;
    unsigned flags;
  };
  const Planted faults[] = {
      {Pause, System::kFenceDoesNothing, 0},
      {Pause, System::kStopperSeesNoOneBusy, 0},
      {Pause, System::kExchangeIsALoadAndAStore, TARN_SHARED_NO_MEMBARRIER},
      {RacingPuts, System::kExchangeIsALoadAndAStore, TARN_SHARED_EXACT_PUTS},
      {Trade<1>, System::kFenceDoesNothing, 0},
      {Trade<1>, System::kStopperSeesNoOneBusy, 0},
      {Trade<0>, System::kSpinLockLetsAllIn, 0},
      {Steal, System::kSpinLockLetsAllIn, 0},
      {Steal, System::kMutexLetsAllIn, 0},
  };
  for (const Planted &fault : faults) {
    EXPECT_DEATH(
        if (FailingSeed(fault.scenario, fault.system, fault.flags, 5000) != 0) std::abort(), "")
        << "fault " << &fault - faults;
  }
}

}  // namespace
}  // namespace tarn_testing
