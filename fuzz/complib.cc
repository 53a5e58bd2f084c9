// cl_cpool, and through it cl_qcpool.
#include <complib/cl_comppool.h>

#include "fuzz/stack_harness.h"

namespace fuzz {
namespace {

class ComplibHarness final : public StackHarness {
 public:
  explicit ComplibHarness(Input &input) : max_(input.Size(300)), grow_(input.Size(20)) {
    const size_t min = input.Size(50);
    std::vector<size_t> sizes(input.Below(4));
    bool absurd = sizes.empty() || IsHuge(min) || (max_ != 0 && max_ < min);
    for (size_t &size : sizes) {
      size = input.Size(60);
      absurd = absurd || IsHuge(size);
      size_ += (size + sizeof(void *) - 1) / sizeof(void *) * sizeof(void *);
    }
    align_ = sizeof(void *);
    fail_in_ = input.Byte();
    asked_for_ = IsHuge(min) ? 0 : min;
    const cl_status_t status =
        cl_cpool_init(&pool_, min, max_, grow_, sizes.data(), sizes.size(), Build, Destroy, this);
    FUZZ_CHECK(status == CL_SUCCESS ? !absurd && built_ == min : absurd || status == CL_REJECT);
    if (status != CL_SUCCESS) {
      FUZZ_CHECK(built_ == 0);
      free_.clear();
      size_ = 0;
    }
  }

  ~ComplibHarness() override {
    ReleaseAll();
    cl_cpool_destroy(&pool_);
    FUZZ_CHECK(built_ == 0);
  }

  void Verify() override {
    StackHarness::Verify();
    FUZZ_CHECK(cl_cpool_count(&pool_) == free_.size() && built_ == free_.size() + live_.size());
    FUZZ_CHECK(pool_.qcpool.num_objects == built_ && (max_ == 0 || built_ <= max_));
    // complib has no hook for its memory, so the footprint is counted in objects.
    wanted_ = std::max(wanted_, live_.size() + std::min(grow_, built_));
    FUZZ_CHECK(built_ <= wanted_ + asked_for_);
  }

 private:
  static cl_status_t Build(void **parts, uint32_t /*count*/, void *context) {
    auto *self = static_cast<ComplibHarness *>(context);
    FUZZ_CHECK(Memory::IsFilled(parts[0], self->size_, 0));
    self->built_++;
    self->failed_ = self->fail_in_ != 0 && --self->fail_in_ == 0;
    if (self->failed_) return CL_REJECT;
    self->free_.push_front(parts[0]);
    return CL_SUCCESS;
  }

  static void Destroy(void * /*object*/, void *context) {
    static_cast<ComplibHarness *>(context)->built_--;
  }

  void *Take() override { return cl_cpool_get(&pool_); }
  void Put(void *object) override { cl_cpool_put(&pool_, object); }

  bool MayBeEmpty() override {
    return cl_is_cpool_inited(&pool_) == 0 || grow_ == 0 || IsHuge(grow_) || failed_ ||
           (max_ != 0 && built_ == max_);
  }

  void Special(Input &input) override {
    const size_t operation = input.Below(4);
    if (operation == 0) {
      const size_t count = input.Size(50);
      const size_t wanted = max_ != 0 ? std::min(count, max_ - built_) : count;
      const size_t before = built_;
      if (cl_cpool_grow(&pool_, count) == CL_SUCCESS) FUZZ_CHECK(built_ - before == wanted);
      asked_for_ += built_ - before;
    } else if (operation == 1 && !free_.empty()) {
      FUZZ_CHECK(cl_cpool_get_tail(&pool_) == free_.back());
      Hold(free_.back());
      free_.pop_back();
    } else if (operation == 2 && !live_.empty()) {
      free_.push_back(Release(input.Below(live_.size())));
      cl_cpool_put_tail(&pool_, free_.back());
    } else {
      fail_in_ = input.Below(8);
    }
  }

  cl_cpool_t pool_{};
  size_t max_, grow_;
  size_t built_ = 0;
  size_t wanted_ = 0, asked_for_ = 0;
  size_t fail_in_ = 0;
  bool failed_ = false;
};

}  // namespace

std::unique_ptr<Harness> MakeHarness(Input &input) {
  return std::make_unique<ComplibHarness>(input);
}

}  // namespace fuzz
