#include "tarn/pools/slab.h"

#include "tarn/pools/internal/engine/batch.h"
#include "tarn/pools/internal/engine/inspect.h"
#include "tarn/pools/internal/engine/trim.h"

tarn_status tarn_slab_init(tarn_slab *pool, const tarn_slab_config *config) {
  const tarn_slab_config given = config != NULL ? *config : (tarn_slab_config){0};
  tarn_impl_growing *growing = &pool->impl.growing;
  tarn_impl_stacked_open(&pool->impl, given.policy, given.name, "slab");
  const tarn_status status =
      tarn_impl_growth_start(growing, given.size, given.align, given.min, given.grow, given.max);
  if (status != TARN_OK) tarn_impl_slots_close(&growing->slots);
  return tarn_impl_slots_report(&growing->slots, status, NULL);
}

size_t tarn_slab_destroy(tarn_slab *pool) {
  const size_t live = tarn_impl_growth_stop(&pool->impl.growing);
  tarn_impl_slots_close(&pool->impl.growing.slots);
  return live;
}

tarn_status tarn_slab_get_many(tarn_slab *pool, void **objects, size_t count) {
  return tarn_impl_batch_get(&pool->impl.growing.slots, objects, count);
}

tarn_status tarn_slab_put_many(tarn_slab *pool, void *const *objects, size_t count) {
  return tarn_impl_batch_put(&pool->impl.growing.slots, objects, count);
}

tarn_status tarn_slab_reserve(tarn_slab *pool, size_t count) {
  return tarn_impl_slots_report(&pool->impl.growing.slots,
                                tarn_impl_growth_reserve(&pool->impl.growing, count), NULL);
}

size_t tarn_slab_trim(tarn_slab *pool) {
  return tarn_impl_trim(&pool->impl.growing);
}

void tarn_slab_reset(tarn_slab *pool) {
  tarn_impl_growth_reset(&pool->impl.growing);
}

bool tarn_slab_owns(const tarn_slab *pool, const void *pointer) {
  return tarn_impl_slots_owns(&pool->impl.growing.slots, pointer);
}

void *tarn_slab_next(const tarn_slab *pool, tarn_iter *iter) {
  return tarn_impl_slots_next(&pool->impl.growing.slots, iter);
}

tarn_stats tarn_slab_stats(const tarn_slab *pool) {
  return tarn_impl_slots_stats(&pool->impl.growing.slots);
}

void tarn_slab_dump_to(const tarn_slab *pool, unsigned flags, tarn_write *write, void *context) {
  const tarn_impl_usage usage = tarn_impl_trim_survey(&pool->impl.growing);
  tarn_impl_usage_dump(&usage, &pool->impl.growing.slots.source, flags, write, context);
}

tarn_status tarn_slab_check(const tarn_slab *pool) {
  return tarn_impl_slots_verdict(&pool->impl.growing.slots,
                                 tarn_impl_growth_is_valid(&pool->impl.growing));
}
