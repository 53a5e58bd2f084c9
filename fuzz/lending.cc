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
    config_.name = "fuzzed";
    config_.policy = fault_.policy();
    config_.create = Create;
    config_.recycle = Recycle;
    config_.destroy = Destroy;
    config_.clock = Clock;
    config_.context = this;
    config_.max = input.Below(40);
    config_.max_idle = input.Below(20);
    config_.min_idle = input.Below(4);
    config_.idle_ms = input.Below(50);
    config_.lifetime_ms = input.Below(200);
    const size_t options = input.Below(8);
    config_.max_creating = options & 1;
    config_.recycle_reserved = (options & 2) != 0;
    config_.lifetime_jitter_ms = (options & 4) != 0 ? config_.lifetime_ms / 2 : 0;
    if (config_.max == 0) config_.max = 1000;
    if (config_.max_idle == 0) config_.max_idle = SIZE_MAX;
    config_.min_idle = std::min({config_.min_idle, config_.max, config_.max_idle});
    FUZZ_CHECK(tarn_lending_init(&pool_, &config_) == TARN_OK);
  }

  ~LendingHarness() override {
    FUZZ_CHECK(tarn_lending_destroy(&pool_) == lent_.size() && existing_.empty());
  }

  void Step(Input &input) override {
    const size_t operation = input.Below(14);
    if (operation < 3) {
      for (size_t n = 1 + input.Below(operation == 0 ? 30 : 1); n > 0; n--) Get(operation == 2);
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
    } else if (operation == 11) {
      EndOldLease(input.Below(ended_.size() + 1));
    } else if (operation == 12) {
      SetMax(1 + input.Below(40));
    } else {
      DropObjects(input.Below(8));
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
    bool needs_recycle, flushed = false;
    tarn_lease lease{};  // Empty after a plain get.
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

  // Call it after the pool has decided. Within the jitter, either answer is right.
  [[nodiscard]] bool IsOld(const Object &object) const {
    const uint64_t age = now_ - object.born;
    if (config_.lifetime_ms == 0 || age < config_.lifetime_ms - config_.lifetime_jitter_ms) {
      return false;
    }
    return age >= config_.lifetime_ms || existing_.count(object.name) == 0;
  }

  // What a call must report, if the last thing that it did was to create.
  [[nodiscard]] tarn_status Creation(size_t failures_before) const {
    if (fault_.totals().failures != failures_before) return TARN_NO_MEMORY;
    return made_ == stillborn_ ? TARN_CALLBACK_FAILED : TARN_OK;
  }

  void Get(bool leased) {
    const size_t failures = fault_.totals().failures;
    // With a time limit, how many objects are tested would depend on the machine's speed.
    const bool full = lent_.size() >= config_.max;
    const uint32_t wait_ms = full ? 0 : TARN_WAIT_FOREVER;
    const tarn_lease lease = leased ? tarn_lending_lease(&pool_, wait_ms) : tarn_lease{};
    const void *got = leased ? lease.object : tarn_lending_get(&pool_, wait_ms);
    while (!idle_.empty()) {
      Object object = idle_.back();
      idle_.pop_back();
      if (IsOld(object) || (object.needs_recycle && object.name == broken_)) continue;
      FUZZ_CHECK(got == Handle(object.name));
      object.lease = lease;
      return lent_.push_back(object);
    }
    const tarn_status status = closed_ ? TARN_CLOSED : full ? TARN_FULL : Creation(failures);
    FUZZ_CHECK(fault_.TakeError() == status &&
               got == (status == TARN_OK ? Handle(made_) : nullptr));
    if (got != nullptr) lent_.push_back({made_, now_, now_, false, false, lease});
  }

  void Return(size_t index, bool discard) {
    const Object object = lent_[index];
    const bool surplus = lent_.size() + idle_.size() > config_.max;
    lent_.erase(lent_.begin() + static_cast<ptrdiff_t>(index));
    if (object.lease.object != nullptr) {
      FUZZ_CHECK(tarn_lending_end_lease(&pool_, object.lease, discard) == TARN_OK);
      ended_.push_back(object.lease);
    } else {
      FUZZ_CHECK((discard ? tarn_lending_discard : tarn_lending_put)(&pool_, Handle(object.name)) ==
                 TARN_OK);
    }
    if (discard || surplus || object.flushed || IsOld(object) || idle_.size() == config_.max_idle) {
      return;
    }
    idle_.push_back({object.name, object.born, now_, true});
  }

  void ExpectRefusal(tarn_status status, const void *object) {
    const bool exists = existing_.count(reinterpret_cast<size_t>(object)) != 0;
    FUZZ_CHECK(status == (exists ? TARN_DOUBLE_PUT : TARN_NOT_OWNED) &&
               fault_.TakeError() == status);
  }

  void PutWrongly(size_t name) {
    const auto is_right = [&](const Object &o) {
      return o.name == name && o.lease.object == nullptr;
    };
    if (std::any_of(lent_.begin(), lent_.end(), is_right)) return;
    ExpectRefusal(tarn_lending_put(&pool_, Handle(name)), Handle(name));
  }

  void EndOldLease(size_t index) {
    if (index == ended_.size()) return;
    ExpectRefusal(tarn_lending_end_lease(&pool_, ended_[index], index % 2 == 0),
                  ended_[index].object);
  }

  void SetMax(size_t max) {
    const tarn_status status = tarn_lending_set_max(&pool_, max);
    FUZZ_CHECK(status == (max < config_.min_idle ? TARN_BAD_CONFIG : TARN_OK) &&
               fault_.TakeError() == status);
    if (status != TARN_OK) return;
    config_.max = max;
    while (!idle_.empty() && lent_.size() + idle_.size() > max) idle_.erase(idle_.begin());
    footprint_.Excuse();
  }

  void DropObjects(size_t how) {
    if (how == 0) {
      tarn_lending_close(&pool_);
      closed_ = true;
    } else if (how < 3) {
      const size_t existing = existing_.size();
      tarn_lending_forget(&pool_);
      FUZZ_CHECK(existing_.size() == existing && fault_.totals().bytes == 0);
      existing_.clear();
      lent_.clear();
    } else {
      tarn_lending_flush(&pool_);
    }
    idle_.clear();
    for (Object &object : lent_) object.flushed = true;
    footprint_.Excuse();
  }

  void Expire() {
    const size_t before = idle_.size();
    const size_t expired = tarn_lending_expire(&pool_);
    idle_.erase(
        std::remove_if(idle_.begin(), idle_.end(), [&](const Object &o) { return IsOld(o); }),
        idle_.end());
    while (idle_.size() > config_.min_idle && config_.idle_ms != 0 &&
           now_ - idle_.front().last_put >= config_.idle_ms) {
      idle_.erase(idle_.begin());
    }
    FUZZ_CHECK(expired == before - idle_.size());
    footprint_.Excuse();
  }

  void Reserve(size_t count) {
    const size_t failures = fault_.totals().failures;
    const size_t first = made_ + 1;
    const tarn_status status = tarn_lending_reserve(&pool_, count);
    FUZZ_CHECK(fault_.TakeError() == status);
    if (closed_ ||
        count > std::min(config_.max_idle, config_.max - std::min(config_.max, lent_.size()))) {
      FUZZ_CHECK(made_ < first && (status == TARN_FULL || (closed_ && status == TARN_CLOSED)));
      return;
    }
    if (count <= idle_.size()) {
      FUZZ_CHECK(status == TARN_OK && made_ < first);
      return;
    }
    FUZZ_CHECK(status == Creation(failures));
    for (size_t name = first; name <= made_; name++) {
      // The last may have been stillborn, or have found no room in the registry.
      if (name == made_ && status != TARN_OK && existing_.count(name) == 0) break;
      idle_.push_back({name, now_, now_, config_.recycle_reserved});
    }
    FUZZ_CHECK((status == TARN_OK) == (idle_.size() == count));
  }

  tarn_testing::Fault fault_;
  tarn_lending_config config_{};
  tarn_lending pool_{};
  std::vector<Object> idle_, lent_;
  std::vector<tarn_lease> ended_;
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
