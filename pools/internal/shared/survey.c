#include "tarn/pools/internal/shared/survey.h"

#include "tarn/pools/internal/engine/guesses.h"
#include "tarn/pools/internal/engine/lookup.h"
#include "tarn/pools/internal/engine/survey.h"
#include "tarn/pools/internal/engine/verify.h"
#include "tarn/pools/internal/shared/equip.h"

static size_t count_cached(const tarn_impl_caches *caches) {
  size_t cached = 0;
  for (const tarn_impl_cache *cache = tarn_impl_caches_first(caches); cache != NULL;
       cache = tarn_impl_caches_next(cache)) {
    cached += tarn_impl_pile_count(&cache->stack) + tarn_impl_pile_count(&cache->outbox);
  }
  return cached;
}

tarn_stats tarn_impl_depot_stats(tarn_impl_depot *depot) {
  const tarn_impl_store *store = &depot->caches.growing.store;
  for (tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    tarn_impl_caches_lock_set(set);
  }
  tarn_stats stats = tarn_impl_survey_stats(store);
  stats.live -= tarn_impl_min(stats.live, count_cached(&depot->caches));
  for (tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    tarn_impl_spin_lock_release(&set->lock);
  }
  return stats;
}

tarn_impl_usage tarn_impl_depot_survey(const tarn_impl_depot *depot) {
  tarn_impl_usage usage = tarn_impl_survey_usage(&depot->caches.growing.store);
  for (const tarn_impl_cache *cache = tarn_impl_caches_first(&depot->caches); cache != NULL;
       cache = tarn_impl_caches_next(cache)) {
    usage.trimmable += tarn_impl_equip_bytes(cache);
  }
  return usage;
}

static bool pile_is_valid(const tarn_impl_store *store, const tarn_impl_pile *pile, bool may_hold) {
  if (tarn_impl_pile_count(pile) > (may_hold ? tarn_impl_pile_length(pile) : 0)) return false;
  for (size_t i = 0; i < tarn_impl_pile_count(pile); i++) {
    const tarn_impl_cached cell = pile->base[i];
    const tarn_impl_slot slot = tarn_impl_store_locate(store, cell.object);
    if (slot.slab == NULL || slot.index >= slot.slab->free.opened ||
        tarn_impl_bitmap_test(&slot.slab->free, slot.index) ||
        cell.mark != slot.slab->marks + slot.index ||
        tarn_impl_mark_load(cell.mark) != TARN_IMPL_FREE) {
      return false;
    }
  }
  return true;
}

static bool thread_cache_is_valid(const tarn_impl_depot *depot, const tarn_impl_cache *cache) {
  const tarn_impl_store *store = cache->set.store;
  const bool may_hold = depot->scarce == 0 && cache->state == TARN_IMPL_AWAKE;
  tarn_impl_tally tally = cache->tally;
  for (const tarn_impl_header *header = store->directory.oldest; header != NULL;
       header = header->newer) {
    if (header->set == &cache->set) tarn_impl_tally_remove(&tally, header);
  }
  return tally.slabs == 0 && tally.reach == 0 && pile_is_valid(store, &cache->stack, may_hold) &&
         pile_is_valid(store, &cache->outbox, may_hold) &&
         tarn_impl_guesses_are_valid(&cache->guesses, &store->directory) &&
         (depot->scarce == 0 || tarn_impl_slots_available(&cache->set.slots) == 0);
}

bool tarn_impl_depot_is_valid(const tarn_impl_depot *depot) {
  const tarn_impl_store *store = &depot->caches.growing.store;
  if (!tarn_impl_store_is_valid(store)) return false;
  for (const tarn_impl_cache *cache = tarn_impl_caches_first(&depot->caches); cache != NULL;
       cache = tarn_impl_caches_next(cache)) {
    if (!thread_cache_is_valid(depot, cache)) return false;
  }
  return tarn_impl_survey_usage(store).stats.live + count_cached(&depot->caches) ==
         tarn_impl_survey_stats(store).live;
}
