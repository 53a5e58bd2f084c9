/* A stand-in for libmba's stack, which has a function that the adapter's own stand-in lacks. */
#ifndef MBA_STACK_H
#define MBA_STACK_H

#include <mba/allocator.h>
#include <mba/iterator.h>

struct stack {
  unsigned int max, sp, size;
  void **array;
  struct allocator *al;
};

static inline void *stack_peek(const struct stack *stack) {
  return stack->sp != 0 ? stack->array[stack->sp - 1] : NULL;
}

#endif /* MBA_STACK_H */
