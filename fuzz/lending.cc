// The lending pool in one thread. The model predicts every result, and which objects exist.
#include "tarn/pools/lending.h"

#include <set>

#include "fuzz/footprint.h"
#include "testing/support/fault.h"

namespace fuzz {
namespace {

class LendingHarness final : public Harness {
 public:
  explicit LendingHarness(Input &input) {
    config_ = {
        "fuzzed",        fault_.policy(), Create,         Recycle,         Destroy,          this,
        input.Below(40), input.Below(20), input.Below(4), input.Below(50), input.Below(200), Clock};
    if (config_.max == 0) config_.max = 1000;
    if (config_.max_idle == 0) config_.max_idle = SIZE_MAX;
    config_.min_idle = std::min({config_.min_idle, config_.max, config_.max_idle});
    FUZZ_CHECK(tarn_lending_init(&pool_, &config_) == TARN_OK);
  }

  ~LendingHarness() override {
    FUZZ_CHECK(tarn_lending_destroy(&pool_) == lent_.size() && existing_.empty());
  }

  void Step(Input &input) override {
    const size_t operation = input.Below(12);
    if (operation < 3) {
      for (size_t n = 1 + input.Below(operation == 0 ? 30 : 1); n > 0; n--) Get();
    } else if (operation < 6) {
      for (size_t n = 1 + input.Below(operation == 3 ? 30 : 1); n > 0 && !lent_.empty(); n--) {
        Return(input.Below(lent_.size()), operation == 5);
      }
    } else if (operation == 6) {
      PutWrongly(1 + input.Below(made_ + 2));
    } else if (operation == 7) {
      now_ += input.Below(40);
    } else if (operation == 8) {
      Expire();
    } else if (operation == 9) {
      Reserve(input.Size(20));
    } else if (operation == 10) {
      fault_.FailAt(input.Below(4));
      stillborn_ = made_ + input.Below(4);
      broken_ = input.Below(made_ + 1);
    } else if (input.Below(8) == 0) {
      tarn_lending_close(&pool_);
      closed_ = true;
      idle_.clear();
    }
  }

  void Verify() override {
    FUZZ_CHECK(tarn_lending_check(&pool_) == TARN_OK && fault_.TakeError() == TARN_OK);
    const tarn_stats stats = tarn_lending_stats(&pool_);
    FUZZ_CHECK(stats.live == lent_.size() && stats.capacity == lent_.size() + idle_.size());
    FUZZ_CHECK(stats.capacity == existing_.size() && stats.bytes_held == fault_.totals().bytes);
    for (const Object &object : idle_) FUZZ_CHECK(existing_.count(object.name) != 0);
    for (const Object &object : lent_) FUZZ_CHECK(tarn_lending_owns(&pool_, Handle(object.name)));
    footprint_.Verify(fault_.totals(), 1, 400, 10, 64);
  }

 private:
  struct Object {
    size_t name;
    uint64_t born, last_put;
    bool used;
  };

  static void *Handle(size_t name) { return reinterpret_cast<void *>(name); }
  static LendingHarness &Self(void *context) { return *static_cast<LendingHarness *>(context); }
  static uint64_t Clock(void *context) { return Self(context).now_; }

  static void *Create(void *context) {
    LendingHarness &self = Self(context);
    if (++self.made_ == self.stillborn_) return nullptr;
    self.existing_.insert(self.made_);
    FUZZ_CHECK(self.existing_.size() <= self.config_.max);
    // The docs' figure.
    self.footprint_.Need(self.existing_.size() * 110);
    return Handle(self.made_);
  }

  static bool Recycle(void *context, void *object) {
    return object != Handle(Self(context).broken_);
  }

  static void Destroy(void *context, void *object) {
    FUZZ_CHECK(Self(context).existing_.erase(reinterpret_cast<size_t>(object)) == 1);
    Self(context).footprint_.Excuse();
  }

  [[nodiscard]] bool IsOld(const Object &object) const {
    return config_.lifetime_ms != 0 && now_ - object.born >= config_.lifetime_ms;
  }

  // What a call must report, if the last thing that it did was to create.
  [[nodiscard]] tarn_status Creation(size_t failures_before) const {
    if (made_ == stillborn_) return TARN_CALLBACK_FAILED;
    return fault_.totals().failures != failures_before ? TARN_NO_MEMORY : TARN_OK;
  }

  void Get() {
    const size_t failures = fault_.totals().failures;
    const void *got = tarn_lending_get(&pool_, 0);
    while (!idle_.empty()) {
      const Object object = idle_.back();
      idle_.pop_back();
      if (IsOld(object) || (object.used && object.name == broken_)) continue;
      FUZZ_CHECK(got == Handle(object.name));
      return lent_.push_back(object);
    }
    const tarn_status status = closed_                       ? TARN_CLOSED
                               : lent_.size() == config_.max ? TARN_FULL
                                                             : Creation(failures);
    FUZZ_CHECK(fault_.TakeError() == status &&
               got == (status == TARN_OK ? Handle(made_) : nullptr));
    if (got != nullptr) lent_.push_back({made_, now_, now_, false});
  }

  void Return(size_t index, bool discard) {
    const Object object = lent_[index];
    lent_.erase(lent_.begin() + static_cast<ptrdiff_t>(index));
    FUZZ_CHECK((discard ? tarn_lending_discard : tarn_lending_put)(&pool_, Handle(object.name)) ==
               TARN_OK);
    if (discard || closed_ || IsOld(object) || idle_.size() == config_.max_idle) return;
    idle_.push_back({object.name, object.born, now_, true});
  }

  void PutWrongly(size_t name) {
    if (std::any_of(lent_.begin(), lent_.end(), [&](const Object &o) { return o.name == name; })) {
      return;
    }
    const tarn_status status = existing_.count(name) != 0 ? TARN_DOUBLE_PUT : TARN_NOT_OWNED;
    FUZZ_CHECK(tarn_lending_put(&pool_, Handle(name)) == status && fault_.TakeError() == status);
  }

  void Expire() {
    const size_t before = idle_.size();
    idle_.erase(
        std::remove_if(idle_.begin(), idle_.end(), [&](const Object &o) { return IsOld(o); }),
        idle_.end());
    while (idle_.size() > config_.min_idle && config_.idle_ms != 0 &&
           now_ - idle_.front().last_put >= config_.idle_ms) {
      idle_.erase(idle_.begin());
    }
    FUZZ_CHECK(tarn_lending_expire(&pool_) == before - idle_.size());
  }

  void Reserve(size_t count) {
    const size_t failures = fault_.totals().failures;
    const size_t first = made_ + 1;
    const tarn_status status = tarn_lending_reserve(&pool_, count);
    FUZZ_CHECK(fault_.TakeError() == status);
    if (closed_ || count > std::min(config_.max_idle, config_.max - lent_.size())) {
      FUZZ_CHECK(made_ < first && (status == TARN_FULL || (closed_ && status == TARN_CLOSED)));
      return;
    }
    FUZZ_CHECK(status == (made_ < first ? TARN_OK : Creation(failures)));
    for (size_t name = first; name + (status != TARN_OK ? 1 : 0) <= made_; name++) {
      idle_.push_back({name, now_, now_, false});
    }
    FUZZ_CHECK(status != TARN_OK || idle_.size() == count ||
               (made_ < first && idle_.size() > count));
  }

  tarn_testing::Fault fault_;
  tarn_lending_config config_{};
  tarn_lending pool_{};
  std::vector<Object> idle_, lent_;
  std::set<size_t> existing_;
  size_t made_ = 0, stillborn_ = 0, broken_ = 0;
  uint64_t now_ = 0;
  bool closed_ = false;
  Footprint footprint_;
};

}  // namespace

std::unique_ptr<Harness> MakeHarness(Input &input) {
  return std::make_unique<LendingHarness>(input);
}

}  // namespace fuzz
