// The static region. The model has a flag for each 16 bytes, and predicts every address: so the
// region may waste nothing, and refuse nothing that fits.
#include <algorithm>

#include "fuzz/blocks.h"
#include "tarn/factory/policies.h"
#include "testing/support/fault.h"

namespace fuzz {
namespace {

class RegionHarness final : public Harness {
 public:
  explicit RegionHarness(Input &input) {
    const size_t offset = 1 + input.Below(64);
    const size_t size = input.Below(9000);
    storage_.resize(offset + size);
    const tarn_region_config config{"fuzzed", fault_.policy(), storage_.data() + offset, size};
    const size_t padding = std::min(size, tarn_impl_padding(config.storage, kGrain));
    start_ = storage_.data() + offset + padding;
    used_.resize((size - padding) / kGrain);
    const tarn_status status = tarn_region_init(&region_, &config);
    FUZZ_CHECK(status == (used_.empty() ? TARN_BAD_CONFIG : TARN_OK) &&
               fault_.TakeError() == status);
  }

  ~RegionHarness() override {
    FUZZ_CHECK(tarn_region_destroy(&region_) == UsedBytes());
    std::fill(storage_.begin(), storage_.end(), 0);
  }

  void Step(Input &input) override {
    const tarn_policy *policy = tarn_region_policy(&region_);
    const size_t operation = input.Below(6);
    if (operation < 2) {
      const Block block = blocks_.Take(policy, input, 3000);
      FUZZ_CHECK(block.start == FirstFit(block));
      if (block.start != nullptr) Paint(block, true);
    } else if (operation == 4) {
      FreeWrongly(input);
    } else if (operation == 5 && !blocks_.held().empty()) {
      const size_t index = input.Below(blocks_.held().size());
      Resize(index, input.Size(3000));
    } else if (!blocks_.held().empty()) {
      Paint(blocks_.Return(policy, input.Below(blocks_.held().size())), false);
    }
  }

  void Verify() override {
    FUZZ_CHECK(tarn_region_check(&region_) == TARN_OK && fault_.TakeError() == TARN_OK);
    const tarn_stats stats = tarn_region_stats(&region_);
    FUZZ_CHECK(stats.live == UsedBytes() && stats.capacity == used_.size() * kGrain);
    FUZZ_CHECK(stats.blocks == blocks_.held().size());
    size_t largest = 0;
    for (size_t i = 0, run = 0; i < used_.size(); i++) {
      largest = std::max(largest, run = used_[i] != 0 ? 0 : run + 1);
    }
    FUZZ_CHECK(tarn_region_largest_free(&region_) == largest * kGrain);
    blocks_.Verify();
  }

 private:
  static constexpr size_t kGrain = 16;

  static size_t Grains(size_t size) { return size == 0 ? 1 : (size - 1) / kGrain + 1; }

  [[nodiscard]] size_t UsedBytes() const {
    return kGrain * std::count(used_.begin(), used_.end(), 1);
  }

  [[nodiscard]] bool AllAre(char flag, size_t first, size_t count) const {
    return Memory::IsFilled(&used_[first], count, flag);
  }

  [[nodiscard]] char *FirstFit(const Block &block) const {
    if (Blocks::IsAbsurd(block)) return nullptr;
    for (size_t first = 0; first + Grains(block.size) <= used_.size(); first++) {
      char *start = start_ + first * kGrain;
      if (tarn_testing::IsAligned(start, block.align) && AllAre(0, first, Grains(block.size))) {
        return start;
      }
    }
    return nullptr;
  }

  void Paint(const Block &block, bool used) {
    std::fill_n(&used_[(block.start - start_) / kGrain], Grains(block.size), used);
  }

  // It stays if it can, and otherwise moves to the start of the free space that it touches.
  void Resize(size_t index, size_t size) {
    const Block old = blocks_.held()[index];
    Paint(old, false);
    const auto fits = [&](size_t first) {
      return !IsHuge(size) && Grains(size) <= used_.size() - first &&
             AllAre(0, first, Grains(size));
    };
    auto first = static_cast<size_t>(old.start - start_) / kGrain;
    for (const bool stays = fits(first); !stays && first != 0 && used_[first - 1] == 0;) first--;
    char *expected = start_ + first * kGrain;
    const bool resized = blocks_.Resize(tarn_region_policy(&region_), index, size);
    FUZZ_CHECK(resized == (fits(first) && tarn_testing::IsAligned(expected, old.align)));
    FUZZ_CHECK(blocks_.held()[index].start == (resized ? expected : old.start));
    Paint(blocks_.held()[index], true);
  }

  void FreeWrongly(Input &input) {
    const size_t offset = input.Below(10000);
    const size_t size = input.Size(3000);
    const size_t first = offset / kGrain;
    const bool inside =
        offset % kGrain == 0 && first < used_.size() && Grains(size) <= used_.size() - first;
    if (inside && AllAre(1, first, Grains(size))) return;
    void *pointer = reinterpret_cast<void *>(reinterpret_cast<uintptr_t>(start_) + offset);
    tarn_policy_free(tarn_region_policy(&region_), pointer, size, 1);
    FUZZ_CHECK(fault_.TakeError() == (inside ? TARN_DOUBLE_PUT : TARN_NOT_OWNED));
  }

  tarn_testing::Fault fault_;
  std::vector<char> storage_;
  char *start_ = nullptr;
  std::vector<char> used_;
  tarn_region region_{};
  Blocks blocks_;
};

}  // namespace

std::unique_ptr<Harness> MakeHarness(Input &input) {
  return std::make_unique<RegionHarness>(input);
}

}  // namespace fuzz
