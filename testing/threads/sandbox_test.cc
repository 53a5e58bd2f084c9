// The shared pool in a process that forbids itself membarrier. Each test runs in a child.
#include <gtest/gtest.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <csignal>

#include "tarn/pools/shared.h"
#include "testing/support/fault.h"
#include "testing/support/threads.h"

namespace tarn_testing {
namespace {

std::atomic<int> refused{0};

// From now on the calling thread's membarrier fails, and is counted.
void ForbidMembarrier() {
  sock_filter filter[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_membarrier, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  const sock_fprog program{std::size(filter), filter};
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { refused++; };
  if (sigaction(SIGSYS, &action, nullptr) != 0 || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
      prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) != 0) {
    _exit(100);
  }
}

// Stops the caches many times while another thread works, and exits with the number of refusals.
[[noreturn]] void RunSandboxed(unsigned flags, bool from_the_start) {
  if (from_the_start) ForbidMembarrier();
  tarn_shared pool;
  const tarn_shared_config config{"sandboxed", nullptr, 64, 0, 0, 0, 0, 0};
  tarn_shared_init_with(&pool, &config, flags);
  if (!from_the_start) ForbidMembarrier();
  std::atomic<size_t> rounds{0};
  std::atomic<bool> done{false};
  std::thread other([&] {
    for (; !done; rounds++) tarn_shared_put(&pool, tarn_shared_get(&pool));
  });
  for (int i = 0; i < 50; i++) {
    for (const size_t seen = rounds; rounds < seen + 2;) std::this_thread::yield();
    tarn_shared_trim(&pool);
  }
  done = true;
  other.join();
  _exit(tarn_shared_check(&pool) == TARN_OK && tarn_shared_destroy(&pool) == 0 ? refused.load()
                                                                               : 101);
}

class Sandbox : public ::testing::Test {
 protected:
  void SetUp() override {
    if (Watched() || !tarn_impl_can_fence_all_threads()) GTEST_SKIP() << "the pool never fences";
  }
};

TEST_F(Sandbox, ThePoolFallsBackOnceAndRunsOn) {
  EXPECT_EXIT(RunSandboxed(0, false), ::testing::ExitedWithCode(1), "");
  EXPECT_EXIT(RunSandboxed(0, true), ::testing::ExitedWithCode(1), "");
}

TEST_F(Sandbox, AProgramCanChooseNeverToMakeTheCall) {
  EXPECT_EXIT(RunSandboxed(TARN_SHARED_NO_MEMBARRIER, true), ::testing::ExitedWithCode(0), "");
}

}  // namespace
}  // namespace tarn_testing
