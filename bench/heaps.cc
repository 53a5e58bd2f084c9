// Allocators for any size: on whole recorded traces, and under Lua, SQLite and jansson.
#include <cstring>
#include <foonathan/memory/memory_pool_collection.hpp>
#include <fstream>
#include <memory_resource>

#include "bench/document.h"
#include "bench/trace/replay.h"
#include "testing/programs/on_heap.h"

namespace bench {
namespace {

using tarn_testing::Allocator;

class TarnHeap {
 public:
  TarnHeap() { tarn_heap_init(&heap_, nullptr); }
  ~TarnHeap() { tarn_heap_destroy(&heap_); }
  void *Alloc(size_t size) { return tarn_heap_alloc(&heap_, size); }
  void *Resize(void *piece, size_t /*old_size*/, size_t size) {
    return tarn_heap_resize(&heap_, piece, size);
  }
  [[gnu::always_inline]] void Put(void *piece, size_t /*size*/) { tarn_heap_put(&heap_, piece); }

 private:
  tarn_heap heap_{};
};

Allocator LoadMalloc(const char *library, const std::string &prefix, const char *size_of) {
  return {Load<void *(size_t)>(library, (prefix + "malloc").c_str()),
          Load<void *(void *, size_t)>(library, (prefix + "realloc").c_str()),
          Load<void(void *)>(library, (prefix + "free").c_str()),
          Load<size_t(void *)>(library, size_of)};
}

Allocator Glibc() {
  return tarn_testing::kOnMalloc;
}
Allocator Mimalloc() {
  return LoadMalloc(kMimallocFile, "mi_", "mi_usable_size");
}
Allocator Jemalloc() {
  return LoadMalloc(kJemallocFile, "", "malloc_usable_size");
}
Allocator Tcmalloc() {
  return LoadMalloc(kTcmallocFile, "tc_", "tc_malloc_size");
}
Allocator OnHeap() {
  return tarn_testing::kOnHeap;
}

// Through the calls that the recorded program made.
template <Allocator (*Which)()>
class Malloc {
 public:
  [[nodiscard]] void *Alloc(size_t size) const { return calls_.alloc(size); }
  void *Resize(void *piece, size_t /*old_size*/, size_t size) const {
    return calls_.resize(piece, size);
  }
  void Put(void *piece, size_t /*size*/) const { calls_.free(piece); }

 private:
  Allocator calls_ = Which();
};

// For a peer that has no resize.
template <typename Heap>
class Copying : public Heap {
 public:
  void *Resize(void *piece, size_t old_size, size_t size) {
    void *moved = std::memcpy(this->Alloc(size), piece, std::min(old_size, size));
    this->Put(piece, old_size);
    return moved;
  }
};

class PmrHeap {
 public:
  void *Alloc(size_t size) { return resource_.allocate(size, alignof(void *)); }
  void Put(void *piece, size_t size) { resource_.deallocate(piece, size, alignof(void *)); }

 private:
  std::pmr::unsynchronized_pool_resource resource_;
};

// It has a largest node, above which malloc serves.
class FoonathanHeap {
 public:
  void *Alloc(size_t size) {
    return size <= kLargest ? pools_.allocate_node(size) : std::malloc(size);
  }
  void Put(void *piece, size_t size) {
    if (size <= kLargest) return pools_.deallocate_node(piece, size);
    std::free(piece);
  }

 private:
  static constexpr size_t kLargest = 4096;
  foonathan::memory::memory_pool_collection<foonathan::memory::node_pool,
                                            foonathan::memory::log2_buckets>
      pools_{kLargest, size_t{1} << 20};
};

size_t PeakResidentBytes() {
  std::ifstream status("/proc/self/status");
  size_t kibibytes = 0;
  for (std::string word; status >> word && word != "VmHWM:";) continue;
  status >> kibibytes;
  return kibibytes * 1024;
}

// The cost is per byte of the document. "bytes" is the rise in resident memory during the first
// run, which is meaningful in a process of its own.
void RunProgram(benchmark::State &state, tarn_testing::Program *program,
                const Allocator &allocator) {
  constexpr size_t kRounds = 2;
  const std::string &text = Document();
  const auto run = [&] {
    Require(program(allocator, text).value_or("").size() > 100000, "the program finishes");
  };
  tarn_heap_init(&tarn_testing::program_heap, nullptr);
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << 5;
  const size_t before = ResidentBytes();
  run();
  state.counters["bytes"] = static_cast<double>(PeakResidentBytes() - before);
  Measure(state, kRounds * text.size(), [&] {
    for (size_t i = 0; i < kRounds; i++) run();
  });
  Require(tarn_heap_destroy(&tarn_testing::program_heap) == 0, "the program frees everything");
}

void RegisterPrograms(const std::string &contender, Allocator (*which)()) {
  const std::pair<std::string, tarn_testing::Program *> programs[] = {
      {"lua", tarn_testing::RunLua},
      {"sqlite", tarn_testing::RunSqlite},
      {"jansson", tarn_testing::RunJansson}};
  for (const auto &program : programs) {
    for (const char *family : {"program:", "peak:"}) {
      Register(family + program.first, 0, contender, [=](benchmark::State &state, size_t) {
        RunProgram(state, program.second, which());
      });
    }
  }
}

[[maybe_unused]] const bool kRegistered = [] {
  RegisterHeap<TarnHeap>("tarn_heap");
  RegisterHeap<Malloc<Glibc>>("glibc");
  RegisterHeap<Malloc<Mimalloc>>("mimalloc");
  RegisterHeap<Malloc<Jemalloc>>("jemalloc");
  RegisterHeap<Malloc<Tcmalloc>>("tcmalloc");
  RegisterHeap<Copying<PmrHeap>>("pmr");
  RegisterHeap<Copying<FoonathanHeap>>("foonathan");
  RegisterPrograms("tarn_heap", OnHeap);
  RegisterPrograms("glibc", Glibc);
  RegisterPrograms("mimalloc", Mimalloc);
  return true;
}();

}  // namespace
}  // namespace bench
