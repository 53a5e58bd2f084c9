// Internal. A heap's state. Each size class is a slot engine, and one directory finds the slabs of
// them all. docs/design.md explains it.
#ifndef TARN_POOLS_INTERNAL_HEAP_STATE_H_
#define TARN_POOLS_INTERNAL_HEAP_STATE_H_

#include "tarn/pools/internal/engine/directory.h"
#include "tarn/pools/internal/engine/front.h"

TARN_IMPL_BEGIN_C

enum {
  // Classes rise in steps of the grain to 256 bytes, and then in eight steps to each doubling.
  TARN_IMPL_GRAIN = 16,
  TARN_IMPL_LARGEST_QUICK = 1024,
  // A larger piece has a block to itself, which goes back to the policy when the piece is put.
  TARN_IMPL_LARGEST_KEPT = 128 << 10,
  TARN_IMPL_CLASSES = 88,  // Up to that size.
  // Slabs are this large only on a policy with huge pages.
  TARN_IMPL_LARGEST_SPARE = 2 << 20,
  TARN_IMPL_SPARE_BINS = 120,  // Up to that size.
  TARN_IMPL_FIRST_DEPTH = 8,
};

typedef struct tarn_impl_heap tarn_impl_heap;
typedef struct tarn_impl_class tarn_impl_class;

// The start of a slab's block. The marks follow it.
typedef struct tarn_impl_heap_slab {
  // In a slab of one slot, only the addresses up to that slot's lead here. So a large piece costs
  // the directory no more than a small one.
  tarn_impl_entry entry;
  size_t bytes;            // Of the whole block.
  tarn_impl_entry **link;  // What points here, while the entry is listed.
  tarn_impl_class *owner;
  tarn_impl_divisor divisor;  // The owner's, at hand.
} tarn_impl_heap_slab;

struct tarn_impl_class {
  tarn_impl_slots slots;  // Its source is a copy of the heap's, and is only read.
  tarn_impl_heap *heap;
  tarn_impl_class *next;
  tarn_impl_entry *listed;  // Slabs that may have a set bit, in the order in which to use them.
  tarn_impl_slab *fresh;    // The only slab that may have unopened slots, or NULL.
  size_t bytes;             // Of its slabs.
  bool irregular;           // Its size or alignment has no place in the heap's table.
  void *first_cells[TARN_IMPL_FIRST_DEPTH];  // The stack, until the class needs a deeper one.
};

struct tarn_impl_heap {
  tarn_impl_directory directory;  // Its `most_held` is the heap's limit.
  // The class, if it exists, of each number of grains; and of each index.
  tarn_impl_class *quick[TARN_IMPL_LARGEST_QUICK / TARN_IMPL_GRAIN];
  tarn_impl_class *regular[TARN_IMPL_CLASSES];
  tarn_impl_class *classes;  // All of them, the irregular ones first.
  // Empty slabs of no class, by the index of their bytes, linked by `next_listed`.
  tarn_impl_entry *spares[TARN_IMPL_SPARE_BINS];
  size_t spare_bytes;
  size_t most_busy;  // The most bytes held, spares aside, since the last trim.
  tarn_impl_source source;
};

// The step between classes near `size`, which is not 0, as a power of two.
static inline size_t tarn_impl_class_step_bits(size_t size) {
  return tarn_impl_highest_bit((size - 1) | 128) - 3;
}

static inline size_t tarn_impl_class_index(size_t size) {
  const size_t bits = tarn_impl_class_step_bits(size);
  return (bits - 4) * 8 + ((size - 1) >> bits);
}

// A slab is the first member of an entry, and that of a heap's slab.
static inline tarn_impl_heap_slab *tarn_impl_heap_slab_of(const void *slab) {
  return TARN_IMPL_POINTER(tarn_impl_heap_slab *, TARN_IMPL_ADDRESS(slab));
}

// `slab->marks` without the load.
static inline unsigned char *tarn_impl_heap_marks(tarn_impl_heap_slab *slab) {
  return TARN_IMPL_CAST(unsigned char *, TARN_IMPL_CAST(void *, slab + 1));
}

// As tarn_impl_front_check. Under a memory checker every mark is TARN_IMPL_SHELVED, so it fails.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_heap_check(const tarn_impl_heap *heap,
                                                                const void *piece,
                                                                tarn_impl_place *place) {
  const tarn_impl_directory *directory = &heap->directory;
  if (TARN_IMPL_UNLIKELY(directory->tables.guesses == NULL)) return false;
  place->slab = *tarn_impl_directory_guess_by(directory, piece, directory->tables.guess_bits);
  tarn_impl_heap_slab *slab = tarn_impl_heap_slab_of(place->slab);
  place->index = tarn_impl_slab_index(place->slab, &slab->divisor, piece);
  return TARN_IMPL_LIKELY(place->index < place->slab->free.opened) &&
         tarn_impl_front_passes(slab->owner->slots.stack, tarn_impl_heap_marks(slab)[place->index],
                                piece);
}

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_HEAP_STATE_H_
