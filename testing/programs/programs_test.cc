// Real programs on the heap give what they give on malloc, and fail cleanly when it fails. Then
// the examples that use them.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>

#include "testing/programs/on_heap.h"
#include "testing/support/child.h"
#include "testing/support/fault.h"

namespace tarn_testing {
namespace {

std::string Languages(size_t count, size_t longest_name) {
  std::mt19937 random(1);
  const auto word = [&](size_t length) {
    std::string text;
    while (text.size() < length) text += static_cast<char>('a' + random() % 26);
    return text;
  };
  std::string document = R"({"639-3": [)";
  for (size_t i = 0; i < count; i++) {
    document += R"({"alpha_3": ")" + word(3) + R"(", "name": ")" +
                word(3 + random() % (longest_name - 2)) + R"(", "type": ")" + word(1) +
                (i + 1 < count ? "\"},\n" : "\"}]}");
  }
  return document;
}

class Programs : public ::testing::TestWithParam<std::pair<const char *, Program *>> {
 protected:
  // On any allocator, jansson crashes if it cannot grow its buffer for a token of over 15 bytes.
  void Prepare(size_t languages, size_t longest_name = 12) {
    document_ = Languages(languages, longest_name);
    expected_ = GetParam().second(kOnMalloc, document_).value_or("");
    ASSERT_GT(expected_.size(), 15 * languages) << expected_;
  }

  // Does it run to its end? Either way its result is right or missing, and nothing is left.
  bool Finishes(const tarn_policy *policy, size_t max) {
    const tarn_heap_config config{"program", policy, max};
    tarn_heap_init(&program_heap, &config);
    const std::optional<std::string> result = GetParam().second(kOnHeap, document_);
    EXPECT_EQ(result.value_or(expected_), expected_);
    EXPECT_EQ(tarn_heap_check(&program_heap), TARN_OK);
    peak_ = tarn_heap_stats(&program_heap).peak_bytes_held;
    EXPECT_EQ(tarn_heap_destroy(&program_heap), 0U);
    return result.has_value();
  }

  std::string document_, expected_;
  size_t peak_ = 0;
};

TEST_P(Programs, GiveWhatTheyGiveOnMalloc) {
  Prepare(3000, 60);
  EXPECT_TRUE(Finishes(nullptr, 0));
  EXPECT_GT(peak_, document_.size());
}

TEST_P(Programs, FailCleanlyUnderEachLimitThatIsTooLow) {
  Prepare(100);
  size_t max = 100;
  for (; !Finishes(nullptr, max) && !HasFailure(); max += max / 10) {
    EXPECT_LE(peak_, max);
    ASSERT_LT(max, size_t{10} << 20);
  }
  EXPECT_GT(max, document_.size());
}

TEST_P(Programs, FailCleanlyWhicheverBlockIsRefused) {
  Prepare(20);
  size_t failures = 0;
  for (const bool keep_failing : {false, true}) {
    for (size_t k = 1, refused = 1; refused != 0 && !HasFailure(); k++) {
      const tarn_fault_config config{k, keep_failing, 0};
      tarn_fault fault;
      tarn_fault_init(&fault, &config);
      // The limit keeps a checker from growing the heap much just to delay reuse.
      failures += Finishes(tarn_fault_policy(&fault), size_t{1} << 20) ? 0 : 1;
      refused = tarn_fault_stats(&fault).failures;
      EXPECT_LT(tarn_fault_stats(&fault).last_error.status, TARN_NOT_OWNED) << k;
      EXPECT_EQ(tarn_fault_stats(&fault).bad_frees + tarn_fault_destroy(&fault), 0U) << k;
    }
  }
  EXPECT_GT(failures, 10U);
}

INSTANTIATE_TEST_SUITE_P(, Programs,
                         ::testing::Values(std::pair("lua", &RunLua),
                                           std::pair("sqlite", &RunSqlite),
                                           std::pair("jansson", &RunJansson)),
                         [](const auto &test) { return test.param.first; });

void ExpectOutcome(const std::string &command, int status, const std::string &pattern) {
  const Outcome outcome = RunChild(command);
  EXPECT_EQ(outcome.status, status) << command;
  EXPECT_THAT(outcome.output, ::testing::ContainsRegex(pattern));
}

TEST(Examples, ALuaScriptStopsAtItsCap) {
  const std::string run = "echo 'print(#string.rep(\"x\", 300000))' | examples/lua_capped ";
  ExpectOutcome(run + "900000 /dev/stdin", 0, "^300000\nat most [6-8][0-9]{5} bytes");
  ExpectOutcome(run + "200000 /dev/stdin", 1, "not enough memory");
  ExpectOutcome(run + "10 /dev/stdin", 1, "not enough memory\nat most 0 ");
  ExpectOutcome(run + "900000 no-such-file", 1, "cannot open no-such-file");
  ExpectOutcome(run + "1M /dev/stdin", 2, "usage");
}

TEST(Examples, SqliteRunsInFourThreadsOrStopsAtItsCap) {
  ExpectOutcome("examples/sqlite_capped 50000000", 0, "^2000 rows; 0 bytes and 0 pieces left");
  ExpectOutcome("examples/sqlite_capped 100000", 1, "out of memory.*; 0 bytes and 0 pieces left");
  ExpectOutcome("examples/sqlite_capped 1M", 2, "usage");
}

TEST(Examples, AJsonTreeIsFreedInOneCall) {
  ExpectOutcome("echo '[1, [2], {}]' | examples/jansson_heap", 0, "^3 members\n[1-9][0-9]* pieces");
  ExpectOutcome("echo '[1,' | examples/jansson_heap", 1, "line 2: .*\n0 pieces");
}

TEST(Examples, EightThreadsShareThreeConnections) {
  const std::string run = "examples/sqlite_lending " + ::testing::TempDir();
  ExpectOutcome(run + "visits.db", 0, "^200 visits\n[123] connections");
  ExpectOutcome(run + "no/such/folder", 1, "unable to open");
}

}  // namespace
}  // namespace tarn_testing
