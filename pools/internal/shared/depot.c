#include "tarn/pools/internal/shared/depot.h"

#include "tarn/factory/internal/source.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/pools/internal/engine/batch.h"
#include "tarn/pools/internal/engine/guesses.h"
#include "tarn/pools/internal/engine/quarantine.h"
#include "tarn/pools/internal/engine/reset.h"
#include "tarn/pools/internal/engine/shrink.h"
#include "tarn/pools/internal/engine/store.h"
#include "tarn/pools/internal/shared/equip.h"
#include "tarn/pools/internal/shared/stealing.h"

enum {
  SHORTEST_PILE = 2,
  LONGEST_STACK = 1024,
  MOST_BYTES_IN_STACK = 256 << 10,
  // Fetching objects from other threads is slow, so a bounded pool keeps few in any one stack; and
  // it has many slabs, so that each thread can have some.
  STACKS_IN_BOUND = 8,
  SLABS_IN_BOUND = 256,
  NARROWEST_SLAB = 64,
  // Stopping all threads must gain this part of the capacity.
  WORTH_A_STOP = 8,
  // The threads' stacks share this part of `max_idle`, or this many bytes if that is more.
  STACKS_IN_MAX_IDLE = 4,
  LEAST_BYTES_IN_STACKS = 32 << 10,
  // Enough calls to pay for stopping the caches again.
  SCARCE_CALLS = 512,
};

static tarn_impl_set *own_set(tarn_impl_depot *depot) {
  return &depot->caches.growing.set;
}

static tarn_impl_store *store_of(tarn_impl_depot *depot) {
  return &depot->caches.growing.store;
}

// `basis` is the capacity by which the new slabs are sized.
static tarn_status grow_depot(tarn_impl_depot *depot, tarn_impl_reason reason, size_t count,
                              size_t basis) {
  tarn_impl_growing *growing = &depot->caches.growing;
  const size_t bound = reason == TARN_IMPL_FOR_MIN ? count : growing->store.max;
  const size_t widest = tarn_impl_max(bound / SLABS_IN_BOUND, NARROWEST_SLAB);
  tarn_impl_growth growth = {reason, count, basis, widest, 0, NULL, NULL};
  tarn_status status = tarn_impl_growth_prepare(growing, &growth);
  if (status != TARN_OK) return status;
  if (tarn_impl_growth_headroom(growing) != 0) {
    tarn_impl_move_slab(growing->store.directory.newest, &growing->set);
  }
  if (growth.table != NULL) {
    tarn_impl_caches_stop(&depot->caches);
    return tarn_impl_growth_commit(growing, &growth);
  }
  tarn_impl_caches_lock_set(&growing->set);
  status = tarn_impl_growth_commit(growing, &growth);
  tarn_impl_spin_lock_release(&growing->set.lock);
  return status;
}

// The engine asks only for the quarantine's sake, and only of the pool's own set.
static tarn_status grow_for_quarantine(tarn_impl_set *set, size_t count) {
  tarn_impl_depot *depot = (void *)((char *)set - offsetof(tarn_impl_depot, caches.growing.set));
  return grow_depot(depot, TARN_IMPL_FOR_GETS, count, set->slots.capacity);
}

// If the slab was ever in a set, the caches are stopped. A guess may have outlived a steal.
static void release_shared_slab(tarn_impl_store *store, tarn_impl_header *header) {
  tarn_impl_cache *owner = tarn_impl_cache_of(header->set);
  if (owner != NULL) tarn_impl_tally_remove(&owner->tally, header);
  for (tarn_impl_cache *cache = tarn_impl_cache_of(store->sets->next);
       cache != NULL && header->slab.count != 0; cache = tarn_impl_caches_next(cache)) {
    tarn_impl_guesses_remove(&cache->guesses, header);
    cache->last_remote = NULL;
  }
  tarn_impl_store_free_slab(store, header);
}

void tarn_impl_depot_open(tarn_impl_depot *depot, const tarn_policy *policy, const char *name) {
  // The findings say when to shrink.
  static const tarn_impl_supplier supplier = {grow_for_quarantine, NULL, release_shared_slab};
  tarn_impl_store *store = store_of(depot);
  tarn_impl_zero(&depot->caches, offsetof(tarn_impl_caches, growing));
  depot->longest_stack = depot->scarce = 0;
  depot->findings = (tarn_impl_findings){0};
  tarn_impl_store_open(store, own_set(depot), TARN_IMPL_CACHED, &supplier, policy, name, "shared");
  // So that the last object of one thread's slab is not beside the header of another's.
  own_set(depot)->padding = TARN_IMPL_CACHE_LINE;
}

static size_t choose_longest_stack(const tarn_impl_growing *pool, size_t min) {
  // A checker must see every get and put, and those that it sees go through the engine.
  if (tarn_impl_slots_watched(&pool->set.slots) || tarn_impl_watch_misses_atomics()) return 0;
  const size_t bound = pool->store.grow == TARN_NO_GROWTH && min != 0 ? min : pool->store.max;
  const size_t length = tarn_impl_min(tarn_impl_growth_most_stacked(pool, sizeof(tarn_impl_cached)),
                                      MOST_BYTES_IN_STACK / pool->set.slots.shape.stride);
  return tarn_impl_max(tarn_impl_min(tarn_impl_min(length, bound / STACKS_IN_BOUND), LONGEST_STACK),
                       SHORTEST_PILE);
}

// The most cells that the calling thread's stack or outbox may get now. What is in them keeps slabs
// from emptying, so under a `max_idle` they are shorter the more threads there are, or absent.
static size_t longest_pile(tarn_impl_depot *depot) {
  const size_t max_idle = store_of(depot)->max_idle;
  const size_t bytes = tarn_impl_max(max_idle / STACKS_IN_MAX_IDLE, LEAST_BYTES_IN_STACKS);
  const size_t share = bytes / depot->caches.owned / own_set(depot)->slots.shape.stride;
  if (max_idle == SIZE_MAX) return depot->longest_stack;
  return share >= SHORTEST_PILE ? tarn_impl_min(depot->longest_stack, share) : 0;
}

tarn_status tarn_impl_depot_start(tarn_impl_depot *depot, const tarn_impl_settings *settings) {
  tarn_status status = tarn_impl_growing_configure(&depot->caches.growing, settings);
  if (status == TARN_OK && settings->min != 0) {
    status = grow_depot(depot, TARN_IMPL_FOR_MIN, settings->min, 0);
  }
  if (status != TARN_OK) return status;
  tarn_impl_growing_fit_step(&depot->caches.growing);
  depot->longest_stack = choose_longest_stack(&depot->caches.growing, settings->min);
  tarn_impl_caches_resume(&depot->caches);
  return tarn_impl_caches_start(&depot->caches);
}

// Stops the caches, and sends all their objects home.
static void recall_all(tarn_impl_depot *depot) {
  tarn_impl_caches_stop(&depot->caches);
  for (tarn_impl_cache *cache = tarn_impl_caches_first(&depot->caches); cache != NULL;
       cache = tarn_impl_caches_next(cache)) {
    tarn_impl_traffic_flush(&depot->caches, cache, &depot->findings);
  }
}

// The same, and frees their memory.
static void retire_all(tarn_impl_depot *depot) {
  recall_all(depot);
  for (tarn_impl_cache *cache = tarn_impl_caches_first(&depot->caches); cache != NULL;
       cache = tarn_impl_caches_next(cache)) {
    tarn_impl_equip_retire(cache);
    tarn_impl_equip_free(cache);
  }
}

// The same as the first, and moves every slab with a free slot to the pool's own set.
static void gather_all(tarn_impl_depot *depot) {
  recall_all(depot);
  (void)tarn_impl_steal(&depot->caches, NULL, TARN_IMPL_WANTS_ANY, SIZE_MAX);
}

size_t tarn_impl_depot_stop(tarn_impl_depot *depot) {
  // No thread is in a cache, so there is nothing to fence.
  depot->caches.unfenced = false;
  retire_all(depot);
  size_t live = 0;
  for (const tarn_impl_set *set = own_set(depot); set != NULL; set = set->next) {
    live += set->slots.taken;
  }
  tarn_impl_store_clear(store_of(depot));
  tarn_impl_caches_free(&depot->caches);
  return live;
}

static bool is_recallable(tarn_impl_cache *cache, const tarn_impl_cache *own, size_t capacity) {
  return cache != own && cache->state == TARN_IMPL_AWAKE && tarn_impl_is_quiet(cache, capacity);
}

// Only a stop reaches a quiet thread's stack, and frees its active slab for others. Returns whether
// they held enough to be worth that.
static bool recall_quiet(tarn_impl_depot *depot, const tarn_impl_cache *own, size_t lacking,
                         size_t capacity) {
  tarn_impl_caches *caches = &depot->caches;
  size_t held = 0;
  for (tarn_impl_cache *cache = tarn_impl_caches_first(caches); cache != NULL;
       cache = tarn_impl_caches_next(cache)) {
    if (!is_recallable(cache, own, capacity)) continue;
    held += tarn_impl_pile_count(&cache->stack) + tarn_impl_pile_count(&cache->outbox) +
            tarn_impl_available_in(&cache->set);
  }
  if (held < tarn_impl_max(lacking, capacity / WORTH_A_STOP)) return false;
  tarn_impl_caches_stop(caches);
  for (tarn_impl_cache *cache = tarn_impl_caches_first(caches); cache != NULL;
       cache = tarn_impl_caches_next(cache)) {
    if (!is_recallable(cache, own, capacity)) continue;
    tarn_impl_traffic_flush(caches, cache, &depot->findings);
    tarn_impl_set_deactivate(&cache->set);
    tarn_impl_equip_retire(cache);
    if (!store_of(depot)->source.record.impl_frees_nothing) tarn_impl_equip_free(cache);
    cache->robbed = true;
  }
  return true;
}

// Brings the pool's own set to `count` free slots, with what other threads can spare.
static bool find_unused(tarn_impl_depot *depot, tarn_impl_cache *own, size_t count) {
  tarn_impl_caches *caches = &depot->caches;
  if (caches->owned == (own != NULL)) return false;
  const size_t capacity = tarn_impl_store_capacity(store_of(depot));
  if (own != NULL) tarn_impl_shield(own, capacity);
  if (tarn_impl_steal(caches, own, TARN_IMPL_WANTS_EMPTY, count) ||
      tarn_impl_steal(caches, own, TARN_IMPL_WANTS_UNUSED, count) ||
      (recall_quiet(depot, own, count, capacity) &&
       tarn_impl_steal(caches, own, TARN_IMPL_WANTS_UNUSED, count))) {
    return true;
  }
  tarn_impl_note_growth(caches, own);
  return false;
}

// Grows until the pool's own set has `count` free slots.
static tarn_status grow_to(tarn_impl_depot *depot, tarn_impl_reason reason, size_t count,
                           size_t basis) {
  const size_t available = tarn_impl_available_in(own_set(depot));
  return available >= count ? TARN_OK : grow_depot(depot, reason, count - available, basis);
}

// While the caller holds the mutex, other threads can add to a set's free slots, but not take any.
tarn_status tarn_impl_depot_ensure(tarn_impl_depot *depot, size_t count) {
  tarn_impl_caches *caches = &depot->caches;
  tarn_impl_set *common = own_set(depot);
  if (depot->scarce != 0 || depot->longest_stack == 0) {
    const tarn_status status = grow_to(depot, TARN_IMPL_FOR_GETS, count, common->slots.capacity);
    if (status != TARN_OK && depot->scarce != 0) depot->scarce = SCARCE_CALLS;
    return status;
  }
  tarn_impl_cache *own = tarn_impl_caches_find(caches);
  if (own != NULL) tarn_impl_traffic_flush(caches, own, &depot->findings);
  const size_t wanted =
      count - tarn_impl_min(count, own != NULL ? tarn_impl_available_in(&own->set) : 0);
  if (tarn_impl_available_in(common) >= wanted || find_unused(depot, own, wanted)) return TARN_OK;
  const size_t basis = own != NULL ? own->set.slots.capacity : 0;
  const size_t tried = tarn_impl_available_in(common) + (count - wanted);
  const tarn_status status = grow_to(depot, TARN_IMPL_FOR_GETS, wanted, basis);
  if (status == TARN_OK || tarn_impl_steal(caches, own, TARN_IMPL_WANTS_ANY, wanted)) {
    return TARN_OK;
  }
  if (status == TARN_TOO_LARGE) return status;
  gather_all(depot);
  depot->scarce = SCARCE_CALLS;
  // The policy is not asked again for what it has just refused.
  return tarn_impl_available_in(common) != tried ? grow_to(depot, TARN_IMPL_FOR_GETS, count, basis)
                                                 : status;
}

tarn_impl_cache *tarn_impl_depot_wake(tarn_impl_depot *depot) {
  return depot->longest_stack != 0 && depot->scarce == 0 ? tarn_impl_equip_wake(&depot->caches)
                                                         : NULL;
}

void tarn_impl_depot_take(tarn_impl_depot *depot, void **objects, size_t count, const void *site,
                          tarn_error *damage) {
  tarn_impl_set *set = own_set(depot);
  // The engine may call the policy for each object. With no caches, the set needs no lock.
  if (tarn_impl_slots_watched(&set->slots)) {
    if (tarn_impl_batch_take_watched(&set->slots, objects, count, site, damage)) {
      tarn_impl_traffic_mark_live(set, objects, count);
    }
    return;
  }
  tarn_impl_cache *cache = tarn_impl_depot_wake(depot);
  if (cache != NULL) {
    tarn_impl_cache_note_visit(cache);
    tarn_impl_adopt(&depot->caches, cache, count);
    tarn_impl_equip_for_own(&depot->caches, cache, longest_pile(depot));
    if (count == 1 && (*objects = tarn_impl_traffic_get(cache)) != NULL) return;
  }
  const bool taken =
      tarn_impl_traffic_draw(cache != NULL ? &cache->set : own_set(depot), objects, count);
  TARN_IMPL_ASSERT(taken);
}

size_t tarn_impl_depot_put(tarn_impl_depot *depot, void *const *objects, size_t count,
                           const void *site) {
  tarn_impl_caches *caches = &depot->caches;
  const size_t done = tarn_impl_traffic_put_many(caches, NULL, objects, count, &depot->findings);
  if (done == count) tarn_impl_batch_tell_put(&own_set(depot)->slots, objects, count, site);
  tarn_impl_cache *cache = done == count ? tarn_impl_depot_wake(depot) : NULL;
  for (size_t i = 0;
       done == count && i < count && (depot->scarce != 0 || (cache != NULL && i == 0)); i++) {
    tarn_impl_header *header = tarn_impl_directory_find(&store_of(depot)->directory, objects[i]);
    if (header == NULL) continue;
    if (cache == NULL) {
      tarn_impl_move_slab(header, own_set(depot));
    } else {
      (header->set == &cache->set ? tarn_impl_equip_for_own : tarn_impl_equip_for_others)(
          caches, cache, longest_pile(depot));
    }
  }
  return done;
}

tarn_status tarn_impl_depot_reserve(tarn_impl_depot *depot, size_t count) {
  tarn_impl_store *store = store_of(depot);
  const bool promises = store->max_idle != SIZE_MAX || depot->longest_stack == 0;
  if (promises || tarn_impl_available_in(own_set(depot)) < count) gather_all(depot);
  const tarn_status status =
      grow_to(depot, TARN_IMPL_FOR_RESERVE, count, tarn_impl_store_capacity(store));
  if (status == TARN_OK && promises) tarn_impl_growing_promise(&depot->caches.growing, count);
  // A call that fails must not change the capacity.
  if (status != TARN_OK) depot->findings.idled = false;
  return status;
}

size_t tarn_impl_depot_trim(tarn_impl_depot *depot) {
  const tarn_record *record = &store_of(depot)->source.record;
  const size_t before = record->impl_bytes;
  retire_all(depot);
  tarn_impl_shrink_fully(store_of(depot));
  return before - record->impl_bytes;
}

void tarn_impl_depot_reset(tarn_impl_depot *depot, const void *site) {
  recall_all(depot);
  tarn_impl_reset_store(store_of(depot), site);
  if (depot->scarce != 0) gather_all(depot);
  depot->findings.idled = true;
}

void tarn_impl_depot_settle(tarn_impl_depot *depot) {
  tarn_impl_store *store = store_of(depot);
  if (depot->findings.idled && tarn_impl_shrink_is_due(store)) {
    recall_all(depot);
    tarn_impl_shrink_to_max_idle(store);
    for (tarn_impl_cache *cache = tarn_impl_caches_first(&depot->caches); cache != NULL;
         cache = tarn_impl_caches_next(cache)) {
      tarn_impl_guesses_shrink(&cache->guesses, store, &cache->set, cache->tally);
    }
  }
}

void tarn_impl_depot_let_go(tarn_impl_depot *depot, bool may_resume) {
  tarn_impl_caches_set_changer(&depot->caches, 0);
  if (depot->scarce != 0) depot->scarce--;
  if (depot->scarce == 0 && may_resume) tarn_impl_caches_resume(&depot->caches);
}
