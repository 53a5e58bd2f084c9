// Runs part of a test as a process of its own, in which nothing has used Tarn yet.
#ifndef TARN_TESTING_PROCESS_FRESH_H_
#define TARN_TESTING_PROCESS_FRESH_H_

#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <functional>

namespace tarn_testing {

// A process that hangs is ended after this long.
constexpr unsigned kPatienceSeconds = 60;

// GoogleTest does not hear of a failed assertion in another process.
#define REQUIRE(condition) ::tarn_testing::Require(condition, #condition)

inline void Require(bool holds, const char *condition) {
  if (holds) return;
  (void)std::fprintf(stderr, "failed: %s\n", condition);
  _exit(1);
}

// It ends by exit, so that destructors and a leak checker run.
inline void ExpectFreshProcessSucceeds(const std::function<void()> &work) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_EXIT((alarm(kPatienceSeconds), work(), std::exit(0)), ::testing::ExitedWithCode(0), "");
}

inline bool ExitsWell(pid_t child) {
  int status = -1;
  return waitpid(child, &status, 0) == child && status == 0;
}

inline void RequireChildSucceeds(const std::function<void()> &work) {
  const pid_t child = fork();
  if (child == 0) {
    alarm(kPatienceSeconds);
    work();
    _exit(0);
  }
  REQUIRE(ExitsWell(child));
}

}  // namespace tarn_testing

#endif  // TARN_TESTING_PROCESS_FRESH_H_
