#include "tarn/pools/fixed.h"

#include "tarn/factory/internal/source.h"
#include "tarn/factory/internal/usage.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/pools/internal/engine/batch.h"
#include "tarn/pools/internal/engine/inspect.h"
#include "tarn/pools/internal/engine/watched.h"

// The bytes, at any address, for the pool at its best: with a stack or, if watched, with guard
// gaps.
static size_t ample_bytes(const tarn_impl_slots *slots, size_t capacity) {
  const size_t bytes = tarn_impl_shape_bytes_for(&slots->shape, capacity, 0);
  if (TARN_IMPL_SMALL_MACHINE || bytes > TARN_IMPL_SIZE_LIMIT || TARN_IMPL_WATCHED(slots->source)) {
    return bytes;
  }
  return bytes + TARN_IMPL_FIXED_FRONT_BYTES(capacity);
}

// Settles the capacity on the caller's storage, and adds guard gaps if it has room for them.
static tarn_status fit_storage(tarn_impl_slots *slots, const tarn_fixed_config *config,
                               size_t *capacity) {
  tarn_impl_shape *shape = &slots->shape;
  const size_t bytes = config->storage_size;
  if (bytes > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  if (config->ledger != NULL) {
    const size_t padding = tarn_impl_padding(config->storage, shape->align);
    const bool fits = padding <= bytes && *capacity <= (bytes - padding) / shape->stride;
    return fits && *capacity != 0 ? TARN_OK : TARN_BAD_CONFIG;
  }
  if (*capacity == 0) *capacity = tarn_impl_shape_room_in(shape, bytes, 0);
  if (*capacity == 0 || tarn_impl_shape_bytes_for(shape, *capacity, 0) > bytes) {
    return TARN_BAD_CONFIG;
  }
  // What the stack would have taken is often enough for a narrow gap.
  for (size_t gap = TARN_IMPL_GAP; TARN_IMPL_WATCHED(slots->source); gap /= 2) {
    (void)tarn_impl_shape_set(shape, config->size, config->align, gap);
    if (ample_bytes(slots, *capacity) <= bytes) break;
  }
  return TARN_OK;
}

static tarn_status take_block(tarn_fixed *pool, const tarn_fixed_config *config) {
  if (config->capacity == 0 || config->storage_size != 0 || config->ledger != NULL) {
    return TARN_BAD_CONFIG;
  }
  const size_t bytes = ample_bytes(&pool->impl, config->capacity);
  return tarn_impl_source_alloc(&pool->impl.source, bytes, &pool->impl_block);
}

// The order is stack, marks, bitmap, slots.
static void carve_with_stack(tarn_impl_slots *slots, char *memory, size_t capacity) {
  void **cells = (void **)(void *)(memory + tarn_impl_padding(memory, sizeof(void *)));
  tarn_impl_slots_stack_on(slots, cells, TARN_IMPL_FIXED_DEPTH(capacity));
  unsigned char *marks = (unsigned char *)slots->stack;
  tarn_impl_slab_carve(&slots->only, &slots->shape, marks + capacity, capacity, NULL);
  slots->only.marks = marks;
}

static tarn_status start_fixed(tarn_fixed *pool, const tarn_fixed_config *config) {
  tarn_impl_slots *slots = &pool->impl;
  const bool watched = TARN_IMPL_WATCHED(slots->source);
  const bool own_block = config->storage == NULL;
  tarn_status status = tarn_impl_shape_set(&slots->shape, config->size, config->align,
                                           own_block && watched ? TARN_IMPL_GAP : 0);
  if (status != TARN_OK) return status;
  size_t capacity = config->capacity;
  if (capacity > TARN_IMPL_SIZE_LIMIT / slots->shape.stride) return TARN_TOO_LARGE;
  status = own_block ? take_block(pool, config) : fit_storage(slots, config, &capacity);
  if (status != TARN_OK) return status;
  void *memory = own_block ? pool->impl_block : config->storage;
  if (!TARN_IMPL_SMALL_MACHINE && !watched && config->ledger == NULL &&
      (own_block || ample_bytes(slots, capacity) <= config->storage_size)) {
    carve_with_stack(slots, memory, capacity);
  } else {
    tarn_impl_slab_carve(&slots->only, &slots->shape, memory, capacity, config->ledger);
  }
  slots->capacity = slots->only.count = capacity;
  if (TARN_IMPL_WATCHED(slots->source)) {
    tarn_impl_watched_open(slots, &slots->only, pool->impl_block, slots->source.record.impl_bytes);
  }
  return TARN_OK;
}

#if TARN_IMPL_SMALL_MACHINE
void tarn_impl_fixed_init_checked(tarn_fixed *pool, const char *name, const tarn_policy *policy,
                                  size_t size, size_t align, size_t capacity, void *storage) {
  tarn_impl_slots *slots = &pool->impl;
  tarn_impl_slots_open(slots, policy, name, "fixed");
  pool->impl_block = NULL;
  (void)tarn_impl_shape_set(&slots->shape, size, align, 0);
  tarn_impl_slab_carve(&slots->only, &slots->shape, storage, capacity, NULL);
  slots->capacity = slots->only.count = capacity;
}
#endif

// The brackets keep a small machine's macro from the name.
tarn_status(tarn_fixed_init)(tarn_fixed *pool, const tarn_fixed_config *config) {
  const bool given = config != NULL;
  tarn_impl_slots_open(&pool->impl, given ? config->policy : NULL, given ? config->name : NULL,
                       "fixed");
  pool->impl_block = NULL;
  const tarn_status status = given ? start_fixed(pool, config) : TARN_BAD_CONFIG;
  if (status != TARN_OK) tarn_impl_slots_close(&pool->impl);
  return tarn_impl_slots_report(&pool->impl, status, NULL);
}

size_t tarn_fixed_destroy(tarn_fixed *pool) {
  tarn_impl_slots *slots = &pool->impl;
  if (!slots->source.record.impl_open) return 0;
  const size_t live = tarn_impl_slots_live(slots);
  if (TARN_IMPL_WATCHED(slots->source)) tarn_impl_watched_close(slots, &slots->only);
  if (pool->impl_block != NULL) {
    tarn_impl_source_free(&slots->source, pool->impl_block, slots->source.record.impl_bytes);
  }
  tarn_impl_slots_close(slots);
  return live;
}

tarn_status tarn_fixed_get_many(tarn_fixed *pool, void **objects, size_t count) {
  return tarn_impl_batch_get(&pool->impl, objects, count);
}

tarn_status tarn_fixed_put_many(tarn_fixed *pool, void *const *objects, size_t count) {
  return tarn_impl_batch_put(&pool->impl, objects, count);
}

void tarn_fixed_reset(tarn_fixed *pool) {
  tarn_impl_front_reset(&pool->impl);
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

void tarn_fixed_dump_to(const tarn_fixed *pool, unsigned flags, tarn_write *write, void *context) {
  tarn_impl_usage usage = {.stats = tarn_fixed_stats(pool)};
  usage.live_bytes = usage.stats.live * pool->impl.shape.size;
  if (usage.stats.capacity != 0) {
    tarn_impl_usage_add(&usage, usage.stats.live, usage.stats.capacity);
  }
  tarn_impl_usage_dump(&usage, &pool->impl.source, flags, write, context);
}

tarn_status tarn_fixed_check(const tarn_fixed *pool) {
  return tarn_impl_slots_verdict(&pool->impl, tarn_impl_slots_are_valid(&pool->impl));
}
