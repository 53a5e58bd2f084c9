// The workloads for several threads on one pool. Contenders are as in pool_workloads.h.
#ifndef TARN_BENCH_THREAD_WORKLOADS_H_
#define TARN_BENCH_THREAD_WORKLOADS_H_

#include <atomic>
#include <condition_variable>
#include <ctime>
#include <mutex>
#include <numeric>
#include <thread>

#include "bench/patterns.h"

namespace bench {

// Calls `work` with each number below `count`, at once. The caller's thread takes 0.
template <typename Work>
void InThreads(size_t count, Work work) {
  std::vector<std::thread> others;
  for (size_t thread = 1; thread < count; thread++) others.emplace_back(work, thread);
  work(0);
  for (std::thread &other : others) other.join();
}

// Holds each thread that attends until all have.
class Meeting {
 public:
  explicit Meeting(size_t threads) : absent_(threads) {}

  void Attend() {
    std::unique_lock lock(mutex_);
    if (--absent_ == 0) all_here_.notify_all();
    all_here_.wait(lock, [&] { return absent_ == 0; });
  }

 private:
  std::mutex mutex_;
  std::condition_variable all_here_;
  size_t absent_;
};

inline uint64_t ThreadNanoseconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<uint64_t>(now.tv_sec) * 1000000000 + static_cast<uint64_t>(now.tv_nsec);
}

// Each thread runs `batch` on objects of its own. The cost is per object of one thread.
template <typename Pool>
void Local(benchmark::State &state, size_t size) {
  constexpr size_t kRounds = 12000;
  Pool pool(size, 2 * kBatch);
  Measure(state, kRounds * kBatch,
          [&] { InThreads(2, [&](size_t /*thread*/) { BatchLoop(pool, kRounds); }); });
}

// The first thread gets objects, each later one writes to them, and the last puts them. They pass
// through a ring, a batch at a time.
template <size_t kStages, typename Pool>
void Pipeline(benchmark::State &state, size_t size) {
  constexpr size_t kRounds = 12000 / kStages;
  constexpr size_t kRing = 4 * kStages;
  struct alignas(64) Parcel {
    std::atomic<size_t> stage{0};
    void *objects[kBatch]{};
  };
  std::vector<Parcel> ring(kRing);
  Pool pool(size, kRing * kBatch);
  Measure(state, kRounds * kBatch, [&] {
    InThreads(kStages, [&](size_t stage) {
      for (size_t round = 0; round < kRounds; round++) {
        Parcel &parcel = ring[round % kRing];
        while (parcel.stage.load(std::memory_order_acquire) != stage) std::this_thread::yield();
        if (stage == 0) {
          for (void *&object : parcel.objects) object = Touch(pool.Get());
        } else if (stage == kStages - 1) {
          for (void *object : parcel.objects) pool.Put(object);
        } else {
          for (void *object : parcel.objects) Touch(object);
        }
        parcel.stage.store((stage + 1) % kStages, std::memory_order_release);
      }
    });
  });
}

// Each of two threads gets `live` objects, and puts them after swapping every tenth with the other.
template <typename Pool>
class Trade {
 public:
  Trade(Pool &pool, size_t live) : pool_(pool), live_(live) {}

  void Join(size_t thread) {
    objects_[thread] = Fill(pool_, live_);
    filled_.Attend();
    for (size_t i = 0; thread == 0 && i < live_; i += 10) std::swap(objects_[0][i], objects_[1][i]);
    swapped_.Attend();
    PutAll(pool_, objects_[thread]);
  }

 private:
  Pool &pool_;
  size_t live_;
  std::vector<void *> objects_[2];
  Meeting filled_{2}, swapped_{2};
};

// Times a pattern while a second thread runs the same, on objects of its own.
template <bool kTraded>
struct TwoAtOnce {
  static constexpr const char *kPrefix = kTraded ? "traded:" : "two:";
  static bool Runs(size_t /*live*/, size_t size, bool aged) {
    return !kTraded || (size == 48 && !aged);
  }

  template <typename Pattern, typename Pool>
  static void Time(benchmark::State &state, Pool &pool, size_t live) {
    alignas(128) std::atomic<bool> running{false};
    alignas(128) Trade<Pool> trade(pool, live);
    InThreads(2, [&](size_t thread) {
      if (kTraded) trade.Join(thread);
      Pattern pattern(pool, live);
      pattern.Run();
      if (thread != 0) {
        for (running = true; running;) pattern.Run();
        return;
      }
      while (!running) std::this_thread::yield();
      MeasureCounted(state, [&] { return pattern.Run(); });
      running = false;
    });
  }
};

// Many threads each run a pattern on objects of their own. The cost is the processor time that they
// take for a pass, once all have made one.
template <size_t kThreads>
struct Crowd {
  static constexpr const char *kPrefix = kThreads == 8 ? "crowd8:" : "crowd64:";
  static bool Runs(size_t live, size_t size, bool aged) {
    return live >= 200 && live <= 20000 && size == 48 && !aged;
  }

  template <typename Pattern, typename Pool>
  static void Time(benchmark::State &state, Pool &pool, size_t live) {
    Meeting warm(kThreads);
    Meeting done(kThreads);
    std::atomic<size_t> objects{0};
    std::atomic<uint64_t> nanoseconds{0};
    MeasureCounted(state, [&] {
      InThreads(kThreads, [&](size_t /*thread*/) {
        Pattern pattern(pool, live);
        pattern.Run();
        warm.Attend();
        const uint64_t start = ThreadNanoseconds();
        for (size_t pass = 0; pass < 64 / kThreads; pass++) objects += pattern.Run();
        nanoseconds += ThreadNanoseconds() - start;
        done.Attend();
      });
      return objects.load();
    });
    state.counters["ns"] = static_cast<double>(nanoseconds) / static_cast<double>(objects);
  }
};

// Three generations of 64 threads serve requests. Each request gets eight objects, and leaves one
// in a table of sessions, in place of one that any thread, perhaps long gone, left there. Before
// each request the thread yields, so a pause is time spent in the calls, and seldom a lost time
// slice.
template <typename Pool>
void Server(benchmark::State &state, size_t size) {
  constexpr size_t kGenerations = 3;
  constexpr size_t kThreads = 64;
  constexpr size_t kServed = 400;
  constexpr size_t kObjects = 8;
  std::vector<std::atomic<void *>> sessions(50000);
  std::vector<float> pauses(kGenerations * kThreads * kServed);
  Pool pool(size, 0);
  const auto serve = [&](size_t thread) {
    Random random(thread + 1);
    for (size_t request = 0; request < kServed; request++) {
      std::atomic<void *> &session = sessions[random.Below(sessions.size())];
      std::this_thread::yield();
      pauses[thread * kServed + request] = Nanoseconds([&] {
        void *objects[kObjects];
        for (void *&object : objects) object = Touch(pool.Get());
        objects[0] = session.exchange(objects[0]);
        for (void *object : objects) {
          if (object != nullptr) pool.Put(object);
        }
      });
    }
  };
  Measure(state, pauses.size() * kObjects, [&] {
    for (size_t generation = 0; generation < kGenerations; generation++) {
      std::vector<std::thread> threads;
      for (size_t i = 0; i < kThreads; i++) threads.emplace_back(serve, generation * kThreads + i);
      for (std::thread &thread : threads) thread.join();
    }
  });
  state.counters["request_mean"] =
      std::accumulate(pauses.begin(), pauses.end(), 0.0) / static_cast<double>(pauses.size());
  CountTail(state, "request", pauses);
  for (void *object : sessions) {
    if (object != nullptr) pool.Put(object);
  }
}

template <typename Pool>
void RegisterBatches(const std::string &name) {
  for (const size_t size : kSizes) {
    Register("local", size, name, Local<Pool>);
    Register("handoff", size, name, Pipeline<2, Pool>);
    Register("pipeline", size, name, Pipeline<4, Pool>);
  }
}

template <typename Pool>
bool RegisterThreads(const std::string &name) {
  RegisterBatches<Pool>(name);
  RegisterPatterns<TwoAtOnce<false>, Pool>(name);
  RegisterPatterns<TwoAtOnce<true>, Pool>(name);
  RegisterPatterns<Crowd<8>, Pool>(name);
  RegisterPatterns<Crowd<64>, Pool>(name);
  Register("server", 64, name, Server<Pool>);
  return true;
}

}  // namespace bench

#endif  // TARN_BENCH_THREAD_WORKLOADS_H_
