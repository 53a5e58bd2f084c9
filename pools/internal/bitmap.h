// Internal. Operations on a tarn_impl_bitmap. Every index and range must lie below `opened`.
#ifndef TARN_POOLS_INTERNAL_BITMAP_H_
#define TARN_POOLS_INTERNAL_BITMAP_H_

#include "tarn/factory/internal/sizes.h"
#include "tarn/pools/internal/state.h"

// An empty set on TARN_IMPL_BITMAP_WORDS(size) words, none of which is touched.
static inline tarn_impl_bitmap tarn_impl_bitmap_on(size_t *words, size_t size) {
  return (tarn_impl_bitmap){.words = words, .size = size};
}

// Opens the next `count` bits, clear.
void tarn_impl_bitmap_open(tarn_impl_bitmap *map, size_t count);

// Tell the summary levels that a leaf is no longer zero, before `count` rises; or has become zero.
void tarn_impl_bitmap_leaf_filled(tarn_impl_bitmap *map, size_t leaf);
void tarn_impl_bitmap_leaf_emptied(tarn_impl_bitmap *map, size_t leaf);

// The lowest leaf in the summary levels, which are not empty.
size_t tarn_impl_bitmap_find_leaf(const tarn_impl_bitmap *map);

// Set a range of clear bits, and clear a range of set bits, a word at a time.
void tarn_impl_bitmap_set_range(tarn_impl_bitmap *map, size_t first, size_t count);
void tarn_impl_bitmap_clear_range(tarn_impl_bitmap *map, size_t first, size_t count);

// How many bits in a row, from `first` upwards, equal `value`; at most `most`. Here `first` and
// `most` may reach past `opened`, where the count stops.
size_t tarn_impl_bitmap_span(const tarn_impl_bitmap *map, size_t first, size_t most, bool value);

// The same, downwards from just below `end`.
size_t tarn_impl_bitmap_span_below(const tarn_impl_bitmap *map, size_t end, size_t most,
                                   bool value);

// Do the summary levels, the count and the hint agree with the leaves?
bool tarn_impl_bitmap_is_sound(const tarn_impl_bitmap *map);

static inline size_t tarn_impl_bitmap_mask(size_t index) {
  return (size_t)1 << (index % TARN_IMPL_WORD_BITS);
}

static inline bool tarn_impl_bitmap_test(const tarn_impl_bitmap *map, size_t index) {
  return ((map->words[index / TARN_IMPL_WORD_BITS] >> (index % TARN_IMPL_WORD_BITS)) & 1) != 0;
}

// Sets a clear bit.
static inline void tarn_impl_bitmap_set(tarn_impl_bitmap *map, size_t index) {
  const size_t leaf = index / TARN_IMPL_WORD_BITS;
  const size_t old = map->words[leaf];
  map->words[leaf] = old | tarn_impl_bitmap_mask(index);
  if (TARN_IMPL_UNLIKELY(old == 0)) tarn_impl_bitmap_leaf_filled(map, leaf);
  map->count++;
}

// Clears a set bit.
static inline void tarn_impl_bitmap_clear(tarn_impl_bitmap *map, size_t index) {
  const size_t leaf = index / TARN_IMPL_WORD_BITS;
  const size_t word = map->words[leaf] & ~tarn_impl_bitmap_mask(index);
  map->words[leaf] = word;
  map->count--;
  if (TARN_IMPL_UNLIKELY(word == 0)) tarn_impl_bitmap_leaf_emptied(map, leaf);
}

// The lowest set bit. The set is not empty.
static inline size_t tarn_impl_bitmap_lowest(const tarn_impl_bitmap *map) {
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

#endif  // TARN_POOLS_INTERNAL_BITMAP_H_
