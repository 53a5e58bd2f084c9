#include "tarn/pools/internal/shared/equip.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/guesses.h"

enum { SHORTEST_STACK = 16, LONGEST_OUTBOX = 512 };

// No other thread's memory shares a cache line with the cells.
static size_t pile_bytes(size_t length) {
  return length != 0 ? length * sizeof(tarn_impl_cached) + 2 * TARN_IMPL_CACHE_LINE : 0;
}

// Gives an empty pile `length` other cells. Without memory for them it stays as it is.
static void resize_pile(tarn_impl_source *source, tarn_impl_pile *pile, size_t length) {
  TARN_IMPL_ASSERT(tarn_impl_pile_count(pile) == 0);
  void *block = NULL;
  if (length != 0 && tarn_impl_source_alloc(source, pile_bytes(length), &block) != TARN_OK) return;
  if (pile->block != NULL) {
    tarn_impl_source_free(source, pile->block, pile_bytes(tarn_impl_pile_length(pile)));
  }
  pile->block = block;
  pile->base = block != NULL ? (void *)((char *)block + TARN_IMPL_CACHE_LINE) : NULL;
  pile->end = block != NULL ? pile->base + length : NULL;
  tarn_impl_pile_set_top(pile, pile->base);
}

tarn_impl_cache *tarn_impl_equip_wake(tarn_impl_caches *caches) {
  tarn_impl_cache *cache = tarn_impl_caches_find(caches);
  if (cache == NULL) cache = tarn_impl_caches_add(caches);
  if (cache == NULL || cache->state == TARN_IMPL_AWAKE) return cache;
  if (cache->guesses.cells == NULL) tarn_impl_guesses_open(&cache->guesses, cache->divisor.shift);
  cache->state = TARN_IMPL_AWAKE;
  tarn_impl_caches_set_gates(caches, cache);
  return cache;
}

void tarn_impl_equip_for_own(tarn_impl_caches *caches, tarn_impl_cache *cache, size_t longest) {
  tarn_impl_store *store = cache->set.store;
  const size_t wanted =
      tarn_impl_min(tarn_impl_max(cache->set.slots.capacity, SHORTEST_STACK), longest);
  const size_t length = tarn_impl_min(tarn_impl_power_of_two_above(wanted), longest);
  if (length > tarn_impl_pile_length(&cache->stack) && tarn_impl_pile_count(&cache->stack) == 0) {
    resize_pile(&store->source, &cache->stack, length);
    tarn_impl_caches_set_gates(caches, cache);
  }
  tarn_impl_guesses_grow(&cache->guesses, store, &cache->set, cache->tally);
}

void tarn_impl_equip_for_others(tarn_impl_caches *caches, tarn_impl_cache *cache, size_t longest) {
  if (cache->outbox.base != NULL) return;
  resize_pile(&caches->growing.store.source, &cache->outbox,
              tarn_impl_min(longest, LONGEST_OUTBOX));
}

void tarn_impl_equip_retire(tarn_impl_cache *cache) {
  TARN_IMPL_ASSERT(TARN_IMPL_LOAD(unsigned char, &cache->open, relaxed) == 0);
  cache->state = TARN_IMPL_DORMANT;
}

void tarn_impl_equip_free(tarn_impl_cache *cache) {
  tarn_impl_source *source = &cache->set.store->source;
  resize_pile(source, &cache->stack, 0);
  resize_pile(source, &cache->outbox, 0);
  tarn_impl_guesses_close(&cache->guesses, source);
}

size_t tarn_impl_equip_bytes(const tarn_impl_cache *cache) {
  return pile_bytes(tarn_impl_pile_length(&cache->stack)) +
         pile_bytes(tarn_impl_pile_length(&cache->outbox)) +
         tarn_impl_guesses_bytes(&cache->guesses);
}
