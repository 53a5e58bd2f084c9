#include "tarn/pools/internal/engine/bitmap.h"

#define BITS TARN_IMPL_WORD_BITS

// Enough for any size: each level has at most a sixteenth of the words of the one below.
enum { BITMAP_MAX_LEVELS = BITS / 4 };

static size_t words_for(size_t bits) {
  return TARN_IMPL_LEAVES(bits);
}

// `count` bits, from 1 to a whole word, starting at bit `offset`.
static size_t range_mask(size_t offset, size_t count) {
  return (SIZE_MAX >> (BITS - count)) << offset;
}

void tarn_impl_bitmap_open(tarn_impl_bitmap *map, size_t count) {
  TARN_IMPL_ASSERT(count <= map->size - map->opened);
  size_t before = map->opened;
  size_t after = before + count;
  map->opened = after;
  size_t *level = map->words;
  for (size_t width = words_for(map->size);; width = words_for(width)) {
    before = words_for(before);
    after = words_for(after);
    if (before == after) return;
    for (size_t word = before; word < after; word++) level[word] = 0;
    if (width == 1) return;
    level += width;
  }
}

void tarn_impl_bitmap_leaf_filled(tarn_impl_bitmap *map, size_t leaf) {
  size_t index = leaf;
  if (leaf < map->low || map->count == 0) {
    index = map->low;
    map->low = leaf;
    if (map->words[index] == 0) return;
  }
  size_t *level = map->words;
  for (size_t width = words_for(map->size); width > 1; width = words_for(width)) {
    level += width;
    const size_t old = level[index / BITS];
    level[index / BITS] = old | tarn_impl_bitmap_mask(index);
    if (old != 0) return;
    index /= BITS;
  }
}

void tarn_impl_bitmap_leaf_emptied(tarn_impl_bitmap *map, size_t leaf) {
  size_t *level = map->words;
  size_t index = leaf;
  for (size_t width = words_for(map->size); width > 1; width = words_for(width)) {
    level += width;
    level[index / BITS] &= ~tarn_impl_bitmap_mask(index);
    if (level[index / BITS] != 0) return;
    index /= BITS;
  }
}

size_t tarn_impl_bitmap_find_leaf(const tarn_impl_bitmap *map) {
  const size_t *levels[BITMAP_MAX_LEVELS];
  const size_t *level = map->words;
  size_t depth = 0;
  for (size_t width = words_for(map->size); width > 1; width = words_for(width)) {
    level += width;
    levels[depth++] = level;
  }
  size_t index = 0;
  while (depth-- > 0) index = index * BITS + tarn_impl_lowest_bit(levels[depth][index]);
  return index;
}

void tarn_impl_bitmap_set_range(tarn_impl_bitmap *map, size_t first, size_t count) {
  for (size_t leaf = first / BITS, offset = first % BITS; count != 0; leaf++, offset = 0) {
    const size_t step = tarn_impl_min(count, BITS - offset);
    tarn_impl_bitmap_add(map, leaf, range_mask(offset, step), step);
    count -= step;
  }
}

size_t tarn_impl_bitmap_span(const tarn_impl_bitmap *map, size_t first, size_t most, bool value) {
  if (first >= map->opened) return 0;
  const size_t end = first + tarn_impl_min(most, map->opened - first);
  const size_t flip = value ? SIZE_MAX : 0;
  size_t index = first;
  while (index < end) {
    const size_t different = (map->words[index / BITS] ^ flip) >> (index % BITS);
    if (different != 0) {
      index += tarn_impl_lowest_bit(different);
      break;
    }
    index += BITS - index % BITS;
  }
  return tarn_impl_min(index, end) - first;
}

size_t tarn_impl_bitmap_span_below(const tarn_impl_bitmap *map, size_t end, size_t most,
                                   bool value) {
  const size_t flip = value ? SIZE_MAX : 0;
  const size_t first = end - tarn_impl_min(most, end);
  size_t index = end;
  while (index > first) {
    const size_t leaf = (index - 1) / BITS;
    const size_t different = (map->words[leaf] ^ flip) & range_mask(0, index - leaf * BITS);
    index = leaf * BITS;
    if (different != 0) {
      index += tarn_impl_highest_bit(different) + 1;
      break;
    }
  }
  return end - tarn_impl_max(index, first);
}

// Are the bits of `level` from `bits` on, in its last word, clear?
static bool tail_is_clear(const size_t *level, size_t bits) {
  return bits % BITS == 0 || level[bits / BITS] >> (bits % BITS) == 0;
}

static size_t known_bits(const tarn_impl_bitmap *map, size_t leaf, const uint32_t *unknown,
                         size_t unknown_count) {
  size_t word = map->words[leaf];
  for (size_t i = 0; word != 0 && i < unknown_count; i++) {
    if (unknown[i] / BITS == leaf) word &= ~tarn_impl_bitmap_mask(unknown[i]);
  }
  return word;
}

bool tarn_impl_bitmap_is_valid_but_for(const tarn_impl_bitmap *map, const uint32_t *unknown,
                                       size_t unknown_count) {
  if (map->opened > map->size || !tail_is_clear(map->words, map->opened)) return false;
  size_t used = words_for(map->opened);
  if (map->low != 0 && map->low >= used) return false;
  size_t count = 0;
  size_t all = 0;
  for (size_t leaf = 0; leaf < used; leaf++) {
    const size_t word = known_bits(map, leaf, unknown, unknown_count);
    if (leaf < map->low && word != 0) return false;
    count += tarn_impl_count_bits(word);
    all += tarn_impl_count_bits(map->words[leaf]);
  }
  if (all != count + unknown_count) return false;
  const size_t *level = map->words;
  for (size_t width = words_for(map->size); width > 1; width = words_for(width)) {
    const size_t *summary = level + width;
    for (size_t i = 0; i < used; i++) {
      const bool listed = level != map->words
                              ? level[i] != 0
                              : i != map->low && known_bits(map, i, unknown, unknown_count) != 0;
      if (listed != ((summary[i / BITS] & tarn_impl_bitmap_mask(i)) != 0)) return false;
    }
    if (!tail_is_clear(summary, used)) return false;
    level = summary;
    used = words_for(used);
  }
  return count == map->count;
}

#undef BITS
