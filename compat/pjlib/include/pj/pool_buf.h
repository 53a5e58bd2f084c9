/* pjlib's pool on a buffer. */
#ifndef __POOL_STACK_H__
#define __POOL_STACK_H__

#include <pj/pool.h>

PJ_BEGIN_DECL

PJ_DECL(pj_pool_t *)
tarn_impl_pj_create_on_buf(const char *name, void *buf, pj_size_t size, pj_size_t alignment,
                           pj_size_t options);

/* A pool that lies in the buffer, never grows, throws when it is full and needs no release; or NULL
 * if the buffer is too small. Since nothing says when it ends, a memory checker is not told about
 * it. */
PJ_INLINE(pj_pool_t *) pj_pool_create_on_buf(const char *name, void *buf, pj_size_t size) {
  return tarn_impl_pj_create_on_buf(name, buf, size, PJ_POOL_ALIGNMENT, TARN_IMPL_PJ_OPTIONS);
}

PJ_END_DECL

#endif /* __POOL_STACK_H__ */
