/* complib on Tarn: the quick composite pool. A double or foreign put goes to
 * Tarn's default policy, which reports it and aborts. The four pool headers need only complib's
 * types and quick list, so they work on the real ones as well as on the stand-ins. */
#ifndef _CL_QUICK_COMPOSITE_POOL_H_
#define _CL_QUICK_COMPOSITE_POOL_H_

#include <complib/cl_qlist.h>
#include <complib/cl_types.h>

/* A libosmcomp that is linked too must call these functions and not its own, so none may be hidden.
 */
#if defined(__GNUC__) && !defined(TARN_IMPL_CL_STANDINS)
#define TARN_IMPL_CL_EXTERN extern __attribute__((visibility("default")))
#else
#define TARN_IMPL_CL_EXTERN extern
#endif

BEGIN_C_DECLS

typedef struct _cl_pool_item {
  cl_list_item_t list_item;
#if defined(_DEBUG_) && !defined(TARN_IMPL_CL_STANDINS)
#define TARN_IMPL_CL_ITEMS_KNOW_POOL 1
  struct _cl_qcpool *p_pool;
#endif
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
  cl_qlist_t alloc_list; /* Always empty. */
  cl_state_t state;
} cl_qcpool_t;

/* Makes the struct safe to destroy. */
TARN_IMPL_CL_EXTERN void cl_qcpool_construct(cl_qcpool_t *p_pool);

/* A `max_size` of 0 is no limit; a `grow_size` of 0 is no automatic growth. Returns
 * CL_INVALID_SETTING, CL_INSUFFICIENT_MEMORY or the initializer's status on failure, and then holds
 * nothing. */
TARN_IMPL_CL_EXTERN cl_status_t cl_qcpool_init(
    cl_qcpool_t *p_pool, size_t min_size, size_t max_size, size_t grow_size,
    const size_t *component_sizes, uint32_t num_components, cl_pfn_qcpool_init_t pfn_initializer,
    cl_pfn_qcpool_dtor_t pfn_destructor, const void *context);

/* Runs the destructor on the free objects from the head on, then on those still out. Safe twice. */
TARN_IMPL_CL_EXTERN void cl_qcpool_destroy(cl_qcpool_t *p_pool);

/* Adds objects at the head, as many of `obj_count` as the limit allows. CL_INSUFFICIENT_MEMORY if
 * the pool is at its limit. If the initializer fails, the earlier objects stay. */
TARN_IMPL_CL_EXTERN cl_status_t cl_qcpool_grow(cl_qcpool_t *p_pool, size_t obj_count);

/* Take an object from either end of the free list, growing if it is empty; or return NULL. */
TARN_IMPL_CL_EXTERN cl_pool_item_t *cl_qcpool_get(cl_qcpool_t *p_pool);
TARN_IMPL_CL_EXTERN cl_pool_item_t *cl_qcpool_get_tail(cl_qcpool_t *p_pool);

/* Internal. OpenSM's library exports only the functions that it has, and its puts are inline. So
 * these are reached through the pool: they lie just before its `component_sizes`. Plugins that are
 * already built count back from there, so a new member goes first. */
typedef struct tarn_impl_cl_puts {
  void (*list)(cl_qcpool_t *p_pool, cl_qlist_t *p_list);
  void (*at_head)(cl_qcpool_t *p_pool, cl_pool_item_t *p_pool_item);
  void (*at_tail)(cl_qcpool_t *p_pool, cl_pool_item_t *p_pool_item);
} tarn_impl_cl_puts;

static inline const tarn_impl_cl_puts *tarn_impl_cl_puts_of(cl_qcpool_t *p_pool) {
  if (p_pool->component_sizes == NULL) cl_qcpool_construct(p_pool);
  return (const tarn_impl_cl_puts *)(const void *)p_pool->component_sizes - 1;
}

/* In a plugin whose host has libosmcomp, that library's functions win, and the pools are its own.
 */
static inline int tarn_impl_cl_is_originals(const cl_qcpool_t *p_pool) {
#ifdef TARN_IMPL_CL_STANDINS
  (void)p_pool;
  return 0;
#else
  return p_pool->alloc_list.count != 0;
#endif
}

/* Return an object to either end of the free list. */
static inline void cl_qcpool_put(cl_qcpool_t *p_pool, cl_pool_item_t *p_pool_item) {
  if (tarn_impl_cl_is_originals(p_pool)) {
    cl_qlist_insert_head(&p_pool->free_list, &p_pool_item->list_item);
  } else {
    tarn_impl_cl_puts_of(p_pool)->at_head(p_pool, p_pool_item);
  }
}

static inline void cl_qcpool_put_tail(cl_qcpool_t *p_pool, cl_pool_item_t *p_pool_item) {
  if (tarn_impl_cl_is_originals(p_pool)) {
    cl_qlist_insert_tail(&p_pool->free_list, &p_pool_item->list_item);
  } else {
    tarn_impl_cl_puts_of(p_pool)->at_tail(p_pool, p_pool_item);
  }
}

/* Returns the list's objects to the head, in order, and leaves the list empty. O(length). */
static inline void cl_qcpool_put_list(cl_qcpool_t *p_pool, cl_qlist_t *p_list) {
  if (!tarn_impl_cl_is_originals(p_pool)) tarn_impl_cl_puts_of(p_pool)->list(p_pool, p_list);
  while (!cl_is_qlist_empty(p_list)) {
    cl_qcpool_put(p_pool, (cl_pool_item_t *)(void *)cl_qlist_remove_tail(p_list));
  }
}

static inline uint32_t cl_is_qcpool_inited(const cl_qcpool_t *p_pool) {
  return p_pool->state == CL_INITIALIZED;
}

/* The number of free objects. */
static inline size_t cl_qcpool_count(const cl_qcpool_t *p_pool) {
  return p_pool->free_list.count;
}

/* Internal from here on. The opaque pools keep a cl_pool_obj_t just before each object. */
static inline void *tarn_impl_cl_object(cl_pool_item_t *item) {
  return item != NULL ? (cl_pool_obj_t *)(void *)item + 1 : NULL;
}

static inline cl_pool_item_t *tarn_impl_cl_item(void *object) {
  return (cl_pool_item_t *)((uintptr_t)object - sizeof(cl_pool_obj_t));
}

/* The functions that cl_qpool, cl_pool and cl_cpool forward to their cl_qcpool. */
#define TARN_IMPL_CL_VERBS(kind, handle, from_item, to_item)                            \
  TARN_IMPL_CL_EXTERN void cl_##kind##_construct(cl_##kind##_t *p_pool);                \
  static inline void cl_##kind##_destroy(cl_##kind##_t *p_pool) {                       \
    cl_qcpool_destroy(&p_pool->qcpool);                                                 \
  }                                                                                     \
  static inline uint32_t cl_is_##kind##_inited(const cl_##kind##_t *p_pool) {           \
    return cl_is_qcpool_inited(&p_pool->qcpool);                                        \
  }                                                                                     \
  static inline size_t cl_##kind##_count(const cl_##kind##_t *p_pool) {                 \
    return cl_qcpool_count(&p_pool->qcpool);                                            \
  }                                                                                     \
  static inline cl_status_t cl_##kind##_grow(cl_##kind##_t *p_pool, size_t obj_count) { \
    return cl_qcpool_grow(&p_pool->qcpool, obj_count);                                  \
  }                                                                                     \
  static inline handle cl_##kind##_get(cl_##kind##_t *p_pool) {                         \
    return from_item(cl_qcpool_get(&p_pool->qcpool));                                   \
  }                                                                                     \
  static inline handle cl_##kind##_get_tail(cl_##kind##_t *p_pool) {                    \
    return from_item(cl_qcpool_get_tail(&p_pool->qcpool));                              \
  }                                                                                     \
  static inline void cl_##kind##_put(cl_##kind##_t *p_pool, handle object) {            \
    cl_qcpool_put(&p_pool->qcpool, to_item(object));                                    \
  }                                                                                     \
  static inline void cl_##kind##_put_tail(cl_##kind##_t *p_pool, handle object) {       \
    cl_qcpool_put_tail(&p_pool->qcpool, to_item(object));                               \
  }

END_C_DECLS

#endif /* _CL_QUICK_COMPOSITE_POOL_H_ */
