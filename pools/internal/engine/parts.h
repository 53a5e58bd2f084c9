// Internal. What a pool has whose objects are built once, and keep their contents while free.
#ifndef TARN_POOLS_INTERNAL_ENGINE_PARTS_H_
#define TARN_POOLS_INTERNAL_ENGINE_PARTS_H_

#include "tarn/pools/internal/engine/slots.h"

typedef struct tarn_impl_part {
  size_t offset, size;
} tarn_impl_part;

typedef struct tarn_impl_parts {
  const tarn_impl_part *layout;
  size_t count;
  bool (*build)(tarn_impl_slots *slots, char *object);     // Optional.
  void (*finalise)(tarn_impl_slots *slots, char *object);  // Optional.
} tarn_impl_parts;

#endif  // TARN_POOLS_INTERNAL_ENGINE_PARTS_H_
