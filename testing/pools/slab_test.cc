#include "tarn/pools/slab.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <vector>

#include "tarn/factory/policies.h"
#include "testing/support/fault.h"

namespace tarn_testing {
namespace {

TEST(Slab, BookkeepingIsAByteABitAndOnePercentAtAMillionObjects) {
  if (Watched()) GTEST_SKIP() << "a checker adds guard gaps";
  for (const size_t grow : {0U, 1U, 100U}) {
    Fault fault;
    const tarn_slab_config config{"slab", fault.policy(), 64, 0, 0, grow, 0, 0};
    tarn_slab pool;
    ASSERT_EQ(tarn_slab_init(&pool, &config), TARN_OK);
    EXPECT_EQ(fault.totals().requests, 0U);
    for (int i = 0; i < 1000000; i++) tarn_slab_get(&pool);
    EXPECT_LT(fault.totals().bytes, 65125000U + 640000U) << grow;
    EXPECT_EQ(tarn_slab_destroy(&pool), 1000000U);
  }
}

// The most cells that a lookup, of any pointer, can have to visit.
size_t LongestProbe(const tarn_impl_table &table) {
  size_t longest = 0;
  size_t length = 0;
  for (size_t i = 0; i < size_t{1} << table.cell_bits; i++) {
    length = tarn_impl_table_cells(&table)[i] != nullptr ? length + 1 : 0;
    longest = std::max(longest, length);
  }
  return longest;
}

TEST(Slab, FindingASlabDoesNotGetHarderWithTenThousandOfThem) {
  if (Watched()) GTEST_SKIP() << "a checker would shadow gigabytes";
  const tarn_slab_config config{"slab", nullptr, 150000, 0, 0, 0, 0, 0};
  tarn_slab pool;
  ASSERT_EQ(tarn_slab_init(&pool, &config), TARN_OK);
  std::vector<void *> objects;
  for (const size_t slabs : {10U, 10000U}) {
    while (objects.size() < slabs) objects.push_back(tarn_slab_get(&pool));
    ASSERT_GE(tarn_slab_stats(&pool).blocks, slabs);
    EXPECT_LE(LongestProbe(*pool.impl.store.directory.table), 64U);
  }
  for (void *object : objects) ASSERT_EQ(tarn_slab_put(&pool, object), TARN_OK);
  EXPECT_EQ(tarn_slab_check(&pool), TARN_OK);
  EXPECT_EQ(tarn_slab_destroy(&pool), 0U);
}

// A put is inline only if the guess is right.
TEST(Slab, NearlyEveryGuessIsRightAndAWrongOneIsMended) {
  if (Watched()) GTEST_SKIP() << "a watched pool has no inline path";
  std::vector<char> storage(size_t{16} << 20);
  const tarn_region_config region_config{nullptr, nullptr, storage.data(), storage.size()};
  tarn_region region;
  ASSERT_EQ(tarn_region_init(&region, &region_config), TARN_OK);
  const tarn_slab_config config{"slab", tarn_region_policy(&region), 48, 0, 0, 0, 0, 0};
  tarn_slab pool;
  ASSERT_EQ(tarn_slab_init(&pool, &config), TARN_OK);
  const tarn_impl_store &store = pool.impl.store;
  const auto is_guessed = [&](void *object) {
    return *tarn_impl_guess(&store.guesses, object) ==
           tarn_impl_directory_find(&store.directory, object);
  };
  std::vector<void *> objects(200000);
  for (void *&object : objects) object = tarn_slab_get(&pool);
  EXPECT_GT(std::count_if(objects.begin(), objects.end(), is_guessed), 198000);
  for (void *object : objects) {
    ASSERT_EQ(tarn_slab_put(&pool, object), TARN_OK);
    ASSERT_TRUE(is_guessed(object));
  }
  tarn_slab_destroy(&pool);
  tarn_region_destroy(&region);
}

TEST(Slab, ATrimShrinksTheTablesToo) {
  Fault fault;
  const tarn_slab_config config{"slab", fault.policy(), 512, 0, 0, 0, 0, 0};
  tarn_slab pool;
  ASSERT_EQ(tarn_slab_init(&pool, &config), TARN_OK);
  std::vector<void *> objects(40000);
  for (void *&object : objects) object = tarn_slab_get(&pool);
  ASSERT_EQ(tarn_slab_put_many(&pool, &objects[6], objects.size() - 6), TARN_OK);
  tarn_slab_trim(&pool);
  EXPECT_LT(fault.totals().bytes, 16384U);
  EXPECT_EQ(tarn_slab_check(&pool), TARN_OK);
  EXPECT_EQ(tarn_slab_destroy(&pool), 6U);
}

#ifndef NDEBUG
TEST(Slab, TheTestsHaveTheLibrarysAssertionsOn) {
  tarn_impl_slots empty{};
  EXPECT_DEATH(tarn_impl_stack_pop(&empty), "top < 0");
}
#endif

TEST(Slab, ReservedGetsDoNotCallThePolicy) {
  Fault fault;
  const tarn_slab_config config{"slab", fault.policy(), 40, 0, 0, 0, 0, 0};
  tarn_slab pool;
  ASSERT_EQ(tarn_slab_init(&pool, &config), TARN_OK);
  tarn_slab_get(&pool);
  ASSERT_EQ(tarn_slab_reserve(&pool, 50000), TARN_OK);
  const size_t requests = fault.totals().requests;
  for (int i = 0; i < 50000; i++) ASSERT_NE(tarn_slab_get(&pool), nullptr);
  EXPECT_EQ(fault.totals().requests, requests);
  tarn_slab_destroy(&pool);
  EXPECT_EQ(tarn_slab_init(&pool, nullptr), TARN_BAD_CONFIG);
}

}  // namespace
}  // namespace tarn_testing
