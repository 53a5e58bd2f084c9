// The chunks hold the objects and know which are live. This file adds the free list, whose order
// complib makes observable.
#include "qcpool.h"

#include <stdlib.h>

#include "items.h"
#include "tarn/compat/internal/chunks.h"

typedef struct pool_state {
  tarn_impl_chunks chunks;
  tarn_impl_cl_items items;
  tarn_impl_cl_puts puts;
  size_t sizes[];  // `component_sizes`, followed by `p_components`.
} pool_state;

static pool_state *state_of(const cl_qcpool_t *pool) {
  return (pool_state *)(void *)((char *)pool->component_sizes - offsetof(pool_state, sizes));
}

static void run_destructor(const cl_qcpool_t *pool, const cl_pool_item_t *item) {
  if (pool->pfn_dtor != NULL && item != NULL) pool->pfn_dtor(item, (void *)pool->context);
}

// The free list runs through free objects, which a watcher would otherwise keep off limits.
static void expose_item(const pool_state *state, void *object, const cl_pool_item_t *item) {
  if (state->chunks.hardened) {
    tarn_impl_kept_expose(object, state->chunks.size, item, sizeof *item);
  } else if (state->chunks.watched) {
    tarn_impl_ranges_expose(item, sizeof *item);
  }
}

static cl_status_t note_item(pool_state *state, cl_pool_item_t *item, void *object) {
  if (item == NULL) return CL_ERROR;
  if (tarn_impl_cl_is_usual(&state->items, item, object, state->chunks.size)) return CL_SUCCESS;
  if (!tarn_impl_cl_add_stray(&state->items, item, object)) return CL_INSUFFICIENT_MEMORY;
  tarn_impl_chunks_stop_guessing(&state->chunks);
  return CL_SUCCESS;
}

static bool is_at_limit(const cl_qcpool_t *pool) {
  return pool->num_objects >= pool->max_objects;
}

static inline cl_status_t add_object(cl_qcpool_t *pool, pool_state *state) {
  void *object = tarn_impl_chunks_open(&state->chunks, &(size_t){1});
  if (object == NULL) return CL_INSUFFICIENT_MEMORY;
  pool->p_components[0] = object;
  for (uint32_t i = 1; i < pool->num_components; i++) {
    pool->p_components[i] = (char *)pool->p_components[i - 1] + pool->component_sizes[i - 1];
  }
  cl_pool_item_t *item = pool->pfn_init == NULL ? object : NULL;
  cl_status_t status = CL_SUCCESS;
  if (pool->pfn_init != NULL) {
    status = pool->pfn_init(pool->p_components, pool->num_components, (void *)pool->context, &item);
  }
  // The initializer may have made the pool grow.
  if (status == CL_SUCCESS && is_at_limit(pool)) status = CL_INSUFFICIENT_MEMORY;
  if (status == CL_SUCCESS) status = note_item(state, item, object);
  if (status != CL_SUCCESS) {
    run_destructor(pool, item);
    tarn_impl_chunks_give_up(&state->chunks, object);
    return status;
  }
#ifdef TARN_IMPL_CL_ITEMS_KNOW_POOL
  item->p_pool = pool;
  item->list_item.p_list = NULL;
#endif
  tarn_impl_chunks_seal(&state->chunks, object);
  expose_item(state, object, item);
  cl_qlist_insert_head(&pool->free_list, &item->list_item);
  pool->num_objects++;
  return CL_SUCCESS;
}

static TARN_IMPL_NOINLINE bool mark_item(pool_state *state, cl_pool_item_t *item, bool live,
                                         const void *site) {
  void *object = tarn_impl_cl_object_of(&state->items, item);
  if (!tarn_impl_chunks_mark(&state->chunks, object, live, site)) return false;
  if (!live) expose_item(state, object, item);
  return true;
}

// A pool that has a stray makes no guesses.
TARN_IMPL_ALWAYS_INLINE static inline bool mark_item_quickly(pool_state *state, const void *item,
                                                             bool live) {
  return tarn_impl_chunks_mark_quickly(&state->chunks,
                                       tarn_impl_cl_usual_object(&state->items, item), live);
}

static TARN_IMPL_NOINLINE void put_slowly(cl_qcpool_t *pool, cl_pool_item_t *item, bool at_tail,
                                          const void *site) {
  if (!mark_item(state_of(pool), item, false, site)) return;
  if (at_tail) {
    cl_qlist_insert_tail(&pool->free_list, &item->list_item);
  } else {
    cl_qlist_insert_head(&pool->free_list, &item->list_item);
  }
}

static void put_at_head(cl_qcpool_t *pool, cl_pool_item_t *item) {
  if (mark_item_quickly(state_of(pool), item, false)) {
    cl_qlist_insert_head(&pool->free_list, &item->list_item);
  } else {
    put_slowly(pool, item, false, TARN_IMPL_CALLER());
  }
}

static void put_at_tail(cl_qcpool_t *pool, cl_pool_item_t *item) {
  if (mark_item_quickly(state_of(pool), item, false)) {
    cl_qlist_insert_tail(&pool->free_list, &item->list_item);
  } else {
    put_slowly(pool, item, true, TARN_IMPL_CALLER());
  }
}

// Moves the items at the end of the list that can be marked quickly, in one splice.
static void put_end_of_list(cl_qcpool_t *pool, cl_qlist_t *list) {
  pool_state *state = state_of(pool);
  cl_list_item_t *const last = list->end.p_prev;
  cl_list_item_t *kept = last;
  size_t count = 0;
  tarn_impl_chunks_settle(&state->chunks);
  for (tarn_impl_chunk_slot slot; kept != &list->end; kept = kept->p_prev) {
    const void *object = tarn_impl_cl_usual_object(&state->items, kept);
    if (!tarn_impl_chunks_find_quickly(&state->chunks, object, true, &slot)) break;
    tarn_impl_chunk_flip(slot);
#ifdef TARN_IMPL_CL_ITEMS_KNOW_POOL
    kept->p_list = &pool->free_list;
#endif
    count++;
  }
  if (count == 0) return;
  cl_list_item_t *const first = kept->p_next;
  cl_list_item_t *const end = &pool->free_list.end;
  kept->p_next = &list->end;
  list->end.p_prev = kept;
  list->count -= count;
  last->p_next = end->p_next;
  last->p_next->p_prev = last;
  first->p_prev = end;
  end->p_next = first;
  pool->free_list.count += count;
}

static cl_pool_item_t *remove_last_item(cl_qlist_t *list) {
  return (cl_pool_item_t *)(void *)cl_qlist_remove_tail(list);
}

static void put_whole_list(cl_qcpool_t *pool, cl_qlist_t *list) {
  for (put_end_of_list(pool, list); list->count != 0; put_end_of_list(pool, list)) {
    put_slowly(pool, remove_last_item(list), false, TARN_IMPL_CALLER());
  }
}

// A pool that is not initialised refuses every put, and one that is being destroyed ignores it.
static TARN_IMPL_COLD void refuse_item(cl_qcpool_t *pool, cl_pool_item_t *item) {
  if (pool->state == CL_INITIALIZED) return;
  tarn_policy_report(
      NULL, &(tarn_error){.status = TARN_NOT_OWNED, .pool_name = "cl_qcpool", .pointer = item});
}

static TARN_IMPL_COLD void refuse_list(cl_qcpool_t *pool, cl_qlist_t *list) {
  while (list->count != 0) refuse_item(pool, remove_last_item(list));
}

static const tarn_impl_cl_puts cl_refusals = {refuse_list, refuse_item, refuse_item};

// Field by field, since an instruction that clears it all is slow to start.
void cl_qcpool_construct(cl_qcpool_t *p_pool) {
  p_pool->component_sizes = (size_t *)(uintptr_t)(&cl_refusals + 1);
  p_pool->p_components = NULL;
  p_pool->num_objects = p_pool->max_objects = p_pool->grow_size = p_pool->num_components = 0;
  p_pool->pfn_init = NULL;
  p_pool->pfn_dtor = NULL;
  p_pool->context = NULL;
  p_pool->state = CL_UNINITIALIZED;
  cl_qlist_init(&p_pool->free_list);
  cl_qlist_init(&p_pool->alloc_list);
}

// Rounds each size up to a word, and returns their sum; or 0 if that is too large.
static size_t size_components(pool_state *state, const size_t *sizes, uint32_t count,
                              size_t header) {
  size_t sum = 0;
  for (uint32_t i = 0; i < count; i++) {
    if (sizes[i] > TARN_IMPL_SIZE_LIMIT) return 0;
    state->sizes[i] = tarn_impl_round_up(sizes[i], sizeof(uintptr_t)) + (i == 0 ? header : 0);
    if ((sum += state->sizes[i]) > TARN_IMPL_SIZE_LIMIT) return 0;
  }
  return tarn_impl_max(sum, sizeof(uintptr_t));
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
  const size_t entries = tarn_impl_product(count, sizeof(size_t) + sizeof(void *));
  pool_state *state = entries <= TARN_IMPL_SIZE_LIMIT ? malloc(sizeof *state + entries) : NULL;
  const size_t size = state != NULL ? size_components(state, sizes, count, header) : 0;
  if (size == 0) {
    free(state);
    return CL_INSUFFICIENT_MEMORY;
  }
  tarn_impl_chunks_start(&state->chunks, NULL, "cl_qcpool", size, size);
  state->items = (tarn_impl_cl_items){0};
  state->puts = (tarn_impl_cl_puts){put_whole_list, put_at_head, put_at_tail};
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
  if (is_at_limit(p_pool)) return CL_INSUFFICIENT_MEMORY;
  size_t left = tarn_impl_min(obj_count, p_pool->max_objects - p_pool->num_objects);
  pool_state *state = state_of(p_pool);
  if (!tarn_impl_chunks_reserve(&state->chunks, left)) return CL_INSUFFICIENT_MEMORY;
  cl_status_t status = CL_SUCCESS;
  for (; left != 0 && status == CL_SUCCESS; left--) status = add_object(p_pool, state);
  return status;
}

// A real libosmcomp that was compiled with its own headers puts items on the list by itself.
static bool was_put_by_original(pool_state *state, cl_pool_item_t *item) {
#ifdef TARN_IMPL_CL_STANDINS
  (void)state;
  (void)item;
  return false;
#else
  return tarn_impl_chunks_owns(&state->chunks, tarn_impl_cl_object_of(&state->items, item));
#endif
}

static TARN_IMPL_NOINLINE cl_pool_item_t *get_slowly(cl_qcpool_t *pool, bool from_tail,
                                                     const void *site) {
  cl_qlist_t *list = &pool->free_list;
  if (list->count == 0 && pool->grow_size != 0) (void)cl_qcpool_grow(pool, pool->grow_size);
  if (list->count == 0) return NULL;
  cl_pool_item_t *item = (void *)(from_tail ? cl_qlist_tail(list) : cl_qlist_head(list));
  pool_state *state = state_of(pool);
  if (!was_put_by_original(state, item) && !mark_item(state, item, true, site)) return NULL;
  cl_qlist_remove_item(list, &item->list_item);
  return item;
}

TARN_IMPL_ALWAYS_INLINE static inline cl_pool_item_t *get_item(cl_qcpool_t *pool, bool from_tail) {
  cl_qlist_t *list = &pool->free_list;
  cl_list_item_t *item = from_tail ? list->end.p_prev : list->end.p_next;
  if (TARN_IMPL_UNLIKELY(list->count == 0) || !mark_item_quickly(state_of(pool), item, true)) {
    return get_slowly(pool, from_tail, TARN_IMPL_CALLER());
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

// A destructor may put another object. Each ends free, so that it is finalised once.
static void finalise_objects(cl_qcpool_t *pool, pool_state *state) {
  tarn_impl_chunks *chunks = &state->chunks;
  size_t finalised = 0;
  pool->grow_size = 0;
  for (cl_pool_item_t *item; (item = get_item(pool, false)) != NULL; finalised++) {
    run_destructor(pool, item);
    if (!mark_item_quickly(state, item, false)) (void)mark_item(state, item, false, NULL);
  }
  state->puts = cl_refusals;
  tarn_impl_chunks_settle(chunks);
  for (size_t i = 0; finalised != pool->num_objects && i < chunks->count; i++) {
    for (tarn_impl_chunk_slot slot = {chunks->sorted[i], 0}; slot.index < slot.chunk->opened;
         slot.index++) {
      if (!tarn_impl_chunk_is_live(slot)) continue;
      void *object = tarn_impl_chunk_object(chunks, slot);
      run_destructor(pool, tarn_impl_cl_item_of(&state->items, object));
    }
  }
}

void cl_qcpool_destroy(cl_qcpool_t *p_pool) {
  if (p_pool->state == CL_INITIALIZED) {
    pool_state *state = state_of(p_pool);
    if (p_pool->pfn_dtor != NULL) finalise_objects(p_pool, state);
    tarn_impl_chunks_stop(&state->chunks);
    tarn_impl_cl_items_free(&state->items);
    free(state);
  }
  cl_qcpool_construct(p_pool);
}
