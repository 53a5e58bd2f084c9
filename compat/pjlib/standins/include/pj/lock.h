/* A stand-in for pjlib's locks: the one kind that a caching pool has. */
#ifndef __PJ_LOCK_H__
#define __PJ_LOCK_H__

#include <pj/types.h>

PJ_BEGIN_DECL

/* The lock lies in `pool`. PJ_ENOMEM if it cannot be made. */
PJ_DECL(pj_status_t)
pj_lock_create_recursive_mutex(pj_pool_t *pool, const char *name, pj_lock_t **lock);

/* Each gives PJ_SUCCESS, or PJ_EINVAL if the system refuses. */
PJ_DECL(pj_status_t) pj_lock_acquire(pj_lock_t *lock);
PJ_DECL(pj_status_t) pj_lock_tryacquire(pj_lock_t *lock);
PJ_DECL(pj_status_t) pj_lock_release(pj_lock_t *lock);
PJ_DECL(pj_status_t) pj_lock_destroy(pj_lock_t *lock);

PJ_END_DECL

#endif /* __PJ_LOCK_H__ */
