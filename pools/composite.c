#include "tarn/pools/composite.h"

#include "tarn/factory/internal/source.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/pools/internal/engine/batch.h"
#include "tarn/pools/internal/engine/growing.h"
#include "tarn/pools/internal/engine/lookup.h"
#include "tarn/pools/internal/engine/survey.h"
#include "tarn/pools/internal/engine/watched.h"

// One block holds the array that the callbacks are given, then the layout.
enum { BYTES_PER_PART = sizeof(void *) + sizeof(tarn_impl_part) };

// Points the callbacks' array at the parts of an object. The set is the struct's first member.
static const tarn_composite *composite_at(tarn_impl_set *set, char *object) {
  const tarn_composite *pool = (tarn_composite *)set;
  for (size_t i = 0; i < pool->impl_parts.count; i++) {
    pool->impl_pointers[i] = object + pool->impl_parts.layout[i].offset;
  }
  return pool;
}

static void finalise_object(tarn_impl_set *set, const tarn_impl_slab *slab, size_t index) {
  const tarn_composite *pool =
      composite_at(set, tarn_impl_slab_slot(slab, &set->slots.shape, index));
  TARN_IMPL_CALL_OUT(&set->store->source, pool->impl_fini(pool->impl_context, pool->impl_pointers));
}

// The objects after a slab's last that have been built, and do not count as its own yet.
typedef struct new_objects {
  tarn_impl_set *set;
  const tarn_impl_slab *slab;
  size_t count;
} new_objects;

static void unbuild_objects(void *context) {
  const new_objects *built = context;
  const tarn_impl_slots *slots = &built->set->slots;
  char *first = tarn_impl_slab_slot(built->slab, &slots->shape, built->slab->count);
  const size_t bytes = built->count * slots->shape.stride;
  if (tarn_impl_slots_checked(slots)) tarn_impl_watch_restore(first, bytes);
  for (size_t i = 0; built->set->store->parts->finalise != NULL && i < built->count; i++) {
    finalise_object(built->set, built->slab, built->slab->count + i);
  }
  if (tarn_impl_slots_checked(slots)) tarn_impl_watch_poison(first, bytes + slots->shape.size);
}

static size_t build_slots(tarn_impl_set *set, const tarn_impl_slab *slab, size_t count) {
  const bool checked = tarn_impl_slots_checked(&set->slots);
  new_objects built = {set, slab, 0};
  for (bool accepted = true; accepted && built.count < count; built.count += accepted) {
    char *object = tarn_impl_slab_slot(slab, &set->slots.shape, slab->count + built.count);
    const tarn_composite *pool = composite_at(set, object);
    if (set->slots.hardened) TARN_IMPL_HOOKED(guards_before_build)(&set->slots, object);
    if (checked) tarn_impl_checked_before_build(set, object);
    TARN_IMPL_TRY(
        unbuild_objects, &built,
        TARN_IMPL_CALL_OUT(&set->store->source,
                           accepted = pool->impl_init(pool->impl_context, pool->impl_pointers)));
    if (checked) tarn_impl_checked_after_build(set, object);
  }
  return built.count;
}

static void finalise_slabs(const tarn_impl_header *chain) {
  // Objects may point at one another.
  for (const tarn_impl_header *header = chain; header != NULL; header = header->next) {
    if (tarn_impl_slots_checked(&header->set->slots)) tarn_impl_checked_restore(header);
  }
  for (const tarn_impl_header *header = chain; header != NULL; header = header->next) {
    for (size_t i = 0; i < header->slab.count; i++) finalise_object(header->set, &header->slab, i);
  }
}

// Places the components in order, and writes where to `parts` unless it is NULL. `whole`
// receives the size and alignment of an object.
static tarn_status lay_out(const tarn_composite_config *config, size_t gap, tarn_impl_part *parts,
                           tarn_component *whole) {
  *whole = (tarn_component){0, 1};
  for (size_t i = 0; i < config->component_count; i++) {
    const tarn_component *component = &config->components[i];
    tarn_impl_shape shape = {0};
    const tarn_status status = tarn_impl_shape_set(&shape, component->size, component->align, gap);
    const size_t offset =
        i == 0 || status != TARN_OK
            ? 0
            : tarn_impl_round_up(whole->size + shape.gap, tarn_impl_shape_align(&shape));
    *whole = (tarn_component){offset + component->size,
                              tarn_impl_max(whole->align, tarn_impl_shape_align(&shape))};
    if (status == TARN_IMPL_BAD(SIZE)) return TARN_IMPL_BAD(COMPONENT_SIZE);
    if (status != TARN_OK) {
      return status == TARN_IMPL_BAD(ALIGN) ? TARN_IMPL_BAD(COMPONENT_ALIGN) : status;
    }
    if (whole->size > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
    if (parts != NULL) parts[i] = (tarn_impl_part){offset, component->size};
  }
  return TARN_OK;
}

static tarn_status start_composite(tarn_composite *pool, const tarn_composite_config *config) {
  tarn_impl_growing *growing = &pool->impl;
  tarn_impl_source *source = &growing->store.source;
  const size_t count = config->component_count;
  if (config->components == NULL) return TARN_IMPL_BAD(COMPONENTS);
  if (count == 0) return TARN_IMPL_BAD(COMPONENT_COUNT);
  if (count > TARN_IMPL_SIZE_LIMIT / BYTES_PER_PART) return TARN_TOO_LARGE;
  const size_t gap = tarn_impl_watched_gap(source);
  tarn_component whole;
  void *block = NULL;
  tarn_status status = lay_out(config, gap, NULL, &whole);
  growing->set.slots.shape.size = whole.size;  // For the report of a failure.
  if (status == TARN_OK) status = tarn_impl_source_alloc(source, count * BYTES_PER_PART, &block);
  if (status != TARN_OK) return status;
  pool->impl_pointers = block;
  tarn_impl_part *layout = (tarn_impl_part *)(void *)(pool->impl_pointers + count);
  (void)lay_out(config, gap, layout, &whole);
  pool->impl_parts = (tarn_impl_parts){layout, count, config->init != NULL ? build_slots : NULL,
                                       config->fini != NULL ? finalise_slabs : NULL};
  growing->store.parts = &pool->impl_parts;
  return tarn_impl_growing_start(
      growing, &(tarn_impl_settings){whole.size, whole.align, config->min, config->grow,
                                     config->max, config->max_idle});
}

static void abandon_composite(void *pool) {
  (void)tarn_composite_destroy(pool);
}

tarn_status tarn_composite_init(tarn_composite *pool, const tarn_composite_config *config) {
  const tarn_composite_config given = config != NULL ? *config : (tarn_composite_config){0};
  pool->impl_parts = (tarn_impl_parts){0};
  pool->impl_init = given.init;
  pool->impl_fini = given.fini;
  pool->impl_context = given.context;
  tarn_impl_growing_open(&pool->impl, given.policy, given.name, "composite");
  tarn_status status = TARN_OK;
  TARN_IMPL_TRY(abandon_composite, pool, status = start_composite(pool, &given));
  if (status == TARN_OK) tarn_impl_growing_let_shrink(&pool->impl);
  if (status != TARN_OK) (void)tarn_composite_destroy(pool);
  return tarn_impl_slots_report(&pool->impl.set.slots, status, NULL);
}

size_t tarn_composite_destroy(tarn_composite *pool) {
  if (!tarn_impl_growing_may_end(&pool->impl)) return 0;
  tarn_impl_store *store = &pool->impl.store;
  const size_t live = tarn_impl_growing_stop(&pool->impl);
  const size_t count = pool->impl_parts.count;
  pool->impl_parts.count = 0;
  if (count != 0) {
    tarn_impl_source_free(&store->source, pool->impl_pointers, count * BYTES_PER_PART);
  }
  tarn_impl_source_close(&store->source);
  return live;
}

void tarn_impl_composite_expose(const tarn_composite *pool, const void *start, size_t size) {
  if (pool->impl.set.slots.hardened) TARN_IMPL_HOOKED(guards_expose)(&pool->impl.set, start);
  if (tarn_impl_slots_checked(&pool->impl.set.slots)) tarn_impl_watch_restore(start, size);
}

tarn_status tarn_composite_get_many(tarn_composite *pool, void **objects, size_t count) {
  return tarn_impl_batch_get(&pool->impl.set.slots, objects, count, TARN_IMPL_CALLER());
}

tarn_status tarn_composite_put_many(tarn_composite *pool, void *const *objects, size_t count) {
  return tarn_impl_batch_put(&pool->impl.set.slots, objects, count, TARN_IMPL_CALLER());
}

tarn_status tarn_composite_reserve(tarn_composite *pool, size_t count) {
  return tarn_impl_slots_report(&pool->impl.set.slots,
                                tarn_impl_growing_reserve(&pool->impl, count), NULL);
}

size_t tarn_composite_trim(tarn_composite *pool) {
  return tarn_impl_growing_trim(&pool->impl);
}

void tarn_composite_reset(tarn_composite *pool) {
  tarn_impl_growing_reset(&pool->impl, TARN_IMPL_CALLER());
}

bool tarn_composite_owns(const tarn_composite *pool, const void *pointer) {
  return tarn_impl_set_locate_live(&pool->impl.set, &pool->impl.store, pointer).slab != NULL;
}

void *tarn_composite_next(const tarn_composite *pool, tarn_iter *iter) {
  return tarn_impl_survey_next(&pool->impl.store, &pool->impl.set.slots, &pool->impl.store.guesses,
                               iter);
}

tarn_stats tarn_composite_stats(const tarn_composite *pool) {
  return tarn_impl_survey_stats(&pool->impl.store);
}

void tarn_composite_dump_to(const tarn_composite *pool, unsigned flags, tarn_write *write,
                            void *context) {
  const tarn_impl_usage usage = tarn_impl_survey_usage(&pool->impl.store);
  tarn_impl_usage_dump(&usage, &pool->impl.store.source, flags, write, context);
}

tarn_status tarn_composite_check(const tarn_composite *pool) {
  return tarn_impl_growing_check(&pool->impl);
}
