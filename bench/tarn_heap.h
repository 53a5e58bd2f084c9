// Tarn's heap as a contender: see trace/replay.h.
#ifndef TARN_BENCH_TARN_HEAP_H_
#define TARN_BENCH_TARN_HEAP_H_

#include "tarn/pools/heap.h"

namespace bench {

class TarnHeap {
 public:
  explicit TarnHeap(const tarn_policy *policy = nullptr) {
    const tarn_heap_config config{nullptr, policy, 0};
    tarn_heap_init(&heap_, &config);
  }
  TarnHeap(const TarnHeap &) = delete;
  TarnHeap &operator=(const TarnHeap &) = delete;
  ~TarnHeap() { tarn_heap_destroy(&heap_); }
  [[gnu::always_inline]] void *Alloc(size_t size) { return tarn_heap_alloc(&heap_, size); }
  void *Calloc(size_t size) { return tarn_heap_calloc(&heap_, 1, size); }
  void *Aligned(size_t size, size_t align) { return tarn_heap_alloc_aligned(&heap_, size, align); }
  void *Resize(void *piece, size_t /*old_size*/, size_t size) {
    return tarn_heap_resize(&heap_, piece, size);
  }
  size_t SizeOf(void *piece) const { return tarn_heap_size_of(&heap_, piece); }
  [[gnu::always_inline]] void Put(void *piece, size_t /*size*/) { tarn_heap_put(&heap_, piece); }
  tarn_heap *get() { return &heap_; }

 private:
  tarn_heap heap_{};
};

}  // namespace bench

#endif  // TARN_BENCH_TARN_HEAP_H_
