// The pool among libmba's other headers.
#include <gtest/gtest.h>
#include <mba/pool.h>

int msgno_last;

namespace {

TEST(LibmbaTree, ThePoolIsTarnsAndTheStackIsLibmbas) {
  char object = 0;
  const auto make = [](void *context, size_t /*size*/, int /*flags*/) { return context; };
  struct pool *pool = pool_new(1, make, nullptr, nullptr, &object, 1, 0, nullptr);
  EXPECT_EQ(pool_get(pool), &object);
  EXPECT_EQ(stack_peek(&pool->stk), &object);
  EXPECT_EQ(pool_release(pool, &object), 0);
  EXPECT_EQ(pool_release(pool, &object), -1);
#ifdef MSGNO
  EXPECT_EQ(msgno_last, EINVAL);
#endif
  EXPECT_EQ(pool_del(pool), 0);
}

}  // namespace
