// Internal. Which item stands for which object. Nearly always every item lies at one offset in its
// object; any other is a stray, and is kept in two trees.
#ifndef TARN_COMPAT_COMPLIB_ITEMS_H_
#define TARN_COMPAT_COMPLIB_ITEMS_H_

#include <complib/cl_qcomppool.h>
#include <stdbool.h>

typedef struct tarn_impl_cl_items {
  size_t offset;
  bool offset_known;
  void *strays_by_item, *strays_by_object;
} tarn_impl_cl_items;

// Does the item lie where the others do? The first that lies in its object of `size` bytes decides.
static inline bool tarn_impl_cl_is_usual(tarn_impl_cl_items *items, const cl_pool_item_t *item,
                                         const void *object, size_t size) {
  const size_t offset = (uintptr_t)item - (uintptr_t)object;
  if (items->offset_known) return offset == items->offset;
  if (offset < size) items->offset = offset;
  return items->offset_known = offset < size;
}

// Fails for want of memory, or if the item stands for another stray.
bool tarn_impl_cl_add_stray(tarn_impl_cl_items *items, cl_pool_item_t *item, void *object);

// If there are no strays, the object of an item; for a foreign item, some pointer that is no
// object.
static inline void *tarn_impl_cl_usual_object(const tarn_impl_cl_items *items, const void *item) {
  return (void *)((uintptr_t)item - items->offset);
}

void *tarn_impl_cl_object_among_strays(const tarn_impl_cl_items *items, cl_pool_item_t *item);

// The same in any case, or NULL; and the item of an object.
static inline void *tarn_impl_cl_object_of(const tarn_impl_cl_items *items, cl_pool_item_t *item) {
  return items->strays_by_item == NULL ? tarn_impl_cl_usual_object(items, item)
                                       : tarn_impl_cl_object_among_strays(items, item);
}
cl_pool_item_t *tarn_impl_cl_item_of(const tarn_impl_cl_items *items, void *object);

void tarn_impl_cl_items_free(tarn_impl_cl_items *items);

#endif  // TARN_COMPAT_COMPLIB_ITEMS_H_
