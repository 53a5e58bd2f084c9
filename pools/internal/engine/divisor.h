// Internal. From an address to a slot's index, with no division.
#ifndef TARN_POOLS_INTERNAL_ENGINE_DIVISOR_H_
#define TARN_POOLS_INTERNAL_ENGINE_DIVISOR_H_

#include "tarn/internal/sizes.h"

// A stride as an odd number times 2^shift. `inverse` is that odd number's modular inverse.
typedef struct tarn_impl_divisor {
  size_t inverse;
  unsigned char shift;
} tarn_impl_divisor;

// Folds to a constant if `stride` is one. Each factor is a step of Newton's iteration, and doubles
// the correct low bits, of which the first guess has five.
TARN_IMPL_ALWAYS_INLINE static inline tarn_impl_divisor tarn_impl_divisor_for(size_t stride) {
  const size_t shift = tarn_impl_lowest_bit(stride);
  const size_t odd = stride >> shift;
  tarn_impl_divisor divisor = {(3 * odd) ^ 2, TARN_IMPL_CAST(unsigned char, shift)};
  const size_t error = 1 - odd * divisor.inverse;
  const size_t squared = error * error;
  const size_t fourth = squared * squared;
  divisor.inverse *= (1 + error) * (1 + squared) * ((1 + fourth) * (1 + fourth * fourth));
  return divisor;
}

// `offset / stride` if that is exact. Otherwise a number too large to be an index: so one
// comparison rejects foreign and interior pointers alike.
static inline size_t tarn_impl_divide(size_t offset, const tarn_impl_divisor *divisor) {
  const size_t product = offset * divisor->inverse;
  const size_t shift = divisor->shift;
  return (product >> (shift % TARN_IMPL_WORD_BITS)) |
         (product << ((0 - shift) % TARN_IMPL_WORD_BITS));
}

#endif  // TARN_POOLS_INTERNAL_ENGINE_DIVISOR_H_
