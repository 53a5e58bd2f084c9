// The default policy, apart, since a pjproject build may have another in its place.
#include <pj/except.h>
#include <pj/pool.h>
#include <stdlib.h>

static void default_block_free(pj_pool_factory *factory, void *mem, pj_size_t size) {
  if (factory->on_block_free != NULL) factory->on_block_free(factory, size);
  free(mem);
}

static void *default_block_alloc(pj_pool_factory *factory, pj_size_t size) {
  if (factory->on_block_alloc != NULL && !factory->on_block_alloc(factory, size)) return NULL;
  void *mem = malloc(size);
  if (mem == NULL) default_block_free(factory, NULL, size);
  return mem;
}

static void throw_no_memory(pj_pool_t *pool, pj_size_t size) {
  (void)pool;
  (void)size;
  PJ_THROW(PJ_NO_MEMORY_EXCEPTION);
}

pj_pool_factory_policy pj_pool_factory_default_policy = {default_block_alloc, default_block_free,
                                                         throw_no_memory, 0};

const pj_pool_factory_policy *pj_pool_factory_get_default_policy(void) {
  return &pj_pool_factory_default_policy;
}
