#include "tarn/pools/internal/engine/reset.h"

#include <string.h>

#include "tarn/pools/internal/engine/draw.h"
#include "tarn/pools/internal/engine/store.h"
#include "tarn/pools/internal/engine/watched.h"

static void empty_stack(tarn_impl_slots *slots) {
  while (slots->top != 0) (void)tarn_impl_stack_pop(slots);
}

// A watcher hears of each object, and the slots stay opened so that they wait their turn.
static void reset_slab(tarn_impl_slots *slots, tarn_impl_slab *slab, const void *site) {
  if (slots->mode == TARN_IMPL_CACHED) memset(slab->marks, TARN_IMPL_FREE, slab->free.opened);
  if (!tarn_impl_slots_watched(slots)) {
    slots->taken -= tarn_impl_slab_taken(slab);
    slab->free = tarn_impl_bitmap_on(slab->free.words, slab->free.size);
    return;
  }
  for (tarn_impl_slot slot = {slab, 0}; slot.index < slab->free.opened; slot.index++) {
    if (tarn_impl_bitmap_test(&slab->free, slot.index)) continue;
    tarn_impl_slots_free(slots, slot, 1);
    tarn_impl_watched_put(slots, slot, site);
  }
}

void tarn_impl_reset_single(tarn_impl_single *pool, const void *site) {
  empty_stack(&pool->slots);
  reset_slab(&pool->slots, &pool->slab, site);
}

void tarn_impl_reset_store(tarn_impl_store *store, const void *site) {
  (void)tarn_impl_store_promised(store);
  for (tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    empty_stack(&set->slots);
    tarn_impl_set_deactivate(set);
    set->drawn = 0;
  }
  // Each goes to the back of its list, so the oldest is used first.
  for (tarn_impl_header *header = store->directory.oldest; header != NULL; header = header->newer) {
    reset_slab(&header->set->slots, &header->slab, site);
    tarn_impl_set_relist(header);
  }
}
