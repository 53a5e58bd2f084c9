// Internal. A heap's size classes: finding or making one that has a free slot, and giving back what
// they do not need. Nothing here reports an error.
#ifndef TARN_POOLS_INTERNAL_HEAP_CLASSES_H_
#define TARN_POOLS_INTERNAL_HEAP_CLASSES_H_

#include "tarn/pools/internal/heap/state.h"

// Does the class of this size and alignment have a place in the heap's tables?
bool tarn_impl_class_is_regular(size_t size, size_t align);

// A class with a free slot for `size` bytes, at least 1, aligned to `align`, a power of two. Both
// are within the size limit.
tarn_status tarn_impl_classes_provide(tarn_impl_heap *heap, size_t size, size_t align,
                                      tarn_impl_set **provided);

// Frees what it can, for another try at something that was refused. False if that was nothing.
bool tarn_impl_classes_make_room(tarn_impl_heap *heap);

// Gives back every block with no live piece, and every class with no slab. Returns the bytes.
size_t tarn_impl_classes_reclaim(tarn_impl_heap *heap);

#endif  // TARN_POOLS_INTERNAL_HEAP_CLASSES_H_
