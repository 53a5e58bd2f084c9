// Internal. How slabs join a size class, and leave it when they are empty. Nothing here reports an
// error.
#ifndef TARN_POOLS_INTERNAL_HEAP_SLABS_H_
#define TARN_POOLS_INTERNAL_HEAP_SLABS_H_

#include "tarn/pools/internal/heap/state.h"

// Adds a slab to a class that has no free slot. With `persist`, it tries ever smaller ones while it
// is refused.
tarn_status tarn_impl_class_grow(tarn_impl_class *owner, bool persist);

// How the engine reaches a class's slabs.
const tarn_impl_supply *tarn_impl_class_supply(void);

// Is no slot live or on the stack?
static inline bool tarn_impl_slab_is_empty(const tarn_impl_slab *slab) {
  return slab->free.count == slab->free.opened;
}

// Makes a slab a spare, whatever is live in it. None of its slots is on the stack.
void tarn_impl_class_retire(tarn_impl_heap_slab *slab);

// Frees a live slot past the stack, and retires its slab if that is then empty.
static inline void tarn_impl_class_shelve(tarn_impl_heap_slab *slab, size_t index) {
  const tarn_impl_place place = {&slab->entry.slab, index};
  (void)tarn_impl_front_overflow(&slab->owner->slots, place, tarn_impl_heap_marks(slab) + index);
  if (TARN_IMPL_UNLIKELY(tarn_impl_slab_is_empty(place.slab))) tarn_impl_class_retire(slab);
}

// Moves the pieces on the stack to their bitmaps, and retires the slabs that are then empty.
void tarn_impl_class_flush(tarn_impl_class *owner);

// The bytes of the block in which the stack lies, or 0; and a return to the first, empty, stack.
size_t tarn_impl_class_stack_bytes(const tarn_impl_class *owner);
void tarn_impl_class_free_stack(tarn_impl_class *owner);

// In a watched heap: do free slots take less than the budget for delaying reuse?
bool tarn_impl_heap_may_delay(const tarn_impl_heap *heap);

#endif  // TARN_POOLS_INTERNAL_HEAP_SLABS_H_
