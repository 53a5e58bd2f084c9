#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1  // For recursive mutexes.
#endif

#include <pj/lock.h>
#include <pj/pool.h>
#include <pthread.h>

struct pj_lock_t {
  pthread_mutex_t mutex;
};

static pj_status_t status_of(int error) {
  return error == 0 ? PJ_SUCCESS : PJ_EINVAL;
}

pj_status_t pj_lock_create_recursive_mutex(pj_pool_t *pool, const char *name, pj_lock_t **lock) {
  (void)name;
  pj_lock_t *made = pj_pool_aligned_alloc(pool, _Alignof(pj_lock_t), sizeof *made);
  pthread_mutexattr_t attributes;
  if (made == NULL || pthread_mutexattr_init(&attributes) != 0) return PJ_ENOMEM;
  (void)pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
  const int error = pthread_mutex_init(&made->mutex, &attributes);
  (void)pthread_mutexattr_destroy(&attributes);
  if (error != 0) return PJ_ENOMEM;
  *lock = made;
  return PJ_SUCCESS;
}

pj_status_t pj_lock_acquire(pj_lock_t *lock) {
  return status_of(pthread_mutex_lock(&lock->mutex));
}

pj_status_t pj_lock_tryacquire(pj_lock_t *lock) {
  return status_of(pthread_mutex_trylock(&lock->mutex));
}

pj_status_t pj_lock_release(pj_lock_t *lock) {
  return status_of(pthread_mutex_unlock(&lock->mutex));
}

pj_status_t pj_lock_destroy(pj_lock_t *lock) {
  return status_of(pthread_mutex_destroy(&lock->mutex));
}
