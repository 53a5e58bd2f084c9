// Internal. ETL's order of reuse on top of tarn_fixed: fresh slots in address order, freed ones
// last in, first out. A free slot's first word names the next; it is written before the put and
// read after the claim, so a memory checker guards all of a free slot. C++11.
#ifndef TARN_COMPAT_INTERNAL_SLOT_STACK_HPP_
#define TARN_COMPAT_INTERNAL_SLOT_STACK_HPP_

#include <cstring>

#include "tarn/pools/fixed.h"

namespace tarn {
namespace impl {

class slot_stack {
 public:
  // A pool of up to this many slots needs no ledger from its owner.
  enum : size_t { own_ledger_slots = 1024 };

  // With more slots than that and no `ledger`, there is no room for the native pool's bitmap. A
  // free slot is then told by its first word alone.
  slot_stack(char *buffer, size_t stride, size_t capacity, size_t *ledger)
      : buffer_(buffer), stride_(stride), capacity_(capacity), top_(capacity) {
    if (buffer == nullptr || stride < sizeof(size_t) || capacity > SIZE_MAX / 4 / stride) {
      top_ = capacity_ = 0;
    }
    if (capacity_ <= own_ledger_slots) ledger = own_ledger_;
    static const tarn_policy quiet = {nullptr, nullptr, ignore_error, nullptr, nullptr, nullptr};
    const tarn_fixed_config config = {"etl pool",         &quiet, stride, 1, capacity_, buffer,
                                      stride * capacity_, ledger};
    checked_ = ledger != nullptr && tarn_fixed_init(&native_, &config) == TARN_OK;
  }
  slot_stack(const slot_stack &) = delete;
  slot_stack &operator=(const slot_stack &) = delete;
  ~slot_stack() {
    if (checked_) tarn_fixed_destroy(&native_);
  }

  size_t stride() const { return stride_; }
  size_t capacity() const { return capacity_; }
  size_t live() const { return live_; }
  char *slot(size_t index) const { return buffer_ + index * stride_; }

  // The slot that holds this address, or capacity().
  size_t index_of(const void *pointer) const {
    const size_t offset =
        reinterpret_cast<uintptr_t>(pointer) - reinterpret_cast<uintptr_t>(buffer_);
    return offset < stride_ * capacity_ ? offset / stride_ : capacity_;
  }

  // Exact, and O(1) unless the pool has no bitmap and the slot looks free.
  bool is_live(size_t index) const {
    return looks_live(index) || (!checked_ && index < opened_ && !is_stacked(index));
  }

  // The first live slot from `index` on, or capacity(). Where a word is 64 bits, the chance that a
  // live object looks free is too small to pay for a walk of the stack.
  size_t next_live(size_t index) const {
    while (index < opened_ && !(sizeof(size_t) >= 8 ? looks_live(index) : is_live(index))) index++;
    return index < opened_ ? index : capacity_;
  }

  tarn_status take(void *&object) {
    if (live_ == capacity_) return TARN_FULL;
    const bool reused = live_ < opened_;
    const size_t index = reused ? top_ : opened_;
    if (reused && index >= opened_) return TARN_CORRUPT;
    if (checked_ ? tarn_fixed_claim(&native_, slot(index)) != TARN_OK
                 : reused && looks_live(index)) {
      return TARN_CORRUPT;
    }
    if (reused) {
      top_ = read_link(index);
    } else {
      opened_++;
    }
    write_link(index, SIZE_MAX);
    live_++;
    object = slot(index);
    return TARN_OK;
  }

  // The slot is live.
  void give(size_t index) {
    write_link(index, top_);
    if (checked_) tarn_fixed_put(&native_, slot(index));
    top_ = index;
    live_--;
  }

  void give_all() {
    if (checked_) tarn_fixed_reset(&native_);
    top_ = capacity_;
    opened_ = live_ = 0;
  }

 private:
  static void ignore_error(void * /*context*/, const tarn_error * /*error*/) {}

  // Links are scrambled, so that no ordinary value in a live object passes for one.
  static size_t key(size_t index) { return (index + 1) * TARN_IMPL_GOLDEN; }

  size_t read_link(size_t index) const {
    size_t word = 0;
    std::memcpy(&word, slot(index), sizeof word);
    return word ^ key(index);
  }

  void write_link(size_t index, size_t next) const {
    const size_t word = next ^ key(index);
    std::memcpy(slot(index), &word, sizeof word);
  }

  bool looks_live(size_t index) const {
    if (index >= opened_) return false;
    return checked_ ? tarn_fixed_owns(&native_, slot(index)) : read_link(index) > capacity_;
  }

  bool is_stacked(size_t index) const {
    size_t next = top_;
    for (size_t left = opened_ - live_; left != 0 && next < opened_;
         left--, next = read_link(next)) {
      if (next == index) return true;
    }
    return false;
  }

  char *buffer_;
  size_t stride_;
  size_t capacity_;
  size_t top_;         // The slot that was freed last.
  size_t opened_ = 0;  // Slots from here on are fresh.
  size_t live_ = 0;
  bool checked_;
  tarn_fixed native_;
  size_t own_ledger_[TARN_FIXED_LEDGER_WORDS(own_ledger_slots)];
};

}  // namespace impl
}  // namespace tarn

#endif  // TARN_COMPAT_INTERNAL_SLOT_STACK_HPP_
