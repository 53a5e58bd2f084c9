// Enters a pool for every workload that one thread runs.
#ifndef TARN_BENCH_CONTENDER_H_
#define TARN_BENCH_CONTENDER_H_

#include "bench/lives.h"
#include "bench/long_workloads.h"
#include "bench/patterns.h"
#include "bench/pool_workloads.h"
#include "bench/trace/replay.h"

namespace bench {

template <typename Pool>
bool RegisterPool(const std::string &name) {
  const auto enter = [&](const char *workload, std::initializer_list<size_t> sizes, auto run) {
    for (const size_t size : sizes) {
      if (Pool::Serves(size)) Register(workload, size, name, run);
    }
  };
  enter("pair", kSizes, Pair<Pool>);
  enter("batch", kSizes, Batch<Pool>);
  enter("churn", kSizes, Churn<Pool>);
  enter("aged", kSizes, Aged<Pool>);
  enter("memory", kSizes, Memory<Pool>);
  enter("phases", {24, 64, 200}, Phases<Pool>);
  enter("latency", {64}, Latency<Pool>);
  RegisterPatterns<Alone, Pool>(name);
  if (Pool::Serves(kLifeObjectSize)) RegisterLives<Pool>(name);
  if (Pool::Serves(kAnySize)) RegisterTraces<Pool>(name);
  return true;
}

}  // namespace bench

#endif  // TARN_BENCH_CONTENDER_H_
