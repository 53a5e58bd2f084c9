// A row times some calls of an established API, in one program on Tarn and in another on the
// original. Its figure is the time of one call, or of one item where the name says so.
#ifndef TARN_BENCH_ADAPTERS_ROWS_H_
#define TARN_BENCH_ADAPTERS_ROWS_H_

#include "bench/calls/row.h"

namespace bench {

template <typename Run>
void AdapterRow(const std::string &name, Parameters parameters, Run run) {
#ifdef TARN_BENCH_ORIGINAL
  const std::string contender = "original";
#else
  const std::string contender = "tarn";
#endif
  for (const size_t parameter : parameters) Register("adapter:" + name, parameter, contender, run);
}

// Puts one of `count` live objects at random, and gets another.
template <typename Get, typename Put>
void TimeChurn(benchmark::State &state, size_t count, Get get, Put put) {
  std::vector<void *> live(count);
  for (void *&object : live) object = Touch(get());
  const std::vector<size_t> picks = RandomSizes(0, count - 1);
  TimeRounds(state, 2 * picks.size(), [&] {
    for (const size_t pick : picks) {
      put(live[pick]);
      live[pick] = Touch(get());
    }
  });
  for (void *object : live) put(object);
}

// Gets `count` objects, and puts them.
template <typename Get, typename Put>
void TimeBatches(benchmark::State &state, size_t count, Get get, Put put) {
  std::vector<void *> live(count);
  TimeRounds(state, 2 * count, [&] {
    for (void *&object : live) object = Touch(get());
    for (void *object : live) put(object);
  });
}

}  // namespace bench

#endif  // TARN_BENCH_ADAPTERS_ROWS_H_
