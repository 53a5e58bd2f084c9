/* complib on Tarn: the quick composite pool, on tarn_composite. A double or foreign put goes to
 * Tarn's default policy, which reports it and aborts. */
#ifndef _CL_QUICK_COMPOSITE_POOL_H_
#define _CL_QUICK_COMPOSITE_POOL_H_

#include <complib/cl_qlist.h>
#include <complib/cl_types.h>

BEGIN_C_DECLS

typedef struct _cl_pool_item {
  cl_list_item_t list_item;
} cl_pool_item_t;

typedef struct _cl_pool_obj {
  cl_pool_item_t pool_item;
  const void *p_object;
} cl_pool_obj_t;

/* Builds an object from zeroed components, and stores the item that will stand for it. */
typedef cl_status_t (*cl_pfn_qcpool_init_t)(void **p_comp_array, uint32_t num_components,
                                            void *context, cl_pool_item_t **pp_pool_item);
/* Runs once for each object whose initializer stored an item. */
typedef void (*cl_pfn_qcpool_dtor_t)(const cl_pool_item_t *p_pool_item, void *context);

typedef struct _cl_qcpool {
  uint32_t num_components;
  size_t *component_sizes;
  void **p_components;
  size_t num_objects;
  size_t max_objects;
  size_t grow_size;
  cl_pfn_qcpool_init_t pfn_init;
  cl_pfn_qcpool_dtor_t pfn_dtor;
  const void *context;
  cl_qlist_t free_list;
  cl_qlist_t alloc_list; /* Always empty: the native pool holds the memory. */
  cl_state_t state;
} cl_qcpool_t;

/* Makes the struct safe to destroy. */
CL_EXPORT void cl_qcpool_construct(cl_qcpool_t *p_pool);

/* A `max_size` of 0 is no limit; a `grow_size` of 0 is no automatic growth. Returns
 * CL_INVALID_SETTING, CL_INSUFFICIENT_MEMORY or the initializer's status on failure, and then holds
 * nothing. */
CL_EXPORT cl_status_t cl_qcpool_init(cl_qcpool_t *p_pool, size_t min_size, size_t max_size,
                                     size_t grow_size, const size_t *component_sizes,
                                     uint32_t num_components, cl_pfn_qcpool_init_t pfn_initializer,
                                     cl_pfn_qcpool_dtor_t pfn_destructor, const void *context);

/* Runs the destructor on the free objects from the head on, then on those still out. Safe twice. */
CL_EXPORT void cl_qcpool_destroy(cl_qcpool_t *p_pool);

/* Adds objects at the head, as many of `obj_count` as the limit allows. CL_INSUFFICIENT_MEMORY if
 * the pool is at its limit. If the initializer fails, the earlier objects stay. */
CL_EXPORT cl_status_t cl_qcpool_grow(cl_qcpool_t *p_pool, size_t obj_count);

/* Take an object from either end of the free list, growing if it is empty; or return NULL. */
CL_EXPORT cl_pool_item_t *cl_qcpool_get(cl_qcpool_t *p_pool);
CL_EXPORT cl_pool_item_t *cl_qcpool_get_tail(cl_qcpool_t *p_pool);

/* Return an object to either end of the free list. */
CL_EXPORT void cl_qcpool_put(cl_qcpool_t *p_pool, cl_pool_item_t *p_pool_item);
CL_EXPORT void cl_qcpool_put_tail(cl_qcpool_t *p_pool, cl_pool_item_t *p_pool_item);

/* Returns the list's objects to the head, in order, and leaves the list empty. O(length). */
CL_EXPORT void cl_qcpool_put_list(cl_qcpool_t *p_pool, cl_qlist_t *p_list);

CL_INLINE uint32_t cl_is_qcpool_inited(const cl_qcpool_t *p_pool) {
  return p_pool->state == CL_INITIALIZED;
}

/* The number of free objects. */
CL_INLINE size_t cl_qcpool_count(const cl_qcpool_t *p_pool) {
  return p_pool->free_list.count;
}

END_C_DECLS

#endif /* _CL_QUICK_COMPOSITE_POOL_H_ */
