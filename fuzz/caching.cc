// The caching factory. The model is what the harness holds and what the policy beneath has counted.
#include "tarn/factory/caching.h"

#include <algorithm>
#include <list>
#include <string>
#include <utility>

#include "fuzz/blocks.h"
#include "tarn/arena/arena.h"
#include "testing/support/fault.h"
#include "testing/support/text.h"

namespace fuzz {
namespace {

class CachingHarness final : public Harness {
 public:
  explicit CachingHarness(Input &input) {
    config_.policy = fault_.policy();
    config_.max_cached = input.Size(40000);
    config_.max = input.Size(60000);
    config_.context = this;
    config_.on_alloc = [](void *self, size_t size) {
      return static_cast<CachingHarness *>(self)->Allow(size);
    };
    config_.on_free = [](void *self, size_t size) {
      static_cast<CachingHarness *>(self)->allowed_ -= size;
    };
    const size_t locking = input.Below(3);
    config_.no_lock = locking == 1;
    if (locking == 2) {
      config_.lock = [](void *self) {
        FUZZ_CHECK(++static_cast<CachingHarness *>(self)->lock_depth_ == 1);
      };
      config_.unlock = [](void *self) {
        FUZZ_CHECK(--static_cast<CachingHarness *>(self)->lock_depth_ == 0);
      };
    }
    FUZZ_CHECK(tarn_caching_init(&factory_, &config_) == TARN_OK);
  }

  ~CachingHarness() override {
    while (!blocks_.held().empty()) blocks_.Return(policy(), 0);
    if (!pools_.empty()) {
      FUZZ_CHECK(tarn_caching_destroy(&factory_) == pools_.size() &&
                 fault_.totals().errors == pools_.size());
    }
    for (Pool &pool : pools_) tarn_arena_destroy(&pool.arena);
    FUZZ_CHECK(tarn_caching_destroy(&factory_) == 0);
  }

  void Step(Input &input) override {
    const size_t operation = input.Below(12);
    if (operation < 3) {
      Take(input);
    } else if (operation < 5) {
      if (!blocks_.held().empty()) blocks_.Return(policy(), input.Below(blocks_.held().size()));
    } else if (operation == 5) {
      const size_t cached = tarn_caching_stats(&factory_).cached;
      FUZZ_CHECK(tarn_caching_trim(&factory_) == cached &&
                 fault_.totals().blocks == blocks_.held().size());
    } else if (operation == 6) {
      input.Flag() ? fault_.FailAt(1 + input.Below(3)) : void(veto_ = true);
    } else if (operation == 7) {
      OpenPool(input);
    } else if (operation == 8) {
      Dump(input.Below(4));
    } else if (operation == 10) {
      Repeat(input.Below(9000));
    } else if (operation == 11) {
      Resize(input);
    } else if (!pools_.empty()) {
      const auto pool =
          std::next(pools_.begin(), static_cast<ptrdiff_t>(input.Below(pools_.size())));
      tarn_arena_destroy(&pool->arena);
      pools_.erase(pool);
    }
  }

  void Verify() override {
    FUZZ_CHECK(tarn_caching_check(&factory_) == TARN_OK && fault_.totals().errors == 0);
    const tarn_caching_totals totals = tarn_caching_stats(&factory_);
    const tarn_fault_totals beneath = fault_.totals();
    size_t asked = 0;
    for (const Block &block : blocks_.held()) asked += block.size;
    peak_ = std::max(peak_, totals.in_use);
    FUZZ_CHECK(asked == allowed_ && asked <= totals.in_use && totals.peak == peak_);
    FUZZ_CHECK(totals.in_use <= asked + asked / 4 + 64 * blocks_.held().size());
    FUZZ_CHECK(totals.in_use + totals.cached == beneath.bytes && totals.pools == pools_.size());
    FUZZ_CHECK(totals.misses == beneath.requests - beneath.failures &&
               totals.hits + totals.misses == taken_);
    FUZZ_CHECK(config_.max == 0 || beneath.peak_bytes <= config_.max);
    FUZZ_CHECK(config_.max_cached == 0 || totals.cached <= config_.max_cached);
    blocks_.Verify();
  }

 private:
  struct Pool {
    std::string name;
    tarn_arena arena;
  };

  const tarn_policy *policy() { return tarn_caching_policy(&factory_); }

  bool Allow(size_t size) {
    FUZZ_CHECK(config_.lock == nullptr || lock_depth_ == 1);
    if (std::exchange(veto_, false)) return false;
    allowed_ += size;
    return true;
  }

  void Take(Input &input) {
    const bool vetoed = veto_;
    const size_t failures = fault_.totals().failures;
    const size_t in_use = tarn_caching_stats(&factory_).in_use;
    const Block block = blocks_.Take(policy(), input, 20000);
    if (block.start != nullptr) {
      FUZZ_CHECK(!vetoed);
      taken_++;
      return;
    }
    const bool near_budget =
        config_.max != 0 && in_use + block.size + block.size / 4 + 64 > config_.max;
    FUZZ_CHECK(vetoed || near_budget || Blocks::IsAbsurd(block) ||
               fault_.totals().failures != failures);
  }

  void Resize(Input &input) {
    if (blocks_.held().empty()) return;
    const size_t index = input.Below(blocks_.held().size());
    const uint64_t misses = tarn_caching_stats(&factory_).misses;
    blocks_.Resize(policy(), index, input.Size(20000));
    taken_ += tarn_caching_stats(&factory_).misses - misses;
  }

  // Whatever the cache holds, a size that is in steady use is soon served from it.
  void Repeat(size_t size) {
    const uint64_t hits = tarn_caching_stats(&factory_).hits;
    size_t taken = 0;
    for (; taken < 3; taken++) {
      void *block = tarn_policy_alloc(policy(), size, 8);
      if (block == nullptr) break;
      peak_ = std::max(peak_, tarn_caching_stats(&factory_).in_use);
      tarn_policy_free(policy(), block, size, 8);
    }
    taken_ += taken;
    const bool fits = config_.max_cached == 0 || size + size / 4 + 64 <= config_.max_cached;
    FUZZ_CHECK(taken < 3 || !fits || tarn_caching_stats(&factory_).hits > hits);
  }

  void OpenPool(Input &input) {
    Pool &pool = pools_.emplace_back();
    for (size_t length = input.Below(6); length != 0; length--) {
      pool.name += static_cast<char>(input.Byte());
    }
    const tarn_arena_config config{pool.name.c_str(), policy(), 0, 0, 0, nullptr, 0, 0};
    FUZZ_CHECK(tarn_arena_init(&pool.arena, &config) == TARN_OK);
  }

  // Whatever the names, the dump has its lines, its strings, and no other control character.
  void Dump(unsigned flags) {
    std::string text;
    tarn_caching_dump_to(&factory_, flags, tarn_testing::AppendTo, &text);
    const size_t rows = (flags & TARN_DUMP_DETAILED) != 0 ? pools_.size() : 0;
    size_t lines = 0;
    size_t quotes = 0;
    for (size_t i = 0; i < text.size(); i += text[i] == '\\' ? 2 : 1) {
      FUZZ_CHECK(static_cast<unsigned char>(text[i]) >= ' ' || text[i] == '\n');
      lines += text[i] == '\n' ? 1 : 0;
      quotes += text[i] == '"' ? 1 : 0;
    }
    if ((flags & TARN_DUMP_JSON) != 0) {
      FUZZ_CHECK(lines == 1 && quotes == 2 * (10 + (flags & TARN_DUMP_DETAILED) + 7 * rows));
    } else {
      FUZZ_CHECK(lines == (rows != 0 ? 4 + rows : 2) && quotes == 0);
    }
  }

  tarn_testing::Fault fault_{size_t{8} << 20};
  tarn_caching_config config_{};
  tarn_caching factory_{};
  Blocks blocks_;
  std::list<Pool> pools_;
  size_t allowed_ = 0;
  size_t taken_ = 0;
  size_t peak_ = 0;
  int lock_depth_ = 0;
  bool veto_ = false;
};

}  // namespace

std::unique_ptr<Harness> MakeHarness(Input &input) {
  return std::make_unique<CachingHarness>(input);
}

}  // namespace fuzz
