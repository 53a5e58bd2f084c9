/* libmba on Tarn: the pool of recyclable objects. A function that fails returns
 * -1 or NULL and sets errno, or leaves it as a failed callback did. */
#ifndef MBA_POOL_H
#define MBA_POOL_H

#include <mba/allocator.h>
#include <mba/iterator.h>
#include <mba/stack.h>

#ifdef __cplusplus
extern "C" {
#endif

#define POOL_SIZE_MAX 2040

/* Returns -1 if the object cannot be reset. */
typedef int (*rst_fn)(void *context, void *object);

struct pool {
  new_fn object_new;
  del_fn object_del;
  rst_fn object_rst;
  void *context;
  size_t size;
  int flags;
  unsigned char *bitset; /* A bit for each index, set if its object is in use. */
  unsigned int max_size;
  unsigned int unused;
  struct stack stk; /* The objects by index; NULL where pool_clean has left a gap. */
  struct allocator *al;
};

/* A `max_size` of 0, or above POOL_SIZE_MAX, is POOL_SIZE_MAX. With a `size` of (size_t)-1,
 * object_new is given the object's index instead. object_del and object_rst may be NULL. EINVAL
 * without object_new. */
LIBMBA_API int pool_create(struct pool *p, unsigned int max_size, new_fn object_new,
                           del_fn object_del, rst_fn object_rst, void *context, size_t size,
                           int flags, struct allocator *al);
LIBMBA_API struct pool *pool_new(unsigned int max_size, new_fn object_new, del_fn object_del,
                                 rst_fn object_rst, void *context, size_t size, int flags,
                                 struct allocator *al);

/* Delete the unused objects, newest first, and free the pool's memory; pool_del frees the struct
 * too. Where TARN_MBA_DESTROY_ALL is defined, they delete the objects in use as well. */
LIBMBA_API int pool_destroy(struct pool *p);
LIBMBA_API int pool_del(struct pool *p);

LIBMBA_API int tarn_impl_mba_destroy_all(struct pool *p);
LIBMBA_API int tarn_impl_mba_del_all(struct pool *p);
#ifdef TARN_MBA_DESTROY_ALL
#define pool_destroy tarn_impl_mba_destroy_all
#define pool_del tarn_impl_mba_del_all
#endif

/* Deletes every unused object. */
LIBMBA_API int pool_clean(struct pool *p);

/* The unused object with the lowest index, reset, or else a new one. ERANGE if the pool is full. If
 * the reset fails, the object stays unused; if it fails again at the next try, the object is
 * replaced. */
LIBMBA_API void *pool_get(struct pool *p);

/* NULL is ignored. EINVAL for an object that is not in use. O(1). */
LIBMBA_API int pool_release(struct pool *p, void *data);

/* The number of objects, and of those that are unused. */
LIBMBA_API unsigned int pool_size(struct pool *p);
LIBMBA_API unsigned int pool_unused(struct pool *p);

/* Enumerate all objects, used or not, by index. */
LIBMBA_API void pool_iterate(void *p, iter_t *iter);
LIBMBA_API void *pool_next(void *p, iter_t *iter);

#ifdef __cplusplus
}
#endif

#endif /* MBA_POOL_H */
