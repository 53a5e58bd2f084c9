// Internal. What a pool has whose objects are built once, and keep their contents while free.
#ifndef TARN_POOLS_INTERNAL_ENGINE_PARTS_H_
#define TARN_POOLS_INTERNAL_ENGINE_PARTS_H_

#include "tarn/pools/internal/engine/set.h"

typedef struct tarn_impl_part {
  size_t offset, size;
} tarn_impl_part;

typedef struct tarn_impl_parts {
  const tarn_impl_part *layout;
  size_t count;
  // Builds objects in up to `count` slots after the slab's last, and returns how many. Optional.
  size_t (*build)(tarn_impl_set *set, const tarn_impl_slab *slab, size_t count);
  // Finalises every object of a chain of slabs. Optional.
  void (*finalise)(const tarn_impl_header *chain);
} tarn_impl_parts;

// NULL unless the objects keep their contents.
static inline const tarn_impl_parts *tarn_impl_slots_parts(const tarn_impl_slots *slots) {
  return slots->form == TARN_IMPL_SET ? tarn_impl_set_of(slots)->store->parts : NULL;
}

#endif  // TARN_POOLS_INTERNAL_ENGINE_PARTS_H_
