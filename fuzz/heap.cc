// The heap. The model has the live pieces, and knows of size classes only how much they may waste.
#include "tarn/pools/heap.h"

#include <utility>

#include "fuzz/driver.h"
#include "testing/support/fault.h"
#include "testing/support/text.h"

namespace fuzz {
namespace {

class HeapHarness final : public Harness {
 public:
  explicit HeapHarness(Input &input)
      : max_(input.Flag() ? input.Below(60000) << input.Below(7) : 0) {
    const tarn_heap_config config{"fuzzed", fault_.policy(), max_};
    FUZZ_CHECK(tarn_heap_init(&heap_, &config) == TARN_OK);
  }

  ~HeapHarness() override { FUZZ_CHECK(tarn_heap_destroy(&heap_) == live_.size()); }

  void Step(Input &input) override {
    const size_t operation = input.Below(16);
    steps_++;
    if (operation < 4) {
      const size_t size = AnySize(input);
      Allocate(size, operation == 0 ? input.Align() : 0, operation == 1);
    } else if (operation < 6) {
      const size_t size = 1 + input.Below(600);
      for (size_t n = input.Below(700); n > 0 && live_.size() < 2000 && Allocate(size, 0, false);) {
        n--;
      }
    } else if (operation < 9) {
      const size_t step = input.Below(8);
      size_t at = input.Below(2000);
      for (size_t n = operation == 6 ? input.Below(1000) : 1; n > 0 && !live_.empty(); n--) {
        Put((at += step) % live_.size());
      }
    } else if (operation < 11 && !live_.empty()) {
      Piece &piece = live_[input.Below(live_.size())];
      Resize(piece, operation == 9 ? AnySize(input) : piece.size + input.Below(300));
    } else if (operation == 12) {
      PutWrongly(input);
    } else if (operation == 13) {
      fault_.FailAt(input.Below(4));
    } else if (operation == 14) {
      Trim();
    } else if (input.Below(4) == 0) {
      while (!live_.empty()) Forget(live_.size() - 1);
      tarn_heap_reset(&heap_);
    }
  }

  void Verify() override {
    FUZZ_CHECK(tarn_heap_check(&heap_) == TARN_OK && fault_.TakeError() == TARN_OK);
    const tarn_stats stats = tarn_heap_stats(&heap_);
    const tarn_fault_totals totals = fault_.totals();
    FUZZ_CHECK(stats.live == live_.size() && stats.capacity >= stats.live);
    FUZZ_CHECK(stats.bytes_held == totals.bytes && stats.blocks == totals.blocks);
    FUZZ_CHECK(max_ == 0 || totals.peak_bytes <= max_);
    if (!tarn_testing::Watched()) VerifyFootprint(totals);
  }

 private:
  struct Piece {
    char *start;
    size_t size;
    std::pair<size_t, size_t> kind;  // Its usable size and its alignment.
  };
  struct Kind {
    size_t live = 0, most = 0;
  };

  static size_t AnySize(Input &input) {
    const uint8_t scale = input.Byte();
    if (scale == 255) return (size_t{128} << 10) - 1000 + input.Below(60000) * 8;
    return input.Size(scale < 200 ? 600 : 65000);
  }

  // A heap may hold half as much again as each class has ever needed, and a small slab for each. It
  // calls its policy a few times for each class, and then about once for each small slab's worth.
  void VerifyFootprint(const tarn_fault_totals &totals) const {
    size_t needed = 0;
    size_t needed_for_large = 0;
    for (const auto &[kind, counts] : kinds_) {
      needed += counts.most * (kind.first + kind.second);
      if (kind.first > size_t{128} << 10) needed_for_large += counts.most * kind.first;
    }
    // A large piece may lie in a spare that is four times its size.
    FUZZ_CHECK(totals.bytes <= 2 * needed + 2 * needed_for_large + kinds_.size() * 20000);
    FUZZ_CHECK(max_ != 0 || totals.requests <= 16 * steps_ + 8 * (allocated_ / 8192));
  }

  // Only what the heap could not have is refused.
  bool Accepted(const void *piece, size_t size, size_t align, size_t failures_before) {
    const tarn_status status = fault_.TakeError();
    FUZZ_CHECK((piece != nullptr) == (status == TARN_OK));
    if (!IsValidAlign(align)) {
      FUZZ_CHECK(status == TARN_BAD_CONFIG);
    } else if (IsHuge(size) || IsHuge(align)) {
      FUZZ_CHECK(status == TARN_TOO_LARGE);
    } else if (status == TARN_FULL) {
      const size_t held = fault_.totals().bytes;
      FUZZ_CHECK(max_ != 0 && held + held / 2 + 2 * (size + align) + 4000 > max_);
    } else if (status != TARN_OK) {
      FUZZ_CHECK(status == TARN_NO_MEMORY && fault_.totals().failures > failures_before);
    }
    return piece != nullptr;
  }

  Piece Admit(void *start, size_t size, size_t align) {
    const size_t usable = tarn_heap_size_of(&heap_, start);
    FUZZ_CHECK(usable >= std::max<size_t>(size, 1) && tarn_heap_owns(&heap_, start));
    memory_.Add(start, usable, std::max(align, alignof(max_align_t)));
    const Piece piece{static_cast<char *>(start), size, {usable, align}};
    Kind &kind = kinds_[piece.kind];
    kind.most = std::max(kind.most, ++kind.live);
    allocated_ += usable + align;
    return piece;
  }

  bool Allocate(size_t size, size_t align, bool zeroed) {
    const size_t failures = fault_.totals().failures;
    void *start =
        zeroed ? tarn_heap_calloc(&heap_, 1, size) : tarn_heap_alloc_aligned(&heap_, size, align);
    if (!Accepted(start, size, align, failures)) return false;
    FUZZ_CHECK(!zeroed || Memory::IsFilled(start, size, 0));
    live_.push_back(Admit(start, size, align));
    FUZZ_CHECK(live_.back().kind.first <= (size + align) * 115 / 100 + 16 || max_ != 0 ||
               fault_.totals().failures != failures);
    return true;
  }

  void Resize(Piece &piece, size_t size) {
    const size_t failures = fault_.totals().failures;
    const size_t usable = piece.kind.first;
    const unsigned char fill = memory_.Remove(piece.start);
    void *start = tarn_heap_resize(&heap_, piece.start, size);
    if (!Accepted(start, size, 0, failures)) {
      FUZZ_CHECK(size > usable && Memory::IsFilled(piece.start, usable, fill));
      return memory_.Add(piece.start, usable, 0);
    }
    FUZZ_CHECK(Memory::IsFilled(start, std::min(usable, size), fill));
    if (start != piece.start) {
      FUZZ_CHECK(!tarn_heap_owns(&heap_, piece.start));
      FUZZ_CHECK(size > usable || size < usable / 2 || tarn_testing::Watched());
    }
    const Piece old = std::exchange(piece, Admit(start, size, 0));
    kinds_[old.kind].live--;
  }

  void Forget(size_t index) {
    memory_.Remove(stale_ = live_[index].start);
    kinds_[live_[index].kind].live--;
    live_[index] = live_.back();
    live_.pop_back();
  }

  void Put(size_t index) {
    Forget(index);
    FUZZ_CHECK(tarn_heap_put(&heap_, stale_) == TARN_OK && !tarn_heap_owns(&heap_, stale_));
  }

  void PutWrongly(Input &input) {
    const char *near =
        live_.empty() || input.Flag() ? stale_ : live_[input.Below(live_.size())].start;
    const size_t offset = input.Flag() ? 0 : input.Below(5000) - 1000;
    void *pointer = reinterpret_cast<void *>(reinterpret_cast<uintptr_t>(near) + offset);
    if (pointer == nullptr || memory_.Has(pointer)) return;
    const tarn_status status = tarn_heap_put(&heap_, pointer);
    FUZZ_CHECK((status == TARN_DOUBLE_PUT || status == TARN_NOT_OWNED) &&
               fault_.TakeError() == status);
  }

  void Trim() {
    fault_.FailAt(0);
    std::string dump;
    tarn_heap_dump_to(&heap_, TARN_DUMP_JSON, tarn_testing::AppendTo, &dump);
    const size_t trimmed = tarn_heap_trim(&heap_);
    // At its limit, a heap may have no room for the smaller tables.
    FUZZ_CHECK(trimmed == tarn_testing::NumberIn(dump, "trimmable") || max_ != 0);
    FUZZ_CHECK(!live_.empty() || fault_.totals().bytes == 0);
    memory_.Verify();
  }

  tarn_testing::Fault fault_;
  size_t max_;
  tarn_heap heap_{};
  std::vector<Piece> live_;
  std::map<std::pair<size_t, size_t>, Kind> kinds_;
  Memory memory_;
  char *stale_ = nullptr;
  size_t allocated_ = 0;
  size_t steps_ = 0;
};

}  // namespace

std::unique_ptr<Harness> MakeHarness(Input &input) {
  return std::make_unique<HeapHarness>(input);
}

}  // namespace fuzz
