// The arena. The model is the list of everything that it has given out, in order: a rewind cuts the
// list.
#include "tarn/arena/arena.h"

#include <algorithm>
#include <cstring>
#include <deque>
#include <utility>

#include "fuzz/driver.h"
#include "fuzz/footprint.h"
#include "testing/support/fault.h"
#include "testing/support/text.h"

namespace fuzz {
namespace {

constexpr size_t kLargestSmall = 128 << 10;

class ArenaHarness final : public Harness {
 public:
  explicit ArenaHarness(Input &input) {
    config_ = {
        "fuzzed", fault_.policy(), input.Size(600), input.Size(2000), input.Size(30000), nullptr, 0,
        0};
    if (input.Flag()) {
      const size_t offset = input.Below(64);
      config_.storage_size = input.Below(600);
      storage_.resize(1 + offset + config_.storage_size);
      config_.storage = storage_.data() + 1 + offset;
    }
    if (config_.max % 3 == 1) config_.max_idle = config_.max % 5000;
    if (config_.max % 2 == 1 && !IsHuge(config_.max)) config_.max = 0;
    const tarn_status status = tarn_arena_init(&arena_, &config_);
    FUZZ_CHECK(fault_.TakeError() == status);
    open_ = status == TARN_OK;
  }

  ~ArenaHarness() override {
    const size_t live = tarn_arena_stats(&arena_).live;
    Cut(0, [&] {
      FUZZ_CHECK((wipe_ ? tarn_arena_destroy_wiping : tarn_arena_destroy)(&arena_) == live);
    });
    std::fill(storage_.begin(), storage_.end(), 0);
  }

  void Step(Input &input) override {
    switch (input.Below(14)) {
      case 0:
      case 1:
        return Allocate(input.Size(200), 0, input.Below(3));
      case 2: {
        const size_t size = input.Size(20000);
        return Allocate(size, input.Align(), input.Below(3));
      }
      case 3:
        return Resize(input);
      case 4:
        if (open_) {
          marks_.push_back(
              {tarn_arena_mark(&arena_), things_.size(), tarn_arena_stats(&arena_).live});
        }
        return;
      case 5:
        return Rewind(input);
      case 6:
        return Reset();
      case 7:
        return Trim();
      case 8:
        return AddCleanup();
      case 9:
        return AddChild();
      case 10:
        return EndEarly(input);
      case 11:
        return Reserve(input.Size(9000));
      case 13:
        return Append(input);
      default:
        wipe_ = !wipe_;
        return fault_.FailAt(1 + input.Below(4));
    }
  }

  void Verify() override {
    FUZZ_CHECK(tarn_arena_check(&arena_) == TARN_OK && fault_.TakeError() == TARN_OK);
    const tarn_stats stats = tarn_arena_stats(&arena_);
    size_t used = 0;
    size_t held = stats.bytes_held;
    size_t needed = 0;
    for (const Thing &thing : things_) {
      used += thing.size;
      needed += thing.needed + (thing.child != nullptr ? 4096 : 0);
      FUZZ_CHECK(thing.size == 0 || tarn_arena_owns(&arena_, thing.piece + thing.size - 1));
      if (thing.child != nullptr) held += tarn_arena_stats(thing.child.get()).bytes_held;
    }
    FUZZ_CHECK(used <= stats.live && stats.live <= stats.capacity && held == fault_.totals().bytes);
    FUZZ_CHECK(config_.max == 0 ||
               (stats.peak_bytes_held <= config_.max && stats.capacity <= config_.max));
    FUZZ_CHECK(!tarn_arena_owns(&arena_, this));
    memory_.Verify();
    if (!open_) return;
    footprint_.Need(needed);
    const size_t step = IsHuge(config_.increment) ? 0 : config_.increment;
    const size_t initial = config_.storage != nullptr ? 0 : config_.initial;
    footprint_.Verify(fault_.totals(), 12, initial + 2 * step + 4096, 4, 64);
  }

 private:
  // A piece, a clean-up, or a child with a clean-up.
  struct Thing {
    ArenaHarness *harness = nullptr;
    char *piece = nullptr;
    size_t size = 0;
    tarn_cleanup *cleanup = nullptr;
    std::unique_ptr<tarn_arena> child;
    // A piece that resize has moved needs only its growth: the copy that it leaves is the arena's
    // waste.
    size_t needed = 64;
    size_t longest = 0;
    bool moved = false;
  };

  struct Mark {
    tarn_mark mark;
    size_t things, live;
  };

  static void Log(void *context) {
    auto *thing = static_cast<Thing *>(context);
    thing->harness->ran_.push_back(thing);
  }

  // Checks that an allocation failed only for a reason, and then changed nothing.
  template <typename Call>
  void *Attempt(bool absurd, Call call) {
    const size_t live = tarn_arena_stats(&arena_).live;
    const size_t failures = fault_.totals().failures;
    void *result = call();
    const tarn_status status = fault_.TakeError();
    FUZZ_CHECK((result == nullptr) == (status != TARN_OK));
    FUZZ_CHECK(result == nullptr || (open_ && !absurd));
    if (result != nullptr) return result;
    FUZZ_CHECK(tarn_arena_stats(&arena_).live == live);
    const bool bounded = config_.max != 0 || config_.increment == TARN_NO_GROWTH;
    FUZZ_CHECK(absurd || !open_ || (status == TARN_FULL && bounded) ||
               (status == TARN_NO_MEMORY && fault_.totals().failures != failures));
    return nullptr;
  }

  void Hold(void *piece, size_t size, size_t align) {
    memory_.Add(piece, size, align);
    things_.push_back(
        {this, static_cast<char *>(piece), size, nullptr, nullptr, size + align + 64, size});
  }

  void Forget(Thing &thing) {
    if (thing.size != 0) memory_.Remove(thing.piece);
    thing.size = 0;
  }

  // A `count` of 0 is a plain piece; any other a zeroed array.
  void Allocate(size_t size, size_t align, size_t count) {
    // A huge alignment is met by chance at most.
    if (IsHuge(align) && sizeof(size_t) < 8) return;
    void *piece = Attempt(IsHuge(size) || IsHuge(align) || !IsValidAlign(align), [&] {
      return count == 0 ? tarn_arena_alloc_aligned(&arena_, size, align)
                        : tarn_arena_calloc_aligned(&arena_, count, size, align);
    });
    if (piece == nullptr) return;
    FUZZ_CHECK(Memory::IsFilled(piece, count * size, 0));
    size *= std::max<size_t>(count, 1);
    for (size_t fits = 1; align == 0 && fits <= std::min(size, alignof(max_align_t)); fits *= 2) {
      FUZZ_CHECK(tarn_testing::IsAligned(piece, fits));
    }
    Hold(piece, size, align);
  }

  void Resize(Input &input) {
    if (things_.empty()) return;
    Thing &thing = things_[things_.size() - 1 - input.Below(things_.size())];
    const size_t size = input.Size(9000);
    Resize(thing, size % 8 == 7 && !IsHuge(size) ? size * 64 : size);
  }

  // Grows the two latest pieces in turn, by small steps.
  void Append(Input &input) {
    const size_t step = 1 + input.Below(64);
    if (things_.size() < 2) return;
    Thing *pieces[] = {&things_[things_.size() - 2], &things_.back()};
    for (size_t turns = input.Below(128); turns != 0; turns--) {
      Thing *&thing = pieces[turns % 2];
      const size_t before = things_.size();
      Resize(*thing, thing->size + step);
      if (things_.size() != before) thing = &things_.back();
    }
  }

  // A copy leaves the old piece in the arena.
  bool WasMovedWithItsBlock(const Thing &thing, const void *piece) {
    return !tarn_arena_owns(&arena_, thing.piece) ||
           tarn_testing::IsInside(thing.piece, 1, piece, thing.size);
  }

  void Resize(Thing &thing, size_t size) {
    if (thing.size == 0) return;
    const auto fill = static_cast<unsigned char>(*thing.piece);
    void *piece = Attempt(
        IsHuge(size), [&] { return tarn_arena_resize(&arena_, thing.piece, thing.size, size); });
    if (piece == nullptr) return;
    FUZZ_CHECK(Memory::IsFilled(piece, std::min(size, thing.size), fill));
    FUZZ_CHECK(size > thing.size || piece == thing.piece);
    // A piece that stays where it is keeps its place in the order, and must survive a rewind.
    const size_t growth = size - std::min(size, thing.longest);
    if (piece != thing.piece && thing.size > kLargestSmall && WasMovedWithItsBlock(thing, piece)) {
      memory_.Drop(std::exchange(thing.piece, static_cast<char *>(piece)));
    }
    if (piece != thing.piece) {
      // A hardened arena may wipe what it has copied.
      if (tarn_testing::Hardened()) {
        memory_.Drop(thing.piece);
        thing.size = 0;
      }
      Hold(piece, size, 1);
      footprint_.AllowCalls(2);  // For the copy, and for the record of its slack.
      if (!std::exchange(thing.moved, true)) things_.back().needed = growth;
      things_.back().longest = std::max(size, thing.longest);
      return;
    }
    thing.needed += growth;
    thing.longest += growth;
    memory_.Drop(piece);
    memory_.Add(piece, thing.size = size, 1);
  }

  // `end` must run the clean-ups of the things from `first` on: children first, newest first.
  template <typename End>
  void Cut(size_t first, End end) {
    std::vector<Thing *> expected;
    for (const bool children : {true, false}) {
      for (size_t i = things_.size(); i-- > first;) {
        Forget(things_[i]);
        if (things_[i].cleanup != nullptr && (things_[i].child != nullptr) == children) {
          expected.push_back(&things_[i]);
        }
      }
    }
    ran_.clear();
    footprint_.Excuse();
    end();
    FUZZ_CHECK(ran_ == expected);
    things_.resize(first);
    std::string dump;
    tarn_arena_dump_to(&arena_, TARN_DUMP_JSON, tarn_testing::AppendTo, &dump);
    FUZZ_CHECK(config_.max_idle == 0 ||
               tarn_testing::NumberIn(dump, "trimmable") <= config_.max_idle);
  }

  void Rewind(Input &input) {
    if (marks_.empty()) return;
    marks_.resize(1 + input.Below(marks_.size()));
    const Mark &mark = marks_.back();
    Cut(mark.things, [&] { FUZZ_CHECK(tarn_arena_rewind(&arena_, mark.mark) == TARN_OK); });
    FUZZ_CHECK(tarn_arena_stats(&arena_).live == mark.live);
  }

  void Reset() {
    const size_t held = tarn_arena_stats(&arena_).bytes_held;
    Cut(0, [&] { tarn_arena_reset(&arena_); });
    FUZZ_CHECK(tarn_arena_stats(&arena_).live == 0 &&
               (fault_.totals().bytes == held || config_.max_idle != 0));
    for (const Mark &mark : marks_) {
      FUZZ_CHECK(tarn_arena_rewind(&arena_, mark.mark) == TARN_NOT_OWNED &&
                 fault_.TakeError() == TARN_NOT_OWNED);
    }
    marks_.clear();
  }

  void Trim() {
    const size_t held = fault_.totals().bytes;
    const size_t returned = tarn_arena_trim(&arena_);
    footprint_.Excuse();
    FUZZ_CHECK(returned == held - fault_.totals().bytes);
    FUZZ_CHECK(!things_.empty() || fault_.totals().blocks <= (config_.initial != 0 ? 1 : 0));
  }

  void Reserve(size_t size) {
    if (size == 0) return;
    const size_t failures = fault_.totals().failures;
    if (Attempt(IsHuge(size), [&] {
          return tarn_arena_reserve(&arena_, size) == TARN_OK ? this : nullptr;
        }) == nullptr) {
      return;
    }
    const size_t requests = fault_.totals().requests;
    // If there was no memory for a checker's gaps, the arena tries again.
    const bool gapless = tarn_testing::Watched() && fault_.totals().failures != failures;
    Hold(tarn_arena_alloc(&arena_, size), size, 1);
    FUZZ_CHECK(fault_.totals().requests == requests || gapless);
  }

  void AddCleanup() {
    Thing &thing = things_.emplace_back();
    thing.harness = this;
    thing.cleanup = static_cast<tarn_cleanup *>(
        Attempt(false, [&] { return tarn_arena_add_cleanup(&arena_, Log, &thing); }));
  }

  void AddChild() {
    if (!open_) return;
    Thing &thing = things_.emplace_back();
    thing.harness = this;
    thing.child = std::make_unique<tarn_arena>();
    FUZZ_CHECK(tarn_arena_init_child(thing.child.get(), &arena_, nullptr) == TARN_OK);
    thing.cleanup = tarn_arena_add_cleanup(thing.child.get(), Log, &thing);
    FUZZ_CHECK(fault_.TakeError() == (thing.cleanup != nullptr ? TARN_OK : TARN_NO_MEMORY));
  }

  void EndEarly(Input &input) {
    if (things_.empty()) return;
    Thing &thing = things_[input.Below(things_.size())];
    if (thing.child != nullptr) {
      tarn_arena_destroy(thing.child.get());
    } else {
      FUZZ_CHECK(tarn_arena_cancel_cleanup(&arena_, thing.cleanup) == TARN_OK);
    }
    thing.cleanup = nullptr;
  }

  tarn_testing::Fault fault_{size_t{8} << 20};
  tarn_arena_config config_{};
  std::vector<char> storage_;
  tarn_arena arena_{};
  Footprint footprint_;
  bool open_ = false;
  bool wipe_ = false;
  std::deque<Thing> things_;
  std::vector<Mark> marks_;
  std::vector<Thing *> ran_;
  Memory memory_;
};

}  // namespace

std::unique_ptr<Harness> MakeHarness(Input &input) {
  return std::make_unique<ArenaHarness>(input);
}

}  // namespace fuzz
