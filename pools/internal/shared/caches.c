#include "tarn/pools/internal/shared/caches.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/store.h"

enum {
  // A cache starts on a cache line, and shares none with another block.
  CACHE_BLOCK_BYTES = sizeof(tarn_impl_cache) + 2 * TARN_IMPL_CACHE_LINE,
  // The first table is for one thread. The others are so long that few threads miss their first
  // cell.
  FIRST_TABLE_BITS = 1,
  SECOND_TABLE_BITS = 8,
  LEAST_CELLS_FOR_A_CACHE = 4,
  MOST_CELLS_FOR_A_CACHE = 8,
};

// The start of a table's block.
typedef struct table_block {
  struct table_block *older;
  size_t bytes;
} table_block;

// It is never written.
static tarn_impl_cache *no_cache(void) {
  static const tarn_impl_cache nobody = {0};
  return (tarn_impl_cache *)(uintptr_t)&nobody;
}

// The cell that holds the thread's cache, or else an unused one.
static tarn_impl_cache **seek_owner(uintptr_t table, uintptr_t thread) {
  tarn_impl_cache **cells = tarn_impl_caches_cells(table);
  for (size_t cell = tarn_impl_caches_hash(table, thread);;
       cell = (cell + 1) & (tarn_impl_caches_length(table) - 1)) {
    const uintptr_t owner = TARN_IMPL_LOAD(tarn_impl_cache *, cells + cell, acquire)->owner;
    if (owner == thread || owner == 0) return cells + cell;
  }
}

tarn_impl_cache *tarn_impl_caches_find(const tarn_impl_caches *caches) {
  const uintptr_t thread = tarn_impl_thread_id();
  const uintptr_t table = TARN_IMPL_LOAD(uintptr_t, &caches->table, acquire);
  if (table == 0) return NULL;
  tarn_impl_cache *cache = TARN_IMPL_LOAD(tarn_impl_cache *, seek_owner(table, thread), acquire);
  return cache->owner == thread ? cache : NULL;
}

bool tarn_impl_caches_enter_fenced(tarn_impl_cache *cache) {
  (void)TARN_IMPL_EXCHANGE(unsigned, &cache->busy, 1U);
  if (TARN_IMPL_LOAD(unsigned char, &cache->open, seq_cst) != 0) return true;
  tarn_impl_cache_leave(cache);
  return false;
}

static tarn_status make_cache(tarn_impl_caches *caches) {
  tarn_impl_set *own = &caches->growing.set;
  void *block = NULL;
  const tarn_status status = tarn_impl_source_alloc(&own->store->source, CACHE_BLOCK_BYTES, &block);
  if (status != TARN_OK) return status;
  tarn_impl_cache *cache = (void *)((char *)block + tarn_impl_padding(block, TARN_IMPL_CACHE_LINE));
  tarn_impl_zero(cache, offsetof(tarn_impl_cache, set));
  cache->floor = UINTPTR_MAX;
  cache->divisor = own->slots.shape.divisor;
  cache->older_block = caches->newest_block;
  caches->newest_block = block;
  tarn_impl_store_add_set(own->store, &own->next, &cache->set, TARN_IMPL_CACHED);
  cache->set.slots.shape = own->slots.shape;
  return TARN_OK;
}

static tarn_status replace_table(tarn_impl_caches *caches, size_t bits) {
  const size_t bytes = sizeof(table_block) + TARN_IMPL_CACHE_LINE + (sizeof(void *) << bits);
  void *memory = NULL;
  const tarn_status status = tarn_impl_source_alloc(&caches->growing.store.source, bytes, &memory);
  if (status != TARN_OK) return status;
  table_block *block = memory;
  *block = (table_block){caches->table_blocks, bytes};
  caches->table_blocks = block;
  const uintptr_t table =
      (uintptr_t)(block + 1) + tarn_impl_padding(block + 1, TARN_IMPL_CACHE_LINE) + 32 - bits;
  for (size_t i = 0; i < tarn_impl_caches_length(table); i++) {
    tarn_impl_caches_cells(table)[i] = no_cache();
  }
  for (tarn_impl_cache *cache = tarn_impl_caches_first(caches); cache != NULL;
       cache = tarn_impl_caches_next(cache)) {
    *seek_owner(table, cache->owner) = cache;
  }
  TARN_IMPL_STORE(uintptr_t, &caches->table, table, release);
  return TARN_OK;
}

tarn_status tarn_impl_caches_start(tarn_impl_caches *caches) {
  const tarn_status status = replace_table(caches, FIRST_TABLE_BITS);
  return status == TARN_OK ? make_cache(caches) : status;
}

static uintptr_t current_table(const tarn_impl_caches *caches) {
  return TARN_IMPL_LOAD(uintptr_t, &caches->table, relaxed);
}

// A thread that misses its first cell makes every call out of line, so the table grows sooner for
// it.
static bool make_another_cache(tarn_impl_caches *caches) {
  const uintptr_t table = current_table(caches);
  const size_t length = tarn_impl_caches_length(table);
  const bool misses =
      tarn_impl_caches_cells(table)[tarn_impl_caches_hash(table, tarn_impl_thread_id())]->owner !=
      0;
  const size_t wanted =
      (caches->owned + 1) * (misses ? MOST_CELLS_FOR_A_CACHE : LEAST_CELLS_FOR_A_CACHE);
  const size_t bits = tarn_impl_max(tarn_impl_highest_bit(length) + 2, SECOND_TABLE_BITS);
  return (wanted <= length || replace_table(caches, bits) == TARN_OK) &&
         make_cache(caches) == TARN_OK;
}

tarn_impl_cache *tarn_impl_caches_add(tarn_impl_caches *caches) {
  if (caches->owned != 0 && !make_another_cache(caches)) return NULL;
  tarn_impl_cache *cache = tarn_impl_caches_first(caches);
  cache->owner = tarn_impl_thread_id();
  caches->owned++;
  TARN_IMPL_STORE(tarn_impl_cache *, seek_owner(current_table(caches), cache->owner), cache,
                  release);
  return cache;
}

void tarn_impl_caches_free(tarn_impl_caches *caches) {
  tarn_impl_source *source = &caches->growing.store.source;
  caches->table = caches->owned = 0;
  for (tarn_impl_cache *cache; (cache = tarn_impl_caches_first(caches)) != NULL;) {
    caches->growing.set.next = cache->set.next;
    void *block = caches->newest_block;
    caches->newest_block = cache->older_block;
    tarn_impl_source_free(source, block, CACHE_BLOCK_BYTES);
  }
  for (table_block *block; (block = caches->table_blocks) != NULL;) {
    caches->table_blocks = block->older;
    tarn_impl_source_free(source, block, block->bytes);
  }
}

void tarn_impl_caches_set_gates(const tarn_impl_caches *caches, tarn_impl_cache *cache) {
  const bool open =
      !caches->stopped && cache->state == TARN_IMPL_AWAKE && cache->owner != caches->changer;
  const bool gets = open && caches->unfenced;
  const bool puts = gets && !caches->exact_puts;
  TARN_IMPL_STORE(uintptr_t, &cache->floor, gets ? (uintptr_t)cache->stack.base : UINTPTR_MAX,
                  release);
  TARN_IMPL_STORE(uintptr_t, &cache->ceiling, puts ? (uintptr_t)cache->stack.end : 0, release);
  if (caches->stopped && cache->owner != caches->changer) {
    TARN_IMPL_STORE(unsigned char, &cache->open, open, seq_cst);
  } else {
    TARN_IMPL_STORE(unsigned char, &cache->open, open, release);
  }
}

void tarn_impl_caches_set_changer(tarn_impl_caches *caches, uintptr_t thread) {
  caches->changer = thread;
  tarn_impl_cache *own = caches->stopped ? NULL : tarn_impl_caches_find(caches);
  if (own != NULL) tarn_impl_caches_set_gates(caches, own);
}

// Is any cache but the caller's awake?
static bool set_all_gates(tarn_impl_caches *caches) {
  const uintptr_t thread = tarn_impl_thread_id();
  bool others = false;
  for (tarn_impl_cache *cache = tarn_impl_caches_first(caches); cache != NULL;
       cache = tarn_impl_caches_next(cache)) {
    if (cache->state == TARN_IMPL_DORMANT) continue;
    tarn_impl_caches_set_gates(caches, cache);
    others = others || cache->owner != thread;
  }
  return others;
}

void tarn_impl_caches_stop(tarn_impl_caches *caches) {
  if (caches->stopped) return;
  caches->stopped = true;
  if (set_all_gates(caches) && caches->unfenced && !tarn_impl_fence_all_threads()) {
    caches->unfenced = false;
    tarn_impl_outwait_stores();
  }
  for (const tarn_impl_cache *cache = tarn_impl_caches_first(caches); cache != NULL;
       cache = tarn_impl_caches_next(cache)) {
    for (unsigned attempt = 0;
         cache->state == TARN_IMPL_AWAKE && TARN_IMPL_LOAD(unsigned, &cache->busy, seq_cst) != 0;
         attempt++) {
      tarn_impl_thread_wait(attempt);
    }
  }
}

void tarn_impl_caches_resume(tarn_impl_caches *caches) {
  if (!caches->stopped) return;
  caches->stopped = false;
  (void)set_all_gates(caches);
}

void tarn_impl_caches_forget_threads(tarn_impl_caches *caches) {
  for (tarn_impl_cache *cache = tarn_impl_caches_first(caches); cache != NULL;
       cache = tarn_impl_caches_next(cache)) {
    tarn_impl_cache_leave(cache);
  }
}
