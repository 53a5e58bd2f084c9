#include "tarn/factory/caching.h"

#include <gtest/gtest.h>

#include <cstring>
#include <string>

#include "tarn/arena/arena.h"
#include "testing/support/any_pool.h"
#include "testing/support/damage.h"
#include "testing/support/threads.h"

namespace tarn_testing {
namespace {

class Caching : public ::testing::Test {
 protected:
  void TearDown() override {
    EXPECT_EQ(tarn_caching_check(&factory_), TARN_OK);
    EXPECT_EQ(Totals().in_use, 0U);
    EXPECT_EQ(Totals().cached, fault_.totals().bytes);
    EXPECT_EQ(tarn_caching_destroy(&factory_), 0U);
  }

  tarn_status Start() {
    config_.policy = fault_.policy();
    config_.context = this;
    return tarn_caching_init(&factory_, &config_);
  }

  const tarn_policy *policy() { return tarn_caching_policy(&factory_); }
  tarn_caching_totals Totals() { return tarn_caching_stats(&factory_); }
  void *Alloc(size_t size, size_t align = 8) {
    void *block = tarn_policy_alloc(policy(), size, align);
    return block != nullptr ? std::memset(block, 1, size) : nullptr;
  }
  void Free(void *block, size_t size, size_t align = 8) {
    tarn_policy_free(policy(), block, size, align);
  }

  void Open(tarn_arena *arena, const char *name, size_t initial = 0) {
    const tarn_arena_config config{name, policy(), initial, 0, 0, nullptr, 0, 0};
    ASSERT_EQ(tarn_arena_init(arena, &config), TARN_OK);
  }

  void ServeRequest() {
    tarn_arena arena;
    Open(&arena, "request");
    for (size_t i = 0; i < 200; i++) {
      *static_cast<char *>(tarn_arena_alloc(&arena, i == 50 ? 70000 : 200)) = 1;
    }
    tarn_arena_destroy(&arena);
  }

  std::string Dump(unsigned flags) {
    std::string text;
    tarn_caching_dump_to(&factory_, flags, AppendTo, &text);
    return text;
  }

  Fault fault_;
  tarn_caching_config config_{};
  tarn_caching factory_{};

 public:
  std::string log_;
};

TEST_F(Caching, AWarmRequestMakesNoCallBeneath) {
  ASSERT_EQ(Start(), TARN_OK);
  ServeRequest();
  const size_t blocks = fault_.totals().requests;
  for (int i = 0; i < 10; i++) ServeRequest();
  EXPECT_EQ(fault_.totals().requests, blocks);
  EXPECT_EQ(fault_.totals().frees, 0U);
  EXPECT_EQ(Totals().misses, blocks);
  EXPECT_EQ(Totals().hits, 10 * blocks);
  EXPECT_EQ(Totals().peak, fault_.totals().peak_bytes);
  EXPECT_EQ(tarn_caching_trim(&factory_), Totals().peak);
  EXPECT_EQ(fault_.totals().blocks, 0U);
}

TEST_F(Caching, EverySizeAndAlignmentIsHonouredFreshOrReused) {
  ASSERT_EQ(Start(), TARN_OK);
  for (size_t size = 0; size < 100000; size += 1 + size / 50) {
    for (const size_t align : {1U, 16U, 32U, 4096U}) {
      void *block = Alloc(size, align);
      ASSERT_TRUE(block != nullptr && IsAligned(block, align));
      ASSERT_LE(Totals().in_use, std::max<size_t>(64, size + size / 4));
      Free(block, size, align);
    }
  }
  for (const size_t size : {SIZE_MAX, SIZE_MAX / 2, SIZE_MAX / 4}) EXPECT_EQ(Alloc(size), nullptr);
  EXPECT_EQ(Alloc(8, 3), nullptr);
  Free(nullptr, 8);
}

TEST_F(Caching, KeepsNoMoreThanItsLimitAndCountsStayExact) {
  for (const size_t limit : {size_t{TARN_NO_CACHING}, size_t{2048}, size_t{3000}}) {
    tarn_caching_destroy(&factory_);
    config_.max_cached = limit;
    ASSERT_EQ(Start(), TARN_OK);
    void *blocks[] = {Alloc(1024), Alloc(1024), Alloc(1024), Alloc(5001)};
    EXPECT_EQ(Totals().in_use, 3 * 1024 + 5001U);
    for (size_t i = 0; i < 4; i++) Free(blocks[i], i < 3 ? 1024 : 5001);
    EXPECT_EQ(Totals().cached, limit / 2048 * 2048);
    ServeRequest();
    EXPECT_EQ(Totals().cached, fault_.totals().bytes);
  }
}

TEST_F(Caching, TheBudgetCoversTheCacheWhichMakesWay) {
  config_.max = 4096;
  ASSERT_EQ(Start(), TARN_OK);
  Free(Alloc(1024), 1024);
  Free(Alloc(2048), 2048);
  EXPECT_EQ(Alloc(4097), nullptr);
  EXPECT_EQ(Totals().cached, 3072U);
  void *block = Alloc(3072);
  EXPECT_EQ(Totals().cached, 1024U);
  EXPECT_EQ(Alloc(1025), nullptr);
  Free(block, 3072);
  EXPECT_EQ(fault_.totals().peak_bytes, 4096U);
}

TEST_F(Caching, EmptiesTheCacheBeforeGivingUp) {
  ASSERT_EQ(Start(), TARN_OK);
  fault_.FailAt(1);
  EXPECT_EQ(Alloc(1024), nullptr);
  Free(Alloc(1024), 1024);
  fault_.FailAt(1);
  void *block = Alloc(2048);
  EXPECT_NE(block, nullptr);
  EXPECT_EQ(Totals().cached, 0U);
  Free(block, 2048);
}

TEST_F(Caching, HooksSeeEachBlockAndMayVeto) {
  config_.on_alloc = [](void *self, size_t size) {
    static_cast<Caching *>(self)->log_ += "+" + std::to_string(size);
    return size != 13;
  };
  config_.on_free = [](void *self, size_t size) {
    static_cast<Caching *>(self)->log_ += "-" + std::to_string(size);
  };
  ASSERT_EQ(Start(), TARN_OK);
  fault_.FailAt(1);
  EXPECT_EQ(Alloc(9), nullptr);
  Free(Alloc(10), 10);
  EXPECT_EQ(Alloc(13), nullptr);
  Free(Alloc(11), 11);
  EXPECT_EQ(log_, "+9-9+10-10+13+11-11");
}

TEST_F(Caching, LockingIsTheUsersChoice) {
  config_.lock = [](void *self) { static_cast<Caching *>(self)->log_ += "("; };
  EXPECT_EQ(Start(), TARN_BAD_CONFIG);
  EXPECT_EQ(Alloc(8), nullptr);
  config_.unlock = [](void *self) { static_cast<Caching *>(self)->log_ += ")"; };
  config_.no_lock = true;
  EXPECT_EQ(Start(), TARN_BAD_CONFIG);
  config_.no_lock = false;
  ASSERT_EQ(Start(), TARN_OK);
  Free(Alloc(8), 8);
  EXPECT_EQ(log_, "()()");
  tarn_caching_destroy(&factory_);
  config_ = {};
  config_.no_lock = true;
  ASSERT_EQ(Start(), TARN_OK);
  ServeRequest();
}

TEST_F(Caching, DumpsATable) {
  config_.name = "main";
  ASSERT_EQ(Start(), TARN_OK);
  tarn_arena arenas[2];
  Open(&arenas[0], "caf\xc3\xa9 %s", 1000);
  Open(&arenas[1], "a\nb");
  const std::string brief =
      "factory  kind                 pools          in_use          cached            peak         "
      "   hits          misses\n"
      "main     caching                  2            1024               0            1024         "
      "      0               1\n";
  EXPECT_EQ(Dump(TARN_DUMP_BRIEF), brief);
  const std::string detailed = Dump(TARN_DUMP_DETAILED);
  EXPECT_EQ(detailed.substr(detailed.find("\n\n") + 2),
            "pool      kind                blocks      bytes_held peak_bytes_held\n"
            "caf\xc3\xa9 %s   arena                    1            1000            1000\n"
            "a\\u000ab  arena                    0               0               0\n");
  FILE *file = std::tmpfile();
  tarn_caching_dump(&factory_, TARN_DUMP_BRIEF, file);
  std::rewind(file);
  std::string written(1000, '\0');
  written.resize(std::fread(written.data(), 1, written.size(), file));
  EXPECT_EQ(written, brief);
  EXPECT_EQ(std::fclose(file), 0);
  for (tarn_arena &arena : arenas) tarn_arena_destroy(&arena);
}

TEST_F(Caching, DumpsValidJsonWhateverTheNames) {
  ASSERT_EQ(Start(), TARN_OK);
  const std::string totals =
      R"({"name":"caching","kind":"caching","pools":0,"in_use":0,"cached":0,"peak":0,"hits":0,"misses":0)";
  EXPECT_EQ(Dump(TARN_DUMP_JSON), totals + "}\n");
  EXPECT_EQ(Dump(TARN_DUMP_JSON | TARN_DUMP_DETAILED), totals + ",\"open_pools\":[]}\n");
  const std::pair<const char *, std::string> names[] = {
      {"\"\\\t\x7f", R"(\"\\\u0009\u007f)"},
      {"\xe2\x82\xac\xf0\x9f\x8c\x8a", "\xe2\x82\xac\xf0\x9f\x8c\x8a"},
      {"\x80\xff\xe2\x82", R"(\u0080\u00ff\u00e2\u0082)"},
      {"\xc0\xaf\xed\xa0\x80", R"(\u00c0\u00af\u00ed\u00a0\u0080)"},
      {"\xf4\x90\x80\x80", R"(\u00f4\u0090\u0080\u0080)"},
  };
  for (const auto &[name, escaped] : names) {
    tarn_arena arenas[2];
    for (tarn_arena &arena : arenas) Open(&arena, name);
    std::string row = R"({"name":")";
    row += escaped + R"(","kind":"arena","blocks":0,"bytes_held":0,"peak_bytes_held":0})";
    const std::string dump = Dump(TARN_DUMP_JSON | TARN_DUMP_DETAILED);
    EXPECT_EQ(dump.substr(dump.find('[')), ("[" + row).append(",").append(row).append("]}\n"));
    for (tarn_arena &arena : arenas) tarn_arena_destroy(&arena);
  }
}

TEST_F(Caching, DestroyNamesTheOpenPoolsAndWaitsForThem) {
  ASSERT_EQ(tarn_caching_init(&factory_, nullptr), TARN_OK);
  tarn_arena arenas[3];
  Open(&arenas[0], "first", 100);
  Open(&arenas[1], "second");
  Open(&arenas[2], "third");
  tarn_arena_destroy(&arenas[1]);
  ::testing::internal::CaptureStderr();
  EXPECT_EQ(tarn_caching_destroy(&factory_), 2U);
  const std::string said = ::testing::internal::GetCapturedStderr();
  EXPECT_LT(said.find("\"first\""), said.find("\"third\""));
  EXPECT_NE(said.find("\"third\""), std::string::npos);
  EXPECT_EQ(said.find("second"), std::string::npos);
  for (tarn_arena &arena : arenas) tarn_arena_destroy(&arena);
  EXPECT_EQ(tarn_caching_destroy(&factory_), 0U);
}

TEST_F(Caching, APoolPerThreadWhileAnotherDumps) {
  config_.max_cached = 100000;
  ASSERT_EQ(Start(), TARN_OK);
  InThreads(7, [&](size_t thread) {
    for (int life = 0; life < 40; life++) {
      if (thread == 6) {
        EXPECT_NE(Dump(TARN_DUMP_DETAILED).find("misses"), std::string::npos);
        EXPECT_EQ(tarn_caching_check(&factory_), TARN_OK);
        tarn_caching_trim(&factory_);
      } else if (thread == 5) {
        ServeRequest();
      } else {
        const std::unique_ptr<AnyPool> pool = AnyPool::Make(static_cast<Kind>(thread));
        PoolOptions options;
        options.policy = policy();
        options.max = 500;
        ASSERT_EQ(pool->Init(options), TARN_OK);
        for (int i = 0; i < 500; i++) std::memset(pool->Get(), 1, options.size);
      }
    }
  });
  EXPECT_EQ(Totals().pools, 0U);
  EXPECT_EQ(Totals().misses, fault_.totals().requests);
}

TEST_F(Caching, AnArenaMayBeMadeUsedAndDestroyedInDifferentThreads) {
  ASSERT_EQ(Start(), TARN_OK);
  tarn_arena arena;
  Open(&arena, "wanderer");
  std::thread([&] { tarn_arena_alloc(&arena, 10000); }).join();
  EXPECT_GE(tarn_arena_destroy(&arena), 10000U);
}

TEST_F(Caching, CheckNoticesDamage) {
  ASSERT_EQ(Start(), TARN_OK);
  tarn_arena arena;
  Open(&arena, "open");
  Free(Alloc(64), 64);
  Damage damage_(fault_, [this] { return tarn_caching_check(&factory_); });
  TARN_EXPECT_NOTICED(factory_.impl_totals.in_use, 1);
  TARN_EXPECT_NOTICED(factory_.impl_totals.pools, 2);
  TARN_EXPECT_NOTICED(factory_.impl_config.max, 1);
  TARN_EXPECT_NOTICED(factory_.impl_config.max_cached, 1);
  TARN_EXPECT_NOTICED(factory_.impl_cache[0].first, nullptr);
  TARN_EXPECT_NOTICED(factory_.impl_cache[0].first,
                      static_cast<char *>(factory_.impl_cache[0].first) + 1);
  TARN_EXPECT_NOTICED(factory_.impl_cache[1].first, factory_.impl_cache[0].first);
  TARN_EXPECT_NOTICED(factory_.impl_cache[0].count, 2);
  TARN_EXPECT_NOTICED(factory_.impl_cache[0].unused, 2);
  TARN_EXPECT_NOTICED(factory_.impl_newest, nullptr);
  TARN_EXPECT_NOTICED(factory_.impl_oldest->next, factory_.impl_oldest);
  tarn_arena_destroy(&arena);
}

}  // namespace
}  // namespace tarn_testing
