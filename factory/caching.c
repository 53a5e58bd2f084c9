#include "tarn/factory/caching.h"

#include <string.h>

#include "tarn/factory/internal/caching_lock.h"
#include "tarn/factory/internal/entry.h"
#include "tarn/factory/internal/pool_walk.h"
#include "tarn/factory/internal/source.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/internal/os/threads.h"
#include "tarn/internal/sizes.h"

#define DEFAULT_MAX_CACHED ((size_t)16 << 20)

enum { UNCACHED = TARN_IMPL_SIZE_CLASSES };

// What is asked of the policy beneath for one request. It depends on the request and the config
// alone, so a release needs no header to work it out again.
typedef struct block_shape {
  size_t size, align, size_class;
} block_shape;

static size_t class_size(size_t size_class) {
  return (4 + size_class % 4) << (4 + size_class / 4);
}

static inline block_shape shape_of(const tarn_caching *factory, size_t size, size_t align) {
  if (size <= class_size(TARN_IMPL_SIZE_CLASSES - 1) && align <= TARN_IMPL_MAX_ALIGN) {
    const size_t last = tarn_impl_max(size, 64) - 1;
    const size_t shift = tarn_impl_highest_bit(last) - 2;
    const size_t quarters = (last >> shift) + 1;
    // A block that could never be kept is not rounded up.
    if (quarters << shift <= factory->impl_config.max_cached) {
      return (block_shape){quarters << shift, TARN_IMPL_MAX_ALIGN, 4 * shift + quarters - 20};
    }
  }
  return (block_shape){size, align, UNCACHED};
}

// A cached block's last word points to the next of its class.
static void **link_of(void *block, size_t size) {
  return (void **)(void *)((char *)block + size) - 1;
}

static void poison_cached(void *block, size_t size) {
  tarn_impl_watch_poison(block, size);
  tarn_impl_watch_keep_link(block, link_of(block, size));
}

static void push_cached(tarn_caching *factory, void *block, size_t size_class) {
  const size_t size = class_size(size_class);
  *link_of(block, size) = factory->impl_cache[size_class].first;
  factory->impl_cache[size_class].first = block;
  factory->impl_cache[size_class].count++;
  factory->impl_totals.cached += size;
  if (TARN_IMPL_CHECKED(factory->impl_source)) poison_cached(block, size);
}

static inline void *pop_cached(tarn_caching *factory, size_t size_class) {
  const size_t size = class_size(size_class);
  tarn_impl_shelf *shelf = &factory->impl_cache[size_class];
  void *block = shelf->first;
  if (TARN_IMPL_CHECKED(factory->impl_source)) tarn_impl_watch_restore(block, size);
  shelf->first = *link_of(block, size);
  shelf->unused = tarn_impl_min(shelf->unused, --shelf->count);
  factory->impl_totals.cached -= size;
  return block;
}

static void free_beneath(tarn_caching *factory, void *block, size_t size, size_t align) {
  tarn_impl_source_count_free(&factory->impl_source, size);
  TARN_IMPL_UNCANCELLED(tarn_policy_free(factory->impl_config.policy, block, size, align));
}

static bool hook_allows(const tarn_caching_config *config, size_t size) {
  bool allowed = true;
  if (config->on_alloc != NULL) {
    TARN_IMPL_UNCANCELLED(allowed = config->on_alloc(config->context, size));
  }
  return allowed;
}

static void tell_hook_of_free(const tarn_caching_config *config, size_t size) {
  if (config->on_free != NULL) TARN_IMPL_UNCANCELLED(config->on_free(config->context, size));
}

// Frees cached blocks, largest first, until at most `keep` bytes are left.
static void evict(tarn_caching *factory, size_t keep) {
  for (size_t size_class = TARN_IMPL_SIZE_CLASSES; size_class-- > 0;) {
    while (factory->impl_totals.cached > keep && factory->impl_cache[size_class].first != NULL) {
      free_beneath(factory, pop_cached(factory, size_class), class_size(size_class),
                   TARN_IMPL_MAX_ALIGN);
    }
  }
}

// The cache is too full for a block of class `coming`. Frees blocks of other sizes that have gone
// unused, until it fits. If too few have, it does not, and the watch for unused blocks starts anew.
static bool make_way(tarn_caching *factory, size_t coming) {
  const size_t keep = factory->impl_config.max_cached - class_size(coming);
  while (factory->impl_totals.cached > keep) {
    size_t stalest = 0;
    size_t most = 0;
    for (size_t size_class = 0; size_class < TARN_IMPL_SIZE_CLASSES; size_class++) {
      const size_t bytes = factory->impl_cache[size_class].unused * class_size(size_class);
      if (size_class == coming || bytes <= most) continue;
      stalest = size_class;
      most = bytes;
    }
    if (most == 0) break;
    tarn_impl_shelf *shelf = &factory->impl_cache[stalest];
    while (shelf->unused != 0 && factory->impl_totals.cached > keep) {
      shelf->unused--;
      free_beneath(factory, pop_cached(factory, stalest), class_size(stalest), TARN_IMPL_MAX_ALIGN);
    }
  }
  if (factory->impl_totals.cached <= keep) return true;
  for (size_t size_class = 0; size_class < TARN_IMPL_SIZE_CLASSES; size_class++) {
    factory->impl_cache[size_class].unused = factory->impl_cache[size_class].count;
  }
  return false;
}

// What a pool has asked for: a block that may hold anything, one of zeros, or `old` resized.
typedef struct block_request {
  tarn_caching *factory;
  size_t size;
  block_shape shape;
  bool zeroed;
  void *old;
  size_t old_bytes;  // Its size beneath, or 0.
} block_request;

static void *call_beneath(const tarn_policy *policy, const block_request *request) {
  const block_shape shape = request->shape;
  if (request->old != NULL) {
    return tarn_policy_resize(policy, request->old, request->old_bytes, shape.size, shape.align);
  }
  return (request->zeroed ? tarn_policy_alloc_zeroed : tarn_policy_alloc)(policy, shape.size,
                                                                          shape.align);
}

static void *ask_beneath(tarn_caching *factory, const block_request *request) {
  const tarn_caching_config *config = &factory->impl_config;
  tarn_caching_totals *totals = &factory->impl_totals;
  const size_t size = request->shape.size;
  const size_t allowed = config->max - (totals->in_use - request->old_bytes);
  if (size > allowed) return NULL;
  if (totals->cached > allowed - size) evict(factory, allowed - size);
  void *block = call_beneath(config->policy, request);
  // The cache may be what has exhausted the policy beneath. But a policy may never resize.
  if (block == NULL && totals->cached != 0 && request->old == NULL) {
    evict(factory, 0);
    block = call_beneath(config->policy, request);
  }
  if (block == NULL) return NULL;
  if (request->old != NULL) tarn_impl_source_count_free(&factory->impl_source, request->old_bytes);
  tarn_impl_source_count_alloc(&factory->impl_source, size);
  totals->misses++;
  return block;
}

static void withdraw_request(void *context) {
  const block_request *request = context;
  tell_hook_of_free(&request->factory->impl_config, request->size);
}

// `*cached` says whether the block came from the cache.
static inline void *serve_locked(block_request *request, tarn_impl_entry entry, bool *cached) {
  tarn_caching *factory = request->factory;
  const tarn_caching_config *config = &factory->impl_config;
  tarn_caching_totals *totals = &factory->impl_totals;
  const block_shape shape = request->shape;
  // The call that is waiting for this one may have been promised the rest of the budget.
  if (TARN_IMPL_KNOWS_THREADS && entry == TARN_IMPL_REENTERED && config->max != SIZE_MAX) {
    return NULL;
  }
  if (!factory->impl_source.record.impl_open || !hook_allows(config, request->size)) return NULL;
  void *block = request->old;
  *cached = block == NULL && shape.size_class != UNCACHED &&
            factory->impl_cache[shape.size_class].first != NULL;
  if (*cached) {
    block = pop_cached(factory, shape.size_class);
    totals->hits++;
  } else if (block == NULL || shape.size != request->old_bytes) {
    TARN_IMPL_INSIDE(withdraw_request, request, block = ask_beneath(factory, request));
  }
  if (block != NULL) {
    totals->in_use += shape.size - request->old_bytes;
    totals->peak = tarn_impl_max(totals->peak, totals->in_use);
  } else {
    withdraw_request(request);
  }
  return block;
}

static inline void *take_from_factory(tarn_caching *factory, size_t size, size_t align,
                                      bool zeroed) {
  if (size > TARN_IMPL_SIZE_LIMIT || !tarn_impl_is_power_of_two(align)) return NULL;
  block_request request = {factory, size, shape_of(factory, size, align), zeroed, NULL, 0};
  bool cached = false;
  char *block = NULL;
  TARN_IMPL_CACHING_LOCKED(factory, block = serve_locked(&request, visit.entry, &cached));
  if (block == NULL) return NULL;
  if (TARN_IMPL_CHECKED(factory->impl_source)) {
    (zeroed ? tarn_impl_watch_trust : tarn_impl_watch_unpoison)(block, size);
    tarn_impl_watch_poison(block + size, request.shape.size - size);
  }
  return zeroed && cached ? memset(block, 0, size) : block;
}

static void *caching_alloc(void *factory, size_t size, size_t align) {
  return take_from_factory(factory, size, align, false);
}

static void *caching_alloc_zeroed(void *factory, size_t size, size_t align) {
  return take_from_factory(factory, size, align, true);
}

typedef struct block_slack {
  const char *start;
  size_t size;  // 0 unless a checker is running.
} block_slack;

static void poison_slack(void *context) {
  const block_slack *slack = context;
  if (TARN_IMPL_CHECKERS && slack->size != 0) tarn_impl_watch_poison(slack->start, slack->size);
}

static char *resize_in_factory(block_request *request, size_t old_size) {
  tarn_caching *factory = request->factory;
  bool cached = false;
  char *resized = NULL;
  TARN_IMPL_CACHING_LOCKED(factory, resized = serve_locked(request, visit.entry, &cached);
                           if (resized != NULL) tell_hook_of_free(&factory->impl_config, old_size));
  return resized;
}

static void *caching_resize(void *context, void *block, size_t old_size, size_t new_size,
                            size_t align) {
  tarn_caching *factory = context;
  if (new_size > TARN_IMPL_SIZE_LIMIT) return NULL;
  const block_shape old = shape_of(factory, old_size, align);
  block_request request = {factory, new_size, shape_of(factory, new_size, align),
                           false,   block,    old.size};
  if (request.shape.align != old.align) return NULL;
  const bool watched = TARN_IMPL_CHECKED(factory->impl_source);
  block_slack slack = {(char *)block + old_size, watched ? old.size - old_size : 0};
  if (watched) tarn_impl_watch_unpoison(slack.start, slack.size);
  char *resized = NULL;
  TARN_IMPL_TRY(poison_slack, &slack, resized = resize_in_factory(&request, old_size));
  if (watched && resized != NULL) {
    slack = (block_slack){resized + new_size, request.shape.size - new_size};
  }
  poison_slack(&slack);
  return resized;
}

// The block counts as in use until the last moment, since a callback may look. What a callback
// frees is not kept: the call that it is in may be emptying the cache, or be short of memory.
static inline void release_locked(tarn_caching *factory, void *block, size_t size,
                                  block_shape shape, tarn_impl_entry entry) {
  const tarn_caching_config *config = &factory->impl_config;
  tell_hook_of_free(config, size);
  const bool kept = shape.size_class != UNCACHED &&
                    !(TARN_IMPL_KNOWS_THREADS && entry == TARN_IMPL_REENTERED) &&
                    (shape.size <= config->max_cached - factory->impl_totals.cached ||
                     make_way(factory, shape.size_class));
  factory->impl_totals.in_use -= shape.size;
  if (kept) {
    push_cached(factory, block, shape.size_class);
  } else {
    free_beneath(factory, block, shape.size, shape.align);
  }
}

static void caching_free(void *context, void *block, size_t size, size_t align) {
  tarn_caching *factory = context;
  if (block == NULL) return;
  const block_shape shape = shape_of(factory, size, align);
  if (TARN_IMPL_CHECKED(factory->impl_source)) tarn_impl_watch_unpoison(block, shape.size);
  TARN_IMPL_CACHING_LOCKED(factory, release_locked(factory, block, size, shape, visit.entry));
}

static void caching_report(void *context, const tarn_error *error) {
  const tarn_caching *factory = context;
  tarn_policy_report(factory->impl_config.policy, error);
}

static void list_pool(tarn_caching *factory, tarn_record *pool) {
  pool->previous = factory->impl_newest;
  pool->next = NULL;
  *(pool->previous != NULL ? &pool->previous->next : &factory->impl_oldest) = pool;
  factory->impl_newest = pool;
  factory->impl_totals.pools++;
  if (factory->impl_opener != 0 && factory->impl_opener != tarn_impl_thread_id()) {
    factory->impl_opener = 0;
  }
}

static void caching_open(void *context, tarn_record *pool) {
  tarn_caching *factory = context;
  const tarn_record *beneath = &factory->impl_source.record;
  pool->impl_huge_page_bits = beneath->impl_huge_page_bits;
  pool->impl_allowance_bits = beneath->impl_allowance_bits;
  pool->impl_shrinks_in_place = beneath->impl_shrinks_in_place;
  pool->impl_on_malloc = beneath->impl_on_malloc;
  tarn_impl_record_inherit_hardening(pool, beneath);
  if (factory->impl_config.max != SIZE_MAX) tarn_impl_record_share(pool, factory->impl_config.max);
  TARN_IMPL_CACHING_LOCKED(factory, list_pool(factory, pool));
}

static void unlist_pool(tarn_caching *factory, const tarn_record *pool) {
  if (pool->previous == pool) {
    factory->impl_unlisted--;
  } else {
    *(pool->previous != NULL ? &pool->previous->next : &factory->impl_oldest) = pool->next;
    *(pool->next != NULL ? &pool->next->previous : &factory->impl_newest) = pool->previous;
    factory->impl_removals++;
  }
  factory->impl_totals.pools--;
}

static void caching_close(void *context, tarn_record *pool) {
  tarn_caching *factory = context;
  TARN_IMPL_CACHING_LOCKED(factory, unlist_pool(factory, pool));
}

static void forget_users_lock(void *factory) {
  tarn_caching_config *config = &((tarn_caching *)factory)->impl_config;
  config->lock = config->unlock = NULL;
  config->no_lock = true;
}

static void close_factory(tarn_caching *factory) {
  TARN_IMPL_UNCANCELLED(tarn_impl_source_close(&factory->impl_source));
}

static tarn_status start_lock(tarn_caching *factory) {
  const tarn_caching_config *config = &factory->impl_config;
  if ((config->lock != NULL) != (config->unlock != NULL)) return TARN_IMPL_BAD(LOCK);
  if (config->lock != NULL && config->no_lock) return TARN_IMPL_BAD(NO_LOCK);
  return config->no_lock || config->lock != NULL || tarn_impl_mutex_init(&factory->impl_mutex)
             ? TARN_OK
             : TARN_IMPL_BAD(NO_MUTEX);
}

tarn_status tarn_caching_init(tarn_caching *factory, const tarn_caching_config *config) {
  tarn_caching_config given = config != NULL ? *config : (tarn_caching_config){0};
  if (given.max_cached == 0) given.max_cached = DEFAULT_MAX_CACHED;
  if (given.max == 0) given.max = SIZE_MAX;
  *factory = (tarn_caching){
      .impl_stock = {{caching_alloc, caching_free, caching_report, factory, caching_open,
                      caching_close, tarn_impl_stock_resize, tarn_impl_stock_alloc_zeroed},
                     caching_resize,
                     caching_alloc_zeroed},
      .impl_config = given,
  };
  const tarn_status status = start_lock(factory);
  if (status != TARN_OK) forget_users_lock(factory);
  TARN_IMPL_INSIDE(
      forget_users_lock, factory,
      tarn_impl_source_open(&factory->impl_source, given.policy, given.name, "caching"));
  if (status != TARN_OK) close_factory(factory);
  return tarn_impl_source_report(&factory->impl_source, status, NULL, 0);
}

// Reports a factory that is lost, and returns whether it is not.
static bool was_visited(const tarn_caching *factory, bool visited) {
  if (!TARN_IMPL_KNOWS_THREADS || visited) return true;
  tarn_impl_source_fail_entry(&factory->impl_source, TARN_IMPL_LOST);
  return false;
}

static tarn_impl_entry empty_unless_reentered(tarn_caching *factory) {
  tarn_impl_entry entry = TARN_IMPL_LOST;
  TARN_IMPL_CACHING_LOCKED(factory, entry = visit.entry;
                           if (entry == TARN_IMPL_ENTERED) evict(factory, 0));
  return entry;
}

size_t tarn_caching_destroy(tarn_caching *factory) {
  // The callbacks of init and destroy, and the user's lock, run outside the section.
  if (tarn_impl_source_refuses(&factory->impl_source)) return 1;
  tarn_impl_entry entry = TARN_IMPL_LOST;
  TARN_IMPL_CALL_OUT(&factory->impl_source, entry = empty_unless_reentered(factory));
  if (TARN_IMPL_KNOWS_THREADS && entry != TARN_IMPL_ENTERED) {
    if (entry == TARN_IMPL_LOST) tarn_impl_fork_guard_remove(&factory->impl_guard);
    tarn_impl_source_fail_entry(&factory->impl_source, entry);
    return tarn_impl_max(factory->impl_totals.pools, 1);
  }
  const size_t pools = factory->impl_totals.pools;
  for (tarn_impl_pool_walk walk = {.most = pools}; tarn_impl_pool_walk_next(&walk, factory);) {
    const tarn_record *pool = walk.pool;
    const size_t bytes = tarn_record_stats(pool).bytes_held;
    caching_report(factory,
                   &(tarn_error){.status = TARN_IN_USE, .pool_name = pool->name, .size = bytes});
  }
  if (pools != 0) return pools;
  tarn_impl_fork_guard_remove(&factory->impl_guard);
  if (tarn_impl_caching_has_mutex(factory)) tarn_impl_mutex_destroy(&factory->impl_mutex);
  // The user's `unlock` may have used the factory.
  forget_users_lock(factory);
  if (TARN_IMPL_KNOWS_THREADS && factory->impl_totals.cached != 0) {
    (void)empty_unless_reentered(factory);
  }
  close_factory(factory);
  return 0;
}

const tarn_policy *tarn_caching_policy(tarn_caching *factory) {
  return &factory->impl_stock.policy;
}

size_t tarn_caching_trim(tarn_caching *factory) {
  size_t cached = SIZE_MAX;
  TARN_IMPL_CACHING_LOCKED(factory, cached = factory->impl_totals.cached; evict(factory, 0));
  if (!was_visited(factory, cached != SIZE_MAX)) return 0;
  tarn_impl_source_end_trim(&factory->impl_source);
  return cached;
}

tarn_caching_totals tarn_caching_stats(tarn_caching *factory) {
  tarn_caching_totals totals = {0};
  bool visited = false;
  TARN_IMPL_CACHING_LOCKED(factory, totals = factory->impl_totals; visited = true);
  (void)was_visited(factory, visited);
  return totals;
}

static bool cache_is_valid(const tarn_caching *factory) {
  const bool watched = TARN_IMPL_CHECKED(factory->impl_source);
  size_t left = factory->impl_totals.cached;
  for (size_t size_class = 0; size_class < TARN_IMPL_SIZE_CLASSES; size_class++) {
    const size_t size = class_size(size_class);
    const tarn_impl_shelf *shelf = &factory->impl_cache[size_class];
    size_t count = 0;
    for (void *block = shelf->first, *next; block != NULL; block = next, count++) {
      if (size > left || tarn_impl_padding(block, TARN_IMPL_MAX_ALIGN) != 0) return false;
      left -= size;
      if (watched) tarn_impl_watch_restore(link_of(block, size), sizeof next);
      next = *link_of(block, size);
      if (watched) poison_cached(block, size);
    }
    if (count != shelf->count || shelf->unused > count) return false;
  }
  return left == 0;
}

static bool pool_list_is_valid(const tarn_caching *factory) {
  size_t count = factory->impl_unlisted;
  const tarn_record *previous = NULL;
  for (const tarn_record *pool = factory->impl_oldest; pool != NULL; pool = pool->next) {
    if (pool->previous != previous) return false;
    previous = pool;
    count++;
  }
  return previous == factory->impl_newest && count == factory->impl_totals.pools;
}

static bool factory_is_valid(const tarn_caching *factory) {
  const tarn_caching_totals *totals = &factory->impl_totals;
  const size_t held = tarn_record_stats(&factory->impl_source.record).bytes_held;
  return totals->in_use + totals->cached == held && held <= factory->impl_config.max &&
         totals->cached <= factory->impl_config.max_cached && cache_is_valid(factory) &&
         pool_list_is_valid(factory);
}

tarn_status tarn_caching_check(tarn_caching *factory) {
  tarn_status status = TARN_IN_USE;
  TARN_IMPL_CACHING_LOCKED(factory, status = factory_is_valid(factory) ? TARN_OK : TARN_CORRUPT);
  if (!was_visited(factory, status != TARN_IN_USE)) return status;
  return tarn_impl_source_report(&factory->impl_source, status, NULL, 0);
}
