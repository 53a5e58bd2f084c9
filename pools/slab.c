#include "tarn/pools/slab.h"

#include "tarn/pools/internal/growth.h"

tarn_status tarn_slab_init(tarn_slab *pool, const tarn_slab_config *config) {
  const tarn_slab_config given = config != NULL ? *config : (tarn_slab_config){0};
  tarn_impl_slots *slots = &pool->impl;
  tarn_impl_slots_open(slots, given.policy, given.name, "slab");
  tarn_status status = tarn_impl_slots_shape(slots, given.size, given.align, slots->source.watched);
  if (status == TARN_OK) status = tarn_impl_growth_start(slots, given.min, given.grow, given.max);
  if (status != TARN_OK) tarn_impl_slots_close(slots);
  return tarn_impl_slots_report(slots, status, NULL);
}

size_t tarn_slab_destroy(tarn_slab *pool) {
  const size_t live = tarn_impl_growth_stop(&pool->impl);
  tarn_impl_slots_close(&pool->impl);
  return live;
}

tarn_status tarn_slab_get_many(tarn_slab *pool, void **objects, size_t count) {
  return tarn_impl_slots_get_many(&pool->impl, objects, count);
}

tarn_status tarn_slab_put_many(tarn_slab *pool, void *const *objects, size_t count) {
  return tarn_impl_slots_put_many(&pool->impl, objects, count);
}

tarn_status tarn_slab_reserve(tarn_slab *pool, size_t count) {
  return tarn_impl_slots_report(&pool->impl, tarn_impl_growth_reserve(&pool->impl, count), NULL);
}

size_t tarn_slab_trim(tarn_slab *pool) {
  return tarn_impl_growth_trim(&pool->impl);
}

void tarn_slab_reset(tarn_slab *pool) {
  tarn_impl_slots_reset(&pool->impl);
}

bool tarn_slab_owns(const tarn_slab *pool, const void *pointer) {
  return tarn_impl_slots_owns(&pool->impl, pointer);
}

void *tarn_slab_next(const tarn_slab *pool, tarn_iter *iter) {
  return tarn_impl_slots_next(&pool->impl, iter);
}

tarn_stats tarn_slab_stats(const tarn_slab *pool) {
  return tarn_impl_slots_stats(&pool->impl);
}

tarn_status tarn_slab_check(const tarn_slab *pool) {
  return tarn_impl_slots_check(&pool->impl);
}
