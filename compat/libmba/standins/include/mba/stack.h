/* libmba on Tarn: the type of a field of struct pool. The stack's functions are not provided. */
#ifdef __has_include_next
#pragma GCC system_header
#if __has_include_next(<mba/stack.h>)
#include_next <mba/stack.h> /* The real one, which has the same guard. */
#endif
#endif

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
