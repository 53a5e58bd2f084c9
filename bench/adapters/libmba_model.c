// A model of libmba's pool, since Debian has no libmba: a bitset and an array, each searched from
// its start. It has none of the original's error handling, and calls no stack functions.
#include <mba/pool.h>
#include <stdbool.h>
#include <stdint.h>

static bool is_used(const struct pool *p, unsigned index) {
  return (p->bitset[index / 8] >> index % 8 & 1) != 0;
}

static void flip_used(struct pool *p, unsigned index) {
  p->bitset[index / 8] ^= (unsigned char)(1U << index % 8);
}

int pool_create(struct pool *p, unsigned int max_size, new_fn object_new, del_fn object_del,
                rst_fn object_rst, void *context, size_t size, int flags, struct allocator *al) {
  if (max_size == 0) max_size = POOL_SIZE_MAX;
  *p = (struct pool){object_new, object_del, object_rst, context, size,
                     flags,      NULL,       max_size,   0,       {.max = max_size, .al = al},
                     al};
  p->bitset = allocator_alloc(al, max_size / 8 + 1, 1);
  return p->bitset != NULL ? 0 : -1;
}

int pool_destroy(struct pool *p) {
  while (p->stk.sp != 0) (void)p->object_del(p->context, p->stk.array[--p->stk.sp]);
  return allocator_free(p->al, p->stk.array) | allocator_free(p->al, p->bitset);
}

// Only the unused objects at the end, as in the original.
int pool_clean(struct pool *p) {
  for (; p->stk.sp != 0 && !is_used(p, p->stk.sp - 1); p->unused--) {
    (void)p->object_del(p->context, p->stk.array[--p->stk.sp]);
  }
  return 0;
}

void *pool_get(struct pool *p) {
  struct stack *stack = &p->stk;
  unsigned index = 0;
  while (p->bitset[index / 8] == UINT8_MAX) index += 8;
  while (is_used(p, index)) index++;
  if (index >= p->max_size) return NULL;
  if (index < stack->sp) {
    if (p->object_rst != NULL && p->object_rst(p->context, stack->array[index]) == -1) return NULL;
    p->unused--;
  } else {
    if (index == stack->size) {
      stack->size = index != 0 ? 2 * index : 32;
      stack->array = allocator_realloc(p->al, stack->array, stack->size * sizeof(void *));
    }
    stack->array[stack->sp++] =
        p->object_new(p->context, p->size == SIZE_MAX ? index : p->size, p->flags);
  }
  flip_used(p, index);
  return stack->array[index];
}

int pool_release(struct pool *p, void *data) {
  for (unsigned index = 0; index < p->stk.sp; index++) {
    if (p->stk.array[index] != data) continue;
    flip_used(p, index);
    p->unused++;
    return 0;
  }
  return -1;
}

unsigned int pool_size(struct pool *p) {
  return p->stk.sp;
}

unsigned int pool_unused(struct pool *p) {
  return p->unused;
}

void pool_iterate(void *p, iter_t *iter) {
  (void)p;
  iter->i1 = 0;
}

void *pool_next(void *p, iter_t *iter) {
  const struct stack *stack = &((struct pool *)p)->stk;
  return iter->i1 < stack->sp ? stack->array[iter->i1++] : NULL;
}
