// What the tests of hardened pools have in common. A checker would take hardening's place, so here
// the library is told that none is running.
#ifndef TARN_TESTING_HARDENING_HARDENED_H_
#define TARN_TESTING_HARDENING_HARDENED_H_

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "tarn/factory/hardened.h"
#include "testing/support/fault.h"
#include "testing/support/text.h"

namespace tarn_testing {

constexpr char kFill = '\xf7';

// Stands for TARN_HARDEN=1 while it lasts.
class HardenedProcess {
 public:
  HardenedProcess();
  HardenedProcess(const HardenedProcess &) = delete;
  HardenedProcess &operator=(const HardenedProcess &) = delete;
  ~HardenedProcess();
};

// The hardened policy over the fault policy.
class HardenedPolicy : public Fault {
 public:
  explicit HardenedPolicy(size_t quarantine = 0) {
    const tarn_hardened_config config{Fault::policy(), quarantine};
    tarn_hardened_init(&hardened_, &config);
  }
  const tarn_policy *policy() { return tarn_hardened_policy(&hardened_); }
  [[nodiscard]] tarn_error last() const { return totals().last_error; }

  // Was there one report, of a write at this offset of the object?
  ::testing::AssertionResult Saw(const char *reason, const char *object, ptrdiff_t offset);

 private:
  tarn_hardened hardened_{};
};

inline bool IsFilled(const char *start, size_t size) {
  return std::string(start, size) == std::string(size, kFill);
}

}  // namespace tarn_testing

#endif  // TARN_TESTING_HARDENING_HARDENED_H_
