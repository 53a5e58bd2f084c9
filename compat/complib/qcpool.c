// The native pool holds the objects and knows which are parked. This file adds the free list, whose
// order complib makes observable.
#include "qcpool.h"

#include <stdlib.h>

#include "items.h"
#include "parking.h"
#include "tarn/pools/composite.h"

typedef struct pool_state {
  tarn_composite native;  // Each object is one part.
  cl_qcpool_t *pool;
  size_t object_size;
  cl_status_t failure;  // Why the latest object was not built.
  tarn_impl_cl_items items;
  bool quick;  // There is no stray and no checker.
  tarn_impl_cl_puts puts;
  size_t sizes[];  // `component_sizes`, followed by `p_components`.
} pool_state;

static pool_state *state_of(const cl_qcpool_t *pool) {
  return (pool_state *)(void *)((char *)pool->component_sizes - offsetof(pool_state, sizes));
}

static void run_destructor(const cl_qcpool_t *pool, const cl_pool_item_t *item) {
  if (pool->pfn_dtor != NULL && item != NULL) pool->pfn_dtor(item, (void *)pool->context);
}

// The free list runs through free objects, which a memory checker would otherwise keep off limits.
static void expose_item(const pool_state *state, const cl_list_item_t *item) {
  tarn_composite_expose(&state->native, item, sizeof(cl_pool_item_t));
}

static bool build_for_complib(void *context, void *const *parts) {
  pool_state *state = context;
  cl_qcpool_t *pool = state->pool;
  char *component = memset(parts[0], 0, state->object_size);
  for (uint32_t i = 0; i < pool->num_components; component += pool->component_sizes[i++]) {
    pool->p_components[i] = component;
  }
  cl_pool_item_t *item = pool->pfn_init == NULL ? parts[0] : NULL;
  cl_status_t status = CL_SUCCESS;
  if (item == NULL) {
    status = pool->pfn_init(pool->p_components, pool->num_components, (void *)pool->context, &item);
  }
  if (status == CL_SUCCESS && item == NULL) status = CL_ERROR;
  if (status == CL_SUCCESS &&
      !tarn_impl_cl_items_add(&state->items, item, parts[0], state->object_size)) {
    status = CL_INSUFFICIENT_MEMORY;
  }
  if (status != CL_SUCCESS) {
    state->failure = status;
    run_destructor(pool, item);
    return false;
  }
#ifdef TARN_IMPL_CL_ITEMS_KNOW_POOL
  item->p_pool = pool;
  item->list_item.p_list = NULL;
#endif
  expose_item(state, cl_qlist_head(&pool->free_list));
  cl_qlist_insert_head(&pool->free_list, &item->list_item);
  pool->num_objects++;
  return true;
}

static TARN_IMPL_COLD void refuse_item(cl_qcpool_t *pool, cl_pool_item_t *item) {
  (void)pool;
  tarn_policy_report(NULL, &(tarn_error){TARN_NOT_OWNED, "cl_qcpool", item, 0, NULL});
}

static TARN_IMPL_NOINLINE bool park_item(pool_state *state, cl_pool_item_t *item, bool parks) {
  void *object = tarn_impl_cl_object_of(&state->items, item);
  if (tarn_impl_cl_park(&state->native.impl, object, parks) != TARN_OK) return false;
  if (parks) expose_item(state, &item->list_item);
  return true;
}

TARN_IMPL_ALWAYS_INLINE static inline bool park_item_quickly(pool_state *state, const void *item,
                                                             bool parks) {
  return TARN_IMPL_LIKELY(state->quick) &&
         tarn_impl_cl_park_quickly(&state->native.impl,
                                   tarn_impl_cl_usual_object(&state->items, item), parks);
}

static TARN_IMPL_NOINLINE void put_at_head_slowly(cl_qcpool_t *pool, cl_pool_item_t *item) {
  if (park_item(state_of(pool), item, true)) {
    cl_qlist_insert_head(&pool->free_list, &item->list_item);
  }
}

static void put_at_head(cl_qcpool_t *pool, cl_pool_item_t *item) {
  if (park_item_quickly(state_of(pool), item, true)) {
    cl_qlist_insert_head(&pool->free_list, &item->list_item);
  } else {
    put_at_head_slowly(pool, item);
  }
}

static void put_at_tail(cl_qcpool_t *pool, cl_pool_item_t *item) {
  if (park_item_quickly(state_of(pool), item, true) || park_item(state_of(pool), item, true)) {
    cl_qlist_insert_tail(&pool->free_list, &item->list_item);
  }
}

void cl_qcpool_construct(cl_qcpool_t *p_pool) {
  static const tarn_impl_cl_puts refusals = {refuse_item, refuse_item};
  *p_pool = (cl_qcpool_t){.component_sizes = (size_t *)(uintptr_t)(&refusals + 1),
                          .state = CL_UNINITIALIZED};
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
  const tarn_component whole = {state->object_size != 0 ? state->object_size : sizeof(uintptr_t),
                                0};
  const tarn_composite_config config = {.name = "cl_qcpool",
                                        .components = &whole,
                                        .component_count = 1,
                                        .init = build_for_complib,
                                        .context = state,
                                        .grow = TARN_NO_GROWTH};
  if (!fits || tarn_composite_init(&state->native, &config) != TARN_OK) {
    free(state);
    return CL_INSUFFICIENT_MEMORY;
  }
  tarn_impl_cl_parking_start(&state->native.impl);
  state->pool = pool;
  state->puts = (tarn_impl_cl_puts){put_at_head, put_at_tail};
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
  if (p_pool->num_objects >= p_pool->max_objects) return CL_INSUFFICIENT_MEMORY;
  const size_t allowed = p_pool->max_objects - p_pool->num_objects;
  pool_state *state = state_of(p_pool);
  state->failure = CL_INSUFFICIENT_MEMORY;
  const size_t wanted = tarn_impl_slots_available(&state->native.impl.set.slots) +
                        (obj_count < allowed ? obj_count : allowed);
  const tarn_status status = tarn_composite_reserve(&state->native, wanted);
  tarn_impl_cl_park_new(&state->native.impl);
  state->quick =
      tarn_impl_cl_parks_by_mark(&state->native.impl) && state->items.strays_by_item == NULL;
  expose_item(state, cl_qlist_head(&p_pool->free_list));
  return status == TARN_OK ? CL_SUCCESS : state->failure;
}

// A real libosmcomp that was compiled with its own headers puts items on the list by itself.
static bool was_put_by_original(const pool_state *state, cl_pool_item_t *item) {
#ifdef TARN_IMPL_CL_STANDINS
  (void)state;
  (void)item;
  return false;
#else
  return tarn_composite_owns(&state->native, tarn_impl_cl_object_of(&state->items, item));
#endif
}

static TARN_IMPL_NOINLINE cl_pool_item_t *get_slowly(cl_qcpool_t *pool, bool from_tail) {
  cl_qlist_t *list = &pool->free_list;
  if (list->count == 0 && pool->grow_size != 0) (void)cl_qcpool_grow(pool, pool->grow_size);
  if (list->count == 0) return NULL;
  cl_pool_item_t *item = (void *)(from_tail ? cl_qlist_tail(list) : cl_qlist_head(list));
  pool_state *state = state_of(pool);
  if (!was_put_by_original(state, item) && !park_item(state, item, false)) return NULL;
  cl_qlist_remove_item(list, &item->list_item);
  return item;
}

TARN_IMPL_ALWAYS_INLINE static inline cl_pool_item_t *get_item(cl_qcpool_t *pool, bool from_tail) {
  cl_qlist_t *list = &pool->free_list;
  cl_list_item_t *item = from_tail ? list->end.p_prev : list->end.p_next;
  if (TARN_IMPL_UNLIKELY(list->count == 0) || !park_item_quickly(state_of(pool), item, false)) {
    return get_slowly(pool, from_tail);
  }
  cl_qlist_remove_item(list, item);
  return (cl_pool_item_t *)(void *)item;
}

cl_pool_item_t *cl_qcpool_get(cl_qcpool_t *p_pool) {
  return get_item(p_pool, false);
}

cl_pool_item_t *cl_qcpool_get_tail(cl_qcpool_t *p_pool) {
  return get_item(p_pool, true);
}

static void ignore_item(cl_qcpool_t *pool, cl_pool_item_t *item) {
  (void)pool;
  (void)item;
}

// A destructor may put another object. Each ends parked, so that it is finalised once.
static void finalise_objects(cl_qcpool_t *pool, pool_state *state) {
  pool->grow_size = 0;
  for (cl_pool_item_t *item; (item = cl_qcpool_get(pool)) != NULL;) {
    run_destructor(pool, item);
    (void)tarn_impl_cl_park(&state->native.impl, tarn_impl_cl_object_of(&state->items, item), true);
  }
  state->puts = (tarn_impl_cl_puts){ignore_item, ignore_item};
  tarn_iter iter = TARN_ITER_INIT;
  for (void *object; (object = tarn_composite_next(&state->native, &iter)) != NULL;) {
    run_destructor(pool, tarn_impl_cl_item_of(&state->items, object));
  }
}

void cl_qcpool_destroy(cl_qcpool_t *p_pool) {
  if (p_pool->state == CL_INITIALIZED) {
    pool_state *state = state_of(p_pool);
    if (p_pool->pfn_dtor != NULL) finalise_objects(p_pool, state);
    (void)tarn_composite_destroy(&state->native);
    tarn_impl_cl_items_free(&state->items);
    free(state);
  }
  cl_qcpool_construct(p_pool);
}
