#include "tarn/pools/internal/engine/shrink.h"

#include "tarn/pools/internal/engine/draw.h"
#include "tarn/pools/internal/engine/store.h"
#include "tarn/pools/internal/engine/watched.h"

static size_t idle_bytes_in(const tarn_impl_store *store) {
  size_t bytes = 0;
  for (const tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    bytes += TARN_IMPL_LOAD(size_t, &set->idle_bytes, relaxed);
  }
  return bytes;
}

bool tarn_impl_shrink_is_due(const tarn_impl_store *store) {
  return store->max_idle != SIZE_MAX && idle_bytes_in(store) > store->max_idle;
}

// With `kept` bytes of 0, nothing is kept. The slabs that were emptied longest ago go first.
static void shrink_store(tarn_impl_store *store, size_t kept) {
  size_t available = 0;
  for (tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    tarn_impl_slots_flush(&set->slots);
    tarn_impl_set_deactivate(set);
    tarn_impl_set_drain(set);
    set->idled = false;
    available += tarn_impl_slots_available(&set->slots);
  }
  const size_t promised = tarn_impl_store_promised(store);
  size_t idle = idle_bytes_in(store);
  tarn_impl_header *chain = NULL;
  for (const tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    while (idle > kept && set->lists[TARN_IMPL_EMPTY] != NULL) {
      tarn_impl_header *header = set->lists[TARN_IMPL_EMPTY]->previous;
      if ((kept != 0 && idle == header->bytes) || available - header->slab.count < promised ||
          !tarn_impl_watched_may_release(header)) {
        break;
      }
      idle -= header->bytes;
      available -= header->slab.count;
      tarn_impl_store_remove(header, &chain);
    }
  }
  tarn_impl_store_dispose(store, chain);
  tarn_impl_directory_shrink(&store->directory, &store->source, store->limit);
}

void tarn_impl_shrink_fully(tarn_impl_store *store) {
  store->promised = 0;
  shrink_store(store, 0);
  // Each goes to the front of its list. So the oldest, which are the smallest, fill up first.
  for (tarn_impl_header *header = store->directory.newest; header != NULL; header = header->older) {
    tarn_impl_set_relist(header);
  }
}

void tarn_impl_shrink_to_max_idle(tarn_impl_store *store) {
  shrink_store(store, store->max_idle);
}
