// The default policy, the stock policies and the fault policy.
#include "tarn/factory/policies.h"

#include <gtest/gtest.h>
#include <sys/mman.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <fstream>
#include <random>
#include <sstream>
#include <vector>

#include "tarn/factory/caching.h"
#include "tarn/pools/slab.h"
#include "testing/support/damage.h"

namespace tarn_testing {
namespace {

TEST(Policy, StatusesHaveReadableNames) {
  EXPECT_STREQ(tarn_status_name(TARN_OK), "TARN_OK");
  EXPECT_STREQ(tarn_status_name(TARN_DOUBLE_PUT), "TARN_DOUBLE_PUT");
  EXPECT_STREQ(tarn_status_name(TARN_IN_USE), "TARN_IN_USE");
  EXPECT_STREQ(tarn_status_name(TARN_CLOSED), "TARN_CLOSED");
  EXPECT_STREQ(tarn_status_name(static_cast<tarn_status>(TARN_CLOSED + 1)), "unknown status");
}

TEST(Policy, TheDefaultAlignsAndRefusesNonsense) {
  for (size_t align = 1; align <= 4096; align *= 2) {
    void *block = tarn_policy_alloc(nullptr, 3, align);
    EXPECT_TRUE(block != nullptr && IsAligned(block, align));
    tarn_policy_free(nullptr, block, 3, align);
  }
  EXPECT_EQ(tarn_policy_alloc(nullptr, SIZE_MAX - 10, 64), nullptr);
  EXPECT_EQ(tarn_policy_alloc(nullptr, 8, SIZE_MAX / 2 + 1), nullptr);
  EXPECT_EQ(tarn_policy_alloc(nullptr, 8, 24), nullptr);
}

TEST(Policy, TheDefaultHandlerIsSilentAboutExhaustionAndCutsALongName) {
  const std::string name(1000, 'n');
  tarn_error error{};
  error.pool_name = name.c_str();
  ::testing::internal::CaptureStderr();
  for (const tarn_status status :
       {TARN_NO_MEMORY, TARN_FULL, TARN_TOO_LARGE, TARN_BAD_CONFIG, TARN_CALLBACK_FAILED}) {
    error.status = status;
    tarn_policy_report(nullptr, &error);
  }
  EXPECT_EQ(::testing::internal::GetCapturedStderr(), "");
  error.status = TARN_CORRUPT;
  EXPECT_DEATH(tarn_policy_report(nullptr, &error), "\"n{127}\".*TARN_CORRUPT");
}

TEST(Policy, AMisalignedBlockIsRefusedAndReturned) {
  alignas(16) static char buffer[4096];
  void *returned = nullptr;
  tarn_policy policy{};
  policy.block_alloc = [](void *, size_t, size_t) -> void * { return buffer + 1; };
  policy.block_free = [](void *context, void *block, size_t, size_t) {
    *static_cast<void **>(context) = block;
  };
  policy.context = &returned;
  const tarn_slab_config config{"slab", &policy, 8, 0, 1, 0, 0, 0};
  tarn_slab pool;
  EXPECT_EQ(tarn_slab_init(&pool, &config), TARN_BAD_CONFIG);
  EXPECT_EQ(returned, buffer + 1);
}

TEST(Policy, WithBlocksOfItsOwnItIsNeverGivenReallocOrCalloc) {
  alignas(16) static char buffer[64];
  tarn_policy own{};
  own.block_alloc = [](void *, size_t, size_t) { return std::memset(buffer, 1, sizeof buffer); };
  EXPECT_EQ(tarn_policy_resize(&own, buffer, 64, 32, 8), nullptr);
  EXPECT_EQ(tarn_policy_alloc_zeroed(&own, 64, 8), buffer);
  EXPECT_EQ(std::count(buffer, buffer + 64, 0), 64);
  tarn_policy frees{};
  frees.block_free = [](void *, void *, size_t, size_t) {};
  EXPECT_EQ(tarn_policy_resize(&frees, buffer, 64, 32, 8), nullptr);
}

TEST(Policy, ACopyOfAStockPolicyTakesEveryBlockFromItsOwnBlockAlloc) {
  static Fault fault;
  static size_t calls = 0;
  tarn_policy copy = *fault.policy();
  copy.context = nullptr;
  copy.block_alloc = [](void *, size_t size, size_t align) {
    calls++;
    return tarn_policy_alloc(fault.policy(), size, align);
  };
  void *block = tarn_policy_alloc_zeroed(&copy, 100, 8);
  EXPECT_EQ(calls, 1U);
  EXPECT_EQ(tarn_policy_resize(&copy, block, 100, 200, 8), nullptr);
  tarn_policy_free(fault.policy(), block, 100, 8);
}

TEST(Policy, EachStockPolicyClearsAndResizesAtAnyAlignmentOrLeavesTheBlock) {
  Fault fault;
  tarn_pages pages;
  tarn_pages_init(&pages, nullptr);
  tarn_caching factory;
  tarn_caching_init(&factory, nullptr);
  const tarn_policy *policies[] = {nullptr, fault.policy(), tarn_pages_policy(&pages),
                                   tarn_caching_policy(&factory)};
  for (const tarn_policy *policy : policies) {
    for (const size_t align : {1U, 16U, 256U, 1U << 16}) {
      size_t size = 100;
      auto *block = static_cast<char *>(tarn_policy_alloc_zeroed(policy, size, align));
      ASSERT_EQ(std::count(block, block + size, 0), size);
      std::memset(block, 'x', size);
      for (const size_t wanted :
           {size_t{5000}, size_t{3} << 20, SIZE_MAX, size_t{9000}, size_t{100}}) {
        auto *resized = static_cast<char *>(tarn_policy_resize(policy, block, size, wanted, align));
        EXPECT_TRUE(wanted == SIZE_MAX ? resized == nullptr
                                       : resized != nullptr || align > 16 || Watched());
        if (resized != nullptr) (block = resized)[(size = wanted) - 1] = 'x';
        ASSERT_TRUE(IsAligned(block, align) && std::count(block, block + 100, 'x') == 100);
      }
      tarn_policy_free(policy, block, size, align);
    }
  }
  EXPECT_EQ(tarn_caching_stats(&factory).in_use + tarn_caching_destroy(&factory), 0U);
}

TEST(FaultPolicy, CountsFailsAndVerifies) {
  tarn_fault fault;
  const tarn_fault_config config{3, true, 1000};
  tarn_fault_init(&fault, &config);
  const tarn_policy *policy = tarn_fault_policy(&fault);
  void *block = tarn_policy_alloc(policy, 100, 8);
  EXPECT_TRUE(IsAligned(block, 8) && !IsAligned(block, 16));
  EXPECT_EQ(tarn_policy_alloc(policy, 901, 8), nullptr);
  EXPECT_EQ(tarn_policy_alloc(policy, 1, 1), nullptr);
  EXPECT_EQ(tarn_policy_alloc(policy, 1, 1), nullptr);
  tarn_fault_fail_at(&fault, 0);
  EXPECT_FALSE(IsAligned(tarn_policy_alloc(policy, 900, 1), 2));
  tarn_policy_free(policy, block, 99, 8);
  tarn_policy_free(policy, block, 100, 4);
  tarn_policy_free(policy, block, 100, 8);
  tarn_policy_free(policy, block, 100, 8);
  const tarn_fault_totals totals = tarn_fault_stats(&fault);
  EXPECT_EQ(totals.requests, 5U);
  EXPECT_EQ(totals.failures, 3U);
  EXPECT_EQ(totals.frees, 1U);
  EXPECT_EQ(totals.bad_frees, 3U);
  EXPECT_EQ(totals.bytes, 900U);
  EXPECT_EQ(totals.peak_bytes, 1000U);
  EXPECT_EQ(tarn_fault_destroy(&fault), 1U);
  tarn_fault_init(&fault, nullptr);
  EXPECT_EQ(tarn_policy_alloc(policy, 1, 3), nullptr);
  EXPECT_EQ(tarn_policy_alloc(policy, 1, SIZE_MAX / 2 + 1), nullptr);
}

class Region : public ::testing::Test {
 protected:
  void TearDown() override {
    EXPECT_EQ(tarn_region_check(&region_), TARN_OK);
    tarn_region_destroy(&region_);
    std::fill(buffer_.begin(), buffer_.end(), 0);
    EXPECT_EQ(fault_.totals().requests, 0U);
  }

  tarn_status Start(size_t size, size_t offset = 0) {
    tarn_region_destroy(&region_);
    const tarn_region_config config{"region", fault_.policy(), &buffer_[offset], size};
    return tarn_region_init(&region_, &config);
  }

  char *Alloc(size_t size, size_t align = 1) {
    return static_cast<char *>(tarn_policy_alloc(tarn_region_policy(&region_), size, align));
  }
  void Free(void *block, size_t size) {
    tarn_policy_free(tarn_region_policy(&region_), block, size, 1);
  }

  Fault fault_;
  std::vector<char> buffer_ = std::vector<char>(1 << 18);
  tarn_region region_{};
};

TEST_F(Region, TinyStorageAtAnyOffsetWorksOrIsRefused) {
  for (size_t offset = 0; offset < 64; offset++) {
    for (size_t size = 0; size < 64; size++) {
      const size_t padding = tarn_impl_padding(&buffer_[offset], 16);
      ASSERT_EQ(Start(size, offset), size >= padding + 16 ? TARN_OK : TARN_BAD_CONFIG);
      size_t blocks = 0;
      for (; char *block = Alloc(16); blocks++) {
        ASSERT_TRUE(IsInside(block, 16, &buffer_[offset], size));
      }
      ASSERT_EQ(blocks, size >= padding ? (size - padding) / 16 : 0);
    }
  }
  EXPECT_EQ(Start(SIZE_MAX), TARN_TOO_LARGE);
  EXPECT_EQ(tarn_region_init(&region_, nullptr), TARN_BAD_CONFIG);
}

TEST_F(Region, FreedBlocksMergeBackIntoOneWhateverTheOrder) {
  ASSERT_EQ(Start(65536), TARN_OK);
  std::mt19937 random(1);
  for (int round = 0; round < 20; round++) {
    std::vector<std::pair<char *, size_t>> blocks;
    for (int i = 0; i < 300; i++) {
      const size_t size = random() % 700;
      const size_t align = size_t{1} << random() % 13;
      char *block = Alloc(size, align);
      ASSERT_TRUE(IsAligned(block, align));
      if (block != nullptr) {
        blocks.emplace_back(
            static_cast<char *>(std::memset(block, static_cast<int>(size % 100), size)), size);
      }
    }
    std::shuffle(blocks.begin(), blocks.end(), random);
    for (const auto &[block, size] : blocks) {
      ASSERT_EQ(std::count(block, block + size, size % 100), size);
      Free(block, size);
    }
    char *whole = Alloc(65536);
    ASSERT_EQ(whole, buffer_.data());
    Free(whole, 65536);
  }
  EXPECT_EQ(Alloc(SIZE_MAX), nullptr);
  EXPECT_EQ(Alloc(1, SIZE_MAX / 2 + 1), nullptr);
  EXPECT_EQ(Alloc(1, 3), nullptr);
}

TEST_F(Region, ReportsBadFrees) {
  ASSERT_EQ(Start(1024), TARN_OK);
  char *first = Alloc(64);
  char *second = Alloc(64);
  Free(first, 64);
  Free(nullptr, 64);
  const std::tuple<char *, size_t, tarn_status> cases[] = {
      {first, 64, TARN_DOUBLE_PUT},      {first + 16, 16, TARN_DOUBLE_PUT},
      {second, 65, TARN_DOUBLE_PUT},     {second + 1, 8, TARN_NOT_OWNED},
      {first + 1024, 8, TARN_NOT_OWNED}, {second, SIZE_MAX, TARN_NOT_OWNED}};
  for (const auto &[block, size, status] : cases) {
    Free(block, size);
    EXPECT_EQ(fault_.TakeError(), status);
    EXPECT_EQ(tarn_policy_resize(tarn_region_policy(&region_), block, size, 8, 1), nullptr);
    EXPECT_EQ(fault_.TakeError(), status);
  }
  EXPECT_EQ(tarn_region_largest_free(&region_), 1024U - 128);
  EXPECT_EQ(tarn_region_destroy(&region_), 64U);
}

TEST_F(Region, RunsAFactoryAndItsPoolsForEver) {
  ASSERT_EQ(Start(buffer_.size()), TARN_OK);
  tarn_caching factory;
  tarn_caching_config factory_config{};
  factory_config.policy = tarn_region_policy(&region_);
  ASSERT_EQ(tarn_caching_init(&factory, &factory_config), TARN_OK);
  for (size_t life = 0; life < 100; life++) {
    const tarn_slab_config config{
        "slab", tarn_caching_policy(&factory), 100 + life * 13, 0, 0, 8, 0, 0};
    tarn_slab pool;
    ASSERT_EQ(tarn_slab_init(&pool, &config), TARN_OK);
    while (tarn_slab_get(&pool) != nullptr) continue;
    ASSERT_EQ(fault_.TakeError(), TARN_NO_MEMORY);
    ASSERT_GT(tarn_slab_destroy(&pool) * config.size, buffer_.size() / 4);
  }
  tarn_caching_destroy(&factory);
  EXPECT_EQ(tarn_region_stats(&region_).live, 0U);
}

TEST_F(Region, CheckNoticesDamage) {
  ASSERT_EQ(Start(1024), TARN_OK);
  char *first = Alloc(64);
  std::memset(Alloc(64), 0, 64);
  Free(first, 64);
  Damage damage_(fault_, [this] { return tarn_region_check(&region_); });
  TARN_EXPECT_NOTICED(region_.impl_holes.roots[4], 0);
  TARN_EXPECT_NOTICED(region_.impl_holes.roots[4], 3);
  TARN_EXPECT_NOTICED(region_.impl_holes.roots[4], 65);
  TARN_EXPECT_NOTICED(region_.impl_holes.largest[4], 3);
  TARN_EXPECT_NOTICED(region_.impl_holes.grains, 32);
}

TEST_F(Region, AStrayByteInAHoleIsReportedOrHarmless) {
  if (Watched()) GTEST_SKIP() << "the checker would report the write";
  size_t reported = 0;
  for (const size_t hole : {16U, 32U, 48U}) {
    for (size_t trial = 0; trial < 2 * hole; trial++) {
      ASSERT_EQ(Start(1024), TARN_OK);
      std::vector<std::pair<char *, size_t>> live;
      std::vector<char *> holes;
      for (int i = 0; i < 8; i++) {
        live.emplace_back(Alloc(32), 32);
        holes.push_back(Alloc(hole));
      }
      for (char *block : holes) Free(block, hole);
      char &stray = holes[trial % 7][trial / 2];
      stray = static_cast<char>(trial % 2 == 0 ? 0 : stray + 1);
      fault_.TakeError();
      Free(live.back().first, 32);
      live.pop_back();
      for (const size_t size : {64U, 48U, 16U}) {
        while (char *block = Alloc(size)) live.emplace_back(block, size);
      }
      std::sort(live.begin(), live.end());
      for (size_t i = 1; i < live.size(); i++) {
        ASSERT_LE(live[i - 1].first + live[i - 1].second, live[i].first);
      }
      ASSERT_TRUE(IsInside(live.back().first, live.back().second, buffer_.data(), 1024));
      if (fault_.TakeError() == TARN_OK) {
        ASSERT_EQ(tarn_region_stats(&region_).live, 1024U);
      } else {
        ASSERT_EQ(fault_.totals().last_error.status, TARN_CORRUPT);
        reported++;
      }
    }
  }
  EXPECT_GT(reported, 48U);
  ASSERT_EQ(Start(1024), TARN_OK);
}

// Each hole has a page of its own, and the first touch of each page is counted.
TEST(RegionOfManyHoles, ACallReadsOnlyAFewOfThem) {
  if (Watched()) GTEST_SKIP() << "checkers dislike mprotect";
  constexpr size_t kHoles = 10000;
  static size_t page = 0;
  static size_t touched = 0;
  page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  const size_t bytes = (kHoles + 1) * page;
  auto *storage = static_cast<char *>(
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  tarn_region region;
  const tarn_region_config config{nullptr, nullptr, storage, bytes};
  ASSERT_EQ(tarn_region_init(&region, &config), TARN_OK);
  const tarn_policy *policy = tarn_region_policy(&region);
  ASSERT_EQ(tarn_policy_alloc(policy, kHoles * page, 1), storage);
  for (size_t i = 0; i < kHoles; i++) tarn_policy_free(policy, storage + i * page, 32, 1);
  struct sigaction counting {};
  struct sigaction before {};
  counting.sa_flags = SA_SIGINFO;
  counting.sa_sigaction = [](int /*signal*/, siginfo_t *info, void * /*context*/) {
    char *address = static_cast<char *>(info->si_addr);
    mprotect(address - reinterpret_cast<uintptr_t>(address) % page, page, PROT_READ | PROT_WRITE);
    touched++;
  };
  sigaction(SIGSEGV, &counting, &before);
  mprotect(storage, bytes, PROT_NONE);
  EXPECT_EQ(tarn_policy_alloc(policy, 64, 16), storage + kHoles * page);
  tarn_policy_free(policy, storage + 7000 * page + 32, 64, 1);
  EXPECT_EQ(tarn_policy_alloc(policy, 64, 16), storage + 7000 * page);
  sigaction(SIGSEGV, &before, nullptr);
  EXPECT_GT(touched, 0U);
  EXPECT_LT(touched, 150U);
  munmap(storage, bytes);
}

// How many pages of the range are in memory. An unmapped range has none.
size_t ResidentPages(void *start, size_t size) {
  const auto page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  std::vector<unsigned char> flags(size / page + 1);
  char *first = static_cast<char *>(start) - reinterpret_cast<uintptr_t>(start) % page;
  if (mincore(first, size, flags.data()) != 0) return 0;
  return std::count_if(flags.begin(), flags.end(),
                       [](unsigned char flag) { return (flag & 1) != 0; });
}

TEST(Pages, AlignsAndPrefaultsOnRequest) {
  constexpr size_t kSize = size_t{4} << 20;
  for (const bool options : {false, true}) {
    tarn_pages pages;
    const tarn_pages_config config{nullptr, options, options};
    ASSERT_EQ(tarn_pages_init(&pages, &config), TARN_OK);
    const tarn_policy *policy = tarn_pages_policy(&pages);
    for (const size_t align : {size_t{1}, size_t{4096}, size_t{1} << 23}) {
      void *block = tarn_policy_alloc(policy, kSize, align);
      EXPECT_TRUE(IsAligned(block, std::max(align, options ? kSize / 2 : 1)));
      EXPECT_EQ(ResidentPages(block, kSize), options ? kSize / sysconf(_SC_PAGESIZE) : 0);
      tarn_policy_free(policy, std::memset(block, 1, kSize), kSize, align);
    }
    for (const size_t size : {SIZE_MAX, SIZE_MAX / 4}) {
      EXPECT_EQ(tarn_policy_alloc(policy, size, 8), nullptr);
    }
    EXPECT_EQ(tarn_policy_alloc(policy, 8, 3), nullptr);
    tarn_policy_free(policy, nullptr, 8, 8);
  }
}

TEST(Pages, TrimReallyLowersResidentMemory) {
  Fault fault;
  tarn_pages pages;
  const tarn_pages_config pages_config{fault.policy(), false, false};
  ASSERT_EQ(tarn_pages_init(&pages, &pages_config), TARN_OK);
  const tarn_slab_config config{"slab", tarn_pages_policy(&pages), 8192, 0, 0, 0, 0, 0};
  tarn_slab pool;
  ASSERT_EQ(tarn_slab_init(&pool, &config), TARN_OK);
  std::vector<void *> objects(300);
  ASSERT_EQ(tarn_slab_get_many(&pool, objects.data(), objects.size()), TARN_OK);
  for (void *object : objects) ASSERT_GT(ResidentPages(std::memset(object, 1, 8192), 8192), 0U);
  tarn_slab_reset(&pool);
  tarn_slab_trim(&pool);
  for (void *object : objects) ASSERT_EQ(ResidentPages(object, 8192), 0U);
  tarn_slab_put(&pool, objects[0]);
  EXPECT_EQ(fault.TakeError(), TARN_NOT_OWNED);
  tarn_slab_destroy(&pool);
}

}  // namespace
}  // namespace tarn_testing
