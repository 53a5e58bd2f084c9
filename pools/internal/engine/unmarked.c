#include "tarn/pools/internal/engine/unmarked.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/lookup.h"

void *tarn_impl_unmarked_get(tarn_impl_single *pool) {
  tarn_impl_slots *slots = &pool->slots;
  if (slots->taken == slots->capacity) {
    tarn_impl_source_fail(&pool->source,
                          pool->source.record.impl_open ? TARN_FULL : TARN_BAD_CONFIG, NULL,
                          slots->shape.size);
    return NULL;
  }
  slots->taken++;
  return tarn_impl_slab_slot(&pool->slab, &slots->shape, tarn_impl_bitmap_take(&pool->slab.free));
}

tarn_status tarn_impl_unmarked_put(tarn_impl_single *pool, void *object) {
  if (object == NULL) return TARN_OK;
  tarn_impl_slots *slots = &pool->slots;
  tarn_impl_slab *slab = &pool->slab;
  const size_t index = tarn_impl_slab_index(slab, &slots->shape.divisor, object);
  if (index >= slab->free.opened || tarn_impl_bitmap_test(&slab->free, index)) {
    return tarn_impl_source_refuse(&pool->source, slots->shape.size,
                                   tarn_impl_slab_diagnose(slab, slots->shape.stride, object));
  }
  slots->taken--;
  tarn_impl_bitmap_set(&slab->free, index);
  return TARN_OK;
}
