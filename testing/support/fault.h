// The fault policy as a C++ object.
#ifndef TARN_TESTING_SUPPORT_FAULT_H_
#define TARN_TESTING_SUPPORT_FAULT_H_

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "tarn/internal/checkers/watch.h"
#include "tarn/internal/os/process.h"
#include "tarn/internal/sizes.h"
#include "tarn/testing/fault_policy.h"

namespace tarn_testing {

// Ends the program, when it is destroyed, if a block has leaked or was freed wrongly.
class Fault {
 public:
  explicit Fault(size_t max = 0) {
    const tarn_fault_config config{0, false, max};
    tarn_fault_init(&fault_, &config);
  }
  Fault(const Fault &) = delete;
  Fault &operator=(const Fault &) = delete;
  ~Fault() {
    const size_t bad_frees = totals().bad_frees;
    const size_t leaked = tarn_fault_destroy(&fault_);
    if (bad_frees == 0 && leaked == 0) return;
    (void)std::fprintf(stderr, "%zu blocks leaked, %zu freed wrongly\n", leaked, bad_frees);
    std::abort();
  }

  const tarn_policy *policy() { return tarn_fault_policy(&fault_); }
  [[nodiscard]] tarn_fault_totals totals() const { return tarn_fault_stats(&fault_); }
  void FailAt(size_t k) { tarn_fault_fail_at(&fault_, k); }
  void FailFromNowOn() {
    fault_.impl_config.keep_failing = true;
    FailAt(1);
  }

  // The status of the one error since the last call: TARN_OK if there was none, and kManyErrors if
  // there were several.
  static constexpr auto kManyErrors = static_cast<tarn_status>(15);
  tarn_status TakeError() {
    const size_t count = totals().errors - errors_taken_;
    errors_taken_ += count;
    return count == 0 ? TARN_OK : count == 1 ? totals().last_error.status : kManyErrors;
  }

 private:
  tarn_fault fault_{};
  size_t errors_taken_ = 0;
};

inline bool IsAligned(const void *pointer, size_t align) {
  return reinterpret_cast<uintptr_t>(pointer) % align == 0;
}

// Do the `size` bytes at `pointer` lie within the `room` bytes at `start`?
inline bool IsInside(const void *pointer, size_t size, const void *start, size_t room) {
  const size_t offset = tarn_impl_distance(start, pointer);
  return offset <= room && size <= room - offset;
}

// Is every pool hardened?
inline bool Hardened() {
  return !tarn_impl_watch_active() && tarn_impl_process_wants_hardening();
}

// That, or is a memory checker running? Pools then have guard gaps, and delay reuse.
inline bool Watched() {
  return tarn_impl_watch_active() || Hardened();
}

}  // namespace tarn_testing

#endif  // TARN_TESTING_SUPPORT_FAULT_H_
