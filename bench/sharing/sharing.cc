// Two cores cannot show how a pool scales. So this counts what would stop it scaling: the locks
// that it takes, and the cache lines that more than one thread writes. It prints a table in
// Markdown.
#include <cstdio>
#include <unordered_map>

#include "bench/sharing/counted_pool.h"
#include "bench/sharing/hooks.h"
#include "bench/thread_workloads.h"

namespace bench {
namespace {

constexpr size_t kSize = 48;
constexpr size_t kFew = 2;
constexpr size_t kMany = 64;
// A thread's turn, in calls. Threads take turns so that all are at work at once, as on many cores.
constexpr size_t kTurn = 1000;
constexpr size_t kWarmTurns = 250;
constexpr size_t kCountedTurns = 100;

// Makes the threads take turns in order, and counts those after the first few.
class Rota {
 public:
  explicit Rota(size_t threads) : seats_(threads) {}

  void Join(size_t thread) {
    seat_ = &seats_[thread];
    AwaitTurn();
  }

  void AfterCall() {
    if (record != nullptr) record->calls++;
    if (Over() || ++seat_->calls % kTurn != 0) return;
    record = nullptr;
    {
      const std::lock_guard lock(mutex_);
      seats_[++turn_ % seats_.size()].called.notify_one();
    }
    if (!Over()) AwaitTurn();
  }

  [[nodiscard]] static bool Over() { return seat_->calls == (kWarmTurns + kCountedTurns) * kTurn; }
  [[nodiscard]] const Record &RecordOf(size_t thread) const { return seats_[thread].counted; }

 private:
  struct Seat {
    std::condition_variable called;
    size_t calls = 0;
    Record counted;
  };

  void AwaitTurn() {
    std::unique_lock lock(mutex_);
    seat_->called.wait(lock, [&] { return &seats_[turn_ % seats_.size()] == seat_; });
    if (seat_->calls >= kWarmTurns * kTurn) record = &seat_->counted;
  }

  static inline thread_local Seat *seat_ = nullptr;
  std::vector<Seat> seats_;
  std::mutex mutex_;
  size_t turn_ = 0;
};

class Counted {
 public:
  explicit Counted(Rota &rota) : rota_(rota) {
    tarn_shared_config config{};
    config.size = kSize;
    Require(tarn_shared_init(&pool_, &config) == TARN_OK, "the shared pool starts");
  }
  ~Counted() { Require(tarn_shared_destroy(&pool_) == 0, "every object was put"); }

  void *Get() {
    void *object = counted_get(&pool_);
    rota_.AfterCall();
    return object;
  }

  void Put(void *object) {
    counted_put(&pool_, object);
    rota_.AfterCall();
  }

 private:
  Rota &rota_;
  tarn_shared pool_;
};

// For each thousand calls.
struct Counts {
  double spin_locks, mutexes, lines;
};

// Each thread calls `work` with the pool and its own number, which goes on until the rota is over.
template <typename Work>
Counts Count(size_t threads, Work work) {
  Rota rota(threads);
  Counted pool(rota);
  Meeting over(threads);
  InThreads(threads, [&](size_t thread) {
    rota.Join(thread);
    work(pool, thread, over);
  });
  Record sum;
  std::unordered_map<uintptr_t, size_t> writers;
  size_t lines = 0;
  for (size_t thread = 0; thread < threads; thread++) {
    const Record &one = rota.RecordOf(thread);
    sum.calls += one.calls;
    sum.spin_locks += one.spin_locks;
    sum.mutexes += one.mutexes;
    for (const uintptr_t line : one.lines) lines += ++writers[line] == 2 ? 1 : 0;
  }
  Require(sum.calls == threads * kCountedTurns * kTurn && !writers.empty(), "the hooks are called");
  const auto rate = [&](size_t count) {
    return static_cast<double>(count) * 1000 / static_cast<double>(sum.calls);
  };
  return {rate(sum.spin_locks), rate(sum.mutexes), rate(lines)};
}

template <template <typename> class Pattern>
Counts OnOwnObjects(size_t threads, size_t live) {
  return Count(threads, [=](Counted &pool, size_t /*thread*/, Meeting &over) {
    Pattern<Counted> pattern(pool, live);
    while (!Rota::Over()) pattern.Run();
    over.Attend();
  });
}

// Each thread puts what the thread before it got.
Counts HandingOver(size_t threads, size_t live) {
  std::vector<std::atomic<void *>> parcels(threads * live);
  return Count(threads, [&](Counted &pool, size_t thread, Meeting &over) {
    std::atomic<void *> *own = &parcels[thread * live];
    std::atomic<void *> *next = &parcels[(thread + 1) % threads * live];
    for (size_t i = 0; !Rota::Over(); i = (i + 1) % live) {
      pool.Put(own[i].exchange(nullptr));
      if (next[i] == nullptr) next[i] = pool.Get();
    }
    over.Attend();
    for (size_t i = 0; i < live; i++) pool.Put(own[i]);
  });
}

struct Workload {
  const char *name;
  Counts (*count)(size_t threads, size_t live);
  size_t live;
  bool own_objects;
};

// How often a thread locks its own set depends on the sizes of the slabs that it happens to get, by
// up to a quarter.
bool Grows(double few, double many) {
  return many > few * 1.25 + 0.05;
}

int Run() {
  const Workload workloads[] = {
      {"bursts", OnOwnObjects<Bursts>, 4000, true},
      {"queue", OnOwnObjects<Queue>, 2000, true},
      {"trees", OnOwnObjects<Trees>, 2047, true},
      {"maps", OnOwnObjects<Maps>, 2000, true},
      {"hash", OnOwnObjects<Hash>, 4000, true},
      {"requests", OnOwnObjects<ShortRequests>, 500, true},
      {"waves", OnOwnObjects<Waves>, 20000, true},
      {"hand-over", HandingOver, 500, false},
  };
  std::puts(
      "|           | spin locks, 2 | spin locks, 64 | mutex, 2 | mutex, 64 | shared lines, 2 | "
      "shared lines, 64 |");
  std::puts(
      "| --------- | ------------- | -------------- | -------- | --------- | --------------- | "
      "---------------- |");
  int status = 0;
  for (const Workload &workload : workloads) {
    const Counts few = workload.count(kFew, workload.live);
    const Counts many = workload.count(kMany, workload.live);
    std::printf("| %-9s | %-13.2f | %-14.2f | %-8.2f | %-9.2f | %-15.2f | %-16.2f |\n",
                workload.name, few.spin_locks, many.spin_locks, few.mutexes, many.mutexes,
                few.lines, many.lines);
    if (workload.own_objects &&
        (Grows(few.spin_locks, many.spin_locks) || Grows(few.mutexes, many.mutexes) ||
         Grows(few.lines, many.lines))) {
      (void)std::fprintf(stderr, "sharing: `%s` shares more among many threads\n", workload.name);
      status = 1;
    }
  }
  return status;
}

}  // namespace
}  // namespace bench

int main() {
  return bench::Run();
}
