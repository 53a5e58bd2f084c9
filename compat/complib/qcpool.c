// The native pool holds the objects and knows which are free. This file adds what complib makes
// observable: the order of the free list, and the item that stands for each object.
#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1  // For tsearch.
#endif

#include "qcpool.h"

#include <search.h>
#include <stdlib.h>

#include "tarn/pools/composite.h"

// A native object has two parts: all of the components, and a pointer to the item, which is NULL
// once the destructor has run.
enum { COMPONENTS_PART, ITEM_PART };

typedef struct pool_state {
  tarn_composite native;
  cl_qcpool_t *pool;
  size_t object_size;
  // Nearly always every item lies at one offset in its object. Any other is listed in `strays`.
  size_t item_offset;
  bool offset_known;
  void *strays;
  cl_status_t failure;  // Why the latest object was not built.
  size_t sizes[];       // `component_sizes`, followed by `p_components`.
} pool_state;

typedef struct stray {
  const cl_pool_item_t *item;
  void *object;
} stray;

static pool_state *state_of(const cl_qcpool_t *pool) {
  return PARENT_STRUCT(pool->component_sizes, pool_state, sizes);
}

static int compare_strays(const void *left, const void *right) {
  const uintptr_t a = (uintptr_t)((const stray *)left)->item;
  const uintptr_t b = (uintptr_t)((const stray *)right)->item;
  return (a > b) - (a < b);
}

static stray *find_stray(pool_state *state, const cl_pool_item_t *item) {
  stray *const *found = tfind(&(stray){.item = item}, &state->strays, compare_strays);
  return found != NULL ? *found : NULL;
}

static cl_pool_item_t **item_of(const pool_state *state, void *object) {
  return tarn_composite_part(&state->native, object, ITEM_PART);
}

static void *at_usual_offset(const pool_state *state, const cl_pool_item_t *item) {
  return (void *)((uintptr_t)item - state->item_offset);
}

static TARN_IMPL_COLD void *object_among_strays(pool_state *state, const cl_pool_item_t *item) {
  const stray *entry = find_stray(state, item);
  if (entry != NULL) return entry->object;
  void *object = at_usual_offset(state, item);
  return tarn_composite_owns(&state->native, object) && *item_of(state, object) != item ? NULL
                                                                                        : object;
}

// The object for which `item` stands. For a foreign item, NULL or a pointer that the native pool
// refuses.
static inline void *object_of(pool_state *state, const cl_pool_item_t *item) {
  return state->strays == NULL ? at_usual_offset(state, item) : object_among_strays(state, item);
}

static bool remember_item(pool_state *state, void *object, const cl_pool_item_t *item) {
  const size_t offset = (uintptr_t)item - (uintptr_t)object;
  if (!state->offset_known && offset < state->object_size) {
    state->offset_known = true;
    state->item_offset = offset;
  }
  if (state->offset_known && offset == state->item_offset) return true;
  stray *entry = find_stray(state, item) == NULL ? malloc(sizeof *entry) : NULL;
  if (entry == NULL) return false;
  *entry = (stray){item, object};
  if (tsearch(entry, &state->strays, compare_strays) != NULL) return true;
  free(entry);
  return false;
}

static void run_destructor(const cl_qcpool_t *pool, const cl_pool_item_t *item) {
  if (pool->pfn_dtor != NULL && item != NULL) pool->pfn_dtor(item, (void *)pool->context);
}

// The free list runs through free objects, which a memory checker would otherwise keep off limits.
static void expose_item(const pool_state *state, const cl_list_item_t *item) {
  tarn_composite_expose(&state->native, item, sizeof *item);
}

static bool build_object(void *context, void *const *parts) {
  pool_state *state = context;
  cl_qcpool_t *pool = state->pool;
  char *component = memset(parts[COMPONENTS_PART], 0, state->object_size);
  for (uint32_t i = 0; i < pool->num_components; component += pool->component_sizes[i++]) {
    pool->p_components[i] = component;
  }
  cl_pool_item_t *item = pool->pfn_init == NULL ? parts[COMPONENTS_PART] : NULL;
  cl_status_t status = CL_SUCCESS;
  if (item == NULL) {
    status = pool->pfn_init(pool->p_components, pool->num_components, (void *)pool->context, &item);
  }
  if (status == CL_SUCCESS && item == NULL) status = CL_ERROR;
  if (status == CL_SUCCESS && !remember_item(state, parts[COMPONENTS_PART], item)) {
    status = CL_INSUFFICIENT_MEMORY;
  }
  if (status != CL_SUCCESS) {
    state->failure = status;
    run_destructor(pool, item);
    return false;
  }
  *(cl_pool_item_t **)parts[ITEM_PART] = item;
  expose_item(state, cl_qlist_head(&pool->free_list));
  cl_qlist_insert_head(&pool->free_list, &item->list_item);
  pool->num_objects++;
  return true;
}

static void finalise_object(void *context, void *const *parts) {
  run_destructor(((pool_state *)context)->pool, *(cl_pool_item_t **)parts[ITEM_PART]);
}

void cl_qcpool_construct(cl_qcpool_t *p_pool) {
  *p_pool = (cl_qcpool_t){.state = CL_UNINITIALIZED};
  cl_qlist_init(&p_pool->free_list);
  cl_qlist_init(&p_pool->alloc_list);
}

// Rounds each size up to a word and adds them up. Fails if that overflows.
static bool size_components(pool_state *state, const size_t *sizes, uint32_t count, size_t header) {
  const size_t mask = sizeof(uintptr_t) - 1;
  for (uint32_t i = 0; i < count; i++) {
    if (sizes[i] > SIZE_MAX / 4 || state->object_size > SIZE_MAX / 4) return false;
    state->sizes[i] = ((sizes[i] + mask) & ~mask) + (i == 0 ? header : 0);
    state->object_size += state->sizes[i];
  }
  return true;
}

cl_status_t tarn_impl_cl_init(cl_qcpool_t *pool, size_t min, size_t max, size_t grow,
                              const size_t *sizes, uint32_t count, size_t header,
                              cl_pfn_qcpool_init_t init, cl_pfn_qcpool_dtor_t dtor,
                              const void *context) {
  cl_qcpool_construct(pool);
  if (sizes == NULL || count == 0 || (max != 0 && max < min) ||
      (init == NULL && (count > 1 || sizes[0] < sizeof(cl_pool_item_t)))) {
    return CL_INVALID_SETTING;
  }
  // calloc checks the product; the struct is a whole number of entries at most.
  const size_t entry = sizeof(size_t) + sizeof(void *);
  const size_t entries = sizeof(pool_state) / entry + 1 + count;
  pool_state *state = entries > count ? calloc(entries, entry) : NULL;
  if (state == NULL) return CL_INSUFFICIENT_MEMORY;
  const bool fits = size_components(state, sizes, count, header);
  const tarn_component parts[] = {
      [COMPONENTS_PART] = {state->object_size != 0 ? state->object_size : 1, sizeof(uintptr_t)},
      [ITEM_PART] = {sizeof(cl_pool_item_t *), 0},
  };
  const tarn_composite_config config = {.name = "cl_qcpool",
                                        .components = parts,
                                        .component_count = 2,
                                        .init = build_object,
                                        .fini = finalise_object,
                                        .context = state,
                                        .grow = TARN_NO_GROWTH,
                                        .max = max};
  if (!fits || tarn_composite_init(&state->native, &config) != TARN_OK) {
    free(state);
    return CL_INSUFFICIENT_MEMORY;
  }
  state->pool = pool;
  pool->num_components = count;
  pool->component_sizes = state->sizes;
  pool->p_components = (void **)(void *)(state->sizes + count);
  pool->max_objects = max != 0 ? max : SIZE_MAX;
  pool->grow_size = grow;
  pool->pfn_init = init;
  pool->pfn_dtor = dtor;
  pool->context = context;
  pool->state = CL_INITIALIZED;
  const cl_status_t status = cl_qcpool_grow(pool, min);
  if (status != CL_SUCCESS) cl_qcpool_destroy(pool);
  return status;
}

cl_status_t cl_qcpool_init(cl_qcpool_t *p_pool, size_t min_size, size_t max_size, size_t grow_size,
                           const size_t *component_sizes, uint32_t num_components,
                           cl_pfn_qcpool_init_t pfn_initializer,
                           cl_pfn_qcpool_dtor_t pfn_destructor, const void *context) {
  return tarn_impl_cl_init(p_pool, min_size, max_size, grow_size, component_sizes, num_components,
                           0, pfn_initializer, pfn_destructor, context);
}

cl_status_t cl_qcpool_grow(cl_qcpool_t *p_pool, size_t obj_count) {
  if (p_pool->state != CL_INITIALIZED) return CL_INVALID_STATE;
  const size_t allowed = p_pool->max_objects - p_pool->num_objects;
  if (allowed == 0) return CL_INSUFFICIENT_MEMORY;
  pool_state *state = state_of(p_pool);
  state->failure = CL_INSUFFICIENT_MEMORY;
  const size_t wanted = p_pool->free_list.count + (obj_count < allowed ? obj_count : allowed);
  const tarn_status status = tarn_composite_reserve(&state->native, wanted);
  expose_item(state, cl_qlist_head(&p_pool->free_list));
  return status == TARN_OK ? CL_SUCCESS : state->failure;
}

// Takes the item at one end of the free list, which is not empty.
static inline cl_pool_item_t *take_item(cl_qcpool_t *pool, cl_list_item_t *end) {
  pool_state *state = state_of(pool);
  cl_pool_item_t *item = (cl_pool_item_t *)(void *)end;
  if (tarn_composite_claim(&state->native, object_of(state, item)) != TARN_OK) return NULL;
  __cl_primitive_remove(end);
  pool->free_list.count--;
  return item;
}

static inline bool have_free_item(cl_qcpool_t *pool) {
  if (TARN_IMPL_LIKELY(pool->free_list.count != 0)) return true;
  if (pool->grow_size != 0) (void)cl_qcpool_grow(pool, pool->grow_size);
  return pool->free_list.count != 0;
}

cl_pool_item_t *cl_qcpool_get(cl_qcpool_t *p_pool) {
  return have_free_item(p_pool) ? take_item(p_pool, cl_qlist_head(&p_pool->free_list)) : NULL;
}

cl_pool_item_t *cl_qcpool_get_tail(cl_qcpool_t *p_pool) {
  return have_free_item(p_pool) ? take_item(p_pool, cl_qlist_tail(&p_pool->free_list)) : NULL;
}

static TARN_IMPL_COLD bool refuse_item(const cl_pool_item_t *item) {
  tarn_policy_report(NULL, &(tarn_error){TARN_NOT_OWNED, "cl_qcpool", item, 0, NULL});
  return false;
}

// Frees the item's object in the native pool, or reports why it cannot be.
static inline TARN_IMPL_ALWAYS_INLINE bool give_item(const cl_qcpool_t *pool,
                                                     const cl_pool_item_t *item) {
  if (pool->state != CL_INITIALIZED) return refuse_item(item);
  pool_state *state = state_of(pool);
  void *object = object_of(state, item);
  if (object == NULL) return refuse_item(item);
  if (tarn_composite_put(&state->native, object) != TARN_OK) return false;
  expose_item(state, &item->list_item);
  return true;
}

void cl_qcpool_put(cl_qcpool_t *p_pool, cl_pool_item_t *p_pool_item) {
  if (give_item(p_pool, p_pool_item)) {
    cl_qlist_insert_head(&p_pool->free_list, &p_pool_item->list_item);
  }
}

void cl_qcpool_put_tail(cl_qcpool_t *p_pool, cl_pool_item_t *p_pool_item) {
  if (give_item(p_pool, p_pool_item)) {
    cl_qlist_insert_tail(&p_pool->free_list, &p_pool_item->list_item);
  }
}

void cl_qcpool_put_list(cl_qcpool_t *p_pool, cl_qlist_t *p_list) {
  while (!cl_is_qlist_empty(p_list)) {
    cl_qcpool_put(p_pool, (cl_pool_item_t *)(void *)cl_qlist_remove_tail(p_list));
  }
}

void cl_qcpool_destroy(cl_qcpool_t *p_pool) {
  if (p_pool->state == CL_INITIALIZED) {
    pool_state *state = state_of(p_pool);
    p_pool->grow_size = 0;
    for (cl_pool_item_t *item;
         p_pool->pfn_dtor != NULL && (item = cl_qcpool_get(p_pool)) != NULL;) {
      *item_of(state, object_of(state, item)) = NULL;
      run_destructor(p_pool, item);
    }
    (void)tarn_composite_destroy(&state->native);
    while (state->strays != NULL) {
      stray *entry = *(stray **)state->strays;
      (void)tdelete(entry, &state->strays, compare_strays);
      free(entry);
    }
    free(state);
  }
  cl_qcpool_construct(p_pool);
}
