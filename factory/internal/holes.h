// Internal. The free ranges of a static region, in a tree whose nodes lie in the ranges themselves.
// Everything is measured in grains, and a hole is known by its end, which is never 0.
#ifndef TARN_FACTORY_INTERNAL_HOLES_H_
#define TARN_FACTORY_INTERNAL_HOLES_H_

#include <stdbool.h>
#include "tarn/internal/compiler.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_holes {
  char *start;
  uint32_t grains, root;
  unsigned char grain_bits;  // At least 4.
  bool watched;
  bool damaged;  // Set on meeting a node that has been overwritten, which then counts as absent.
} tarn_impl_holes;

typedef struct tarn_impl_span {
  uint32_t first, end;
} tarn_impl_span;

// Makes the hole that ends at `end` this long, adding it if need be; 0 removes it.
void tarn_impl_holes_set(tarn_impl_holes *holes, uint32_t end, uint32_t size);

// The lowest hole that ends after `grain` and is at least `size` long, or an empty span at 0.
tarn_impl_span tarn_impl_holes_find(tarn_impl_holes *holes, uint32_t grain, uint32_t size);

// The size of all the holes together. Sets `damaged` if they touch, or the tree is out of order.
size_t tarn_impl_holes_verify(tarn_impl_holes *holes);

TARN_IMPL_END_C

#endif  // TARN_FACTORY_INTERNAL_HOLES_H_
