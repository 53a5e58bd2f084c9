#include "bench/harness.h"

#include <dlfcn.h>
#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iostream>

namespace bench {

bool LiesIn(const void *address, const char *file) {
  Dl_info info;
  return address != nullptr && dladdr(address, &info) != 0 &&
         std::strstr(info.dli_fname, file) != nullptr;
}

void Register(const std::string &workload, size_t parameter, const std::string &contender,
              const std::function<void(benchmark::State &, size_t)> &run) {
  const std::string name = workload + "/" + std::to_string(parameter) + "/" + contender;
  benchmark::RegisterBenchmark(name.c_str(), run, parameter)->UseManualTime()->Iterations(1);
}

void CountTail(benchmark::State &state, const std::string &name, std::vector<float> &times) {
  const auto tail = times.end() - static_cast<ptrdiff_t>(times.size() / 1000);
  std::nth_element(times.begin(), tail, times.end());
  state.counters[name + "_tail"] = *tail;
  state.counters[name + "_worst"] = *std::max_element(tail, times.end());
}

void Require(bool condition, const std::string &claim) {
  if (condition) return;
  std::cerr << "bench: not true: " << claim << "\n";
  std::abort();
}

size_t ResidentBytes() {
  size_t total = 0;
  size_t resident = 0;
  std::ifstream("/proc/self/statm") >> total >> resident;
  return resident * static_cast<size_t>(sysconf(_SC_PAGESIZE));
}

void CountPeak(benchmark::State &state, const std::function<void()> &work) {
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << 5;
  const size_t before = ResidentBytes();
  work();
  std::ifstream status("/proc/self/status");
  size_t kibibytes = 0;
  for (std::string word; status >> word && word != "VmHWM:";) continue;
  status >> kibibytes;
  state.counters["bytes"] = static_cast<double>(kibibytes * 1024) - static_cast<double>(before);
}

void *LoadSymbol(const char *file, const char *symbol) {
  void *library = dlopen(file, RTLD_NOW | RTLD_LOCAL);
  Require(library != nullptr,
          std::string(file) + " loads: " + (library != nullptr ? "" : dlerror()));
  void *address = dlsym(library, symbol);
  Require(LiesIn(address, file), std::string(symbol) + " lies in " + file);
  return address;
}

}  // namespace bench
