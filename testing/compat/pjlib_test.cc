// Built twice: with the signatures of 2.15, and with those of 2.16.
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <pjlib.h>

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "testing/support/default_errors.h"
#include "testing/support/threads.h"

#ifdef TARN_PJ_API
#define ALIGNMENT(text) text,
#else
#define ALIGNMENT(text)
#endif

namespace tarn_testing {
namespace {

constexpr size_t kOverhead = sizeof(pj_pool_t) + sizeof(pj_pool_block);
static_assert(sizeof(void *) != 8 || (PJ_POOL_SIZE == 136 && kOverhead == 176));

pj_log_func *const kDefaultLog = pj_log_get_log_func();
std::map<void *, size_t> blocks;
std::vector<size_t> failures;
std::string logged;
int fail_in;
bool freed_a_secret;

// Aligns to 8 bytes only, and calls no hook.
void *BlockAlloc(pj_pool_factory * /*factory*/, pj_size_t size) {
  if (fail_in != 0 && --fail_in == 0) return nullptr;
  auto *start = static_cast<char *>(calloc(1, size + 8));
  return blocks.emplace(start + 8, size).first->first;
}

void BlockFree(pj_pool_factory * /*factory*/, void *block, pj_size_t size) {
  ASSERT_EQ(blocks.at(block), size);
  blocks.erase(block);
  free(static_cast<char *>(block) - 8);
}

void NoteFailure(pj_pool_t * /*pool*/, pj_size_t size) {
  failures.push_back(size);
}

// What `action` throws, or 0.
int Thrown(const std::function<void()> &action) {
  PJ_USE_EXCEPTION;
  PJ_TRY {
    action();
  }
  PJ_CATCH_ANY {
    return PJ_GET_EXCEPTION();
  }
  PJ_END;
  return 0;
}

class Pjlib : public ::testing::Test {
 protected:
  void SetUp() override {
    ASSERT_EQ(pj_init(), PJ_SUCCESS);
    failures.clear();
    logged.clear();
    pj_log_set_log_func([](int level, const char *text, int length) {
      logged += std::to_string(level) + std::string(text, length);
    });
    Start(0);
  }

  void TearDown() override {
    size_t held = 0;
    for (const auto &[block, size] : blocks) held += size;
    EXPECT_EQ(cache_.used_size, held);
    pj_caching_pool_destroy(&cache_);
    pj_caching_pool_destroy(&cache_);
    EXPECT_TRUE(blocks.empty() && cache_.used_size == 0);
    pj_shutdown();
  }

  void Start(size_t max_capacity, bool default_policy = false) {
    pj_caching_pool_destroy(&cache_);
    const pj_pool_factory_policy policy{BlockAlloc, BlockFree, NoteFailure, 0};
    pj_caching_pool_init(&cache_, default_policy ? nullptr : &policy, max_capacity);
  }

  pj_pool_t *Create(size_t initial, size_t increment, const char *name = "pool") {
    return pj_pool_create(&cache_.factory, name, initial, increment, nullptr);
  }

  static size_t Free(pj_pool_t *pool) {
    return pj_pool_get_capacity(pool) - pj_pool_get_used_size(pool);
  }

  pj_caching_pool cache_{};
};

TEST_F(Pjlib, RoundsTheInitialSizeAndOffersAllButTheOverhead) {
  for (const auto &[asked, given] : std::map<size_t, size_t>{
           {0, 256}, {128, 256}, {1000, 1024}, {8193, 12288}, {65537, 65537}}) {
    pj_pool_t *pool = Create(asked, 0);
    EXPECT_EQ(pj_pool_get_capacity(pool), given);
    EXPECT_EQ(pj_pool_get_used_size(pool), kOverhead);
    pj_pool_alloc(pool, 3);
    const size_t rest = Free(pool);
    EXPECT_EQ(pj_pool_alloc(pool, rest + 1), nullptr);
    EXPECT_EQ(failures.back(), rest + 1);
    memset(pj_pool_alloc(pool, rest), 1, rest);
    EXPECT_EQ(Free(pool), 0U);
    // A size of 0 needs its alignment to fit.
    EXPECT_EQ(pj_pool_alloc(pool, 0) != nullptr, given % 16 == 0);
    EXPECT_EQ(pj_pool_aligned_alloc(pool, size_t{1} << 30, 0), nullptr);
    EXPECT_LE(blocks.begin()->second, given + 16);
    pj_pool_release(pool);
  }
  EXPECT_EQ(Create(SIZE_MAX - 100, 0), nullptr);
}

TEST_F(Pjlib, GrowsByItsIncrementOrMoreAndResetsToOneBlock) {
  pj_pool_t *pool = Create(256, 1000);
  pj_pool_alloc(pool, 100);
  EXPECT_EQ(pj_pool_get_capacity(pool), 1256U);
  memset(pj_pool_alloc(pool, 50000), 1, 50000);
  EXPECT_GT(pool->capacity, 51256U);
  fail_in = 1;
  while (pj_pool_alloc(pool, 100) != nullptr) continue;
  for (const size_t size : {SIZE_MAX, SIZE_MAX - 30}) EXPECT_EQ(pj_pool_alloc(pool, size), nullptr);
  EXPECT_EQ(pj_pool_calloc(pool, SIZE_MAX / 2 + 2, 2), nullptr);
  EXPECT_EQ(failures, (std::vector<size_t>{1000, SIZE_MAX, SIZE_MAX - 30, SIZE_MAX}));
  const size_t peak = cache_.used_size;
  pj_pool_reset(pool);
  EXPECT_TRUE(pool->capacity == 256 && blocks.size() == 1 && cache_.peak_used_size == peak);
}

TEST_F(Pjlib, ItsFieldsHoldWhatTheirTypesSay) {
  pj_pool_t *pool = Create(256, 0);
  pool->increment_size = 2000;
  auto *piece = static_cast<unsigned char *>(pj_pool_alloc(pool, 1000));
  const pj_pool_block *newest = pool->block_list.next;
  EXPECT_TRUE(pool->capacity == 2256 && pj_list_size(&pool->block_list) == 2);
  EXPECT_TRUE(newest->buf <= piece && piece + 1000 == newest->cur && newest->cur < newest->end);
  pj_pool_alloc(pool, Free(pool));
  piece = static_cast<unsigned char *>(pj_pool_alloc(pool, 8));
  EXPECT_EQ(piece + 8, pool->block_list.prev->cur);
  ASSERT_EQ(pj_lock_acquire(cache_.lock), PJ_SUCCESS);
  pj_pool_release(pool);
  std::thread([&] { EXPECT_NE(pj_lock_tryacquire(cache_.lock), PJ_SUCCESS); }).join();
  EXPECT_EQ(pj_lock_release(cache_.lock), PJ_SUCCESS);
}

TEST_F(Pjlib, APoolIsCountedByItsMakerWhenAnotherFactoryTakesItOver) {
  pj_caching_pool wrapper{};
  wrapper.factory.policy = cache_.factory.policy;
  pj_pool_t *pool = Create(256, 1000);
  const size_t before = cache_.used_size;
  pool->factory = &wrapper.factory;
  ASSERT_NE(pj_pool_alloc(pool, 600), nullptr);
  EXPECT_EQ(cache_.used_size, before + 1000);
  EXPECT_EQ(wrapper.used_size + wrapper.peak_used_size, 0U);
  pool->factory = &cache_.factory;
  pj_pool_release(pool);
}

TEST_F(Pjlib, AFactoryChoosesTheAlignmentUnlessTheCallerHas) {
  cache_.factory.create_pool = [](pj_pool_factory *self, const char *name, pj_size_t initial,
                                  pj_size_t increment,
                                  ALIGNMENT(pj_size_t asked) pj_pool_callback *callback) {
    pj_pool_t *pool = pj_pool_create_int(self, name, initial, increment, ALIGNMENT(asked) callback);
    if (std::vector<size_t>{ALIGNMENT(asked) 0}[0] == 0) pool->alignment = 128;
    return pool;
  };
  for (const size_t asked : {0, 32}) {
    pj_pool_t *pool = pj_pool_aligned_create(&cache_.factory, "", 256, 0, asked, nullptr);
    EXPECT_EQ(pool->alignment, asked != 0 ? asked : 128);
    pj_pool_release(pool);
  }
}

// A thread that holds the writer's mutex must be able to use pools while a dump waits for it.
TEST_F(Pjlib, ADumpHoldsNoLockWhileItLogsAndGrowthTakesNone) {
  static pj_pool_t *pool;
  pool = Create(256, 256);
  pj_log_set_log_func([](int /*level*/, const char * /*text*/, int /*length*/) {
    std::thread([] { pj_pool_release(pj_pool_create(pool->factory, "", 256, 0, nullptr)); }).join();
    logged += '.';
  });
  pj_pool_factory_dump(&cache_.factory, PJ_TRUE);
  EXPECT_EQ(logged, "..");
  pj_lock_acquire(cache_.lock);
  std::thread([] { EXPECT_NE(pj_pool_alloc(pool, 1000), nullptr); }).join();
  pj_lock_release(cache_.lock);
  pj_pool_release(pool);
}

TEST_F(Pjlib, AlignsAndZeroes) {
  pj_pool_t *pool = pj_pool_aligned_create(&cache_.factory, "wide", 4000, 4000, 64, nullptr);
  memset(pj_pool_alloc(pool, 3000), 1, 3000);
  pj_pool_reset(pool);
  const auto address = [](const void *piece) { return reinterpret_cast<uintptr_t>(piece); };
  EXPECT_EQ(*PJ_POOL_ZALLOC_T(pool, long), 0);
  EXPECT_EQ(address(PJ_POOL_ALLOC_T(pool, char)) % 64, 0U);
  EXPECT_NE(address(pj_pool_aligned_alloc(pool, 1, 1)) % 64, 0U);
  EXPECT_EQ(address(pj_pool_allocate_find(pool, 1024, 5000)) % 1024, 0U);
  const auto *zeroes = static_cast<char *>(pj_pool_calloc(pool, 10, 10));
  EXPECT_EQ(std::count(zeroes, zeroes + 100, 0), 100);
  EXPECT_EQ(pj_pool_aligned_alloc(pool, 3, 1), nullptr);
  EXPECT_EQ(pj_pool_aligned_create(&cache_.factory, "odd", 256, 0, 3, nullptr), nullptr);
  EXPECT_EQ(Create(256, 0)->alignment, alignof(max_align_t));
}

TEST_F(Pjlib, ANameIsTextApartFromAFinalPointer) {
  EXPECT_STREQ(pj_pool_getobjname(Create(0, 0, nullptr)), "");
  EXPECT_STREQ(Create(0, 0, "%s%n%p")->obj_name, "%s%n%p");
  EXPECT_EQ(Create(0, 0, (std::string(40, 'n') + "%p").c_str())->obj_name, std::string(31, 'n'));
  pj_pool_t *pool = Create(0, 0, "dlg%p");
  std::ostringstream expected;
  expected << "dlg" << pool;
  EXPECT_EQ(pool->obj_name, expected.str());
}

TEST_F(Pjlib, CachesReleasedPoolsLastInFirstOutUpToItsLimit) {
  Start(2048);
  pj_pool_t *pools[] = {Create(1000, 0), Create(1000, 0), Create(1000, 0), Create(256, 100000)};
  pj_pool_alloc(pools[3], 1000);
  EXPECT_TRUE(cache_.used_count == 4 && cache_.used_list.next == pools[0] &&
              pools[0]->next == pools[1]);
  for (const int i : {3, 0, 1, 2}) pj_pool_release(pools[i]);
  EXPECT_TRUE(cache_.capacity == 2048 && cache_.used_count == 0 &&
              pj_list_size(&cache_.free_list[2]) == 2);
  EXPECT_EQ(MisuseIn([&] { pj_pool_release(pools[0]); }), TARN_DOUBLE_PUT);
  EXPECT_EQ(MisuseIn([&] { pj_pool_alloc(pools[0], 1); }), TARN_DOUBLE_PUT);
  EXPECT_DEATH(pj_pool_release(pools[0]), "pj_pool.*TARN_DOUBLE_PUT");
  pj_pool_t *again = Create(600, 500, "again");
  EXPECT_TRUE(again == pools[1] && cache_.capacity == 1024);
  EXPECT_STREQ(again->obj_name, "again");
  EXPECT_NE(pj_pool_alloc(again, 2000), nullptr);
  pj_caching_pool other;
  pj_caching_pool_init(&other, nullptr, 0);
  EXPECT_EQ(MisuseIn([&] { other.factory.release_pool(&other.factory, again); }), TARN_NOT_OWNED);
  pj_caching_pool_destroy(&other);
  pj_pool_t zeroed{};
  EXPECT_EQ(MisuseIn([&] { pj_pool_release(&zeroed); }), TARN_NOT_OWNED);
}

TEST_F(Pjlib, SafeAndSecureReleaseClearThePointerAndTheMemory) {
  cache_.factory.policy.block_free = [](pj_pool_factory *factory, void *block, pj_size_t size) {
    const char *last = static_cast<char *>(block) + size;
    freed_a_secret = freed_a_secret || std::count(last - 64, last, 's') > 8;
    BlockFree(factory, block, size);
  };
  for (const bool secure : {false, true}) {
    freed_a_secret = false;
    pj_pool_t *pool = Create(256, 256);
    for (const size_t size : {Free(pool), size_t{5000}}) {
      memset(pj_pool_alloc(pool, size), 's', size);
    }
    for (int twice = 0; twice < 2; twice++) {
      (secure ? pj_pool_secure_release : pj_pool_safe_release)(&pool);
    }
    EXPECT_EQ(pool, nullptr);
    EXPECT_EQ(freed_a_secret, !secure);
  }
}

TEST_F(Pjlib, DumpsAtLevelThreeAndLogsUnreleasedPoolsAtLevelFour) {
  Create(256, 0, "100%s");
  pj_pool_factory_dump(&cache_.factory, PJ_FALSE);
  EXPECT_THAT(logged, ::testing::MatchesRegex("3 +cachpool 1 pools in use[^%]*"));
  pj_pool_factory_dump(&cache_.factory, PJ_TRUE);
  EXPECT_THAT(logged, ::testing::ContainsRegex("100%s +[0-9]+ of +256 bytes used"));
  logged.clear();
  Start(0);
  EXPECT_THAT(logged, ::testing::MatchesRegex("4.*100%s was never released\n"));
  logged.clear();
  pj_log_set_level(2);
  pj_pool_factory_dump(&cache_.factory, PJ_TRUE);
  pj_log_set_level(5);
  EXPECT_EQ(logged, "");
}

TEST_F(Pjlib, AUsersFactoryWorksOnTheDefaultPolicyWithItsHooks) {
  static size_t held;
  pj_pool_factory factory{};
  factory.policy = *pj_pool_factory_get_default_policy();
  factory.create_pool = [](pj_pool_factory *self, const char *name, pj_size_t initial,
                           pj_size_t increment,
                           ALIGNMENT(pj_size_t alignment) pj_pool_callback *callback) {
    return pj_pool_create_int(self, name, initial, increment, ALIGNMENT(alignment) callback);
  };
  factory.release_pool = [](pj_pool_factory *, pj_pool_t *pool) { pj_pool_destroy_int(pool); };
  factory.on_block_alloc = [](pj_pool_factory *, pj_size_t size) -> pj_bool_t {
    return size < 5000 && (held += size) != 0;
  };
  factory.on_block_free = [](pj_pool_factory *, pj_size_t size) { held -= size; };
  EXPECT_EQ(pj_pool_create(&factory, "small", kOverhead - 1, 0, nullptr), nullptr);
  EXPECT_EQ(pj_pool_create(&factory, "vetoed", 5000, 0, nullptr), nullptr);
  pj_pool_t *pool = pj_pool_create(&factory, "mine", kOverhead, 300, nullptr);
  EXPECT_TRUE(pool->factory == &factory && pool->factory_data == nullptr &&
              pool->increment_size == 300);
  EXPECT_NE(pj_pool_alloc(pool, 1), nullptr);
  EXPECT_EQ(Thrown([&] { pj_pool_alloc(pool, 5000); }), pj_NO_MEMORY_EXCEPTION());
  pj_pool_init_int(pool, "renamed", 0, ALIGNMENT(0) NoteFailure);
  EXPECT_EQ(pj_pool_alloc(pool, 400), nullptr);
  EXPECT_EQ(failures, std::vector<size_t>{400});
  pj_pool_factory_dump(&factory, PJ_TRUE);
  pj_pool_release(pool);
  EXPECT_EQ(held, 0U);
}

TEST_F(Pjlib, APoolOnABufferNeverGrows) {
  alignas(16) char buffer[513] = {};
  EXPECT_EQ(pj_pool_create_on_buf("tiny", buffer + 1, kOverhead), nullptr);
  pj_pool_t *pool = pj_pool_create_on_buf("stack", buffer + 1, 512);
  for (int round = 0; round < 2; round++) {
    pj_pool_alloc(pool, 5);
    const size_t rest = Free(pool);
    EXPECT_EQ(Thrown([&] { pj_pool_alloc(pool, rest + 1); }), PJ_NO_MEMORY_EXCEPTION);
    EXPECT_EQ(static_cast<char *>(memset(pj_pool_alloc(pool, rest), 's', rest)) + rest,
              buffer + 513);
    EXPECT_TRUE(Free(pool) == 0 && pj_pool_aligned_alloc(pool, 1, 0) != nullptr);
    pj_pool_reset(pool);
  }
  pj_pool_release(pool);
  EXPECT_EQ(pj_pool_create(pool->factory, "none", 512, 0, nullptr), nullptr);
  EXPECT_EQ(pj_pool_alloc_from_block(pool->block_list.next, 3, 1), nullptr);
  pj_pool_secure_release(&pool);
  EXPECT_EQ(buffer[512], 0);
}

TEST_F(Pjlib, ExceptionsNestRethrowAndSurviveAReturn) {
  const auto returns_from_try = [] {
    PJ_USE_EXCEPTION;
    PJ_TRY {
      return;
    }
    PJ_END;
  };
  const auto catches = [](int id) {
    PJ_USE_EXCEPTION;
    PJ_TRY {
      PJ_THROW(id);
    }
    PJ_CATCH(3) {
      PJ_THROW(4);
    }
    PJ_END;
  };
  EXPECT_EQ(Thrown([&] { catches(3); }), 4);
  EXPECT_EQ(Thrown([&] { catches(5); }), 0);
  EXPECT_EQ(Thrown([&] {
              returns_from_try();
              PJ_THROW(6);
            }),
            6);
  EXPECT_DEATH(PJ_THROW(1), "");
}

TEST_F(Pjlib, ExceptionIdsRunFromOneToFifteen) {
  EXPECT_EQ(PJ_NO_MEMORY_EXCEPTION, 1);
  pj_exception_id_t id = 0;
  while (pj_exception_id_alloc("mine", &id) == PJ_SUCCESS) continue;
  EXPECT_EQ(id, 15);
  EXPECT_EQ(pj_exception_id_alloc("mine", &id), PJ_ETOOMANY);
  EXPECT_STREQ(pj_exception_id_name(15), "mine");
  for (; id > 1; id--) EXPECT_EQ(pj_exception_id_free(id), PJ_SUCCESS);
  for (const int bad : {0, 2, 16}) EXPECT_EQ(pj_exception_id_free(bad), PJ_EINVAL);
  pj_shutdown();
  EXPECT_EQ(PJ_NO_MEMORY_EXCEPTION, -1);
}

TEST_F(Pjlib, RefusesNonsenseAndOddUsesAreHarmless) {
  alignas(16) char buffer[256];
  EXPECT_EQ(pj_pool_create(nullptr, "none", 256, 0, nullptr), nullptr);
  EXPECT_EQ(pj_pool_create_on_buf("none", nullptr, 256), nullptr);
  EXPECT_EQ(pj_pool_create_on_buf("none", buffer, SIZE_MAX), nullptr);
  pj_pool_t *pool = pj_pool_create_on_buf("buffer", buffer, sizeof buffer);
  pj_pool_destroy_int(pool);
  pool->callback = nullptr;
  EXPECT_EQ(pj_pool_alloc(pool, 1000), nullptr);
  EXPECT_NE(pj_pool_calloc(pool, SIZE_MAX, 0), nullptr);
  EXPECT_EQ(pj_pool_alloc_from_block(pool->block_list.next, 0, 1), nullptr);
  // A pool that the caching factory did not hand out is freed, not cached.
  Start(10000);
  pj_pool_release(pj_pool_create_int(&cache_.factory, "direct", 256, 0, ALIGNMENT(0) nullptr));
  cache_.factory.release_pool(&cache_.factory, nullptr);
  EXPECT_TRUE(blocks.empty() && cache_.used_count == 0);
  pool = Create(256, 0);
  pj_pool_release(pool);
  EXPECT_EQ(MisuseIn([&] { pj_pool_destroy_int(pool); }), TARN_DOUBLE_PUT);
  EXPECT_EQ(MisuseIn([&] { cache_.factory.release_pool(&cache_.factory, pool); }), TARN_DOUBLE_PUT);
  EXPECT_EQ(MisuseIn([&] { pj_pool_secure_release(&pool); }), TARN_DOUBLE_PUT);
  pj_exception_id_t id = 0;
  EXPECT_EQ(pj_exception_id_alloc(nullptr, &id), PJ_EINVAL);
  EXPECT_EQ(pj_exception_id_alloc("no id", nullptr), PJ_EINVAL);
  EXPECT_STREQ(pj_exception_id_name(9), "<unallocated>");
  EXPECT_EQ(pj_init(), PJ_SUCCESS);
  pj_shutdown();
  EXPECT_EQ(PJ_NO_MEMORY_EXCEPTION, 1);
}

TEST(PjlibStandins, TheListKeepsOrderAndTheLogHasLevels) {
  pj_list list;
  pj_list nodes[2];
  pj_list_init(&list);
  pj_list_push_back(&list, &nodes[1]);
  pj_list_push_front(&list, &nodes[0]);
  EXPECT_TRUE(list.next == &nodes[0] && list.prev == &nodes[1] && pj_list_size(&list) == 2);
  pj_log_set_log_func(kDefaultLog);
  ::testing::internal::CaptureStdout();
  PJ_LOG(1, ("test", "one"));
  PJ_LOG(2, ("test", "%d", 2));
  PJ_LOG(5, ("test", "five"));
  PJ_LOG(6, ("test", "six"));
  pj_log_set_log_func(nullptr);
  pj_log_6("test", "nowhere");
  EXPECT_THAT(::testing::internal::GetCapturedStdout(),
              ::testing::MatchesRegex(" +test one\n +test 2\n +test five\n"));
}

TEST_F(Pjlib, ThreadsShareAFactoryAndKeepTheirOwnHandlers) {
  Start(10000, true);
  InThreads(4, [&](size_t thread) {
    for (size_t i = 0; i < 300; i++) {
      pj_pool_t *pool = Create(256 << thread, 500);
      memset(pj_pool_alloc(pool, 20 * i), 1, 20 * i);
      EXPECT_EQ(Thrown([&] { pj_pool_alloc(pool, SIZE_MAX); }), PJ_NO_MEMORY_EXCEPTION);
      pj_pool_release(pool);
    }
  });
  EXPECT_EQ(cache_.used_count, 0U);
  pj_caching_pool_destroy(&cache_);
}

}  // namespace
}  // namespace tarn_testing
