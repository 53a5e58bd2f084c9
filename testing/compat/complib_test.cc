#include <complib/cl_comppool.h>
#include <complib/cl_pool.h>
#include <complib/cl_qcomppool.h>
#include <complib/cl_qpool.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "testing/support/default_errors.h"

namespace tarn_testing {
namespace {

static_assert(sizeof(void *) != 8 || (sizeof(cl_qcpool_t) == 144 && sizeof(cl_qlist_t) == 32 &&
                                      sizeof(cl_pool_obj_t) == 24));

// Code that was compiled with the headers of 0.2.0 finds its puts here.
static_assert(sizeof(tarn_impl_cl_puts) - offsetof(tarn_impl_cl_puts, at_head) ==
                  2 * sizeof(void *) &&
              sizeof(tarn_impl_cl_puts) - offsetof(tarn_impl_cl_puts, at_tail) == sizeof(void *));

TEST(ComplibTypes, StatusesAndStates) {
  EXPECT_STREQ(CL_STATUS_MSG(CL_INVALID_SETTING), "CL_INVALID_SETTING");
  EXPECT_STREQ(cl_status_text[7], "CL_INSUFFICIENT_MEMORY");
  EXPECT_STREQ(CL_STATUS_MSG(CL_STATUS_COUNT), "invalid status code");
  EXPECT_TRUE(cl_is_state_valid(CL_DESTROYED));
  ASSERT_VOIDP2UINTN(this);
  EXPECT_EQ(CAST_P2LONG(this), reinterpret_cast<intptr_t>(this));
  EXPECT_FALSE(cl_is_state_valid(static_cast<cl_state_t>(0)));
}

struct Letter {
  char letter;
  cl_list_item_t item;
};

class Qlist : public ::testing::Test {
 protected:
  Qlist() {
    cl_qlist_init(&list_);
    cl_qlist_init(&other_);
    for (int i = 0; i < 8; i++) letters_[i].letter = static_cast<char>('a' + i);
  }

  cl_list_item_t *Item(char letter) { return &letters_[letter - 'a'].item; }

  static std::string Spell(const cl_qlist_t &list) {
    std::string forwards;
    std::string backwards;
    const Letter *letter = nullptr;
    for (cl_list_item_t *item = cl_qlist_head(&list); item != cl_qlist_end(&list);
         item = cl_qlist_next(item)) {
      letter = cl_item_obj(item, letter, item);
      forwards += letter->letter;
    }
    for (cl_list_item_t *item = cl_qlist_tail(&list); item != cl_qlist_end(&list);
         item = cl_qlist_prev(item)) {
      backwards.insert(0, 1, PARENT_STRUCT(item, Letter, item)->letter);
    }
    EXPECT_EQ(forwards, backwards);
    EXPECT_EQ(forwards.size(), cl_qlist_count(&list));
    EXPECT_EQ(forwards.empty(), cl_is_qlist_empty(&list));
    return forwards;
  }

  static cl_status_t IsAmong(const cl_list_item_t *item, void *letters) {
    return strchr(static_cast<char *>(letters), PARENT_STRUCT(item, Letter, item)->letter) !=
                   nullptr
               ? CL_SUCCESS
               : CL_NOT_FOUND;
  }

  Letter letters_[8]{};
  cl_qlist_t list_{}, other_{};
};

TEST_F(Qlist, InsertsAndRemoves) {
  EXPECT_EQ(cl_qlist_remove_head(&list_), cl_qlist_end(&list_));
  EXPECT_EQ(cl_qlist_remove_tail(&list_), cl_qlist_end(&list_));
  cl_qlist_insert_tail(&list_, Item('c'));
  cl_qlist_insert_head(&list_, Item('a'));
  cl_qlist_insert_prev(&list_, Item('c'), Item('b'));
  cl_qlist_insert_next(&list_, Item('c'), Item('d'));
  EXPECT_EQ(Spell(list_), "abcd");
  EXPECT_EQ(cl_qlist_remove_head(&list_), Item('a'));
  EXPECT_EQ(cl_qlist_remove_tail(&list_), Item('d'));
  cl_qlist_remove_item(&list_, Item('b'));
  EXPECT_EQ(Spell(list_), "c");
  cl_qlist_remove_all(&list_);
  EXPECT_EQ(Spell(list_), "");
  cl_qlist_insert_tail(&list_, Item('a'));
  __cl_qlist_reset(&list_);
  EXPECT_EQ(Spell(list_), "");
  cl_list_obj_t holder{};
  cl_qlist_set_obj(&holder, letters_);
  EXPECT_EQ(cl_qlist_obj(&holder), letters_);
}

TEST_F(Qlist, SplicesFindsMovesAndApplies) {
  cl_qlist_insert_array_tail(&list_, Item('e'), 2, sizeof(Letter));
  cl_qlist_insert_array_head(&list_, Item('c'), 2, sizeof(Letter));
  cl_qlist_insert_array_head(&other_, Item('a'), 2, sizeof(Letter));
  cl_qlist_insert_list_head(&list_, &other_);
  cl_qlist_insert_list_tail(&list_, &other_);
  cl_qlist_insert_array_tail(&other_, Item('g'), 2, sizeof(Letter));
  EXPECT_FALSE(cl_is_item_in_qlist(&list_, Item('g')));
  cl_qlist_insert_list_tail(&list_, &other_);
  EXPECT_TRUE(cl_is_item_in_qlist(&list_, Item('g')));
  EXPECT_EQ(Spell(list_) + "|" + Spell(other_), "abcdefgh|");
  EXPECT_EQ(cl_qlist_find_from_head(&list_, IsAmong, "cf"), Item('c'));
  EXPECT_EQ(cl_qlist_find_from_tail(&list_, IsAmong, "cf"), Item('f'));
  EXPECT_EQ(cl_qlist_find_next(&list_, Item('c'), IsAmong, "cf"), Item('f'));
  EXPECT_EQ(cl_qlist_find_prev(&list_, Item('c'), IsAmong, "cf"), cl_qlist_end(&list_));
  cl_qlist_move_items(&list_, &other_, IsAmong, "abeh");
  EXPECT_EQ(Spell(list_) + "|" + Spell(other_), "cdfg|abeh");
  const auto drop = [](cl_list_item_t *item, void *list) {
    cl_qlist_remove_item(static_cast<cl_qlist_t *>(list), item);
    *item = {};
  };
  cl_qlist_apply_func(&list_, drop, &list_);
  EXPECT_EQ(Spell(list_), "");
}

class Qcpool : public ::testing::Test {
 protected:
  enum Place { kSecondComponent, kAlternating, kOutside, kNowhere };

  void SetUp() override { cl_qcpool_construct(&pool_); }
  void TearDown() override { cl_qcpool_destroy(&pool_); }

  cl_status_t Start(size_t min, size_t max, size_t grow) {
    return cl_qcpool_init(&pool_, min, max, grow, kSizes, 3, Build, Destroy, this);
  }

  static cl_status_t Build(void **components, uint32_t count, void *context,
                           cl_pool_item_t **item) {
    auto *self = static_cast<Qcpool *>(context);
    auto *first = static_cast<char *>(components[0]);
    EXPECT_EQ(count, 3U);
    EXPECT_EQ(*item, nullptr);
    EXPECT_TRUE(components[1] == first + 24 &&
                components[2] == first + 24 + sizeof(cl_pool_item_t));
    EXPECT_EQ(std::count(first, first + 24, 0), 24);
    const bool fails = ++self->calls_ == self->fail_at_;
    if ((fails && !self->store_when_failing_) || self->place_ == kNowhere) {
      return fails ? CL_TIMEOUT : CL_SUCCESS;
    }
    *item = static_cast<cl_pool_item_t *>(
        components[self->place_ == kAlternating ? self->calls_ % 2 : 1]);
    if (self->place_ == kOutside) *item = self->outside_.emplace_back(new cl_pool_item_t).get();
    self->built_.push_back(*item);
    return fails ? CL_TIMEOUT : CL_SUCCESS;
  }

  static void Destroy(const cl_pool_item_t *item, void *context) {
    static_cast<Qcpool *>(context)->destroyed_.push_back(item);
  }

  static constexpr size_t kSizes[] = {21, sizeof(cl_pool_item_t), 0};
  cl_qcpool_t pool_{};
  Place place_ = kSecondComponent;
  size_t calls_ = 0, fail_at_ = 0;
  bool store_when_failing_ = false;
  std::vector<cl_pool_item_t *> built_;
  std::vector<const cl_pool_item_t *> destroyed_;
  std::vector<std::unique_ptr<cl_pool_item_t>> outside_;
};

TEST_F(Qcpool, KeepsItsDocumentedFields) {
  EXPECT_FALSE(cl_is_qcpool_inited(&pool_));
  EXPECT_EQ(cl_qcpool_grow(&pool_, 1), CL_INVALID_STATE);
  ASSERT_EQ(Start(3, 0, 5), CL_SUCCESS);
  EXPECT_TRUE(cl_is_qcpool_inited(&pool_));
  EXPECT_EQ(pool_.num_components, 3U);
  EXPECT_EQ(std::vector<size_t>(pool_.component_sizes, pool_.component_sizes + 3),
            (std::vector<size_t>{24, sizeof(cl_pool_item_t), 0}));
  EXPECT_EQ(pool_.p_components[1], built_.back());
  EXPECT_TRUE(pool_.num_objects == 3 && pool_.max_objects == SIZE_MAX && pool_.grow_size == 5);
  EXPECT_TRUE(pool_.pfn_init == Build && pool_.pfn_dtor == Destroy && pool_.context == this);
  EXPECT_TRUE(cl_is_item_in_qlist(&pool_.free_list, &built_[0]->list_item));
  EXPECT_TRUE(cl_is_qlist_empty(&pool_.alloc_list));
  cl_qcpool_destroy(&pool_);
  EXPECT_EQ(pool_.state, CL_UNINITIALIZED);
}

TEST_F(Qcpool, KeepsTheOrderOfItsListWhereverTheItemsAre) {
  for (const Place place : {kSecondComponent, kAlternating, kOutside}) {
    place_ = place;
    built_.clear();
    destroyed_.clear();
    ASSERT_EQ(Start(4, 0, 0), CL_SUCCESS);
    EXPECT_EQ(cl_qcpool_get(&pool_), built_[3]);
    EXPECT_EQ(cl_qcpool_get_tail(&pool_), built_[0]);
    cl_qcpool_put_tail(&pool_, built_[3]);
    cl_qcpool_put(&pool_, built_[0]);
    cl_qlist_t list;
    cl_qlist_init(&list);
    for (const int i : {0, 2, 1, 3}) {
      EXPECT_EQ(cl_qcpool_get(&pool_), built_[i]);
      if (i != 1) cl_qlist_insert_tail(&list, &built_[i]->list_item);
    }
    EXPECT_EQ(cl_qcpool_get(&pool_), nullptr);
    EXPECT_EQ(cl_qcpool_get_tail(&pool_), nullptr);
    cl_qcpool_put_list(&pool_, &list);
    EXPECT_TRUE(cl_is_qlist_empty(&list));
    EXPECT_EQ(MisuseIn([&] { cl_qcpool_put(&pool_, built_[2]); }), TARN_DOUBLE_PUT);
    for (cl_pool_item_t *foreign :
         {built_[1] + 1, static_cast<cl_pool_item_t *>(nullptr),
          reinterpret_cast<cl_pool_item_t *>(reinterpret_cast<char *>(built_[1]) + 24)}) {
      EXPECT_EQ(MisuseIn([&] { cl_qcpool_put_tail(&pool_, foreign); }), TARN_NOT_OWNED);
    }
    EXPECT_EQ(cl_qcpool_count(&pool_), 3U);
    cl_qcpool_destroy(&pool_);
    EXPECT_EQ(destroyed_,
              (std::vector<const cl_pool_item_t *>{built_[0], built_[2], built_[3], built_[1]}));
  }
  EXPECT_DEATH(cl_qcpool_put(&pool_, built_[0]), "cl_qcpool.*TARN_NOT_OWNED");
}

TEST_F(Qcpool, TwoObjectsCannotShareAnItem) {
  cl_pool_item_t only{};
  const size_t nothing = 0;
  const auto build = [](void **, uint32_t, void *context, cl_pool_item_t **item) -> cl_status_t {
    *item = static_cast<cl_pool_item_t *>(context);
    return CL_SUCCESS;
  };
  ASSERT_EQ(cl_qcpool_init(&pool_, 1, 0, 0, &nothing, 1, build, nullptr, &only), CL_SUCCESS);
  EXPECT_EQ(cl_qcpool_grow(&pool_, 1), CL_INSUFFICIENT_MEMORY);
  EXPECT_EQ(cl_qcpool_get(&pool_), &only);
  cl_qcpool_destroy(&pool_);
  EXPECT_EQ(MisuseIn([&] { cl_qcpool_put(&pool_, &only); }), TARN_NOT_OWNED);
}

TEST_F(Qcpool, GrowsByItsStepUpToItsLimit) {
  ASSERT_EQ(Start(0, 7, 3), CL_SUCCESS);
  EXPECT_EQ(cl_qcpool_grow(&pool_, 0), CL_SUCCESS);
  EXPECT_NE(cl_qcpool_get(&pool_), nullptr);
  EXPECT_EQ(cl_qcpool_count(&pool_), 2U);
  EXPECT_EQ(cl_qcpool_grow(&pool_, SIZE_MAX), CL_SUCCESS);
  EXPECT_EQ(pool_.num_objects, 7U);
  EXPECT_EQ(cl_qcpool_grow(&pool_, 1), CL_INSUFFICIENT_MEMORY);
}

TEST_F(Qcpool, AFailedInitializerKeepsTheEarlierObjects) {
  fail_at_ = 3;
  EXPECT_EQ(Start(5, 0, 4), CL_TIMEOUT);
  EXPECT_EQ(destroyed_.size(), 2U);
  EXPECT_FALSE(cl_is_qcpool_inited(&pool_));
  ASSERT_EQ(Start(0, 0, 4), CL_SUCCESS);
  fail_at_ = calls_ + 2;
  store_when_failing_ = true;
  EXPECT_NE(cl_qcpool_get(&pool_), nullptr);
  EXPECT_EQ(destroyed_.back(), built_.back());
  EXPECT_EQ(pool_.num_objects, 1U);
  fail_at_ = calls_ + 1;
  EXPECT_EQ(cl_qcpool_grow(&pool_, 1), CL_TIMEOUT);
  place_ = kNowhere;
  EXPECT_EQ(cl_qcpool_grow(&pool_, 1), CL_ERROR);
  EXPECT_EQ(cl_qcpool_get(&pool_), nullptr);
}

TEST_F(Qcpool, RefusesBadSettingsAndSizes) {
  const auto init = [this](size_t min, const std::vector<size_t> &sizes,
                           cl_pfn_qcpool_init_t build) {
    return cl_qcpool_init(&pool_, min, 0, 0, sizes.data(), sizes.size(), build, nullptr, this);
  };
  EXPECT_EQ(Start(5, 4, 0), CL_INVALID_SETTING);
  EXPECT_EQ(init(1, {}, Build), CL_INVALID_SETTING);
  EXPECT_EQ(cl_qcpool_init(&pool_, 1, 0, 0, kSizes, 0, Build, nullptr, this), CL_INVALID_SETTING);
  EXPECT_EQ(init(1, {32, 32}, nullptr), CL_INVALID_SETTING);
  EXPECT_EQ(init(1, {sizeof(cl_pool_item_t) - 1}, nullptr), CL_INVALID_SETTING);
  EXPECT_EQ(init(1, {SIZE_MAX - 2}, nullptr), CL_INSUFFICIENT_MEMORY);
  EXPECT_EQ(init(1, std::vector<size_t>(8, SIZE_MAX / 8 + 1), Build), CL_INSUFFICIENT_MEMORY);
  EXPECT_EQ(init(SIZE_MAX / 32 + 2, {32}, nullptr), CL_INSUFFICIENT_MEMORY);
  ASSERT_EQ(init(1, {32}, nullptr), CL_SUCCESS);
  EXPECT_EQ(cl_qcpool_grow(&pool_, SIZE_MAX), CL_INSUFFICIENT_MEMORY);
  EXPECT_EQ(cl_qcpool_count(&pool_), 1U);
}

TEST(Qpool, FollowsALimitThatTheCallerHasChanged) {
  cl_qpool_t pool;
  ASSERT_EQ(cl_qpool_init(&pool, 2, 2, 1, 32, nullptr, nullptr, nullptr), CL_SUCCESS);
  pool.qcpool.max_objects = 4;
  EXPECT_EQ(cl_qpool_grow(&pool, 9), CL_SUCCESS);
  pool.qcpool.max_objects = 3;
  EXPECT_EQ(cl_qpool_grow(&pool, 1), CL_INSUFFICIENT_MEMORY);
  EXPECT_EQ(cl_qpool_count(&pool), 4U);
  cl_qpool_destroy(&pool);
}

TEST(Qpool, ChecksEachItemOfAListAndKeepsTheOrderOfTheRest) {
  cl_qpool_t pool;
  ASSERT_EQ(cl_qpool_init(&pool, 0, 0, 3, 32, nullptr, nullptr, nullptr), CL_SUCCESS);
  cl_pool_item_t foreign{};
  cl_qlist_t list;
  cl_qlist_init(&list);
  std::vector<cl_pool_item_t *> items(300);
  for (cl_pool_item_t *&item : items) {
    cl_qlist_insert_tail(&list, &(item = cl_qpool_get(&pool))->list_item);
  }
  cl_qlist_insert_next(&list, &items[100]->list_item, &foreign.list_item);
  EXPECT_EQ(MisuseIn([&] { cl_qpool_put_list(&pool, &list); }), TARN_NOT_OWNED);
  cl_qpool_put_list(&pool, &list);
  EXPECT_TRUE(cl_is_qlist_empty(&list) && cl_qpool_count(&pool) == items.size());
  for (cl_pool_item_t *item : items) {
    EXPECT_EQ(MisuseIn([&] { cl_qpool_put(&pool, item); }), TARN_DOUBLE_PUT);
    ASSERT_EQ(cl_qpool_get(&pool), item);
  }
  cl_qpool_destroy(&pool);
}

TEST(Qpool, AnInitializerMayMakeThePoolGrowAndThenFail) {
  static cl_qpool_t pool;
  int calls = 0;
  const auto build = [](void *object, void *count, cl_pool_item_t **item) -> cl_status_t {
    *item = static_cast<cl_pool_item_t *>(object);
    if (++*static_cast<int *>(count) != 2) return CL_SUCCESS;
    EXPECT_EQ(cl_qpool_grow(&pool, 20), CL_SUCCESS);
    return CL_REJECT;
  };
  ASSERT_EQ(cl_qpool_init(&pool, 0, 0, 0, 32, build, nullptr, &calls), CL_SUCCESS);
  EXPECT_EQ(cl_qpool_grow(&pool, 4), CL_REJECT);
  EXPECT_EQ(cl_qpool_grow(&pool, 4), CL_SUCCESS);
  std::set<cl_pool_item_t *> items;
  while (cl_qpool_count(&pool) != 0) items.insert(cl_qpool_get(&pool));
  EXPECT_EQ(items.size(), 25U);
  cl_qpool_destroy(&pool);
}

TEST(Qpool, CallbacksThatMakeItGrowKeepItsLimitAndLoseNoDestructor) {
  static cl_qpool_t pool;
  static int objects;
  static size_t growth;
  const auto build = [](void *object, void *, cl_pool_item_t **item) -> cl_status_t {
    *item = static_cast<cl_pool_item_t *>(object);
    objects++;
    cl_qpool_grow(&pool, std::exchange(growth, 0));
    return CL_SUCCESS;
  };
  const auto destroy = [](const cl_pool_item_t *, void *) {
    objects--;
    cl_qpool_grow(&pool, std::exchange(growth, 0));
  };
  ASSERT_EQ(cl_qpool_init(&pool, 0, 4, 0, 32, build, destroy, nullptr), CL_SUCCESS);
  growth = 3;
  cl_qpool_grow(&pool, 4);
  EXPECT_TRUE(objects == 4 && cl_qpool_count(&pool) == 4);
  pool.qcpool.max_objects = 5;
  EXPECT_NE(cl_qpool_get(&pool), nullptr);
  growth = 1;
  cl_qpool_destroy(&pool);
  EXPECT_EQ(objects, 0);
}

TEST(Qpool, ForwardsItsCallbacksAndVerbs) {
  int objects = 0;
  cl_qpool_t pool;
  cl_qpool_construct(&pool);
  cl_qpool_destroy(&pool);
  const auto build = [](void *object, void *count, cl_pool_item_t **item) -> cl_status_t {
    ++*static_cast<int *>(count);
    *item = static_cast<cl_pool_item_t *>(object) + 1;
    return CL_SUCCESS;
  };
  const auto destroy = [](const cl_pool_item_t *, void *count) { --*static_cast<int *>(count); };
  ASSERT_EQ(cl_qpool_init(&pool, 1, 0, 0, 64, build, destroy, &objects), CL_SUCCESS);
  EXPECT_TRUE(cl_is_qpool_inited(&pool));
  EXPECT_EQ(cl_qpool_grow(&pool, 2), CL_SUCCESS);
  cl_qlist_t list;
  cl_qlist_init(&list);
  cl_qlist_insert_head(&list, &cl_qpool_get(&pool)->list_item);
  cl_qpool_put_tail(&pool, cl_qpool_get_tail(&pool));
  cl_qpool_put_list(&pool, &list);
  EXPECT_EQ(cl_qpool_count(&pool), 3U);
  EXPECT_EQ(objects, 3);
  cl_qpool_destroy(&pool);
  EXPECT_EQ(objects, 0);
  ASSERT_EQ(cl_qpool_init(&pool, 0, 0, 1, sizeof(cl_pool_obj_t), nullptr, nullptr, nullptr),
            CL_SUCCESS);
  cl_qpool_put(&pool, cl_qpool_get(&pool));
  EXPECT_EQ(cl_qpool_count(&pool), 1U);
  cl_qpool_destroy(&pool);
}

TEST(OpaquePools, HideTheirItemsAndKeepEveryByte) {
  std::string log;
  const auto destroy = [](void *object, void *to) {
    *static_cast<std::string *>(to) += static_cast<char *>(object);
  };
  cl_pool_t pool;
  const auto build = [](void *object, void *) -> cl_status_t {
    memcpy(object, "one", 4);
    return CL_SUCCESS;
  };
  EXPECT_EQ(cl_pool_init(&pool, 1, 0, 0, SIZE_MAX - 8, build, destroy, &log),
            CL_INSUFFICIENT_MEMORY);
  ASSERT_EQ(cl_pool_init(&pool, 1, 1, 0, 4, build, destroy, &log), CL_SUCCESS);
  void *object = cl_pool_get(&pool);
  EXPECT_EQ(cl_pool_get(&pool), nullptr);
  cl_pool_put(&pool, object);
  EXPECT_EQ(MisuseIn([&] { cl_pool_put(&pool, object); }), TARN_DOUBLE_PUT);
  EXPECT_EQ(MisuseIn([&] { cl_pool_put(&pool, &log); }), TARN_NOT_OWNED);
  EXPECT_STREQ(static_cast<char *>(cl_pool_get_tail(&pool)), "one");
  cl_pool_destroy(&pool);

  static const size_t sizes[] = {4, 100};
  cl_cpool_t composite;
  const auto link = [](void **parts, uint32_t count, void *) -> cl_status_t {
    memcpy(parts[0], "two", 4);
    return count == 2 && parts[1] == static_cast<char *>(parts[0]) + sizeof(void *) ? CL_SUCCESS
                                                                                    : CL_ERROR;
  };
  ASSERT_EQ(cl_cpool_init(&composite, 0, 0, 1, sizes, 2, link, destroy, &log), CL_SUCCESS);
  cl_cpool_put(&composite, cl_cpool_get(&composite));
  EXPECT_EQ(cl_cpool_count(&composite), 1U);
  cl_cpool_destroy(&composite);
  EXPECT_EQ(log, "onetwo");
  EXPECT_EQ(cl_cpool_init(&composite, 2, 0, 0, sizes, 2, nullptr, nullptr, nullptr), CL_SUCCESS);
  cl_cpool_destroy(&composite);
  EXPECT_EQ(cl_pool_init(&pool, 2, 0, 0, 0, nullptr, nullptr, nullptr), CL_SUCCESS);
  cl_pool_destroy(&pool);
}

}  // namespace
}  // namespace tarn_testing
