// A lending pool whose callbacks count, and whose clock a test sets.
#ifndef TARN_TESTING_SUPPORT_LENDER_H_
#define TARN_TESTING_SUPPORT_LENDER_H_

#include <gtest/gtest.h>

#include <atomic>
#include <functional>
#include <thread>

#include "tarn/pools/lending.h"

namespace tarn_testing {

class Lender {
 public:
  Lender() {
    config.context = this;
    config.create = [](void *context) -> void * {
      auto &self = *static_cast<Lender *>(context);
      EXPECT_LE(++self.existing, self.config.max != 0 ? self.config.max : SIZE_MAX);
      if (self.on_create()) return new size_t(++self.created);
      self.existing--;
      return nullptr;
    };
    config.recycle = [](void *context, void * /*object*/) {
      return static_cast<Lender *>(context)->on_recycle();
    };
    config.destroy = [](void *context, void *object) {
      auto &self = *static_cast<Lender *>(context);
      self.on_destroy();
      delete static_cast<size_t *>(object);
      self.existing--;
    };
    config.clock = [](void *context) { return static_cast<Lender *>(context)->now.load(); };
  }

  ~Lender() {
    EXPECT_EQ(tarn_lending_check(&pool), TARN_OK);
    tarn_lending_destroy(&pool);
    EXPECT_EQ(existing, 0U);
  }

  tarn_status Start() { return tarn_lending_init(&pool, &config); }
  void *Get(uint32_t wait_ms = 0) { return tarn_lending_get(&pool, wait_ms); }
  tarn_status Put(void *object) { return tarn_lending_put(&pool, object); }

  void AwaitWaiters(size_t count) const {
    while (tarn_lending_wait_stats(&pool).waiters != count) std::this_thread::yield();
  }

  tarn_lending_config config{};
  tarn_lending pool{};
  std::atomic<size_t> created{0}, existing{0};
  std::atomic<uint64_t> now{1000};
  std::function<bool()> on_create = [] { return true; };
  std::function<bool()> on_recycle = [] { return true; };
  std::function<void()> on_destroy = [] {};
};

}  // namespace tarn_testing

#endif  // TARN_TESTING_SUPPORT_LENDER_H_
