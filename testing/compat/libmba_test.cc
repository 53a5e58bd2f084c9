#include <gtest/gtest.h>
#include <mba/pool.h>

#include <cerrno>
#include <string>
#include <vector>

extern "C" int destroy_as_the_original_does(struct pool *p);
extern "C" int delete_as_the_original_does(struct pool *p);

namespace {

static_assert(sizeof(void *) != 8 ||
              (sizeof(struct pool) == 104 && sizeof(struct allocator) == 120));

// Objects are the letters of an array, chosen by the index that object_new is given.
class Libmba : public ::testing::Test {
 protected:
  void SetUp() override {
    allocator_.alloc = Allocate;
    allocator_.free = Free;
    allocator_.userref = reinterpret_cast<ref_t>(this);
    ASSERT_EQ(Start(0), 0);
  }

  void TearDown() override {
    pool_destroy(&pool_);
    EXPECT_EQ(blocks_, 0);
  }

  int Start(unsigned max) {
    pool_destroy(&pool_);
    return pool_create(&pool_, max, New, Delete, Reset, this, SIZE_MAX, 7, &allocator_);
  }

  char *Get() { return static_cast<char *>(pool_get(&pool_)); }
  char *Object(size_t index) { return &objects_[index]; }

  void Fill(size_t count, const std::vector<size_t> &released) {
    for (size_t i = 0; i < count; i++) ASSERT_EQ(Get(), Object(i));
    for (const size_t i : released) ASSERT_EQ(pool_release(&pool_, Object(i)), 0);
  }

  static void *New(void *context, size_t index, int flags) {
    auto *self = static_cast<Libmba *>(context);
    EXPECT_EQ(flags, 7);
    if (self->new_fails_) errno = EMFILE;
    return self->new_fails_ ? nullptr : self->Object(index);
  }

  static int Log(void *context, char verb, void *object) {
    auto *self = static_cast<Libmba *>(context);
    self->log_ += verb + std::to_string(static_cast<char *>(object) - self->objects_);
    const signed char result = *static_cast<signed char *>(object);
    if (result == -1) errno = EIO;
    return result;
  }
  static int Delete(void *context, void *object) { return Log(context, 'd', object); }
  static int Reset(void *context, void *object) { return Log(context, 'r', object); }

  // As badly aligned as can be.
  static void *Allocate(struct allocator *al, size_t size, int /*zero*/) {
    auto *self = reinterpret_cast<Libmba *>(al->userref);
    if (self->fail_in_ != 0 && --self->fail_in_ == 0) return nullptr;
    self->blocks_++;
    const size_t offset = size == sizeof(struct pool) ? 8 : 1;
    auto *start = static_cast<char *>(malloc(size + offset));
    return start + offset;
  }

  static int Free(void *al, void *block) {
    reinterpret_cast<Libmba *>(static_cast<struct allocator *>(al)->userref)->blocks_--;
    free(static_cast<char *>(block) - reinterpret_cast<uintptr_t>(block) % 16);
    return 0;
  }

  struct pool pool_ {};
  struct allocator allocator_ {};
  char objects_[POOL_SIZE_MAX] = {};
  std::string log_;
  int blocks_ = 0, fail_in_ = 0;
  bool new_fails_ = false;
};

#define EXPECT_FAILS(call, result, error) \
  errno = 0;                              \
  EXPECT_EQ(call, result);                \
  EXPECT_EQ(errno, error)

TEST_F(Libmba, ReusesTheOldestObjectAndResetsOnlyThen) {
  Fill(4, {3, 1, 2});
  EXPECT_EQ(log_, "");
  EXPECT_TRUE(pool_size(&pool_) == 4 && pool_unused(&pool_) == 3 && pool_.unused == 3);
  EXPECT_EQ(Get(), Object(1));
  EXPECT_EQ(log_, "r1");
  iter_t iter;
  pool_iterate(&pool_, &iter);
  for (size_t i = 0; i < 4; i++) EXPECT_EQ(pool_next(&pool_, &iter), Object(i));
  EXPECT_EQ(pool_next(&pool_, &iter), nullptr);
}

TEST_F(Libmba, StopsAtItsLimit) {
  for (const unsigned max : {2U, 0U, 5000U}) {
    ASSERT_EQ(Start(max), 0);
    Fill(max == 2 ? 2 : POOL_SIZE_MAX, {});
    EXPECT_FAILS(Get(), nullptr, ERANGE);
  }
}

TEST_F(Libmba, ReportsBadReleasesAndNulls) {
  Fill(2, {0});
  EXPECT_FAILS(pool_release(&pool_, Object(0)), -1, EINVAL);
  EXPECT_FAILS(pool_release(&pool_, Object(5)), -1, EINVAL);
  EXPECT_FAILS(pool_release(nullptr, Object(1)), -1, EINVAL);
  EXPECT_EQ(pool_unused(&pool_), 1U);
  EXPECT_FAILS(pool_get(nullptr), nullptr, ERANGE);
  EXPECT_FAILS(pool_clean(nullptr), -1, EINVAL);
  EXPECT_FAILS(pool_create(nullptr, 1, New, Delete, Reset, this, 0, 0, nullptr), -1, EINVAL);
  EXPECT_FAILS(pool_new(1, nullptr, Delete, Reset, this, 0, 0, &allocator_), nullptr, EINVAL);
  EXPECT_EQ(pool_release(&pool_, nullptr) | pool_release(nullptr, nullptr) | pool_destroy(nullptr) |
                pool_del(nullptr),
            0);
  EXPECT_EQ(pool_size(nullptr) | pool_unused(nullptr), 0U);
  iter_t iter{};
  pool_iterate(nullptr, &iter);
  EXPECT_EQ(pool_next(nullptr, &iter), nullptr);
}

TEST_F(Libmba, CleanDeletesTheUnusedAndSurvivorsKeepTheirIndices) {
  Fill(4, {0, 2});
  EXPECT_EQ(pool_clean(&pool_), 0);
  EXPECT_EQ(log_, "d2d0");
  EXPECT_TRUE(pool_size(&pool_) == 2 && pool_unused(&pool_) == 0);
  for (const size_t i : {0U, 2U, 4U}) EXPECT_EQ(Get(), Object(i));
  *Object(1) = -1;
  pool_release(&pool_, Object(1));
  EXPECT_FAILS(pool_clean(&pool_), -1, EIO);
}

TEST_F(Libmba, DestroyDeletesTheUnusedOrAllNewestFirst) {
  Fill(4, {0, 2, 3});
  *Object(3) = 1;
  *Object(2) = -1;
  EXPECT_EQ(pool_destroy(&pool_), -1);
  EXPECT_EQ(pool_destroy(&pool_), 0);
  EXPECT_EQ(log_, "d3d2d0");
  EXPECT_TRUE(pool_.al == &allocator_ && pool_.context == this && pool_size(&pool_) == 0);
  log_.clear();
  ASSERT_EQ(Start(0), 0);
  Fill(2, {0});
  EXPECT_EQ(destroy_as_the_original_does(&pool_), 0);
  struct pool *made = pool_new(0, New, Delete, nullptr, this, SIZE_MAX, 7, &allocator_);
  pool_get(made);
  EXPECT_EQ(delete_as_the_original_does(made), 0);
  EXPECT_EQ(log_, "d1d0d0");
}

TEST_F(Libmba, AnObjectWhoseResetFailsStaysOnceAndIsThenReplaced) {
  Fill(1, {0});
  *Object(0) = -1;
  EXPECT_FAILS(Get(), nullptr, EIO);
  EXPECT_EQ(pool_unused(&pool_), 1U);
  *Object(0) = 1;
  EXPECT_EQ(Get(), Object(0));
  pool_release(&pool_, Object(0));
  *Object(0) = -1;
  EXPECT_EQ(Get(), nullptr);
  EXPECT_EQ(Get(), Object(0));
  EXPECT_EQ(log_, "r0r0r0r0d0");
}

TEST_F(Libmba, SurvivesFailuresOfObjectNewAndOfEachAllocation) {
  new_fails_ = true;
  EXPECT_FAILS(Get(), nullptr, EMFILE);
  new_fails_ = false;
  fail_in_ = 1;
  EXPECT_FAILS(Get(), nullptr, ENOMEM);
  EXPECT_EQ(log_, "d0");
  for (const int k : {1, 2}) {
    fail_in_ = k;
    EXPECT_FAILS(pool_new(0, New, nullptr, nullptr, this, 0, 7, &allocator_), nullptr, ENOMEM);
  }
  Fill(20, {});
}

TEST_F(Libmba, MakesNoObjectThatItCouldNeitherHoldNorDelete) {
  pool_.object_del = nullptr;
  new_fails_ = true;
  fail_in_ = 1;
  EXPECT_FAILS(Get(), nullptr, ENOMEM);
}

TEST_F(Libmba, CallbacksMayReleaseObjects) {
  static struct pool *pool;
  pool = &pool_;
  Fill(3, {0});
  pool_.object_rst = [](void *, void *object) { return pool_release(pool, object) - 1; };
  EXPECT_EQ(Get(), nullptr);
  EXPECT_TRUE(pool_unused(&pool_) == 1 && pool_.bitset[0] == 6);
  // Each object owns the next.
  pool_.object_del = [](void *context, void *object) {
    pool_release(pool, static_cast<char *>(object) + 1);
    return Delete(context, object);
  };
  EXPECT_EQ(pool_destroy(&pool_), 0);
  EXPECT_EQ(log_, "d0d1d2");
}

TEST_F(Libmba, PassesItsSizeOnAndUsesTheGlobalAllocator) {
  global_allocator = &allocator_;
  const int blocks = blocks_;
  struct pool *made = pool_new(0, New, nullptr, nullptr, this, 33, 7, nullptr);
  EXPECT_EQ(blocks_, blocks + 2);
  EXPECT_EQ(pool_release(made, pool_get(made)), 0);
  EXPECT_EQ(pool_get(made), Object(33));
  pool_release(made, Object(33));
  EXPECT_EQ(pool_del(made), 0);
  global_allocator = nullptr;
}

TEST_F(Libmba, TheAllocatorFunctionsWorkAndReclaim) {
  auto *text = static_cast<char *>(allocator_alloc(nullptr, 4, 1));
  EXPECT_STREQ(text, "");
  text = static_cast<char *>(allocator_realloc(stdlib_allocator, memcpy(text, "abc", 4), 1000));
  EXPECT_STREQ(text, "abc");
  EXPECT_EQ(allocator_free(nullptr, text), 0);
  int attempts = 0;
  allocator_.realloc = [](struct allocator *, void *, size_t) -> void * { return nullptr; };
  allocator_set_reclaim(
      &allocator_,
      [](struct allocator *, void *seen, int attempt) {
        return static_cast<int>((*static_cast<int *>(seen) = attempt) < 3);
      },
      &attempts);
  fail_in_ = 1;
  EXPECT_EQ(allocator_free(&allocator_, allocator_alloc(&allocator_, 8, 0)), 0);
  EXPECT_EQ(attempts, 1);
  EXPECT_EQ(allocator_realloc(&allocator_, nullptr, 8), nullptr);
  EXPECT_EQ(attempts, 3);
  struct allocator suba {};
  suba.tail = 1;
  EXPECT_FAILS(allocator_alloc(&suba, 8, 0), nullptr, EINVAL);
  EXPECT_FAILS(allocator_realloc(&suba, nullptr, 8), nullptr, EINVAL);
  EXPECT_FAILS(allocator_free(&suba, nullptr), -1, EINVAL);
}

TEST_F(Libmba, TheStackAndTheBitsetHoldTheObjectsAndWhichAreInUse) {
  Fill(40, {1, 39});
  EXPECT_TRUE(pool_.stk.sp == 40 && pool_.stk.size == 64 && pool_.stk.array[39] == Object(39));
  EXPECT_TRUE(pool_.bitset[0] == 0xfd && pool_.bitset[4] == 0x7f);
  ASSERT_EQ(pool_clean(&pool_), 0);
  EXPECT_TRUE(pool_.stk.sp == 39 && pool_.stk.array[1] == nullptr && pool_size(&pool_) == 38);
  EXPECT_TRUE(Get() == Object(1) && pool_.stk.array[1] == Object(1) && pool_.bitset[0] == 0xff);
  EXPECT_EQ(ALADR(ALAL(&allocator_), ALREF(&allocator_, Object(3))), Object(3));
}

}  // namespace
