// The workloads for arenas. A contender is a class with
//   void Open();   void *Alloc(size_t);   void Reset();   void Close();
// whose constructor sets up what outlives a request, such as a cache of blocks.
#ifndef TARN_BENCH_ARENA_WORKLOADS_H_
#define TARN_BENCH_ARENA_WORKLOADS_H_

#include <array>

#include "bench/harness.h"

namespace bench {

constexpr size_t kPieces = 200;
// Every contender that can be told so is told that a request needs this much.
constexpr size_t kRequestBytes = size_t{32} * 1024;

using PieceSizes = std::array<size_t, kPieces>;

inline PieceSizes MakePieceSizes() {
  PieceSizes sizes{};
  Random random;
  for (size_t &size : sizes) size = 8 + random.Below(249);
  return sizes;
}

template <typename Arena>
[[gnu::noinline]] void AllocAll(Arena &arena, const PieceSizes &sizes) {
  for (const size_t size : sizes) Touch(arena.Alloc(size));
}

template <typename Arena, bool kByReset>
void Requests(benchmark::State &state, size_t /*pieces*/) {
  constexpr size_t kRounds = 10000;
  const PieceSizes sizes = MakePieceSizes();
  Arena arena;
  const auto serve = [&](size_t rounds) {
    if (kByReset) arena.Open();
    for (size_t i = 0; i < rounds; i++) {
      if (!kByReset) arena.Open();
      AllocAll(arena, sizes);
      kByReset ? arena.Reset() : arena.Close();
    }
    if (kByReset) arena.Close();
  };
  serve(kRounds / 10);
  Measure(state, kRounds * kPieces, [&] { serve(kRounds); });
}

template <typename Arena>
bool RegisterArena(const std::string &name) {
  Register("request", kPieces, name, Requests<Arena, false>);
  Register("reset", kPieces, name, Requests<Arena, true>);
  return true;
}

}  // namespace bench

#endif  // TARN_BENCH_ARENA_WORKLOADS_H_
