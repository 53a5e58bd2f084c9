// The allocator, the owners, the memory resources and the deleter. This program also links all five
// adapters together.
#include <brender.h>
#include <complib/cl_pool.h>
#include <gtest/gtest.h>
#include <mba/pool.h>
#include <pjlib.h>

#include <deque>
#include <forward_list>
#include <list>
#include <map>
#include <scoped_allocator>
#include <set>
#include <string>
#include <unordered_map>

#include "tarn/compat/allocator.hpp"
#include "tarn/compat/memory_resource.hpp"
#include "tarn/compat/owners.hpp"
#include "tarn/compat/pool.hpp"
#include "tarn/compat/unique_ptr.hpp"
#include "testing/support/child.h"
#include "testing/support/fault.h"
#include "testing/support/threads.h"

namespace tarn_testing {
namespace {

struct alignas(256) Wide {
  char bytes[256];
};

template <typename Container>
void ExpectOnHeap(const std::vector<typename Container::value_type> &values) {
  tarn::heap first;
  tarn::heap second;
  {
    Container one(first);
    Container other(second);
    one = Container(values.begin(), values.end(), typename Container::allocator_type(first));
    other = one;
    EXPECT_TRUE(one == other && tarn_heap_stats(&first).live * tarn_heap_stats(&second).live != 0);
    one.swap(other);
    EXPECT_EQ(&one.get_allocator().heap(), &second);
    one = std::move(other);
    EXPECT_EQ(tarn_heap_stats(&second).live, 0U);
  }
  EXPECT_EQ(tarn_heap_stats(&first).live, 0U);
}

TEST(Allocator, ServesTheStandardContainers) {
  const std::vector<char> text(100, 'x');
  ExpectOnHeap<std::vector<char, tarn::allocator<char>>>(text);
  ExpectOnHeap<std::vector<bool, tarn::allocator<bool>>>({true, false});
  ExpectOnHeap<std::deque<char, tarn::allocator<char>>>(text);
  ExpectOnHeap<std::list<char, tarn::allocator<char>>>(text);
  ExpectOnHeap<std::forward_list<char, tarn::allocator<char>>>(text);
  ExpectOnHeap<std::multiset<char, std::less<>, tarn::allocator<char>>>(text);
  using String = std::basic_string<char, std::char_traits<char>, tarn::allocator<char>>;
  ExpectOnHeap<String>(text);

  tarn::heap heap;
  using Pairs = tarn::allocator<std::pair<const int, String>>;
  std::map<int, String, std::less<>, std::scoped_allocator_adaptor<Pairs>> names{Pairs(heap)};
  std::unordered_map<int, String, std::hash<int>, std::equal_to<>, Pairs> hashed{Pairs(heap)};
  hashed.emplace(1, names[1].assign(100, 'x'));
  EXPECT_TRUE(tarn_heap_owns(&heap, names[1].data()) && tarn_heap_owns(&heap, hashed.at(1).data()));
  EXPECT_TRUE(IsAligned(std::allocate_shared<Wide>(tarn::allocator<Wide>(&heap)).get(), 256));
}

TEST(Allocator, ThrowsAtTheLimitAndForACountThatWraps) {
  tarn::heap heap({"small", nullptr, 100000});
  std::vector<int, tarn::allocator<int>> numbers(1000, 7, heap);
  EXPECT_THROW(numbers.resize(25000), std::bad_alloc);
  EXPECT_THROW(numbers.get_allocator().allocate(SIZE_MAX / 4 + 2), std::bad_alloc);
  EXPECT_EQ(numbers.at(999), 7);
}

TEST(Owners, InitialiseAndDestroyTheirPoolsOrThrow) {
  Fault fault;
  {
    tarn::caching factory;
    tarn::arena arena({"arena", fault.policy(), 100, 0, 0, nullptr, 0, 0});
    tarn::slab slab({"slab", fault.policy(), 16, 0, 0, 0, 0, 0});
    EXPECT_NE(tarn_slab_get(&slab), nullptr);
    EXPECT_EQ(fault.totals().blocks, 2U);
    tarn::handles handles({"handles", fault.policy(), 16, 0, 0, 0, 0, 0});
    EXPECT_NE(tarn_handles_get(&handles), 0U);
  }
  EXPECT_EQ(fault.totals().blocks, 0U);
  EXPECT_THROW(tarn::lending(), std::invalid_argument);
  fault.FailAt(1);
  EXPECT_THROW(tarn::fixed({"fixed", fault.policy(), 16, 0, 1, nullptr, 0, nullptr}),
               std::bad_alloc);
}

TEST(MemoryResource, NodesOfAnySizeComeFromAHeap) {
  tarn::heap heap;
  tarn::heap_resource resource(heap);
  std::pmr::map<int, int> squares({{1, 1}, {2, 4}}, &resource);
  const std::pmr::vector<Wide> wide(3, &resource);
  EXPECT_TRUE(tarn_heap_stats(&heap).live == 3 && IsAligned(wide.data(), 256));
  squares.clear();
  EXPECT_EQ(tarn_heap_stats(&heap).live, 1U);
}

TEST(MemoryResource, NodesComeFromFixedAndSharedPools) {
  tarn::fixed fixed({"fixed", nullptr, 32, 0, 10, nullptr, 0, nullptr});
  tarn::fixed_resource strict(fixed, std::pmr::null_memory_resource());
  EXPECT_THROW(std::pmr::list<int>(11, &strict), std::bad_alloc);
  EXPECT_THROW(std::pmr::list<Wide>(1, &strict), std::bad_alloc);
  const std::pmr::list<int> ten(10, &strict);
  EXPECT_TRUE(tarn_fixed_full(&fixed));

  tarn::shared shared({"shared", nullptr, 32, 0, 0, 0, 0, 0});
  tarn::shared_resource resource(shared);
  std::pmr::vector<std::pmr::list<int>> lists(3, &resource);
  InThreads(3, [&](size_t thread) { lists[thread].resize(1000); });
  EXPECT_EQ(tarn_shared_stats(&shared).live, 3000U);
  lists.clear();
  EXPECT_EQ(tarn_shared_stats(&shared).live, 0U);
}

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
  const tarn_slab_config config{"nodes", nullptr, 32, 0, 0, 0, 200, 0};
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

template <typename Resource, typename Pool>
void ExpectEqualOnOnePool(Pool &pool, Pool &another) {
  struct Derived : Resource {
    using Resource::Resource;
  };
  Resource one(pool);
  Resource twin(pool);
  EXPECT_TRUE(one != Resource(another) && one != *std::pmr::new_delete_resource());
  EXPECT_TRUE(one != Derived(pool) && Derived(pool) != one);
  ASSERT_TRUE(one == twin && twin == one);
  std::pmr::list<int> to({1}, &one);
  std::pmr::list<int> from({2}, &twin);
  to.splice(to.end(), from);
  EXPECT_TRUE(to.back() == 2 && from.empty());
}

TEST(MemoryResource, TwoOnOnePoolAreEqual) {
  tarn::arena arenas[2];
  tarn::heap heaps[2];
  const tarn_fixed_config fixed_config{"fixed", nullptr, 32, 0, 10, nullptr, 0, nullptr};
  const tarn_slab_config config{"nodes", nullptr, 32, 0, 0, 0, 0, 0};
  tarn::fixed fixed[] = {tarn::fixed(fixed_config), tarn::fixed(fixed_config)};
  tarn::slab slabs[] = {tarn::slab(config), tarn::slab(config)};
  tarn::shared shared[] = {tarn::shared(config), tarn::shared(config)};
  ExpectEqualOnOnePool<tarn::arena_resource>(arenas[0], arenas[1]);
  ExpectEqualOnOnePool<tarn::heap_resource>(heaps[0], heaps[1]);
  ExpectEqualOnOnePool<tarn::fixed_resource>(fixed[0], fixed[1]);
  ExpectEqualOnOnePool<tarn::slab_resource>(slabs[0], slabs[1]);
  ExpectEqualOnOnePool<tarn::shared_resource>(shared[0], shared[1]);

  tarn::heap_resource upstream(heaps[0]);
  tarn::heap_resource its_twin(heaps[0]);
  EXPECT_TRUE(tarn::slab_resource(slabs[0], &upstream) == tarn::slab_resource(slabs[0], &its_twin));
  EXPECT_TRUE(tarn::slab_resource(slabs[0], &upstream) != tarn::slab_resource(slabs[0]));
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
  const tarn_slab_config config{"one", fault.policy(), 16, 0, 0, 0, 1, 0};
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

struct First {
  virtual ~First() = default;
};
struct Second {
  virtual ~Second() = default;
};
struct Both : First, Second {
  std::shared_ptr<int> held;
};
struct Head {
  int head;
};
struct Tail {
  int tail;
};
struct Plain : Head, Tail {};

// Each time, the pool's one object must have come back.
template <typename Pool>
void ExerciseBases(Pool &pool) {
  const auto counted = std::make_shared<int>();
  for (const bool rewrapped : {false, true}) {
    auto both = tarn::make_unique<Both>(pool);
    ASSERT_NE(both, nullptr);
    both->held = counted;
    tarn::unique_ptr<Second, Pool> second = std::move(both);
    if (rewrapped) second = {second.release(), {&pool}};
    second.reset();
    EXPECT_EQ(counted.use_count(), 1);
    const tarn::unique_ptr<const Tail, Pool> tail = tarn::make_unique<Plain>(pool);
    EXPECT_NE(tail, nullptr);
  }
}

TEST(UniquePtr, MayPointToABaseAtAnOffset) {
  tarn::fixed fixed({"one", nullptr, sizeof(Both), 0, 1, nullptr, 0, nullptr});
  tarn::slab slab({"one", nullptr, sizeof(Both), 0, 0, 0, 1, 0});
  tarn::shared shared({"one", nullptr, sizeof(Both), 0, 0, 0, 1, 0});
  tarn::generic_pool<sizeof(Both), alignof(Both), 1> etl;
  tarn::heap heap;
  ExerciseBases(fixed);
  ExerciseBases(slab);
  ExerciseBases(shared);
  ExerciseBases(etl);
  ExerciseBases(heap);
  tarn::unique_ptr<int, tarn_heap> from_owner = tarn::make_unique<int>(heap);
  const tarn::unique_ptr<int, tarn::ipool> from_pool = tarn::make_unique<int>(etl);
  from_owner.reset();
  EXPECT_TRUE(tarn_heap_stats(&heap).live == 0 && etl.full());
}

TEST(UniquePtr, AnOverAlignedTypeIsRefusedByAnIpool) {
  Fault fault;
  tarn::generic_pool<sizeof(Wide) + 8, 8, 2> etl;
  etl.set_policy(fault.policy());
  EXPECT_EQ((tarn::make_unique<Wide, tarn::ipool>(etl)), nullptr);
  EXPECT_TRUE(fault.TakeError() == TARN_TOO_LARGE && etl.empty());
  tarn::pool<Wide, 2> aligned;
  EXPECT_NE((tarn::make_unique<Wide, tarn::ipool>(aligned)), nullptr);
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
