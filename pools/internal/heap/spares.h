// Internal. The empty slabs that a heap keeps for any class. Nothing here reports an error.
#ifndef TARN_POOLS_INTERNAL_HEAP_SPARES_H_
#define TARN_POOLS_INTERNAL_HEAP_SPARES_H_

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/heap/state.h"

static inline size_t tarn_impl_heap_held(const tarn_impl_heap *heap) {
  return heap->store.source.record.impl_bytes;
}

// On a policy that cannot reuse what is freed, such as an arena, a heap frees nothing unasked.
static inline bool tarn_impl_heap_hoards(const tarn_impl_heap *heap) {
  return heap->store.source.record.impl_frees_nothing;
}

// Keeps a slab that has left its class, or frees it if it is too large to keep.
void tarn_impl_spares_add(tarn_impl_store *store, tarn_impl_header *header);

// A spare of about `bytes` that the set's slots would nearly fill, or NULL.
tarn_impl_header *tarn_impl_spares_take(tarn_impl_heap *heap, const tarn_impl_set *set,
                                        size_t bytes);

// Frees spares, so that with a new block of `bytes` the heap holds little more than it has ever
// needed.
void tarn_impl_spares_make_way(tarn_impl_heap *heap, size_t bytes);

// The bin for a spare of `bytes`. The last has all that are too large for the others.
static inline size_t tarn_impl_spare_bin(size_t bytes) {
  return tarn_impl_min(tarn_impl_class_index(bytes), TARN_IMPL_SPARE_BINS - 1);
}

void tarn_impl_spares_free(tarn_impl_heap *heap);

#endif  // TARN_POOLS_INTERNAL_HEAP_SPARES_H_
