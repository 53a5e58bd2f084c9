#include "tarn/pools/composite.h"

#include "tarn/pools/slab.h"
#include "testing/support/pool_fixture.h"

namespace tarn_testing {
namespace {

using Composite = PoolFixture;

TEST_P(Composite, PartsHaveTheirOwnSizesAndAlignments) {
  options_.size = 3;
  options_.more_parts = {{100, 256}, {1, 1}, {8, 0}, {7, 4096}};
  ASSERT_EQ(Start(), TARN_OK);
  for (void *object : Get(20)) {
    EXPECT_EQ(pool_->Part(object, 0), object);
    char *end = static_cast<char *>(object) + 3;
    for (size_t i = 0; i < options_.more_parts.size(); i++) {
      const tarn_component &component = options_.more_parts[i];
      auto *part = static_cast<char *>(pool_->Part(object, i + 1));
      EXPECT_GE(part, end);
      EXPECT_TRUE(IsAligned(part, component.align != 0 ? component.align : 8));
      end = part + component.size;
      EXPECT_EQ(std::count(part, end, static_cast<char>(Callbacks::kBuilt)), component.size);
      EXPECT_EQ(pool_->Put(part), TARN_NOT_OWNED);
    }
    EXPECT_EQ(pool_->Part(object, 5), nullptr);
  }
  EXPECT_EQ(pool_->Part(nullptr, 1), nullptr);
}

TEST_P(Composite, RefusesBadLayouts) {
  options_.more_parts = {{0, 0}};
  EXPECT_EQ(Start(), TARN_BAD_CONFIG);
  options_.more_parts.assign(8, {SIZE_MAX / 8, 1});
  EXPECT_EQ(Start(), TARN_TOO_LARGE);
  tarn_composite pool;
  const tarn_component component{8, 0};
  tarn_composite_config config{};
  EXPECT_EQ(tarn_composite_init(&pool, nullptr), TARN_BAD_CONFIG);
  config.components = &component;
  EXPECT_EQ(tarn_composite_init(&pool, &config), TARN_BAD_CONFIG);
  config.component_count = SIZE_MAX / 2;
  EXPECT_EQ(tarn_composite_init(&pool, &config), TARN_TOO_LARGE);
  EXPECT_EQ(fault_.totals().requests, 0U);
}

TEST_P(Composite, AnInitThatCannotBuildItsMinimumHoldsNothing) {
  options_.min = 10;
  pool_->callbacks.fail_build_in = 6;
  EXPECT_EQ(Start(), TARN_CALLBACK_FAILED);
  EXPECT_EQ(fault_.TakeError(), TARN_CALLBACK_FAILED);
  EXPECT_EQ(pool_->callbacks.finalised, 5U);
  EXPECT_EQ(fault_.totals().blocks, 0U);
}

TEST_P(Composite, AFailureInTheOldSlabGivesTheNewOneBack) {
  ASSERT_EQ(Start(), TARN_OK);
  ASSERT_EQ(pool_->Reserve(2), TARN_OK);
  const size_t held = pool_->Stats().bytes_held;
  pool_->callbacks.fail_build_in = 3;
  EXPECT_EQ(pool_->Reserve(1000), TARN_CALLBACK_FAILED);
  EXPECT_EQ(pool_->Stats().capacity, 4U);
  EXPECT_EQ(pool_->Stats().bytes_held, held);
}

TEST_P(Composite, ExposedBytesOfAFreeObjectCanBeRead) {
  ASSERT_EQ(Start(), TARN_OK);
  auto *object = static_cast<char *>(Get(1)[0]);
  Put({object});
  tarn_composite_expose(static_cast<tarn_composite *>(pool_->Native()), object + 8, 8);
  EXPECT_EQ(object[15], 0x5a);
}

TEST_P(Composite, CallbacksMayUseOtherPools) {
  tarn_slab buffers;
  const tarn_slab_config buffer_config{"buffers", nullptr, 100, 0, 0, 0, 0, 0};
  ASSERT_EQ(tarn_slab_init(&buffers, &buffer_config), TARN_OK);
  const tarn_component component{sizeof(void *), 0};
  tarn_composite_config config{"outer",  nullptr, &component, 1, nullptr, nullptr,
                               &buffers, 30,      0,          0, 0};
  config.init = [](void *context, void *const *parts) {
    return (*static_cast<void **>(parts[0]) = tarn_slab_get(static_cast<tarn_slab *>(context))) !=
           nullptr;
  };
  config.fini = [](void *context, void *const *parts) {
    tarn_slab_put(static_cast<tarn_slab *>(context), *static_cast<void **>(parts[0]));
  };
  tarn_composite pool;
  ASSERT_EQ(tarn_composite_init(&pool, &config), TARN_OK);
  EXPECT_EQ(tarn_slab_stats(&buffers).live, 30U);
  EXPECT_TRUE(tarn_slab_owns(&buffers, *static_cast<void **>(tarn_composite_get(&pool))));
  EXPECT_EQ(tarn_composite_destroy(&pool), 1U);
  EXPECT_EQ(tarn_slab_destroy(&buffers), 0U);
}

TEST_P(Composite, AFinaliserMayReadOtherFreeObjects) {
  static size_t read;
  const tarn_component component{sizeof(void *), 0};
  tarn_composite_config config{"ring",  nullptr, &component, 1, nullptr, nullptr,
                               nullptr, 0,       1,          0, 0};
  config.fini = [](void *, void *const *parts) {
    read += **static_cast<void ***>(parts[0]) == parts[0] ? 1 : 0;
  };
  for (const bool by_trim : {false, true}) {
    tarn_composite pool;
    ASSERT_EQ(tarn_composite_init(&pool, &config), TARN_OK);
    void *objects[] = {tarn_composite_get(&pool), tarn_composite_get(&pool)};
    for (int i = 0; i < 2; i++) *static_cast<void **>(objects[i]) = objects[1 - i];
    tarn_composite_reset(&pool);
    read = 0;
    if (by_trim) tarn_composite_trim(&pool);
    tarn_composite_destroy(&pool);
    EXPECT_EQ(read, 2U);
  }
}

TARN_TEST_KINDS(Composite, Kind::kComposite);

}  // namespace
}  // namespace tarn_testing
