#include "tarn/pools/internal/shared/stealing.h"

#include "tarn/pools/internal/engine/guesses.h"
#include "tarn/pools/internal/engine/store.h"

// The bytes of free slots that a thread at work may keep.
enum { KEPT_FREE_BYTES = 256 << 10 };

size_t tarn_impl_available_in(tarn_impl_set *set) {
  tarn_impl_caches_lock_set(set);
  const size_t available = tarn_impl_slots_available(&set->slots);
  tarn_impl_spin_lock_release(&set->lock);
  return available;
}

// The caller has locked the set that it is in.
static void move_locked(tarn_impl_header *header, tarn_impl_set *to) {
  tarn_impl_cache *giver = tarn_impl_cache_of(header->set);
  tarn_impl_cache *taker = tarn_impl_cache_of(to);
  TARN_IMPL_ASSERT(header->set != to);
  tarn_impl_caches_lock_set(to);
  tarn_impl_set_detach(header);
  TARN_IMPL_STORE(tarn_impl_set *, &header->set, to, seq_cst);
  tarn_impl_set_attach(to, header);
  tarn_impl_spin_lock_release(&to->lock);
  if (giver != NULL) {
    tarn_impl_tally_remove(&giver->tally, header);
    tarn_impl_guesses_remove(&giver->guesses, header);
  }
  if (taker != NULL) {
    tarn_impl_tally_add(&taker->tally, header);
    tarn_impl_guesses_add(&taker->guesses, header);
  }
}

void tarn_impl_move_slab(tarn_impl_header *header, tarn_impl_set *to) {
  tarn_impl_set *from = header->set;
  if (from == to) return;
  tarn_impl_caches_lock_set(from);
  move_locked(header, to);
  tarn_impl_spin_lock_release(&from->lock);
}

// Has the thread, whose set is locked, put all that it got, and nothing else?
static bool is_between_jobs(const tarn_impl_cache *cache) {
  return cache->set.slots.taken <= tarn_impl_pile_count(&cache->stack) &&
         tarn_impl_pile_count(&cache->outbox) == 0;
}

static unsigned level_of(const tarn_impl_cache *cache) {
  return (unsigned)(tarn_impl_pile_count(&cache->outbox) << 16 |
                    tarn_impl_pile_count(&cache->stack));
}

// Since the pool last grew. A thread may work for long without coming to its slabs.
static bool has_stirred(const tarn_impl_cache *cache) {
  return TARN_IMPL_LOAD(unsigned char, &cache->visited, relaxed) != 0 ||
         level_of(cache) != cache->seen_level;
}

void tarn_impl_note_growth(tarn_impl_caches *caches, const tarn_impl_cache *grower) {
  size_t awake = 0;
  for (const tarn_impl_cache *cache = tarn_impl_caches_first(caches); cache != NULL;
       cache = tarn_impl_caches_next(cache)) {
    awake += cache->state == TARN_IMPL_AWAKE;
  }
  for (tarn_impl_cache *cache = tarn_impl_caches_first(caches); cache != NULL;
       cache = tarn_impl_caches_next(cache)) {
    if (cache == grower) continue;
    if (has_stirred(cache)) {
      // It may just be waiting for a core, while each of the others has the pool grow.
      cache->patience = (unsigned short)tarn_impl_min(awake - tarn_impl_min(awake, 2), USHRT_MAX);
    } else if (cache->patience != 0) {
      cache->patience--;
    }
    cache->seen_level = level_of(cache);
    TARN_IMPL_STORE(unsigned char, &cache->visited, 0, relaxed);
  }
}

static bool is_quiet_locked(const tarn_impl_cache *cache, size_t capacity) {
  const bool resting = is_between_jobs(cache);
  // In a small pool there is too little to gain from a thread that will soon be back.
  if (resting && capacity * cache->set.slots.shape.stride > KEPT_FREE_BYTES) return true;
  return (resting || cache->patience == 0) && !has_stirred(cache) &&
         capacity >= cache->shielded_below;
}

bool tarn_impl_is_quiet(tarn_impl_cache *cache, size_t capacity) {
  tarn_impl_caches_lock_set(&cache->set);
  const bool quiet = is_quiet_locked(cache, capacity);
  tarn_impl_spin_lock_release(&cache->set.lock);
  return quiet;
}

void tarn_impl_shield(tarn_impl_cache *cache, size_t capacity) {
  if (cache->robbed) cache->shielded_below = 2 * capacity + 1;
  cache->robbed = false;
}

// Each live object of a stolen slab costs its thread a put to another's set, and a new slot.
static bool can_spare(const tarn_impl_cache *victim, const tarn_impl_header *header,
                      size_t capacity) {
  const tarn_impl_slots *slots = &victim->set.slots;
  const size_t available = tarn_impl_slots_available(slots);
  const bool has_plenty = available * slots->shape.stride > KEPT_FREE_BYTES;
  if (is_quiet_locked(victim, capacity)) return true;
  if (capacity < victim->shielded_below) return has_plenty && available > slots->taken;
  return has_plenty || tarn_impl_slab_taken(&header->slab) == 0;
}

// The slab that the victim, whose set is locked, would miss least; or NULL.
static tarn_impl_header *choose_loot(const tarn_impl_cache *victim, tarn_impl_need need,
                                     size_t capacity) {
  const tarn_impl_set *set = &victim->set;
  const size_t densest = need == TARN_IMPL_WANTS_EMPTY ? TARN_IMPL_EMPTY : TARN_IMPL_DENSE;
  for (size_t state = TARN_IMPL_LISTS; state-- > densest;) {
    tarn_impl_header *header = set->lists[state];
    if (header != NULL) {
      return need == TARN_IMPL_WANTS_ANY || can_spare(victim, header, capacity) ? header : NULL;
    }
  }
  return need == TARN_IMPL_WANTS_ANY ? tarn_impl_set_choose(set) : NULL;
}

bool tarn_impl_steal(tarn_impl_caches *caches, const tarn_impl_cache *thief, tarn_impl_need need,
                     size_t count) {
  tarn_impl_set *own = &caches->growing.set;
  const size_t capacity = tarn_impl_store_capacity(own->store);
  bool enough = tarn_impl_available_in(own) >= count;
  for (tarn_impl_cache *victim = tarn_impl_caches_first(caches); victim != NULL && !enough;
       victim = tarn_impl_caches_next(victim)) {
    tarn_impl_set *set = &victim->set;
    if (victim == thief || set->slots.capacity == 0 ||
        (need == TARN_IMPL_WANTS_EMPTY && TARN_IMPL_LOAD(size_t, &set->idle_bytes, relaxed) == 0)) {
      continue;
    }
    tarn_impl_caches_lock_set(set);
    for (tarn_impl_header *loot; !enough && (loot = choose_loot(victim, need, capacity)) != NULL;) {
      victim->robbed = true;
      move_locked(loot, own);
      enough = tarn_impl_available_in(own) >= count;
    }
    tarn_impl_spin_lock_release(&set->lock);
  }
  return enough;
}

void tarn_impl_adopt(tarn_impl_caches *caches, tarn_impl_cache *cache, size_t count) {
  tarn_impl_set *own = &caches->growing.set;
  while (tarn_impl_available_in(&cache->set) < count) {
    tarn_impl_caches_lock_set(own);
    tarn_impl_header *header = tarn_impl_set_choose(own);
    TARN_IMPL_ASSERT(header != NULL);
    move_locked(header, &cache->set);
    tarn_impl_spin_lock_release(&own->lock);
  }
}
