// Internal. A shared pool's thread caches: finding, making and stopping them. cache.h has the
// protocol.
#ifndef TARN_POOLS_INTERNAL_SHARED_CACHES_H_
#define TARN_POOLS_INTERNAL_SHARED_CACHES_H_

#include "tarn/internal/os/threads.h"
#include "tarn/pools/internal/engine/growth.h"
#include "tarn/pools/internal/shared/cache.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_caches {
  // Atomic. A hash table of the caches by their owners, in which an unused cell holds a cache with
  // no owner. It starts on a cache line, and the low bits of this word are the shift that makes an
  // index of a 32-bit hash.
  uintptr_t table;
  void *table_blocks;  // A chain of every table so far. A thread may be reading any.
  void *newest_block;  // That of the newest cache. A leak checker needs the start of each block.
  size_t owned;        // How many caches have an owner.
  // The thread that is changing the pool, or 0. Its cache is shut, so that the policy cannot use
  // it.
  uintptr_t changer;
  bool unfenced;    // May the inline path be used, because the kernel can fence all threads?
  bool exact_puts;  // Must each put change its mark with an exchange, out of line?
  bool stopped;
  // Its own set holds the slabs that no thread has, and the caches' sets follow that one.
  tarn_impl_growing growing;
} tarn_impl_caches;

static inline size_t tarn_impl_caches_length(uintptr_t table) {
  return TARN_IMPL_SIZE(1) << (32 - table % 32);
}

static inline tarn_impl_cache **tarn_impl_caches_cells(uintptr_t table) {
  return TARN_IMPL_POINTER(tarn_impl_cache **, table - table % TARN_IMPL_CACHE_LINE);
}

// Ids lie whole pages apart, and for those the multiplier's low 20 bits are the golden ratio.
TARN_IMPL_ALWAYS_INLINE static inline size_t tarn_impl_caches_hash(uintptr_t table,
                                                                   uintptr_t thread) {
  return (TARN_IMPL_CAST(uint32_t, thread) * UINT32_C(0x79B9E377)) >> (table % 32);
}

// Finds the caller's cache if it is in the first cell that it might be in, as it usually is.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_caches_find_quickly(
    const tarn_impl_caches *caches, tarn_impl_cache **cache) {
  const uintptr_t thread = tarn_impl_thread_id();
  const uintptr_t table = TARN_IMPL_LOAD(uintptr_t, &caches->table, acquire);
  if (TARN_IMPL_UNLIKELY(table == 0)) return false;
  *cache =
      TARN_IMPL_LOAD(tarn_impl_cache *,
                     tarn_impl_caches_cells(table) + tarn_impl_caches_hash(table, thread), acquire);
  return TARN_IMPL_LIKELY((*cache)->owner == thread);
}

// The caller's cache, or NULL.
tarn_impl_cache *tarn_impl_caches_find(const tarn_impl_caches *caches);

// Enters a cache whose floor is shut, with a fence. False, having left, if it is shut altogether.
bool tarn_impl_caches_enter_fenced(tarn_impl_cache *cache);

// Enters the caller's cache, with a fence if it must. NULL if it has none, or it is shut.
static inline tarn_impl_cache *tarn_impl_caches_enter(const tarn_impl_caches *caches) {
  tarn_impl_cache *cache = NULL;
  if (!tarn_impl_caches_find_quickly(caches, &cache) &&
      (cache = tarn_impl_caches_find(caches)) == NULL) {
    return NULL;
  }
  return tarn_impl_cache_enter(cache, &cache->floor) != UINTPTR_MAX ||
                 tarn_impl_caches_enter_fenced(cache)
             ? cache
             : NULL;
}

// For the rest, the caller holds the mutex, or is the only thread.

// The cache that a set is part of, or NULL for the pool's own set and for NULL.
static inline tarn_impl_cache *tarn_impl_cache_of(const tarn_impl_set *set) {
  return set != NULL && set != set->store->sets
             ? TARN_IMPL_POINTER(tarn_impl_cache *,
                                 TARN_IMPL_ADDRESS(set) - offsetof(tarn_impl_cache, set))
             : NULL;
}

// The newest cache, and the one before another; or NULL.
static inline tarn_impl_cache *tarn_impl_caches_first(const tarn_impl_caches *caches) {
  return tarn_impl_cache_of(caches->growing.set.next);
}

static inline tarn_impl_cache *tarn_impl_caches_next(const tarn_impl_cache *cache) {
  return tarn_impl_cache_of(cache->set.next);
}

// Makes the table, and a dormant cache for the first thread that comes.
tarn_status tarn_impl_caches_start(tarn_impl_caches *caches);

// Gives the caller, which has none, a dormant cache. NULL if there is no memory for it.
tarn_impl_cache *tarn_impl_caches_add(tarn_impl_caches *caches);

// Frees them all. They have no slabs, no cells and no guesses.
void tarn_impl_caches_free(tarn_impl_caches *caches);

// Opens or shuts a cache whose state or stack has changed.
void tarn_impl_caches_set_gates(const tarn_impl_caches *caches, tarn_impl_cache *cache);

// The caller becomes the changer, given its own id; or, given 0, is that no longer.
void tarn_impl_caches_set_changer(tarn_impl_caches *caches, uintptr_t thread);

// Takes a set's spin lock, unless no other thread has a cache from which to come to it. Releasing
// it is right either way.
static inline void tarn_impl_caches_lock_set(tarn_impl_set *set) {
  const tarn_impl_caches *caches =
      TARN_IMPL_POINTER(const tarn_impl_caches *,
                        TARN_IMPL_ADDRESS(set->store) - offsetof(tarn_impl_caches, growing.store));
  if (caches->owned > 1 ||
      (caches->owned == 1 && tarn_impl_caches_first(caches)->owner != tarn_impl_thread_id())) {
    tarn_impl_spin_lock_acquire(&set->lock);
  }
}

// Waits until no thread is in a cache, and keeps them out until the resume. Neither does anything
// if it has been done.
void tarn_impl_caches_stop(tarn_impl_caches *caches);
void tarn_impl_caches_resume(tarn_impl_caches *caches);

// In a forked child: a thread that is gone may have been about to find its cache shut, and leave.
void tarn_impl_caches_forget_threads(tarn_impl_caches *caches);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_SHARED_CACHES_H_
