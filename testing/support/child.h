// Runs a program in a child process.
#ifndef TARN_TESTING_SUPPORT_CHILD_H_
#define TARN_TESTING_SUPPORT_CHILD_H_

#include <sys/wait.h>

#include <cstdio>
#include <string>

namespace tarn_testing {

struct Outcome {
  int status;          // The exit code, or 128 plus the signal.
  std::string output;  // Standard output and standard error.
};

inline Outcome RunChild(const std::string &command) {
  FILE *pipe = popen(("exec 2>&1; " + command).c_str(), "r");
  if (pipe == nullptr) return {-1, "popen failed"};
  std::string output;
  char buffer[4096];
  while (const size_t length = std::fread(buffer, 1, sizeof buffer, pipe)) {
    output.append(buffer, length);
  }
  const int status = pclose(pipe);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), output};
}

}  // namespace tarn_testing

#endif  // TARN_TESTING_SUPPORT_CHILD_H_
