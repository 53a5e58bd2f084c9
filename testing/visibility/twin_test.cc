// Each scene is played once on malloc and once on each kind of pool, under the tools of the Bazel
// config, and the reports must agree. Where they do not, docs/finding-bugs.md must say so: its two
// tables are this test's expectations.
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <map>
#include <sstream>
#include <tuple>

#include "testing/support/child.h"

namespace tarn_testing {
namespace {

bool Expected(const std::string &tool) {
  return std::getenv(("TARN_EXPECT_" + tool).c_str()) != nullptr;
}

struct Tool {
  std::string name, command;
};

std::vector<Tool> Tools() {
  const std::string probe = "testing/visibility/probe";
  if (Expected("VALGRIND")) {
    return {{"Valgrind",
             "valgrind --quiet --vgdb=no --error-exitcode=99 --leak-check=full --track-origins=yes "
             "--read-inline-info=no " +
                 probe}};
  }
  if (Expected("MSAN")) return {{"MSan", probe}};
  if (Expected("ASAN")) return {{"ASan", "TARN_LEAKS=1 " + probe}};
  if (Expected("TSAN")) return {};
  return {{"ASan", "TARN_LEAKS=1 " + probe + "_mixed"},
          {"LSan", "TARN_LEAKS=1 " + probe + "_lsan"}};
}

void ExpectCanary(const std::string &command, const std::string &mistake,
                  const std::string &report) {
  const Outcome right = RunChild(command + " canary " + mistake + " right");
  EXPECT_EQ(right.status, 0) << right.output;
  const Outcome wrong = RunChild(command + " canary " + mistake + " wrong");
  EXPECT_NE(wrong.status, 0);
  EXPECT_NE(wrong.output.find(report), std::string::npos) << wrong.output;
}

TEST(Canary, EachToolThatTheConfigNamesIsReallyOn) {
  const std::tuple<const char *, const char *, const char *> canaries[] = {
      {"ASAN", "overflow", "AddressSanitizer"},     {"VALGRIND", "overflow", "Invalid write"},
      {"UBSAN", "undefined", "runtime error"},      {"TSAN", "race", "ThreadSanitizer"},
      {"MSAN", "uninitialised", "MemorySanitizer"},
  };
  for (const auto &[tool, mistake, report] : canaries) {
    if (!Expected(tool)) continue;
    ExpectCanary(Expected("VALGRIND") ? Tools()[0].command : "testing/visibility/probe", mistake,
                 report);
  }
  if (!Tools().empty() && Tools()[0].name == "ASan") {
    ExpectCanary(Tools()[0].command, "overflow", "AddressSanitizer");
  }
}

using Words = std::vector<std::string>;
using Outcomes = std::map<std::string, Outcome>;

// The leaks come before "overflow": see read_symbols_once in probe.c.
const Words kMistakes = {"leak",          "leak_first",    "overflow",       "underflow",
                         "uninitialised", "after_put",     "read_after_put", "after_100000",
                         "after_reset",   "after_destroy", "double_put"};
const Words kCorrect = {"tidy", "exit_open", "exit_holding", "ends_with_host"};

Outcomes Play(const std::string &command, const std::string &kind, const Words &scenes) {
  std::string line = command + " " + kind;
  for (const std::string &scene : scenes) line += " " + scene;
  std::istringstream output(RunChild(line).output);
  Outcomes outcomes;
  for (std::string text; std::getline(output, line);) {
    std::string scene;
    Outcome outcome{-1, text};
    if (line.rfind("=== ", 0) == 0 &&
        std::istringstream(line.substr(4)) >> scene >> outcome.status) {
      outcomes[scene] = outcome;
      text.clear();
    } else {
      text += line + "\n";
    }
  }
  EXPECT_EQ(outcomes.size(), scenes.size());
  return outcomes;
}

bool Has(const std::string &text, const std::string &part) {
  return text.find(part) != std::string::npos;
}

// The rows of the docs' tables, as cells.
std::vector<Words> DocRows() {
  std::vector<Words> rows;
  std::ifstream page("docs/finding-bugs.md");
  for (std::string line; std::getline(page, line);) {
    if (line.rfind("| `", 0) != 0) continue;
    std::istringstream cells(line.substr(1));
    rows.emplace_back();
    for (std::string cell; std::getline(cells, cell, '|');) rows.back().push_back(cell);
  }
  return rows;
}

// What the docs' last column says before its colon, or "" where they list no difference.
std::string ListedDifference(const std::string &kind, const std::string &scene,
                             const std::string &tool) {
  static const std::vector<Words> rows = DocRows();
  for (const Words &row : rows) {
    if (Has(row[0], '`' + kind + '`') && Has(row[1], '`' + scene + '`') && Has(row[2], tool)) {
      return row[3].substr(1, row[3].find(':') - 1);
    }
  }
  return "";
}

std::string Difference(const Outcome &twin, const Outcome &own) {
  if ((twin.status == 0) != (own.status == 0)) return own.status == 0 ? "unseen" : "fails";
  for (const char *function : {"user_gets", "user_frees"}) {
    if (Has(twin.output, function) && !Has(own.output, function)) return "no stacks";
  }
  return "";
}

const Outcomes &OnMalloc(const Tool &tool) {
  static std::map<std::string, Outcomes> known;
  if (known.count(tool.name) == 0) known[tool.name] = Play(tool.command, "malloc", kMistakes);
  return known[tool.name];
}

TEST(Malloc, TheDocsSayWhichToolsReportEachMistake) {
  for (const Tool &tool : Tools()) {
    size_t found = 0;
    for (const Words &row : DocRows()) {
      for (const auto &[scene, outcome] : OnMalloc(tool)) {
        if (!Has(row[0], '`' + scene + '`')) continue;
        found++;
        EXPECT_EQ(Has(row[2], tool.name), outcome.status != 0)
            << scene << " " << tool.name << outcome.output;
      }
    }
    EXPECT_EQ(found, kMistakes.size());
  }
}

class Twin : public ::testing::TestWithParam<std::string> {};

TEST_P(Twin, AMistakeIsReportedAsOnMallocAndACorrectProgramIsNot) {
  const std::string &kind = GetParam();
  Words scenes = kCorrect;
  scenes.insert(scenes.end(), kMistakes.begin(), kMistakes.end());
  // An arena has no put of its own, and only it can resize.
  if (Has(kind.substr(0, 5), "arena")) {
    *std::find(scenes.begin(), scenes.end(), "double_put") = "resizes";
  }
  for (const Tool &tool : Tools()) {
    const Outcomes &twins = OnMalloc(tool);
    for (const auto &[scene, own] : Play(tool.command, kind, scenes)) {
      SCOPED_TRACE(::testing::Message() << tool.name << " " << scene << "\n" << own.output);
      if (twins.count(scene) == 0) {
        EXPECT_EQ(own.status, 0);
        EXPECT_EQ(own.output, "");
      } else if (scene == "double_put" && twins.at(scene).status == 0) {
        EXPECT_TRUE(Has(own.output, "TARN_DOUBLE_PUT"));
      } else {
        const std::string listed = ListedDifference(kind, scene, tool.name);
        // Where malloc's mistake is unseen too, that is no difference.
        const bool moot = twins.at(scene).status == 0 && listed == "unseen";
        EXPECT_EQ(Difference(twins.at(scene), own), moot ? "" : listed);
      }
    }
  }
}

// The function in which addr2line finds the place that follows these words; or "".
std::string FunctionAfter(const std::string &output, const std::string &words) {
  const size_t start = output.find(words);
  if (start == std::string::npos) return "";
  const size_t place = start + words.size();
  return RunChild("addr2line -fie " + output.substr(place, output.find('\n', place) - place))
      .output;
}

// malloc has no hardening, so the docs alone say which mistakes are reported.
TEST_P(Twin, HardeningReportsWhatTheDocsSayAndWhereItHappened) {
  if (Tools().size() != 2) GTEST_SKIP() << "a checker takes hardening's place";
  const std::string &kind = GetParam();
  Words scenes = kCorrect;
  for (const Words &row : DocRows()) {
    for (const std::string &scene : kMistakes) {
      const bool applies = scene != "double_put" || !Has(kind.substr(0, 5), "arena");
      if (applies && Has(row[0], '`' + scene + '`') && Has(row[2], "hardening")) {
        scenes.push_back(scene);
      }
    }
  }
  ASSERT_GT(scenes.size(), kCorrect.size());
  for (const auto &[scene, own] : Play("TARN_HARDEN=1 testing/visibility/probe", kind, scenes)) {
    SCOPED_TRACE(::testing::Message() << scene << "\n" << own.output);
    if (std::count(kCorrect.begin(), kCorrect.end(), scene) != 0) {
      EXPECT_EQ(own.status, 0);
      continue;
    }
    const std::string putter = FunctionAfter(own.output, "put at ");
    const bool has_places = Has(FunctionAfter(own.output, "got at "), "get_") &&
                            (Has(scene, "flow") || Has(putter, "put_") || Has(putter, "reset_") ||
                             Has(putter, "rewind_"));
    EXPECT_EQ(own.status == 0 ? "unseen"
              : has_places    ? ""
                              : "no stacks",
              ListedDifference(kind, scene, "hardening"));
    EXPECT_TRUE(own.status == 0 ||
                Has(own.output, scene == "double_put" ? "TARN_DOUBLE_PUT" : "TARN_CORRUPT"));
  }
}

INSTANTIATE_TEST_SUITE_P(, Twin,
                         ::testing::Values("fixed", "fixed_on_storage", "fixed_with_ledger",
                                           "fixed_in_slab", "slab", "slab_cached", "slab_on_pages",
                                           "slab_on_own_policy", "slab_in_region", "slab_in_arena",
                                           "shared", "composite", "handles", "heap", "heap_resized",
                                           "arena", "arena_on_storage", "arena_cached",
                                           "arena_in_arena", "arena_bounded"),
                         [](const auto &test) { return test.param; });

TEST(Leaks, AreReportedOnlyOnRequest) {
  for (const Tool &tool : Tools()) {
    if (!Has(tool.command, "TARN_LEAKS=1")) continue;
    const std::string unasked = tool.command.substr(tool.command.find(' '));
    EXPECT_EQ(Play(unasked, "slab", {"leak"})["leak"].status, 0);
    EXPECT_EQ(Play(unasked, "slab_on_pages", {"exit_holding"})["exit_holding"].status, 0);
    EXPECT_TRUE(
        Has(Play(tool.command, "slab", {"leak"})["leak"].output, "21 byte(s) leaked in 1 "));
  }
}

TEST(Leaks, APoolThatAnExitHandlerDestroysHasNone) {
  for (const Tool &tool : Tools()) {
    EXPECT_EQ(Play(tool.command, "slab", {"destroyed_at_exit"})["destroyed_at_exit"].output, "");
  }
}

TEST(Reports, OneFromWithinTheTrackerDoesNotHang) {
  for (const Tool &tool : Tools()) {
    if (tool.name != "ASan") continue;
    const Outcome own = Play("ulimit -s 512; " + tool.command, "slab", {"runaway"})["runaway"];
    EXPECT_TRUE(Has(own.output, "stack-overflow") && Has(own.output, "ABORTING")) << own.output;
  }
}

// The adapters round sizes up and reuse at once, as their APIs say, so fewer mistakes apply.
TEST(Adapters, TheirMistakesAreReportedToo) {
  const std::map<std::string, Words> adapters = {{"complib", {"after_put", "after_destroy"}},
                                                 {"brender", {"after_put", "underflow"}},
                                                 {"pjlib", {"overflow", "after_destroy"}}};
  for (const Tool &tool : Tools()) {
    for (const auto &[adapter, scenes] : adapters) {
      const Outcome tidy = Play(tool.command, adapter, {"tidy"})["tidy"];
      EXPECT_EQ(tidy.status, 0) << adapter << tidy.output;
      for (const auto &[scene, own] : Play(tool.command, adapter, scenes)) {
        EXPECT_EQ(own.status != 0, OnMalloc(tool).at(scene).status != 0)
            << adapter << " " << scene << own.output;
      }
    }
  }
}

}  // namespace
}  // namespace tarn_testing
