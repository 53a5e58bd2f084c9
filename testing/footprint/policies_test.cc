// What the factories and the pages policy hold over a long life.
#include "tarn/factory/policies.h"

#include <gtest/gtest.h>
#include <pj/pool.h>
#include <sys/mman.h>
#include <unistd.h>

#include <fstream>

#include "tarn/arena/arena.h"
#include "tarn/factory/caching.h"
#include "tarn/pools/slab.h"
#include "testing/support/fault.h"
#include "testing/support/meter.h"

namespace tarn_testing {
namespace {

TEST(CacheFootprint, WhatHasGoneUnusedGivesWay) {
  Meter meter;
  tarn_caching factory;
  tarn_caching_config config{};
  config.policy = meter.policy();
  config.max_cached = 1 << 20;
  ASSERT_EQ(tarn_caching_init(&factory, &config), TARN_OK);
  const tarn_policy *policy = tarn_caching_policy(&factory);
  const auto serve = [&](const std::vector<size_t> &sizes) {
    std::vector<void *> blocks(sizes.size());
    for (size_t i = 0; i < sizes.size(); i++) blocks[i] = tarn_policy_alloc(policy, sizes[i], 8);
    for (size_t i = 0; i < sizes.size(); i++) tarn_policy_free(policy, blocks[i], sizes[i], 8);
  };
  // One new size; a smaller one; and several, with the old size still in slight use.
  const std::vector<size_t> requests[] = {{16384}, {100}, {4096, 20000, 300, 70000, 300}};
  for (const std::vector<size_t> &request : requests) {
    tarn_caching_trim(&factory);
    serve(std::vector<size_t>(300, 4096));
    const size_t before = meter.calls;
    for (int i = 0; i < 1000; i++) serve(request);
    EXPECT_LE(meter.calls - before, 3 * request.size());
    EXPECT_EQ(tarn_caching_check(&factory), TARN_OK);
  }
  tarn_caching_destroy(&factory);
}

TEST(CacheFootprint, InPjlibsFactoryToo) {
  static size_t calls = 0;
  pj_caching_pool cache;
  pj_caching_pool_init(&cache, nullptr, 1 << 20);
  cache.factory.on_block_alloc = [](pj_pool_factory *, pj_size_t) -> pj_bool_t {
    return ++calls != 0;
  };
  std::vector<pj_pool_t *> pools(300);
  for (pj_pool_t *&pool : pools) pool = pj_pool_create(&cache.factory, "old", 4096, 0, nullptr);
  for (pj_pool_t *pool : pools) pj_pool_release(pool);
  calls = 0;
  for (int i = 0; i < 1000; i++) {
    pj_pool_release(pj_pool_create(&cache.factory, "new", 16384, 0, nullptr));
  }
  EXPECT_LT(calls, 10U);
  EXPECT_LE(cache.capacity, cache.max_capacity);
  pj_caching_pool_destroy(&cache);
}

enum class Page { kUnmapped, kAbsent, kResident };

Page StateOf(void *page) {
  unsigned char flag = 0;
  if (mincore(page, 1, &flag) != 0) return Page::kUnmapped;
  return (flag & 1) != 0 ? Page::kResident : Page::kAbsent;
}

TEST(PagesFootprint, MemoryGoesBackWhenTheProcessIsOutOfMappings) {
  size_t most = 0;
  std::ifstream("/proc/sys/vm/max_map_count") >> most;
  if (Watched() || std::getenv("TARN_EXPECT_TSAN") != nullptr || most == 0 || most > 1100000) {
    GTEST_SKIP() << "the mappings cannot be used up here";
  }
  const auto page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  tarn_pages pages;
  tarn_pages_init(&pages, nullptr);
  const tarn_policy *policy = tarn_pages_policy(&pages);
  std::vector<char *> blocks(2000);
  for (char *&block : blocks) {
    *(block = static_cast<char *>(tarn_policy_alloc(policy, page, 8))) = 1;
  }

  auto *filler = static_cast<char *>(mmap(nullptr, 2 * most * page, PROT_NONE,
                                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0));
  for (char *next = filler; mprotect(next, page, PROT_READ) == 0;) next += 2 * page;
  size_t counts[3] = {};
  for (size_t i = 0; i < blocks.size(); i += 2) tarn_policy_free(policy, blocks[i], page, 8);
  for (size_t i = 0; i < blocks.size(); i += 2) counts[static_cast<int>(StateOf(blocks[i]))]++;
  munmap(filler, 2 * most * page);
  ASSERT_LT(counts[static_cast<int>(Page::kUnmapped)], 500U) << "munmap was meant to fail";
  EXPECT_LE(counts[static_cast<int>(Page::kResident)], 5U);

  for (size_t i = 1; i < blocks.size(); i += 2) tarn_policy_free(policy, blocks[i], page, 8);
  for (char *block : blocks) ASSERT_EQ(StateOf(block), Page::kUnmapped);
}

// Whether the kernel then finds huge pages is its own affair, so this looks at the blocks.
TEST(PagesFootprint, AutomaticGrowthFillsWholeHugePages) {
  if (Watched()) GTEST_SKIP() << "a checker would shadow it all";
  static tarn_pages pages;
  static size_t huge_bytes = 0;
  const tarn_pages_config pages_config{nullptr, true, false};
  tarn_pages_init(&pages, &pages_config);
  const size_t total = 32 * pages.impl_huge_page_size;
  if (total > size_t{256} << 20) GTEST_SKIP() << "huge pages are too large here";
  tarn_policy watching = *tarn_pages_policy(&pages);
  watching.block_alloc = [](void * /*context*/, size_t size, size_t align) {
    void *block = tarn_policy_alloc(tarn_pages_policy(&pages), size, align);
    const size_t huge = pages.impl_huge_page_size;
    if (IsAligned(block, huge) && size > huge - 8192) huge_bytes += size;
    return block;
  };
  tarn_caching factory;
  tarn_caching_config factory_config{};
  factory_config.policy = &watching;
  factory_config.max_cached = TARN_NO_CACHING;
  tarn_caching_init(&factory, &factory_config);
  for (const tarn_policy *policy :
       {static_cast<const tarn_policy *>(&watching), tarn_caching_policy(&factory)}) {
    tarn_slab slab;
    const tarn_slab_config slab_config{nullptr, policy, 1000, 0, 0, 0, 0, 0};
    tarn_slab_init(&slab, &slab_config);
    tarn_arena arena;
    const tarn_arena_config arena_config{nullptr, policy, 0, 0, 0, nullptr, 0, 0};
    tarn_arena_init(&arena, &arena_config);
    huge_bytes = 0;
    for (size_t used = 0; used < total; used += 1000) tarn_slab_get(&slab);
    EXPECT_GT(huge_bytes, tarn_slab_stats(&slab).bytes_held / 100 * 95);
    huge_bytes = 0;
    for (size_t used = 0; used < total; used += 1000) tarn_arena_alloc(&arena, 1000);
    EXPECT_GT(huge_bytes, tarn_arena_stats(&arena).bytes_held / 100 * 95);
    tarn_slab_destroy(&slab);
    tarn_arena_destroy(&arena);
  }
  tarn_caching_destroy(&factory);
}

}  // namespace
}  // namespace tarn_testing
