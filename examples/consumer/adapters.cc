// Uses each adapter once. Exits with 0 if all of them gave an object.
#include <brender.h>
#include <complib/cl_pool.h>
#include <mba/pool.h>
#include <pjlib.h>

#include "tarn/compat/pool.hpp"

int main() {
  cl_pool_t complib;
  cl_pool_init(&complib, 1, 0, 0, 8, nullptr, nullptr, nullptr);
  br_pool *brender = BrPoolAllocate(8, 4, BR_MEMORY_APPLICATION);
  const new_fn create = [](void *context, size_t /*size*/, int /*flags*/) { return context; };
  struct pool *libmba = pool_new(1, create, nullptr, nullptr, &complib, 0, 0, nullptr);
  pj_caching_pool factory;
  pj_caching_pool_init(&factory, nullptr, 0);
  pj_pool_t *pjlib = pj_pool_create(&factory.factory, "consumer", 512, 512, nullptr);
  tarn::pool<int, 4> etl;

  const bool ok = cl_pool_get(&complib) != nullptr && BrPoolBlockAllocate(brender) != nullptr &&
                  pool_get(libmba) != nullptr && pj_pool_alloc(pjlib, 8) != nullptr &&
                  etl.create(7) != nullptr;

  pj_pool_release(pjlib);
  pj_caching_pool_destroy(&factory);
  pool_del(libmba);
  BrPoolFree(brender);
  cl_pool_destroy(&complib);
  return ok ? 0 : 1;
}
