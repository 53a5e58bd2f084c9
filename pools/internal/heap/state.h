// Internal. A heap's state. Each size class is a set of slabs, and one store finds the slabs of
// them all. docs/design.md explains it.
#ifndef TARN_POOLS_INTERNAL_HEAP_STATE_H_
#define TARN_POOLS_INTERNAL_HEAP_STATE_H_

#include "tarn/pools/internal/engine/front.h"
#include "tarn/pools/internal/engine/set.h"

TARN_IMPL_BEGIN_C

enum {
  // Classes rise in steps of the grain to 256 bytes, and then in eight steps to each doubling.
  TARN_IMPL_GRAIN = 16,
  TARN_IMPL_LARGEST_QUICK = 1024,
  // Only a piece that is aligned to much of its size has a class above this. See large.h.
  TARN_IMPL_LARGEST_REGULAR = 128 << 10,
  TARN_IMPL_CLASSES = 88,  // Up to that size.
  TARN_IMPL_LARGEST_SPARE = 32 << 20,
  TARN_IMPL_SPARE_BINS = 152,  // Up to that size.
};

// Chains of empty blocks that the heap keeps, by the class index of their bytes.
typedef struct tarn_impl_spares {
  tarn_impl_header *bins[TARN_IMPL_SPARE_BINS];
  size_t bytes;
  size_t large_bytes;  // Of those that held a piece above the regular classes.
  size_t most_large;   // What those may come to while no large piece is live.
} tarn_impl_spares;

typedef struct tarn_impl_heap {
  // Its sets are the classes. The irregular ones, whose size or alignment has no place in the
  // tables below, come first.
  tarn_impl_store store;
  // The class, if it exists, of each number of grains; and of each index.
  tarn_impl_set *quick[TARN_IMPL_LARGEST_QUICK / TARN_IMPL_GRAIN];
  tarn_impl_set *regular[TARN_IMPL_CLASSES];
  tarn_impl_directory large;  // The blocks of the live large pieces.
  size_t large_bytes;         // The sum of those pieces' sizes,
  size_t large_excess;        // and of what else their blocks hold.
  tarn_impl_spares spares;
  // The most bytes held since the last trim, besides the spares and that excess.
  size_t most_busy;
} tarn_impl_heap;

// The store is a heap's first member.
static inline tarn_impl_heap *tarn_impl_heap_of(tarn_impl_store *store) {
  return TARN_IMPL_CAST(tarn_impl_heap *, TARN_IMPL_CAST(void *, store));
}

// The step between classes near `size`, which is not 0, as a power of two.
static inline size_t tarn_impl_class_step_bits(size_t size) {
  return tarn_impl_highest_bit((size - 1) | 128) - 3;
}

// The size of the class that `size`, which is not 0, belongs to.
static inline size_t tarn_impl_class_size(size_t size) {
  return tarn_impl_round_up(size, TARN_IMPL_SIZE(1) << tarn_impl_class_step_bits(size));
}

static inline size_t tarn_impl_class_index(size_t size) {
  const size_t bits = tarn_impl_class_step_bits(size);
  return (bits - 4) * 8 + ((size - 1) >> bits);
}

// Guesses the slot of a live piece that may go on its stack. False for any other pointer, and for a
// wrong guess.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_heap_guess(const tarn_impl_heap *heap,
                                                                const void *piece,
                                                                tarn_impl_slot *slot) {
  if (TARN_IMPL_UNLIKELY(heap->store.guesses.cells == NULL)) return false;
  tarn_impl_header *header = *tarn_impl_guess(&heap->store.guesses, piece);
  slot->slab = &header->slab;
  slot->index = tarn_impl_slab_index(slot->slab, &header->divisor, piece);
  return TARN_IMPL_LIKELY(slot->index < header->slab.free.opened) &&
         tarn_impl_mark_may_push(header->set->slots.stack,
                                 tarn_impl_header_marks(header)[slot->index], piece);
}

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_HEAP_STATE_H_
