#undef TARN_MBA_DESTROY_ALL  // The caller's choice, even if it is set for the whole build.

#include <errno.h>
#include <mba/pool.h>
#include <string.h>

#include "tarn/compat/internal/align.h"
#include "tarn/pools/recycling.h"

// A libmba that is built with MSGNO records each error in its own buffer too.
#if defined(MSGNO) && defined(__has_include)
#if __has_include(<mba/msgno.h>)
#include <mba/msgno.h>
#endif
#endif

typedef struct pool_state {
  tarn_recycling native;
  tarn_policy policy;
  struct allocator *allocator;  // The one that was meant at creation, whatever NULL means later.
  struct pool *pool;            // Set by each call, because the caller may move the struct.
  const void *failed_reset;     // The object whose latest reset failed.
  bool keep_objects;            // Forget objects instead of deleting them.
  bool refused;                 // A callback has returned -1.
  bool complained;              // object_del has returned anything but 0.
  bool has_gaps;                // An object has been deleted since `stk` was brought up to date.
  unsigned char bitset[];
} pool_state;

static int fail_with(int error) {
#ifdef PMNO
  PMNO(error);
#endif
  errno = error;
  return -1;
}

static void *block_alloc(void *context, size_t size, size_t align) {
  (void)align;
  return tarn_impl_align_block(
      allocator_alloc(((pool_state *)context)->allocator, size + TARN_IMPL_SLACK, 0));
}

static void block_free(void *context, void *block, size_t size, size_t align) {
  (void)size;
  (void)align;
  (void)allocator_free(((pool_state *)context)->allocator, tarn_impl_raw_block(block));
}

static void set_errno(void *context, const tarn_error *error) {
  (void)context;
  if (error->status == TARN_CALLBACK_FAILED) return;
  (void)fail_with(error->status == TARN_FULL        ? ERANGE
                  : error->status == TARN_NO_MEMORY ? ENOMEM
                                                    : EINVAL);
}

// The array starts with 32 entries, and doubles.
static bool make_room_in_stack(pool_state *state, size_t index) {
  struct stack *stack = &state->pool->stk;
  if (index < stack->size) return true;
  const unsigned size = stack->size != 0 ? 2 * stack->size : 32;
  void **array = block_alloc(state, size * sizeof *array, 0);
  if (array == NULL) {
    (void)fail_with(ENOMEM);
    return false;
  }
  for (size_t i = 0; i < size; i++) array[i] = i < stack->sp ? stack->array[i] : NULL;
  if (stack->array != NULL) block_free(state, stack->array, 0, 0);
  stack->array = array;
  stack->size = size;
  return true;
}

static void *create_for_mba(void *context) {
  pool_state *state = context;
  const struct pool *p = state->pool;
  const size_t index = tarn_recycling_new_index(&state->native);
  if (!make_room_in_stack(state, index)) return NULL;
  return p->object_new(p->context, p->size == SIZE_MAX ? index : p->size, p->flags);
}

// A first failure is hidden from the native pool, which would replace the object: pool_get puts it
// back.
static bool recycle_for_mba(void *context, void *object) {
  pool_state *state = context;
  const struct pool *p = state->pool;
  const bool failed_before = object == state->failed_reset;
  const bool failed = p->object_rst != NULL && p->object_rst(p->context, object) == -1;
  if (failed_before || failed) state->failed_reset = failed_before ? NULL : object;
  return !(failed && failed_before);
}

static void delete_object(void *context, void *object) {
  pool_state *state = context;
  const struct pool *p = state->pool;
  state->has_gaps = true;
  if (object == state->failed_reset) state->failed_reset = NULL;
  if (state->keep_objects || p->object_del == NULL) return;
  const int result = p->object_del(p->context, object);
  state->refused = state->refused || result == -1;
  state->complained = state->complained || result != 0;
}

// NULL for no pool, or one that has been destroyed.
static pool_state *mba_state_of(const struct pool *p) {
  if (p == NULL || p->bitset == NULL) return NULL;
  return (pool_state *)(void *)(p->bitset - offsetof(pool_state, bitset));
}

static pool_state *begin_call(struct pool *p) {
  pool_state *state = mba_state_of(p);
  if (state != NULL) {
    state->pool = p;
    state->refused = state->complained = false;
  }
  return state;
}

static void publish_object(pool_state *state, void *object, bool used) {
  const size_t index = tarn_impl_recycling_index(&state->native, object);
  const unsigned bit = 1U << index % 8;
  unsigned char *bits = state->bitset + index / 8;
  struct stack *stack = &state->pool->stk;
  *bits = (unsigned char)(used ? *bits | bit : *bits & ~bit);
  stack->array[index] = object;
  if (index >= stack->sp) stack->sp = (unsigned)index + 1;
}

static void publish_all(pool_state *state) {
  struct stack *stack = &state->pool->stk;
  while (stack->sp != 0) stack->array[--stack->sp] = NULL;
  tarn_iter iter = TARN_ITER_INIT;
  for (void *each; (each = tarn_recycling_next_any(&state->native, &iter)) != NULL;) {
    publish_object(state, each, tarn_recycling_owns(&state->native, each));
  }
  state->has_gaps = false;
}

// Brings the struct's fields up to date, after a call that got or put `object`, or NULL.
static void publish(pool_state *state, void *object, bool used) {
  if (state->has_gaps) publish_all(state);
  if (object != NULL) publish_object(state, object, used);
  const tarn_stats stats = tarn_recycling_stats(&state->native);
  state->pool->unused = (unsigned)(stats.capacity - stats.live);
}

int pool_create(struct pool *p, unsigned int max_size, new_fn object_new, del_fn object_del,
                rst_fn object_rst, void *context, size_t size, int flags, struct allocator *al) {
  if (p == NULL) return fail_with(EINVAL);
  if (max_size == 0 || max_size > POOL_SIZE_MAX) max_size = POOL_SIZE_MAX;
  *p = (struct pool){object_new, object_del, object_rst, context, size,
                     flags,      NULL,       max_size,   0,       {.max = max_size, .al = al},
                     al};
  if (object_new == NULL) return fail_with(EINVAL);
  pool_state start = {.allocator = al != NULL                 ? al
                                   : global_allocator != NULL ? global_allocator
                                                              : stdlib_allocator};
  pool_state *state = block_alloc(&start, sizeof *state + max_size / 8 + 1, 0);
  if (state == NULL) return fail_with(ENOMEM);
  *state = start;
  state->policy = (tarn_policy){.block_alloc = block_alloc,
                                .block_free = block_free,
                                .on_error = set_errno,
                                .context = state};
  const tarn_recycling_config config = {.name = "mba pool",
                                        .policy = &state->policy,
                                        .create = create_for_mba,
                                        .recycle = recycle_for_mba,
                                        .destroy = delete_object,
                                        .context = state,
                                        .max = max_size};
  (void)tarn_recycling_init(&state->native, &config);
  p->bitset = memset(state->bitset, 0, max_size / 8 + 1);
  return 0;
}

struct pool *pool_new(unsigned int max_size, new_fn object_new, del_fn object_del,
                      rst_fn object_rst, void *context, size_t size, int flags,
                      struct allocator *al) {
  struct pool created;
  if (pool_create(&created, max_size, object_new, object_del, object_rst, context, size, flags,
                  al) != 0) {
    return NULL;
  }
  struct pool *p = allocator_alloc(al, sizeof *p, 0);
  if (p != NULL) {
    *p = created;
  } else {
    (void)pool_destroy(&created);
    (void)fail_with(ENOMEM);
  }
  return p;
}

static int destroy_pool(struct pool *p, bool all) {
  pool_state *state = begin_call(p);
  if (state == NULL) return 0;
  if (!all) (void)tarn_recycling_trim(&state->native);
  state->keep_objects = !all;
  (void)tarn_recycling_destroy(&state->native);
  const bool complained = state->complained;
  if (p->stk.array != NULL) block_free(state, p->stk.array, 0, 0);
  p->stk = (struct stack){.max = p->stk.max, .al = p->stk.al};
  block_free(state, state, sizeof *state, 0);
  p->bitset = NULL;
  return complained ? -1 : 0;
}

static int delete_pool(struct pool *p, bool all) {
  if (p == NULL) return 0;
  const int destroyed = destroy_pool(p, all);
  return allocator_free(p->al, p) == 0 ? destroyed : -1;
}

int pool_destroy(struct pool *p) {
  return destroy_pool(p, false);
}

int pool_del(struct pool *p) {
  return delete_pool(p, false);
}

int tarn_impl_mba_destroy_all(struct pool *p) {
  return destroy_pool(p, true);
}

int tarn_impl_mba_del_all(struct pool *p) {
  return delete_pool(p, true);
}

int pool_clean(struct pool *p) {
  pool_state *state = begin_call(p);
  if (state == NULL) return fail_with(EINVAL);
  (void)tarn_recycling_trim(&state->native);
  publish(state, NULL, false);
  return state->refused ? -1 : 0;
}

void *pool_get(struct pool *p) {
  pool_state *state = begin_call(p);
  if (state == NULL) {
    (void)fail_with(ERANGE);
    return NULL;
  }
  void *object = tarn_recycling_get(&state->native);
  if (object != NULL && object == state->failed_reset) {
    (void)tarn_recycling_put(&state->native, object);
    object = NULL;
  }
  publish(state, object, true);
  return object;
}

int pool_release(struct pool *p, void *data) {
  if (data == NULL) return 0;
  pool_state *state = begin_call(p);
  if (state == NULL) return fail_with(EINVAL);
  if (tarn_recycling_put(&state->native, data) != TARN_OK) return -1;
  publish(state, data, false);
  return 0;
}

unsigned int pool_size(struct pool *p) {
  const pool_state *state = mba_state_of(p);
  return state != NULL ? (unsigned)tarn_recycling_stats(&state->native).capacity : 0;
}

unsigned int pool_unused(struct pool *p) {
  return p != NULL && p->bitset != NULL ? p->unused : 0;
}

void pool_iterate(void *p, iter_t *iter) {
  if (p != NULL && iter != NULL) *iter = (iter_t){0};
}

void *pool_next(void *p, iter_t *iter) {
  const pool_state *state = mba_state_of(p);
  if (state == NULL || iter == NULL) return NULL;
  _Static_assert(sizeof(tarn_iter) <= sizeof *iter, "an iter_t holds a tarn_iter");
  tarn_iter position;
  memcpy(&position, iter, sizeof position);
  void *object = tarn_recycling_next_any(&state->native, &position);
  memcpy(iter, &position, sizeof position);
  return object;
}
