#include "tarn/pools/internal/handles/table.h"

#include <string.h>

#include "tarn/factory/internal/source.h"

// An entry beyond this generation is never dropped, so a new one has at least half of them to come.
#define LAST_DROPPED_GENERATION (TARN_IMPL_LAST_GENERATION / 2)

static uint32_t generation_of_entry(const tarn_impl_handle_table *table, size_t index) {
  return tarn_impl_handle_generation(table->entries[index].handle);
}

bool tarn_impl_handle_is_stale(const tarn_impl_handle_table *table, uint64_t handle) {
  const uint32_t index = tarn_impl_handle_index(handle);
  const uint32_t generation = tarn_impl_handle_generation(handle);
  const uint32_t latest = index < table->free.opened   ? generation_of_entry(table, index)
                          : index < table->dropped_end ? table->dropped_generation
                                                       : 0;
  return generation != 0 && generation <= latest;
}

void *tarn_impl_handle_last_object(const tarn_impl_handle_table *table, uint64_t handle) {
  const uint32_t index = tarn_impl_handle_index(handle);
  return index < table->free.opened &&
                 table->entries[index].handle == (handle ^ TARN_IMPL_INDEX_BITS)
             ? table->entries[index].object
             : NULL;
}

size_t tarn_impl_handle_table_bytes(size_t size) {
  const size_t most =
      tarn_impl_min(UINT32_MAX, TARN_IMPL_SIZE_LIMIT / (sizeof(tarn_impl_handle_entry) + 1));
  if (size > most) return SIZE_MAX;
  return size * sizeof(tarn_impl_handle_entry) + TARN_IMPL_BITMAP_WORDS(size) * sizeof(size_t);
}

// The policy may look handles up, so the table no longer leads here.
static void free_entries(const tarn_impl_handle_table *old, tarn_impl_source *source) {
  if (old->entries == NULL) return;
  tarn_impl_source_free(source, old->entries, tarn_impl_handle_table_bytes(old->free.size));
}

void tarn_impl_handle_table_move(tarn_impl_handle_table *table, tarn_impl_source *source,
                                 void *block, size_t size) {
  const tarn_impl_handle_table old = *table;
  TARN_IMPL_ASSERT(size >= old.free.opened && (block == NULL) == (size == 0));
  table->entries = block;
  table->free =
      tarn_impl_bitmap_on(block != NULL ? (size_t *)(void *)(table->entries + size) : NULL, size);
  if (block != NULL && old.free.opened != 0) {
    memcpy(block, old.entries, old.free.opened * sizeof *old.entries);
    tarn_impl_bitmap_open(&table->free, old.free.opened);
    for (size_t leaf = 0; table->free.count != old.free.count; leaf++) {
      const size_t bits = old.free.words[leaf];
      if (bits != 0) tarn_impl_bitmap_add(&table->free, leaf, bits, tarn_impl_count_bits(bits));
    }
  }
  free_entries(&old, source);
}

size_t tarn_impl_handle_table_shortest(const tarn_impl_handle_table *table) {
  size_t end = table->free.opened;
  while (end != 0 && tarn_impl_bitmap_test(&table->free, end - 1) &&
         generation_of_entry(table, end - 1) <= LAST_DROPPED_GENERATION) {
    end--;
  }
  return end;
}

void tarn_impl_handle_table_shorten(tarn_impl_handle_table *table) {
  tarn_impl_bitmap *map = &table->free;
  const size_t end = tarn_impl_handle_table_shortest(table);
  if (end == map->opened) return;
  for (size_t index = end; index < map->opened; index++) {
    const uint32_t generation = generation_of_entry(table, index);
    if (generation > table->dropped_generation) table->dropped_generation = generation;
    tarn_impl_bitmap_clear(map, index);
  }
  if (map->opened > table->dropped_end) table->dropped_end = (uint32_t)map->opened;
  map->opened = end;
  if (map->count == 0) map->low = 0;
}

void tarn_impl_handle_table_clear(tarn_impl_handle_table *table, tarn_impl_source *source) {
  const tarn_impl_handle_table old = *table;
  tarn_impl_zero(table, sizeof *table);
  free_entries(&old, source);
}

bool tarn_impl_handle_table_is_valid(const tarn_impl_handle_table *table) {
  const tarn_impl_bitmap *map = &table->free;
  if (table->dropped_generation > LAST_DROPPED_GENERATION) return false;
  if (table->entries == NULL) return (map->size | map->opened | map->count | table->retired) == 0;
  if ((const void *)map->words != table->entries + map->size || !tarn_impl_bitmap_is_valid(map)) {
    return false;
  }
  size_t retired = 0;
  for (size_t index = 0; index < map->opened; index++) {
    const uint32_t held = tarn_impl_handle_index(table->entries[index].handle);
    const uint32_t generation = generation_of_entry(table, index);
    const bool is_live = held == index;
    const bool is_retired = !is_live && generation == TARN_IMPL_LAST_GENERATION;
    if (generation == 0 || (!is_live && held != (uint32_t)~index) ||
        tarn_impl_bitmap_test(map, index) == (is_live || is_retired)) {
      return false;
    }
    retired += is_retired;
  }
  return retired == table->retired;
}
