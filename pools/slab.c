#include "tarn/pools/slab.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/batch.h"
#include "tarn/pools/internal/engine/growing.h"
#include "tarn/pools/internal/engine/lookup.h"
#include "tarn/pools/internal/engine/survey.h"

static void abandon_slab(void *pool) {
  (void)tarn_slab_destroy(pool);
}

tarn_status tarn_impl_slab_init_keeping(tarn_slab *pool, const tarn_slab_config *config) {
  const tarn_impl_settings settings = {config->size, config->align, config->min,
                                       config->grow, config->max,   config->max_idle};
  tarn_status status = TARN_OK;
  tarn_impl_growing_open(&pool->impl, config->policy, config->name, "slab");
  TARN_IMPL_TRY(abandon_slab, pool, status = tarn_impl_growing_start(&pool->impl, &settings));
  if (status != TARN_OK) (void)tarn_slab_destroy(pool);
  return tarn_impl_source_report(&pool->impl.store.source, status, NULL, config->size);
}

// The brackets keep a small machine's macro from the name.
tarn_status(tarn_slab_init)(tarn_slab *pool, const tarn_slab_config *config) {
  static const tarn_slab_config none = {0};
  const tarn_status status = tarn_impl_slab_init_keeping(pool, config != NULL ? config : &none);
  if (status == TARN_OK) tarn_impl_growing_let_shrink(&pool->impl);
  return status;
}

size_t tarn_slab_destroy(tarn_slab *pool) {
  if (!tarn_impl_growing_may_end(&pool->impl)) return 0;
  const size_t live = tarn_impl_growing_stop(&pool->impl);
  tarn_impl_source_close(&pool->impl.store.source);
  return live;
}

tarn_status tarn_slab_get_many(tarn_slab *pool, void **objects, size_t count) {
  return tarn_impl_batch_get(&pool->impl.set.slots, objects, count, TARN_IMPL_CALLER());
}

tarn_status tarn_slab_put_many(tarn_slab *pool, void *const *objects, size_t count) {
  return tarn_impl_batch_put(&pool->impl.set.slots, objects, count, TARN_IMPL_CALLER());
}

tarn_status tarn_slab_reserve(tarn_slab *pool, size_t count) {
  return tarn_impl_slots_report(&pool->impl.set.slots,
                                tarn_impl_growing_reserve(&pool->impl, count), NULL);
}

size_t tarn_slab_trim(tarn_slab *pool) {
  return tarn_impl_growing_trim(&pool->impl);
}

void tarn_slab_reset(tarn_slab *pool) {
  tarn_impl_growing_reset(&pool->impl, TARN_IMPL_CALLER());
}

bool tarn_slab_owns(const tarn_slab *pool, const void *pointer) {
  return tarn_impl_set_locate_live(&pool->impl.set, &pool->impl.store, pointer).slab != NULL;
}

void *tarn_slab_next(const tarn_slab *pool, tarn_iter *iter) {
  return tarn_impl_survey_next(&pool->impl.store, &pool->impl.set.slots, &pool->impl.store.guesses,
                               iter);
}

tarn_stats tarn_slab_stats(const tarn_slab *pool) {
  return tarn_impl_survey_stats(&pool->impl.store);
}

void tarn_slab_dump_to(const tarn_slab *pool, unsigned flags, tarn_write *write, void *context) {
  const tarn_impl_usage usage = tarn_impl_survey_usage(&pool->impl.store);
  tarn_impl_usage_dump(&usage, &pool->impl.store.source, flags, write, context);
}

tarn_status tarn_slab_check(const tarn_slab *pool) {
  return tarn_impl_growing_check(&pool->impl);
}
