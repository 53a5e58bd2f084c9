// The lending pool beside APR's resource list, and beside a plain pool that also serves its waiters
// in turn. None expires anything, and objects cost nothing.
#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "bench/harness.h"
#include "bench/reslist.h"
#include "tarn/pools/lending.h"

namespace bench {
namespace {

class Lending {
 public:
  explicit Lending(size_t max) {
    tarn_lending_config config{};
    config.create = CreateCostly;
    config.destroy = DestroyCostly;
    config.max = max;
    Require(tarn_lending_init(&pool_, &config) == TARN_OK, "the lending pool starts");
  }
  ~Lending() { tarn_lending_destroy(&pool_); }
  void *Get() { return tarn_lending_get(&pool_, TARN_WAIT_FOREVER); }
  void Put(void *object) { tarn_lending_put(&pool_, object); }

 private:
  tarn_lending pool_{};
};

// A mutex, a stack of objects and a queue of waiters. It checks nothing.
class FairPool {
 public:
  explicit FairPool(size_t max) : idle_(max) {
    for (void *&object : idle_) object = CreateCostly(nullptr);
  }
  ~FairPool() {
    for (void *object : idle_) DestroyCostly(nullptr, object);
  }
  void *Get() {
    std::unique_lock<std::mutex> lock(mutex_);
    if (!idle_.empty()) {
      void *object = idle_.back();
      idle_.pop_back();
      return object;
    }
    Waiter waiter;
    waiters_.push_back(&waiter);
    waiter.served.wait(lock, [&] { return waiter.object != nullptr; });
    return waiter.object;
  }
  void Put(void *object) {
    const std::lock_guard<std::mutex> lock(mutex_);
    if (waiters_.empty()) return idle_.push_back(object);
    waiters_.front()->object = object;
    waiters_.front()->served.notify_one();
    waiters_.pop_front();
  }

 private:
  struct Waiter {
    void *object = nullptr;
    std::condition_variable served;
  };

  std::mutex mutex_;
  std::vector<void *> idle_;
  std::deque<Waiter *> waiters_;
};

// A thread for each processor, that only spins: the rest of a machine's load.
class BusyThreads {
 public:
  explicit BusyThreads(bool wanted) : threads_(wanted ? std::thread::hardware_concurrency() : 0) {
    for (std::thread &thread : threads_) {
      thread = std::thread([this] {
        while (!done_.load(std::memory_order_relaxed)) continue;
      });
    }
  }
  ~BusyThreads() {
    done_ = true;
    for (std::thread &thread : threads_) thread.join();
  }

 private:
  std::atomic<bool> done_{false};
  std::vector<std::thread> threads_;
};

// Even one thread is a new one, since glibc's locks are cheaper in a process that has only ever had
// one. The cost is per loan, of all the threads. A loan may cost anything from nanoseconds to a
// time slice, so the threads run for a fixed time.
template <typename Pool>
void Lend(benchmark::State &state, size_t threads, size_t objects, bool busy) {
  Pool pool(objects);
  const BusyThreads load(busy);
  MeasureCounted(state, [&] {
    std::atomic<bool> done{false};
    std::atomic<size_t> loans{0};
    std::vector<std::thread> borrowers(threads);
    for (std::thread &borrower : borrowers) {
      borrower = std::thread([&] {
        size_t own = 0;
        do {
          pool.Put(Touch(pool.Get()));
          own++;
        } while (!done.load(std::memory_order_relaxed));
        loans += own;
      });
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(busy ? 100 : 30));
    done = true;
    for (std::thread &borrower : borrowers) borrower.join();
    return loans.load();
  });
}

// The parameter is the number of threads.
template <typename Pool>
bool RegisterLender(const std::string &name) {
  const auto add = [&](const char *workload, size_t count, size_t objects, bool busy) {
    Register(workload, count, name, [=](benchmark::State &state, size_t threads) {
      Lend<Pool>(state, threads, objects, busy);
    });
  };
  for (const size_t count : {1, 2, 8}) add("lend", count, count, false);
  add("scarce", 8, 2, false);
  add("lend_busy", 8, 8, true);
  add("scarce_busy", 8, 2, true);
  return true;
}

[[maybe_unused]] const bool kRegistered = RegisterLender<Lending>("tarn_lending") &&
                                          RegisterLender<Reslist>("apr_reslist") &&
                                          RegisterLender<FairPool>("fair_mutex_pool");

}  // namespace
}  // namespace bench
