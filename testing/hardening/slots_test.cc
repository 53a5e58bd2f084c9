// Hardened pools of equal objects.
#include <cstring>
#include <functional>
#include <set>

#include "tarn/factory/caching.h"
#include "tarn/pools/fixed.h"
#include "tarn/pools/slab.h"
#include "testing/hardening/hardened.h"
#include "testing/support/any_pool.h"

namespace tarn_testing {
namespace {

class HardenedSlots : public ::testing::TestWithParam<Kind> {
 protected:
  void TearDown() override {
    EXPECT_EQ(pool_->Check(), TARN_OK);
    pool_->Destroy();
    EXPECT_EQ(policy_.TakeError(), TARN_OK);
  }

  void Start(size_t size, size_t max = 0, size_t align = 0, size_t max_idle = 0) {
    pool_->Destroy();
    pool_->callbacks.track = false;
    PoolOptions options;
    options.policy = policy_.policy();
    options.size = size;
    options.align = align;
    options.max = max == 0 && GetParam() == Kind::kFixed ? 100000 : max;
    options.max_idle = max_idle;
    options.more_parts.clear();
    ASSERT_EQ(pool_->Init(options), TARN_OK);
  }

  char *Get() { return static_cast<char *>(pool_->Get()); }
  static bool Keeps() { return GetParam() == Kind::kComposite; }

  HardenedPolicy policy_;
  std::unique_ptr<AnyPool> pool_ = AnyPool::Make(GetParam());
};

INSTANTIATE_TEST_SUITE_P(, HardenedSlots,
                         ::testing::Values(Kind::kFixed, Kind::kSlab, Kind::kComposite,
                                           Kind::kShared),
                         [](const auto &test) { return NameOf(test.param); });

TEST_P(HardenedSlots, APutFindsEachByteOfEitherCanaryAndChangesNothing) {
  for (const size_t size : {1, 7, 8, 21, 64, 1000}) {
    for (const size_t align : {0, 1, 256}) {
      Start(size, 3, align);
      const std::vector<char *> objects = {Get(), Get(), Get()};
      for (char *object : objects) {
        std::memset(object, 1, size);
        for (ptrdiff_t beyond = -16; beyond < 16; beyond++) {
          const ptrdiff_t offset = beyond < 0 ? beyond : static_cast<ptrdiff_t>(size) + beyond;
          object[offset] = 0;
          ASSERT_EQ(pool_->Put(object), TARN_CORRUPT) << size << " " << offset;
          ASSERT_TRUE(policy_.Saw(beyond < 0 ? "underflow" : "overflow", object, offset));
          ASSERT_TRUE(pool_->Owns(object));
        }
        EXPECT_EQ(policy_.last().size, size);
        EXPECT_EQ(pool_->Put(object), TARN_OK);
      }
    }
  }
}

TEST_P(HardenedSlots, WhicheverCallComesFirstReportsTheDamageOnce) {
  std::vector<std::function<void()>> calls = {[&] { pool_->Reset(); }, [&] { pool_->Destroy(); },
                                              [&] { EXPECT_EQ(pool_->Check(), TARN_CORRUPT); }};
  if (GetParam() != Kind::kFixed) calls.emplace_back([&] { pool_->Trim(); });
  for (const auto &call : calls) {
    for (const ptrdiff_t offset : {-1, 5, 40}) {
      Start(40);
      char *object = Get();
      if (offset == 5) pool_->Put(object);
      object[offset] ^= 1;
      call();
      const char *reason = offset < 0 ? "underflow" : offset == 5 ? "write after put" : "overflow";
      EXPECT_TRUE(policy_.Saw(reason, object, offset == 5 && Keeps() ? 0 : offset));
      EXPECT_NE(policy_.last().got_at, nullptr);
      EXPECT_EQ(policy_.last().put_at != nullptr, offset == 5);
      EXPECT_EQ(pool_->Check(), TARN_OK);
    }
  }
}

TEST_P(HardenedSlots, AGetThatFindsAWriteAfterPutFailsAndThenWorks) {
  for (ptrdiff_t offset = 0; offset < 21; offset++) {
    Start(21, 2);
    void *objects[] = {Get(), Get()};
    char *stale = static_cast<char *>(objects[1]);
    ASSERT_EQ(pool_->PutMany(objects, 2), TARN_OK);
    stale[offset] ^= 1;
    EXPECT_EQ(pool_->GetMany(objects, 2), TARN_CORRUPT);
    EXPECT_TRUE(policy_.Saw("write after put", stale, Keeps() ? 0 : offset));
    EXPECT_EQ(pool_->Stats().live, 0U);
    stale[offset] ^= 1;
    EXPECT_EQ(Get(), nullptr);
    EXPECT_EQ(policy_.TakeError(), TARN_CORRUPT);
    EXPECT_EQ(pool_->GetMany(objects, 2), TARN_OK);
  }
}

TEST_P(HardenedSlots, APutOfManyWithOneDamagedPutsNone) {
  Start(16);
  void *objects[] = {Get(), Get(), Get()};
  static_cast<char *>(objects[2])[16] = 0;
  EXPECT_EQ(pool_->PutMany(objects, 3), TARN_CORRUPT);
  EXPECT_TRUE(policy_.Saw("overflow", static_cast<char *>(objects[2]), 16));
  EXPECT_EQ(pool_->Stats().live, 3U);
}

TEST_P(HardenedSlots, AnOverflowThatRunsOverLaterObjectsIsBlamedOnTheFirstAndOnce) {
  for (size_t put = 0; put < 3; put++) {
    Start(32, 3, 8);
    char *objects[] = {Get(), Get(), Get()};
    std::memset(objects[0], 0, static_cast<size_t>(objects[2] - objects[0]) + 8);
    EXPECT_EQ(pool_->Put(objects[put]), TARN_CORRUPT);
    EXPECT_TRUE(policy_.Saw("overflow", objects[0], 32));
    for (char *object : objects) EXPECT_EQ(pool_->Put(object), TARN_OK);
  }
}

TEST_P(HardenedSlots, APutWipesTheObjectUnlessItKeepsItsContents) {
  Start(100);
  char *object = Get();
  std::memset(object, 's', 100);
  pool_->Put(object);
  EXPECT_EQ(std::string(object, 100), std::string(100, Keeps() ? 's' : kFill));
}

TEST_P(HardenedSlots, ASlotWaitsItsTurnAndRefusesAStalePutMeanwhile) {
  Start(64);
  char *stale = Get();
  pool_->Put(stale);
  std::set<void *> seen;
  size_t waited = 0;
  for (size_t i = 0; i < 50000; i++) {
    char *object = Get();
    if (object == stale && waited == 0) waited = i;
    if (i == 4000) {
      EXPECT_EQ(pool_->Put(stale), TARN_DOUBLE_PUT);
      EXPECT_EQ(policy_.TakeError(), TARN_DOUBLE_PUT);
      EXPECT_NE(policy_.last().put_at, nullptr);
    }
    seen.insert(object);
    pool_->Put(object);
  }
  EXPECT_GT(waited, 5000U);
  EXPECT_LT(seen.size() * 128, size_t{1} << 20);
  if (GetParam() != Kind::kFixed) {
    EXPECT_LT(pool_->Stats().peak_bytes_held, size_t{1400} << 10);
  }
}

TEST_P(HardenedSlots, ABoundedPoolStillGivesItsFullCapacity) {
  Start(48, 300);
  for (int round = 0; round < 3; round++) {
    std::set<void *> objects;
    while (void *object = Get()) objects.insert(object);
    EXPECT_EQ(policy_.TakeError(), TARN_FULL);
    EXPECT_EQ(objects.size(), 300U);
    for (void *object : objects) pool_->Put(object);
  }
}

TEST_P(HardenedSlots, ASlabIsNotGivenBackWithDamageInIt) {
  Start(64, 0, 0, 32 << 10);
  std::vector<char *> objects(5000);
  for (char *&object : objects) object = Get();
  pool_->Put(objects[0]);
  objects[0][0] ^= 1;
  for (size_t i = 1; i < objects.size(); i++) ASSERT_EQ(pool_->Put(objects[i]), TARN_OK);
  EXPECT_EQ(pool_->Check(), TARN_CORRUPT);
  EXPECT_TRUE(policy_.Saw("write after put", objects[0], 0));
}

TEST_P(HardenedSlots, ADetailedDumpCountsTheLiveObjects) {
  Start(10);
  for (int i = 0; i < 7; i++) Get();
  pool_->Put(Get());
  EXPECT_NE(pool_->Dump(TARN_DUMP_DETAILED).find("7 live, 70 bytes, got at /"), std::string::npos);
  EXPECT_NE(pool_->Dump(TARN_DUMP_DETAILED | TARN_DUMP_JSON)
                .find(R"("got_at":[{"live":7,"live_bytes":70,"file":"/)"),
            std::string::npos);
  EXPECT_EQ(pool_->Dump(TARN_DUMP_BRIEF).find("got at"), std::string::npos);
}

template <size_t kCount>
void GetAtManySites(tarn_slab *pool) {
  if constexpr (kCount != 0) {
    *static_cast<volatile char *>(tarn_slab_get(pool)) = 1;
    GetAtManySites<kCount - 1>(pool);
  }
}

TEST(HardenedDump, ListsEachOfManySitesOnce) {
  HardenedPolicy policy;
  tarn_slab pool;
  const tarn_slab_config config{"sites", policy.policy(), 3, 0, 0, 0, 0, 0};
  ASSERT_EQ(tarn_slab_init(&pool, &config), TARN_OK);
  GetAtManySites<70>(&pool);
  std::string dump;
  tarn_slab_dump_to(&pool, TARN_DUMP_DETAILED, AppendTo, &dump);
  size_t rows = 0;
  for (size_t at = 0; (at = dump.find("\n1 live, 3 bytes", at + 1)) != std::string::npos;) rows++;
  EXPECT_EQ(rows, 70U);
  tarn_slab_destroy(&pool);
}

TEST(HardenedComposite, HasCanariesBetweenPartsAndLetsExposedBytesChange) {
  HardenedPolicy policy;
  const tarn_component parts[] = {{5, 1}, {16, 8}};
  tarn_composite_config config{};
  config.policy = policy.policy();
  config.components = parts;
  config.component_count = 2;
  config.max = 1;
  tarn_composite pool;
  ASSERT_EQ(tarn_composite_init(&pool, &config), TARN_OK);
  char *object = static_cast<char *>(tarn_composite_get(&pool));
  object[5] = 0;
  EXPECT_EQ(tarn_composite_put(&pool, object), TARN_CORRUPT);
  EXPECT_TRUE(policy.Saw("overflow of a part", object, 5));
  char *link = static_cast<char *>(tarn_composite_part(&pool, object, 1));
  EXPECT_EQ(tarn_composite_put(&pool, object), TARN_OK);
  tarn_composite_expose(&pool, link, 8);
  link[0] ^= 1;
  EXPECT_EQ(tarn_composite_claim(&pool, object), TARN_OK);
  tarn_composite_destroy(&pool);
  EXPECT_EQ(policy.TakeError(), TARN_OK);
}

TEST(HardenedFixed, KeepsItsCapacityOnAnyStorageAndGuardsWhatThereIsRoomFor) {
  constexpr size_t kCapacity = 9;
  alignas(64) static char storage[4096];
  for (const size_t size : {1, 8, 20, 64}) {
    for (const size_t align : {0, 1, 16}) {
      const size_t ample = TARN_FIXED_HARDENED_STORAGE_SIZE(size, align, kCapacity);
      const size_t least = TARN_FIXED_STORAGE_SIZE(size, align, kCapacity);
      for (size_t bytes = ample; bytes >= least; bytes -= 7) {
        HardenedPolicy policy;
        char *start = storage + bytes % 64;
        const tarn_fixed_config config{"",        policy.policy(), size,  align,
                                       kCapacity, start,           bytes, nullptr};
        tarn_fixed pool;
        ASSERT_EQ(tarn_fixed_init(&pool, &config), TARN_OK);
        void *objects[kCapacity];
        for (int round = 0; round < 2; round++) {
          ASSERT_EQ(tarn_fixed_get_many(&pool, objects, kCapacity), TARN_OK);
          for (void *object : objects) {
            ASSERT_TRUE(IsInside(std::memset(object, 1, size), size, start, bytes));
          }
          ASSERT_EQ(tarn_fixed_put_many(&pool, objects, kCapacity), TARN_OK);
        }
        char *stale = static_cast<char *>(objects[3]);
        const ptrdiff_t offset = bytes == ample ? static_cast<ptrdiff_t>(size) + 15 : 0;
        stale[offset] = 0;
        tarn_fixed_destroy(&pool);
        ASSERT_TRUE(policy.Saw("", stale, offset));
        ASSERT_TRUE(bytes != ample || policy.last().got_at != nullptr);
      }
    }
  }
}

TEST(HardenedFixed, AClaimOfAnUntouchedSlotLeavesThoseBeforeItInOrder) {
  HardenedPolicy policy;
  const tarn_fixed_config config{"", policy.policy(), 32, 0, 5, nullptr, 0, nullptr};
  tarn_fixed pool;
  ASSERT_EQ(tarn_fixed_init(&pool, &config), TARN_OK);
  char *first = static_cast<char *>(tarn_fixed_get(&pool));
  const ptrdiff_t stride = static_cast<char *>(tarn_fixed_get(&pool)) - first;
  EXPECT_EQ(tarn_fixed_claim(&pool, first + 4 * stride), TARN_OK);
  EXPECT_EQ(tarn_fixed_check(&pool), TARN_OK);
  EXPECT_EQ(tarn_fixed_get(&pool), first + 2 * stride);
  EXPECT_EQ(tarn_fixed_destroy(&pool), 4U);
  EXPECT_EQ(policy.TakeError(), TARN_OK);
}

// How many gets it takes for a slot to come back.
size_t WaitOf(const tarn_policy *policy) {
  tarn_slab pool;
  const tarn_slab_config config{"", policy, 64, 0, 0, 0, 0, 0};
  tarn_slab_init(&pool, &config);
  void *first = tarn_slab_get(&pool);
  size_t gets = 0;
  for (void *object = first; gets == 0 || object != first; gets++) {
    tarn_slab_put(&pool, object);
    object = tarn_slab_get(&pool);
  }
  tarn_slab_destroy(&pool);
  return gets;
}

TEST(HardenedPolicy, ItsQuarantineAppliesOverAndUnderAFactoryAndOnlyToItsPools) {
  HardenedPolicy small(20000);
  const size_t wait = WaitOf(small.policy());
  EXPECT_TRUE(wait > 90 && wait < 160) << wait;
  EXPECT_EQ(WaitOf(nullptr), 1U);
  tarn_caching factory;
  tarn_caching_config config{};
  config.policy = small.policy();
  ASSERT_EQ(tarn_caching_init(&factory, &config), TARN_OK);
  EXPECT_EQ(WaitOf(tarn_caching_policy(&factory)), wait);
  tarn_hardened over;
  const tarn_hardened_config larger{tarn_caching_policy(&factory), 200000};
  tarn_hardened_init(&over, &larger);
  EXPECT_GT(WaitOf(tarn_hardened_policy(&over)), 8 * wait);
  EXPECT_EQ(tarn_caching_destroy(&factory), 0U);
  const HardenedProcess process;
  EXPECT_GT(WaitOf(nullptr), 5000U);
}

}  // namespace
}  // namespace tarn_testing
