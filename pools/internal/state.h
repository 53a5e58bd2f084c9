// Internal. The slot engine's data, which the public structs embed. docs/design.md explains it.
#ifndef TARN_POOLS_INTERNAL_STATE_H_
#define TARN_POOLS_INTERNAL_STATE_H_

#include "tarn/factory/policy.h"

// A set of indices that finds its lowest member in a few steps: one bit for each index, under
// summary levels with one bit for each word that is not zero.
typedef struct tarn_impl_bitmap {
  size_t *words;  // The leaves, then each summary level.
  size_t opened;  // Bits from here on have never been written, and belong to no one.
  size_t count;   // The number of set bits.
  size_t low;     // Every leaf below this one is zero. Being known, it is left out of the summary.
  size_t size;    // The most that can be opened.
} tarn_impl_bitmap;

// An upper bound on the words of all levels.
#define TARN_IMPL_LEAVES(bits) (((bits) + TARN_IMPL_WORD_BITS - 1) / TARN_IMPL_WORD_BITS)
#define TARN_IMPL_BITMAP_WORDS(bits) (TARN_IMPL_LEAVES(bits) + TARN_IMPL_LEAVES(bits) / 16 + 2)

// The alignment that suits any type of `size` bytes, up to a cache line, unless `align` is given.
#define TARN_IMPL_LOWEST_POWER(value) ((value) & (~(value) + 1))
#define TARN_IMPL_SLOT_ALIGN(size, align) \
  ((align) != 0 ? TARN_IMPL_SIZE(align) : TARN_IMPL_LOWEST_POWER(TARN_IMPL_SIZE(size) | 64U))

// The bytes, at any address, that hold a bitmap and `room` slots.
#define TARN_IMPL_SLAB_BYTES(stride, align, room) \
  ((TARN_IMPL_BITMAP_WORDS(room) + 1) * sizeof(size_t) + (align) + (stride) * (room))

typedef struct tarn_impl_slab {
  char *base;                   // Slot 0.
  tarn_impl_bitmap free;        // Its size is the number of slots that fit.
  size_t count;                 // Slots that count as capacity. The rest await the next growth.
  struct tarn_impl_slab *next;  // All slabs, oldest first.
  struct tarn_impl_slab *next_partial;  // Slabs that may have a set bit.
  bool listed;                          // Is it on that second list?
  unsigned char *tags;                  // One byte for each slot, if the pool asked for them.
  size_t block_size;
} tarn_impl_slab;

// The free slots that the inline path works on. Their bits are clear, like those of live slots.
// There is a run, a spare or neither, never both; what is absent is NULL.
typedef struct tarn_impl_run {
  // Neighbouring slots of one slab: those in [first, end) are free, and those in [floor, first) and
  // [end, ceiling) are live.
  char *first, *end, *floor, *ceiling;
  char *spare;  // One slot that was put on its own.
} tarn_impl_run;

typedef struct tarn_impl_cell {
  uintptr_t last_below;  // The address before the slab's slots; the highest in an empty cell.
  tarn_impl_slab *slab;
} tarn_impl_cell;

// A hash table from address to slab. A pool with one slab has none.
typedef struct tarn_impl_directory {
  tarn_impl_cell *cells;
  size_t granule_bits;  // A slab has a cell for each granule of address space that it touches.
  size_t bucket_bits;   // A bucket is two cells, in address order.
  size_t used;
} tarn_impl_directory;

typedef struct tarn_impl_part {
  size_t offset, size;
} tarn_impl_part;

// How many of the latest puts a watched pool avoids handing out again.
enum { TARN_IMPL_QUARANTINE = 8 };

typedef struct tarn_impl_slots {
  tarn_impl_run run;
  size_t stride;  // An odd number times 2^shift. `inverse` is that odd number's modular inverse.
  size_t inverse, shift;
  tarn_impl_slab *run_slab;
  const char *latest;  // The latest slot to be put or claimed straight in its bitmap.
  tarn_impl_directory directory;
  tarn_impl_slab *oldest, *newest;
  tarn_impl_slab *partial;
  tarn_impl_slab *fresh;  // No older slab has a slot that was never opened.
  size_t taken;           // Slots that are live, in the run, or the spare.
  size_t capacity;
  size_t size, align;
  size_t gap;  // The guard before slot 0. The guards after each slot are part of `stride`.
  size_t min, grow, max;
  bool tagged;
  // Adds at least `count` slots. NULL in a fixed pool, which then links no growth code.
  tarn_status (*expand)(struct tarn_impl_slots *slots, size_t count);
  // Set when objects keep their contents while free.
  const tarn_impl_part *parts;
  size_t part_count;
  bool (*build)(struct tarn_impl_slots *slots, char *object);
  void (*unbuild)(struct tarn_impl_slots *slots, char *object);
  const void *quarantine[TARN_IMPL_QUARANTINE];  // Oldest first.
  tarn_impl_source source;
} tarn_impl_slots;

#endif  // TARN_POOLS_INTERNAL_STATE_H_
