/* libmba on Tarn: the type of a field of struct pool. The stack's functions are not provided. */
#ifndef MBA_STACK_H
#define MBA_STACK_H

#include <mba/allocator.h>
#include <mba/iterator.h>

struct stack {
  unsigned int max;
  unsigned int sp;
  unsigned int size;
  void **array;
  struct allocator *al;
};

#endif /* MBA_STACK_H */
