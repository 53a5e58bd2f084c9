// The pools on complib's real headers, beside its real list and map.
#include <complib/cl_comppool.h>
#include <complib/cl_list.h>
#include <complib/cl_map.h>
#include <gtest/gtest.h>

namespace {

TEST(OpensmTree, ThePoolsAreTarnsAndTheRealHeadersKeepAllThatTheyHad) {
  cl_qpool_t pool;
  cl_qpool_construct(&pool);
  ASSERT_EQ(cl_qpool_init(&pool, 0, 0, 4, 64, nullptr, nullptr, nullptr), CL_SUCCESS);
  cl_qlist_t held;
  cl_qlist_init(&held);
  for (int i = 0; i < 10; i++) cl_qlist_insert_tail(&held, &cl_qpool_get(&pool)->list_item);
  cl_qpool_put_list(&pool, &held);
  cl_pool_item_t *item = cl_qpool_get(&pool);
#ifdef _DEBUG_
  EXPECT_EQ(item->p_pool, &pool.qcpool);
#endif
  cl_qpool_put_tail(&pool, item);
  EXPECT_DEATH(cl_qpool_put(&pool, item), "TARN_DOUBLE_PUT");
  EXPECT_TRUE(cl_qpool_count(&pool) == 12 && CAST_P2LONG(item) != 0);
  cl_qpool_destroy(&pool);
}

// Debian's library is built without it.
#ifndef _DEBUG_
TEST(OpensmTree, TheRealListAndMapRunOnThem) {
  cl_list_t list;
  cl_map_t map;
  ASSERT_EQ(cl_list_init(&list, 4) | cl_map_init(&map, 4), CL_SUCCESS);
  char objects[1000];
  for (int round = 0; round < 3; round++) {
    for (char &object : objects) {
      ASSERT_EQ(cl_list_insert_tail(&list, &object), CL_SUCCESS);
      ASSERT_EQ(cl_map_insert(&map, &object - objects, &object), &object);
    }
    for (size_t i = 0; i < sizeof objects; i++) {
      ASSERT_EQ(cl_map_remove(&map, i), &objects[i]);
      ASSERT_TRUE(i % 2 == 0 ? cl_list_remove_head(&list) == &objects[i]
                             : cl_list_remove_object(&list, &objects[i]) == CL_SUCCESS);
    }
  }
  EXPECT_LT(list.list_item_pool.qcpool.num_objects, 1100U);
  cl_map_destroy(&map);
  cl_list_destroy(&list);
}
#endif

}  // namespace
