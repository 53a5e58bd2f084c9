// Internal. A heap's size classes: finding or making one that has a free slot, and giving back what
// they do not need. Nothing here reports an error.
#ifndef TARN_POOLS_INTERNAL_HEAP_CLASSES_H_
#define TARN_POOLS_INTERNAL_HEAP_CLASSES_H_

#include "tarn/pools/internal/heap/state.h"

// A class with a free slot for `size` bytes, at least 1, aligned to `align`, a power of two.
tarn_status tarn_impl_classes_provide(tarn_impl_heap *heap, size_t size, size_t align,
                                      tarn_impl_class **provided);

// Gives back every slab with no live piece, and every class with no slab. Returns the bytes.
size_t tarn_impl_classes_reclaim(tarn_impl_heap *heap);

// Has sparse slabs reused last, and their puts pass the stack by. The stacks are empty.
void tarn_impl_classes_drain(tarn_impl_heap *heap);

// Retires every slab, whatever is live in it.
void tarn_impl_classes_clear(tarn_impl_heap *heap);

#endif  // TARN_POOLS_INTERNAL_HEAP_CLASSES_H_
