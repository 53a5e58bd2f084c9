// The struct shows the objects by index and which are in use, so those are the pool's only records.
// This file adds a hash table from an object to its index, by which a release is checked in O(1).
#undef TARN_MBA_DESTROY_ALL  // The caller's choice, even if it is set for the whole build.

#include <errno.h>
#include <limits.h>
#include <mba/pool.h>
#include <string.h>

#include "tarn/compat/internal/align.h"
#include "tarn/internal/assertion.h"
#include "tarn/internal/sizes.h"

// A libmba that is built with MSGNO records each error in its own buffer too.
#if defined(MSGNO) && defined(__has_include)
#if __has_include(<mba/msgno.h>)
#include <mba/msgno.h>
#endif
#endif

enum {
  FIRST_ENTRIES = 32,  // The array starts with so many, and doubles.
  // The table follows the array. A cell is one byte: 0, or 1 more than an index modulo this.
  CELL_VALUES = UCHAR_MAX,
  CELLS_FOR_ENTRY = 2,
  NO_INDEX = POOL_SIZE_MAX,
};

// It lies before the bitset. The caller may move the struct, so nothing here points to that.
typedef struct pool_state {
  struct allocator *allocator;  // The one that was meant at creation, whatever NULL means later.
  const void *failed_reset;     // The object whose latest reset failed.
  unsigned count;
  unsigned unused_from, vacant_from;  // No lower index is unused, or has no object.
  unsigned stale_cells;  // Those of deleted objects. They lead to nothing, but fill the table.
  unsigned char bitset[];
} pool_state;

static int fail_with(int error) {
#ifdef PMNO
  PMNO(error);
#endif
  errno = error;
  return -1;
}

static void *take_mba_memory(struct allocator *allocator, size_t size) {
  return tarn_impl_align_block(allocator_alloc(allocator, size + TARN_IMPL_SLACK, 0));
}

static void free_mba_memory(struct allocator *allocator, void *block) {
  if (block != NULL) (void)allocator_free(allocator, tarn_impl_raw_block(block));
}

// NULL for no pool, or one that has been destroyed.
static pool_state *mba_state_of(const struct pool *p) {
  if (p == NULL || p->bitset == NULL) return NULL;
  return (pool_state *)(void *)(p->bitset - offsetof(pool_state, bitset));
}

static bool is_used(const struct pool *p, unsigned index) {
  return (p->bitset[index / CHAR_BIT] >> index % CHAR_BIT & 1) != 0;
}

static void flip_used(struct pool *p, unsigned index) {
  p->bitset[index / CHAR_BIT] ^= (unsigned char)(1U << index % CHAR_BIT);
}

static unsigned char *cells_of(const struct stack *stack) {
  return (unsigned char *)(stack->array + stack->size);
}

// Any number, of which the low bits name the object's first cell.
static size_t home_of(const void *object) {
  return tarn_impl_hash_address(object, 16);
}

static inline unsigned index_of(const struct stack *stack, const void *object) {
  if (stack->array == NULL) return NO_INDEX;
  const unsigned char *cells = cells_of(stack);
  const size_t mask = (size_t)stack->size * CELLS_FOR_ENTRY - 1;
  for (size_t at = home_of(object); cells[at & mask] != 0; at++) {
    for (unsigned index = cells[at & mask] - 1U; index < stack->sp; index += CELL_VALUES) {
      if (stack->array[index] == object) return index;
    }
  }
  return NO_INDEX;
}

static void enter_index(const struct stack *stack, unsigned index) {
  unsigned char *cells = cells_of(stack);
  const size_t mask = (size_t)stack->size * CELLS_FOR_ENTRY - 1;
  const unsigned char value = (unsigned char)(index % CELL_VALUES + 1);
  size_t at = home_of(stack->array[index]);
  while (cells[at & mask] != 0 && cells[at & mask] != value) at++;
  cells[at & mask] = value;
}

static void index_objects(pool_state *state, const struct stack *stack) {
  memset(cells_of(stack), 0, (size_t)stack->size * CELLS_FOR_ENTRY);
  state->stale_cells = 0;
  for (unsigned index = 0; index < stack->sp; index++) {
    if (stack->array[index] != NULL) enter_index(stack, index);
  }
}

static bool grow_stack(pool_state *state, struct stack *stack) {
  const unsigned size = stack->size != 0 ? 2 * stack->size : FIRST_ENTRIES;
  void **array = take_mba_memory(state->allocator, size * (sizeof *array + CELLS_FOR_ENTRY));
  if (array == NULL) return false;
  for (size_t i = 0; i < stack->sp; i++) array[i] = stack->array[i];
  for (size_t i = stack->sp; i < size; i++) array[i] = NULL;
  free_mba_memory(state->allocator, stack->array);
  stack->array = array;
  stack->size = size;
  index_objects(state, stack);
  return true;
}

static int delete_object(const struct pool *p, void *object) {
  return p->object_del != NULL ? p->object_del(p->context, object) : 0;
}

static int remove_object(struct pool *p, pool_state *state, unsigned index) {
  void *object = p->stk.array[index];
  p->stk.array[index] = NULL;
  if (is_used(p, index)) {
    flip_used(p, index);
  } else {
    p->unused--;
  }
  while (p->stk.sp != 0 && p->stk.array[p->stk.sp - 1] == NULL) p->stk.sp--;
  state->count--;
  state->stale_cells++;
  if (index < state->vacant_from) state->vacant_from = index;
  if (object == state->failed_reset) state->failed_reset = NULL;
  return delete_object(p, object);
}

// What object_del has said, from best to worst.
typedef enum verdict { CONTENT, COMPLAINED, REFUSED } verdict;

// Deletes the unused objects, or all, newest first. object_del may release others meanwhile.
static verdict remove_objects(struct pool *p, pool_state *state, bool all) {
  verdict worst = CONTENT;
  for (unsigned index = 0; (all ? state->count : p->unused) != 0;) {
    index = (index != 0 ? index : p->stk.sp) - 1;
    if (p->stk.array[index] == NULL || (!all && is_used(p, index))) continue;
    const int result = remove_object(p, state, index);
    if (result != 0 && worst != REFUSED) worst = result == -1 ? REFUSED : COMPLAINED;
  }
  return worst;
}

int pool_create(struct pool *p, unsigned int max_size, new_fn object_new, del_fn object_del,
                rst_fn object_rst, void *context, size_t size, int flags, struct allocator *al) {
  if (p == NULL) return fail_with(EINVAL);
  if (max_size == 0 || max_size > POOL_SIZE_MAX) max_size = POOL_SIZE_MAX;
  *p = (struct pool){object_new, object_del, object_rst, context, size,
                     flags,      NULL,       max_size,   0,       {.max = max_size, .al = al},
                     al};
  if (object_new == NULL) return fail_with(EINVAL);
  struct allocator *meant = al != NULL ? al : global_allocator;
  if (meant == NULL) meant = stdlib_allocator;
  const size_t bitset_bytes = max_size / CHAR_BIT + 1;
  pool_state *state = take_mba_memory(meant, sizeof *state + bitset_bytes);
  if (state == NULL) return fail_with(ENOMEM);
  *state = (pool_state){.allocator = meant};
  p->bitset = state->bitset;
  tarn_impl_zero(state->bitset, bitset_bytes);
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
  pool_state *state = mba_state_of(p);
  if (state == NULL) return 0;
  const verdict worst = remove_objects(p, state, all);
  free_mba_memory(state->allocator, p->stk.array);
  p->stk = (struct stack){.max = p->stk.max, .al = p->stk.al};
  free_mba_memory(state->allocator, state);
  p->bitset = NULL;
  return worst == CONTENT ? 0 : -1;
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
  pool_state *state = mba_state_of(p);
  if (state == NULL) return fail_with(EINVAL);
  return remove_objects(p, state, false) == REFUSED ? -1 : 0;
}

static void *no_object(int error) {
  (void)fail_with(error);
  return NULL;
}

static unsigned lowest_vacant(const struct stack *stack, pool_state *state) {
  while (state->vacant_from < stack->sp && stack->array[state->vacant_from] != NULL) {
    state->vacant_from++;
  }
  return state->vacant_from;
}

static TARN_IMPL_NOINLINE void *create_object(struct pool *p, pool_state *state) {
  struct stack *stack = &p->stk;
  if (state->count >= stack->max) return no_object(ERANGE);
  // An object that cannot be deleted is not made until there is room for it.
  if (p->object_del == NULL && state->count == stack->size && !grow_stack(state, stack)) {
    return no_object(ENOMEM);
  }
  const size_t size = p->size == SIZE_MAX ? lowest_vacant(stack, state) : p->size;
  void *object = p->object_new(p->context, size, p->flags);
  if (object == NULL) return NULL;
  if (index_of(stack, object) != NO_INDEX) return no_object(EINVAL);
  // The callback may have used the pool.
  const unsigned index = lowest_vacant(stack, state);
  if (index >= stack->max || (index == stack->size && !grow_stack(state, stack))) {
    (void)delete_object(p, object);
    return no_object(index >= stack->max ? ERANGE : ENOMEM);
  }
  if (state->stale_cells > stack->size / 2) index_objects(state, stack);
  stack->array[index] = object;
  if (index == stack->sp) stack->sp++;
  enter_index(stack, index);
  flip_used(p, index);
  state->count++;
  return object;
}

// Some object is unused.
static inline unsigned take_lowest_unused(struct pool *p, pool_state *state) {
  for (unsigned index = state->unused_from;; index++) {
    TARN_IMPL_ASSERT(index < p->stk.sp);
    const unsigned unused = (p->bitset[index / CHAR_BIT] ^ (unsigned)UCHAR_MAX) >> index % CHAR_BIT;
    if (unused == 0) {
      index |= CHAR_BIT - 1;
    } else if (p->stk.array[index += (unsigned)tarn_impl_lowest_bit(unused)] != NULL) {
      state->unused_from = index + 1;
      flip_used(p, index);
      p->unused--;
      return index;
    }
  }
}

static void make_unused(struct pool *p, pool_state *state, unsigned index) {
  flip_used(p, index);
  if (p->unused++ == 0 || index < state->unused_from) state->unused_from = index;
}

void *pool_get(struct pool *p) {
  pool_state *state = mba_state_of(p);
  if (state == NULL) return no_object(ERANGE);
  while (p->unused != 0) {
    const unsigned index = take_lowest_unused(p, state);
    void *object = p->stk.array[index];
    if (p->object_rst == NULL || p->object_rst(p->context, object) != -1) {
      if (object == state->failed_reset) state->failed_reset = NULL;
      return object;
    }
    if (p->stk.array[index] != object || !is_used(p, index)) return NULL;  // It released itself.
    if (object != state->failed_reset) {
      state->failed_reset = object;
      make_unused(p, state, index);
      return NULL;
    }
    (void)remove_object(p, state, index);
  }
  return create_object(p, state);
}

int pool_release(struct pool *p, void *data) {
  if (data == NULL) return 0;
  pool_state *state = mba_state_of(p);
  if (state == NULL) return fail_with(EINVAL);
  // The object that was reused last needs no search.
  unsigned index = state->unused_from - 1;
  if (index >= p->stk.sp || p->stk.array[index] != data) index = index_of(&p->stk, data);
  if (index == NO_INDEX || !is_used(p, index)) return fail_with(EINVAL);
  make_unused(p, state, index);
  return 0;
}

unsigned int pool_size(struct pool *p) {
  const pool_state *state = mba_state_of(p);
  return state != NULL ? state->count : 0;
}

unsigned int pool_unused(struct pool *p) {
  return p != NULL && p->bitset != NULL ? p->unused : 0;
}

void pool_iterate(void *p, iter_t *iter) {
  if (p != NULL && iter != NULL) *iter = (iter_t){0};
}

void *pool_next(void *p, iter_t *iter) {
  if (p == NULL || iter == NULL) return NULL;
  for (const struct stack *stack = &((struct pool *)p)->stk; iter->i1 < stack->sp;) {
    void *object = stack->array[iter->i1++];
    if (object != NULL) return object;
  }
  return NULL;
}
