// The four mallocs, through the calls that any program makes.
#ifndef TARN_BENCH_MALLOCS_H_
#define TARN_BENCH_MALLOCS_H_

#include <malloc.h>

#include <cstdlib>

#include "bench/harness.h"

namespace bench {

struct MallocCalls {
  void *(*alloc)(size_t size);
  void *(*resize)(void *piece, size_t size);
  void (*free)(void *piece);
  size_t (*size_of)(void *piece);
  void *(*calloc)(size_t count, size_t size);
  void *(*aligned)(size_t align, size_t size);
};

inline MallocCalls LoadMalloc(const char *library, const std::string &prefix, const char *size_of) {
  return {Load<void *(size_t)>(library, (prefix + "malloc").c_str()),
          Load<void *(void *, size_t)>(library, (prefix + "realloc").c_str()),
          Load<void(void *)>(library, (prefix + "free").c_str()),
          Load<size_t(void *)>(library, size_of),
          Load<void *(size_t, size_t)>(library, (prefix + "calloc").c_str()),
          Load<void *(size_t, size_t)>(library, (prefix + "memalign").c_str())};
}

inline MallocCalls GlibcCalls() {
  return LoadMalloc("libc.so.6", "", "malloc_usable_size");
}
inline MallocCalls MimallocCalls() {
  return LoadMalloc(kMimallocFile, "mi_", "mi_usable_size");
}
inline MallocCalls JemallocCalls() {
  return LoadMalloc(kJemallocFile, "", "malloc_usable_size");
}
inline MallocCalls TcmallocCalls() {
  return LoadMalloc(kTcmallocFile, "tc_", "tc_malloc_size");
}

// One of them as a heap: see trace/replay.h.
template <MallocCalls (*Which)()>
class Malloc {
 public:
  [[nodiscard]] void *Alloc(size_t size) const { return calls_.alloc(size); }
  [[nodiscard]] void *Calloc(size_t size) const { return calls_.calloc(1, size); }
  [[nodiscard]] void *Aligned(size_t size, size_t align) const {
    return calls_.aligned(align, size);
  }
  void *Resize(void *piece, size_t /*old_size*/, size_t size) const {
    return calls_.resize(piece, size);
  }
  size_t SizeOf(void *piece) const { return calls_.size_of(piece); }
  void Put(void *piece, size_t /*size*/) const { calls_.free(piece); }

 private:
  MallocCalls calls_ = Which();
};

}  // namespace bench

#endif  // TARN_BENCH_MALLOCS_H_
