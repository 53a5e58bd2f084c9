// A row times some public functions beside their peers. Its workload is named
// "call:function+function[:variant]", and Tarn's contender is "tarn".
#ifndef TARN_BENCH_CALLS_ROW_H_
#define TARN_BENCH_CALLS_ROW_H_

#include <malloc.h>

#include "bench/harness.h"

namespace bench {

using Parameters = std::initializer_list<size_t>;

// Makes the compiler compute a value, and treat all memory as changed.
template <typename Value>
void Use(const Value &value) {
  asm volatile("" : : "r,m"(value) : "memory");
}

template <typename Round>
[[gnu::noinline]] void RepeatRound(Round &round, size_t rounds) {
  for (size_t i = 0; i < rounds; i++) round();
}

// Times `round`, which performs `operations`, for a few milliseconds. Finding how many rounds that
// takes is the warm-up.
template <typename Round>
void TimeRounds(benchmark::State &state, size_t operations, Round round) {
  constexpr float kLeastNanoseconds = 1e6;
  size_t rounds = 1;
  round();
  while (Nanoseconds([&] { RepeatRound(round, rounds); }) < kLeastNanoseconds) rounds *= 2;
  Measure(state, rounds * operations, [&] { RepeatRound(round, rounds); });
}

// One contender. `run(state, parameter)` sets up, and calls TimeRounds.
template <typename Run>
void Row(const std::string &functions, Parameters parameters, const std::string &contender,
         Run run) {
  for (const size_t parameter : parameters) {
    Register("call:" + functions, parameter, contender, run);
  }
}

// Each of some classes, which has a `kName`. `run(state, subject, parameter)` is given a new one.
template <typename... Subjects, typename Run>
void Rows(const std::string &functions, Parameters parameters, Run run) {
  (Row(functions, parameters, Subjects::kName,
       [run](benchmark::State &state, size_t parameter) {
         Subjects subject;
         run(state, subject, parameter);
       }),
   ...);
}

// A trim of Tarn's has glibc give that much back to the system, so its peers must too.
inline void ReleaseIfMuch(size_t bytes) {
  if (bytes >= size_t{4} << 20) malloc_trim(0);
}

// Too many sizes from `least` to `most` for the processor to learn them.
inline std::vector<size_t> RandomSizes(size_t least, size_t most) {
  std::vector<size_t> sizes(size_t{1} << 16);
  Random random;
  for (size_t &size : sizes) size = least + random.Below(most - least + 1);
  return sizes;
}

}  // namespace bench

#endif  // TARN_BENCH_CALLS_ROW_H_
