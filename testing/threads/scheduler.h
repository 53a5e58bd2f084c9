// A seeded scheduler. Threads are fibers, and it may switch between them at each atomic step, each
// lock and each assertion, of which some lie inside every section that a lock guards. As on x86, a
// store waits in its thread's buffer, unseen by the others, until a fence or chance sends it on. It
// stands in for the operating system too.
#ifndef TARN_TESTING_THREADS_SCHEDULER_H_
#define TARN_TESTING_THREADS_SCHEDULER_H_

#include <cstdint>
#include <functional>
#include <vector>

namespace tarn_testing {

// How the system behaves. All but the first two are faults that the protocol is not meant to
// survive.
enum class System {
  kCorrect,
  kFenceIsRefused,
  kFenceDoesNothing,
  kExchangeIsALoadAndAStore,
  kStopperSeesNoOneBusy,
  kSpinLockLetsAllIn,
  kMutexLetsAllIn,
};

// Runs the threads to their ends. False if they deadlock, fail an assertion or never finish.
bool RunScheduled(uint64_t seed, System system, const std::vector<std::function<void()>> &threads);

// For scheduled threads: what a lock or a queue of the program's own would do.
void SynchroniseThread();

}  // namespace tarn_testing

#endif  // TARN_TESTING_THREADS_SCHEDULER_H_
