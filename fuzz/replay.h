// Runs a harness on stored inputs, without libFuzzer.
#ifndef TARN_FUZZ_REPLAY_H_
#define TARN_FUZZ_REPLAY_H_

#include <filesystem>
#include <fstream>
#include <iostream>
#include <iterator>
#include <vector>

#include "fuzz/driver.h"

namespace fuzz {

// Runs a file, or each file in a folder, and returns their number. A failed check aborts.
inline size_t Replay(const std::filesystem::path &path) {
  std::vector<std::filesystem::path> files{path};
  if (is_directory(path)) files.assign(std::filesystem::directory_iterator(path), {});
  for (const std::filesystem::path &file : files) {
    std::cout << file.string() << std::endl;
    std::ifstream stream(file, std::ios::binary);
    FUZZ_CHECK(stream.is_open());
    const std::vector<uint8_t> bytes(std::istreambuf_iterator<char>(stream), {});
    LLVMFuzzerTestOneInput(bytes.data(), bytes.size());
  }
  return files.size();
}

}  // namespace fuzz

#endif  // TARN_FUZZ_REPLAY_H_
