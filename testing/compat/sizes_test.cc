// The promise of docs/migrating.md: a pool takes at most the original's bytes, a byte and a bit for
// each object, and a constant. The originals' bytes follow from their documented layouts.
#include <brender.h>
#include <complib/cl_pool.h>
#include <complib/cl_qpool.h>
#include <gtest/gtest.h>
#include <mba/pool.h>
#include <pjlib.h>

#include <map>
#include <vector>

#include "tarn/compat/pool.hpp"
#include "testing/support/fault.h"

namespace {

// What the adapters have asked of malloc, and not freed.
std::map<void *, size_t> *blocks;
size_t held;

void *Count(void *block, size_t size) {
  if (blocks != nullptr && block != nullptr) held += (*blocks)[block] = size;
  return block;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp): the linker's names.
extern "C" {
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void __real_free(void *block);

void *__wrap_malloc(size_t size) {
  return Count(__real_malloc(size), size);
}
void *__wrap_calloc(size_t count, size_t size) {
  return Count(__real_calloc(count, size), count * size);
}
void __wrap_free(void *block) {
  if (blocks != nullptr && blocks->count(block) != 0) held -= blocks->extract(block).mapped();
  __real_free(block);
}
}
// NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp)

namespace tarn_testing {
namespace {

constexpr size_t kConstant = 4096;

size_t Allowed(size_t original, size_t objects) {
  return original + objects + objects / 8 + kConstant;
}

class Sizes : public ::testing::Test {
 protected:
  void SetUp() override {
    if (Watched()) GTEST_SKIP() << "a checker adds gaps and records";
    blocks = &blocks_;
  }
  void TearDown() override {
    blocks = nullptr;
    EXPECT_EQ(held, 0U);
  }

  // Calls `test(size, step, most)` for pools of every shape.
  template <typename Test>
  static void ForEachShape(Test test) {
    for (const size_t size : {16U, 24U, 64U, 400U, 4000U}) {
      for (const size_t step : {1U, 3U, 10U, 32U, 1000U}) {
        SCOPED_TRACE(std::to_string(size) + " bytes, by " + std::to_string(step));
        test(size, step, std::min<size_t>(50000, 8000000 / size));
      }
    }
  }

  // What the page allows besides, for a pool that grows by a few large objects at a time.
  static size_t ForLargeSteps(size_t size, size_t step, size_t objects) {
    return step < 10 && size * step >= 2000 ? 10 * objects / step : 0;
  }

 private:
  std::map<void *, size_t> blocks_;
};

TEST_F(Sizes, OneObjectTakesAtMost512Bytes) {
  cl_qpool_t complib;
  ASSERT_EQ(cl_qpool_init(&complib, 1, 0, 32, 64, nullptr, nullptr, nullptr), CL_SUCCESS);
  EXPECT_TRUE(held > 64 && held <= 512) << held;
  cl_qpool_destroy(&complib);

  br_pool *brender = BrPoolAllocate(64, 1, BR_MEMORY_APPLICATION);
  EXPECT_NE(BrPoolBlockAllocate(brender), nullptr);
  EXPECT_TRUE(held > 64 && held <= 512) << held;
  BrPoolFree(brender);

  struct pool libmba {};
  const new_fn create = [](void *context, size_t, int) { return context; };
  ASSERT_EQ(pool_create(&libmba, 1, create, nullptr, nullptr, this, 0, 0, nullptr), 0);
  EXPECT_EQ(pool_get(&libmba), this);
  EXPECT_TRUE(held > 0 && held <= 512) << held;
  pool_destroy(&libmba);
}

// The original takes a list item and the objects each time it grows.
TEST_F(Sizes, Complib) {
  ForEachShape([](size_t size, size_t step, size_t most) {
    cl_qpool_t pool;
    ASSERT_EQ(cl_qpool_init(&pool, 0, 0, step, size, nullptr, nullptr, nullptr), CL_SUCCESS);
    for (size_t objects = step; objects <= most; objects += step) {
      ASSERT_EQ(cl_qpool_grow(&pool, step), CL_SUCCESS);
      const size_t original = objects * size + objects / step * 2 * sizeof(void *);
      ASSERT_LE(held, Allowed(original, objects) + ForLargeSteps(size, step, objects)) << objects;
      ASSERT_LE(held, original + original / 2 + 512) << objects;
    }
    cl_qpool_destroy(&pool);
  });
}

// Each of the original's chunks is a resource, with three links, a size and padding.
TEST_F(Sizes, Brender) {
  ForEachShape([](size_t size, size_t step, size_t most) {
    br_pool *pool = BrPoolAllocate(static_cast<int>(size), static_cast<int>(step), 1);
    const size_t aligned = (size + 15) / 16 * 16;
    for (size_t objects = step; objects <= most; objects += step) {
      for (size_t i = 0; i < step; i++) ASSERT_NE(BrPoolBlockAllocate(pool), nullptr);
      const size_t original = objects * aligned + objects / step * 40;
      ASSERT_LE(held, Allowed(original, objects) + ForLargeSteps(size, step, objects)) << objects;
    }
    BrPoolFree(pool);
  });
}

// The original has a bitset, and an array of 32 entries that doubles.
TEST_F(Sizes, Libmba) {
  std::vector<char> objects(POOL_SIZE_MAX);
  struct pool pool {};
  const new_fn create = [](void *first, size_t index, int) -> void * {
    return static_cast<char *>(first) + index;
  };
  ASSERT_EQ(pool_create(&pool, 0, create, nullptr, nullptr, objects.data(), SIZE_MAX, 0, nullptr),
            0);
  for (size_t count = 1, entries = 32; count <= POOL_SIZE_MAX; count++) {
    ASSERT_NE(pool_get(&pool), nullptr);
    if (count > entries) entries *= 2;
    ASSERT_LE(held, Allowed(POOL_SIZE_MAX / 8 + 1 + entries * sizeof(void *), count));
  }
  pool_destroy(&pool);
}

TEST_F(Sizes, Pjlib) {
  pj_caching_pool factory;
  pj_caching_pool_init(&factory, nullptr, 0);
  const size_t before = held;
  pj_pool_t *pool = pj_pool_create(&factory.factory, "sized", 512, 512, nullptr);
  for (int i = 0; i < 1000; i++) {
    ASSERT_NE(pj_pool_alloc(pool, 64), nullptr);
    ASSERT_EQ(held - before, pj_pool_get_capacity(pool) + 16);
  }
  pj_pool_release(pool);
  pj_caching_pool_destroy(&factory);
}

// ETL's own has four words and the slots.
template <size_t kCount>
constexpr bool kEtlPoolIsSmall = sizeof(tarn::pool<int, kCount>) <=
                                 4 * sizeof(void *) + kCount *(sizeof(void *) + 1) + 72;
static_assert(kEtlPoolIsSmall<1> && kEtlPoolIsSmall<8> && kEtlPoolIsSmall<1000> &&
              kEtlPoolIsSmall<5000> && sizeof(tarn::pool<int, 8>) <= 176);

}  // namespace
}  // namespace tarn_testing
