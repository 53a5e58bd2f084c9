#include "tarn/pools/composite.h"

#include "tarn/factory/internal/watch.h"
#include "tarn/pools/internal/growth.h"

// One block holds the array that the callbacks are given, then the layout.
enum { BYTES_PER_PART = sizeof(void *) + sizeof(tarn_impl_part) };

// The engine is the struct's first member.
static tarn_composite *composite_at(tarn_impl_slots *slots, char *object) {
  tarn_composite *pool = (tarn_composite *)slots;
  for (size_t i = 0; i < slots->part_count; i++) {
    pool->impl_parts[i] = object + slots->parts[i].offset;
  }
  return pool;
}

static bool build_object(tarn_impl_slots *slots, char *object) {
  const tarn_composite *pool = composite_at(slots, object);
  return pool->impl_init(pool->impl_context, pool->impl_parts);
}

static void unbuild_object(tarn_impl_slots *slots, char *object) {
  const tarn_composite *pool = composite_at(slots, object);
  pool->impl_fini(pool->impl_context, pool->impl_parts);
}

// Places the components in order, writes their places to `parts` unless it is NULL, and shapes the
// slot around them.
static tarn_status lay_out(tarn_impl_slots *slots, const tarn_composite_config *config,
                           tarn_impl_part *parts) {
  const bool gaps = slots->source.watched;
  size_t end = 0;
  size_t strictest = 1;
  for (size_t i = 0; i < config->component_count; i++) {
    const tarn_component *component = &config->components[i];
    const tarn_status status =
        tarn_impl_slots_shape(slots, component->size, component->align, gaps);
    if (status != TARN_OK) return status;
    const size_t offset = i == 0 ? 0 : tarn_impl_round_up(end + slots->gap, slots->align);
    end = offset + component->size;
    if (end > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
    strictest = tarn_impl_max(strictest, slots->align);
    if (parts != NULL) parts[i] = (tarn_impl_part){offset, component->size};
  }
  return tarn_impl_slots_shape(slots, end, strictest, gaps);
}

static tarn_status start_composite(tarn_composite *pool, const tarn_composite_config *config) {
  tarn_impl_slots *slots = &pool->impl;
  const size_t count = config->component_count;
  if (config->components == NULL || count == 0) return TARN_BAD_CONFIG;
  if (count > TARN_IMPL_SIZE_LIMIT / BYTES_PER_PART) return TARN_TOO_LARGE;
  void *block = NULL;
  tarn_status status = lay_out(slots, config, NULL);
  if (status == TARN_OK) {
    status = tarn_impl_source_alloc(&slots->source, count * BYTES_PER_PART, &block);
  }
  if (status != TARN_OK) return status;
  pool->impl_parts = block;
  tarn_impl_part *parts = (tarn_impl_part *)(void *)(pool->impl_parts + count);
  (void)lay_out(slots, config, parts);
  slots->parts = parts;
  slots->part_count = count;
  slots->build = config->init != NULL ? build_object : NULL;
  slots->unbuild = config->fini != NULL ? unbuild_object : NULL;
  return tarn_impl_growth_start(slots, config->min, config->grow, config->max);
}

tarn_status tarn_composite_init(tarn_composite *pool, const tarn_composite_config *config) {
  const tarn_composite_config given = config != NULL ? *config : (tarn_composite_config){0};
  *pool = (tarn_composite){
      .impl_init = given.init, .impl_fini = given.fini, .impl_context = given.context};
  tarn_impl_slots_open(&pool->impl, given.policy, given.name, "composite");
  const tarn_status status = start_composite(pool, &given);
  if (status != TARN_OK) (void)tarn_composite_destroy(pool);
  return tarn_impl_slots_report(&pool->impl, status, NULL);
}

size_t tarn_composite_destroy(tarn_composite *pool) {
  tarn_impl_slots *slots = &pool->impl;
  const size_t live = tarn_impl_growth_stop(slots);
  if (slots->part_count != 0) {
    tarn_impl_source_free(&slots->source, pool->impl_parts, slots->part_count * BYTES_PER_PART);
  }
  tarn_impl_slots_close(slots);
  return live;
}

void tarn_impl_composite_expose(const void *start, size_t size) {
  tarn_impl_watch_restore(start, size);
}

tarn_status tarn_composite_get_many(tarn_composite *pool, void **objects, size_t count) {
  return tarn_impl_slots_get_many(&pool->impl, objects, count);
}

tarn_status tarn_composite_put_many(tarn_composite *pool, void *const *objects, size_t count) {
  return tarn_impl_slots_put_many(&pool->impl, objects, count);
}

tarn_status tarn_composite_reserve(tarn_composite *pool, size_t count) {
  return tarn_impl_slots_report(&pool->impl, tarn_impl_growth_reserve(&pool->impl, count), NULL);
}

size_t tarn_composite_trim(tarn_composite *pool) {
  return tarn_impl_growth_trim(&pool->impl);
}

void tarn_composite_reset(tarn_composite *pool) {
  tarn_impl_slots_reset(&pool->impl);
}

bool tarn_composite_owns(const tarn_composite *pool, const void *pointer) {
  return tarn_impl_slots_owns(&pool->impl, pointer);
}

void *tarn_composite_next(const tarn_composite *pool, tarn_iter *iter) {
  return tarn_impl_slots_next(&pool->impl, iter);
}

tarn_stats tarn_composite_stats(const tarn_composite *pool) {
  return tarn_impl_slots_stats(&pool->impl);
}

tarn_status tarn_composite_check(const tarn_composite *pool) {
  return tarn_impl_slots_check(&pool->impl);
}
