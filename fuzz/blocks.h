// The blocks that a harness has taken from a policy under test.
#ifndef TARN_FUZZ_BLOCKS_H_
#define TARN_FUZZ_BLOCKS_H_

#include "fuzz/driver.h"
#include "tarn/factory/policy.h"

namespace fuzz {

struct Block {
  char *start;
  size_t size, align;
};

class Blocks {
 public:
  // The block's `start` is NULL if the policy refused.
  Block Take(const tarn_policy *policy, Input &input, size_t usual_size) {
    Block block{nullptr, input.Size(usual_size), std::max<size_t>(input.Align(), 1)};
    if (IsHuge(block.align) && sizeof(size_t) < 8) block.align = 1;
    const bool zeroed = block.size % 3 == 0;
    block.start = static_cast<char *>(
        (zeroed ? tarn_policy_alloc_zeroed : tarn_policy_alloc)(policy, block.size, block.align));
    if (block.start != nullptr) {
      FUZZ_CHECK(!IsAbsurd(block) && (!zeroed || Memory::IsFilled(block.start, block.size, 0)));
      memory_.Add(block.start, block.size, block.align);
      held_.push_back(block);
    }
    return block;
  }

  Block Return(const tarn_policy *policy, size_t index) {
    const Block block = held_[index];
    held_.erase(held_.begin() + static_cast<ptrdiff_t>(index));
    if (block.size != 0) memory_.Remove(block.start);
    tarn_policy_free(policy, block.start, block.size, block.align);
    return block;
  }

  // False if the policy refused.
  bool Resize(const tarn_policy *policy, size_t index, size_t size) {
    Block &block = held_[index];
    const unsigned char fill = block.size != 0 ? memory_.Remove(block.start) : 0;
    void *resized = tarn_policy_resize(policy, block.start, block.size, size, block.align);
    const size_t kept = resized != nullptr ? std::min(block.size, size) : block.size;
    if (resized != nullptr) block = {static_cast<char *>(resized), size, block.align};
    FUZZ_CHECK(!IsAbsurd(block) && Memory::IsFilled(block.start, kept, fill));
    memory_.Add(block.start, block.size, block.align);
    return resized != nullptr;
  }

  static bool IsAbsurd(const Block &block) {
    return IsHuge(block.size) || IsHuge(block.align) || !IsValidAlign(block.align);
  }

  [[nodiscard]] const std::vector<Block> &held() const { return held_; }
  void Verify() const { memory_.Verify(); }

 private:
  std::vector<Block> held_;
  Memory memory_;
};

}  // namespace fuzz

#endif  // TARN_FUZZ_BLOCKS_H_
