#include "tarn/pools/fixed.h"

#include "tarn/factory/internal/source.h"
#include "tarn/factory/internal/usage.h"
#include "tarn/pools/internal/engine/batch.h"
#include "tarn/pools/internal/engine/lookup.h"
#include "tarn/pools/internal/engine/reset.h"
#include "tarn/pools/internal/engine/survey.h"
#include "tarn/pools/internal/engine/verify.h"
#include "tarn/pools/internal/engine/watched.h"

// The bytes, at any address, for the pool at its best: with a stack or, if watched, with guard
// gaps.
static size_t ample_bytes(const tarn_impl_slots *slots, size_t capacity) {
  const size_t bytes = tarn_impl_shape_bytes_for(&slots->shape, capacity, 0);
  if (TARN_IMPL_SMALL_MACHINE || bytes > TARN_IMPL_SIZE_LIMIT || tarn_impl_slots_checked(slots)) {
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
    const size_t padding = tarn_impl_padding(config->storage, tarn_impl_shape_align(shape));
    const bool fits = padding <= bytes && *capacity <= (bytes - padding) / shape->stride;
    return *capacity == 0 ? TARN_IMPL_BAD(CAPACITY) : fits ? TARN_OK : TARN_IMPL_BAD(STORAGE_SIZE);
  }
  if (*capacity == 0) *capacity = tarn_impl_shape_room_in(shape, bytes, 0);
  if (*capacity == 0 || tarn_impl_shape_bytes_for(shape, *capacity, 0) > bytes) {
    return TARN_IMPL_BAD(STORAGE_SIZE);
  }
  // What the stack would have taken is often enough for a narrow gap.
  for (size_t gap = TARN_IMPL_GAP; tarn_impl_slots_checked(slots); gap /= 2) {
    (void)tarn_impl_shape_set(shape, config->size, config->align, gap);
    if (ample_bytes(slots, *capacity) <= bytes) break;
  }
  return TARN_OK;
}

static tarn_status check_without_storage(const tarn_fixed_config *config) {
  if (config->storage_size != 0 || config->ledger != NULL) return TARN_IMPL_BAD(STORAGE);
  return config->capacity == 0 ? TARN_IMPL_BAD(CAPACITY) : TARN_OK;
}

// The order is stack, marks, bitmap, slots.
static void carve_with_stack(tarn_impl_single *pool, char *memory, size_t capacity) {
  void **cells = (void **)(void *)(memory + tarn_impl_padding(memory, sizeof(void *)));
  tarn_impl_stack_move(&pool->slots, cells, TARN_IMPL_FIXED_DEPTH(capacity));
  unsigned char *marks = (unsigned char *)pool->slots.stack;
  tarn_impl_slab_carve(&pool->slab, &pool->slots.shape, marks + capacity, capacity, NULL);
  pool->slab.marks = marks;
  pool->slots.mode = TARN_IMPL_STACKED;
}

static tarn_status start_fixed(tarn_impl_single *pool, const tarn_fixed_config *config,
                               void **block) {
  tarn_impl_slots *slots = &pool->slots;
  const bool own_block = config->storage == NULL;
  tarn_status status = tarn_impl_shape_set(&slots->shape, config->size, config->align,
                                           own_block ? tarn_impl_watched_gap(&pool->source) : 0);
  if (status != TARN_OK) return status;
  size_t capacity = config->capacity;
  if (capacity > TARN_IMPL_SIZE_LIMIT / slots->shape.stride) return TARN_TOO_LARGE;
  status = own_block ? check_without_storage(config) : fit_storage(slots, config, &capacity);
  if (status == TARN_OK && slots->hardened) {
    const tarn_impl_storage storage = {config->storage, config->storage_size, capacity,
                                       config->ledger};
    return TARN_IMPL_HOOKED(guards_start_single)(pool, &storage, block);
  }
  if (status == TARN_OK && own_block) {
    status = tarn_impl_source_alloc(&pool->source, ample_bytes(slots, capacity), block);
  }
  if (status != TARN_OK) return status;
  void *memory = own_block ? *block : config->storage;
  const bool checked = tarn_impl_slots_checked(slots);
  if (!TARN_IMPL_SMALL_MACHINE && !checked && config->ledger == NULL &&
      (own_block || ample_bytes(slots, capacity) <= config->storage_size)) {
    carve_with_stack(pool, memory, capacity);
  } else {
    tarn_impl_slab_carve(&pool->slab, &slots->shape, memory, capacity, config->ledger);
  }
  slots->capacity = pool->slab.count = capacity;
  if (checked) {
    tarn_impl_checked_open(slots, &pool->slab, *block, pool->source.record.impl_bytes);
  }
  return TARN_OK;
}

// Leaves a pool with no slots, which refuses every get and put.
static void clear_fixed(tarn_impl_single *pool) {
  tarn_impl_zero(pool, offsetof(tarn_impl_single, source));
  pool->slots.form = TARN_IMPL_SINGLE;
  tarn_impl_unmarked_forget(pool);
}

static void open_fixed(tarn_fixed *pool, const tarn_policy *policy, const char *name) {
  clear_fixed(&pool->impl);
  pool->impl_block = NULL;
  tarn_impl_source_open(&pool->impl.source, policy, name, "fixed");
  tarn_impl_slots_watch(&pool->impl.slots, &pool->impl.source);
}

// The size stays, for later errors.
static void close_fixed(void *fixed) {
  tarn_fixed *pool = fixed;
  tarn_impl_source *source = &pool->impl.source;
  const size_t size = pool->impl.slots.shape.size;
  clear_fixed(&pool->impl);
  pool->impl.slots.shape.size = size;
  if (pool->impl_block != NULL) {
    tarn_impl_source_free(source, pool->impl_block, source->record.impl_bytes);
  }
  tarn_impl_source_close(source);
}

#if TARN_IMPL_SMALL_MACHINE
void tarn_impl_fixed_init_checked(tarn_fixed *pool, const char *name, const tarn_policy *policy,
                                  size_t size, size_t align, size_t capacity, void *storage,
                                  size_t storage_size) {
  tarn_impl_slots *slots = &pool->impl.slots;
  open_fixed(pool, policy, name);
  (void)tarn_impl_shape_set(&slots->shape, size, align, 0);
  if (slots->hardened) {
    const tarn_impl_storage given = {storage, storage_size, capacity, NULL};
    (void)TARN_IMPL_HOOKED(guards_start_single)(&pool->impl, &given, &pool->impl_block);
    return;
  }
  tarn_impl_slab_carve(&pool->impl.slab, &slots->shape, storage, capacity, NULL);
  slots->capacity = pool->impl.slab.count = capacity;
}
#endif

// The brackets keep a small machine's macro from the name.
tarn_status(tarn_fixed_init)(tarn_fixed *pool, const tarn_fixed_config *config) {
  const bool given = config != NULL;
  open_fixed(pool, given ? config->policy : NULL, given ? config->name : NULL);
  tarn_status status = TARN_IMPL_BAD(NO_CONFIG);
  if (given) {
    TARN_IMPL_TRY(close_fixed, pool, status = start_fixed(&pool->impl, config, &pool->impl_block));
  }
  if (status != TARN_OK) close_fixed(pool);
  return tarn_impl_source_report(&pool->impl.source, status, NULL, pool->impl.slots.shape.size);
}

size_t tarn_fixed_destroy(tarn_fixed *pool) {
  tarn_impl_single *single = &pool->impl;
  if (tarn_impl_source_refuses(&single->source)) return 0;
  (void)tarn_impl_watched_audit(&single->slots);
  if (!single->source.record.impl_open) return 0;
  const size_t live = tarn_impl_fixed_live(pool);
  tarn_impl_watched_close(&single->slots, &single->slab);
  close_fixed(pool);
  return live;
}

tarn_status tarn_fixed_get_many(tarn_fixed *pool, void **objects, size_t count) {
  tarn_impl_unmarked_flush(&pool->impl);
  return tarn_impl_batch_get(&pool->impl.slots, objects, count, TARN_IMPL_CALLER());
}

tarn_status tarn_fixed_put_many(tarn_fixed *pool, void *const *objects, size_t count) {
  tarn_impl_unmarked_flush(&pool->impl);
  return tarn_impl_batch_put(&pool->impl.slots, objects, count, TARN_IMPL_CALLER());
}

void tarn_fixed_reset(tarn_fixed *pool) {
  (void)tarn_impl_watched_audit(&pool->impl.slots);
  tarn_impl_unmarked_forget(&pool->impl);
  tarn_impl_reset_single(&pool->impl, TARN_IMPL_CALLER());
}

bool tarn_fixed_owns(const tarn_fixed *pool, const void *pointer) {
  const tarn_impl_single *single = &pool->impl;
  const size_t index = tarn_impl_slab_index(&single->slab, &single->slots.shape.divisor, pointer);
  return tarn_impl_slots_is_live(&single->slots, &single->slab, index, pointer);
}

void *tarn_fixed_next(const tarn_fixed *pool, tarn_iter *iter) {
  const tarn_impl_single *single = &pool->impl;
  const size_t index = iter->impl_index;
  if (index < single->slab.free.opened) {
    char *object = tarn_impl_slab_slot(&single->slab, &single->slots.shape, index);
    if (tarn_impl_slots_is_live(&single->slots, &single->slab, index, object)) {
      iter->impl_index = index + 1;
      return object;
    }
  }
  return tarn_impl_survey_next_in(&single->slots, &single->slab, &iter->impl_index);
}

bool(tarn_fixed_empty)(const tarn_fixed *pool) {
  return tarn_fixed_empty(pool);
}

bool(tarn_fixed_full)(const tarn_fixed *pool) {
  return tarn_fixed_full(pool);
}

size_t(tarn_fixed_available)(const tarn_fixed *pool) {
  return tarn_fixed_available(pool);
}

size_t(tarn_fixed_capacity)(const tarn_fixed *pool) {
  return tarn_fixed_capacity(pool);
}

tarn_stats tarn_fixed_stats(const tarn_fixed *pool) {
  return tarn_impl_source_stats(&pool->impl.source, tarn_impl_fixed_live(pool),
                                pool->impl.slots.capacity);
}

void tarn_fixed_dump_to(const tarn_fixed *pool, unsigned flags, tarn_write *write, void *context) {
  tarn_impl_usage usage = {.stats = tarn_fixed_stats(pool)};
  usage.live_bytes = usage.stats.live * pool->impl.slots.shape.size;
  if (usage.stats.capacity != 0) {
    tarn_impl_usage_add(&usage, usage.stats.live, usage.stats.capacity);
  }
  tarn_impl_watched_offer_sites(&pool->impl.slots, &usage);
  tarn_impl_usage_dump(&usage, &pool->impl.source, flags, write, context);
}

tarn_status tarn_fixed_check(const tarn_fixed *pool) {
  return tarn_impl_slots_verdict(&pool->impl.slots, tarn_impl_single_is_valid(&pool->impl));
}
