#include "tarn/pools/fixed.h"

#include "tarn/pools/internal/slots.h"

// Settles the capacity on the caller's storage, and adds guard gaps if it has room for them.
static tarn_status fit_storage(tarn_impl_slots *slots, const tarn_fixed_config *config,
                               size_t *capacity) {
  const size_t bytes = config->storage_size;
  if (bytes > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  if (config->ledger != NULL) {
    const size_t padding = tarn_impl_padding(config->storage, slots->align);
    const bool fits = padding <= bytes && *capacity <= (bytes - padding) / slots->stride;
    return fits && *capacity != 0 ? TARN_OK : TARN_BAD_CONFIG;
  }
  if (*capacity == 0) *capacity = tarn_impl_slots_room_in(slots, bytes);
  if (*capacity == 0 || tarn_impl_slots_bytes_for(slots, *capacity) > bytes) return TARN_BAD_CONFIG;
  if (slots->source.watched) {
    (void)tarn_impl_slots_shape(slots, config->size, config->align, true);
    const bool gaps = tarn_impl_slots_bytes_for(slots, *capacity) <= bytes;
    (void)tarn_impl_slots_shape(slots, config->size, config->align, gaps);
  }
  return TARN_OK;
}

static tarn_status take_block(tarn_fixed *pool, const tarn_fixed_config *config) {
  if (config->capacity == 0 || config->storage_size != 0 || config->ledger != NULL) {
    return TARN_BAD_CONFIG;
  }
  const size_t bytes = tarn_impl_slots_bytes_for(&pool->impl, config->capacity);
  return tarn_impl_source_alloc(&pool->impl.source, bytes, &pool->impl_block);
}

static tarn_status start_fixed(tarn_fixed *pool, const tarn_fixed_config *config) {
  tarn_impl_slots *slots = &pool->impl;
  const bool own_block = config->storage == NULL;
  tarn_status status =
      tarn_impl_slots_shape(slots, config->size, config->align, own_block && slots->source.watched);
  if (status != TARN_OK) return status;
  size_t capacity = config->capacity;
  if (capacity > TARN_IMPL_SIZE_LIMIT / slots->stride) return TARN_TOO_LARGE;
  status = own_block ? take_block(pool, config) : fit_storage(slots, config, &capacity);
  if (status != TARN_OK) return status;
  tarn_impl_slab_carve(slots, &pool->impl_slab, own_block ? pool->impl_block : config->storage,
                       capacity, config->ledger);
  pool->impl_slab.count = capacity;
  slots->max = capacity;
  tarn_impl_slots_append(slots, &pool->impl_slab);
  return TARN_OK;
}

tarn_status tarn_fixed_init(tarn_fixed *pool, const tarn_fixed_config *config) {
  const tarn_fixed_config given = config != NULL ? *config : (tarn_fixed_config){0};
  tarn_impl_slots_open(&pool->impl, given.policy, given.name, "fixed");
  pool->impl_slab = (tarn_impl_slab){0};
  pool->impl_block = NULL;
  const tarn_status status = start_fixed(pool, &given);
  if (status != TARN_OK) tarn_impl_slots_close(&pool->impl);
  return tarn_impl_slots_report(&pool->impl, status, NULL);
}

size_t tarn_fixed_destroy(tarn_fixed *pool) {
  tarn_impl_slots *slots = &pool->impl;
  if (!slots->source.open) return 0;
  const size_t live = tarn_impl_slots_live(slots);
  tarn_impl_slab_uncarve(slots, &pool->impl_slab);
  if (pool->impl_block != NULL) {
    tarn_impl_source_free(&slots->source, pool->impl_block,
                          tarn_impl_slots_bytes_for(slots, slots->capacity));
  }
  tarn_impl_slots_close(slots);
  pool->impl_slab = (tarn_impl_slab){0};
  return live;
}

tarn_status tarn_fixed_get_many(tarn_fixed *pool, void **objects, size_t count) {
  return tarn_impl_slots_get_many(&pool->impl, objects, count);
}

tarn_status tarn_fixed_put_many(tarn_fixed *pool, void *const *objects, size_t count) {
  return tarn_impl_slots_put_many(&pool->impl, objects, count);
}

void tarn_fixed_reset(tarn_fixed *pool) {
  tarn_impl_slots_reset(&pool->impl);
}

bool tarn_fixed_owns(const tarn_fixed *pool, const void *pointer) {
  return tarn_impl_slots_owns(&pool->impl, pointer);
}

void *tarn_fixed_next(const tarn_fixed *pool, tarn_iter *iter) {
  return tarn_impl_slots_next(&pool->impl, iter);
}

bool tarn_fixed_empty(const tarn_fixed *pool) {
  return tarn_impl_slots_live(&pool->impl) == 0;
}

bool tarn_fixed_full(const tarn_fixed *pool) {
  return tarn_impl_slots_available(&pool->impl) == 0;
}

size_t tarn_fixed_available(const tarn_fixed *pool) {
  return tarn_impl_slots_available(&pool->impl);
}

size_t tarn_fixed_capacity(const tarn_fixed *pool) {
  return pool->impl.capacity;
}

tarn_stats tarn_fixed_stats(const tarn_fixed *pool) {
  return tarn_impl_slots_stats(&pool->impl);
}

tarn_status tarn_fixed_check(const tarn_fixed *pool) {
  return tarn_impl_slots_check(&pool->impl);
}
