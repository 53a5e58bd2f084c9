// The adapters under TARN_HARDEN=1. Their errors go to the default policy, which aborts.
#include <brender.h>
#include <complib/cl_pool.h>
#include <pjlib.h>

#include <cstring>

#include "tarn/compat/pool.hpp"
#include "testing/hardening/hardened.h"

namespace tarn_testing {
namespace {

class HardenedAdapters : public ::testing::Test {
  HardenedProcess process_;
};

TEST_F(HardenedAdapters, ComplibHasCanariesAndAChecksum) {
  cl_pool_t pool;
  ASSERT_EQ(cl_pool_init(&pool, 4, 0, 4, 32, nullptr, nullptr, nullptr), CL_SUCCESS);
  char *object = static_cast<char *>(std::memset(cl_pool_get(&pool), 'k', 32));
  EXPECT_DEATH((object[32] = 0, cl_pool_put(&pool, object)), "cl_qcpool.*overflow.*got at");
  cl_pool_put(&pool, object);
  EXPECT_DEATH((object[3] = 0, cl_pool_get(&pool)), "write after put.*got at.*put at");
  EXPECT_DEATH((object[3] = 0, cl_pool_destroy(&pool)), "write after put");
  EXPECT_EQ(static_cast<char *>(cl_pool_get(&pool))[31], 'k');
  cl_pool_destroy(&pool);
}

TEST_F(HardenedAdapters, BRenderHasCanariesAndWipes) {
  br_pool *pool = BrPoolAllocate(32, 4, BR_MEMORY_APPLICATION);
  char *block = static_cast<char *>(std::memset(BrPoolBlockAllocate(pool), 's', 32));
  EXPECT_DEATH((block[-1] = 0, BrPoolBlockFree(pool, block)), "br_pool.*underflow, at offset -1 ");
  EXPECT_DEATH((block[32] = 0, BrPoolEmpty(pool)), "overflow, at offset 32 ");
  BrPoolBlockFree(pool, block);
  EXPECT_TRUE(IsFilled(block + sizeof(void *), 32 - sizeof(void *)));
  EXPECT_DEATH((block[20] = 0, BrPoolBlockAllocate(pool)), "write after put.*put at");
  EXPECT_EQ(BrPoolBlockAllocate(pool), block);
  BrPoolFree(pool);
}

TEST_F(HardenedAdapters, PjlibHasCanariesAndVerifiesItsFirstBlock) {
  pj_caching_pool factory;
  pj_caching_pool_init(&factory, nullptr, 100000);
  pj_pool_t *pool = pj_pool_create(&factory.factory, "calls", 1000, 1000, nullptr);
  char *first = static_cast<char *>(std::memset(pj_pool_alloc(pool, 21), 's', 21));
  char *later = static_cast<char *>(pj_pool_alloc(pool, 5001));
  EXPECT_DEATH((first[21] = 0, pj_pool_reset(pool)), "calls.*overflow, at offset 21 .*got at");
  EXPECT_DEATH((later[-1] = 0, pj_pool_release(pool)), "underflow");
  pj_pool_reset(pool);
  EXPECT_TRUE(IsFilled(first, 21));
  EXPECT_DEATH((first[3] = 0, pj_pool_alloc(pool, 21)), "write after put");
  pj_pool_secure_release(&pool);
  pool = pj_pool_create(&factory.factory, "again", 1000, 0, nullptr);
  EXPECT_NE(pj_pool_alloc(pool, pj_pool_get_capacity(pool) - pj_pool_get_used_size(pool)), nullptr);
  pj_pool_release(pool);
  pj_caching_pool_destroy(&factory);
}

TEST_F(HardenedAdapters, EtlWipesAndVerifiesWhatFollowsItsLink) {
  struct Item {
    char bytes[24];
  };
  tarn::pool<Item, 2> pool;
  Item *item = pool.allocate();
  std::memset(item, 's', sizeof *item);
  pool.release(item);
  EXPECT_TRUE(IsFilled(item->bytes + sizeof(void *), sizeof *item - sizeof(void *)));
  EXPECT_DEATH((item->bytes[20] = 0, pool.allocate()), "TARN_CORRUPT");
  EXPECT_EQ(pool.allocate(), item);
}

}  // namespace
}  // namespace tarn_testing
