// The workloads for two threads on one pool. Contenders are as in pool_workloads.h.
#ifndef TARN_BENCH_THREAD_WORKLOADS_H_
#define TARN_BENCH_THREAD_WORKLOADS_H_

#include <atomic>
#include <thread>

#include "bench/pool_workloads.h"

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

template <typename Pool>
bool RegisterThreads(const std::string &name) {
  for (const size_t size : kSizes) {
    Register("local", size, name, Local<Pool>);
    Register("handoff", size, name, ProducerConsumer<Pool>);
  }
  return true;
}

}  // namespace bench

#endif  // TARN_BENCH_THREAD_WORKLOADS_H_
