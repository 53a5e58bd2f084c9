// Takes each pool, on each policy, through the phases of a server's life, for N rounds and for 10N.
// The longer life must need no more memory, and no more calls for each round. TARN_SOAK sets N, and
// TARN_SOAK_SEED the seed.
#include <gtest/gtest.h>

#include <random>

#include "tarn/arena/arena.h"
#include "tarn/pools/heap.h"
#include "tarn/pools/lending.h"
#include "testing/footprint/small_sources.h"
#include "testing/support/any_pool.h"
#include "testing/support/fault.h"
#include "testing/support/meter.h"

namespace tarn_testing {
namespace {

size_t Setting(const char *name, size_t otherwise) {
  const char *text = std::getenv(name);
  return text != nullptr ? std::strtoull(text, nullptr, 10) : otherwise;
}

// Each round has the next of these sizes, and a burst of this many bytes.
constexpr size_t kSizes[] = {200, 1000, 72, 3000};
constexpr size_t kBurst = 600000;

// One round, on a pool of the round's size, beside one that lives through all the rounds.
class PoolLife {
 public:
  PoolLife(Kind kind, const tarn_policy *policy)
      : kind_(kind), policy_(policy), lasting_(Open(300)) {}

  void Round(size_t size, std::mt19937 &random) {
    std::vector<void *> brief;
    Phases(*Open(size), brief, kBurst / size, random);
    Phases(*lasting_, survivors_, kBurst / 300, random);
  }

  [[nodiscard]] size_t resting_bound() const {
    return kind_ == Kind::kFixed ? 2 * kBurst : 3 * size_t{262144};
  }

 private:
  [[nodiscard]] std::unique_ptr<AnyPool> Open(size_t size) const {
    std::unique_ptr<AnyPool> pool = AnyPool::Make(kind_);
    PoolOptions options;
    options.policy = policy_;
    options.size = size;
    options.max = kind_ == Kind::kFixed ? kBurst / size : 0;
    pool->callbacks.track = false;
    EXPECT_EQ(pool->Init(options), TARN_OK);
    return pool;
  }

  // A burst, a decay to a few survivors, a trim, an idle time in which they are replaced, a trim.
  void Phases(AnyPool &pool, std::vector<void *> &live, size_t burst, std::mt19937 &random) const {
    while (live.size() < burst) live.push_back(pool.Get());
    ASSERT_EQ(std::count(live.begin(), live.end(), nullptr), 0);
    std::shuffle(live.begin(), live.end(), random);
    for (; live.size() > burst / 50; live.pop_back()) pool.Put(live.back());
    if (kind_ != Kind::kFixed) pool.Trim();
    for (void *&object : live) {
      pool.Put(object);
      object = pool.Get();
    }
    if (kind_ != Kind::kFixed) pool.Trim();
    ASSERT_EQ(pool.Check(), TARN_OK);
  }

  Kind kind_;
  const tarn_policy *policy_;
  std::unique_ptr<AnyPool> lasting_;
  std::vector<void *> survivors_;
};

class ArenaLife {
 public:
  explicit ArenaLife(const tarn_policy *policy) {
    const tarn_arena_config config{nullptr, policy, 0, 0, 0, nullptr, 0, 100000};
    tarn_arena_init(&arena_, &config);
  }
  ~ArenaLife() { tarn_arena_destroy(&arena_); }

  // A burst with a growing buffer, an outlier, then ever smaller requests, and now and then a trim.
  void Round(size_t size, std::mt19937 &random) {
    for (size_t bytes = kBurst; bytes > size; bytes /= 3) {
      void *buffer = nullptr;
      for (size_t used = 0, length = 0; used < bytes; used += size, length += 16) {
        ASSERT_NE(tarn_arena_alloc(&arena_, 1 + random() % (2 * size)), nullptr);
        buffer = tarn_arena_resize(&arena_, buffer, length, length + 16);
      }
      if (bytes == kBurst) tarn_arena_alloc(&arena_, kBurst - random() % 1000);
      tarn_arena_reset(&arena_);
    }
    if (random() % 3 == 0) tarn_arena_trim(&arena_);
    ASSERT_EQ(tarn_arena_check(&arena_), TARN_OK);
  }

  static size_t resting_bound() { return 100000; }

 private:
  tarn_arena arena_{};
};

class HeapLife {
 public:
  explicit HeapLife(const tarn_policy *policy) {
    const tarn_heap_config config{nullptr, policy, 0};
    tarn_heap_init(&heap_, &config);
  }
  ~HeapLife() { tarn_heap_destroy(&heap_); }

  // As for a pool, with sizes up to twice the round's. The survivors change size as they are
  // replaced.
  void Round(size_t size, std::mt19937 &random) {
    for (size_t i = 0; i < kBurst / size; i++) {
      live_.push_back(tarn_heap_alloc(&heap_, 1 + random() % (2 * size)));
    }
    std::shuffle(live_.begin(), live_.end(), random);
    for (; live_.size() > 50; live_.pop_back()) tarn_heap_put(&heap_, live_.back());
    tarn_heap_trim(&heap_);
    for (void *&piece : live_) {
      tarn_heap_put(&heap_, piece);
      piece = tarn_heap_alloc(&heap_, 1 + random() % 100);
    }
    tarn_heap_trim(&heap_);
    ASSERT_EQ(tarn_heap_check(&heap_), TARN_OK);
  }

  static size_t resting_bound() { return 262144; }

 private:
  tarn_heap heap_{};
  std::vector<void *> live_;
};

class LendingLife {
 public:
  explicit LendingLife(const tarn_policy *policy) {
    tarn_lending_config config{};
    config.policy = policy;
    config.create = [](void *ticks) {
      return reinterpret_cast<void *>(++*static_cast<size_t *>(ticks));
    };
    config.clock = [](void *ticks) -> uint64_t { return ++*static_cast<size_t *>(ticks); };
    config.context = &ticks_;
    config.idle_ms = 1;
    tarn_lending_init(&pool_, &config);
  }
  ~LendingLife() { tarn_lending_destroy(&pool_); }

  // A burst, a decay to a few survivors, and an expiry.
  void Round(size_t size, std::mt19937 &random) {
    while (lent_.size() < size / 10 + 20) lent_.push_back(tarn_lending_get(&pool_, 0));
    std::shuffle(lent_.begin(), lent_.end(), random);
    for (; lent_.size() > 10; lent_.pop_back()) tarn_lending_put(&pool_, lent_.back());
    tarn_lending_expire(&pool_);
    ASSERT_EQ(tarn_lending_check(&pool_), TARN_OK);
  }

  // The docs' figure for each object.
  static size_t resting_bound() { return size_t{10} * 400; }

 private:
  tarn_lending pool_{};
  size_t ticks_ = 0;
  std::vector<void *> lent_;
};

// `make` starts a life on a policy.
template <typename Make>
void Soak(Make make) {
  if (Watched()) GTEST_SKIP() << "a checker adds guard gaps, and delays reuse";
  const size_t rounds = Setting("TARN_SOAK", 1) * std::size(kSizes);
  Meter beneath;
  SmallSources sources(8 * kBurst, beneath.policy());
  tarn_pages pages;
  tarn_pages_init(&pages, nullptr);
  std::vector<const tarn_policy *> policies = sources.policies();
  policies.insert(policies.end(), {nullptr, tarn_pages_policy(&pages)});
  for (const tarn_policy *policy : policies) {
    std::mt19937 random(Setting("TARN_SOAK_SEED", 1));
    Meter meter(policy);
    const auto life = make(meter.policy());
    size_t early_peak = 0;
    size_t early_calls = 0;
    for (size_t round = 1; round <= 10 * rounds; round++) {
      life->Round(kSizes[round % std::size(kSizes)], random);
      ASSERT_LE(meter.bytes, life->resting_bound()) << round;
      if (round != rounds) continue;
      early_peak = meter.peak;
      early_calls = meter.calls;
    }
    EXPECT_EQ(meter.errors, 0U);
    EXPECT_LE(meter.peak, early_peak + early_peak / 4 + 262144);
    EXPECT_LE(meter.calls, 13 * early_calls);
  }
  EXPECT_EQ(beneath.errors, 0U);
}

class PoolSoak : public ::testing::TestWithParam<Kind> {};

TEST_P(PoolSoak, TenTimesAsLongNeedsNoMore) {
  Soak([](const tarn_policy *policy) { return std::make_unique<PoolLife>(GetParam(), policy); });
}

INSTANTIATE_TEST_SUITE_P(, PoolSoak,
                         ::testing::Values(Kind::kFixed, Kind::kSlab, Kind::kComposite,
                                           Kind::kShared, Kind::kRecycling),
                         [](const auto &test) { return NameOf(test.param); });

TEST(ArenaSoak, TenTimesAsLongNeedsNoMore) {
  Soak([](const tarn_policy *policy) { return std::make_unique<ArenaLife>(policy); });
}

TEST(HeapSoak, TenTimesAsLongNeedsNoMore) {
  Soak([](const tarn_policy *policy) { return std::make_unique<HeapLife>(policy); });
}

TEST(LendingSoak, TenTimesAsLongNeedsNoMore) {
  Soak([](const tarn_policy *policy) { return std::make_unique<LendingLife>(policy); });
}

}  // namespace
}  // namespace tarn_testing
