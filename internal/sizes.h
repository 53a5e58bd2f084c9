// Internal. Size and address arithmetic.
#ifndef TARN_INTERNAL_SIZES_H_
#define TARN_INTERNAL_SIZES_H_

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "tarn/internal/compiler.h"

// Every size and alignment is held to this limit on entry, so a sum of four cannot wrap.
#define TARN_IMPL_SIZE_LIMIT (SIZE_MAX / 4)

static inline size_t tarn_impl_min(size_t a, size_t b) {
  return a < b ? a : b;
}

static inline size_t tarn_impl_max(size_t a, size_t b) {
  return a > b ? a : b;
}

// Factors of half a word cannot overflow, which spares the division at the cost of some code.
static inline bool tarn_impl_product_wraps(size_t a, size_t b) {
  return (TARN_IMPL_SMALL_MACHINE || (a | b) >> (TARN_IMPL_WORD_BITS / 2) != 0) && b != 0 &&
         a > SIZE_MAX / b;
}

// SIZE_MAX, which no pool accepts, if it would wrap.
static inline size_t tarn_impl_product(size_t a, size_t b) {
  return tarn_impl_product_wraps(a, b) ? SIZE_MAX : a * b;
}

static inline bool tarn_impl_is_power_of_two(size_t value) {
  return value != 0 && (value & (value - 1)) == 0;
}

// The position of the lowest set bit. `word` is not zero.
static inline size_t tarn_impl_lowest_bit(size_t word) {
  return TARN_IMPL_CAST(unsigned, TARN_IMPL_CTZ(word));
}

// The position of the highest set bit. `word` is not zero.
static inline size_t tarn_impl_highest_bit(size_t word) {
  return TARN_IMPL_CAST(unsigned, TARN_IMPL_LOG2(word));
}

// How many bits are set. Pairs are summed, then fours, then bytes.
static inline size_t tarn_impl_count_bits(size_t word) {
  word -= (word >> 1) & (SIZE_MAX / 3);
  word = (word & (SIZE_MAX / 5)) + ((word >> 2) & (SIZE_MAX / 5));
  word = (word + (word >> 4)) & (SIZE_MAX / 17);
  return (word * (SIZE_MAX / 255)) >> (TARN_IMPL_WORD_BITS - CHAR_BIT);
}

// The least power of two that is at least `value`.
static inline size_t tarn_impl_power_of_two_above(size_t value) {
  return value <= 1 ? 1 : TARN_IMPL_SIZE(2) << tarn_impl_highest_bit(value - 1);
}

static inline size_t tarn_impl_round_up(size_t size, size_t align) {
  return (size + align - 1) & ~(align - 1);
}

// The bytes from `pointer` to the next multiple of `align`.
static inline size_t tarn_impl_padding(const void *pointer, size_t align) {
  return (0 - TARN_IMPL_ADDRESS(pointer)) & (align - 1);
}

// `to - from` for any two addresses, wrapping when `to` is the lower.
static inline size_t tarn_impl_distance(const void *from, const void *to) {
  return TARN_IMPL_ADDRESS(to) - TARN_IMPL_ADDRESS(from);
}

// Clears a struct. A small machine's memset is larger than most of a fixed pool. Elsewhere a
// compiler that knew a larger size would use an instruction that takes longer to start than memset
// to finish.
static inline void tarn_impl_zero(void *start, size_t size) {
  if (TARN_IMPL_SMALL_MACHINE) {
    while (size != 0) TARN_IMPL_CAST(volatile char *, start)[--size] = 0;
  } else {
    const volatile size_t unknown = size;
    memset(start, 0, size <= TARN_IMPL_CACHE_LINE ? size : unknown);
  }
}

// The top `bits` bits of a Fibonacci hash, which spreads consecutive keys evenly. `bits` is not 0.
static inline size_t tarn_impl_hash(size_t key, size_t bits) {
  return (key * TARN_IMPL_GOLDEN) >> (TARN_IMPL_WORD_BITS - bits);
}

// The same for objects' addresses. They often lie a fixed stride apart, and some strides make one
// multiplication cluster.
static inline size_t tarn_impl_hash_address(const void *object, size_t bits) {
  const size_t mixed = tarn_impl_hash(TARN_IMPL_ADDRESS(object), TARN_IMPL_WORD_BITS);
  return tarn_impl_hash(mixed ^ (mixed >> (TARN_IMPL_WORD_BITS / 2)), bits);
}

#endif  // TARN_INTERNAL_SIZES_H_
