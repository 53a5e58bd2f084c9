#include "fuzz/pool_harness.h"

#include <algorithm>
#include <cstring>
#include <set>
#include <utility>

#include "fuzz/footprint.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/pools/fixed.h"
#include "testing/support/fault.h"
#include "testing/support/threads.h"

namespace fuzz {
namespace {

using tarn_testing::AnyPool;
using tarn_testing::Kind;

// Most runs stay small, to be quick. A large one reaches a bitmap's third level, and many slabs.
constexpr size_t kMostLiveUsually = 1500;
constexpr size_t kMostLiveWhenLarge = 10000;

class PoolHarness final : public Harness {
 public:
  PoolHarness(Kind kind, Input &input) : kind_(kind), pool_(AnyPool::Make(kind)) {
    DecodeOptions(input);
    const uint8_t extra = input.Byte();
    if (extra >= 224) Sabotage(input);
    if (extra / 16 == 13 && kind != Kind::kRecycling) Enlarge();
    if (kind == Kind::kFixed) PlaceStorage();
    // A third of the pools that can shrink by themselves do: the large, and those that fail, too.
    if (kind != Kind::kFixed && kind != Kind::kRecycling && extra % 3 == 1) {
      options_.max_idle = size_t{1} << extra % 7 * 3;
    }
    const size_t troubles = Troubles();
    const tarn_status status = pool_->Init(options_);
    FUZZ_CHECK(fault_.TakeError() == status);
    open_ = status == TARN_OK;
    if (!IsValid()) {
      FUZZ_CHECK(!open_ || IsHuge(options_.grow));
    } else if (!open_) {
      FUZZ_CHECK(Troubles() != troubles);
    }
    FUZZ_CHECK(open_ || fault_.totals().blocks == 0);
    if (open_ && kind_ != Kind::kFixed) FUZZ_CHECK(pool_->Stats().capacity == options_.min);
  }

  ~PoolHarness() override {
    FUZZ_CHECK(pool_->Check() == TARN_OK);
    FUZZ_CHECK(pool_->Destroy() == live_.size());
    FUZZ_CHECK(pool_->callbacks.objects.empty());
    std::fill(storage_.begin(), storage_.end(), 0);
  }

  // A shared pool's steps come from two threads, one at a time.
  void Step(Input &input) override {
    const uint8_t choice = input.Byte();
    if (kind_ == Kind::kShared && choice >= 192) {
      static auto *const other = new tarn_testing::Worker;
      other->Run([&] { Perform(choice, input); });
    } else {
      Perform(choice, input);
    }
  }

  void Verify() override {
    FUZZ_CHECK(fault_.TakeError() == TARN_OK);
    VerifyFootprint();
    FUZZ_CHECK(!Shrinks() || pool_->Stats().capacity - live_.size() >= promised_);
    // All this is O(capacity), so a large pool has it after some steps only.
    unverified_ += 500;
    if (unverified_ < pool_->Stats().capacity) return;
    unverified_ = 0;
    FUZZ_CHECK(pool_->Check() == TARN_OK);
    const tarn_stats stats = pool_->Stats();
    FUZZ_CHECK(stats.live == live_.size() && stats.live <= stats.capacity);
    FUZZ_CHECK(options_.max == 0 || stats.capacity <= options_.max);
    FUZZ_CHECK(MostIdleObjects() == 0 || stats.capacity - stats.live <= MostIdleObjects());
    FUZZ_CHECK(stats.bytes_held == fault_.totals().bytes && stats.blocks == fault_.totals().blocks);
    FUZZ_CHECK(stats.peak_bytes_held == fault_.totals().peak_bytes);
    FUZZ_CHECK(!Builds() || stats.capacity == pool_->callbacks.objects.size());
    // With the counts equal, an iteration that is all live and has no repeat is the whole set.
    std::vector<void *> seen = pool_->Live();
    FUZZ_CHECK(seen.size() == live_.size());
    std::sort(seen.begin(), seen.end());
    FUZZ_CHECK(std::adjacent_find(seen.begin(), seen.end()) == seen.end());
    for (void *object : seen) FUZZ_CHECK(memory_.Has(object));
    memory_.Verify();
    FUZZ_CHECK(fault_.TakeError() == TARN_OK);
  }

 private:
  [[nodiscard]] bool Builds() const {
    return kind_ == Kind::kComposite || kind_ == Kind::kRecycling;
  }

  [[nodiscard]] size_t MostIdleObjects() const {
    return kind_ == Kind::kRecycling ? options_.max_idle : 0;
  }

  [[nodiscard]] bool Shrinks() const { return kind_ != Kind::kRecycling && options_.max_idle != 0; }

  // May a slab have gone back to the policy?
  [[nodiscard]] bool HasShrunk() const {
    return trimmed_ || (Shrinks() && fault_.totals().frees != 0);
  }

  // At most what an object takes, with its padding, its bookkeeping and a checker's gaps.
  [[nodiscard]] size_t ObjectBytes() const {
    if (kind_ == Kind::kRecycling) return 12 * sizeof(void *);
    const size_t gap = tarn_testing::Watched() ? TARN_IMPL_GAP : 0;
    const size_t record = tarn_testing::Hardened() ? 7 * sizeof(void *) : 0;
    size_t bytes = options_.size + gap + record + 2;
    size_t align = options_.align != 0 ? options_.align : std::min<size_t>(options_.size, 64);
    for (const tarn_component &part : options_.more_parts) {
      bytes += part.size + gap + std::max<size_t>(part.align, 64);
      align = std::max({align, part.align, size_t{64}});
    }
    return bytes + std::max<size_t>(align, 8);
  }

  // Growth may add `grow` objects, or up to four times what there is. Another thread's cache may
  // hold more. Each slab has a header and padding.
  void VerifyFootprint() {
    if (!open_ || IsHuge(options_.size)) return;
    const size_t step = !IsHuge(options_.grow) ? options_.grow
                        : IsHuge(options_.max) ? 0
                                               : options_.max;
    const size_t cached = kind_ == Kind::kShared ? 1024 : 0;
    const size_t least = kind_ == Kind::kFixed ? options_.max : options_.min;
    // A checker's quarantine gives each get a slot of its own.
    const size_t quarantined = tarn_testing::Watched() && kind_ != Kind::kFixed ? gets_ : 0;
    footprint_.Need((std::max({live_.size(), reserved_, least, quarantined}) + step + cached) *
                    ObjectBytes());
    const size_t slack = fault_.totals().blocks * (ObjectBytes() + 400) + 4096 + 64 * cached;
    if (Shrinks()) VerifyIdleBytes(step);
    footprint_.Verify(fault_.totals(), kind_ == Kind::kFixed ? 1 : 5, slack, 60, 65536);
  }

  // Beyond `max_idle`, `min` and what a reserve has promised, each live object may keep a slab; and
  // the pool may keep one more, and each thread its active one and what is on its stack.
  void VerifyIdleBytes(size_t step) {
    const size_t slab = std::max({size_t{16} << 10, options_.max_idle / 8, 16 * ObjectBytes(),
                                  step * ObjectBytes()}) +
                        512;
    const size_t threads = kind_ == Kind::kShared ? 2 : 1;
    const size_t kept = options_.max_idle + (options_.min + most_promised_) * ObjectBytes();
    const size_t held = kept + (live_.size() + 1 + 2 * threads) * slab;
    FUZZ_CHECK(fault_.totals().bytes <= held + held / 8 + threads * 20000);
    if (std::exchange(frees_, fault_.totals().frees) != fault_.totals().frees) footprint_.Excuse();
  }

  void DecodeOptions(Input &input) {
    options_.policy = fault_.policy();
    options_.max = input.Size(most_live_);
    if (kind_ == Kind::kRecycling) {
      options_.max_idle = input.Size(20);
      return;
    }
    options_.size = input.Size(300);
    options_.align = input.Align();
    options_.more_parts.clear();
    if (kind_ == Kind::kFixed) return DecodeStorage(input);
    options_.min = input.Size(300);
    options_.grow = input.Size(70);
    for (size_t parts = kind_ == Kind::kComposite ? input.Below(3) : 0; parts != 0; parts--) {
      options_.more_parts.push_back({input.Size(40), input.Align()});
    }
  }

  void DecodeStorage(Input &input) {
    storage_form_ = input.Below(5);
    if (!IsValid() || options_.align > 256) storage_form_ = 0;
    if (storage_form_ != 0) storage_offset_ = input.Below(64);
  }

  // Small objects keep a large run within the policy's budget.
  void Enlarge() {
    if (!IsValid() || options_.size > 64 || options_.align > 64) return;
    most_live_ = kMostLiveWhenLarge;
    if (options_.max != 0 && !IsHuge(options_.max)) options_.max += 4096 + 2 * options_.max;
  }

  // The sizing macro's answer, more than that, a ledger, or no room for the stack.
  void PlaceStorage() {
    if (storage_form_ == 0) return;
    options_.storage_size = TARN_FIXED_STORAGE_SIZE(options_.size, options_.align, options_.max);
    if (storage_form_ == 2) options_.storage_size += 100 * options_.max;
    if (storage_form_ == 4) {
      options_.storage_size -=
          storage_offset_ % 2 == 0 ? options_.max : TARN_IMPL_FIXED_FRONT_BYTES(options_.max);
    }
    storage_.resize(storage_offset_ + options_.storage_size);
    options_.storage = &storage_[storage_offset_];
    ledger_.resize(TARN_FIXED_LEDGER_WORDS(options_.max));
    if (storage_form_ == 3) options_.ledger = ledger_.data();
  }

  // Must init accept the options, memory and callbacks permitting?
  [[nodiscard]] bool IsValid() const {
    std::vector<tarn_component> parts = options_.more_parts;
    if (kind_ == Kind::kRecycling) return true;
    parts.push_back({options_.size, options_.align});
    for (const tarn_component &part : parts) {
      if (part.size == 0 || IsHuge(part.size) || IsHuge(part.align) || !IsValidAlign(part.align)) {
        return false;
      }
    }
    if (kind_ == Kind::kFixed) return options_.max != 0 && !IsHuge(options_.max);
    return !IsHuge(options_.min) && (options_.max == 0 || options_.min <= options_.max) &&
           (!IsHuge(options_.grow) || options_.grow == TARN_NO_GROWTH);
  }

  // The failures that the harness has caused so far.
  [[nodiscard]] size_t Troubles() const {
    return fault_.totals().failures + pool_->callbacks.refused;
  }

  void Sabotage(Input &input) {
    const size_t when = 1 + input.Below(8);
    const size_t what = input.Below(3);
    if (what == 0) fault_.FailAt(when);
    (what == 1 ? pool_->callbacks.fail_build_in : pool_->callbacks.fail_recycle_in) =
        what != 0 ? when : 0;
  }

  // Runs a call that needs `count` more objects, and checks that it fails just when it must.
  template <typename Call>
  bool Request(size_t count, bool reserving, Call call) {
    const tarn_stats before = pool_->Stats();
    const size_t troubles = Troubles();
    const tarn_status status = call();
    if (!IsHuge(count)) reserved_ = std::max(reserved_, live_.size() + count);
    // A slab for objects that could not be built goes back.
    if (Builds() && Troubles() != troubles) footprint_.Excuse();
    // After a refusal the request is met with smaller slabs, which may hold one object each.
    if (Troubles() != troubles && !IsHuge(count)) footprint_.AllowCalls(count);
    const bool grows = kind_ != Kind::kFixed && (reserving || options_.grow != TARN_NO_GROWTH);
    const size_t limit = !grows ? before.capacity : options_.max != 0 ? options_.max : SIZE_MAX;
    const bool too_idle = reserving && MostIdleObjects() != 0 && count > MostIdleObjects();
    if (!open_) {
      FUZZ_CHECK(status == TARN_BAD_CONFIG || count == 0);
    } else if (IsHuge(count)) {
      FUZZ_CHECK(status == TARN_FULL || status == TARN_TOO_LARGE);
    } else if (count > limit - live_.size() || too_idle) {
      FUZZ_CHECK(status == TARN_FULL);
    } else if (status != TARN_OK) {
      FUZZ_CHECK(Troubles() != troubles && count > 0);
      FUZZ_CHECK(status == TARN_NO_MEMORY || status == TARN_CALLBACK_FAILED);
    }
    if (status != TARN_OK && !Builds()) FUZZ_CHECK(pool_->Stats().capacity == before.capacity);
    return status == TARN_OK;
  }

  tarn_status Reported(tarn_status status) {
    FUZZ_CHECK(fault_.TakeError() == status);
    return status;
  }

  void Acquired(void *object) {
    FUZZ_CHECK(pool_->Owns(object));
    FUZZ_CHECK(
        options_.storage == nullptr ||
        tarn_testing::IsInside(object, options_.size, options_.storage, options_.storage_size));
    if (Builds()) {
      const auto kept = freed_.find(object);
      const bool as_built =
          Memory::IsFilled(object, options_.size, tarn_testing::Callbacks::kBuilt);
      const bool as_left =
          kept != freed_.end() && Memory::IsFilled(object, options_.size, kept->second);
      // A new object may have the address of one that was destroyed.
      const bool may_be_new = kept == freed_.end() || HasShrunk() || kind_ == Kind::kRecycling;
      FUZZ_CHECK(as_left || (may_be_new && as_built));
    }
    freed_.erase(object);
    gets_++;
    promised_ -= std::min<size_t>(promised_, 1);
    memory_.Add(object, options_.size, options_.align);
    for (size_t i = 0; kind_ == Kind::kComposite && i < options_.more_parts.size(); i++) {
      memory_.Add(pool_->Part(object, i + 1), options_.more_parts[i].size,
                  options_.more_parts[i].align);
    }
    live_.push_back(object);
  }

  // Takes `count` objects, from `first` on, out of the model.
  std::vector<void *> Release(size_t first, size_t count) {
    const auto begin = live_.begin() + static_cast<ptrdiff_t>(first);
    std::vector<void *> objects(begin, begin + static_cast<ptrdiff_t>(count));
    live_.erase(begin, begin + static_cast<ptrdiff_t>(count));
    for (void *object : objects) {
      freed_[object] = memory_.Remove(object);
      latest_put_ = object;
      for (size_t i = 0; kind_ == Kind::kComposite && i < options_.more_parts.size(); i++) {
        memory_.Remove(pool_->Part(object, i + 1));
      }
    }
    return objects;
  }

  // Some of the live objects, rising, falling or interleaved.
  std::vector<void *> ReleaseSome(Input &input, size_t most) {
    if (live_.empty()) return {};
    const size_t first = input.Below(live_.size());
    std::vector<void *> objects =
        Release(first, std::min(1 + input.Below(most), live_.size() - first));
    const size_t order = most > 1 ? input.Below(3) : 0;
    if (order == 1) std::reverse(objects.begin(), objects.end());
    for (size_t i = 1; order == 2 && i < objects.size(); i++) {
      std::swap(objects[i], objects[i * 7 % (i + 1) / 2]);
    }
    return objects;
  }

  // A pointer at or near an object that is live or once was.
  void *Stray(Input &input) {
    uintptr_t address = reinterpret_cast<uintptr_t>(this);
    if (!freed_.empty() && input.Flag()) {
      address = reinterpret_cast<uintptr_t>(
          std::next(freed_.begin(), static_cast<ptrdiff_t>(input.Below(freed_.size())))->first);
    } else if (!live_.empty()) {
      address = reinterpret_cast<uintptr_t>(input.Pick(live_));
    }
    if (input.Flag()) address += input.Below(1024) - 512;
    return reinterpret_cast<void *>(address);
  }

  // Checks the verdict on a pointer that is not live. A slot that was never handed out is unknown
  // to the model, and so is whether a trim has taken one.
  void CheckVerdict(void *pointer, tarn_status status) {
    FUZZ_CHECK(status == TARN_DOUBLE_PUT || status == TARN_NOT_OWNED);
    FUZZ_CHECK(fault_.totals().last_error.pointer == pointer);
    if (Builds()) {
      FUZZ_CHECK((status == TARN_DOUBLE_PUT) == (pool_->callbacks.objects.count(pointer) != 0));
    } else if (!HasShrunk() && freed_.count(pointer) != 0) {
      FUZZ_CHECK(status == TARN_DOUBLE_PUT);
    }
    for (void *object : live_) {
      if (tarn_testing::IsInside(pointer, 1, object, options_.size)) {
        FUZZ_CHECK(status == TARN_NOT_OWNED);
      }
    }
  }

  [[nodiscard]] bool IsLive(void *pointer) const {
    return std::find(live_.begin(), live_.end(), pointer) != live_.end();
  }

  void Get(size_t count) {
    for (size_t i = 0; i < count && live_.size() < most_live_; i++) {
      void *object = nullptr;
      const bool got = Request(1, false, [&] {
        object = pool_->Get();
        return fault_.TakeError();
      });
      FUZZ_CHECK(got == (object != nullptr));
      if (!got) return;
      Acquired(object);
    }
  }

  void GetMany(size_t count) {
    if (!IsHuge(count)) count = std::min(count, most_live_ - std::min(most_live_, live_.size()));
    std::vector<void *> objects(IsHuge(count) ? 0 : count);
    if (!Request(count, false, [&] { return Reported(pool_->GetMany(objects.data(), count)); })) {
      return;
    }
    for (void *object : objects) Acquired(object);
  }

  void PutEach(const std::vector<void *> &objects) {
    for (void *object : objects) FUZZ_CHECK(pool_->Put(object) == TARN_OK);
  }

  void PutStray(Input &input, bool in_batch) {
    void *pointer = Stray(input);
    // The object that was put last is the likeliest to be in one of the engine's caches.
    if (in_batch && latest_put_ != nullptr && live_.size() % 2 == 0) pointer = latest_put_;
    FUZZ_CHECK(pool_->Owns(pointer) == IsLive(pointer));
    if (!in_batch) {
      if (!IsLive(pointer)) CheckVerdict(pointer, Reported(pool_->Put(pointer)));
      return;
    }
    // A live one is wrong too, by being listed twice.
    std::vector<void *> batch = live_;
    batch.insert(batch.begin() + static_cast<ptrdiff_t>(input.Below(batch.size() + 1)),
                 {nullptr, pointer});
    if (input.Flag()) std::sort(batch.begin(), batch.end());
    const tarn_status status = Reported(pool_->PutMany(batch.data(), batch.size()));
    IsLive(pointer) ? FUZZ_CHECK(status == TARN_DOUBLE_PUT) : CheckVerdict(pointer, status);
  }

  void Claim(Input &input) {
    if (kind_ == Kind::kShared || kind_ == Kind::kRecycling) return;
    std::vector<void *> pointers = ReleaseSome(input, 100);
    PutEach(pointers);
    if (input.Flag()) std::reverse(pointers.begin(), pointers.end());
    pointers.resize(input.Below(pointers.size() + 1));
    for (void *object : pointers) {
      const tarn_status status = Reported(pool_->Claim(object));
      FUZZ_CHECK(status == TARN_OK || (status == TARN_NOT_OWNED && Shrinks() && HasShrunk()));
      if (status == TARN_OK) Acquired(object);
    }
    void *stray = Stray(input);
    const tarn_status status = Reported(pool_->Claim(stray));
    FUZZ_CHECK((status == TARN_IN_USE) == IsLive(stray));
    if (status == TARN_OK) Acquired(stray);
  }

  void Trim() {
    if (kind_ == Kind::kFixed) return;
    const size_t held = fault_.totals().bytes;
    const std::string dump = pool_->Dump(TARN_DUMP_JSON);
    const size_t failures = fault_.totals().failures;
    const size_t returned = pool_->Trim();
    FUZZ_CHECK(tarn_testing::NumberIn(dump, "trimmable") == returned ||
               fault_.totals().failures != failures);
    trimmed_ = true;
    promised_ = most_promised_ = 0;
    footprint_.Excuse();
    FUZZ_CHECK(returned == held - fault_.totals().bytes);
    const size_t capacity = pool_->Stats().capacity;
    FUZZ_CHECK(!open_ || capacity >= options_.min);
    if (kind_ == Kind::kRecycling || (live_.empty() && options_.min == 0)) {
      FUZZ_CHECK(capacity == live_.size());
    }
  }

  void Perform(uint8_t choice, Input &input) {
    const size_t operation = choice % 16;
    const bool emptying = (choice & 16) != 0;
    switch (operation) {
      case 0:
      case 1:
        return Get(1);
      case 2:
        return Get(input.Byte() * (most_live_ / kMostLiveUsually));
      case 3:
        return GetMany(input.Size(most_live_));
      case 4:
      case 5:
      case 6:
        return PutEach(ReleaseSome(input, operation == 6 ? most_live_ : 1));
      case 7: {
        const std::vector<void *> objects = ReleaseSome(input, most_live_ / 5);
        return FUZZ_CHECK(pool_->PutMany(objects.data(), objects.size()) == TARN_OK);
      }
      case 8:
      case 9:
        return PutStray(input, operation == 9);
      case 10:
        return Claim(input);
      case 11:
        if (emptying) PutEach(Release(0, live_.size()));
        return Trim();
      case 12:
        Release(0, live_.size());
        return pool_->Reset();
      case 13: {
        const size_t count = input.Size(300);
        if (kind_ == Kind::kFixed) return;
        if (Request(count, true, [&] { return Reported(pool_->Reserve(count)); })) {
          FUZZ_CHECK(pool_->Stats().capacity - live_.size() >= count);
          promised_ = std::max(promised_, count);
          most_promised_ = std::max(most_promised_, count);
        }
        return;
      }
      case 14:
        return std::sort(live_.begin(), live_.end());
      default:
        return Sabotage(input);
    }
  }

  const Kind kind_;
  tarn_testing::Fault fault_{size_t{8} << 20};
  tarn_testing::PoolOptions options_;
  std::vector<char> storage_;
  std::vector<size_t> ledger_;
  std::unique_ptr<AnyPool> pool_;
  size_t most_live_ = kMostLiveUsually;
  size_t unverified_ = 0;
  size_t reserved_ = 0;  // The most objects that have been asked for.
  // The gets that a reserve has promised, and the most since a trim: the pool sees only some gets.
  size_t promised_ = 0, most_promised_ = 0;
  size_t gets_ = 0, frees_ = 0;
  Footprint footprint_;
  size_t storage_form_ = 0, storage_offset_ = 0;
  bool open_ = false;
  bool trimmed_ = false;
  void *latest_put_ = nullptr;
  std::vector<void *> live_;
  std::map<void *, unsigned char> freed_;  // With the byte that filled each.
  Memory memory_;
};

}  // namespace

std::unique_ptr<Harness> MakePoolHarness(Kind kind, Input &input) {
  return std::make_unique<PoolHarness>(kind, input);
}

}  // namespace fuzz
