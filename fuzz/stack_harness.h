// The harness for the adapters whose free objects form a list with a documented order: complib,
// BRender and ETL. The model is that list.
#ifndef TARN_FUZZ_STACK_HARNESS_H_
#define TARN_FUZZ_STACK_HARNESS_H_

#include <algorithm>
#include <deque>

#include "fuzz/driver.h"
#include "testing/support/default_errors.h"

namespace fuzz {

class StackHarness : public Harness {
 public:
  void Step(Input &input) override {
    const size_t operation = input.Below(8);
    if (operation < 3) {
      for (size_t count = operation == 0 ? input.Byte() : 1; count != 0 && live_.size() < 1200;
           count--) {
        Get();
      }
    } else if (operation < 6) {
      size_t index = live_.empty() ? 0 : input.Below(live_.size());
      for (size_t count = operation == 3 ? input.Byte() : 1; count != 0 && index < live_.size();
           count--) {
        free_.push_front(Release(index));
        Put(free_.front());
      }
    } else if (operation == 6) {
      PutWrongly(input);
    } else {
      Special(input);
    }
  }

  void Verify() override { memory_.Verify(); }

 protected:
  // The adapter's own get and put.
  virtual void *Take() = 0;
  virtual void Put(void *object) = 0;
  // May Take fail now, with nothing on the list?
  virtual bool MayBeEmpty() = 0;
  // An operation that only this adapter has.
  virtual void Special(Input &input) = 0;

  void Hold(void *object) {
    memory_.Add(object, size_, align_);
    live_.push_back(object);
  }

  void *Release(size_t index) {
    void *object = live_[index];
    live_.erase(live_.begin() + static_cast<ptrdiff_t>(index));
    if (size_ != 0) memory_.Remove(object);
    return object;
  }

  void ReleaseAll() {
    while (!live_.empty()) Release(live_.size() - 1);
    free_.clear();
  }

  size_t size_ = 0;
  size_t align_ = 1;
  std::vector<void *> live_;
  std::deque<void *> free_;  // As far as it is known: the head first.

 private:
  void Get() {
    void *object = Take();
    if (object == nullptr) return FUZZ_CHECK(free_.empty() && MayBeEmpty());
    if (!free_.empty()) {
      FUZZ_CHECK(object == free_.front());
      free_.pop_front();
    }
    Hold(object);
  }

  void PutWrongly(Input &input) {
    void *pointer = this;
    tarn_status expected = TARN_NOT_OWNED;
    if (!free_.empty() && input.Flag()) {
      pointer = free_[input.Below(free_.size())];
      expected = TARN_DOUBLE_PUT;
    } else if (!live_.empty() && size_ > 1 && input.Flag()) {
      pointer = static_cast<char *>(input.Pick(live_)) + 1 + input.Below(size_ - 1);
    }
    FUZZ_CHECK(tarn_testing::MisuseIn([&] { Put(pointer); }) == expected);
  }

  Memory memory_;
};

}  // namespace fuzz

#endif  // TARN_FUZZ_STACK_HARNESS_H_
