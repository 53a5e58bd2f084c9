#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1  // For tsearch.
#endif

#include "items.h"

#include <search.h>
#include <stdlib.h>

typedef struct stray {
  cl_pool_item_t *item;
  void *object;
} stray;

static int compare_addresses(const void *a, const void *b) {
  return ((uintptr_t)a > (uintptr_t)b) - ((uintptr_t)a < (uintptr_t)b);
}

static int by_item(const void *a, const void *b) {
  return compare_addresses(((const stray *)a)->item, ((const stray *)b)->item);
}

static int by_object(const void *a, const void *b) {
  return compare_addresses(((const stray *)a)->object, ((const stray *)b)->object);
}

static const stray *find_stray(const tarn_impl_cl_items *items, stray key) {
  stray *const *found = key.object != NULL ? tfind(&key, &items->strays_by_object, by_object)
                                           : tfind(&key, &items->strays_by_item, by_item);
  return found != NULL ? *found : NULL;
}

bool tarn_impl_cl_add_stray(tarn_impl_cl_items *items, cl_pool_item_t *item, void *object) {
  stray *entry = find_stray(items, (stray){item, NULL}) == NULL ? malloc(sizeof *entry) : NULL;
  if (entry == NULL) return false;
  *entry = (stray){item, object};
  if (tsearch(entry, &items->strays_by_item, by_item) != NULL &&
      tsearch(entry, &items->strays_by_object, by_object) != NULL) {
    return true;
  }
  (void)tdelete(entry, &items->strays_by_item, by_item);
  free(entry);
  return false;
}

void *tarn_impl_cl_object_among_strays(const tarn_impl_cl_items *items, cl_pool_item_t *item) {
  const stray *entry = find_stray(items, (stray){item, NULL});
  if (entry != NULL) return entry->object;
  void *object = tarn_impl_cl_usual_object(items, item);
  return find_stray(items, (stray){NULL, object}) == NULL ? object : NULL;
}

cl_pool_item_t *tarn_impl_cl_item_of(const tarn_impl_cl_items *items, void *object) {
  const stray *entry = find_stray(items, (stray){NULL, object});
  return entry != NULL ? entry->item : (cl_pool_item_t *)(void *)((char *)object + items->offset);
}

void tarn_impl_cl_items_free(tarn_impl_cl_items *items) {
  while (items->strays_by_item != NULL) {
    stray *entry = *(stray **)items->strays_by_item;
    (void)tdelete(entry, &items->strays_by_item, by_item);
    (void)tdelete(entry, &items->strays_by_object, by_object);
    free(entry);
  }
}
