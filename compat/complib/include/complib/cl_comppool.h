/* complib on Tarn: the pool of opaque composite objects, which go by their first component. Each
 * function behaves as its namesake in cl_qcomppool.h. */
#ifndef _CL_COMP_POOL_H_
#define _CL_COMP_POOL_H_

#include <complib/cl_qcomppool.h>

BEGIN_C_DECLS

typedef cl_status_t (*cl_pfn_cpool_init_t)(void **p_comp_array, uint32_t num_components,
                                           void *context);
typedef void (*cl_pfn_cpool_dtor_t)(void *p_object, void *context);

typedef struct _cl_cpool {
  cl_qcpool_t qcpool;
  cl_pfn_cpool_init_t pfn_init;
  cl_pfn_cpool_dtor_t pfn_dtor;
  const void *context;
} cl_cpool_t;

/* Both callbacks are optional. */
TARN_IMPL_CL_EXTERN cl_status_t cl_cpool_init(cl_cpool_t *p_pool, size_t min_size, size_t max_size,
                                              size_t grow_size, const size_t *component_sizes,
                                              uint32_t num_components,
                                              cl_pfn_cpool_init_t pfn_initializer,
                                              cl_pfn_cpool_dtor_t pfn_destructor,
                                              const void *context);

TARN_IMPL_CL_VERBS(cpool, void *, tarn_impl_cl_object, tarn_impl_cl_item)

END_C_DECLS

#endif /* _CL_COMP_POOL_H_ */
