// What the pools hold over a long life, in bytes and in calls to the policy.
#include <map>

#include "testing/footprint/small_sources.h"
#include "testing/support/meter.h"
#include "testing/support/pool_fixture.h"

namespace tarn_testing {
namespace {

class Footprint : public PoolFixture {
 protected:
  void SetUp() override {
    PoolFixture::SetUp();
    if (Watched()) GTEST_SKIP() << "a checker adds guard gaps, and delays reuse";
    options_.size = 64;
    options_.more_parts.clear();
    pool_->callbacks.track = false;
  }

  void TearDown() override { pool_->Destroy(); }

  void StartOn(const tarn_policy *policy) {
    pool_->Destroy();
    options_.policy = policy;
    ASSERT_EQ(pool_->Init(options_), TARN_OK);
  }

  // Leaves 300 of 300,000 objects, chosen at random.
  std::vector<void *> LeaveSurvivors() {
    std::vector<void *> objects = Shuffled(Get(300000));
    for (; objects.size() > 300; objects.pop_back()) pool_->Put(objects.back());
    return objects;
  }

  size_t Dumped(const std::string &key) { return NumberIn(pool_->Dump(TARN_DUMP_JSON), key); }

  Meter meter_;
};

using Growing = Footprint;

TEST_P(Growing, AfterATrimSparseSlabsDrain) {
  for (const bool put_first : {true, false}) {
    StartOn(meter_.policy());
    std::vector<void *> survivors = LeaveSurvivors();
    pool_->Trim();
    ASSERT_GT(meter_.bytes, 10000000U);
    for (void *&object : survivors) {
      if (put_first) Put({object});
      void *replacement = pool_->Get();
      if (!put_first) Put({object});
      object = replacement;
    }
    ASSERT_EQ(pool_->Check(), TARN_OK);
    pool_->Trim();
    EXPECT_LT(meter_.bytes, 700000U);
  }
}

TEST_P(Growing, ADrainingSlabStillCatchesEveryBadPut) {
  StartOn(meter_.policy());
  const std::vector<void *> survivors = LeaveSurvivors();
  pool_->Trim();
  for (void *object : survivors) {
    ASSERT_TRUE(pool_->Owns(object));
    ASSERT_EQ(pool_->Put(object), TARN_OK);
    ASSERT_EQ(pool_->Put(object), TARN_DOUBLE_PUT);
  }
}

TEST_P(Growing, OneLargeRequestLeavesNoMoreThanSingleGetsWould) {
  std::vector<void *> objects(200000);
  for (const size_t kept : {size_t{0}, objects.size() - 1}) {
    std::map<int, size_t> held;
    for (const int way : {0, 1, 2}) {
      StartOn(meter_.policy());
      if (way == 1) pool_->GetMany(objects.data(), objects.size());
      if (way == 2) pool_->Reserve(objects.size());
      if (way != 1) objects = Get(objects.size());
      objects[kept] = nullptr;
      ASSERT_EQ(pool_->PutMany(objects.data(), objects.size()), TARN_OK);
      pool_->Trim();
      held[way] = meter_.bytes;
    }
    EXPECT_LE(held[1], held[0]);
    EXPECT_LE(held[2], held[0]);
  }
}

TEST_P(Growing, ALargeRequestThatFailsMidwayChangesNothing) {
  Fault fault(2000000);
  StartOn(fault.policy());
  Get(10);
  const tarn_stats before = pool_->Stats();
  EXPECT_EQ(pool_->Reserve(40000), TARN_NO_MEMORY);
  EXPECT_EQ(fault.TakeError(), TARN_NO_MEMORY);
  EXPECT_EQ(pool_->Stats().capacity, before.capacity);
  EXPECT_EQ(fault.totals().bytes, before.bytes_held);
  const size_t requests = fault.totals().requests;
  EXPECT_EQ(pool_->Reserve(SIZE_MAX / 1024), TARN_NO_MEMORY);
  EXPECT_LT(fault.totals().requests, requests + 30);
  pool_->Destroy();
}

TEST_P(Growing, FillsARegionOrABudget) {
  options_.size = 32;
  // The shared pool's caches need some of it.
  const size_t aside = Is(Kind::kShared) ? 8192 : 0;
  for (size_t bytes = size_t{48} * 1024; bytes <= size_t{500} * 1024; bytes += bytes / 7) {
    SmallSources sources(bytes, meter_.policy());
    for (const tarn_policy *policy : sources.policies()) {
      StartOn(policy);
      meter_.errors = 0;
      while (pool_->Get() != nullptr) continue;
      EXPECT_EQ(meter_.errors, 1U);
      EXPECT_EQ(pool_->Check(), TARN_OK);
      EXPECT_GE(pool_->Destroy() * 32, (bytes - aside - aside * bytes / 200000) * 9 / 10) << bytes;
    }
  }
}

TEST_P(Growing, StrictAlignmentCostsLittleInAPoolOfMany) {
  for (const size_t grow : {0U, 1U}) {
    for (const size_t size : {size_t{1} << 17, size_t{1} << 21}) {
      options_.size = options_.align = size;
      options_.grow = grow;
      StartOn(meter_.policy());
      for (size_t count = 1; count <= 500; count++) {
        ASSERT_TRUE(IsAligned(pool_->Get(), size));
        if (count < 400) continue;
        ASSERT_LT(meter_.bytes, count * size / 100 * 115) << count;
      }
    }
  }
}

// The sentence in docs/slab.md.
TEST_P(Growing, HoldsItsPeakAndOneSlab) {
  for (const size_t size : {8U, 200U, 5000U}) {
    options_.size = size;
    StartOn(meter_.policy());
    for (size_t count = 1; count * size < 3000000; count++) {
      pool_->Get();
      const size_t needed = count * size + count * 9 / 8;
      const size_t slab = std::min<size_t>(4 * needed, 262144);
      ASSERT_LE(meter_.bytes, (needed + slab) * 103 / 100 + (Is(Kind::kShared) ? 40960 : 4096))
          << count;
    }
  }
}

TEST_P(Growing, ADumpSaysHowFullTheSlabsAre) {
  options_.grow = 100;
  StartOn(meter_.policy());
  const std::vector<void *> objects = Get(400);
  for (size_t i = 0; i < 300; i++) {
    if (i < 190 || i >= 280) pool_->Put(objects[i]);
  }
  EXPECT_EQ(Dumped("live"), 190U);
  EXPECT_EQ(Dumped("live_bytes"), 190 * 64U);
  EXPECT_EQ(Dumped("bytes_held"), meter_.bytes);
  for (const char *kind : {"empty", "sparse", "dense", "full"}) EXPECT_EQ(Dumped(kind), 1U) << kind;
}

TARN_TEST_KINDS(Growing, Kind::kSlab, Kind::kComposite, Kind::kShared);

using Trimming = Footprint;

TEST_P(Trimming, ADumpForetellsATrimExactly) {
  StartOn(meter_.policy());
  std::vector<void *> objects = Get(60000);
  for (const size_t left : {60000U, 50000U, 2000U, 3U, 0U}) {
    for (; objects.size() > left; objects.pop_back()) pool_->Put(objects.back());
    const size_t foretold = Dumped("trimmable");
    EXPECT_EQ(pool_->Trim(), foretold) << left;
  }
}

TARN_TEST_KINDS(Trimming, Kind::kSlab, Kind::kComposite, Kind::kShared, Kind::kRecycling);

using Dumping = Footprint;

TEST_P(Dumping, WritesATableOrJsonWithTheNameAsText) {
  EXPECT_EQ(Dumped("capacity"), 0U);
  options_.name = "100%s\n";
  options_.max = 10;
  StartOn(meter_.policy());
  Get(3);
  const std::string table = pool_->Dump(TARN_DUMP_BRIEF);
  EXPECT_EQ(table.rfind("pool         kind             live   capacity live_bytes bytes_held", 0),
            0U)
      << table;
  EXPECT_NE(table.find("\n100%s\\u000a  " + std::string(NameOf(GetParam()))), std::string::npos)
      << table;
  EXPECT_EQ(table.find('\n'), table.size() / 2 - 1) << "the columns line up";
  EXPECT_EQ(Dumped("live"), 3U);
}

TARN_TEST_KINDS(Dumping, Kind::kFixed, Kind::kSlab, Kind::kComposite, Kind::kShared,
                Kind::kRecycling);

using Recycling = Footprint;

// The sentence in docs/recycling.md.
TEST_P(Recycling, AfterATrimTheRecordsAreInProportionAndInOrder) {
  StartOn(meter_.policy());
  const std::vector<void *> all = Get(100000);
  EXPECT_LE(meter_.bytes, 52 * all.size());
  std::vector<void *> survivors;
  for (size_t i = 0; i < all.size(); i++) {
    i % 333 == 0 || i == 512 || i == 513 ? survivors.push_back(all[i]) : Put({all[i]});
  }
  pool_->Trim();
  EXPECT_LE(meter_.bytes, 300 * survivors.size());
  EXPECT_EQ(pool_->Live(), survivors);
  // New objects take the lowest indices, among the survivors.
  const std::vector<void *> added = Get(2000);
  const std::vector<void *> live = pool_->Live();
  EXPECT_EQ(live[1], added[0]);
  for (const size_t index : {333U, 512U, 513U, 1998U}) EXPECT_EQ(live[index], all[index]);
  EXPECT_EQ(pool_->Check(), TARN_OK);
}

TARN_TEST_KINDS(Recycling, Kind::kRecycling);

}  // namespace
}  // namespace tarn_testing
