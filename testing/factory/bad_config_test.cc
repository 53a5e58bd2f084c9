// TARN_BAD_CONFIG names the field or argument at fault, whichever call gives it.
#include <gtest/gtest.h>

#include <string>
#include <utility>

#include "tarn/arena/arena.h"
#include "tarn/factory/caching.h"
#include "tarn/pools/composite.h"
#include "tarn/pools/fixed.h"
#include "tarn/pools/handles.h"
#include "tarn/pools/heap.h"
#include "tarn/pools/lending.h"
#include "tarn/pools/recycling.h"
#include "tarn/pools/shared.h"
#include "tarn/pools/slab.h"

namespace tarn_testing {
namespace {

class BadConfig : public ::testing::Test {
 protected:
  BadConfig() {
    policy_.context = &heard_;
    policy_.on_error = [](void *heard, const tarn_error *error) {
      const bool whole = error->status == TARN_BAD_CONFIG && error->field != nullptr &&
                         error->reason != nullptr && *error->reason != '\0';
      *static_cast<std::string *>(heard) += whole ? error->field : "?";
    };
  }

  // The fields of all the errors since the last call.
  std::string TakeField() { return std::exchange(heard_, ""); }

  // The field that init blames, once `spoil` has changed a good config.
  template <class Pool, class Config, class Spoil>
  std::string Blamed(tarn_status (*init)(Pool *, const Config *), Config config, Spoil spoil) {
    Pool pool;
    config.policy = &policy_;
    spoil(config);
    EXPECT_EQ(init(&pool, &config), TARN_BAD_CONFIG);
    return TakeField();
  }

  template <class Pool>
  void ExpectSlabFields(tarn_status (*init)(Pool *, const tarn_slab_config *)) {
    tarn_slab_config good{};
    good.size = 8;
    good.max = 4;
    EXPECT_EQ(Blamed(init, good, [](auto &c) { c.size = 0; }), "size");
    EXPECT_EQ(Blamed(init, good, [](auto &c) { c.align = 3; }), "align");
    EXPECT_EQ(Blamed(init, good, [](auto &c) { c.min = 5; }), "min");
  }

  std::string heard_;
  tarn_policy policy_{};
};

TEST_F(BadConfig, PoolsThatGrow) {
  ExpectSlabFields(tarn_slab_init);
  ExpectSlabFields(tarn_shared_init);
  ExpectSlabFields(tarn_handles_init);
}

TEST_F(BadConfig, FixedPool) {
  static char storage[8];
  tarn_fixed_config good{};
  good.size = 8;
  good.capacity = 4;
  const auto blamed = [&](auto spoil) { return Blamed(tarn_fixed_init, good, spoil); };
  EXPECT_EQ(blamed([](auto &c) { c.size = 0; }), "size");
  EXPECT_EQ(blamed([](auto &c) { c.align = 3; }), "align");
  EXPECT_EQ(blamed([](auto &c) { c.capacity = 0; }), "capacity");
  EXPECT_EQ(blamed([](auto &c) { c.storage_size = sizeof storage; }), "storage");
  good.storage_size = sizeof storage;
  EXPECT_EQ(blamed([](auto &c) { c.storage = storage; }), "storage_size");
}

TEST_F(BadConfig, CompositePool) {
  static const tarn_component parts[] = {{8, 0}, {0, 0}, {8, 3}};
  tarn_composite_config good{};
  good.components = parts;
  good.component_count = 1;
  const auto blamed = [&](auto spoil) { return Blamed(tarn_composite_init, good, spoil); };
  EXPECT_EQ(blamed([](auto &c) { c.components = nullptr; }), "components");
  EXPECT_EQ(blamed([](auto &c) { c.components = parts + 1; }), "components");
  EXPECT_EQ(blamed([](auto &c) { c.components = parts + 2; }), "components");
  EXPECT_EQ(blamed([](auto &c) { c.component_count = 0; }), "component_count");
}

TEST_F(BadConfig, PoolsOfCostlyObjects) {
  EXPECT_EQ(Blamed(tarn_recycling_init, {}, [](auto &) {}), "create");
  tarn_lending_config good{};
  good.create = [](void *context) { return context; };
  good.max = 2;
  good.lifetime_ms = 10;
  const auto blamed = [&](auto spoil) { return Blamed(tarn_lending_init, good, spoil); };
  EXPECT_EQ(blamed([](auto &c) { c.create = nullptr; }), "create");
  EXPECT_EQ(blamed([](auto &c) { c.min_idle = 3; }), "min_idle");
  EXPECT_EQ(blamed([](auto &c) { c.lifetime_jitter_ms = 10; }), "lifetime_jitter_ms");
}

TEST_F(BadConfig, Factory) {
  tarn_caching_config locked{};
  locked.lock = [](void *) {};
  EXPECT_EQ(Blamed(tarn_caching_init, locked, [](auto &) {}), "lock");
  locked.unlock = locked.lock;
  EXPECT_EQ(Blamed(tarn_caching_init, locked, [](auto &c) { c.no_lock = true; }), "no_lock");
}

TEST_F(BadConfig, ArenaAndItsCalls) {
  tarn_arena_config good{};
  good.policy = &policy_;
  good.max = 1000;
  const auto blamed = [&](auto spoil) { return Blamed(tarn_arena_init, good, spoil); };
  EXPECT_EQ(blamed([](auto &c) { c.initial = 1001; }), "initial");
  EXPECT_EQ(blamed([](auto &c) { c.increment = TARN_NO_GROWTH; }), "increment");
  EXPECT_EQ(blamed([](auto &c) { c.storage_size = 1; }), "storage");

  tarn_arena arena;
  ASSERT_EQ(tarn_arena_init(&arena, &good), TARN_OK);
  EXPECT_EQ(tarn_arena_alloc_aligned(&arena, 8, 3), nullptr);
  EXPECT_EQ(TakeField(), "align");
  EXPECT_EQ(tarn_arena_add_cleanup(&arena, nullptr, nullptr), nullptr);
  EXPECT_EQ(TakeField(), "run");
  EXPECT_EQ(tarn_arena_init_child(&arena, &arena, nullptr), TARN_BAD_CONFIG);
  EXPECT_EQ(TakeField(), "child");
  tarn_arena_destroy(&arena);
  EXPECT_EQ(tarn_arena_alloc(&arena, 8), nullptr);
  EXPECT_EQ(TakeField(), "pool");
}

TEST_F(BadConfig, HeapsCalls) {
  tarn_heap heap;
  const tarn_heap_config config{nullptr, &policy_, 0};
  ASSERT_EQ(tarn_heap_init(&heap, &config), TARN_OK);
  EXPECT_EQ(tarn_heap_alloc_aligned(&heap, 8, 3), nullptr);
  EXPECT_EQ(TakeField(), "align");
  tarn_heap_destroy(&heap);
  EXPECT_EQ(tarn_heap_alloc(&heap, 8), nullptr);
  EXPECT_EQ(TakeField(), "pool");
}

TEST(DefaultMessage, SaysWhichFieldAndWhy) {
  tarn_slab pool;
  const tarn_slab_config config{"nodes", nullptr, 8, 3, 0, 0, 0, 0};
  ::testing::internal::CaptureStderr();
  EXPECT_EQ(tarn_slab_init(&pool, &config), TARN_BAD_CONFIG);
  const std::string message = ::testing::internal::GetCapturedStderr();
  EXPECT_NE(message.find("\"nodes\""), std::string::npos) << message;
  EXPECT_NE(message.find("align is not a power of two"), std::string::npos) << message;
}

}  // namespace
}  // namespace tarn_testing
