/* complib on Tarn: the quick pool, whose objects have one component. Each function behaves as its
 * namesake in cl_qcomppool.h. */
#ifndef _CL_QUICK_POOL_H_
#define _CL_QUICK_POOL_H_

#include <complib/cl_qcomppool.h>

BEGIN_C_DECLS

typedef cl_status_t (*cl_pfn_qpool_init_t)(void *p_object, void *context,
                                           cl_pool_item_t **pp_pool_item);
typedef void (*cl_pfn_qpool_dtor_t)(const cl_pool_item_t *p_pool_item, void *context);

typedef struct _cl_qpool {
  cl_qcpool_t qcpool;
  cl_pfn_qpool_init_t pfn_init;
  cl_pfn_qpool_dtor_t pfn_dtor;
  const void *context;
} cl_qpool_t;

/* Both callbacks are optional. */
TARN_IMPL_CL_EXTERN cl_status_t cl_qpool_init(cl_qpool_t *p_pool, size_t min_size, size_t max_size,
                                              size_t grow_size, size_t object_size,
                                              cl_pfn_qpool_init_t pfn_initializer,
                                              cl_pfn_qpool_dtor_t pfn_destructor,
                                              const void *context);

TARN_IMPL_CL_VERBS(qpool, cl_pool_item_t *, (cl_pool_item_t *), (cl_pool_item_t *))

static inline void cl_qpool_put_list(cl_qpool_t *p_pool, cl_qlist_t *p_list) {
  cl_qcpool_put_list(&p_pool->qcpool, p_list);
}

END_C_DECLS

#endif /* _CL_QUICK_POOL_H_ */
