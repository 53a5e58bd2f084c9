// Fitting a hardened fixed pool to its memory.
#include "tarn/factory/internal/source.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/pools/internal/engine/guards.h"

// The widest gap with which the slots, and `beside` bytes for each, fit in the storage; or 0.
static size_t widest_gap(tarn_impl_shape shape, const tarn_impl_storage *storage, size_t beside) {
  const size_t align = tarn_impl_shape_align(&shape);
  size_t gap = storage->ledger == NULL ? TARN_IMPL_GAP : 0;
  for (; gap != 0; gap /= 2) {
    (void)tarn_impl_shape_set(&shape, shape.size, align, gap);
    if (tarn_impl_shape_bytes_for(&shape, storage->capacity, beside) <= storage->bytes) break;
  }
  return gap;
}

tarn_status tarn_impl_guards_start_single(tarn_impl_single *pool, const tarn_impl_storage *storage,
                                          void **block) {
  tarn_impl_shape *shape = &pool->slots.shape;
  const size_t capacity = storage->capacity;
  const size_t each = sizeof(tarn_impl_slot_record);
  char *memory = storage->memory;
  const bool records_fit = memory == NULL || widest_gap(*shape, storage, each) >= TARN_IMPL_GAP / 2;
  const size_t gap =
      memory == NULL ? TARN_IMPL_GAP : widest_gap(*shape, storage, records_fit ? each : 0);
  (void)tarn_impl_shape_set(shape, shape->size, tarn_impl_shape_align(shape), gap);
  void *records = NULL;
  if (memory == NULL) {
    const tarn_status status = tarn_impl_source_alloc(
        &pool->source, tarn_impl_shape_bytes_for(shape, capacity, each), block);
    if (status != TARN_OK) return status;
    memory = *block;
  }
  if (records_fit) {
    records = memory += tarn_impl_padding(memory, sizeof(size_t));
    memory += capacity * each;
  } else if (pool->source.record.impl_on_malloc &&
             tarn_impl_source_alloc(&pool->source, tarn_impl_product(capacity, each), block) ==
                 TARN_OK) {
    records = *block;
  }
  tarn_impl_slab_carve(&pool->slab, shape, memory, capacity, storage->ledger);
  pool->slab.marks = records;
  pool->slots.capacity = pool->slab.count = capacity;
  return TARN_OK;
}
