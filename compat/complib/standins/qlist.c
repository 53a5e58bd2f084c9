// The quick list's functions that are not inline. They are alone in this file because OpenSM's
// cl_list.c defines them too, and the linker can then leave these out.
#include <complib/cl_qlist.h>

static void splice_before(cl_qlist_t *list, cl_list_item_t *place, cl_qlist_t *source) {
  if (cl_is_qlist_empty(source)) return;
  cl_list_item_t *first = cl_qlist_head(source);
  cl_list_item_t *last = cl_qlist_tail(source);
  first->p_prev = place->p_prev;
  first->p_prev->p_next = first;
  last->p_next = place;
  place->p_prev = last;
  list->count += source->count;
  cl_qlist_remove_all(source);
}

void cl_qlist_insert_list_head(cl_qlist_t *p_dest_list, cl_qlist_t *p_src_list) {
  splice_before(p_dest_list, cl_qlist_head(p_dest_list), p_src_list);
}

void cl_qlist_insert_list_tail(cl_qlist_t *p_dest_list, cl_qlist_t *p_src_list) {
  splice_before(p_dest_list, &p_dest_list->end, p_src_list);
}

static void insert_array_before(cl_qlist_t *list, cl_list_item_t *place, cl_list_item_t *array,
                                size_t count, size_t size) {
  for (size_t i = 0; i < count; i++) {
    cl_qlist_insert_prev(list, place, (cl_list_item_t *)(void *)((char *)array + i * size));
  }
}

void cl_qlist_insert_array_head(cl_qlist_t *p_list, cl_list_item_t *p_array, uint32_t item_count,
                                uint32_t item_size) {
  insert_array_before(p_list, cl_qlist_head(p_list), p_array, item_count, item_size);
}

void cl_qlist_insert_array_tail(cl_qlist_t *p_list, cl_list_item_t *p_array, uint32_t item_count,
                                uint32_t item_size) {
  insert_array_before(p_list, &p_list->end, p_array, item_count, item_size);
}

cl_list_item_t *cl_qlist_find_next(const cl_qlist_t *p_list, const cl_list_item_t *p_list_item,
                                   cl_pfn_qlist_find_t pfn_func, const void *context) {
  cl_list_item_t *item = p_list_item->p_next;
  while (item != &p_list->end && pfn_func(item, (void *)context) != CL_SUCCESS) item = item->p_next;
  return item;
}

cl_list_item_t *cl_qlist_find_prev(const cl_qlist_t *p_list, const cl_list_item_t *p_list_item,
                                   cl_pfn_qlist_find_t pfn_func, const void *context) {
  cl_list_item_t *item = p_list_item->p_prev;
  while (item != &p_list->end && pfn_func(item, (void *)context) != CL_SUCCESS) item = item->p_prev;
  return item;
}

static cl_status_t is_same_item(const cl_list_item_t *item, void *wanted) {
  return item == wanted ? CL_SUCCESS : CL_NOT_FOUND;
}

boolean_t cl_is_item_in_qlist(const cl_qlist_t *p_list, const cl_list_item_t *p_list_item) {
  return cl_qlist_find_from_head(p_list, is_same_item, p_list_item) != &p_list->end;
}

void cl_qlist_apply_func(const cl_qlist_t *p_list, cl_pfn_qlist_apply_t pfn_func,
                         const void *context) {
  for (cl_list_item_t *item = cl_qlist_head(p_list), *next; item != &p_list->end; item = next) {
    next = item->p_next;
    pfn_func(item, (void *)context);
  }
}

void cl_qlist_move_items(cl_qlist_t *p_src_list, cl_qlist_t *p_dest_list,
                         cl_pfn_qlist_find_t pfn_func, const void *context) {
  cl_list_item_t *item = cl_qlist_find_from_head(p_src_list, pfn_func, context);
  while (item != &p_src_list->end) {
    const cl_list_item_t *before = item->p_prev;
    cl_qlist_remove_item(p_src_list, item);
    cl_qlist_insert_tail(p_dest_list, item);
    item = cl_qlist_find_next(p_src_list, before, pfn_func, context);
  }
}
