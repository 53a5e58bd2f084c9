// The benchmark's recorder, and the scripts that are made from what it records.
#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>

#include "bench/trace/script.h"
#include "testing/support/child.h"

namespace tarn_testing {
namespace {

TEST(Trace, AScriptHoldsTheCommonestClassAndPutsWhatWasLeft) {
  const bench::Script script = bench::Distil({{0x10, 40, 1},
                                              {0x20, 8, 2},
                                              {0x30, 48, 1},
                                              {0x99, TRACE_FREED, 2},
                                              {0x10, TRACE_FREED, 1},
                                              {0x20, TRACE_FREED, 2},
                                              {0x10, 5000, 2},
                                              {0x20, 33, 1},
                                              {0x10, TRACE_FREED, 2}});
  EXPECT_EQ(script.size, 48U);
  EXPECT_EQ(script.most_live, 2U);
  EXPECT_EQ(script.threads, 1U);
  EXPECT_DOUBLE_EQ(script.share, 0.6);
  EXPECT_EQ(script.steps, (std::vector<uint32_t>{0, 2, 1, 0, 1, 3}));
}

TEST(Trace, AWholeScriptFollowsEachPieceThroughItsResizes) {
  const bench::WholeScript script = bench::Transcribe({{0x10, 40, 1},
                                                       {0x20, 0, 1},
                                                       {0x10, TRACE_RESIZED, 1},
                                                       {0x30, 5000, 1},
                                                       {0x20, TRACE_FREED, 1},
                                                       {0x99, TRACE_RESIZED, 1},
                                                       {0x40, 7, 1}});
  std::vector<uint32_t> steps;
  for (const auto &step : script.steps) {
    steps.insert(steps.end(), {step.piece, step.old_size, step.new_size});
  }
  EXPECT_EQ(script.most_live, 2U);
  EXPECT_EQ(steps, (std::vector<uint32_t>{0, 0, 40, 1, 0, 1,    0, 40, 5000, 1, 1,
                                          0, 1, 0,  7, 0, 5000, 0, 1,  7,    0}));
}

TEST(Trace, WithNoSmallAllocationThereIsNoScript) {
  EXPECT_EQ(bench::Distil({}).size, 0U);
  EXPECT_EQ(bench::Distil({{0x10, 1025, 1}, {0x10, TRACE_FREED, 1}}).size, 0U);
}

TEST(Trace, RecordsEveryCallOfAForkedChildWithThreads) {
  if (std::getenv("TARN_EXPECT_ASAN") != nullptr || std::getenv("TARN_EXPECT_TSAN") != nullptr) {
    GTEST_SKIP() << "the recorder needs glibc's malloc";
  }
  const std::string folder = ::testing::TempDir() + "trace";
  std::filesystem::create_directory(folder);
  const Outcome child = RunChild("TARN_TRACE_TO='" + folder +
                                 "' LD_PRELOAD=bench/trace/librecorder.so testing/bench/recorded");
  ASSERT_EQ(child.status, 0) << child.output;
  const bench::Script script = bench::Distil(bench::ReadBusiestProcess(folder));
  EXPECT_EQ(script.size, 112U);
  EXPECT_EQ(script.steps.size(), 2U * 2 * 4 * 20000);
  EXPECT_EQ(script.most_live, 4U);
  EXPECT_EQ(script.threads, 2U);
  std::filesystem::remove_all(folder);
}

}  // namespace
}  // namespace tarn_testing
