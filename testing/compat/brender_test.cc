#include <brender.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <climits>
#include <cstring>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "testing/support/default_errors.h"

namespace tarn_testing {
namespace {

// Two allocators that align to 4 bytes only.
template <int kId>
struct Heap {
  static inline std::map<void *, br_uint_8> blocks;
  static inline int fail_in = 0;

  static void *Allocate(br_size_t size, br_uint_8 type) {
    if (fail_in != 0 && --fail_in == 0) return nullptr;
    auto *start = static_cast<char *>(malloc(size + 4));
    return blocks.emplace(start + 4, type).first->first;
  }

  static void Free(void *block) {
    ASSERT_EQ(blocks.erase(block), 1U);
    free(static_cast<char *>(block) - 4);
  }

  static inline br_allocator allocator{nullptr, Allocate, Free, nullptr, nullptr};
};

class Brender : public ::testing::Test {
 protected:
  void SetUp() override { standard_ = BrAllocatorSet(&Heap<0>::allocator); }
  void TearDown() override {
    BrPoolFree(pool_);
    BrAllocatorSet(nullptr);
    EXPECT_EQ(Heap<0>::blocks.size() + Heap<1>::blocks.size(), 0U);
  }

  br_allocator *standard_ = nullptr;
  br_pool *pool_ = nullptr;
};

TEST_F(Brender, StartsWithItsFieldsSetAndNoChunk) {
  for (const auto &[asked, given] : std::map<int, br_uint_32>{{0, 8}, {1, 8}, {8, 8}, {21, 24}}) {
    br_pool *pool = BrPoolAllocate(asked, 3, 200);
    EXPECT_TRUE(pool->free == nullptr && pool->block_size == given && pool->chunk_size == 3 &&
                pool->mem_type == 200);
    for (const auto &[block, type] : Heap<0>::blocks) EXPECT_EQ(type, BR_MEMORY_POOL);
    EXPECT_EQ(BrResClass(pool), BR_MEMORY_POOL);
    EXPECT_EQ(BrResSize(pool), sizeof(br_pool));
    EXPECT_EQ(BrResSizeTotal(pool), BrResSize(pool));
    BrPoolBlockAllocate(pool);
    EXPECT_GT(BrResSizeTotal(pool), BrResSize(pool) + 3 * given);
    EXPECT_TRUE(std::any_of(Heap<0>::blocks.begin(), Heap<0>::blocks.end(),
                            [](auto &block) { return block.second == 200; }));
    BrResFree(pool);
  }
}

TEST_F(Brender, GrowsByChunksAndReusesTheLastFreedFirst) {
  pool_ = BrPoolAllocate(24, 3, BR_MEMORY_APPLICATION);
  std::vector<char *> blocks;
  for (int i = 0; i < 30; i++) {
    const void *named = pool_->free;
    EXPECT_EQ(named == nullptr, i % 3 == 0);
    auto *block = blocks.emplace_back(static_cast<char *>(BrPoolBlockAllocate(pool_)));
    EXPECT_TRUE(named == nullptr || named == block);
    EXPECT_EQ(reinterpret_cast<uintptr_t>(block) % 16, 0U);
    EXPECT_EQ(std::count(block + 8, block + 24, 0), 16);
  }
  for (const int i : {4, 20, 5}) BrPoolBlockFree(pool_, blocks[i]);
  for (const int i : {5, 20, 4}) EXPECT_EQ(BrPoolBlockAllocate(pool_), blocks[i]);
  BrPoolBlockFree(pool_, blocks[9]);
  const br_uint_32 held = BrResSizeTotal(pool_);
  BrPoolEmpty(pool_);
  EXPECT_EQ(MisuseIn([&] { BrPoolBlockFree(pool_, blocks[0]); }), TARN_DOUBLE_PUT);
  std::set<char *> again;
  while (pool_->free != nullptr) again.insert(static_cast<char *>(BrPoolBlockAllocate(pool_)));
  EXPECT_EQ(again, std::set<char *>(blocks.begin(), blocks.end()));
  EXPECT_EQ(BrResSizeTotal(pool_), held);
}

TEST_F(Brender, ReportsBadFreesAndChangesNothing) {
  pool_ = BrPoolAllocate(32, 2, 1);
  auto *block = static_cast<char *>(BrPoolBlockAllocate(pool_));
  const void *next = pool_->free;
  BrPoolBlockFree(pool_, nullptr);
  EXPECT_EQ(MisuseIn([&] { BrPoolBlockFree(pool_, block + 8); }), TARN_NOT_OWNED);
  EXPECT_EQ(MisuseIn([&] { BrPoolBlockFree(pool_, pool_->free); }), TARN_DOUBLE_PUT);
  EXPECT_EQ(pool_->free, next);
  std::vector<void *> not_a_pool(1000);
  EXPECT_EQ(MisuseIn([&] { BrResFree(not_a_pool.data()); }), TARN_NOT_OWNED);
  EXPECT_DEATH(BrPoolBlockFree(pool_, &next), "br_pool.*TARN_NOT_OWNED");
  BrPoolEmpty(nullptr);
  BrPoolBlockFree(nullptr, block);
  EXPECT_EQ(BrPoolBlockAllocate(nullptr), nullptr);
  EXPECT_EQ(BrResClass(nullptr) + BrResSize(nullptr) + BrResSizeTotal(nullptr), 0U);
}

TEST_F(Brender, FailureReturnsNull) {
  for (const auto &[size, count] : std::vector<std::pair<int, int>>{
           {-1, 1}, {-7, 1}, {8, 0}, {8, -1}, {INT_MAX, INT_MAX}, {65536, 65536}}) {
    EXPECT_EQ(BrPoolAllocate(size, count, 1), nullptr);
  }
  Heap<0>::fail_in = 1;
  EXPECT_EQ(BrPoolAllocate(8, 1, 1), nullptr);
  pool_ = BrPoolAllocate(8, 1, 1);
  // The second chunk takes an index as well.
  for (const int k : {1, 0, 1, 2, 0}) {
    const br_uint_32 held = BrResSizeTotal(pool_);
    Heap<0>::fail_in = k;
    EXPECT_EQ(BrPoolBlockAllocate(pool_) == nullptr, k != 0);
    EXPECT_EQ(BrResSizeTotal(pool_) == held, k != 0);
  }
}

TEST_F(Brender, MemoryGoesBackToTheAllocatorThatGaveIt) {
  pool_ = BrPoolAllocate(8, 1, 1);
  BrPoolBlockAllocate(pool_);
  EXPECT_EQ(BrAllocatorSet(&Heap<1>::allocator), &Heap<0>::allocator);
  BrPoolBlockAllocate(pool_);
  EXPECT_FALSE(Heap<1>::blocks.empty());
  BrAllocatorSet(nullptr);
  EXPECT_NE(BrPoolBlockAllocate(pool_), nullptr);
  EXPECT_EQ(BrAllocatorSet(nullptr), standard_);
  EXPECT_TRUE(standard_->align(1) >= 8 && standard_->inquire(1) == 0);
}

}  // namespace
}  // namespace tarn_testing
