// Internal. How slabs join a size class, and leave it when they are empty. Nothing here reports an
// error.
#ifndef TARN_POOLS_INTERNAL_HEAP_SLABS_H_
#define TARN_POOLS_INTERNAL_HEAP_SLABS_H_

#include "tarn/pools/internal/heap/state.h"

// Adds a slab to a class. With `persist`, it tries ever smaller ones while it is refused.
tarn_status tarn_impl_class_grow(tarn_impl_set *set, bool persist);

// Empties the stack, and makes spares of the slabs that are then empty.
void tarn_impl_class_flush(tarn_impl_set *set);

// The same for each class that has much free, before the heap grows: a piece on a stack keeps its
// whole slab from other uses.
void tarn_impl_classes_flush_idle(tarn_impl_heap *heap);

const tarn_impl_supplier *tarn_impl_class_supplier(void);

#endif  // TARN_POOLS_INTERNAL_HEAP_SLABS_H_
