// What one thread does to the pool.
#ifndef TARN_BENCH_SHARING_HOOKS_H_
#define TARN_BENCH_SHARING_HOOKS_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <unordered_set>

namespace bench {

struct Record {
  size_t calls = 0, spin_locks = 0, mutexes = 0;
  std::unordered_set<uintptr_t> lines;   // The cache lines that it has written.
  std::array<uintptr_t, 1024> recent{};  // Some of those, which are quicker to find.
};

// The calling thread's, or null while it is not being counted.
inline thread_local Record *record = nullptr;

}  // namespace bench

#endif  // TARN_BENCH_SHARING_HOOKS_H_
