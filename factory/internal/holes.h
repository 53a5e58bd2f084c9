// Internal. The free ranges of a static region, in trees whose nodes lie in the ranges themselves.
// Everything is measured in grains, and a hole is known by its end, which is never 0.
#ifndef TARN_FACTORY_INTERNAL_HOLES_H_
#define TARN_FACTORY_INTERNAL_HOLES_H_

#include <stdbool.h>
#include "tarn/internal/compiler.h"

TARN_IMPL_BEGIN_C

enum { TARN_IMPL_HOLE_TREES = TARN_IMPL_SMALL_MACHINE ? 32 : 64 };

typedef struct tarn_impl_holes {
  char *start;
  uint32_t grains;          // Holes lie below this.
  unsigned char tree_bits;  // A hole's end, without so many low bits, is the index of its tree.
  unsigned char grain_bits;
  bool watched;
  bool damaged;  // Set on meeting a node that has been overwritten, which then counts as absent.
  // The end and the size of each tree's root, which is its largest hole.
  uint32_t roots[TARN_IMPL_HOLE_TREES], largest[TARN_IMPL_HOLE_TREES];
} tarn_impl_holes;

enum { TARN_IMPL_LEAST_GRAIN_BITS = 4 };

// Only a region of over 32 GiB has larger grains.
static inline unsigned tarn_impl_holes_grain_bits(const tarn_impl_holes *holes) {
  return sizeof(size_t) > 4 ? holes->grain_bits
                            : TARN_IMPL_CAST(unsigned, TARN_IMPL_LEAST_GRAIN_BITS);
}

// All zeros for no hole.
typedef struct tarn_impl_hole {
  uint32_t end, size;
} tarn_impl_hole;

// Changes the size of the hole that ends at `end`. An old size of 0 adds it, and a new one removes
// it.
void tarn_impl_holes_set(tarn_impl_holes *holes, uint32_t end, uint32_t old_size,
                         uint32_t new_size);

// The lowest hole that is at least `size` long, which is not 0.
tarn_impl_hole tarn_impl_holes_first_fit(tarn_impl_holes *holes, uint32_t size);

// The lowest hole that ends after `grain`. `*before` receives the size of the one that ends there.
tarn_impl_hole tarn_impl_holes_around(tarn_impl_holes *holes, uint32_t grain, uint32_t *before);

// The size of the largest hole.
uint32_t tarn_impl_holes_largest(const tarn_impl_holes *holes);

// The size of all the holes together. Sets `damaged` if they touch each other or reach `grains`, or
// a tree is out of order.
size_t tarn_impl_holes_verify(tarn_impl_holes *holes);

TARN_IMPL_END_C

#endif  // TARN_FACTORY_INTERNAL_HOLES_H_
