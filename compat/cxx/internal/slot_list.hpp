// Internal. ETL's order of reuse, checked: fresh slots in address order, and freed ones last in,
// first out, however many. The slot engine promises neither. So a free slot's first word names the
// next, as in ETL, and a ledger outside the slots says which are live: by it each release is
// checked, and each link before it is followed. C++11.
//
// `Checker` has the functions of checkers/ranges.h, each with the prefix `impl_`, and
// `impl_is_whole`, which is asked before a freed slot is used again.
#ifndef TARN_COMPAT_INTERNAL_SLOT_LIST_HPP_
#define TARN_COMPAT_INTERNAL_SLOT_LIST_HPP_

#include <string.h>

#include "tarn/factory/policy.h"
#include "tarn/pools/internal/engine/divisor.h"

namespace tarn {
namespace impl {

// A slot has a whole cell, which is quicker, unless memory is scarce.
enum class ledger_cell : unsigned char {};
constexpr size_t slots_per_cell = TARN_IMPL_SMALL_MACHINE ? 8 : 1;

// The cells of a ledger for so many slots.
constexpr size_t ledger_cells(size_t slots) {
  return slots != 0 ? (slots - 1) / slots_per_cell + 1 : 1;
}

template <typename Checker>
class slot_list {
 public:
  // With no `ledger`, a free slot is told by its first word alone.
  TARN_IMPL_ALWAYS_INLINE slot_list(char *buffer, size_t stride, size_t capacity,
                                    ledger_cell *ledger)
      : buffer_(buffer),
        divisor_(tarn_impl_divisor_for(stride != 0 ? stride : 1)),
        ledger_(ledger),
        stride_(stride),
        capacity_(buffer != nullptr && stride >= sizeof top_ && capacity <= SIZE_MAX / 4 / stride
                      ? capacity
                      : 0) {
    watched_ = !TARN_IMPL_SMALL_MACHINE && ledger_ != nullptr && Checker::impl_watched();
    if (is_watched()) Checker::impl_open(this, buffer_, stride_ * capacity_);
  }
  slot_list(const slot_list &) = delete;
  slot_list &operator=(const slot_list &) = delete;
#if !TARN_IMPL_SMALL_MACHINE  // There a static pool would bring in atexit.
  ~slot_list() {
    if (is_watched()) Checker::impl_close(this, buffer_, stride_ * capacity_);
  }
#endif

  size_t stride() const {
    return stride_;
  }
  size_t capacity() const {
    return capacity_;
  }
  size_t live() const {
    return live_;
  }
  char *slot(size_t index) const {
    return buffer_ + index * stride_;
  }

  // The index of the slot that starts at this address, or else one of capacity() or more.
  // `Stride` is 0, or the stride where the caller knows it at compile time.
  template <size_t Stride = 0>
  TARN_IMPL_ALWAYS_INLINE size_t index_at(const void *pointer) const {
    const tarn_impl_divisor divisor = Stride != 0 ? tarn_impl_divisor_for(Stride) : divisor_;
    return tarn_impl_divide(tarn_impl_distance(buffer_, pointer), &divisor);
  }

  // The start of the slot that holds this address, or null.
  const void *slot_around(const void *pointer) const {
    const size_t offset = tarn_impl_distance(buffer_, pointer);
    return offset < stride_ * capacity_ ? slot(offset / stride_) : nullptr;
  }

  // Exact, and O(1) unless there is no ledger and the slot looks free.
  bool is_live(size_t index) const {
    return index < opened_ && (looks_live(index) || (ledger_ == nullptr && !is_listed(index)));
  }

  // The first live slot from `index` on, or capacity(). Where a word is 64 bits, the chance that a
  // live object looks free is too small to pay for a walk of the list.
  size_t next_live(size_t index) const {
    while (index < opened_ && !(sizeof top_ >= 8 ? looks_live(index) : is_live(index))) index++;
    return index < opened_ ? index : capacity_;
  }

  // The usual cases. They leave fresh slots, mistakes and a checker to `take` and `give`.
  template <size_t Stride>
  TARN_IMPL_ALWAYS_INLINE bool take_quickly(void *&object) {
    const size_t index = index_at<Stride>(top_);
    if (TARN_IMPL_UNLIKELY(index >= quick_) || TARN_IMPL_UNLIKELY(is_marked(index))) return false;
    object = top_;
    void *next = nullptr;
    TARN_IMPL_COPY(&next, object, sizeof next);
    top_ = next;
    mark(index, true);
    live_++;
    return true;
  }

  template <size_t Stride>
  TARN_IMPL_ALWAYS_INLINE bool give_quickly(const void *object) {
    const size_t index = index_at<Stride>(object);
    if (TARN_IMPL_UNLIKELY(index >= quick_) || TARN_IMPL_UNLIKELY(!is_marked(index))) return false;
    const void *next = top_;
    top_ = const_cast<void *>(object);
    mark(index, false);
    live_--;
    TARN_IMPL_COPY(const_cast<void *>(object), &next, sizeof next);
    return true;
  }

  tarn_status take(void *&object) {
    if (live_ == capacity_) return TARN_FULL;
    const size_t index = live_ < opened_ ? index_at(top_) : opened_;
    if (live_ == opened_) {
      opened_++;
      quick_ = ledger_ != nullptr && !is_watched() ? opened_ : 0;
    } else if (index >= opened_ || looks_live(index)) {
      return TARN_CORRUPT;
    } else {
      if (is_watched() && !Checker::impl_is_whole(top_, stride_)) return TARN_CORRUPT;
      if (is_watched()) Checker::impl_expose(top_, sizeof top_);
      top_ = read_link(index);
    }
    object = slot(index);
    if (is_watched()) Checker::impl_on_get(this, object, stride_);
    if (ledger_ != nullptr) {
      mark(index, true);
    } else {
      write_link(index, this);
    }
    live_++;
    return TARN_OK;
  }

  // The slot is live.
  void give(size_t index) {
    write_link(index, top_);
    top_ = slot(index);
    if (ledger_ != nullptr) mark(index, false);
    if (is_watched()) Checker::impl_on_put(this, top_, stride_);
    live_--;
  }

  void give_all() {
    for (size_t index = 0; is_watched() && index < opened_; index++) {
      if (is_marked(index)) Checker::impl_on_put(this, slot(index), stride_);
    }
    top_ = nullptr;
    quick_ = opened_ = live_ = 0;
  }

 private:
  bool is_watched() const {
    return !TARN_IMPL_SMALL_MACHINE && watched_;
  }

  bool is_marked(size_t index) const {
    const unsigned cell = static_cast<unsigned>(ledger_[index / slots_per_cell]);
    return (slots_per_cell == 1 ? cell : cell >> (index % slots_per_cell) & 1U) != 0;
  }

  void mark(size_t index, bool live) {
    ledger_cell &cell = ledger_[index / slots_per_cell];
    const unsigned bit = 1U << (index % slots_per_cell);
    const unsigned others = slots_per_cell == 1 ? 0U : static_cast<unsigned>(cell) & ~bit;
    cell = static_cast<ledger_cell>(live ? others | bit : others);
  }

  // With no ledger, links are scrambled, so that no ordinary value in a live object passes for one.
  uintptr_t key(size_t index) const {
    return ledger_ != nullptr ? 0 : (index + 1) * TARN_IMPL_GOLDEN;
  }

  void *read_link(size_t index) const {
    uintptr_t word = 0;
    TARN_IMPL_COPY(&word, slot(index), sizeof word);
    return reinterpret_cast<void *>(word ^ key(index));
  }

  void write_link(size_t index, const void *next) const {
    const uintptr_t word = TARN_IMPL_ADDRESS(next) ^ key(index);
    TARN_IMPL_COPY(slot(index), &word, sizeof word);
  }

  // The slot has been opened.
  bool looks_live(size_t index) const {
    if (ledger_ != nullptr) return is_marked(index);
    const void *link = read_link(index);
    return link != nullptr && index_at(link) >= opened_;
  }

  bool is_listed(size_t index) const {
    size_t next = index_at(top_);
    for (size_t left = opened_ - live_; left != 0 && next < opened_; left--) {
      if (next == index) return true;
      next = index_at(read_link(next));
    }
    return false;
  }

  void *top_ = nullptr;  // The slot that was freed last.
  char *buffer_;
  tarn_impl_divisor divisor_;
  size_t quick_ = 0;  // `opened_`, or 0 if there is no ledger or there is a checker.
  ledger_cell *ledger_;
  size_t live_ = 0;
  size_t stride_;
  size_t capacity_;
  size_t opened_ = 0;  // Slots from here on are fresh.
  bool watched_;
};

}  // namespace impl
}  // namespace tarn

#endif  // TARN_COMPAT_INTERNAL_SLOT_LIST_HPP_
