// Allocators for any size: on whole recorded traces, and under Lua, SQLite and jansson.
#include <cstring>
#include <foonathan/memory/memory_pool_collection.hpp>
#include <memory_resource>

#include "bench/document.h"
#include "bench/mallocs.h"
#include "bench/tarn_heap.h"
#include "bench/trace/replay.h"
#include "testing/programs/on_heap.h"

namespace bench {
namespace {

using tarn_testing::Allocator;

template <MallocCalls (*Which)()>
Allocator OnMalloc() {
  const MallocCalls calls = Which();
  return {calls.alloc, calls.resize, calls.free, calls.size_of};
}

Allocator OnHeap() {
  return tarn_testing::kOnHeap;
}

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

// The cost is per byte of the document. The peak is that of the first run.
void RunProgram(benchmark::State &state, tarn_testing::Program *program,
                const Allocator &allocator) {
  constexpr size_t kRounds = 2;
  const std::string &text = Document();
  const auto run = [&] {
    Require(program(allocator, text).value_or("").size() > 100000, "the program finishes");
  };
  tarn_heap_init(&tarn_testing::program_heap, nullptr);
  CountPeak(state, run);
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
  RegisterHeap<Malloc<GlibcCalls>>("glibc");
  RegisterHeap<Malloc<MimallocCalls>>("mimalloc");
  RegisterHeap<Malloc<JemallocCalls>>("jemalloc");
  RegisterHeap<Malloc<TcmallocCalls>>("tcmalloc");
  RegisterHeap<Copying<PmrHeap>>("pmr");
  RegisterHeap<Copying<FoonathanHeap>>("foonathan");
  RegisterPrograms("tarn_heap", OnHeap);
  RegisterPrograms("glibc", OnMalloc<GlibcCalls>);
  RegisterPrograms("mimalloc", OnMalloc<MimallocCalls>);
  return true;
}();

}  // namespace
}  // namespace bench
