// The heap's calls, and its large pieces, beside the four mallocs.
#include <cmath>
#include <cstring>

#include "bench/calls/row.h"
#include "bench/mallocs.h"
#include "bench/tarn_heap.h"
#include "tarn/arena/arena.h"
#include "tarn/factory/caching.h"
#include "tarn/factory/policies.h"

namespace bench {
namespace {

struct Tarn : TarnHeap {
  static constexpr const char *kName = "tarn";
};
struct Glibc : Malloc<GlibcCalls> {
  static constexpr const char *kName = "glibc";
};
struct Mimalloc : Malloc<MimallocCalls> {
  static constexpr const char *kName = "mimalloc";
};
struct Jemalloc : Malloc<JemallocCalls> {
  static constexpr const char *kName = "jemalloc";
};
struct Tcmalloc : Malloc<TcmallocCalls> {
  static constexpr const char *kName = "tcmalloc";
};

const tarn_policy *Pages() {
  static tarn_pages pages;
  tarn_pages_init(&pages, nullptr);
  return tarn_pages_policy(&pages);
}

struct TarnOnPages : TarnHeap {
  static constexpr const char *kName = "tarn_on_pages";
  TarnOnPages() : TarnHeap(Pages()) {}
};

// For one piece at a time.
class ArenaAsHeap {
 public:
  static constexpr const char *kName = "tarn_arena";
  ArenaAsHeap() { tarn_arena_init(&arena_, nullptr); }
  ~ArenaAsHeap() { tarn_arena_destroy(&arena_); }
  void *Resize(void *piece, size_t size, size_t wanted) {
    return tarn_arena_resize(&arena_, piece, size, wanted);
  }
  void Put(void * /*piece*/, size_t /*size*/) { tarn_arena_reset(&arena_); }

 private:
  tarn_arena arena_{};
};

template <typename Run>
void AllHeaps(const std::string &functions, Parameters parameters, Run run) {
  Rows<Tarn, Glibc, Mimalloc, Jemalloc, Tcmalloc>(functions, parameters, run);
}

// Has up to 16 pieces live, and writes to each page of them.
template <typename Heap, typename Call>
void Cycle(benchmark::State &state, Heap &heap, size_t size, Call call) {
  const size_t count = std::clamp<size_t>((size_t{1} << 20) / size, 1, 16);
  TimeRounds(state, count, [&heap, size, count, call] {
    char *pieces[16];
    for (size_t i = 0; i < count; i++) {
      pieces[i] = static_cast<char *>(call(heap));
      for (size_t at = 0; at < size; at += 4096) Touch(pieces[i] + at);
    }
    for (size_t i = 0; i < count; i++) heap.Put(pieces[i], size);
  });
}

constexpr Parameters kHeapSizes = {1, 100, 1000, 5000, 70000, 131072, 132096, 1000000, 16000000};

void RegisterPieces() {
  AllHeaps("tarn_heap_alloc+tarn_heap_put", kHeapSizes, [](auto &state, auto &heap, size_t size) {
    Cycle(state, heap, size, [size](auto &self) { return self.Alloc(size); });
  });
  AllHeaps("tarn_heap_calloc", kHeapSizes, [](auto &state, auto &heap, size_t size) {
    Cycle(state, heap, size, [size](auto &self) { return self.Calloc(size); });
  });
  AllHeaps("tarn_heap_alloc_aligned", {32, 64, 256, 4096, 65536},
           [](auto &state, auto &heap, size_t align) {
             Cycle(state, heap, 200, [align](auto &self) { return self.Aligned(200, align); });
           });
  AllHeaps("tarn_heap_resize:append", {100, 10000, 1000000},
           [](auto &state, auto &heap, size_t most) {
             constexpr size_t kSteps = 100;
             TimeRounds(state, kSteps, [&heap, step = most / kSteps, most] {
               char *text = nullptr;
               for (size_t size = 0; size < most; size += step) {
                 text = static_cast<char *>(heap.Resize(text, size, size + step));
                 Barrier(std::memset(text + size, 'a', step));
               }
               heap.Put(text, most);
             });
           });
  AllHeaps("tarn_heap_resize:shrink", {1000, 100000, 4000000},
           [](auto &state, auto &heap, size_t size) {
             TimeRounds(state, 1, [&heap, size] {
               heap.Put(heap.Resize(Touch(heap.Alloc(size)), size, size / 10), size / 10);
             });
           });
  AllHeaps("tarn_heap_size_of", {100, 70000, 1000000}, [](auto &state, auto &heap, size_t size) {
    void *piece = heap.Alloc(size);
    TimeRounds(state, 1, [&] { Use(heap.SizeOf(piece)); });
    heap.Put(piece, size);
  });
}

// mimalloc's first-class heaps are the peer of a whole heap.
class MimallocHeap {
 public:
  static constexpr const char *kName = "mimalloc";
  ~MimallocHeap() { destroy_(heap_); }
  void *Alloc(size_t size) { return alloc_(heap_, size); }
  bool Owns(const void *piece) { return contains_(heap_, piece); }
  void Reset() {
    destroy_(heap_);
    heap_ = create_();
  }
  void Renew() { Reset(); }

 private:
  void *(*create_)() = Load<void *()>(kMimallocFile, "mi_heap_new");
  void (*destroy_)(void *) = Load<void(void *)>(kMimallocFile, "mi_heap_destroy");
  void *(*alloc_)(void *, size_t) = Load<void *(void *, size_t)>(kMimallocFile, "mi_heap_malloc");
  bool (*contains_)(void *,
                    const void *) = Load<bool(void *, const void *)>(kMimallocFile,
                                                                     "mi_heap_contains_block");
  void *heap_ = create_();
};

struct WholeHeap : Tarn {
  bool Owns(const void *piece) { return tarn_heap_owns(get(), piece); }
  void Reset() { tarn_heap_reset(get()); }
  void Renew() {
    tarn_heap_destroy(get());
    tarn_heap_init(get(), nullptr);
  }
  void Trim() { tarn_heap_trim(get()); }
};

// mimalloc keeps a destroyed heap's pages for the next, as the factory does. glibc, beneath the
// default policy, gives them to the system.
class CachedHeap {
 public:
  static constexpr const char *kName = "tarn";
  CachedHeap() {
    tarn_caching_init(&factory_, nullptr);
    tarn_heap_init(&heap_, &config_);
  }
  ~CachedHeap() {
    tarn_heap_destroy(&heap_);
    tarn_caching_destroy(&factory_);
  }
  void *Alloc(size_t size) { return tarn_heap_alloc(&heap_, size); }
  void Renew() {
    tarn_heap_destroy(&heap_);
    tarn_heap_init(&heap_, &config_);
  }

 private:
  tarn_caching factory_{};
  const tarn_heap_config config_{nullptr, tarn_caching_policy(&factory_), 0};
  tarn_heap heap_{};
};

struct TrimmedGlibc : Glibc {
  static void Trim() { malloc_trim(0); }
};

// Allocates so many pieces of 16 to 256 bytes, and then has `end(heap, pieces)` end them.
template <typename Peer, typename Heap = WholeHeap, typename End>
void EndingRows(const std::string &functions, End end) {
  Rows<Heap, Peer>(functions, {10, 1000, 20000}, [end](auto &state, auto &heap, size_t count) {
    std::vector<void *> pieces(count);
    TimeRounds(state, count, [&] {
      for (size_t i = 0; i < count; i++) pieces[i] = Touch(heap.Alloc(size_t{16} << i % 5));
      end(heap, pieces);
    });
  });
}

void RegisterWholeHeaps() {
  EndingRows<MimallocHeap>("tarn_heap_init+tarn_heap_destroy",
                           [](auto &heap, auto &) { heap.Renew(); });
  EndingRows<MimallocHeap, CachedHeap>("tarn_heap_init+tarn_heap_destroy:factory",
                                       [](auto &heap, auto &) { heap.Renew(); });
  EndingRows<MimallocHeap>("tarn_heap_reset", [](auto &heap, auto &) { heap.Reset(); });
  EndingRows<TrimmedGlibc>("tarn_heap_trim", [](auto &heap, auto &pieces) {
    for (void *piece : pieces) heap.Put(piece, 0);
    heap.Trim();
  });
  Rows<WholeHeap, MimallocHeap>("tarn_heap_owns", {100, 1000000},
                                [](auto &state, auto &heap, size_t size) {
                                  void *piece = heap.Alloc(size);
                                  TimeRounds(state, 1, [&] { Use(heap.Owns(piece)); });
                                });
  Rows<Tarn>("tarn_heap_stats", {30}, [](auto &state, auto &heap, size_t classes) {
    for (size_t i = 1; i <= classes; i++) heap.Alloc(i * i * 16);
    TimeRounds(state, 1, [&] { Use(tarn_heap_stats(heap.get()).live); });
  });
  Row("tarn_heap_stats", {30}, Glibc::kName, [](benchmark::State &state, size_t) {
    TimeRounds(state, 1, [] { Use(mallinfo2().uordblks); });
  });
}

// These run in a process each. Their cost is per megabyte written, and they count their peak.
template <typename... Heaps, typename Run>
void LargeRows(const std::string &workload, size_t parameter, Run run) {
  (Register("large:" + workload, parameter, Heaps::kName,
            [run](benchmark::State &state, size_t given) {
              Heaps heap;
              CountPeak(state,
                        [&] { MeasureCounted(state, [&] { return run(heap, given) / 1000000; }); });
            }),
   ...);
}

template <typename Heap>
size_t AppendLarge(Heap &heap, size_t step) {
  constexpr size_t kLength = 100000000;
  char *text = nullptr;
  size_t size = 0;
  for (; size < kLength; size += step) {
    text = static_cast<char *>(heap.Resize(text, size, size + step));
    Barrier(std::memset(text + size, 'a', step));
  }
  heap.Put(text, size);
  return size;
}

// `size_for` turns a fraction into a size of 200 kB to 25 MB.
template <typename Heap>
size_t ReplaceLarge(Heap &heap, size_t live, size_t rounds, double (*size_for)(double)) {
  std::vector<void *> pieces(live);
  Random random;
  size_t written = 0;
  for (size_t i = 0; i < rounds; i++) {
    void *&piece = pieces[random.Below(live)];
    heap.Put(piece, 0);
    const auto size = static_cast<size_t>(size_for(static_cast<double>(random.Below(1000)) / 1000));
    Barrier(std::memset(piece = heap.Alloc(size), 'r', size));
    written += size;
  }
  for (void *piece : pieces) heap.Put(piece, 0);
  return written;
}

void RegisterLarge() {
  LargeRows<Tarn, TarnOnPages, ArenaAsHeap, Glibc, Mimalloc, Jemalloc, Tcmalloc>(
      "append", 65536, [](auto &heap, size_t step) { return AppendLarge(heap, step); });
  LargeRows<Tarn, TarnOnPages, Glibc, Mimalloc, Jemalloc, Tcmalloc>(
      "replace_even", 20, [](auto &heap, size_t live) {
        return ReplaceLarge(heap, live, 300, [](double at) { return 2e5 + at * 248e5; });
      });
  LargeRows<Tarn, TarnOnPages, Glibc, Mimalloc, Jemalloc, Tcmalloc>(
      "replace_skewed", 20, [](auto &heap, size_t live) {
        return ReplaceLarge(heap, live, 700, [](double at) { return 2e5 * std::pow(125, at); });
      });
}

[[maybe_unused]] const bool kRegistered = [] {
  RegisterPieces();
  RegisterWholeHeaps();
  RegisterLarge();
  return true;
}();

}  // namespace
}  // namespace bench
