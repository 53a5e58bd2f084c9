// Internal. The table that leads from a handle to its object. Nothing here reports an error.
//
// A handle is a generation, from 1 up, in its upper half, and an index into the table in its lower
// half. An entry is in one of three states:
//   live     it holds its handle
//   free     it holds its last handle with the index inverted, which no lookup can match, and its
//            bit is set
//   retired  the same, but that was its last generation, so its bit is clear for good
// The lowest free entry is used first. So handles depend on the calls alone, and not on addresses.
#ifndef TARN_POOLS_INTERNAL_HANDLES_TABLE_H_
#define TARN_POOLS_INTERNAL_HANDLES_TABLE_H_

#include "tarn/factory/policy.h"
#include "tarn/pools/internal/engine/bitmap.h"

TARN_IMPL_BEGIN_C

#define TARN_IMPL_INDEX_BITS UINT64_C(0xffffffff)
#define TARN_IMPL_LAST_GENERATION UINT32_MAX

typedef struct tarn_impl_handle_entry {
  uint64_t handle;
  void *object;  // In an entry that is not live, its last object, which may be gone.
} tarn_impl_handle_entry;

// Zeroed, it is empty.
typedef struct tarn_impl_handle_table {
  tarn_impl_handle_entry *entries;  // One block. The bitmap's words follow the entries.
  tarn_impl_bitmap free;            // `opened` entries are in use, and there is room for `size`.
  size_t retired;
  // Of the entries that trims have dropped: the highest generation, above which new entries start,
  // and one more than the highest index.
  uint32_t dropped_generation, dropped_end;
} tarn_impl_handle_table;

static inline uint32_t tarn_impl_handle_index(uint64_t handle) {
  return TARN_IMPL_CAST(uint32_t, handle);
}

static inline uint32_t tarn_impl_handle_generation(uint64_t handle) {
  return TARN_IMPL_CAST(uint32_t, handle >> 32);
}

// Any value may be given.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_handle_is_live(
    const tarn_impl_handle_table *table, uint64_t handle) {
  const size_t index = tarn_impl_handle_index(handle);
  return TARN_IMPL_LIKELY(index < table->free.opened) &&
         TARN_IMPL_LIKELY(table->entries[index].handle == handle);
}

// The next live handle, or 0. `impl_index` is where the next word of the bitmap starts, and
// `impl_serial` has a bit for each entry of the word before that is still to be looked at. So the
// holes cost no branch, and no step waits for the load of the step before.
TARN_IMPL_ALWAYS_INLINE static inline uint64_t tarn_impl_handle_next(
    const tarn_impl_handle_table *table, tarn_iter *iter) {
  for (;;) {
    while (TARN_IMPL_UNLIKELY(iter->impl_serial == 0)) {
      if (iter->impl_index >= table->free.opened) return 0;
      iter->impl_serial = ~table->free.words[iter->impl_index / TARN_IMPL_WORD_BITS];
      iter->impl_index += TARN_IMPL_WORD_BITS;
    }
    const uint32_t index = TARN_IMPL_CAST(
        uint32_t, iter->impl_index - TARN_IMPL_WORD_BITS + tarn_impl_lowest_bit(iter->impl_serial));
    if (TARN_IMPL_UNLIKELY(index >= table->free.opened)) return 0;
    iter->impl_serial &= iter->impl_serial - 1;
    // It may be retired, or have been put since the word was read. With a mask here, and not a
    // cast, gcc sees that a lookup of the result needs no test.
    const uint64_t handle = table->entries[index].handle;
    if (TARN_IMPL_LIKELY((handle & TARN_IMPL_INDEX_BITS) == index)) return handle;
  }
}

// How many handles can be live at once, and how many more can be added, in the room that there is.
static inline size_t tarn_impl_handle_capacity(const tarn_impl_handle_table *table) {
  return table->free.size - table->retired;
}

static inline size_t tarn_impl_handle_room(const tarn_impl_handle_table *table) {
  return table->free.size - table->free.opened + table->free.count;
}

// The last object of the entry that will be used next, or NULL if that is a new one.
static inline void *tarn_impl_handle_hint(tarn_impl_handle_table *table) {
  return table->free.count != 0 ? table->entries[tarn_impl_bitmap_seek_lowest(&table->free)].object
                                : NULL;
}

// Gives `object` a handle that has never been given. There is room.
static inline uint64_t tarn_impl_handle_add(tarn_impl_handle_table *table, void *object) {
  TARN_IMPL_ASSERT(tarn_impl_handle_room(table) != 0);
  const bool is_new = table->free.count == 0;
  const size_t index = tarn_impl_bitmap_take(&table->free);
  tarn_impl_handle_entry *entry = table->entries + index;
  const uint64_t last =
      is_new ? table->dropped_generation : tarn_impl_handle_generation(entry->handle);
  TARN_IMPL_ASSERT(last < TARN_IMPL_LAST_GENERATION);
  entry->handle = (last + 1) << 32 | index;
  entry->object = object;
  return entry->handle;
}

static inline void tarn_impl_handle_remove(tarn_impl_handle_table *table, uint64_t handle) {
  TARN_IMPL_ASSERT(tarn_impl_handle_is_live(table, handle));
  table->entries[tarn_impl_handle_index(handle)].handle = handle ^ TARN_IMPL_INDEX_BITS;
  if (TARN_IMPL_UNLIKELY(tarn_impl_handle_generation(handle) == TARN_IMPL_LAST_GENERATION)) {
    table->retired++;
  } else {
    tarn_impl_bitmap_set(&table->free, tarn_impl_handle_index(handle));
  }
}

// Could a handle that is not live have been given? False is certain.
bool tarn_impl_handle_is_stale(const tarn_impl_handle_table *table, uint64_t handle);

// The object that a stale handle had, or NULL if its entry has been used since.
void *tarn_impl_handle_last_object(const tarn_impl_handle_table *table, uint64_t handle);

// The bytes of a block for `size` entries, or SIZE_MAX if that is too many.
size_t tarn_impl_handle_table_bytes(size_t size);

// Moves the table to such a block, which may be NULL for 0 entries, and then frees the old one.
void tarn_impl_handle_table_move(tarn_impl_handle_table *table, tarn_impl_source *source,
                                 void *block, size_t size);

// How many entries are left without the free ones at the end; and drops those.
size_t tarn_impl_handle_table_shortest(const tarn_impl_handle_table *table);
void tarn_impl_handle_table_shorten(tarn_impl_handle_table *table);

// Forgets everything, and frees the block.
void tarn_impl_handle_table_clear(tarn_impl_handle_table *table, tarn_impl_source *source);

// Is each entry in one of the three states, and do the counts agree?
bool tarn_impl_handle_table_is_valid(const tarn_impl_handle_table *table);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_HANDLES_TABLE_H_
