// Built with ETL_THROW_EXCEPTIONS, and in the modes in which errors go to the policy.
#include <gtest/gtest.h>

#include <memory>
#include <string>
#include <vector>

#include "tarn/compat/pool.hpp"
#include "testing/support/fault.h"

#ifdef ETL_THROW_EXCEPTIONS
#define EXPECT_ERROR(statement, exception, status) EXPECT_THROW(statement, tarn::exception)
#else
#define EXPECT_ERROR(statement, exception, status) \
  statement;                                       \
  EXPECT_EQ(fault_.TakeError(), status)
#endif

namespace tarn_testing {
namespace {

struct Tracked {
  static inline int alive = 0;
  explicit Tracked(int a = 0, int b = 0, int c = 0, int d = 0) : sum(a + b + c + d) {
    if (sum < 0) throw std::string("negative");
    alive++;
  }
  ~Tracked() { alive--; }
  long sum;
};

// The same tests for each way in which a pool can be laid out.
class EtlLayout : public ::testing::TestWithParam<int> {
 protected:
  EtlLayout() { pool_.set_policy(fault_.policy()); }

  Fault fault_;
  tarn::pool<long, 5> small_;
  tarn::pool<long, 2000> large_;
  using Buffer = std::vector<tarn::pool_ext<long>::element>;
  Buffer buffers_[2] = {Buffer(5), Buffer(2000)};
  tarn::pool_ext<long> small_ext_{buffers_[0].data(), 5};
  tarn::pool_ext<long> large_ext_{reinterpret_cast<char *>(buffers_[1].data()), 2000};
  tarn::ipool *const pools_[4] = {&small_, &large_, &small_ext_, &large_ext_};
  tarn::ipool &pool_ = *pools_[GetParam()];
};

TEST_P(EtlLayout, HandsOutEverySlotInOrderThenLastInFirstOut) {
  const size_t count = GetParam() % 2 == 0 ? 5 : 2000;
  EXPECT_TRUE(pool_.empty() && pool_.max_size() == count && pool_.capacity() == count &&
              pool_.max_item_size() == sizeof(long));
  long *first = pool_.create<long>();
  EXPECT_EQ(*first, 0);
  for (size_t i = 1; i < count; i++) ASSERT_EQ(pool_.create<long>(0), first + i);
  EXPECT_TRUE(pool_.full() && pool_.size() == count && pool_.available() == 0);
  EXPECT_ERROR(EXPECT_EQ(pool_.allocate<long>(), nullptr), pool_no_allocation, TARN_FULL);
  for (const int i : {3, 0, 4}) pool_.release(first + i);
  for (const int i : {4, 0, 3}) EXPECT_EQ(pool_.allocate<long>(), first + i);
  pool_.release_all();
  EXPECT_EQ(pool_.allocate<char>(), static_cast<void *>(first));
}

TEST_P(EtlLayout, ReportsEveryBadReleaseAndChangesNothing) {
  long *objects[] = {pool_.create<long>(), pool_.create<long>(), pool_.create<long>()};
  long foreign = 7;
  pool_.release(objects[0]);
  pool_.release(objects[1]);
  EXPECT_ERROR(pool_.release(objects[0]), pool_object_not_in_pool, TARN_DOUBLE_PUT);
  EXPECT_ERROR(pool_.release(objects[2] + 1), pool_object_not_in_pool, TARN_DOUBLE_PUT);
  EXPECT_ERROR(pool_.destroy(&foreign), pool_object_not_in_pool, TARN_NOT_OWNED);
  EXPECT_ERROR(pool_.release(nullptr), pool_object_not_in_pool, TARN_NOT_OWNED);
  EXPECT_ERROR(pool_.release(reinterpret_cast<char *>(objects[2]) + 1), pool_object_not_in_pool,
               TARN_NOT_OWNED);
  EXPECT_ERROR(EXPECT_EQ(pool_.allocate<long[2]>(), nullptr), pool_element_size, TARN_TOO_LARGE);
  EXPECT_TRUE(pool_.is_in_pool(objects[0]) && !pool_.is_in_pool(&foreign) &&
              !pool_.is_in_pool(objects[0] + pool_.capacity()));
  EXPECT_TRUE(pool_.size() == 1 && foreign == 7);
  pool_.release_all();
  EXPECT_ERROR(pool_.release(objects[2]), pool_no_allocation, TARN_DOUBLE_PUT);
}

TEST_P(EtlLayout, IteratesInAddressOrderWhateverTheObjectsHold) {
  EXPECT_TRUE(pool_.begin() == pool_.end());
  long *first = pool_.create<long>(0);
  const long values[] = {0, reinterpret_cast<long>(first), 1, 2};
  for (const long value : values) pool_.create<long>(value);
  pool_.release(first);
  pool_.release(first + 3);
  std::vector<long> seen;
  for (tarn::ipool::const_iterator it = pool_.begin(); it != pool_.cend(); it++) {
    seen.push_back(it.get<long>());
  }
  EXPECT_EQ(seen, (std::vector<long>{0, values[1], 2}));
  pool_.begin().get<long>() = 9;
  EXPECT_TRUE(first[1] == 9 && *pool_.cbegin() == first + 1);
  for (void *object : pool_) pool_.release(object);
  EXPECT_TRUE(pool_.empty());
}

TEST_P(EtlLayout, AnOverwrittenLinkIsReportedAndNotFollowed) {
  if (Watched()) GTEST_SKIP() << "the checker reports the write itself";
  long *objects[] = {pool_.create<long>(), pool_.create<long>()};
  for (long *object : objects) pool_.release(object);
  *objects[1] = 12345;
  while (fault_.totals().errors == 0) {
    const long *object = pool_.allocate<long>();
    ASSERT_TRUE(object == nullptr || object == objects[1]);
  }
  EXPECT_EQ(fault_.TakeError(), TARN_CORRUPT);
}

TEST_P(EtlLayout, AsanSeesAUseAfterReleaseUnlessThereIsNoRoomForALedger) {
  if (std::getenv("TARN_EXPECT_ASAN") == nullptr || &pool_ == &large_ext_) GTEST_SKIP();
  volatile long *object = pool_.create<long>();
  pool_.release(const_cast<long *>(object));
  EXPECT_DEATH(*object = 1, "use-after-poison");
}

INSTANTIATE_TEST_SUITE_P(, EtlLayout, ::testing::Range(0, 4));

TEST(Etl, CreatesAndDestroysInEveryDocumentedForm) {
  tarn::pool<Tracked, 6> pool;
  Tracked *objects[] = {pool.create(),
                        pool.create(1),
                        pool.create<Tracked>(1, 2),
                        pool.create(1, 2, 3, 4),
                        new (pool.allocate()) Tracked,
                        new (pool.allocate<Tracked>()) Tracked};
  EXPECT_EQ(objects[3]->sum, 10);
  pool.destroy(objects[0]);
  pool.destroy<Tracked>(objects[1]);
  pool.destroy<Tracked>(static_cast<const void *>(objects[2]));
  pool.destroy(static_cast<void *>(objects[3]));
  static_cast<tarn::ipool &>(pool).destroy<Tracked>(static_cast<void *>(objects[4]));
  objects[5]->~Tracked();
  pool.release(static_cast<void *>(objects[5]));
  EXPECT_THROW(pool.create(-1), std::string);
  EXPECT_TRUE(pool.empty() && Tracked::alive == 0);
}

TEST(Etl, ABaseAtAnOffsetReleasesTheWholeSlot) {
  struct First {
    virtual ~First() = default;
  };
  struct Second {
    virtual ~Second() = default;
  };
  struct Both : First, Second, Tracked {};
  tarn::pool<Both, 1> pool;
  pool.destroy(static_cast<Second *>(pool.create()));
  static_cast<tarn::ipool &>(pool).destroy(static_cast<Second *>(pool.create()));
  pool.destroy(static_cast<Tracked *>(pool.create()));
  Both *both = pool.create();
  Tracked *base = both;
  both->~Both();
  pool.release(base);
  EXPECT_TRUE(pool.empty() && Tracked::alive == 0);
}

TEST(Etl, HasItsConstantsAndHoldsAnyTypeThatFits) {
  union Data {
    char text[100];
    double ratio;
  };
  tarn::pool<Data, 10> pool;
  EXPECT_EQ(pool.SIZE, 10U);
  EXPECT_EQ(pool.TYPE_SIZE, sizeof(Data));
  EXPECT_EQ(pool.ALIGNMENT, alignof(Data));
  EXPECT_NE(static_cast<void *>(pool.allocate<char>()), pool.allocate<double>());
  tarn::generic_pool<3, 64, 2> wide;
  EXPECT_TRUE(IsAligned(wide.create<char>('a'), 64) && wide.max_item_size() == 64);
  tarn::pool<int[10], 1> arrays;
  arrays.release(arrays.allocate());
  EXPECT_TRUE(arrays.empty());
  static_assert(
      std::is_base_of_v<tarn::generic_pool<sizeof(Data), alignof(Data), 10>, decltype(pool)>);
  static_assert(std::is_base_of_v<tarn::generic_pool_ext<4, 4>, tarn::pool_ext<float>>);
  static_assert(!std::is_copy_constructible_v<decltype(pool)>);
}

TEST(Etl, APoolWithNoSlotsIsFullAndOwnsNothing) {
  char buffer[8];
  for (const size_t size : {size_t{0}, SIZE_MAX / 2}) {
    const tarn::pool_ext<long> pool(buffer, size);
    EXPECT_TRUE(pool.full() && pool.empty() && !pool.is_in_pool(buffer) &&
                pool.begin() == pool.end());
  }
}

#ifdef ETL_THROW_EXCEPTIONS
TEST(Etl, ExceptionsSayWhatAndWhere) {
  const tarn::pool_exception &error = tarn::pool_object_not_in_pool("file", 7);
  EXPECT_STREQ(error.what(), "11B");
  EXPECT_STREQ(error.file_name(), "file");
  EXPECT_EQ(error.line_number(), 7);
}
#else
TEST(Etl, ByDefaultAFullPoolIsSilentAndABadReleaseAborts) {
  tarn::pool<int, 1> pool;
  int *object = pool.create(1);
  EXPECT_EQ(pool.create(2), nullptr);
  pool.destroy(object);
  EXPECT_DEATH(pool.destroy(object), "TARN_DOUBLE_PUT");
}
#endif

TEST(EtlPool, DestroysAnyTypeThatTheCallerNames) {
  tarn::pool<double, 2> pool;
  const int alive = Tracked::alive;
  Tracked *tracked = pool.create<Tracked>();
  pool.destroy<Tracked>(tracked);
  EXPECT_TRUE(pool.empty() && Tracked::alive == alive);
}

int open(int value) {
  return value + 1;
}
constexpr auto close = open, report = open, fail = open, construct = open;

TEST(EtlPool, HidesNoLikelyNameFromADerivedClass) {
  struct Connections : tarn::pool<int, 2> {
    static int Call() { return open(close(report(fail(construct(0))))); }
  };
  EXPECT_EQ(Connections::Call(), 5);
}

}  // namespace
}  // namespace tarn_testing
