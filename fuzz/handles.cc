// The pool with handles. The model has a generation for each entry and knows no address, and it
// predicts every handle: so handles depend on the calls alone.
#include "tarn/pools/handles.h"

#include <algorithm>
#include <set>

#include "fuzz/driver.h"
#include "testing/support/fault.h"

namespace fuzz {
namespace {

class HandlesHarness final : public Harness {
 public:
  explicit HandlesHarness(Input &input) {
    config_.policy = fault_.policy();
    config_.size = input.Size(1000);
    config_.align = input.Align();
    config_.min = input.Flag() ? input.Size(100) : 0;
    config_.grow = input.Pick<size_t>({0, 0, 1, 7, 100, TARN_NO_GROWTH});
    config_.max = input.Flag() ? input.Size(300) : 0;
    config_.max_idle = input.Pick<size_t>({0, 0, 1, 40000});
    fault_.FailAt(input.Below(16));
    const tarn_status status = tarn_handles_init(&pool_, &config_);
    FUZZ_CHECK(fault_.TakeError() == status);
    is_open_ = status == TARN_OK;
    FUZZ_CHECK(is_open_ ? Stats().capacity >= config_.min : Stats().bytes_held == 0);
  }

  ~HandlesHarness() override {
    memory_.Verify();
    FUZZ_CHECK(tarn_handles_destroy(&pool_) == live_.size());
  }

  void Step(Input &input) override {
    switch (input.Below(12)) {
      case 0:
      case 1:
      case 2:
        for (size_t count = 1 + input.Below(80); count != 0 && Get();) count--;
        return;
      case 3:
      case 4:
        return PutSome(input);
      case 5:
        return PutWrongly(input);
      case 6:
        return Reserve(input.Size(200));
      case 7:
        return Trim();
      case 8:
        while (!live_.empty()) Forget(live_.begin()->first);
        return tarn_handles_reset(&pool_);
      case 9:
        return fault_.FailAt(input.Below(6));
      case 10:
        return SkipGenerations(input);
      default:
        return Iterate(input.Below(100));
    }
  }

  void Verify() override {
    FUZZ_CHECK(tarn_handles_check(&pool_) == TARN_OK && fault_.TakeError() == TARN_OK);
    const tarn_stats stats = Stats();
    FUZZ_CHECK(stats.live == live_.size() && stats.capacity >= stats.live);
    FUZZ_CHECK(config_.max == 0 || stats.capacity <= config_.max);
    FUZZ_CHECK(stats.bytes_held == fault_.totals().bytes && stats.blocks == fault_.totals().blocks);
    for (const auto &[handle, object] : live_) {
      FUZZ_CHECK(tarn_handles_at(&pool_, handle) == object);
    }
  }

 private:
  static constexpr size_t kMostLive = 600;

  tarn_stats Stats() { return tarn_handles_stats(&pool_); }

  bool Get() {
    if (live_.size() == kMostLive) return false;
    const tarn_stats before = Stats();
    const tarn_fault_totals totals = fault_.totals();
    const tarn_handle handle = tarn_handles_get(&pool_);
    const tarn_status status = fault_.TakeError();
    FUZZ_CHECK((handle != 0) == (status == TARN_OK));
    if (before.live < before.capacity) {
      FUZZ_CHECK(handle != 0);
      FUZZ_CHECK(tarn_testing::Watched() || fault_.totals().requests == totals.requests);
    }
    if (handle == 0) {
      const bool bounded = config_.grow == TARN_NO_GROWTH || live_.size() == config_.max;
      FUZZ_CHECK(status == TARN_NO_MEMORY ? fault_.totals().failures > totals.failures
                 : is_open_               ? status == TARN_FULL && bounded
                                          : status == TARN_BAD_CONFIG);
      FUZZ_CHECK(Stats().bytes_held == before.bytes_held);
      return false;
    }
    if (free_.empty()) {
      free_.insert(generations_.size());
      generations_.push_back(dropped_);
    }
    const size_t index = free_.extract(free_.begin()).value();
    FUZZ_CHECK(handle == (++generations_[index] << 32 | index));
    FUZZ_CHECK(given_.insert(handle).second);
    void *object = tarn_handles_at(&pool_, handle);
    FUZZ_CHECK(tarn_handles_of(&pool_, object) == handle);
    memory_.Add(object, config_.size, config_.align);
    live_[handle] = object;
    return true;
  }

  void Forget(tarn_handle handle) {
    memory_.Remove(live_.extract(handle).mapped());
    due_.erase(handle);
    stale_.push_back(handle);
    if (handle >> 32 != UINT32_MAX) free_.insert(handle & UINT32_MAX);
  }

  void PutSome(Input &input) {
    const size_t stride = input.Below(8);
    size_t position = input.Below(kMostLive);
    for (size_t count = 1 + input.Byte(); count != 0 && !live_.empty(); count--) {
      position = (position + stride) % live_.size();
      const auto [handle, object] = *std::next(live_.begin(), static_cast<ptrdiff_t>(position));
      Forget(handle);
      FUZZ_CHECK(tarn_handles_put(&pool_, handle) == TARN_OK);
      FUZZ_CHECK(tarn_handles_at(&pool_, handle) == nullptr &&
                 tarn_handles_of(&pool_, object) == 0);
    }
  }

  void PutWrongly(Input &input) {
    tarn_handle handle = stale_.empty() ? 1 : input.Pick(stale_);
    if (input.Flag()) handle ^= uint64_t{input.Byte()} << input.Below(57);
    if (handle == 0 || live_.count(handle) != 0) return;
    FUZZ_CHECK(tarn_handles_at(&pool_, handle) == nullptr);
    const tarn_status status = tarn_handles_put(&pool_, handle);
    FUZZ_CHECK(status == TARN_DOUBLE_PUT ||
               (status == TARN_NOT_OWNED && given_.count(handle) == 0));
    FUZZ_CHECK(fault_.TakeError() == status);
  }

  void Reserve(size_t count) {
    const size_t bytes = Stats().bytes_held;
    const tarn_status status = tarn_handles_reserve(&pool_, count);
    FUZZ_CHECK(fault_.TakeError() == status);
    FUZZ_CHECK(status == TARN_OK ? Stats().capacity - live_.size() >= count
                                 : Stats().bytes_held == bytes);
  }

  void Trim() {
    const size_t bytes = Stats().bytes_held;
    const size_t released = tarn_handles_trim(&pool_);
    FUZZ_CHECK(released <= bytes && Stats().bytes_held == bytes - released);
    while (!generations_.empty() && generations_.back() < uint64_t{1} << 31 &&
           free_.erase(generations_.size() - 1) != 0) {
      dropped_ = std::max(dropped_, generations_.back());
      generations_.pop_back();
    }
  }

  // Leaves the next free entry as billions of gets and puts would.
  void SkipGenerations(Input &input) {
    const uint64_t generation =
        (input.Flag() ? UINT32_MAX - 1 : uint64_t{1} << 31) - input.Below(3);
    if (free_.empty() || generations_[*free_.begin()] >= generation) return;
    generations_[*free_.begin()] = generation;
    uint64_t &handle = pool_.impl_table.entries[*free_.begin()].handle;
    handle = generation << 32 | (handle & UINT32_MAX);
  }

  // One iteration goes on across the other steps.
  void Iterate(size_t count) {
    for (; count != 0; count--) {
      const tarn_handle handle = tarn_handles_next(&pool_, &iter_);
      if (handle == 0) break;
      FUZZ_CHECK(live_.count(handle) != 0 && visited_.insert(handle).second);
      due_.erase(handle);
    }
    if (count == 0) return;
    FUZZ_CHECK(due_.empty());
    iter_ = TARN_ITER_INIT;
    visited_.clear();
    for (const auto &[handle, object] : live_) due_.insert(handle);
  }

  tarn_testing::Fault fault_{size_t{16} << 20};
  tarn_handles_config config_{};
  tarn_handles pool_{};
  bool is_open_ = false;
  Memory memory_;

  std::vector<uint64_t> generations_;
  std::set<size_t> free_;
  uint64_t dropped_ = 0;
  std::map<tarn_handle, void *> live_;
  std::set<tarn_handle> given_;
  std::vector<tarn_handle> stale_;

  tarn_iter iter_ = TARN_ITER_INIT;
  std::set<tarn_handle> due_, visited_;
};

}  // namespace

std::unique_ptr<Harness> MakeHarness(Input &input) {
  return std::make_unique<HandlesHarness>(input);
}

}  // namespace fuzz
