// br_pool.
#include <brender.h>

#include <climits>

#include "fuzz/byte_allocator.h"
#include "fuzz/stack_harness.h"

namespace fuzz {
namespace {

class BrenderHarness final : public StackHarness {
 public:
  explicit BrenderHarness(Input &input) {
    static br_allocator hooks{
        nullptr, [](br_size_t size, br_uint_8) { return ByteAllocator::Allocate(size); },
        [](void *block) { ByteAllocator::Free(block); }, nullptr, nullptr};
    BrAllocatorSet(&hooks);
    const int size = Number(input, 300);
    const int chunk = Number(input, 70);
    heap_.fault.FailAt(input.Byte());
    pool_ = BrPoolAllocate(size, chunk, input.Byte());
    const bool absurd = size < 0 || chunk <= 0 || size == INT_MAX || chunk == INT_MAX;
    FUZZ_CHECK(pool_ != nullptr ? size >= 0 && chunk > 0 : absurd || heap_.TakeFailure());
    size_ = pool_ != nullptr ? pool_->block_size : 0;
    FUZZ_CHECK(pool_ == nullptr || size_ >= static_cast<size_t>(size));
    align_ = 16;
  }

  ~BrenderHarness() override {
    ReleaseAll();
    BrPoolFree(pool_);
  }

  void Step(Input &input) override {
    if (pool_ != nullptr) StackHarness::Step(input);
  }

  void Verify() override {
    StackHarness::Verify();
    if (pool_ == nullptr) return;
    FUZZ_CHECK((pool_->free == nullptr) == (live_.size() == capacity_));
    FUZZ_CHECK(free_.empty() || pool_->free == free_.front());
    FUZZ_CHECK(BrResSizeTotal(pool_) >= capacity_ * size_ &&
               BrResSizeTotal(pool_) <= heap_.fault.totals().bytes);
    const size_t chunks = capacity_ / pool_->chunk_size;
    heap_.footprint.Need(capacity_ * (size_ + 10) + chunks * 64);
    const size_t gaps = (capacity_ + chunks) * (tarn_testing::Hardened()  ? 64
                                                : tarn_testing::Watched() ? 32
                                                                          : 0);
    heap_.footprint.Verify(heap_.fault.totals(), 1, 4096 + gaps, 1 + 2 * chunks, 65536);
  }

 private:
  static int Number(Input &input, size_t usual) {
    const size_t number = input.Size(usual);
    return !IsHuge(number)   ? static_cast<int>(number)
           : number % 2 == 0 ? INT_MAX
                             : -static_cast<int>(number % 9);
  }

  void *Take() override {
    const bool grows = pool_->free == nullptr;
    void *block = BrPoolBlockAllocate(pool_);
    if (grows && block != nullptr) capacity_ += pool_->chunk_size;
    return block;
  }

  void Put(void *block) override { BrPoolBlockFree(pool_, block); }
  bool MayBeEmpty() override {
    return heap_.TakeFailure() || size_ > 1000 || pool_->chunk_size > 1000;
  }

  void Special(Input &input) override {
    if (input.Flag()) return heap_.fault.FailAt(1 + input.Below(3));
    ReleaseAll();
    BrPoolEmpty(pool_);
  }

  ByteAllocator heap_{4};
  br_pool *pool_ = nullptr;
  size_t capacity_ = 0;
};

}  // namespace

std::unique_ptr<Harness> MakeHarness(Input &input) {
  return std::make_unique<BrenderHarness>(input);
}

}  // namespace fuzz
