// Internal. A set of indices that finds its lowest member in a few steps: one bit for each index,
// under summary levels with one bit for each word that is not zero. Every index and range that is
// passed in must lie below `opened`.
#ifndef TARN_POOLS_INTERNAL_ENGINE_BITMAP_H_
#define TARN_POOLS_INTERNAL_ENGINE_BITMAP_H_

#include "tarn/internal/assertion.h"
#include "tarn/internal/sizes.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_bitmap {
  size_t *words;  // The leaves, then each summary level.
  size_t opened;  // Bits from here on have never been written, and belong to no one.
  size_t count;   // The number of set bits.
  size_t low;     // Every leaf below this one is zero. Being known, it is left out of the summary.
  size_t size;    // The most that can be opened.
} tarn_impl_bitmap;

// An upper bound on the words of all levels.
#define TARN_IMPL_LEAVES(bits) (((bits) + TARN_IMPL_WORD_BITS - 1) / TARN_IMPL_WORD_BITS)
#define TARN_IMPL_BITMAP_WORDS(bits)                      \
  (TARN_IMPL_LEAVES(bits) + TARN_IMPL_LEAVES(bits) / 16 + \
   TARN_IMPL_SIZE((bits) > TARN_IMPL_WORD_BITS) * 2)

// An empty set on TARN_IMPL_BITMAP_WORDS(size) words, none of which is touched.
static inline tarn_impl_bitmap tarn_impl_bitmap_on(size_t *words, size_t size) {
  const tarn_impl_bitmap empty = {words, 0, 0, 0, size};
  return empty;
}

// Opens the next `count` bits, clear.
void tarn_impl_bitmap_open(tarn_impl_bitmap *map, size_t count);

// Tell the summary levels that a leaf other than `low` is no longer zero, before `count` rises; or
// has become zero.
void tarn_impl_bitmap_leaf_filled(tarn_impl_bitmap *map, size_t leaf);
void tarn_impl_bitmap_leaf_emptied(tarn_impl_bitmap *map, size_t leaf);

// The lowest leaf in the summary levels, which are not empty.
size_t tarn_impl_bitmap_find_leaf(const tarn_impl_bitmap *map);

// Sets a range of clear bits, a word at a time.
void tarn_impl_bitmap_set_range(tarn_impl_bitmap *map, size_t first, size_t count);

// How many bits in a row, from `first` upwards, equal `value`; at most `most`. Here `first` and
// `most` may reach past `opened`, where the count stops.
size_t tarn_impl_bitmap_span(const tarn_impl_bitmap *map, size_t first, size_t most, bool value);

// The same, downwards from just below `end`.
size_t tarn_impl_bitmap_span_below(const tarn_impl_bitmap *map, size_t end, size_t most,
                                   bool value);

// Do the summary levels, the count and the hint agree with the leaves? They know nothing of the
// `unknown_count` bits in `unknown`, which must be set.
bool tarn_impl_bitmap_is_valid_but_for(const tarn_impl_bitmap *map, const uint32_t *unknown,
                                       size_t unknown_count);

static inline bool tarn_impl_bitmap_is_valid(const tarn_impl_bitmap *map) {
  return tarn_impl_bitmap_is_valid_but_for(map, NULL, 0);
}

static inline size_t tarn_impl_bitmap_mask(size_t index) {
  return TARN_IMPL_SIZE(1) << (index % TARN_IMPL_WORD_BITS);
}

static inline bool tarn_impl_bitmap_test(const tarn_impl_bitmap *map, size_t index) {
  return ((map->words[index / TARN_IMPL_WORD_BITS] >> (index % TARN_IMPL_WORD_BITS)) & 1) != 0;
}

// Sets `count` clear bits of one leaf.
static inline void tarn_impl_bitmap_add(tarn_impl_bitmap *map, size_t leaf, size_t bits,
                                        size_t count) {
  const size_t old = map->words[leaf];
  TARN_IMPL_ASSERT(leaf * TARN_IMPL_WORD_BITS < map->opened && bits != 0 && (old & bits) == 0);
  map->words[leaf] = old | bits;
  if (TARN_IMPL_UNLIKELY(old == 0) && leaf != map->low) tarn_impl_bitmap_leaf_filled(map, leaf);
  map->count += count;
}

// Sets a clear bit.
static inline void tarn_impl_bitmap_set(tarn_impl_bitmap *map, size_t index) {
  tarn_impl_bitmap_add(map, index / TARN_IMPL_WORD_BITS, tarn_impl_bitmap_mask(index), 1);
}

// Clears the `count` set bits of one leaf that are not in `kept`.
static inline void tarn_impl_bitmap_keep(tarn_impl_bitmap *map, size_t leaf, size_t kept,
                                         size_t count) {
  TARN_IMPL_ASSERT((kept & ~map->words[leaf]) == 0 && count <= map->count);
  map->words[leaf] = kept;
  map->count -= count;
  if (kept == 0 && leaf != map->low) tarn_impl_bitmap_leaf_emptied(map, leaf);
}

// Clears a set bit.
static inline void tarn_impl_bitmap_clear(tarn_impl_bitmap *map, size_t index) {
  const size_t leaf = index / TARN_IMPL_WORD_BITS;
  tarn_impl_bitmap_keep(map, leaf, map->words[leaf] & ~tarn_impl_bitmap_mask(index), 1);
}

// The lowest set bit. The set is not empty.
static inline size_t tarn_impl_bitmap_lowest(const tarn_impl_bitmap *map) {
  TARN_IMPL_ASSERT(map->count != 0);
  const size_t leaf = map->words[map->low] != 0 ? map->low : tarn_impl_bitmap_find_leaf(map);
  return leaf * TARN_IMPL_WORD_BITS + tarn_impl_lowest_bit(map->words[leaf]);
}

// The same, and remembers its leaf so that the next search is short.
static inline size_t tarn_impl_bitmap_seek_lowest(tarn_impl_bitmap *map) {
  const size_t index = tarn_impl_bitmap_lowest(map);
  const size_t leaf = index / TARN_IMPL_WORD_BITS;
  if (leaf != map->low) {
    tarn_impl_bitmap_leaf_emptied(map, leaf);
    map->low = leaf;
  }
  return index;
}

// Clears the lowest set bit, or else opens one more, and returns its index.
static inline size_t tarn_impl_bitmap_take(tarn_impl_bitmap *map) {
  if (map->count == 0) {
    tarn_impl_bitmap_open(map, 1);
    return map->opened - 1;
  }
  const size_t index = tarn_impl_bitmap_seek_lowest(map);
  tarn_impl_bitmap_keep(map, map->low, map->words[map->low] & (map->words[map->low] - 1), 1);
  return index;
}

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_BITMAP_H_
