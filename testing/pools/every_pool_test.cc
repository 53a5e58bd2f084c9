// The verbs that mean the same in every kind of pool.
#include <csetjmp>

#include "testing/support/pool_fixture.h"

namespace tarn_testing {
namespace {

class EveryPool : public PoolFixture {
 protected:
  // The put is reported once, exactly, and changes nothing.
  void ExpectRefused(void *pointer, tarn_status expected) {
    const std::vector<void *> live = pool_->Live();
    const tarn_stats before = pool_->Stats();
    ASSERT_EQ(pool_->Put(pointer), expected);
    EXPECT_EQ(fault_.TakeError(), expected);
    EXPECT_EQ(fault_.totals().last_error.pointer, pointer);
    EXPECT_STREQ(fault_.totals().last_error.pool_name, "test");
    EXPECT_FALSE(pool_->Owns(pointer));
    EXPECT_EQ(pool_->Live(), live);
    EXPECT_EQ(pool_->Stats().live, before.live);
    EXPECT_EQ(pool_->Stats().capacity, before.capacity);
    EXPECT_EQ(pool_->Check(), TARN_OK);
  }
};

TEST_P(EveryPool, HandsOutDistinctObjectsThatKeepTheirContents) {
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = Get(3000);
  for (size_t i = 0; i < objects.size(); i++) {
    std::memset(objects[i], static_cast<int>(i % 251), 24);
  }
  for (size_t i = 0; i < objects.size(); i++) {
    const auto *bytes = static_cast<unsigned char *>(objects[i]);
    ASSERT_EQ(std::count(bytes, bytes + 24, i % 251), 24);
    ASSERT_TRUE(pool_->Owns(objects[i]));
  }
  EXPECT_EQ(pool_->Stats().live, 3000U);
  EXPECT_EQ(pool_->Stats().peak_bytes_held, fault_.totals().peak_bytes);
  EXPECT_EQ(pool_->Stats().blocks, fault_.totals().blocks);
  Put(Shuffled(objects));
  EXPECT_EQ(pool_->Stats().live, 0U);
  EXPECT_EQ(fault_.TakeError(), TARN_OK);
}

TEST_P(EveryPool, PuttingNullDoesNothing) {
  ASSERT_EQ(Start(), TARN_OK);
  EXPECT_EQ(pool_->Put(nullptr), TARN_OK);
  Get(3);
  EXPECT_EQ(pool_->Put(nullptr), TARN_OK);
  EXPECT_FALSE(pool_->Owns(nullptr));
  EXPECT_EQ(pool_->Stats().live, 3U);
  EXPECT_EQ(fault_.TakeError(), TARN_OK);
}

TEST_P(EveryPool, CatchesEveryDoublePutWhateverTheOrder) {
  for (int order = 0; order < 3; order++) {
    ASSERT_EQ(Start(), TARN_OK);
    std::vector<void *> objects = Get(150);
    if (order == 1) std::reverse(objects.begin(), objects.end());
    if (order == 2) objects = Shuffled(objects);
    for (size_t i = 0; i < objects.size(); i++) {
      ASSERT_EQ(pool_->Put(objects[i]), TARN_OK);
      ExpectRefused(objects[i], TARN_DOUBLE_PUT);
      ExpectRefused(objects[i / 2], TARN_DOUBLE_PUT);
    }
  }
}

// A run of puts that arrives at a slot which is free already must stop there.
TEST_P(EveryPool, CatchesADoublePutInTheMiddleOfARunOfPuts) {
  for (const bool falling : {false, true}) {
    ASSERT_EQ(Start(), TARN_OK);
    std::vector<void *> objects = Get(40);
    if (falling) std::reverse(objects.begin(), objects.end());
    Put({objects[30], objects[10]});
    for (size_t i = 0; i < objects.size(); i++) {
      ASSERT_EQ(pool_->Put(objects[i]), i == 10 || i == 30 ? TARN_DOUBLE_PUT : TARN_OK) << i;
    }
  }
}

TEST_P(EveryPool, CatchesForeignAndInteriorPointers) {
  ASSERT_EQ(Start(), TARN_OK);
  const std::unique_ptr<AnyPool> other = AnyPool::Make(GetParam());
  options_.max = 10;
  ASSERT_EQ(other->Init(options_), TARN_OK);
  int on_stack = 0;
  ExpectRefused(&on_stack, TARN_NOT_OWNED);
  const std::vector<void *> objects = Get(200);
  for (int round = 0; round < 2; round++) {
    ExpectRefused(&on_stack, TARN_NOT_OWNED);
    ExpectRefused(other->Get(), TARN_NOT_OWNED);
    ExpectRefused(pool_->Native(), TARN_NOT_OWNED);
    for (const uintptr_t wild : {uintptr_t{1}, uintptr_t{0} - 24, UINTPTR_MAX, UINTPTR_MAX / 2}) {
      ExpectRefused(reinterpret_cast<void *>(wild), TARN_NOT_OWNED);
    }
    for (size_t offset = 1; offset < 24; offset++) {
      ExpectRefused(static_cast<char *>(objects[150]) + offset, TARN_NOT_OWNED);
    }
    Put({objects[7 + round]});
    Get(1);
  }
}

TEST_P(EveryPool, CatchesAPutAfterReset) {
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = Get(200);
  Put({objects[5], objects[100]});
  const tarn_stats before = pool_->Stats();
  pool_->Reset();
  EXPECT_EQ(pool_->Stats().live, 0U);
  EXPECT_EQ(pool_->Stats().capacity, before.capacity);
  for (void *object : objects) ExpectRefused(object, TARN_DOUBLE_PUT);
  // Under a checker a composite pool builds more objects, to delay reuse.
  if (Watched() && Is(Kind::kComposite)) return;
  Get(before.capacity);
  EXPECT_EQ(pool_->Stats().capacity, before.capacity);
}

TEST_P(EveryPool, StopsAtItsLimitAndGoesOnAfterAPut) {
  for (const size_t max : {1U, 63U, 64U, 65U, 1000U}) {
    options_.max = max;
    ASSERT_EQ(Start(), TARN_OK);
    const std::vector<void *> objects = Get(max);
    EXPECT_EQ(pool_->Get(), nullptr);
    EXPECT_EQ(fault_.TakeError(), TARN_FULL);
    EXPECT_EQ(pool_->Stats().capacity, max);
    Put({objects[max / 2]});
    EXPECT_EQ(pool_->Get(), objects[max / 2]);
  }
}

TEST_P(EveryPool, IteratesOverLiveObjectsWhileTheyArePut) {
  ASSERT_EQ(Start(), TARN_OK);
  EXPECT_TRUE(pool_->Live().empty());
  std::vector<void *> objects = Shuffled(Get(700));
  Put({objects.begin() + 400, objects.end()});
  objects.resize(400);
  std::vector<void *> seen;
  tarn_iter iter = TARN_ITER_INIT;
  while (void *object = pool_->Next(&iter)) {
    seen.push_back(object);
    Put({object});
  }
  EXPECT_EQ(Sorted(seen), Sorted(objects));
  EXPECT_EQ(pool_->Next(&iter), nullptr);
}

TEST_P(EveryPool, GetsAndPutsManyAtOnce) {
  ASSERT_EQ(Start(), TARN_OK);
  std::vector<void *> objects(1500);
  ASSERT_EQ(pool_->GetMany(objects.data(), objects.size()), TARN_OK);
  EXPECT_EQ(Sorted(pool_->Live()), Sorted(objects));
  ASSERT_EQ(pool_->PutMany(objects.data(), 700), TARN_OK);
  ASSERT_EQ(pool_->GetMany(objects.data(), 700), TARN_OK);
  objects = Shuffled(objects);
  ASSERT_EQ(pool_->PutMany(objects.data(), 900), TARN_OK);
  ASSERT_EQ(pool_->GetMany(objects.data(), 900), TARN_OK);
  EXPECT_EQ(Sorted(pool_->Live()), Sorted(objects));
  objects.insert(objects.begin() + 5, nullptr);
  EXPECT_EQ(pool_->PutMany(objects.data(), objects.size()), TARN_OK);
  EXPECT_EQ(pool_->Stats().live, 0U);
  EXPECT_EQ(pool_->GetMany(nullptr, 0), TARN_OK);
  EXPECT_EQ(pool_->PutMany(nullptr, 0), TARN_OK);
}

TEST_P(EveryPool, BatchesAreAllOrNothing) {
  options_.max = 100;
  ASSERT_EQ(Start(), TARN_OK);
  std::vector<void *> objects = Get(60);
  std::vector<void *> more(41);
  EXPECT_EQ(pool_->GetMany(more.data(), more.size()), TARN_FULL);
  EXPECT_EQ(fault_.TakeError(), TARN_FULL);
  int foreign = 0;
  const std::pair<void *, tarn_status> mistakes[] = {{objects[3], TARN_DOUBLE_PUT},
                                                     {&foreign, TARN_NOT_OWNED}};
  for (const auto &[pointer, status] : mistakes) {
    std::vector<void *> batch = objects;
    batch.insert(batch.begin() + 50, {nullptr, pointer});
    EXPECT_EQ(pool_->PutMany(batch.data(), batch.size()), status);
    EXPECT_EQ(fault_.TakeError(), status);
    EXPECT_EQ(fault_.totals().last_error.pointer, pointer);
    EXPECT_EQ(Sorted(pool_->Live()), Sorted(objects));
  }
  for (const size_t freed : {20U, 10U}) {
    Put({objects[freed]});
    EXPECT_EQ(pool_->PutMany(objects.data(), objects.size()), TARN_DOUBLE_PUT);
    EXPECT_EQ(fault_.totals().last_error.pointer, objects[freed]);
  }
  EXPECT_EQ(pool_->Stats().live, 58U);
}

TEST_P(EveryPool, ABatchPutIsSeenByTheNextSinglePut) {
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = Get(50);
  ASSERT_EQ(pool_->PutMany(&objects[49], 1), TARN_OK);
  ExpectRefused(objects[49], TARN_DOUBLE_PUT);
  ASSERT_EQ(pool_->PutMany(objects.data(), 40), TARN_OK);
  for (size_t i = 0; i < 40; i++) ExpectRefused(objects[i], TARN_DOUBLE_PUT);
}

TEST_P(EveryPool, DestroyCountsLiveObjectsAndIsSafeAtAnyTime) {
  EXPECT_EQ(pool_->Destroy(), 0U);
  ASSERT_EQ(Start(), TARN_OK);
  const std::vector<void *> objects = Get(10);
  Put({objects[0], objects[4], objects[5]});
  EXPECT_EQ(pool_->Destroy(), 7U);
  EXPECT_EQ(fault_.totals().blocks, 0U);
  EXPECT_EQ(pool_->Destroy(), 0U);
  EXPECT_EQ(pool_->Get(), nullptr);
  EXPECT_EQ(fault_.TakeError(), TARN_BAD_CONFIG);
  ExpectRefused(objects[1], TARN_NOT_OWNED);
  pool_->Reset();
  if (Is(Kind::kFixed)) return;
  EXPECT_EQ(pool_->Trim(), 0U);
  EXPECT_EQ(pool_->Reserve(1), TARN_BAD_CONFIG);
}

TEST_P(EveryPool, SurvivesTheFailureOfEachBlock) {
  options_.min = 3;
  options_.grow = 500;
  for (size_t k = 1, failures = 0;; k++) {
    pool_->Destroy();
    fault_.FailAt(k);
    if (Start() != TARN_OK) {
      EXPECT_EQ(fault_.TakeError(), TARN_NO_MEMORY);
      EXPECT_EQ(fault_.totals().blocks, 0U);
      ASSERT_EQ(Start(), TARN_OK);
    }
    for (size_t live = 0; live < 2000;) {
      const tarn_stats before = pool_->Stats();
      if (pool_->Get() != nullptr) {
        live++;
        continue;
      }
      ASSERT_EQ(fault_.TakeError(), TARN_NO_MEMORY);
      ASSERT_EQ(pool_->Stats().capacity, before.capacity);
      ASSERT_EQ(pool_->Stats().bytes_held, before.bytes_held);
      ASSERT_EQ(pool_->Check(), TARN_OK);
    }
    ASSERT_EQ(pool_->Stats().bytes_held, fault_.totals().bytes);
    if (fault_.totals().failures == failures++) {
      EXPECT_GT(k, 1U);
      break;
    }
  }
}

TEST_P(EveryPool, AHandlerMayLeaveByLongjmp) {
  static std::jmp_buf escape;
  tarn_policy policy{};
  policy.on_error = [](void *, const tarn_error *error) { std::longjmp(escape, error->status); };
  options_.policy = &policy;
  options_.max = 1;
  ASSERT_EQ(pool_->Init(options_), TARN_OK);
  void *object = pool_->Get();
  if (setjmp(escape) != TARN_FULL) {
    pool_->Get();
    FAIL();
  }
  EXPECT_EQ(pool_->Put(object), TARN_OK);
  if (setjmp(escape) != TARN_DOUBLE_PUT) {
    pool_->Put(object);
    FAIL();
  }
  EXPECT_EQ(pool_->Get(), object);
  EXPECT_EQ(pool_->Destroy(), 1U);
}

TEST_P(EveryPool, TheDefaultHandlerAbortsOnMisuseAndOnlyThen) {
  options_.name = "100%s%n\nsure";
  options_.max = 1;
  ASSERT_EQ(pool_->Init(options_), TARN_OK);
  void *object = pool_->Get();
  EXPECT_EQ(pool_->Get(), nullptr);
  EXPECT_DEATH(pool_->Put(&options_), "100%s%n.sure.*0x.*not in this pool at all.*TARN_NOT_OWNED");
  if (!Is(Kind::kRecycling)) {
    const auto inside = ::testing::Message()
                        << "inside the object at " << object << ", at offset 5 ";
    EXPECT_DEATH(pool_->Put(static_cast<char *>(object) + 5), inside.GetString());
  }
  pool_->Put(object);
  EXPECT_DEATH(pool_->Put(object), "100%s%n.sure.*0x.*double put, already free");
  pool_->Destroy();
}

TARN_TEST_KINDS(EveryPool, Kind::kFixed, Kind::kSlab, Kind::kComposite, Kind::kShared,
                Kind::kRecycling);

}  // namespace
}  // namespace tarn_testing
