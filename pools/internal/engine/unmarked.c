#include "tarn/pools/internal/engine/unmarked.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/draw.h"
#include "tarn/pools/internal/engine/lookup.h"
#include "tarn/pools/internal/engine/watched.h"

// On a small machine these four functions are the whole of get and put, for a hardened pool too.
#if TARN_IMPL_SMALL_MACHINE
#define DIVERT_HARDENED(slots, verb, ...) \
  if ((slots)->hardened) return TARN_IMPL_HOOKED(verb)(__VA_ARGS__, TARN_IMPL_CALLER())
#else
#define DIVERT_HARDENED(slots, verb, ...) TARN_IMPL_ASSERT(!(slots)->watched)
#endif

TARN_IMPL_ALWAYS_INLINE static inline void *take_lowest(tarn_impl_slots *slots,
                                                        tarn_impl_slab *slab) {
  TARN_IMPL_ASSERT(slots->mode == TARN_IMPL_UNMARKED && !slots->watched);
  slots->taken++;
  return tarn_impl_slab_slot(slab, &slots->shape, tarn_impl_bitmap_take(&slab->free));
}

// False, with nothing changed, unless it is a live object of this slab.
TARN_IMPL_ALWAYS_INLINE static inline bool free_if_live(tarn_impl_slots *slots,
                                                        tarn_impl_slab *slab, const void *object) {
  const size_t index = tarn_impl_slab_index(slab, &slots->shape.divisor, object);
  if (index >= slab->free.opened || tarn_impl_bitmap_test(&slab->free, index)) return false;
  slots->taken--;
  tarn_impl_bitmap_set(&slab->free, index);
  return true;
}

#if !TARN_IMPL_SMALL_MACHINE
void tarn_impl_unmarked_flush(tarn_impl_single *pool) {
  tarn_impl_bitmap *map = &pool->slab.free;
  const size_t count = pool->recent_count;
  for (size_t i = 0; i < count; i++) {
    map->words[pool->recent[i] / TARN_IMPL_WORD_BITS] &= ~tarn_impl_bitmap_mask(pool->recent[i]);
  }
  for (size_t i = 0; i < count; i++) tarn_impl_bitmap_set(map, pool->recent[i]);
  pool->slots.taken -= count;
  pool->recent_count = 0;
}
#endif

void *tarn_impl_unmarked_get(tarn_impl_single *pool) {
  tarn_impl_slots *slots = &pool->slots;
  DIVERT_HARDENED(slots, front_get_watched, slots);
  TARN_IMPL_ASSERT(tarn_impl_unmarked_recent(pool) == 0);
  if (slots->taken != slots->capacity) return take_lowest(slots, &pool->slab);
  tarn_impl_source_fail(&pool->source,
                        pool->source.record.impl_open ? TARN_FULL : TARN_IMPL_BAD(POOL), NULL,
                        slots->shape.size);
  return NULL;
}

tarn_status tarn_impl_unmarked_put(tarn_impl_single *pool, void *object) {
  const tarn_impl_shape *shape = &pool->slots.shape;
  DIVERT_HARDENED(&pool->slots, front_put_watched, &pool->slots, object);
  tarn_impl_unmarked_flush(pool);
  if (free_if_live(&pool->slots, &pool->slab, object) || object == NULL) return TARN_OK;
  return tarn_impl_source_refuse(&pool->source, shape->size,
                                 tarn_impl_slab_diagnose(&pool->slab, shape->stride, object));
}

void *tarn_impl_unmarked_get_growing(tarn_impl_growing *pool) {
  tarn_impl_set *set = &pool->set;
  const tarn_impl_source *source = &pool->store.source;
  DIVERT_HARDENED(&set->slots, front_get_watched, &set->slots);
  if (set->slots.taken == set->slots.capacity) {
    const tarn_status status =
        source->record.impl_open ? pool->store.supplier->grow(set, 1) : TARN_IMPL_BAD(POOL);
    if (tarn_impl_source_report(source, status, NULL, set->slots.shape.size) != TARN_OK) {
      return NULL;
    }
  }
  set->drawn++;
  return take_lowest(&set->slots, &tarn_impl_set_activate(set)->slab);
}

tarn_status tarn_impl_unmarked_put_growing(tarn_impl_growing *pool, void *object) {
  tarn_impl_slots *slots = &pool->set.slots;
  DIVERT_HARDENED(slots, front_put_watched, slots, object);
  if (object == NULL) return TARN_OK;
  tarn_impl_header *header = tarn_impl_directory_find(&pool->store.directory, object);
  if (header == NULL || !free_if_live(slots, &header->slab, object)) {
    return tarn_impl_source_refuse(&pool->store.source, slots->shape.size,
                                   tarn_impl_store_diagnose(&pool->store, object));
  }
  if (header->slab.free.count >= header->relist_at) tarn_impl_set_relist(header);
  tarn_impl_slots_settle(slots);
  return TARN_OK;
}
