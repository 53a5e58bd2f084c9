// pjlib's pool and caching factory as its documentation describes them, with no checks: the
// baseline for the adapter, since Debian has no pjlib. It is compiled apart, as the library would
// be.
#ifndef TARN_BENCH_PJLIB_MODEL_H_
#define TARN_BENCH_PJLIB_MODEL_H_

#include <pj/pool.h>

namespace bench {

// Turns a caching pool that has just been initialised into the model's. Its lock and policy stay.
void ModelAdopt(pj_caching_pool *cache);

pj_pool_t *ModelCreate(pj_pool_factory *factory, const char *name, size_t initial, size_t increment,
                       pj_pool_callback *callback);
void *ModelAlloc(pj_pool_t *pool, size_t size);
void ModelReset(pj_pool_t *pool);
void ModelRelease(pj_pool_t *pool);

}  // namespace bench

#endif  // TARN_BENCH_PJLIB_MODEL_H_
