// ETL's pools in its own tree, and Tarn's beside them, in whichever mode etl_profile.h sets.
#ifdef WITH_TARN
#include "tarn/compat/pool.hpp"  // Before any of ETL's headers.
#endif

#include <gtest/gtest.h>

#include "etl/pool.h"
// After that one, which stands in for the pool.h beside it.
#include "etl/stack_ext.h"

namespace {

static_assert(sizeof(etl::pool<int, 8>) <= 176, "a small pool is small");

std::string logged;

// What ETL has heard of the errors in `work`.
template <typename Work>
std::string Heard(Work work) {
  logged.clear();
  try {
    work();
  } catch (const etl::exception &error) {
    return std::string("threw ") + error.what();
  }
  return logged;
}

std::string Expected([[maybe_unused]] const std::string &text) {
#if defined(ETL_THROW_EXCEPTIONS)
  return "threw " + text;
#elif defined(ETL_LOG_ERRORS)
  return "logged " + text;
#else
  return "";
#endif
}

template <typename Pool, typename Ipool>
void ExpectErrorsGoToEtl() {
  Pool pool;
  long *objects[] = {pool.create(1), pool.create(2)};
  EXPECT_EQ(Heard([&] { EXPECT_EQ(pool.allocate(), nullptr); }), Expected("11A"));
  EXPECT_EQ(Heard([&] { static_cast<Ipool &>(pool).template allocate<long[2]>(); }),
            Expected("11C"));
  pool.destroy(objects[0]);
  EXPECT_EQ(Heard([&] { pool.release(objects[0]); }), Expected("11B"));
  EXPECT_EQ(Heard([&] { pool.release(&pool); }), Expected("11B"));
  EXPECT_TRUE(pool.size() == 1 && pool.allocate() == objects[0]);
}

TEST(EtlTree, ErrorsGoThroughItsMacrosAndChangeNothing) {
  ExpectErrorsGoToEtl<etl::pool<long, 2>, etl::ipool>();
#if defined(WITH_TARN) && (defined(ETL_THROW_EXCEPTIONS) || defined(ETL_LOG_ERRORS))
  ExpectErrorsGoToEtl<tarn::pool<long, 2>, tarn::ipool>();
#endif
}

TEST(EtlTree, ItsContainersRunOnThePools) {
  etl::pool_ext<etl::stack_ext::node>::element buffer[3];
  etl::pool_ext<etl::stack_ext::node> outer(buffer, 3);
  etl::generic_pool<16, 8, 3> inner;
  for (etl::ipool *pool : std::initializer_list<etl::ipool *>{&outer, &inner}) {
    etl::stack_ext stack(*pool);
    EXPECT_TRUE(stack.push() && stack.push() && stack.push() && pool->full());
    stack.pop();
    EXPECT_EQ(std::distance(pool->begin(), pool->end()), 2);
  }
}

#ifdef __SANITIZE_ADDRESS__
TEST(EtlTree, AsanSeesAUseAfterRelease) {
  etl::pool<long, 2> pool;
  long *object = pool.create();
  pool.release(object);
  EXPECT_DEATH(*static_cast<volatile long *>(object) = 1, "use-after-poison");
}
#endif

#ifdef MUST_NOT_COMPILE
void DestroyUnrelated(etl::pool<std::string, 1> &pool, const etl::stack_ext::node *other) {
  pool.destroy(other);
}
#endif

}  // namespace

void etl::log_error(const etl::exception &error) {
  logged += std::string("logged ") + error.what();
}
