#include "tarn/pools/internal/engine/parking.h"

#include "tarn/pools/internal/engine/inspect.h"

void tarn_impl_park_new(tarn_impl_stacked *pool) {
  const tarn_impl_slots *slots = &pool->growing.slots;
  while (!TARN_IMPL_WATCHED(slots->source) && tarn_impl_slots_available(slots) != 0) {
    const tarn_impl_place place = tarn_impl_slots_locate(slots, tarn_impl_stacked_get(pool));
    place.slab->marks[place.index] = TARN_IMPL_SHELVED;
  }
}

tarn_status tarn_impl_park(tarn_impl_stacked *pool, void *object, bool parks) {
  const tarn_impl_slots *slots = &pool->growing.slots;
  if (TARN_IMPL_WATCHED(slots->source) && object != NULL) {
    return parks ? tarn_impl_stacked_put(pool, object) : tarn_impl_stacked_claim(pool, object);
  }
  if (tarn_impl_directory_mend(&pool->growing.directory, object) != NULL &&
      tarn_impl_park_quickly(pool, object, parks)) {
    return TARN_OK;
  }
  tarn_impl_refusal refusal = tarn_impl_slots_diagnose(slots, object);
  if (!parks && refusal.status == TARN_DOUBLE_PUT) refusal.status = TARN_IN_USE;
  return tarn_impl_slots_refuse(slots, refusal);
}

bool tarn_impl_is_parked(const tarn_impl_stacked *pool, const void *object) {
  const tarn_impl_place place = tarn_impl_slots_locate(&pool->growing.slots, object);
  return !TARN_IMPL_WATCHED(pool->growing.slots.source) &&
         place.slab->marks[place.index] == TARN_IMPL_SHELVED;
}
