// tarn::ipool, with a ledger and without.
#include "fuzz/stack_harness.h"
#include "tarn/compat/pool.hpp"

namespace fuzz {
namespace {

class EtlHarness final : public StackHarness {
 public:
  explicit EtlHarness(Input &input) {
    size_ = sizeof(void *) + input.Below(20);
    const size_t count = input.Size(1100);
    buffer_.resize(IsHuge(count) ? 1 : size_ * count);
    if (count % 4 != 3 && count <= 1024) ledger_.resize(tarn::impl::ledger_cells(count));
    pool_ = std::make_unique<Pool>(buffer_.data(), size_, count,
                                   ledger_.empty() ? nullptr : ledger_.data());
    FUZZ_CHECK(pool_->capacity() == (IsHuge(count) ? 0 : count));
  }

  ~EtlHarness() override {
    pool_.reset();
    std::fill(buffer_.begin(), buffer_.end(), 0);
  }

  void Verify() override {
    StackHarness::Verify();
    std::vector<void *> sorted = live_;
    std::sort(sorted.begin(), sorted.end());
    FUZZ_CHECK(std::vector<void *>(pool_->begin(), pool_->end()) == sorted);
    FUZZ_CHECK(pool_->size() == live_.size() &&
               pool_->full() == (live_.size() == pool_->capacity()));
  }

 private:
  struct Pool final : tarn::ipool {
    Pool(char *buffer, size_t size, size_t count, tarn::impl::ledger_cell *ledger)
        : ipool(buffer, size, count, ledger) {}
  };

  void *Take() override {
    char *object = pool_->allocate<char>();
    FUZZ_CHECK(object == nullptr || !free_.empty() || object == &buffer_[live_.size() * size_]);
    return object;
  }

  void Put(void *object) override { pool_->release(object); }
  bool MayBeEmpty() override { return live_.size() == pool_->capacity(); }

  void Special(Input &input) override {
    if (input.Flag()) return FUZZ_CHECK(pool_->allocate<char[100]>() == nullptr);
    ReleaseAll();
    pool_->release_all();
  }

  std::vector<char> buffer_;
  std::vector<tarn::impl::ledger_cell> ledger_;
  std::unique_ptr<Pool> pool_;
};

}  // namespace

std::unique_ptr<Harness> MakeHarness(Input &input) {
  return std::make_unique<EtlHarness>(input);
}

}  // namespace fuzz
