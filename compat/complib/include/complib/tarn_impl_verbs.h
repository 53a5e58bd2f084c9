/* Internal. The functions that cl_qpool, cl_pool and cl_cpool forward to their cl_qcpool, as
 * cl_KIND_construct, _destroy, _count, _grow, _get, _get_tail, _put, _put_tail and
 * cl_is_KIND_inited. */
#ifndef TARN_COMPLIB_IMPL_VERBS_H_
#define TARN_COMPLIB_IMPL_VERBS_H_

#include <complib/cl_qcomppool.h>

/* The opaque pools keep a cl_pool_obj_t just before each object. */
CL_INLINE void *tarn_impl_cl_object(cl_pool_item_t *item) {
  return item != NULL ? (cl_pool_obj_t *)(void *)item + 1 : NULL;
}

CL_INLINE cl_pool_item_t *tarn_impl_cl_item(void *object) {
  return (cl_pool_item_t *)((uintptr_t)object - sizeof(cl_pool_obj_t));
}

#define TARN_IMPL_CL_VERBS(kind, handle, from_item, to_item)                        \
  CL_INLINE void cl_##kind##_construct(cl_##kind##_t *p_pool) {                     \
    memset(p_pool, 0, sizeof *p_pool);                                              \
    cl_qcpool_construct(&p_pool->qcpool);                                           \
  }                                                                                 \
  CL_INLINE void cl_##kind##_destroy(cl_##kind##_t *p_pool) {                       \
    cl_qcpool_destroy(&p_pool->qcpool);                                             \
  }                                                                                 \
  CL_INLINE uint32_t cl_is_##kind##_inited(const cl_##kind##_t *p_pool) {           \
    return cl_is_qcpool_inited(&p_pool->qcpool);                                    \
  }                                                                                 \
  CL_INLINE size_t cl_##kind##_count(const cl_##kind##_t *p_pool) {                 \
    return cl_qcpool_count(&p_pool->qcpool);                                        \
  }                                                                                 \
  CL_INLINE cl_status_t cl_##kind##_grow(cl_##kind##_t *p_pool, size_t obj_count) { \
    return cl_qcpool_grow(&p_pool->qcpool, obj_count);                              \
  }                                                                                 \
  CL_INLINE handle cl_##kind##_get(cl_##kind##_t *p_pool) {                         \
    return from_item(cl_qcpool_get(&p_pool->qcpool));                               \
  }                                                                                 \
  CL_INLINE handle cl_##kind##_get_tail(cl_##kind##_t *p_pool) {                    \
    return from_item(cl_qcpool_get_tail(&p_pool->qcpool));                          \
  }                                                                                 \
  CL_INLINE void cl_##kind##_put(cl_##kind##_t *p_pool, handle object) {            \
    cl_qcpool_put(&p_pool->qcpool, to_item(object));                                \
  }                                                                                 \
  CL_INLINE void cl_##kind##_put_tail(cl_##kind##_t *p_pool, handle object) {       \
    cl_qcpool_put_tail(&p_pool->qcpool, to_item(object));                           \
  }

#endif /* TARN_COMPLIB_IMPL_VERBS_H_ */
