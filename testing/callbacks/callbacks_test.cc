// The rule for callbacks in policy.h, as a table: every pool and factory, in every setting, with
// each thing that a callback can do, at each call of any callback in the pool's life.
//
// To run one subject: --gtest_filter='shared.*'. For one action: --gtest_filter='*.throw*'.
#include <gtest/gtest.h>
#include <unistd.h>

#include <csignal>

#include "testing/callbacks/trial.h"

// A fork takes as long as the process is large, and one trial needs little of a quarantine.
extern "C" const char *__asan_default_options() {
  return "quarantine_size_mb=2";
}

namespace tarn_testing {
namespace {

class Row : public ::testing::Test {
 public:
  explicit Row(const Setting &setting) : setting_(setting) {}

 private:
  void TestBody() override {
    // A checker's runtime has its own handler, which says more.
    if (!Watched()) (void)std::signal(SIGSEGV, SayWhere);
    for (const int number : {SIGALRM, SIGABRT, SIGILL}) (void)std::signal(number, SayWhere);
    const Verdict undisturbed = RunTrial(setting_, 0);
    ASSERT_EQ(undisturbed.complaint, "");
    const size_t trials = setting_.action == Action::kFork ? 1 : undisturbed.calls;
    size_t acted = 0;
    size_t complaints = 0;
    for (size_t k = 1; k <= trials && complaints < 3; k++) {
      alarm(120);
      const Verdict verdict = RunTrial(setting_, k);
      alarm(0);
      acted += verdict.acted ? 1 : 0;
      complaints += verdict.complaint.empty() ? 0 : 1;
      EXPECT_EQ(verdict.complaint, "");
    }
    EXPECT_NE(acted, 0U);
  }

  static void SayWhere(int number) {
    PrintTrialInProgress();
    (void)std::signal(number, SIG_DFL);
    (void)std::raise(number);
  }

  Setting setting_;
};

struct Column {
  const char *name;
  Action action;
  bool on_factory;
};

constexpr Column kColumns[] = {
    {"fail", Action::kFail, false},
    {"throw", Action::kThrow, false},
    {"throw_on_factory", Action::kThrow, true},
    {"longjmp", Action::kJump, false},
    {"verbs", Action::kVerbs, false},
    {"reset", Action::kReset, false},
    {"destroy", Action::kDestroy, false},
    {"neighbour", Action::kNeighbour, false},
    {"neighbour_on_factory", Action::kNeighbour, true},
    {"fork_on_factory", Action::kFork, true},
};

bool Applies(const Setting &setting) {
  const unsigned traits = setting.kind->traits;
  // Under a checker no pool is hardened, and a factory has no mistake of its own to report.
  return !(setting.hardened && (Watched() || (traits & kIsPolicy) != 0)) &&
         !(setting.action == Action::kJump && (traits & kIsPolicy) != 0) &&
         !(setting.action == Action::kReset && (traits & kResets) == 0);
}

bool RegisterTable() {
  for (const SubjectKind &kind : SubjectKinds()) {
    for (const Column &column : kColumns) {
      for (const bool hardened : {false, true}) {
        const Setting setting{&kind, hardened, column.on_factory, column.action};
        if (!Applies(setting)) continue;
        const std::string name = column.name + std::string(hardened ? "_hardened" : "");
        ::testing::RegisterTest(kind.name, name.c_str(), nullptr, nullptr, __FILE__, __LINE__,
                                [setting] { return new Row(setting); });
      }
    }
  }
  return true;
}

[[maybe_unused]] const bool registered = RegisterTable();  // NOLINT(cert-err58-cpp)

}  // namespace
}  // namespace tarn_testing
