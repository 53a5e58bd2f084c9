#include "tarn/pools/fixed.h"

#include <gtest/gtest.h>
#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <type_traits>
#include <vector>

#include "testing/support/fault.h"

namespace tarn_testing {
namespace {

// The sizing macro's answer in version 0.1, which programs may have written down as a number.
size_t FirstStorageSize(size_t size, size_t align, size_t count) {
  constexpr size_t kBits = sizeof(size_t) * 8;
  const size_t leaves = (count + kBits - 1) / kBits;
  return (leaves + leaves / 16 + 3) * sizeof(size_t) + align + size * count;
}

class Fixed : public ::testing::Test {
 protected:
  void TearDown() override { tarn_fixed_destroy(&pool_); }

  tarn_status Start(size_t size, size_t align, size_t capacity, void *storage, size_t storage_size,
                    size_t *ledger = nullptr) {
    config_ = {"fixed", fault_.policy(), size, align, capacity, storage, storage_size, ledger};
    return tarn_fixed_init(&pool_, &config_);
  }

  // Gets and fills every object, checks where it lies, destroys the pool and returns their number.
  size_t Drain() {
    size_t count = 0;
    while (void *object = tarn_fixed_get(&pool_)) {
      EXPECT_TRUE(IsAligned(object, std::max<size_t>(config_.align, 1)));
      EXPECT_TRUE(IsInside(object, config_.size, config_.storage, config_.storage_size));
      std::memset(object, 0xff, config_.size);
      count++;
    }
    EXPECT_EQ(tarn_fixed_check(&pool_), TARN_OK);
    EXPECT_EQ(tarn_fixed_destroy(&pool_), count);
    return count;
  }

  [[nodiscard]] bool HasStack() const { return pool_.impl.slots.full != 0; }

  Fault fault_;
  tarn_fixed_config config_{};
  tarn_fixed pool_{};
};

TEST_F(Fixed, TheSizingMacroHoldsAtEveryOffsetAndAlignment) {
  for (const size_t align : {0U, 1U, 2U, 8U, 64U, 4096U}) {
    for (const size_t size : {1U, 3U, 24U, 64U}) {
      for (size_t offset = 0; offset < 64; offset++) {
        const size_t count = offset % 2 == 0 ? 1 : offset + 3;
        const size_t bytes = TARN_FIXED_STORAGE_SIZE(size, align, count);
        std::vector<char> buffer(offset + bytes, 'g');
        ASSERT_EQ(Start(size, align, count, &buffer[offset], bytes), TARN_OK);
        ASSERT_EQ(HasStack(), !Watched());
        ASSERT_EQ(Drain(), count);
        ASSERT_EQ(std::count(buffer.data(), &buffer[offset], 'g'), offset);
        ASSERT_EQ(Start(size, align, 0, &buffer[offset], bytes), TARN_OK);
        ASSERT_GE(Drain(), count);
      }
    }
  }
  EXPECT_EQ(fault_.totals().requests, 0U);
}

TEST_F(Fixed, TheSizingMacroHoldsWhereTheBitmapGainsALevel) {
  for (const size_t count : {1024U, 1025U, 4096U, 4097U, 262144U, 262145U}) {
    std::vector<char> buffer(TARN_FIXED_STORAGE_SIZE(1, 1, count));
    ASSERT_EQ(Start(1, 1, count, buffer.data(), buffer.size()), TARN_OK);
    std::vector<void *> objects(count);
    ASSERT_EQ(tarn_fixed_get_many(&pool_, objects.data(), count), TARN_OK);
    for (size_t i = count; i-- > 0;) {
      if (i % 67 != 0 && i != count - 1) continue;
      ASSERT_EQ(tarn_fixed_put(&pool_, objects[i]), TARN_OK);
    }
    ASSERT_EQ(tarn_fixed_check(&pool_), TARN_OK);
    while (tarn_fixed_get(&pool_) != nullptr) continue;
    ASSERT_EQ(tarn_fixed_destroy(&pool_), count);
  }
}

TEST_F(Fixed, StorageOfALiteralSizeKeepsItsCapacity) {
  for (const size_t size : {1U, 8U, 64U}) {
    for (const size_t count : {1U, 8U, 64U, 65U, 254U, 255U, 256U, 5000U}) {
      const size_t least = FirstStorageSize(size, size, count);
      const size_t ample = TARN_FIXED_STORAGE_SIZE(size, size, count);
      for (const size_t bytes : {least, least + 1, ample - 1, ample}) {
        std::vector<char> buffer(bytes + 1);
        ASSERT_EQ(Start(size, size, count, &buffer[1], bytes), TARN_OK);
        EXPECT_EQ(HasStack(), bytes >= ample && !Watched());
        EXPECT_EQ(Drain(), count);
        ASSERT_EQ(Start(size, size, 0, &buffer[1], bytes), TARN_OK);
        EXPECT_GT(FirstStorageSize(size, size, Drain() + 1), bytes);
      }
    }
  }
}

TEST_F(Fixed, BookkeepingIsAByteAndABitAndTheStack) {
  EXPECT_LE(TARN_FIXED_STORAGE_SIZE(64, 0, 1000000), 65125000U + 10000U);
}

// The storage may hold the marks and cells of a pool that lay there before.
TEST_F(Fixed, TrustsNothingThatTheStorageHeld) {
  std::vector<char> buffer(TARN_FIXED_STORAGE_SIZE(8, 0, 300));
  std::vector<void *> objects(300);
  for (const size_t used : {300U, 1U, 70U, 300U}) {
    ASSERT_EQ(Start(8, 0, 300, buffer.data(), buffer.size()), TARN_OK);
    ASSERT_EQ(tarn_fixed_get_many(&pool_, objects.data(), used), TARN_OK);
    for (size_t i = 0; i < objects.size(); i++) {
      ASSERT_EQ(tarn_fixed_put(&pool_, objects[i]), i < used ? TARN_OK : TARN_DOUBLE_PUT);
    }
    ASSERT_EQ(tarn_fixed_check(&pool_), TARN_OK);
    tarn_fixed_destroy(&pool_);
  }
}

TEST_F(Fixed, TinyStorageWorksOrIsRefused) {
  const size_t enough = FirstStorageSize(24, 8, 2);
  for (size_t bytes = 0; bytes <= enough; bytes++) {
    std::vector<char> buffer(bytes + 1);
    const size_t promised = bytes == enough ? 2 : bytes >= enough - 24 ? 1 : 0;
    const tarn_status status = Start(24, 8, 0, &buffer[1], bytes);
    const size_t count = Drain();
    EXPECT_EQ(status, count != 0 ? TARN_OK : TARN_BAD_CONFIG);
    EXPECT_GE(count, promised);
    EXPECT_EQ(Start(24, 8, count + 1, &buffer[1], bytes), TARN_BAD_CONFIG);
  }
}

TEST_F(Fixed, RefusesContradictoryConfigs) {
  char storage[256];
  size_t ledger[TARN_FIXED_LEDGER_WORDS(4)];
  EXPECT_EQ(Start(8, 0, 0, nullptr, 0), TARN_BAD_CONFIG);
  EXPECT_EQ(Start(8, 0, 4, nullptr, 100), TARN_BAD_CONFIG);
  EXPECT_EQ(Start(8, 0, 4, nullptr, 0, ledger), TARN_BAD_CONFIG);
  EXPECT_EQ(Start(8, 0, 0, storage, sizeof storage, ledger), TARN_BAD_CONFIG);
  EXPECT_EQ(Start(8, 0, 4, storage, SIZE_MAX), TARN_TOO_LARGE);
  EXPECT_EQ(tarn_fixed_init(&pool_, nullptr), TARN_BAD_CONFIG);
}

TEST_F(Fixed, WithALedgerTheStorageIsAPlainArray) {
  uint64_t storage[100];
  size_t ledger[TARN_FIXED_LEDGER_WORDS(100)];
  EXPECT_EQ(Start(8, 0, 100, storage, sizeof storage - 1, ledger), TARN_BAD_CONFIG);
  EXPECT_EQ(Start(8, 0, 1, reinterpret_cast<char *>(storage) + 1, 3, ledger), TARN_BAD_CONFIG);
  ASSERT_EQ(Start(8, 0, 100, storage, sizeof storage, ledger), TARN_OK);
  for (uint64_t &element : storage) EXPECT_EQ(tarn_fixed_get(&pool_), &element);
  EXPECT_EQ(tarn_fixed_destroy(&pool_), 100U);
}

TEST_F(Fixed, WithNoStackTheBitmapAloneServesInAddressOrder) {
  if (Watched()) GTEST_SKIP() << "a checker delays reuse";
  std::vector<uint64_t> storage(5000);
  size_t ledger[TARN_FIXED_LEDGER_WORDS(5000)];
  ASSERT_EQ(Start(8, 0, 5000, storage.data(), 8 * 5000, ledger), TARN_OK);
  for (int i = 0; i < 4900; i++) tarn_fixed_get(&pool_);
  for (const size_t i : {4500U, 7U, 130U, 6U}) {
    ASSERT_EQ(tarn_fixed_put(&pool_, &storage[i]), TARN_OK);
    ASSERT_EQ(tarn_fixed_put(&pool_, &storage[i]), TARN_DOUBLE_PUT);
  }
  EXPECT_EQ(tarn_fixed_available(&pool_), 104U);
  for (const size_t i : {6U, 7U, 130U, 4500U, 4900U}) {
    EXPECT_EQ(tarn_fixed_get(&pool_), &storage[i]);
  }
  EXPECT_EQ(tarn_fixed_check(&pool_), TARN_OK);
  tarn_fixed_destroy(&pool_);
}

TEST_F(Fixed, NeverTouchesASlotOrMoreOfTheLedgerThanItUses) {
  if (Watched()) GTEST_SKIP() << "poisoning is not O(1)";
  constexpr size_t kCount = size_t{1} << 22;
  constexpr size_t kLedgerBytes = TARN_FIXED_LEDGER_WORDS(kCount) * sizeof(size_t);
  void *storage = mmap(nullptr, 8 * kCount, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  void *ledger = mmap(nullptr, kLedgerBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  ASSERT_EQ(Start(8, 0, kCount, storage, 8 * kCount, static_cast<size_t *>(ledger)), TARN_OK);
  ASSERT_EQ(mprotect(ledger, kLedgerBytes, PROT_READ | PROT_WRITE), 0);
  void *object = tarn_fixed_get(&pool_);
  EXPECT_EQ(tarn_fixed_put(&pool_, object), TARN_OK);
  EXPECT_EQ(tarn_fixed_put(&pool_, object), TARN_DOUBLE_PUT);
  ASSERT_EQ(mprotect(ledger, kLedgerBytes, PROT_NONE), 0);
  tarn_fixed_reset(&pool_);
  EXPECT_EQ(tarn_fixed_destroy(&pool_), 0U);
  munmap(storage, 8 * kCount);
  munmap(ledger, kLedgerBytes);
}

TEST_F(Fixed, InitAndResetTouchNothingBeyondTheStack) {
  if (Watched()) GTEST_SKIP() << "poisoning is not O(1)";
  constexpr size_t kCount = size_t{1} << 22;
  constexpr size_t kBytes = TARN_FIXED_STORAGE_SIZE(8, 0, kCount);
  void *storage = mmap(nullptr, kBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  const auto allow = [&](size_t bytes) {
    ASSERT_EQ(mprotect(storage, kBytes, PROT_NONE), 0);
    ASSERT_EQ(mprotect(storage, bytes, PROT_READ | PROT_WRITE), 0);
  };
  allow(4096);
  ASSERT_EQ(Start(8, 0, kCount, storage, kBytes), TARN_OK);
  ASSERT_TRUE(HasStack());
  allow(kBytes - 8 * kCount);
  std::vector<void *> objects(10000);
  for (void *&object : objects) object = tarn_fixed_get(&pool_);
  for (void *object : objects) ASSERT_EQ(tarn_fixed_put(&pool_, object), TARN_OK);
  allow(4096);
  tarn_fixed_reset(&pool_);
  EXPECT_EQ(tarn_fixed_put(&pool_, objects[5000]), TARN_DOUBLE_PUT);
  EXPECT_EQ(tarn_fixed_destroy(&pool_), 0U);
  munmap(storage, kBytes);
}

TEST_F(Fixed, TakesOneBlockAndReportsItsOccupancy) {
  ASSERT_EQ(Start(16, 0, 2, nullptr, 0), TARN_OK);
  for (size_t live = 0; live <= 2; live++) {
    EXPECT_EQ(tarn_fixed_empty(&pool_), live == 0);
    EXPECT_EQ(tarn_fixed_full(&pool_), live == 2);
    EXPECT_EQ(tarn_fixed_available(&pool_), 2 - live);
    EXPECT_EQ(tarn_fixed_capacity(&pool_), 2U);
    tarn_fixed_get(&pool_);
  }
  EXPECT_EQ(fault_.totals().requests, 1U);
}

struct alignas(32) Particle {
  float position[3];
};
TARN_FIXED_DECLARE(particle_pool, Particle, 5);

static_assert(std::is_invocable_v<decltype(particle_pool_put), particle_pool *, Particle *>);
static_assert(!std::is_invocable_v<decltype(particle_pool_put), particle_pool *, int *>);

TEST_F(Fixed, ATypedPoolHoldsItsObjectsWithinItself) {
  static particle_pool particles;
  ASSERT_EQ(particle_pool_init(&particles, fault_.policy()), TARN_OK);
  Particle *particle = nullptr;
  for (int i = 0; i < 5; i++) {
    particle = particle_pool_get(&particles);
    EXPECT_TRUE(IsInside(particle, sizeof *particle, &particles, sizeof particles));
    EXPECT_TRUE(IsAligned(particle, 32));
  }
  EXPECT_EQ(particle_pool_get(&particles), nullptr);
  EXPECT_STREQ(fault_.totals().last_error.pool_name, "particle_pool");
  EXPECT_EQ(particle_pool_put(&particles, particle), TARN_OK);
  EXPECT_EQ(particle_pool_put(&particles, particle), TARN_DOUBLE_PUT);
  char *inside = reinterpret_cast<char *>(particle) - sizeof *particle / 2;
  EXPECT_EQ(particle_pool_put(&particles, reinterpret_cast<Particle *>(inside)), TARN_NOT_OWNED);
  EXPECT_EQ(particle_pool_destroy(&particles), 4U);
}

}  // namespace
}  // namespace tarn_testing
