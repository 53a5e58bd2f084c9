// A GoogleTest fixture that holds one pool of any kind on the fault policy.
#ifndef TARN_TESTING_SUPPORT_POOL_FIXTURE_H_
#define TARN_TESTING_SUPPORT_POOL_FIXTURE_H_

#include <gtest/gtest.h>

#include <algorithm>
#include <cstring>
#include <random>

#include "testing/support/any_pool.h"
#include "testing/support/fault.h"

namespace tarn_testing {

class PoolFixture : public ::testing::TestWithParam<Kind> {
 protected:
  static constexpr size_t kFixedCapacity = 5000;

  void SetUp() override { pool_ = AnyPool::Make(GetParam()); }

  void TearDown() override {
    EXPECT_EQ(pool_->Check(), TARN_OK);
    EXPECT_EQ(pool_->Stats().bytes_held, fault_.totals().bytes);
    pool_->Destroy();
    EXPECT_EQ(pool_->callbacks.built, pool_->callbacks.finalised);
  }

  static bool Is(Kind kind) { return GetParam() == kind; }

  // Ends the pool's earlier life, if it had one, and starts another with `options_`.
  tarn_status Start() {
    pool_->Destroy();
    PoolOptions options = options_;
    options.policy = fault_.policy();
    if (Is(Kind::kFixed) && options.max == 0) options.max = kFixedCapacity;
    return pool_->Init(options);
  }

  std::vector<void *> Get(size_t count) {
    std::vector<void *> objects(count);
    for (void *&object : objects) {
      object = pool_->Get();
      if (object == nullptr) throw std::runtime_error("get failed");
      std::memset(object, 0x5a, options_.size);
    }
    return objects;
  }

  void Put(const std::vector<void *> &objects) {
    for (void *object : objects) ASSERT_EQ(pool_->Put(object), TARN_OK);
  }

  static std::vector<void *> Shuffled(std::vector<void *> objects) {
    std::shuffle(objects.begin(), objects.end(), std::mt19937(objects.size()));
    return objects;
  }

  static std::vector<void *> Sorted(std::vector<void *> objects) {
    std::sort(objects.begin(), objects.end());
    return objects;
  }

  Fault fault_;
  PoolOptions options_;
  std::unique_ptr<AnyPool> pool_;
};

#define TARN_TEST_KINDS(Suite, ...)                                 \
  INSTANTIATE_TEST_SUITE_P(, Suite, ::testing::Values(__VA_ARGS__), \
                           [](const auto &test) { return NameOf(test.param); })

}  // namespace tarn_testing

#endif  // TARN_TESTING_SUPPORT_POOL_FIXTURE_H_
