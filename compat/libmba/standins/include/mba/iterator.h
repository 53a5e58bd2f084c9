/* libmba on Tarn: the iterator that all containers share. */
#ifdef __has_include_next
#pragma GCC system_header
#if __has_include_next(<mba/iterator.h>)
#include_next <mba/iterator.h> /* The real one, which has the same guard. */
#endif
#endif

#ifndef MBA_ITERATOR_H
#define MBA_ITERATOR_H

typedef struct _iter {
  unsigned long i1;
  unsigned long i2;
  unsigned long i3;
  void *p;
} iter_t;

typedef void (*iterate_fn)(void *obj, iter_t *iter);
typedef void *(*iterate_next_fn)(void *obj, iter_t *iter);

#endif /* MBA_ITERATOR_H */
