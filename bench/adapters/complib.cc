// complib's pools, alone and through its list and its map.
#include <complib/cl_list.h>
#include <complib/cl_map.h>
#include <complib/cl_pool.h>
#include <complib/cl_qpool.h>

#include "bench/adapters/rows.h"

// The original exports it, but no header of its own declares it.
extern "C" cl_pool_item_t *cl_qcpool_get_tail(
    cl_qcpool_t *p_pool);  // NOLINT(readability-redundant-declaration)

namespace bench {
namespace {

constexpr size_t kObjectSize = 64;

struct Qpool {
  Qpool(size_t min, size_t grow) {
    Require(
        cl_qpool_init(&pool, min, 0, grow, kObjectSize, nullptr, nullptr, nullptr) == CL_SUCCESS,
        "the pool starts");
  }
  Qpool(const Qpool &) = delete;
  Qpool &operator=(const Qpool &) = delete;
  ~Qpool() { cl_qpool_destroy(&pool); }

  auto Getter() {
    return [this] { return cl_qpool_get(&pool); };
  }
  auto Putter() {
    return [this](void *item) { cl_qpool_put(&pool, static_cast<cl_pool_item_t *>(item)); };
  }

  cl_qpool_t pool;
};

void RegisterPoolLives() {
  AdapterRow("complib:init+destroy", {1, 10, 1000}, [](benchmark::State &state, size_t count) {
    TimeRounds(state, 2, [&] { Use(Qpool(count, count).pool.context); });
  });
  AdapterRow("complib:init+destroy:callbacks", {1, 10, 1000},
             [](benchmark::State &state, size_t count) {
               const auto build = [](void *, void *) -> cl_status_t { return CL_SUCCESS; };
               const auto destroy = [](void *, void *) {};
               TimeRounds(state, 2, [&] {
                 cl_pool_t pool;
                 cl_pool_init(&pool, count, 0, count, kObjectSize, build, destroy, nullptr);
                 cl_pool_destroy(&pool);
               });
             });
  AdapterRow("complib:get:growing_by_10", {100, 10000}, [](benchmark::State &state, size_t count) {
    TimeRounds(state, count, [&] {
      Qpool qpool(10, 10);
      for (size_t i = 0; i < count; i++) Touch(cl_qpool_get(&qpool.pool));
    });
  });
}

void RegisterPoolCalls() {
  AdapterRow("complib:get+put", {1, 10, 1000}, [](benchmark::State &state, size_t count) {
    Qpool qpool(0, std::min<size_t>(count, 32));
    TimeBatches(state, count, qpool.Getter(), qpool.Putter());
  });
  AdapterRow("complib:get_tail+put", {10, 1000}, [](benchmark::State &state, size_t count) {
    Qpool qpool(count, 0);
    const auto get = [&] { return cl_qcpool_get_tail(&qpool.pool.qcpool); };
    TimeBatches(state, count, get, qpool.Putter());
  });
  for (const size_t grow : {32U, 1024U}) {
    AdapterRow("complib:get+put:churn,_growing_by_" + std::to_string(grow), {1000, 200000},
               [grow](benchmark::State &state, size_t count) {
                 Qpool qpool(0, grow);
                 TimeChurn(state, count, qpool.Getter(), qpool.Putter());
               });
  }
  AdapterRow("complib:get+put_list:for_each_item", {10, 1000},
             [](benchmark::State &state, size_t count) {
               Qpool qpool(0, std::min<size_t>(count, 32));
               cl_qlist_t list;
               cl_qlist_init(&list);
               TimeRounds(state, count, [&] {
                 for (size_t i = 0; i < count; i++) {
                   cl_qlist_insert_tail(&list, &cl_qpool_get(&qpool.pool)->list_item);
                 }
                 cl_qpool_put_list(&qpool.pool, &list);
               });
             });
}

void RegisterContainers() {
  AdapterRow("complib:cl_list_init+destroy", {1, 10}, [](benchmark::State &state, size_t count) {
    TimeRounds(state, 2, [&] {
      cl_list_t list;
      cl_list_init(&list, count);
      cl_list_destroy(&list);
    });
  });
  AdapterRow("complib:cl_map_init+destroy", {1, 10}, [](benchmark::State &state, size_t count) {
    TimeRounds(state, 2, [&] {
      cl_map_t map;
      cl_map_init(&map, count);
      cl_map_destroy(&map);
    });
  });
  AdapterRow("complib:cl_list_insert_tail+remove_head", {1, 10, 1000},
             [](benchmark::State &state, size_t count) {
               cl_list_t list;
               cl_list_init(&list, 10);
               for (size_t i = 1; i < count; i++) cl_list_insert_tail(&list, &list);
               TimeRounds(state, 2, [&] {
                 cl_list_insert_tail(&list, &list);
                 Use(cl_list_remove_head(&list));
               });
               cl_list_remove_all(&list);
               cl_list_destroy(&list);
             });
  AdapterRow("complib:cl_map_insert+remove", {1, 10, 1000},
             [](benchmark::State &state, size_t count) {
               cl_map_t map;
               cl_map_init(&map, 1);
               TimeRounds(state, 2 * count, [&] {
                 for (size_t key = 0; key < count; key++) cl_map_insert(&map, key, &map);
                 for (size_t key = 0; key < count; key++) Use(cl_map_remove(&map, key));
               });
               cl_map_destroy(&map);
             });
}

[[maybe_unused]] const bool kRegistered =
    (RegisterPoolLives(), RegisterPoolCalls(), RegisterContainers(), true);

}  // namespace
}  // namespace bench
