// The rule that a pool's memory, and its calls to the policy, stay in proportion to what the live
// data has needed.
#ifndef TARN_FUZZ_FOOTPRINT_H_
#define TARN_FUZZ_FOOTPRINT_H_

#include <algorithm>

#include "fuzz/driver.h"
#include "tarn/testing/fault_policy.h"

namespace fuzz {

class Footprint {
 public:
  // The live data needs this much now.
  void Need(size_t bytes) { peak_ = std::max(peak_, bytes); }

  // Something has happened, such as a trim, after which the pool may take its memory anew.
  void Excuse() { lives_++; }

  // Something has happened that may take this many more calls, though nothing more is needed.
  void AllowCalls(size_t calls) { more_calls_ += calls; }

  // The pool may hold `factor` times the most that was needed, and `slack` more. In each life, and
  // after each refusal, it may call the policy `calls` times, and once for each `bytes_per_call`
  // that were needed.
  void Verify(const tarn_fault_totals &totals, size_t factor, size_t slack, size_t calls,
              size_t bytes_per_call) const {
    FUZZ_CHECK(totals.bytes <= uint64_t{factor} * peak_ + slack);
    FUZZ_CHECK(totals.requests <=
               uint64_t{lives_ + totals.failures} * (calls + peak_ / bytes_per_call) + more_calls_);
  }

 private:
  size_t peak_ = 0;
  size_t lives_ = 1;
  size_t more_calls_ = 0;
};

}  // namespace fuzz

#endif  // TARN_FUZZ_FOOTPRINT_H_
