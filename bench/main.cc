#include <dlfcn.h>

#include "bench/harness.h"

int main(int argc, char **argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 1;
  benchmark::RunSpecifiedBenchmarks();
  // Checked last, when every peer has been loaded.
  bench::Require(bench::LiesIn(dlsym(RTLD_DEFAULT, "malloc"), "libc.so"), "malloc is glibc's");
  return 0;
}
