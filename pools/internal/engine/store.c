#include "tarn/pools/internal/engine/store.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/guesses.h"
#include "tarn/pools/internal/engine/parts.h"
#include "tarn/pools/internal/engine/sizing.h"
#include "tarn/pools/internal/engine/stack.h"
#include "tarn/pools/internal/engine/watched.h"

static void link_set(tarn_impl_store *store, tarn_impl_set **link, tarn_impl_set *set) {
  tarn_impl_zero(set, sizeof *set);
  set->slots.form = TARN_IMPL_SET;
  set->store = store;
  set->next = *link;
  *link = set;
}

static void set_mode(tarn_impl_set *set, tarn_impl_mode mode) {
  tarn_impl_slots *slots = &set->slots;
  tarn_impl_slots_watch(slots, &set->store->source);
  slots->mode =
      (unsigned char)(slots->watched && mode == TARN_IMPL_STACKED ? TARN_IMPL_UNMARKED : mode);
  set->note_bytes = slots->hardened ? sizeof(tarn_impl_slot_record) : 0;
}

void tarn_impl_store_open(tarn_impl_store *store, tarn_impl_set *first, tarn_impl_mode mode,
                          const tarn_impl_supplier *supplier, const tarn_policy *policy,
                          const char *name, const char *kind) {
  tarn_impl_zero(store, offsetof(tarn_impl_store, source));
  store->supplier = supplier;
  store->limit = store->max = store->max_idle = SIZE_MAX;
  if (first != NULL) link_set(store, &store->sets, first);
  tarn_impl_source_open(&store->source, policy, name, kind);
  if (first != NULL) set_mode(first, mode);
}

void tarn_impl_store_add_set(tarn_impl_store *store, tarn_impl_set **link, tarn_impl_set *set,
                             tarn_impl_mode mode) {
  link_set(store, link, set);
  set_mode(set, mode);
}

tarn_status tarn_impl_store_make_slab(tarn_impl_set *set, size_t room, size_t extra,
                                      tarn_impl_header **made) {
  size_t bytes = tarn_impl_sizing_bytes(set, room);
  if (bytes > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  bytes += extra;
  void *block = NULL;
  const tarn_status status =
      tarn_impl_source_alloc_within(&set->store->source, set->store->limit, bytes, &block);
  if (status != TARN_OK) return status;
  *made = tarn_impl_sizing_carve(set, block, bytes, room);
  if (tarn_impl_slots_checked(&set->slots)) {
    tarn_impl_checked_open(&set->slots, &(*made)->slab, block, bytes);
  }
  return TARN_OK;
}

void tarn_impl_store_add(tarn_impl_header *header) {
  TARN_IMPL_ASSERT(header->slab.count != 0);
  tarn_impl_store *store = header->set->store;
  tarn_impl_set_attach(header->set, header);
  tarn_impl_directory_add(&store->directory, header);
  // Guesses are also made as they are missed, which on a small machine only a heap does.
  if (!TARN_IMPL_SMALL_MACHINE) tarn_impl_guesses_add(&store->guesses, header);
}

void tarn_impl_store_remove(tarn_impl_header *header, tarn_impl_header **chain) {
  tarn_impl_store *store = header->set->store;
  tarn_impl_set_detach(header);
  if (!TARN_IMPL_SMALL_MACHINE) tarn_impl_stack_evict(header);
  tarn_impl_directory_remove(&store->directory, header);
  tarn_impl_guesses_remove(&store->guesses, header);
  header->next = *chain;
  *chain = header;
}

void tarn_impl_store_dispose(tarn_impl_store *store, tarn_impl_header *chain) {
  if (store->parts != NULL && store->parts->finalise != NULL) store->parts->finalise(chain);
  for (tarn_impl_header *header = chain, *next; header != NULL; header = next) {
    next = header->next;
    tarn_impl_watched_close(&header->set->slots, &header->slab);
    store->supplier->release(store, header);
  }
}

void tarn_impl_store_free_slab(tarn_impl_store *store, tarn_impl_header *header) {
  tarn_impl_source_free(&store->source, header, header->bytes);
}

void tarn_impl_store_grow_front(tarn_impl_set *set) {
  tarn_impl_stack_grow(set);
  tarn_impl_guesses_grow(&set->store->guesses, set->store, NULL, set->store->directory.tally);
}

void tarn_impl_store_shrink_front(tarn_impl_store *store) {
  for (tarn_impl_set *set = store->sets; set != NULL; set = set->next) tarn_impl_stack_shrink(set);
  tarn_impl_guesses_shrink(&store->guesses, store, NULL, store->directory.tally);
}

// The inline paths are closed before the policy is called.
void tarn_impl_store_clear_front(tarn_impl_store *store) {
  tarn_impl_guesses guesses = store->guesses;
  store->guesses = (tarn_impl_guesses){0};
  for (tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    set->slots.mode = TARN_IMPL_UNMARKED;
    set->slots.top = 0;
  }
  for (tarn_impl_set *set = store->sets; set != NULL; set = set->next) tarn_impl_stack_free(set);
  tarn_impl_guesses_close(&guesses, &store->source);
}

void tarn_impl_store_clear(tarn_impl_store *store) {
  tarn_impl_header *chain = store->directory.oldest;
  for (tarn_impl_header *header = chain; header != NULL; header = header->newer) {
    header->next = header->newer;
  }
  tarn_impl_table *table = store->directory.table;
  tarn_impl_zero(&store->directory, sizeof store->directory);
  for (tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    TARN_IMPL_ASSERT(set->slots.full == 0);
    set->slots.taken = set->slots.capacity = set->idle_bytes = 0;
    set->active = NULL;
    tarn_impl_zero(set->lists, sizeof set->lists);
  }
  tarn_impl_table_free(table, &store->source);
  tarn_impl_store_dispose(store, chain);
}

// No inline get is counted. But what a set has drawn, and is not on its stack, has been got.
size_t tarn_impl_store_promised(tarn_impl_store *store) {
  for (tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    const size_t stacked = tarn_impl_stack_count(&set->slots);
    store->promised -=
        tarn_impl_min(store->promised, set->drawn - tarn_impl_min(set->drawn, stacked));
    set->drawn = stacked;
  }
  return store->promised;
}

void tarn_impl_store_promise(tarn_impl_store *store, size_t count) {
  store->promised = tarn_impl_max(tarn_impl_store_promised(store), count);
}

size_t tarn_impl_store_capacity(const tarn_impl_store *store) {
  size_t capacity = 0;
  for (const tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    capacity += set->slots.capacity;
  }
  return capacity;
}
