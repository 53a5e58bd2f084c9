// The input of the benchmarks that run whole programs.
#ifndef TARN_BENCH_DOCUMENT_H_
#define TARN_BENCH_DOCUMENT_H_

#include <fstream>
#include <sstream>

#include "bench/harness.h"

namespace bench {

// The world's languages, from Debian's iso-codes package.
inline const std::string &Document() {
  static const std::string text = [] {
    std::ostringstream contents;
    contents << std::ifstream("/usr/share/iso-codes/json/iso_639-3.json").rdbuf();
    return contents.str();
  }();
  Require(!text.empty(), "iso-codes is installed");
  return text;
}

}  // namespace bench

#endif  // TARN_BENCH_DOCUMENT_H_
