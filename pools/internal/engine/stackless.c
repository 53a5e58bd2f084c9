#include "tarn/pools/internal/engine/stackless.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/inspect.h"

void *tarn_impl_stackless_get(tarn_impl_slots *slots) {
  const tarn_impl_supply *supply = slots->supply;
  tarn_impl_slab *slab = &slots->only;
  if (slots->taken == slots->capacity) {
    const tarn_status status = supply != NULL                   ? supply->expand(slots, 1)
                               : slots->source.record.impl_open ? TARN_FULL
                                                                : TARN_BAD_CONFIG;
    if (tarn_impl_slots_report(slots, status, NULL) != TARN_OK) return NULL;
  }
  if (supply != NULL && (slab = supply->with_shelved(slots)) == NULL) {
    slab = supply->with_unopened(slots);
  }
  slots->taken++;
  return tarn_impl_slab_slot(slab, &slots->shape, tarn_impl_bitmap_take(&slab->free));
}

tarn_status tarn_impl_stackless_put(tarn_impl_slots *slots, void *object) {
  if (object == NULL) return TARN_OK;
  const tarn_impl_supply *supply = slots->supply;
  tarn_impl_slab *slab = supply != NULL ? supply->find(slots, object) : &slots->only;
  const size_t index = slab != NULL ? tarn_impl_slab_index(slab, &slots->shape.divisor, object) : 0;
  if (slab == NULL || index >= slab->free.opened || tarn_impl_bitmap_test(&slab->free, index)) {
    return tarn_impl_slots_refuse(slots,
                                  tarn_impl_slab_diagnose(slab, slots->shape.stride, object));
  }
  if (supply != NULL && slab->free.count == 0) supply->on_shelved(slots, slab);
  slots->taken--;
  tarn_impl_bitmap_set(&slab->free, index);
  return TARN_OK;
}
