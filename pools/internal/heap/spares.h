// Internal. The empty blocks that a heap keeps, for any class or large piece. Under a memory
// checker they are the quarantine of its large pieces. Nothing here reports an error.
#ifndef TARN_POOLS_INTERNAL_HEAP_SPARES_H_
#define TARN_POOLS_INTERNAL_HEAP_SPARES_H_

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/heap/state.h"

static inline size_t tarn_impl_heap_held(const tarn_impl_heap *heap) {
  return heap->store.source.record.impl_bytes;
}

// The part of that which the heap needs now.
static inline size_t tarn_impl_heap_busy(const tarn_impl_heap *heap) {
  return tarn_impl_heap_held(heap) - heap->spares.bytes - heap->large_excess;
}

static inline void tarn_impl_heap_note_peak(tarn_impl_heap *heap) {
  heap->most_busy = tarn_impl_max(heap->most_busy, tarn_impl_heap_busy(heap));
}

static inline bool tarn_impl_heap_checked(const tarn_impl_heap *heap) {
  return TARN_IMPL_CHECKED(heap->store.source);
}

// On a policy that cannot reuse what is freed, such as an arena, a heap frees nothing unasked.
static inline bool tarn_impl_heap_hoards(const tarn_impl_heap *heap) {
  return heap->store.source.record.impl_frees_nothing;
}

// Settles how much may be kept of large blocks, by what the policy can spare.
void tarn_impl_spares_open(tarn_impl_heap *heap);

// Keeps a block that has left its directory, or frees it if there is too much to keep.
void tarn_impl_spares_add(tarn_impl_heap *heap, tarn_impl_header *header);

// Tells the checker that the block of a large piece is ordinary memory again.
void tarn_impl_spare_unwatch(const tarn_impl_header *header);

// A spare of about `bytes` that the set's slots would nearly fill, or NULL.
tarn_impl_header *tarn_impl_spares_take(tarn_impl_heap *heap, const tarn_impl_set *set,
                                        size_t bytes);

// One of the smallest spares of `least` to `most` bytes, or NULL.
tarn_impl_header *tarn_impl_spares_take_between(tarn_impl_heap *heap, size_t least, size_t most);

// One of the largest large spares of `least` to `most` bytes, or NULL.
tarn_impl_header *tarn_impl_spares_take_largest(tarn_impl_heap *heap, size_t least, size_t most);

// The large spare that is nearest to `bytes`, a smaller one if there is any; or NULL.
tarn_impl_header *tarn_impl_spares_take_nearest(tarn_impl_heap *heap, size_t bytes);

// How far spares may take a heap beyond the most that it has needed.
typedef enum tarn_impl_margin {
  TARN_IMPL_NARROW_MARGIN,  // By a sixteenth.
  TARN_IMPL_WIDE_MARGIN,    // Large spares by five more: large pieces need a choice of sizes.
} tarn_impl_margin;

// Would a new block of `bytes` keep the heap within that margin? And frees spares so that it does.
bool tarn_impl_spares_leave_room(const tarn_impl_heap *heap, size_t bytes, tarn_impl_margin margin);
void tarn_impl_spares_make_way(tarn_impl_heap *heap, size_t bytes, tarn_impl_margin margin);

void tarn_impl_spares_free(tarn_impl_heap *heap);

// The spare that holds this address, or NULL. O(spares).
const tarn_impl_header *tarn_impl_spares_find(const tarn_impl_heap *heap, const void *pointer);

size_t tarn_impl_spares_count(const tarn_impl_heap *heap);
bool tarn_impl_spares_are_valid(const tarn_impl_heap *heap);

#endif  // TARN_POOLS_INTERNAL_HEAP_SPARES_H_
