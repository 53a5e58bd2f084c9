#include "tarn/pools/internal/engine/growth.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/parts.h"
#include "tarn/pools/internal/engine/sizing.h"
#include "tarn/pools/internal/engine/stack.h"
#include "tarn/pools/internal/engine/store.h"

enum {
  FIRST_SLAB = 640,
  LEAST_LATER_SLAB = 2 << 10,
  // With a `max_idle`, a slab is at most this part of it, so that little is held beyond it.
  SLABS_IN_MAX_IDLE = 8,
  LEAST_LARGEST_SLAB = 16 << 10,
  // A stack may take this part of what the policy allows a pool beyond its needs.
  STACKS_IN_ALLOWANCE = 4,
  // A request is split into about this many slabs at most, so that an absurd one fails at once.
  MOST_SLABS_AT_ONCE = 1024,
};

static size_t share_of_max_idle(const tarn_impl_growing *pool) {
  return tarn_impl_max(pool->store.max_idle / SLABS_IN_MAX_IDLE, LEAST_LARGEST_SLAB);
}

static size_t largest_slab(const tarn_impl_growing *pool) {
  return tarn_impl_min(tarn_impl_source_largest_step(&pool->store.source),
                       (size_t)1 << tarn_impl_highest_bit(share_of_max_idle(pool)));
}

size_t tarn_impl_growth_most_stacked(const tarn_impl_growing *pool, size_t cell_bytes) {
  size_t most = tarn_impl_source_allowance(&pool->store.source) / STACKS_IN_ALLOWANCE / cell_bytes;
  if (pool->store.max_idle != SIZE_MAX) {
    most = tarn_impl_min(most,
                         share_of_max_idle(pool) / 2 / (pool->set.slots.shape.stride + cell_bytes));
  }
  return tarn_impl_max(most, 1);
}

// Is the next slab to hold the stack?
static bool is_first_slab(const tarn_impl_growing *pool) {
  return !TARN_IMPL_SMALL_MACHINE && pool->store.directory.oldest == NULL;
}

static size_t automatic_room(const tarn_impl_growing *pool, size_t capacity) {
  const size_t largest = largest_slab(pool);
  const tarn_impl_pace pace = {
      capacity == 0 ? FIRST_SLAB + (size_t)pool->set.padding : LEAST_LATER_SLAB, largest, largest};
  return tarn_impl_sizing_next(&pool->set, capacity, &pace);
}

// The room of the slab that follows `capacity` slots, when `left` of `needed` are still lacking.
// Slabs grow with the pool, whatever its step, so that there are few of them; but with a chosen
// step little is held beyond it. A large request gets the slabs that single gets would, so that
// most of it can be given back.
static size_t choose_room(const tarn_impl_growing *pool, size_t capacity, size_t needed,
                          size_t left) {
  const size_t automatic = automatic_room(pool, capacity);
  if (pool->store.grow == 0 && needed <= automatic) return automatic;
  const size_t largest = automatic_room(pool, SIZE_MAX);
  const size_t usual = pool->store.grow == 0 ? automatic : tarn_impl_min(capacity / 4, largest);
  const size_t part =
      needed / MOST_SLABS_AT_ONCE > largest ? needed / MOST_SLABS_AT_ONCE : automatic;
  return tarn_impl_max(usual, needed <= largest ? left : tarn_impl_min(left, part));
}

// Takes the memory for `needed` more slots, in slabs of at most `most`, and their place in the
// directory. `widest` receives the room of the largest that was tried.
static tarn_status make_slabs(tarn_impl_growing *pool, tarn_impl_growth *growth, size_t needed,
                              size_t allowed, size_t most, size_t *widest) {
  tarn_impl_store *store = &pool->store;
  const size_t basis = growth->basis + tarn_impl_growth_headroom(pool);
  tarn_impl_header **link = &growth->slabs;
  for (size_t have = 0; have < needed; link = &(*link)->next) {
    const size_t wanted = growth->reason == TARN_IMPL_FOR_MIN
                              ? needed - have
                              : choose_room(pool, basis + have, needed, needed - have);
    const size_t room = tarn_impl_min(tarn_impl_min(wanted, most), allowed - have);
    *widest = tarn_impl_max(*widest, room);
    const size_t extra =
        is_first_slab(pool) && have == 0 ? tarn_impl_stack_first_bytes(&pool->set, room) : 0;
    const tarn_status status = tarn_impl_store_make_slab(&pool->set, room, extra, link);
    if (status != TARN_OK) return status;
    (*link)->permanent = growth->reason == TARN_IMPL_FOR_MIN;
    have += room;
  }
  return tarn_impl_directory_prepare(&store->directory, &store->source, store->limit, growth->slabs,
                                     &growth->table);
}

// The memory of a growth that has not joined the pool.
typedef struct pending_growth {
  tarn_impl_store *store;
  tarn_impl_growth *growth;
} pending_growth;

static void abandon_growth(void *context) {
  const pending_growth *pending = context;
  tarn_impl_growth *growth = pending->growth;
  tarn_impl_table_free(growth->table, &pending->store->source);
  if (growth->slabs != NULL) tarn_impl_store_dispose(pending->store, growth->slabs);
  growth->table = NULL;
  growth->slabs = NULL;
}

tarn_status tarn_impl_growth_prepare(tarn_impl_growing *pool, tarn_impl_growth *growth) {
  const tarn_impl_store *store = &pool->store;
  const size_t count = growth->count;
  const size_t allowed = store->max - tarn_impl_store_capacity(store);
  const bool by_steps = growth->reason == TARN_IMPL_FOR_GETS;
  TARN_IMPL_ASSERT(count != 0 && growth->slabs == NULL && growth->table == NULL);
  if (!store->source.record.impl_open) return TARN_IMPL_BAD(POOL);
  if (by_steps && store->grow == TARN_NO_GROWTH) return TARN_FULL;
  if (store->max != SIZE_MAX && count > allowed) return TARN_FULL;
  if (tarn_impl_sizing_bytes(&pool->set, count) == SIZE_MAX) return TARN_TOO_LARGE;
  const size_t grow = by_steps ? tarn_impl_max(store->grow, 1) : 1;
  growth->step = tarn_impl_min(count <= grow ? grow : (count + grow - 1) / grow * grow, allowed);
  const size_t headroom = tarn_impl_growth_headroom(pool);
  if (growth->step <= headroom) return TARN_OK;
  const size_t needed = growth->step - headroom;
  const size_t least = store->grow != 0 ? needed : needed / MOST_SLABS_AT_ONCE + 1;
  // While the policy refuses, it tries smaller blocks.
  for (size_t most = tarn_impl_max(growth->widest, needed / MOST_SLABS_AT_ONCE + 1);;) {
    size_t widest = 0;
    pending_growth pending = {&pool->store, growth};
    tarn_status status = TARN_OK;
    TARN_IMPL_TRY(abandon_growth, &pending,
                  status = make_slabs(pool, growth, needed, allowed - headroom, most, &widest));
    if (status == TARN_OK) return TARN_OK;
    abandon_growth(&pending);
    if (status != TARN_NO_MEMORY || widest <= least) return status;
    most = tarn_impl_max(tarn_impl_sizing_smaller(&pool->set, widest), least);
  }
}

// Builds objects in up to `count` slots of a slab's headroom, and returns how many.
static size_t build_objects(tarn_impl_set *set, tarn_impl_slab *slab, size_t count) {
  const tarn_impl_parts *parts = set->store->parts;
  const size_t built =
      parts != NULL && parts->build != NULL ? parts->build(set, slab, count) : count;
  slab->count += built;
  return built;
}

// Moves slabs from the growth to the pool for as long as objects can be built. Returns the slots.
static size_t add_slabs(tarn_impl_growing *pool, tarn_impl_growth *growth) {
  tarn_impl_set *set = &pool->set;
  tarn_impl_store *store = &pool->store;
  // Automatic growth fills its slabs.
  const size_t step =
      growth->reason == TARN_IMPL_FOR_GETS && store->grow == 0 ? SIZE_MAX : growth->step;
  size_t added = 0;
  if (tarn_impl_growth_headroom(pool) != 0) {
    tarn_impl_header *newest = store->directory.newest;
    TARN_IMPL_ASSERT(newest->set == set);
    added = build_objects(set, &newest->slab, tarn_impl_min(step, tarn_impl_growth_headroom(pool)));
    set->slots.capacity += added;
    tarn_impl_set_relist(newest);
  }
  for (tarn_impl_header *header;
       (header = growth->slabs) != NULL && tarn_impl_growth_headroom(pool) == 0;) {
    const size_t count = tarn_impl_min(step - added, header->slab.free.size);
    if (build_objects(set, &header->slab, count) == 0) break;
    if (growth->table != NULL) {
      tarn_impl_directory_move(&store->directory, &store->source, growth->table);
    }
    growth->table = NULL;
    growth->slabs = header->next;
    added += header->slab.count;
    if (is_first_slab(pool)) tarn_impl_stack_start(header);
    tarn_impl_store_add(header);
  }
  return added;
}

tarn_status tarn_impl_growth_commit(tarn_impl_growing *pool, tarn_impl_growth *growth) {
  pending_growth pending = {&pool->store, growth};
  size_t added = 0;
  TARN_IMPL_TRY(abandon_growth, &pending, added = add_slabs(pool, growth));
  if (growth->slabs != NULL) abandon_growth(&pending);
  return added >= growth->count ? TARN_OK : TARN_CALLBACK_FAILED;
}
