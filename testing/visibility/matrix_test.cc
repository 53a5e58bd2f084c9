// Kind of pool x mistake x tool, each in a child process and with a correct twin that must be
// silent. The tool is that of the Bazel config.
#include <gtest/gtest.h>

#include <cstdlib>
#include <string>
#include <tuple>

#include "testing/support/child.h"

namespace tarn_testing {
namespace {

bool Expected(const std::string &tool) {
  return std::getenv(("TARN_EXPECT_" + tool).c_str()) != nullptr;
}

Outcome Probe(const std::string &program, const std::string &arguments) {
  // Looking up symbols would take most of the time.
  const std::string runner =
      Expected("VALGRIND") ? "valgrind --quiet --vgdb=no --error-exitcode=99 --read-inline-info=no "
                           : "ASAN_OPTIONS=symbolize=0 MSAN_OPTIONS=symbolize=0 ";
  return RunChild(runner + "testing/visibility/" + program + " " + arguments);
}

void ExpectSilent(const std::string &program, const std::string &scene) {
  const Outcome right = Probe(program, scene + " right");
  EXPECT_EQ(right.status, 0) << scene;
  EXPECT_EQ(right.output, "") << scene;
}

void ExpectReported(const std::string &program, const std::string &scene,
                    const std::string &report) {
  ExpectSilent(program, scene);
  const Outcome wrong = Probe(program, scene + " wrong");
  EXPECT_NE(wrong.status, 0) << scene;
  EXPECT_NE(wrong.output.find(report), std::string::npos) << scene << "\n" << wrong.output;
}

TEST(Canary, EachToolThatTheConfigNamesIsReallyOn) {
  const std::tuple<const char *, const char *, const char *> canaries[] = {
      {"ASAN", "overflow", "AddressSanitizer"},     {"VALGRIND", "overflow", "Invalid write"},
      {"UBSAN", "undefined", "runtime error"},      {"TSAN", "race", "ThreadSanitizer"},
      {"MSAN", "uninitialised", "MemorySanitizer"},
  };
  bool any = false;
  for (const auto &[tool, mistake, report] : canaries) {
    if (Expected(tool)) ExpectReported("probe", std::string("canary ") + mistake, report);
    any = any || Expected(tool);
  }
  if (!any) ExpectReported("probe_mixed", "canary overflow", "AddressSanitizer");
}

class Matrix : public ::testing::TestWithParam<std::tuple<std::string, std::string>> {
 protected:
  static const std::string &Kind() { return std::get<0>(GetParam()); }
  static const std::string &Mistake() { return std::get<1>(GetParam()); }

  // Is the mistake one at all, with this kind of pool?
  static bool IsMistake() {
    // The caller's storage is the caller's again after destroy.
    if (Mistake() == "after_destroy") {
      return Kind() != "fixed_roomy" && Kind() != "fixed_tight" && Kind() != "arena_on_storage";
    }
    // An arena hands out the same bytes again after a rewind.
    if (Mistake() == "after_next_get") return Kind().rfind("arena", 0) != 0;
    return true;
  }
};

TEST_P(Matrix, TheMistakeIsReportedAndItsTwinIsNot) {
  const std::string scene = Kind() + " " + Mistake();
  const bool reads = Mistake() == "uninitialised";
  if (Expected("VALGRIND") && IsMistake() && !(reads && Kind() == "composite")) {
    ExpectReported("probe", scene, reads ? "uninitialised value" : "Invalid write");
  } else if (Expected("MSAN") && reads) {
    ExpectReported("probe", scene, "use-of-uninitialized-value");
  } else if (Expected("VALGRIND") || Expected("MSAN") || Expected("TSAN") || reads ||
             !IsMistake()) {
    ExpectSilent("probe", scene);
  } else if (Expected("ASAN")) {
    ExpectReported("probe", scene, "AddressSanitizer");
    ExpectSilent("probe_mixed", scene);
  } else {
    ExpectReported("probe_mixed", scene, "AddressSanitizer");
  }
}

std::string NameOf(const ::testing::TestParamInfo<Matrix::ParamType> &test) {
  return std::get<0>(test.param) + "_" + std::get<1>(test.param);
}

// The adapters round sizes up and reuse at once, as their APIs say, so fewer mistakes apply.
const Matrix::ParamType kAdapterScenes[] = {{"complib", "after_put"}, {"complib", "after_destroy"},
                                            {"brender", "after_put"}, {"brender", "after_reset"},
                                            {"brender", "underflow"}, {"pjlib", "overflow"},
                                            {"pjlib", "after_reset"}, {"pjlib", "after_destroy"}};

INSTANTIATE_TEST_SUITE_P(Adapters, Matrix, ::testing::ValuesIn(kAdapterScenes), NameOf);

INSTANTIATE_TEST_SUITE_P(
    Native, Matrix,
    ::testing::Combine(::testing::Values("fixed", "fixed_roomy", "fixed_tight", "slab",
                                         "slab_cached", "slab_in_region", "slab_in_arena", "shared",
                                         "composite", "arena", "arena_on_storage", "arena_cached"),
                       ::testing::Values("overflow", "underflow", "unused", "uninitialised",
                                         "after_put", "after_next_get", "after_reset",
                                         "after_destroy")),
    NameOf);

}  // namespace
}  // namespace tarn_testing
