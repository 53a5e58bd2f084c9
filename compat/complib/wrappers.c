// cl_qpool, cl_pool and cl_cpool: each is a cl_qcpool with its callbacks translated.
#include <complib/cl_comppool.h>
#include <complib/cl_pool.h>
#include <complib/cl_qpool.h>

#include "qcpool.h"

#define SET_CALLBACKS(pool, init, dtor, given) \
  ((pool)->pfn_init = (init), (pool)->pfn_dtor = (dtor), (pool)->context = (given))

#define DEFINE_CONSTRUCT(kind)                        \
  void cl_##kind##_construct(cl_##kind##_t *p_pool) { \
    SET_CALLBACKS(p_pool, NULL, NULL, NULL);          \
    cl_qcpool_construct(&p_pool->qcpool);             \
  }
DEFINE_CONSTRUCT(qpool)
DEFINE_CONSTRUCT(pool)
DEFINE_CONSTRUCT(cpool)

static cl_status_t init_quick(void **components, uint32_t count, void *context,
                              cl_pool_item_t **item) {
  (void)count;
  const cl_qpool_t *pool = context;
  return pool->pfn_init(components[0], (void *)pool->context, item);
}

static void destroy_quick(const cl_pool_item_t *item, void *context) {
  const cl_qpool_t *pool = context;
  if (pool->pfn_dtor != NULL) pool->pfn_dtor(item, (void *)pool->context);
}

cl_status_t cl_qpool_init(cl_qpool_t *p_pool, size_t min_size, size_t max_size, size_t grow_size,
                          size_t object_size, cl_pfn_qpool_init_t pfn_initializer,
                          cl_pfn_qpool_dtor_t pfn_destructor, const void *context) {
  SET_CALLBACKS(p_pool, pfn_initializer, pfn_destructor, context);
  return cl_qcpool_init(&p_pool->qcpool, min_size, max_size, grow_size, &object_size, 1,
                        pfn_initializer != NULL ? init_quick : NULL,
                        pfn_destructor != NULL ? destroy_quick : NULL, p_pool);
}

// Makes the hidden header the item, and moves the first component past it.
static void split_header(void **components, cl_pool_item_t **item) {
  cl_pool_obj_t *header = components[0];
  *item = &header->pool_item;
  header->p_object = components[0] = header + 1;
}

static cl_status_t init_opaque(void **components, uint32_t count, void *context,
                               cl_pool_item_t **item) {
  (void)count;
  const cl_pool_t *pool = context;
  split_header(components, item);
  return pool->pfn_init != NULL ? pool->pfn_init(components[0], (void *)pool->context) : CL_SUCCESS;
}

static void destroy_opaque(const cl_pool_item_t *item, void *context) {
  const cl_pool_t *pool = context;
  if (pool->pfn_dtor != NULL) {
    pool->pfn_dtor(tarn_impl_cl_object((cl_pool_item_t *)item), (void *)pool->context);
  }
}

cl_status_t cl_pool_init(cl_pool_t *p_pool, size_t min_size, size_t max_size, size_t grow_size,
                         size_t object_size, cl_pfn_pool_init_t pfn_initializer,
                         cl_pfn_pool_dtor_t pfn_destructor, const void *context) {
  SET_CALLBACKS(p_pool, pfn_initializer, pfn_destructor, context);
  return tarn_impl_cl_init(&p_pool->qcpool, min_size, max_size, grow_size, &object_size, 1,
                           sizeof(cl_pool_obj_t), init_opaque,
                           pfn_destructor != NULL ? destroy_opaque : NULL, p_pool);
}

static cl_status_t init_composite(void **components, uint32_t count, void *context,
                                  cl_pool_item_t **item) {
  const cl_cpool_t *pool = context;
  split_header(components, item);
  return pool->pfn_init != NULL ? pool->pfn_init(components, count, (void *)pool->context)
                                : CL_SUCCESS;
}

static void destroy_composite(const cl_pool_item_t *item, void *context) {
  const cl_cpool_t *pool = context;
  if (pool->pfn_dtor != NULL) {
    pool->pfn_dtor(tarn_impl_cl_object((cl_pool_item_t *)item), (void *)pool->context);
  }
}

cl_status_t cl_cpool_init(cl_cpool_t *p_pool, size_t min_size, size_t max_size, size_t grow_size,
                          const size_t *component_sizes, uint32_t num_components,
                          cl_pfn_cpool_init_t pfn_initializer, cl_pfn_cpool_dtor_t pfn_destructor,
                          const void *context) {
  SET_CALLBACKS(p_pool, pfn_initializer, pfn_destructor, context);
  return tarn_impl_cl_init(&p_pool->qcpool, min_size, max_size, grow_size, component_sizes,
                           num_components, sizeof(cl_pool_obj_t), init_composite,
                           pfn_destructor != NULL ? destroy_composite : NULL, p_pool);
}
