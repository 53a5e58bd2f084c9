// A host that does not use Tarn itself, and unloads a plug-in that does.
#include <dlfcn.h>

#include "testing/process/fresh.h"

namespace tarn_testing {
namespace {

constexpr char kPlugin[] = "testing/process/libplugin.so";

void LoadUseAndUnload() {
  void *plugin = dlopen(kPlugin, RTLD_NOW);
  REQUIRE(plugin != nullptr);
  REQUIRE(reinterpret_cast<bool (*)()>(dlsym(plugin, "plugin_run"))());
  REQUIRE(dlclose(plugin) == 0);
  REQUIRE(dlopen(kPlugin, RTLD_NOW | RTLD_NOLOAD) == nullptr);
}

TEST(Unload, LeavesNoLeakAndNoHandlerForForkOrExit) {
  ExpectFreshProcessSucceeds([] {
    for (int i = 0; i < 3; i++) {
      LoadUseAndUnload();
      RequireChildSucceeds([] {});
    }
  });
}

TEST(Unload, LeavesASansReportOfTheHostsMistakeWhole) {
  if (std::getenv("TARN_EXPECT_ASAN") == nullptr) GTEST_SKIP() << "it needs ASan";
  const auto overflow = [] {
    LoadUseAndUnload();
    volatile char *volatile bytes = new char[8];
    bytes[8] = 1;
    delete[] bytes;
  };
  EXPECT_DEATH(overflow(), "SUMMARY: [^\n]*heap-buffer-overflow.*ABORTING\n$");
}

}  // namespace
}  // namespace tarn_testing
