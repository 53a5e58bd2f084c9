// Internal. A set's stack grows and shrinks with the set. It is a block of its own, but for that of
// a growing pool's first slab, which lies in that slab's block. A set works with any depth, 0
// included, so no refusal here is a failure.
#ifndef TARN_POOLS_INTERNAL_ENGINE_STACK_H_
#define TARN_POOLS_INTERNAL_ENGINE_STACK_H_

#include "tarn/pools/internal/engine/set.h"

// The bytes that a set's first slab, of `room` slots, needs at its end for the stack; and the start
// of the stack on those.
size_t tarn_impl_stack_first_bytes(const tarn_impl_set *set, size_t room);
void tarn_impl_stack_start(tarn_impl_header *first);

// A slab is leaving its set. If the stack lies in it, the stack is empty, and goes too.
void tarn_impl_stack_evict(const tarn_impl_header *header);

// Deepens the stack if the set has outgrown it.
void tarn_impl_stack_grow(tarn_impl_set *set);

// Makes the stack, which is empty, shallower if the set has shrunk.
void tarn_impl_stack_shrink(tarn_impl_set *set);

// The bytes that this would give back if the set's capacity were `kept`.
size_t tarn_impl_stack_saving(const tarn_impl_set *set, size_t kept);

// Frees the stack of a set that has no slab left, or is about to lose them all.
void tarn_impl_stack_free(tarn_impl_set *set);

// The bytes of its own block.
static inline size_t tarn_impl_stack_bytes(const tarn_impl_set *set) {
  return set->slots.full != 0 && set->front.stack_block != NULL
             ? tarn_impl_stack_depth(&set->slots) * sizeof(void *)
             : 0;
}

#endif  // TARN_POOLS_INTERNAL_ENGINE_STACK_H_
