// The memory resources and the deleter. This program also links all five adapters together.
#include <brender.h>
#include <complib/cl_pool.h>
#include <gtest/gtest.h>
#include <mba/pool.h>
#include <pjlib.h>

#include <list>
#include <string>
#include <unordered_map>

#include "tarn/compat/memory_resource.hpp"
#include "tarn/compat/pool.hpp"
#include "tarn/compat/unique_ptr.hpp"
#include "testing/support/child.h"
#include "testing/support/fault.h"

namespace tarn_testing {
namespace {

TEST(MemoryResource, ContainersRunOnAnArenaUntilItIsFull) {
  const tarn_arena_config config{"arena", nullptr, 0, 0, 100000, nullptr, 0, 0};
  tarn_arena arena;
  ASSERT_EQ(tarn_arena_init(&arena, &config), TARN_OK);
  tarn::arena_resource resource(arena);
  {
    std::pmr::vector<std::pmr::string> lines(&resource);
    for (int i = 0; i < 100; i++) lines.emplace_back(100, 'x');
    EXPECT_TRUE(tarn_arena_owns(&arena, lines.data()) && tarn_arena_owns(&arena, lines[0].data()));
    EXPECT_THROW(lines.resize(100000), std::bad_alloc);
  }
  EXPECT_TRUE(IsAligned(resource.allocate(1, 256), 256));
  EXPECT_TRUE(resource.is_equal(resource) && !resource.is_equal(*std::pmr::new_delete_resource()));
  tarn_arena_destroy(&arena);
}

TEST(MemoryResource, NodesComeFromASlabPoolAndTheRestFromUpstream) {
  const tarn_slab_config config{"nodes", nullptr, 32, 0, 0, 0, 200};
  tarn_slab pool;
  ASSERT_EQ(tarn_slab_init(&pool, &config), TARN_OK);
  tarn::slab_resource resource(pool);
  {
    std::pmr::unordered_map<int, int> squares(&resource);
    for (int i = 0; i < 100; i++) squares[i] = i * i;
    EXPECT_EQ(tarn_slab_stats(&pool).live, 100U);
    EXPECT_THROW(std::pmr::list<int>(101, &resource), std::bad_alloc);
    void *wide = resource.allocate(8, 128);
    EXPECT_FALSE(tarn_slab_owns(&pool, wide));
    resource.deallocate(wide, 8, 128);
  }
  EXPECT_EQ(tarn_slab_destroy(&pool), 0U);
}

template <typename Pool>
void ExerciseUniquePtr(Pool &pool) {
  const auto shared = std::make_shared<int>();
  auto owner = tarn::make_unique<std::shared_ptr<int>>(pool, shared);
  EXPECT_EQ(shared.use_count(), 2);
  EXPECT_EQ(tarn::make_unique<int>(pool), nullptr);
  owner.reset();
  EXPECT_EQ(shared.use_count(), 1);
  EXPECT_THROW(tarn::make_unique<std::shared_ptr<int>>(pool, std::weak_ptr<int>()),
               std::bad_weak_ptr);
  EXPECT_EQ(*tarn::make_unique<const int>(pool, 7), 7);
}

TEST(UniquePtr, DestroysAndPutsBackInEveryKindOfPool) {
  Fault fault;
  const tarn_slab_config config{"one", fault.policy(), 16, 0, 0, 0, 1};
  const tarn_fixed_config fixed_config{"one", fault.policy(), 16, 0, 1, nullptr, 0, nullptr};
  tarn_fixed fixed;
  tarn_slab slab;
  tarn_shared shared;
  tarn::generic_pool<16, 8, 1> etl;
  ASSERT_EQ(tarn_fixed_init(&fixed, &fixed_config) | tarn_slab_init(&slab, &config) |
                tarn_shared_init(&shared, &config),
            0);
  EXPECT_EQ((tarn::make_unique<std::array<char, 17>>(slab)), nullptr);
  EXPECT_EQ(fault.TakeError(), TARN_TOO_LARGE);
  ExerciseUniquePtr(fixed);
  ExerciseUniquePtr(slab);
  ExerciseUniquePtr(shared);
  ExerciseUniquePtr(etl);
  EXPECT_EQ(tarn_fixed_destroy(&fixed) + tarn_slab_destroy(&slab) + tarn_shared_destroy(&shared) +
                etl.size(),
            0U);
}

TEST(AllAdapters, LinkIntoOneProgram) {
  cl_pool_t complib;
  EXPECT_EQ(cl_pool_init(&complib, 1, 0, 0, 8, nullptr, nullptr, nullptr), CL_SUCCESS);
  cl_pool_destroy(&complib);
  EXPECT_EQ(pool_size(nullptr), 0U);
  BrPoolFree(BrPoolAllocate(8, 8, 1));
  pj_caching_pool cache;
  pj_caching_pool_init(&cache, nullptr, 0);
  pj_caching_pool_destroy(&cache);
}

TEST(AllAdapters, AddNoSymbolToANativeProgram) {
  const Outcome symbols = RunChild("nm --defined-only -j testing/compat/native_only");
  ASSERT_NE(symbols.output.find("\ntarn_slab_init\n"), std::string::npos);
  for (const char *prefix :
       {"\ncl_", "\npool_c", "\nallocator_", "\nBr", "\npj_", "\nPJ_", "\ntarn_impl_pj"}) {
    EXPECT_EQ(symbols.output.find(prefix), std::string::npos) << prefix;
  }
}

}  // namespace
}  // namespace tarn_testing
