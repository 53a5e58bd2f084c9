#include "tarn/pools/internal/engine/trim.h"

#include <string.h>

#include "tarn/pools/internal/engine/inspect.h"

// Slabs are sorted no more finely than this.
enum { DENSITIES = 16 };

// The stack is empty.
static size_t slab_taken(const tarn_impl_slab *slab) {
  return slab->free.opened - slab->free.count;
}

static bool is_dispensable(const tarn_impl_growing *pool, size_t live, size_t capacity_kept) {
  return live == 0 && capacity_kept >= pool->min;
}

// A stack would hand a slot straight out again, so these marks send each put past it.
static void start_draining(const tarn_impl_growing *pool, tarn_impl_slab *slab) {
  if (pool->slots.full != 0) memset(slab->marks, TARN_IMPL_SHELVED, slab->free.opened);
  for (size_t i = 0; pool->stop_readers != NULL && i < slab->free.opened; i++) {
    if (slab->marks[i] != 0) slab->marks[i] = TARN_IMPL_DRAINING;
  }
}

// Gets then fill the densest slabs, and of equal ones the oldest, while the others empty.
static void list_densest_first(tarn_impl_growing *pool) {
  tarn_impl_entry **link = &pool->listed;
  for (size_t density = DENSITIES + 1; density-- > 0;) {
    for (tarn_impl_entry *entry = pool->directory.oldest; entry != NULL; entry = entry->next) {
      tarn_impl_slab *slab = &entry->slab;
      if (slab_taken(slab) / ((slab->count + DENSITIES - 1) / DENSITIES) != density) continue;
      entry->listed = slab->free.count != 0;
      if (!entry->listed) continue;
      if (link != &pool->listed && tarn_impl_is_sparse(slab_taken(slab), slab->count)) {
        start_draining(pool, slab);
      }
      *link = entry;
      link = &entry->next_listed;
    }
  }
  *link = NULL;
}

size_t tarn_impl_trim(tarn_impl_growing *pool) {
  const size_t before = pool->slots.source.record.impl_bytes;
  tarn_impl_front_flush(&pool->slots);
  tarn_impl_entry *kept = pool->directory.oldest;
  tarn_impl_entry *empty = NULL;
  size_t capacity = 0;
  for (tarn_impl_entry **link = &kept, *entry; (entry = *link) != NULL;) {
    if (is_dispensable(pool, slab_taken(&entry->slab), capacity)) {
      *link = entry->next;
      entry->next = empty;
      empty = entry;
    } else {
      capacity += entry->slab.count;
      link = &entry->next;
    }
  }
  if (empty != NULL) tarn_impl_growth_keep(pool, kept, empty);
  list_densest_first(pool);
  return before - pool->slots.source.record.impl_bytes;
}

static size_t count_live(const tarn_impl_growing *pool, const tarn_impl_slab *slab) {
  if (pool->stop_readers == NULL) return tarn_impl_slab_live(&pool->slots, slab);
  size_t live = 0;
  for (size_t i = 0; i < slab->free.opened; i++) {
    live += TARN_IMPL_LOAD(unsigned char, slab->marks + i, relaxed) != 0;
  }
  return live;
}

tarn_impl_usage tarn_impl_trim_survey(const tarn_impl_growing *pool) {
  tarn_impl_usage usage = {.stats = tarn_impl_slots_stats(&pool->slots)};
  tarn_impl_tally kept = {0};
  size_t capacity = 0;
  usage.stats.live = 0;
  for (const tarn_impl_entry *entry = pool->directory.oldest; entry != NULL; entry = entry->next) {
    const size_t live = count_live(pool, &entry->slab);
    usage.stats.live += live;
    tarn_impl_usage_add(&usage, live, entry->slab.count);
    if (is_dispensable(pool, live, capacity)) {
      usage.trimmable += entry->bytes;
    } else {
      capacity += entry->slab.count;
      tarn_impl_tally_add(&kept, entry);
    }
  }
  if (usage.trimmable != 0) usage.trimmable += tarn_impl_directory_saving(&pool->directory, &kept);
  usage.live_bytes = usage.stats.live * pool->slots.shape.size;
  return usage;
}
