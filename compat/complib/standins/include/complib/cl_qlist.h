/* complib on Tarn: the quick list, which is circular, doubly linked and intrusive. Where there is
 * no item to return, a function returns cl_qlist_end. */
#ifndef _CL_QUICK_LIST_H_
#define _CL_QUICK_LIST_H_

#include <complib/cl_types.h>

BEGIN_C_DECLS

typedef struct _cl_list_item {
  struct _cl_list_item *p_next;
  struct _cl_list_item *p_prev;
} cl_list_item_t;

typedef struct _cl_list_obj {
  cl_list_item_t list_item;
  const void *p_object;
} cl_list_obj_t;

typedef struct _cl_qlist {
  cl_list_item_t end;
  size_t count;
  cl_state_t state;
} cl_qlist_t;

/* The object, of the type that `object` points to, whose `field` is `item`. */
#define cl_item_obj(item, object, field) \
  ((__typeof__(object))(void *)((char *)(item)-offsetof(__typeof__(*(object)), field)))

typedef void (*cl_pfn_qlist_apply_t)(cl_list_item_t *p_list_item, void *context);
/* Returns CL_SUCCESS for a match. */
typedef cl_status_t (*cl_pfn_qlist_find_t)(const cl_list_item_t *p_list_item, void *context);

/* Link an item in before another, and unlink one, without counting. */
CL_INLINE void __cl_primitive_insert(cl_list_item_t *p_list_item, cl_list_item_t *p_new_item) {
  cl_list_item_t *before = p_list_item->p_prev;
  p_new_item->p_next = p_list_item;
  p_new_item->p_prev = before;
  before->p_next = p_new_item;
  p_list_item->p_prev = p_new_item;
}

CL_INLINE void __cl_primitive_remove(cl_list_item_t *p_list_item) {
  cl_list_item_t *before = p_list_item->p_prev;
  cl_list_item_t *after = p_list_item->p_next;
  before->p_next = after;
  after->p_prev = before;
}

/* Empties the list without touching its items. */
CL_INLINE void cl_qlist_remove_all(cl_qlist_t *p_list) {
  p_list->end.p_next = p_list->end.p_prev = &p_list->end;
  p_list->count = 0;
}

/* The same, under the name by which OpenSM's cl_list.c calls it. */
CL_INLINE void __cl_qlist_reset(cl_qlist_t *p_list) {
  cl_qlist_remove_all(p_list);
}

CL_INLINE void cl_qlist_init(cl_qlist_t *p_list) {
  p_list->state = CL_INITIALIZED;
  cl_qlist_remove_all(p_list);
}

/* The count stops at UINT32_MAX. */
CL_INLINE uint32_t cl_qlist_count(const cl_qlist_t *p_list) {
  return p_list->count < UINT32_MAX ? (uint32_t)p_list->count : UINT32_MAX;
}

CL_INLINE boolean_t cl_is_qlist_empty(const cl_qlist_t *p_list) {
  return p_list->count == 0;
}

CL_INLINE void cl_qlist_set_obj(cl_list_obj_t *p_list_obj, const void *p_object) {
  p_list_obj->p_object = p_object;
}
CL_INLINE void *cl_qlist_obj(const cl_list_obj_t *p_list_obj) {
  return (void *)p_list_obj->p_object;
}

CL_INLINE cl_list_item_t *cl_qlist_next(const cl_list_item_t *p_list_item) {
  return p_list_item->p_next;
}
CL_INLINE cl_list_item_t *cl_qlist_prev(const cl_list_item_t *p_list_item) {
  return p_list_item->p_prev;
}
CL_INLINE cl_list_item_t *cl_qlist_head(const cl_qlist_t *p_list) {
  return p_list->end.p_next;
}
CL_INLINE cl_list_item_t *cl_qlist_tail(const cl_qlist_t *p_list) {
  return p_list->end.p_prev;
}
CL_INLINE const cl_list_item_t *cl_qlist_end(const cl_qlist_t *p_list) {
  return &p_list->end;
}

/* Insert `p_new_item` before, and after, `p_list_item`. */
CL_INLINE void cl_qlist_insert_prev(cl_qlist_t *p_list, cl_list_item_t *p_list_item,
                                    cl_list_item_t *p_new_item) {
  __cl_primitive_insert(p_list_item, p_new_item);
  p_list->count++;
}

CL_INLINE void cl_qlist_insert_next(cl_qlist_t *p_list, cl_list_item_t *p_list_item,
                                    cl_list_item_t *p_new_item) {
  cl_list_item_t *after = p_list_item->p_next;
  p_new_item->p_next = after;
  p_new_item->p_prev = p_list_item;
  after->p_prev = p_new_item;
  p_list_item->p_next = p_new_item;
  p_list->count++;
}

CL_INLINE void cl_qlist_insert_head(cl_qlist_t *p_list, cl_list_item_t *p_list_item) {
  cl_qlist_insert_next(p_list, &p_list->end, p_list_item);
}

CL_INLINE void cl_qlist_insert_tail(cl_qlist_t *p_list, cl_list_item_t *p_list_item) {
  cl_qlist_insert_prev(p_list, &p_list->end, p_list_item);
}

/* Does nothing for the end. */
CL_INLINE void cl_qlist_remove_item(cl_qlist_t *p_list, cl_list_item_t *p_list_item) {
  if (p_list_item == &p_list->end) return;
  __cl_primitive_remove(p_list_item);
  p_list->count--;
}

CL_INLINE cl_list_item_t *cl_qlist_remove_head(cl_qlist_t *p_list) {
  cl_list_item_t *item = cl_qlist_head(p_list);
  cl_qlist_remove_item(p_list, item);
  return item;
}

CL_INLINE cl_list_item_t *cl_qlist_remove_tail(cl_qlist_t *p_list) {
  cl_list_item_t *item = cl_qlist_tail(p_list);
  cl_qlist_remove_item(p_list, item);
  return item;
}

/* Move all of the source's items, in order. */
CL_EXPORT void cl_qlist_insert_list_head(cl_qlist_t *p_dest_list, cl_qlist_t *p_src_list);
CL_EXPORT void cl_qlist_insert_list_tail(cl_qlist_t *p_dest_list, cl_qlist_t *p_src_list);

/* Insert `item_count` items that lie `item_size` bytes apart, in order. */
CL_EXPORT void cl_qlist_insert_array_head(cl_qlist_t *p_list, cl_list_item_t *p_array,
                                          uint32_t item_count, uint32_t item_size);
CL_EXPORT void cl_qlist_insert_array_tail(cl_qlist_t *p_list, cl_list_item_t *p_array,
                                          uint32_t item_count, uint32_t item_size);

CL_EXPORT boolean_t cl_is_item_in_qlist(const cl_qlist_t *p_list,
                                        const cl_list_item_t *p_list_item);

/* The nearest match after, and before, `p_list_item`. */
CL_EXPORT cl_list_item_t *cl_qlist_find_next(const cl_qlist_t *p_list,
                                             const cl_list_item_t *p_list_item,
                                             cl_pfn_qlist_find_t pfn_func, const void *context);
CL_EXPORT cl_list_item_t *cl_qlist_find_prev(const cl_qlist_t *p_list,
                                             const cl_list_item_t *p_list_item,
                                             cl_pfn_qlist_find_t pfn_func, const void *context);

CL_INLINE cl_list_item_t *cl_qlist_find_from_head(const cl_qlist_t *p_list,
                                                  cl_pfn_qlist_find_t pfn_func,
                                                  const void *context) {
  return cl_qlist_find_next(p_list, &p_list->end, pfn_func, context);
}

CL_INLINE cl_list_item_t *cl_qlist_find_from_tail(const cl_qlist_t *p_list,
                                                  cl_pfn_qlist_find_t pfn_func,
                                                  const void *context) {
  return cl_qlist_find_prev(p_list, &p_list->end, pfn_func, context);
}

/* Calls the function on each item from the head on. It may remove and free its item. */
CL_EXPORT void cl_qlist_apply_func(const cl_qlist_t *p_list, cl_pfn_qlist_apply_t pfn_func,
                                   const void *context);

/* Moves the matching items to the tail of the destination. */
CL_EXPORT void cl_qlist_move_items(cl_qlist_t *p_src_list, cl_qlist_t *p_dest_list,
                                   cl_pfn_qlist_find_t pfn_func, const void *context);

END_C_DECLS

#endif /* _CL_QUICK_LIST_H_ */
