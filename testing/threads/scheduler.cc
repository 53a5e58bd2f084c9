#include "testing/threads/scheduler.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <list>
#include <random>
#include <utility>

#include "testing/support/fiber.h"
#include "testing/threads/scheduled.h"

extern "C" {
#include "tarn/internal/os/mutex.h"
#include "tarn/internal/os/threads.h"
}

namespace tarn_testing {
namespace {

// All of the library's atomic fields are words or less, and the machine is little-endian.
struct Store {
  void *field;
  size_t size;
  uintptr_t value;
};

struct Thread {
  Thread(const std::function<void()> &body, uintptr_t number)
      : id(number), fiber([&body](Fiber & /*self*/) {
          body();
          SynchroniseThread();
        }) {}

  void Drain(size_t count) {
    for (; count != 0 && !buffer.empty(); count--, buffer.pop_front()) {
      std::memcpy(buffer.front().field, &buffer.front().value, buffer.front().size);
    }
  }

  uintptr_t id;
  Fiber fiber;
  std::deque<Store> buffer;
};

struct Run {
  bool OneIn(uint64_t odds) { return random() % odds == 0; }

  std::mt19937_64 random;
  System system;
  // Some runs switch at nearly every step, and others let a thread get far ahead.
  uint64_t switch_odds = uint64_t{2} << random() % 6;
  size_t steps = 0;
  std::list<Thread> threads{};
  Thread *current = nullptr;
};

constexpr size_t kMostSteps = 200000;
Run *run = nullptr;

void Step(bool waiting = false) {
  if (run == nullptr) return;
  for (Thread &thread : run->threads) {
    if (!thread.buffer.empty() && run->OneIn(4 * run->switch_odds)) thread.Drain(1);
  }
  if (++run->steps > kMostSteps || waiting || run->OneIn(run->switch_odds)) {
    run->current->fiber.Yield();
  }
}

bool Is(System system) {
  return run != nullptr && run->system == system;
}

void DrainAll() {
  if (run == nullptr) return;
  for (Thread &thread : run->threads) thread.Drain(SIZE_MAX);
}

}  // namespace

bool RunScheduled(uint64_t seed, System system, const std::vector<std::function<void()>> &threads) {
  Run state{std::mt19937_64(seed), system};
  std::vector<Thread *> unfinished;
  for (const std::function<void()> &body : threads) {
    // In every other run the ids differ only above the bits that choose a cell, and so share one.
    const uintptr_t id = (unfinished.size() + 2) << (seed % 2 == 0 ? 12 : 32);
    unfinished.push_back(&state.threads.emplace_back(body, id));
  }
  run = &state;
  while (!unfinished.empty() && state.steps <= kMostSteps) {
    const auto chosen =
        unfinished.begin() + static_cast<ptrdiff_t>(state.random() % unfinished.size());
    state.current = *chosen;
    state.current->fiber.Resume();
    if (state.current->fiber.done()) unfinished.erase(chosen);
  }
  run = nullptr;
  return unfinished.empty();
}

void SynchroniseThread() {
  if (run != nullptr) run->current->Drain(SIZE_MAX);
}

extern "C" {

uintptr_t scheduled_load(const void *field, size_t size, bool fenced) {
  Step();
  uintptr_t value = 0;
  std::memcpy(&value, field, size);
  if (run == nullptr) return value;
  for (const Store &store : run->current->buffer) {
    value = store.field == field ? store.value : value;
  }
  // No other field of its size is loaded in this order.
  return Is(System::kStopperSeesNoOneBusy) && fenced && size == sizeof(unsigned) ? 0 : value;
}

void scheduled_store(void *field, size_t size, uintptr_t value, bool fenced) {
  Step();
  if (run == nullptr) {
    std::memcpy(field, &value, size);
    return;
  }
  run->current->buffer.push_back({field, size, value});
  if (fenced) SynchroniseThread();
}

uintptr_t scheduled_exchange(void *field, size_t size, uintptr_t value) {
  if (Is(System::kExchangeIsALoadAndAStore)) {
    const uintptr_t old = scheduled_load(field, size, false);
    scheduled_store(field, size, value, false);
    return old;
  }
  Step();
  SynchroniseThread();
  uintptr_t old = 0;
  std::memcpy(&old, field, size);
  std::memcpy(field, &value, size);
  return Is(System::kSpinLockLetsAllIn) && size == sizeof(unsigned) ? 0 : old;
}

// A thread whose assertion fails goes no further.
void scheduled_assertion(bool holds) {
  if (holds) return Step(false);
  if (run == nullptr) std::abort();
  for (;;) Step(true);
}

uintptr_t tarn_impl_thread_id_slow(void) {
  return run != nullptr ? run->current->id : 1;
}

void tarn_impl_thread_wait(unsigned /*attempt*/) {
  Step(true);
}

bool tarn_impl_can_fence_all_threads(void) {
  return true;
}

bool tarn_impl_fence_all_threads(void) {
  Step();
  if (Is(System::kFenceIsRefused)) return false;
  if (!Is(System::kFenceDoesNothing)) DrainAll();
  return true;
}

void tarn_impl_outwait_stores(void) {
  DrainAll();
}

bool tarn_impl_mutex_init(tarn_impl_mutex *mutex) {
  mutex->bytes[0] = 0;
  return true;
}

void tarn_impl_mutex_destroy(tarn_impl_mutex * /*mutex*/) {}

bool tarn_impl_mutex_try(tarn_impl_mutex *mutex) {
  Step();
  SynchroniseThread();
  return std::exchange(mutex->bytes[0], 1) == 0 || Is(System::kMutexLetsAllIn);
}

void tarn_impl_mutex_lock(void *mutex) {
  while (!tarn_impl_mutex_try(static_cast<tarn_impl_mutex *>(mutex))) Step(true);
}

void tarn_impl_mutex_unlock(void *mutex) {
  Step();
  SynchroniseThread();
  static_cast<tarn_impl_mutex *>(mutex)->bytes[0] = 0;
}

}  // extern "C"

}  // namespace tarn_testing
