// The workloads for several threads on one pool. Contenders are as in pool_workloads.h.
#ifndef TARN_BENCH_THREAD_WORKLOADS_H_
#define TARN_BENCH_THREAD_WORKLOADS_H_

#include <atomic>
#include <numeric>
#include <thread>

#include "bench/patterns.h"

namespace bench {

// Each thread runs `batch` on objects of its own. The cost is per object of one thread.
template <typename Pool>
void Local(benchmark::State &state, size_t size) {
  constexpr size_t kRounds = 12000;
  Pool pool(size, 2 * kBatch);
  Measure(state, kRounds * kBatch, [&] {
    std::thread other([&] { BatchLoop(pool, kRounds); });
    BatchLoop(pool, kRounds);
    other.join();
  });
}

// One thread gets objects and the other puts them. They pass through a ring, a batch at a time.
template <typename Pool>
void ProducerConsumer(benchmark::State &state, size_t size) {
  constexpr size_t kRounds = 6000;
  constexpr size_t kRing = 8;
  struct alignas(64) Parcel {
    std::atomic<bool> full{false};
    void *objects[kBatch]{};

    void Await(bool wanted) const {
      while (full.load(std::memory_order_acquire) != wanted) std::this_thread::yield();
    }
  };
  std::vector<Parcel> ring(kRing);
  Pool pool(size, kRing * kBatch);
  Measure(state, kRounds * kBatch, [&] {
    std::thread consumer([&] {
      for (size_t round = 0; round < kRounds; round++) {
        Parcel &parcel = ring[round % kRing];
        parcel.Await(true);
        for (void *object : parcel.objects) pool.Put(object);
        parcel.full.store(false, std::memory_order_release);
      }
    });
    for (size_t round = 0; round < kRounds; round++) {
      Parcel &parcel = ring[round % kRing];
      parcel.Await(false);
      for (void *&object : parcel.objects) object = Touch(pool.Get());
      parcel.full.store(true, std::memory_order_release);
    }
    consumer.join();
  });
}

// Times a pattern while a second thread runs the same, on objects of its own.
struct TwoAtOnce {
  static constexpr const char *kPrefix = "two:";

  template <typename Pattern, typename Pool>
  static void Time(benchmark::State &state, Pool &pool, size_t live) {
    std::atomic<bool> running{false};
    std::thread other([&] {
      Pattern pattern(pool, live);
      pattern.Run();
      for (running = true; running;) pattern.Run();
    });
    {
      Pattern pattern(pool, live);
      pattern.Run();
      while (!running) std::this_thread::yield();
      MeasureCounted(state, [&] { return pattern.Run(); });
      running = false;
    }
    other.join();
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
    Register("handoff", size, name, ProducerConsumer<Pool>);
  }
}

template <typename Pool>
bool RegisterThreads(const std::string &name) {
  RegisterBatches<Pool>(name);
  RegisterPatterns<TwoAtOnce, Pool>(name);
  Register("server", 64, name, Server<Pool>);
  return true;
}

}  // namespace bench

#endif  // TARN_BENCH_THREAD_WORKLOADS_H_
