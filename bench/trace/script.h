// What to replay of a program's recorded calls: those of one size class, or all of them.
#ifndef TARN_BENCH_TRACE_SCRIPT_H_
#define TARN_BENCH_TRACE_SCRIPT_H_

#include <cstddef>
#include <string>
#include <vector>

#include "bench/trace/event.h"

namespace bench {

struct Script {
  size_t size = 0;       // A multiple of 16; or 0 if no allocation was small enough for a pool.
  size_t most_live = 0;  // Each live object has a number below this.
  size_t threads = 0;    // How many got or put an object.
  double share = 0;      // Of all the program's allocations.
  // Twice an object's number, plus 1 for a put. What the program never freed is put at the end.
  std::vector<uint32_t> steps;
};

struct WholeScript {
  // A size of 0 is no piece: so a step allocates, frees or resizes.
  struct Step {
    uint32_t piece, old_size, new_size;
  };
  size_t most_live = 0;     // Each live piece has a number below this.
  std::vector<Step> steps;  // What the program never freed is freed at the end.
};

// The events of the process that made the most calls, of those recorded in `folder`.
std::vector<trace_event> ReadBusiestProcess(const std::string &folder);

// The script for the commonest size class up to 1 KiB.
Script Distil(const std::vector<trace_event> &events);

WholeScript Transcribe(const std::vector<trace_event> &events);

}  // namespace bench

#endif  // TARN_BENCH_TRACE_SCRIPT_H_
