// A policy that counts what passes through it to another. Unlike the fault policy it touches no
// block.
#ifndef TARN_TESTING_SUPPORT_METER_H_
#define TARN_TESTING_SUPPORT_METER_H_

#include <algorithm>

#include "tarn/factory/policy.h"

namespace tarn_testing {

class Meter {
 public:
  explicit Meter(const tarn_policy *beneath = nullptr) : beneath_(beneath) {}
  Meter(const Meter &) = delete;
  Meter &operator=(const Meter &) = delete;

  [[nodiscard]] const tarn_policy *policy() const { return &policy_; }

  size_t bytes = 0, peak = 0, calls = 0, errors = 0;

 private:
  static void *Allocate(void *context, size_t size, size_t align) {
    auto *self = static_cast<Meter *>(context);
    void *block = tarn_policy_alloc(self->beneath_, size, align);
    self->calls++;
    self->bytes += block != nullptr ? size : 0;
    self->peak = std::max(self->peak, self->bytes);
    return block;
  }

  static void Free(void *context, void *block, size_t size, size_t align) {
    auto *self = static_cast<Meter *>(context);
    self->bytes -= size;
    tarn_policy_free(self->beneath_, block, size, align);
  }

  static void Report(void *context, const tarn_error * /*error*/) {
    static_cast<Meter *>(context)->errors++;
  }

  const tarn_policy *beneath_;
  const tarn_policy policy_{Allocate, Free, Report, this, nullptr, nullptr, nullptr, nullptr};
};

}  // namespace tarn_testing

#endif  // TARN_TESTING_SUPPORT_METER_H_
