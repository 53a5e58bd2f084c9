#include "tarn/pools/internal/engine/growing.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/draw.h"
#include "tarn/pools/internal/engine/guesses.h"
#include "tarn/pools/internal/engine/quarantine.h"
#include "tarn/pools/internal/engine/reset.h"
#include "tarn/pools/internal/engine/shrink.h"
#include "tarn/pools/internal/engine/sizing.h"
#include "tarn/pools/internal/engine/store.h"
#include "tarn/pools/internal/engine/verify.h"
#include "tarn/pools/internal/engine/watched.h"

static tarn_status grow_pool(tarn_impl_growing *pool, tarn_impl_reason reason, size_t count) {
  tarn_impl_growth growth = {reason, count, pool->set.slots.capacity, SIZE_MAX, 0, NULL, NULL};
  tarn_status status = tarn_impl_growth_prepare(pool, &growth);
  if (status != TARN_OK) return status;
  status = tarn_impl_growth_commit(pool, &growth);
  if (!TARN_IMPL_SMALL_MACHINE && status == TARN_OK) tarn_impl_store_grow_front(&pool->set);
  return status;
}

// The set is the pool's first member.
static tarn_status grow_for_gets(tarn_impl_set *set, size_t count) {
  return grow_pool((tarn_impl_growing *)set, TARN_IMPL_FOR_GETS, count);
}

static void shrink_if_due(tarn_impl_set *set) {
  if (!tarn_impl_shrink_is_due(set->store)) return;
  tarn_impl_shrink_to_max_idle(set->store);
  if (!TARN_IMPL_SMALL_MACHINE) tarn_impl_store_shrink_front(set->store);
}

void tarn_impl_growing_open(tarn_impl_growing *pool, const tarn_policy *policy, const char *name,
                            const char *kind) {
  static const tarn_impl_supplier supplier = {grow_for_gets, NULL, tarn_impl_store_free_slab};
  tarn_impl_store_open(&pool->store, &pool->set,
                       TARN_IMPL_SMALL_MACHINE ? TARN_IMPL_UNMARKED : TARN_IMPL_STACKED, &supplier,
                       policy, name, kind);
}

void tarn_impl_growing_fit_step(tarn_impl_growing *pool) {
  tarn_impl_store *store = &pool->store;
  if (store->max_idle == SIZE_MAX || store->grow == TARN_NO_GROWTH) return;
  const size_t fitting = tarn_impl_max(store->max_idle / pool->set.slots.shape.stride, 1);
  store->grow = tarn_impl_min(store->grow, fitting);
}

void tarn_impl_growing_let_shrink(tarn_impl_growing *pool) {
  static const tarn_impl_supplier supplier = {grow_for_gets, shrink_if_due,
                                              tarn_impl_store_free_slab};
  if (pool->store.max_idle != SIZE_MAX) pool->store.supplier = &supplier;
  tarn_impl_growing_fit_step(pool);
}

tarn_status tarn_impl_growing_configure(tarn_impl_growing *pool,
                                        const tarn_impl_settings *settings) {
  tarn_impl_store *store = &pool->store;
  tarn_impl_slots *slots = &pool->set.slots;
  const tarn_status status = tarn_impl_shape_set(&slots->shape, settings->size, settings->align,
                                                 tarn_impl_watched_gap(&store->source));
  if (status != TARN_OK) return status;
  store->grow = settings->grow;
  if (settings->max != 0) store->max = settings->max;
  // What went back to a policy that cannot reuse it would be lost.
  if (settings->max_idle != 0 && !store->source.record.impl_frees_nothing) {
    store->max_idle = settings->max_idle;
  }
  if (settings->min > store->max) return TARN_IMPL_BAD(MIN);
  const size_t step = store->grow == TARN_NO_GROWTH ? 1 : tarn_impl_min(store->grow, store->max);
  return tarn_impl_sizing_bytes(&pool->set, tarn_impl_max(step, 1)) == SIZE_MAX ? TARN_TOO_LARGE
                                                                                : TARN_OK;
}

tarn_status tarn_impl_growing_start(tarn_impl_growing *pool, const tarn_impl_settings *settings) {
  const tarn_status status = tarn_impl_growing_configure(pool, settings);
  if (status != TARN_OK) return status;
  if (!TARN_IMPL_SMALL_MACHINE && pool->set.slots.mode == TARN_IMPL_STACKED) {
    tarn_impl_guesses_open(&pool->store.guesses, pool->set.slots.shape.divisor.shift);
    pool->set.deepest = (unsigned char)tarn_impl_min(
        tarn_impl_growth_most_stacked(pool, sizeof(void *)), TARN_IMPL_DEEPEST_STACK);
  }
  return settings->min != 0 ? grow_pool(pool, TARN_IMPL_FOR_MIN, settings->min) : TARN_OK;
}

tarn_status tarn_impl_growing_reserve(tarn_impl_growing *pool, size_t count) {
  if (tarn_impl_source_is_calling(&pool->store.source)) return TARN_IN_USE;
  // The policy may get objects meanwhile.
  for (size_t available; (available = tarn_impl_slots_available(&pool->set.slots)) < count;) {
    const tarn_status status = grow_pool(pool, TARN_IMPL_FOR_RESERVE, count - available);
    if (status != TARN_OK) return status;
  }
  tarn_impl_growing_promise(pool, count);
  return TARN_OK;
}

void tarn_impl_growing_promise(tarn_impl_growing *pool, size_t count) {
  tarn_impl_store_promise(&pool->store, count);
  if (tarn_impl_slots_watched(&pool->set.slots)) {
    TARN_IMPL_HOOKED(quarantine_reserve)(&pool->set, count);
  }
}

bool tarn_impl_growing_may_end(const tarn_impl_growing *pool) {
  if (tarn_impl_source_refuses(&pool->store.source)) return false;
  (void)tarn_impl_watched_audit(&pool->set.slots);
  return true;
}

size_t tarn_impl_growing_trim(tarn_impl_growing *pool) {
  if (!tarn_impl_growing_may_end(pool)) return 0;
  const size_t before = pool->store.source.record.impl_bytes;
  tarn_impl_shrink_fully(&pool->store);
  tarn_impl_store_shrink_front(&pool->store);
  tarn_impl_source_end_trim(&pool->store.source);
  return before - pool->store.source.record.impl_bytes;
}

void tarn_impl_growing_reset(tarn_impl_growing *pool, const void *site) {
  if (!tarn_impl_growing_may_end(pool)) return;
  tarn_impl_reset_store(&pool->store, site);
  tarn_impl_slots_settle(&pool->set.slots);
}

size_t tarn_impl_growing_stop(tarn_impl_growing *pool) {
  const size_t live = tarn_impl_slots_live(&pool->set.slots);
  if (!TARN_IMPL_SMALL_MACHINE) tarn_impl_store_clear_front(&pool->store);
  tarn_impl_store_clear(&pool->store);
  return live;
}

tarn_status tarn_impl_growing_check(const tarn_impl_growing *pool) {
  if (tarn_impl_source_refuses(&pool->store.source)) return TARN_IN_USE;
  return tarn_impl_slots_verdict(&pool->set.slots, tarn_impl_store_is_valid(&pool->store));
}
