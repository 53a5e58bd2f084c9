// libmba's pool. The model is the state of each index; an object is the address of its state.
#include <mba/pool.h>

#include <algorithm>
#include <array>
#include <cerrno>

#include "fuzz/byte_allocator.h"

namespace fuzz {
namespace {

class LibmbaHarness final : public Harness {
 public:
  explicit LibmbaHarness(Input &input) {
    allocator_.alloc = [](struct allocator *, size_t size, int) {
      return ByteAllocator::Allocate(size);
    };
    allocator_.free = [](void *, void *block) { return ByteAllocator::Free(block) != 0 ? 0 : -1; };
    const auto max = static_cast<unsigned>(input.Size(100));
    max_ = max == 0 || max > POOL_SIZE_MAX ? POOL_SIZE_MAX : max;
    FUZZ_CHECK(pool_create(&pool_, max, New, Delete, Reset, this, SIZE_MAX, 0, &allocator_) == 0);
  }

  ~LibmbaHarness() override {
    const size_t used = Count(kUsed);
    FUZZ_CHECK(pool_destroy(&pool_) == 0 && Count(kUsed) == used && Count(kUnused) == 0);
  }

  void Step(Input &input) override {
    const size_t operation = input.Below(8);
    if (operation < 3) {
      for (size_t count = operation == 0 ? input.Below(40) : 1; count != 0; count--) Get();
    } else if (operation < 6) {
      State *object = &states_[input.Byte()];
      errno = 0;
      const int result = pool_release(&pool_, object);
      FUZZ_CHECK(*object == kUsed ? result == 0 : result == -1 && errno == EINVAL);
      if (result == 0) *object = kUnused;
    } else if (operation == 6) {
      heap_.footprint.Excuse();
      FUZZ_CHECK(pool_clean(&pool_) == 0 && Count(kUnused) == 0);
    } else {
      const size_t what = input.Below(3);
      what == 0 ? heap_.fault.FailAt(1)
                : void((what == 1 ? failing_news_ : failing_resets_) = input.Below(4));
    }
  }

  void Verify() override {
    FUZZ_CHECK(pool_unused(&pool_) == Count(kUnused) &&
               pool_size(&pool_) == Count(kUnused) + Count(kUsed));
    iter_t iter;
    pool_iterate(&pool_, &iter);
    for (State &state : states_) FUZZ_CHECK(state == kAbsent || pool_next(&pool_, &iter) == &state);
    FUZZ_CHECK(pool_next(&pool_, &iter) == nullptr && pool_size(&pool_) <= max_);
    for (size_t i = 0; i < pool_.stk.sp; i++) {
      FUZZ_CHECK(pool_.stk.array[i] == (states_[i] != kAbsent ? &states_[i] : nullptr));
      FUZZ_CHECK((pool_.bitset[i / 8] >> i % 8 & 1) == (states_[i] == kUsed));
    }
    heap_.footprint.Need((Count(kUsed) + 1) * (sizeof(void *) + 2));
    heap_.footprint.Verify(heap_.fault.totals(), 2, 1024, 8, 65536);
  }

 private:
  enum State : char { kAbsent, kUnused, kUsed };

  [[nodiscard]] size_t Count(State state) const {
    return std::count(states_.begin(), states_.end(), state);
  }
  State *Lowest(State state) { return std::find(states_.begin(), states_.end(), state); }

  bool Fails(size_t &remaining) {
    if (remaining == 0) return false;
    remaining--;
    errno = EIO;
    return callback_failed_ = true;
  }

  static void *New(void *context, size_t index, int /*flags*/) {
    auto *self = static_cast<LibmbaHarness *>(context);
    State *object = &self->states_.at(index);
    FUZZ_CHECK(object == self->Lowest(kAbsent) && self->Count(kUnused) == 0);
    if (self->Fails(self->failing_news_)) return nullptr;
    *object = kUnused;
    return object;
  }

  static int Delete(void * /*context*/, void *object) {
    FUZZ_CHECK(*static_cast<State *>(object) == kUnused);
    *static_cast<State *>(object) = kAbsent;
    return 0;
  }

  static int Reset(void *context, void *object) {
    auto *self = static_cast<LibmbaHarness *>(context);
    FUZZ_CHECK(object == self->Lowest(kUnused));
    return self->Fails(self->failing_resets_) ? -1 : 0;
  }

  void Get() {
    callback_failed_ = false;
    errno = 0;
    auto *object = static_cast<State *>(pool_get(&pool_));
    if (object != nullptr) {
      FUZZ_CHECK(object == Lowest(kUnused));
      *object = kUsed;
    } else {
      FUZZ_CHECK(Count(kUsed) == max_  ? errno == ERANGE
                 : heap_.TakeFailure() ? errno == ENOMEM
                                       : callback_failed_ && errno == EIO);
    }
  }

  ByteAllocator heap_{1};
  struct allocator allocator_ {};
  struct pool pool_ {};
  std::array<State, POOL_SIZE_MAX> states_{};
  size_t max_;
  size_t failing_news_ = 0;
  size_t failing_resets_ = 0;
  bool callback_failed_ = false;
};

}  // namespace

std::unique_ptr<Harness> MakeHarness(Input &input) {
  return std::make_unique<LibmbaHarness>(input);
}

}  // namespace fuzz
