// A malloc and free on the fault policy, with little alignment, for the adapters' allocator hooks.
#ifndef TARN_FUZZ_BYTE_ALLOCATOR_H_
#define TARN_FUZZ_BYTE_ALLOCATOR_H_

#include "fuzz/driver.h"
#include "fuzz/footprint.h"
#include "testing/support/fault.h"

namespace fuzz {

// The hooks have no context argument, so there is one of these at a time.
class ByteAllocator {
 public:
  explicit ByteAllocator(size_t align) : align_(align) { current = this; }
  ~ByteAllocator() { current = nullptr; }

  static void *Allocate(size_t size) {
    void *block = tarn_policy_alloc(current->fault.policy(), size, current->align_);
    if (block != nullptr) current->sizes_[block] = size;
    return block;
  }

  // Returns the size that the block had.
  static size_t Free(void *block) {
    const auto entry = current->sizes_.extract(block);
    FUZZ_CHECK(!entry.empty());
    tarn_policy_free(current->fault.policy(), block, entry.mapped(), current->align_);
    return entry.mapped();
  }

  // Has a request failed since the last call?
  bool TakeFailure() {
    const size_t before = failures_;
    failures_ = fault.totals().failures;
    return failures_ != before;
  }

  tarn_testing::Fault fault{size_t{4} << 20};
  Footprint footprint;

 private:
  static inline ByteAllocator *current = nullptr;
  size_t align_;
  size_t failures_ = 0;
  std::map<void *, size_t> sizes_;
};

}  // namespace fuzz

#endif  // TARN_FUZZ_BYTE_ALLOCATOR_H_
