// What every benchmark shares. A benchmark is named "workload/parameter/contender", and reports its
// cost per operation in the counter "ns".
#ifndef TARN_BENCH_HARNESS_H_
#define TARN_BENCH_HARNESS_H_

#include <benchmark/benchmark.h>

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace bench {

// Makes the compiler treat all memory as read and written here.
inline void Barrier(const void *pointer) {
  asm volatile("" : : "r"(pointer) : "memory");
}

// The one write that each new object gets.
inline void *Touch(void *object) {
  *static_cast<char *>(object) = 1;
  Barrier(object);
  return object;
}

class Random {
 public:
  explicit Random(uint64_t seed = 1) : state_(seed) {}

  // A number below `bound`.
  size_t Below(size_t bound) {
    state_ = state_ * 6364136223846793005U + 1442695040888963407U;
    return static_cast<size_t>((state_ >> 32) * bound >> 32);
  }

 private:
  uint64_t state_;
};

// Times one call of `work`, which returns how many operations it performed.
template <typename Work>
void MeasureCounted(benchmark::State &state, Work work) {
  for ([[maybe_unused]] auto iteration : state) {
    const auto start = std::chrono::steady_clock::now();
    const size_t operations = work();
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    state.SetIterationTime(elapsed.count());
    state.counters["ns"] = elapsed.count() * 1e9 / static_cast<double>(operations);
  }
}

template <typename Work>
void Measure(benchmark::State &state, size_t operations, Work work) {
  MeasureCounted(state, [&] {
    work();
    return operations;
  });
}

template <typename Call>
float Nanoseconds(Call call) {
  const auto start = std::chrono::steady_clock::now();
  call();
  return std::chrono::duration<float, std::nano>(std::chrono::steady_clock::now() - start).count();
}

// Sets the counters "`name`_tail", which is the 99.9th percentile, and "`name`_worst".
void CountTail(benchmark::State &state, const std::string &name, std::vector<float> &times);

// `run` is given `parameter` as a value that the compiler cannot see.
void Register(const std::string &workload, size_t parameter, const std::string &contender,
              const std::function<void(benchmark::State &, size_t)> &run);

// Stops the program if a benchmark did not do what it claims to.
void Require(bool condition, const std::string &claim);

// The same, at no cost to a timed loop.
inline void Require(bool condition, const char *claim) {
  if (!condition) Require(false, std::string(claim));
}

size_t ResidentBytes();

// Sets the counter "bytes" to the rise in resident memory during `work`, which is meaningful in a
// process of its own.
void CountPeak(benchmark::State &state, const std::function<void()> &work);

constexpr const char *kMimallocFile = "libmimalloc.so.2";
constexpr const char *kJemallocFile = "libjemalloc.so.2";
constexpr const char *kTcmallocFile = "libtcmalloc_minimal.so.4";

// Is the address in a shared library whose path holds `file`?
bool LiesIn(const void *address, const char *file);

// The address of `symbol` in the shared library `file`. The library is loaded privately, so that it
// replaces no function of the program, and the address is verified to lie inside it.
void *LoadSymbol(const char *file, const char *symbol);

template <typename Function>
Function *Load(const char *file, const char *symbol) {
  return reinterpret_cast<Function *>(LoadSymbol(file, symbol));
}

}  // namespace bench

#endif  // TARN_BENCH_HARNESS_H_
