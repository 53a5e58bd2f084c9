// A fiber: a function with a stack of its own, which any thread may resume.
#ifndef TARN_TESTING_SUPPORT_FIBER_H_
#define TARN_TESTING_SUPPORT_FIBER_H_

#include <ucontext.h>

#include <cstdint>
#include <cstdlib>
#include <functional>
#include <memory>

#include "tarn/internal/checkers/watch.h"

namespace tarn_testing {

// The checkers would have to be told of each switch.
inline bool FibersWork() {
  return !tarn_impl_watch_active() && std::getenv("TARN_EXPECT_TSAN") == nullptr;
}

class Fiber {
 public:
  explicit Fiber(std::function<void(Fiber &)> body) : body_(std::move(body)) {
    getcontext(&own_);
    own_.uc_stack.ss_sp = stack_.get();
    own_.uc_stack.ss_size = kStackBytes;
    const uint64_t self = reinterpret_cast<uintptr_t>(this);
    makecontext(&own_, reinterpret_cast<void (*)()>(Start), 2, static_cast<unsigned>(self >> 32),
                static_cast<unsigned>(self));
  }
  Fiber(const Fiber &) = delete;
  Fiber &operator=(const Fiber &) = delete;

  // Runs it until it yields or ends.
  void Resume() { swapcontext(&caller_, &own_); }
  [[gnu::noinline]] void Yield() { swapcontext(&own_, &caller_); }
  [[nodiscard]] bool done() const { return done_; }

 private:
  static constexpr size_t kStackBytes = size_t{64} * 1024;

  static void Start(unsigned high, unsigned low) {
    auto *self = reinterpret_cast<Fiber *>(static_cast<uintptr_t>(uint64_t{high} << 32 | low));
    self->body_(*self);
    self->done_ = true;
    self->Yield();
  }

  std::function<void(Fiber &)> body_;
  std::unique_ptr<char[]> stack_{new char[kStackBytes]};
  ucontext_t own_{}, caller_{};
  bool done_ = false;
};

}  // namespace tarn_testing

#endif  // TARN_TESTING_SUPPORT_FIBER_H_
