#include "tarn/pools/recycling.h"

#include "tarn/factory/internal/source.h"
#include "tarn/factory/internal/usage.h"

static tarn_status report_recycling(const tarn_recycling *pool, tarn_status status,
                                    const void *pointer) {
  return tarn_impl_source_report(&pool->impl_source, status, pointer, 0);
}

static size_t live_objects(const tarn_recycling *pool) {
  return tarn_impl_registry_count(&pool->impl) - pool->impl.idle.count;
}

// Every call that changes the pool asks this first, and so is refused inside a callback.
static inline bool recycling_refuses(const tarn_recycling *pool) {
  return tarn_impl_source_refuses(&pool->impl_source);
}

static void destroy_object(tarn_recycling *pool, void *object) {
  const tarn_recycling_config *config = &pool->impl_config;
  if (config->destroy == NULL) return;
  TARN_IMPL_CALL_OUT(&pool->impl_source, config->destroy(config->context, object));
}

static TARN_IMPL_NOINLINE void discard_object(tarn_recycling *pool, size_t position) {
  void *object = pool->impl.objects[position];
  tarn_impl_registry_remove(&pool->impl, position);
  destroy_object(pool, object);
}

// Could `count` more objects be live at once?
static tarn_status check_limit(const tarn_recycling *pool, size_t count) {
  if (!pool->impl_source.record.impl_open) return TARN_IMPL_BAD(POOL);
  const size_t max = pool->impl_config.max;
  if (max != SIZE_MAX && count > max - live_objects(pool)) return TARN_FULL;
  return count > TARN_IMPL_SIZE_LIMIT / sizeof(void *) ? TARN_TOO_LARGE : TARN_OK;
}

// An object that has been created, and is not yet in the registry.
typedef struct unlisted_object {
  tarn_recycling *pool;
  void *object;
} unlisted_object;

static void destroy_unlisted(void *context) {
  const unlisted_object *unlisted = context;
  destroy_object(unlisted->pool, unlisted->object);
}

// Adds a live object.
static tarn_status create_object(tarn_recycling *pool, size_t *position) {
  const tarn_recycling_config *config = &pool->impl_config;
  unlisted_object made = {pool, NULL};
  TARN_IMPL_CALL_OUT(&pool->impl_source, made.object = config->create(config->context));
  if (made.object == NULL) return TARN_CALLBACK_FAILED;
  tarn_status status = TARN_OK;
  TARN_IMPL_TRY(
      destroy_unlisted, &made,
      status = tarn_impl_registry_add(&pool->impl, &pool->impl_source, made.object, position));
  if (status == TARN_OK) {
    pool->impl.notes[*position] = false;
  } else if (status != TARN_CALLBACK_FAILED) {
    destroy_unlisted(&made);
  }
  return status;
}

// Makes an idle object live and ready for use, or else discards it.
static inline bool make_ready(tarn_recycling *pool, size_t position) {
  tarn_impl_registry *registry = &pool->impl;
  const tarn_recycling_config *config = &pool->impl_config;
  bool ready = true;
  if (config->recycle != NULL && registry->notes[position]) {
    TARN_IMPL_CALL_OUT(&pool->impl_source,
                       ready = config->recycle(config->context, registry->objects[position]));
  }
  if (ready) {
    tarn_impl_bitmap_clear(&registry->idle, position);
  } else {
    discard_object(pool, position);
  }
  return ready;
}

// An idle object that is ready, or else a new one. The limit has been checked.
static tarn_status take_object(tarn_recycling *pool, size_t *position) {
  while (pool->impl.idle.count != 0) {
    *position = tarn_impl_bitmap_seek_lowest(&pool->impl.idle);
    if (make_ready(pool, *position)) return TARN_OK;
  }
  return create_object(pool, position);
}

static inline void give_object(tarn_recycling *pool, size_t position, bool used) {
  if (pool->impl.idle.count >= pool->impl_config.max_idle) {
    discard_object(pool, position);
  } else {
    tarn_impl_bitmap_set(&pool->impl.idle, position);
    pool->impl.notes[position] = used;
  }
}

static tarn_status check_live(const tarn_recycling *pool, size_t position) {
  if (position == TARN_IMPL_NOWHERE) return TARN_NOT_OWNED;
  return tarn_impl_bitmap_test(&pool->impl.idle, position) ? TARN_DOUBLE_PUT : TARN_OK;
}

tarn_status tarn_recycling_init(tarn_recycling *pool, const tarn_recycling_config *config) {
  tarn_recycling_config given = config != NULL ? *config : (tarn_recycling_config){0};
  if (given.max == 0) given.max = SIZE_MAX;
  if (given.max_idle == 0) given.max_idle = SIZE_MAX;
  // An object's note says whether it has been used, and so must be recycled.
  pool->impl = (tarn_impl_registry){.note_bytes = 1};
  pool->impl_config = given;
  tarn_impl_source_open(&pool->impl_source, given.policy, given.name, "recycling");
  if (given.create != NULL) return TARN_OK;
  tarn_impl_source_close(&pool->impl_source);
  return report_recycling(pool, TARN_IMPL_BAD(CREATE), NULL);
}

size_t tarn_recycling_destroy(tarn_recycling *pool) {
  if (recycling_refuses(pool)) return 0;
  const size_t live = live_objects(pool);
  for (size_t position = pool->impl.vacant.opened; position-- > 0;) {
    if (pool->impl.objects[position] != NULL) discard_object(pool, position);
  }
  tarn_impl_registry_shrink(&pool->impl, &pool->impl_source);
  tarn_impl_source_close(&pool->impl_source);
  return live;
}

static TARN_IMPL_NOINLINE void *get_or_report(tarn_recycling *pool) {
  size_t position = 0;
  tarn_status status = pool->impl.idle.count != 0 ? TARN_OK : check_limit(pool, 1);
  if (status == TARN_OK) status = take_object(pool, &position);
  return report_recycling(pool, status, NULL) == TARN_OK ? pool->impl.objects[position] : NULL;
}

static TARN_IMPL_NOINLINE void *get_recycled(tarn_recycling *pool, size_t position) {
  return make_ready(pool, position) ? pool->impl.objects[position] : get_or_report(pool);
}

void *tarn_recycling_get(tarn_recycling *pool) {
  tarn_impl_registry *registry = &pool->impl;
  if (recycling_refuses(pool)) return NULL;
  if (registry->idle.count == 0) return get_or_report(pool);
  const size_t position = tarn_impl_bitmap_seek_lowest(&registry->idle);
  if (pool->impl_config.recycle != NULL) return get_recycled(pool, position);
  // It is the lowest bit of the lowest leaf.
  const size_t leaf = registry->idle.words[registry->idle.low];
  tarn_impl_bitmap_keep(&registry->idle, registry->idle.low, leaf & (leaf - 1), 1);
  return registry->objects[position];
}

tarn_status tarn_recycling_put(tarn_recycling *pool, void *object) {
  if (object == NULL) return TARN_OK;
  if (recycling_refuses(pool)) return TARN_IN_USE;
  const size_t position = tarn_impl_registry_find(&pool->impl, object);
  const tarn_status status = check_live(pool, position);
  if (status != TARN_OK) return report_recycling(pool, status, object);
  give_object(pool, position, true);
  return TARN_OK;
}

tarn_status tarn_recycling_discard(tarn_recycling *pool, void *object) {
  if (object == NULL) return TARN_OK;
  if (recycling_refuses(pool)) return TARN_IN_USE;
  const size_t position = tarn_impl_registry_find(&pool->impl, object);
  const tarn_status status = check_live(pool, position);
  if (status == TARN_OK) discard_object(pool, position);
  return report_recycling(pool, status, object);
}

// What a get_many has taken so far.
typedef struct taken_objects {
  tarn_recycling *pool;
  void **objects;
  size_t count;
} taken_objects;

static tarn_status take_objects(taken_objects *taken, size_t count) {
  for (size_t position = 0; taken->count < count;) {
    const tarn_status status = take_object(taken->pool, &position);
    if (status != TARN_OK) return status;
    taken->objects[taken->count++] = taken->pool->impl.objects[position];
  }
  return TARN_OK;
}

static void give_objects_back(void *context) {
  const taken_objects *taken = context;
  for (size_t i = 0; i < taken->count; i++) {
    give_object(taken->pool, tarn_impl_registry_find(&taken->pool->impl, taken->objects[i]), false);
    taken->objects[i] = NULL;
  }
}

tarn_status tarn_recycling_get_many(tarn_recycling *pool, void **objects, size_t count) {
  if (recycling_refuses(pool)) return TARN_IN_USE;
  taken_objects taken = {pool, objects, 0};
  tarn_status status = check_limit(pool, count);
  if (status == TARN_OK) {
    TARN_IMPL_TRY(give_objects_back, &taken, status = take_objects(&taken, count));
  }
  if (status != TARN_OK) give_objects_back(&taken);
  return report_recycling(pool, status, NULL);
}

tarn_status tarn_recycling_put_many(tarn_recycling *pool, void *const *objects, size_t count) {
  if (recycling_refuses(pool)) return TARN_IN_USE;
  // A trial that marks each object idle finds those that are listed twice.
  tarn_impl_registry *registry = &pool->impl;
  tarn_status status = TARN_OK;
  size_t tried = 0;
  for (; tried < count; tried++) {
    if (objects[tried] == NULL) continue;
    const size_t position = tarn_impl_registry_find(registry, objects[tried]);
    status = check_live(pool, position);
    if (status != TARN_OK) break;
    tarn_impl_bitmap_set(&registry->idle, position);
  }
  for (size_t i = 0; i < tried; i++) {
    if (objects[i] == NULL) continue;
    tarn_impl_bitmap_clear(&registry->idle, tarn_impl_registry_find(registry, objects[i]));
  }
  if (status != TARN_OK) return report_recycling(pool, status, objects[tried]);
  for (size_t i = 0; i < count; i++) (void)tarn_recycling_put(pool, objects[i]);
  return TARN_OK;
}

tarn_status tarn_recycling_reserve(tarn_recycling *pool, size_t count) {
  if (recycling_refuses(pool)) return TARN_IN_USE;
  tarn_status status = check_limit(pool, count);
  if (status == TARN_OK && count > pool->impl_config.max_idle) status = TARN_FULL;
  for (size_t position = 0; status == TARN_OK && pool->impl.idle.count < count;) {
    status = create_object(pool, &position);
    if (status == TARN_OK) give_object(pool, position, false);
  }
  return report_recycling(pool, status, NULL);
}

size_t tarn_recycling_trim(tarn_recycling *pool) {
  if (recycling_refuses(pool)) return 0;
  tarn_impl_registry *registry = &pool->impl;
  const size_t before = tarn_recycling_stats(pool).bytes_held;
  for (size_t position = registry->idle.opened; registry->idle.count != 0;) {
    position -= tarn_impl_bitmap_span_below(&registry->idle, position, position, false) + 1;
    discard_object(pool, position);
  }
  tarn_impl_registry_shrink(registry, &pool->impl_source);
  tarn_impl_source_end_trim(&pool->impl_source);
  return before - tarn_recycling_stats(pool).bytes_held;
}

static inline size_t next_live(const tarn_recycling *pool, tarn_iter *iter) {
  size_t position = 0;
  do {
    position = tarn_impl_registry_next(&pool->impl, &iter->impl_index);
  } while (position != TARN_IMPL_NOWHERE && tarn_impl_bitmap_test(&pool->impl.idle, position));
  return position;
}

static void *object_at(const tarn_recycling *pool, size_t position) {
  return position != TARN_IMPL_NOWHERE ? pool->impl.objects[position] : NULL;
}

void tarn_recycling_reset(tarn_recycling *pool) {
  if (recycling_refuses(pool)) return;
  tarn_iter iter = TARN_ITER_INIT;
  for (size_t position; (position = next_live(pool, &iter)) != TARN_IMPL_NOWHERE;) {
    give_object(pool, position, true);
  }
}

bool tarn_recycling_owns(const tarn_recycling *pool, const void *pointer) {
  return check_live(pool, tarn_impl_registry_find(&pool->impl, pointer)) == TARN_OK;
}

void *tarn_recycling_next_any(const tarn_recycling *pool, tarn_iter *iter) {
  return object_at(pool, tarn_impl_registry_next(&pool->impl, &iter->impl_index));
}

void *tarn_recycling_next(const tarn_recycling *pool, tarn_iter *iter) {
  return object_at(pool, next_live(pool, iter));
}

size_t tarn_recycling_new_index(const tarn_recycling *pool) {
  return tarn_impl_registry_new_index(&pool->impl);
}

tarn_stats tarn_recycling_stats(const tarn_recycling *pool) {
  return tarn_impl_source_stats(&pool->impl_source, live_objects(pool),
                                tarn_impl_registry_count(&pool->impl));
}

void tarn_recycling_dump_to(const tarn_recycling *pool, unsigned flags, tarn_write *write,
                            void *context) {
  const tarn_impl_usage usage = {.stats = tarn_recycling_stats(pool),
                                 .trimmable = tarn_impl_registry_saving(&pool->impl)};
  tarn_impl_usage_dump(&usage, &pool->impl_source, flags, write, context);
}

tarn_status tarn_recycling_check(const tarn_recycling *pool) {
  const bool valid = tarn_impl_registry_is_valid(&pool->impl) &&
                     tarn_impl_registry_count(&pool->impl) <= pool->impl_config.max &&
                     pool->impl.idle.count <= pool->impl_config.max_idle;
  return report_recycling(pool, valid ? TARN_OK : TARN_CORRUPT, NULL);
}
