// The workloads that replay a recorded program. TARN_TRACES names a folder that holds a folder of
// recordings for each program. Pools are as in pool_workloads.h. A heap is a class with
//   void *Alloc(size_t);
//   void *Resize(void *, size_t old_size, size_t);
//   void Put(void *, size_t);
#ifndef TARN_BENCH_TRACE_REPLAY_H_
#define TARN_BENCH_TRACE_REPLAY_H_

#include <cstdlib>
#include <filesystem>
#include <map>

#include "bench/pool_workloads.h"
#include "bench/trace/script.h"

namespace bench {

constexpr const char *kNothingRecorded =
    "no call to malloc for 1 KiB or less was recorded. A program that is linked statically, is "
    "setuid, or has a malloc of its own cannot be recorded";

// What `Make` makes of a folder's recording, which is read once.
template <auto Make>
const auto &ScriptIn(const std::string &folder) {
  static std::map<std::string, decltype(Make({}))> scripts;
  const auto [entry, is_new] = scripts.try_emplace(folder);
  if (is_new) entry->second = Make(ReadBusiestProcess(folder));
  return entry->second;
}

template <typename Pool>
[[gnu::noinline]] void ReplayLoop(Pool &pool, const std::vector<uint32_t> &steps, void **objects) {
  for (const uint32_t step : steps) {
    if (step % 2 == 0) {
      objects[step / 2] = Touch(pool.Get());
    } else {
      Give(pool, objects[step / 2]);
    }
  }
}

template <typename Pool>
void Replay(benchmark::State &state, const Script &script) {
  if (script.size == 0) return state.SkipWithError(kNothingRecorded);
  Pool pool(script.size, script.most_live);
  std::vector<void *> objects(script.most_live);
  ReplayLoop(pool, script.steps, objects.data());
  MeasureCounted(state, [&] {
    size_t done = 0;
    for (; done < 200000; done += script.steps.size() / 2) {
      ReplayLoop(pool, script.steps, objects.data());
    }
    return done;
  });
  state.counters["size"] = static_cast<double>(script.size);
  state.counters["objects"] = static_cast<double>(script.steps.size()) / 2;
  state.counters["most_live"] = static_cast<double>(script.most_live);
  state.counters["threads"] = static_cast<double>(script.threads);
  state.counters["share"] = script.share;
}

template <typename Heap>
[[gnu::noinline]] void WholeLoop(Heap &heap, const WholeScript &script, void **pieces) {
  for (const WholeScript::Step &step : script.steps) {
    void *&piece = pieces[step.piece];
    if (step.old_size == 0) {
      piece = Touch(heap.Alloc(step.new_size));
    } else if (step.new_size == 0) {
      heap.Put(piece, step.old_size);
      Barrier(&heap);
    } else {
      piece = Touch(heap.Resize(piece, step.old_size, step.new_size));
    }
  }
}

// The cost is per call.
template <typename Heap>
void ReplayWhole(benchmark::State &state, const WholeScript &script) {
  if (script.steps.empty()) return state.SkipWithError(kNothingRecorded);
  Heap heap;
  std::vector<void *> pieces(script.most_live);
  WholeLoop(heap, script, pieces.data());
  MeasureCounted(state, [&] {
    size_t done = 0;
    for (; done < 1000000; done += script.steps.size()) WholeLoop(heap, script, pieces.data());
    return done;
  });
}

// The workload's name is "family:program".
inline void RegisterRecorded(const std::string &family, const std::string &contender,
                             void (*run)(benchmark::State &state, const std::string &folder)) {
  const char *traces = std::getenv("TARN_TRACES");
  if (traces == nullptr) return;
  for (const auto &entry : std::filesystem::directory_iterator(traces)) {
    const std::filesystem::path &folder = entry.path();
    Register(family + ":" + folder.filename().string(), 0, contender,
             [=](benchmark::State &state, size_t) { run(state, folder); });
  }
}

template <typename Pool>
void RegisterTraces(const std::string &contender) {
  RegisterRecorded("trace", contender, [](benchmark::State &state, const std::string &folder) {
    Replay<Pool>(state, ScriptIn<Distil>(folder));
  });
}

template <typename Heap>
void RegisterHeap(const std::string &contender) {
  RegisterRecorded("whole", contender, [](benchmark::State &state, const std::string &folder) {
    ReplayWhole<Heap>(state, ScriptIn<Transcribe>(folder));
  });
}

}  // namespace bench

#endif  // TARN_BENCH_TRACE_REPLAY_H_
