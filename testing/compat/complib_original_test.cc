// Compares the adapter's trace with that of the real complib, from Debian's libopensm-dev.
#include <gtest/gtest.h>

#include <sstream>

#include "testing/support/child.h"

namespace tarn_testing {
namespace {

TEST(Complib, TheAdapterBehavesAsTheOriginalDoes) {
  ASSERT_NE(RunChild("ldd testing/compat/complib_trace_original").output.find("libosmcomp"),
            std::string::npos);
  const Outcome original = RunChild("testing/compat/complib_trace_original");
  const Outcome adapter = RunChild("testing/compat/complib_trace");
  ASSERT_EQ(original.status | adapter.status, 0);
  std::istringstream expected(original.output);
  std::istringstream actual(adapter.output);
  size_t number = 0;
  for (std::string want, got; std::getline(expected, want);) {
    std::getline(actual, got);
    ASSERT_EQ(got, want) << "line " << number + 1;
    number++;
  }
  EXPECT_EQ(adapter.output.size(), original.output.size());
  EXPECT_GT(number, 50000U);
}

}  // namespace
}  // namespace tarn_testing
