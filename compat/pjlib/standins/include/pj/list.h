/* A stand-in for pjlib's circular list, whose nodes are any structs that begin with its two links.
 */
#ifndef __PJ_LIST_H__
#define __PJ_LIST_H__

#include <pj/types.h>

/* NOLINTBEGIN(bugprone-macro-parentheses): `type` is a type. */
#define PJ_DECL_LIST_MEMBER(type) \
  type *prev;                     \
  type *next
/* NOLINTEND(bugprone-macro-parentheses) */

/* The attribute lets nodes of other types be reached through this one. */
struct __attribute__((may_alias)) pj_list {
  PJ_DECL_LIST_MEMBER(void);
};

PJ_INLINE(void) tarn_impl_pj_link(pj_list_type *before, pj_list_type *after) {
  ((pj_list *)before)->next = after;
  ((pj_list *)after)->prev = before;
}

PJ_INLINE(void) pj_list_init(pj_list_type *node) {
  tarn_impl_pj_link(node, node);
}

PJ_INLINE(int) pj_list_empty(const pj_list_type *node) {
  return ((const pj_list *)node)->next == node;
}

PJ_INLINE(void) pj_list_insert_after(pj_list_type *pos, pj_list_type *node) {
  tarn_impl_pj_link(node, ((pj_list *)pos)->next);
  tarn_impl_pj_link(pos, node);
}

PJ_INLINE(void) pj_list_insert_before(pj_list_type *pos, pj_list_type *node) {
  pj_list_insert_after(((pj_list *)pos)->prev, node);
}

PJ_INLINE(void) pj_list_push_front(pj_list_type *list, pj_list_type *node) {
  pj_list_insert_after(list, node);
}

PJ_INLINE(void) pj_list_push_back(pj_list_type *list, pj_list_type *node) {
  pj_list_insert_before(list, node);
}

/* Leaves the node as an empty list. */
PJ_INLINE(void) pj_list_erase(pj_list_type *node) {
  tarn_impl_pj_link(((pj_list *)node)->prev, ((pj_list *)node)->next);
  pj_list_init(node);
}

PJ_INLINE(pj_size_t) pj_list_size(const pj_list_type *list) {
  pj_size_t count = 0;
  const pj_list *node = (const pj_list *)list;
  while ((node = (const pj_list *)node->next) != list) count++;
  return count;
}

#endif /* __PJ_LIST_H__ */
