#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1  // For tsearch.
#endif

#include "tarn/internal/checkers/database.h"

#if TARN_IMPL_CHECKERS

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "tarn/internal/checkers/tools.h"
#include "tarn/internal/os/fork.h"
#include "tarn/internal/sizes.h"

static struct {
  tarn_impl_section section;
  tarn_impl_fork_guard guard;
  void *outermost, *quarantines;  // Trees.
  tarn_impl_range *newest;
  uint64_t clock;
  size_t scarce;
} database;

// The lock is the section's own record of its holder, so that a signal handler never finds it taken
// without knowing by whom. Leaving the section releases it.
static bool try_database_lock(void) {
  uintptr_t *holder = &database.section.holder;
  uintptr_t nobody = 0;
  return TARN_IMPL_REPLACE(uintptr_t, holder, &nobody, tarn_impl_thread_id()) &&
         TARN_IMPL_LOAD(uintptr_t, holder, acquire) != 0;
}

static void take_database_lock(void *unused) {
  (void)unused;
  for (unsigned attempt = 0; !try_database_lock(); attempt++) tarn_impl_thread_wait(attempt);
}

static void after_database_unlock(void *unused) {
  (void)unused;
}

static const tarn_impl_locking database_locking = {NULL, take_database_lock, after_database_unlock,
                                                   0, NULL};

// Every pool and factory calls the database while locked, so it comes after them all.
TARN_IMPL_AT_LOAD static void guard_database(void) {
  static const tarn_impl_fork_steps steps = {&database_locking, NULL, NULL};
  (void)tarn_impl_fork_guard_add(&database.guard,
                                 (tarn_impl_fork_guard){&steps, &database.section, NULL, 0, NULL});
}

bool tarn_impl_database_lock(void) {
  return tarn_impl_section_enter(&database.section, &database_locking, NULL) == TARN_IMPL_ENTERED;
}

bool tarn_impl_database_try_lock(void) {
  if (TARN_IMPL_LOAD(uintptr_t, &database.section.holder, relaxed) == tarn_impl_thread_id()) {
    return tarn_impl_database_lock();
  }
  for (unsigned attempt = 0; attempt < 10000; attempt++) {
    if (try_database_lock()) return true;
    tarn_impl_thread_wait(attempt);
  }
  return false;
}

void tarn_impl_database_unlock(void) {
  tarn_impl_section_leave(&database.section, &database_locking, NULL);
}

void tarn_impl_database_disown(void) {
  const void *const roots[] = {database.outermost, database.quarantines, database.newest};
  for (size_t i = 0; i < sizeof roots / sizeof roots[0]; i++) {
    if (roots[i] != NULL) WATCH_LSAN(__lsan_ignore_object(roots[i]));
  }
}

tarn_impl_range *tarn_impl_database_ranges(void) {
  return database.newest;
}

// Ranges that overlap are equal.
static int compare_ranges(const void *left, const void *right) {
  const tarn_impl_range *a = left;
  const tarn_impl_range *b = right;
  if (~a->disguised >= ~b->disguised) return ~a->disguised - ~b->disguised >= b->size;
  return ~b->disguised - ~a->disguised >= a->size ? -1 : 0;
}

static int compare_quarantines(const void *left, const void *right) {
  const uintptr_t a = (uintptr_t)((const tarn_impl_quarantine *)left)->pool;
  const uintptr_t b = (uintptr_t)((const tarn_impl_quarantine *)right)->pool;
  return (a > b) - (a < b);
}

static void **tree_of(tarn_impl_range *host) {
  return host != NULL ? &host->guests : &database.outermost;
}

tarn_impl_range *tarn_impl_database_overlap(tarn_impl_range *host, const void *start, size_t size) {
  const tarn_impl_range wanted = {.disguised = tarn_impl_disguise(start), .size = size};
  tarn_impl_range *const *found = tfind(&wanted, tree_of(host), compare_ranges);
  return found != NULL ? *found : NULL;
}

tarn_impl_range *tarn_impl_database_find(const void *address) {
  tarn_impl_range *range = NULL;
  for (tarn_impl_range *inner; (inner = tarn_impl_database_overlap(range, address, 1)) != NULL;) {
    range = inner;
  }
  return range;
}

tarn_impl_quarantine *tarn_impl_database_quarantine(const void *pool) {
  tarn_impl_quarantine *const *found =
      tfind(&(tarn_impl_quarantine){.pool = pool}, &database.quarantines, compare_quarantines);
  return found != NULL ? *found : NULL;
}

static tarn_impl_quarantine *hold_quarantine(const void *pool) {
  tarn_impl_quarantine *quarantine = tarn_impl_database_quarantine(pool);
  if (quarantine == NULL && (quarantine = malloc(sizeof *quarantine)) != NULL) {
    *quarantine = (tarn_impl_quarantine){.pool = pool};
    if (tsearch(quarantine, &database.quarantines, compare_quarantines) == NULL) {
      free(quarantine);
      return NULL;
    }
  }
  if (quarantine != NULL) quarantine->ranges++;
  return quarantine;
}

static void release_quarantine(tarn_impl_quarantine *quarantine) {
  if (quarantine == NULL || --quarantine->ranges != 0) return;
  database.scarce -= quarantine->notes.scarce;
  (void)tdelete(quarantine, &database.quarantines, compare_quarantines);
  free(quarantine);
}

tarn_impl_range *tarn_impl_database_add(tarn_impl_range *host, const void *pool, const void *start,
                                        size_t size) {
  tarn_impl_range *range = malloc(sizeof *range);
  if (range == NULL) return NULL;
  *range = (tarn_impl_range){.disguised = tarn_impl_disguise(start),
                             .size = size,
                             .quarantine = hold_quarantine(pool),
                             .host = host,
                             .time = database.clock++,
                             .next = database.newest};
  if (range->quarantine == NULL || tsearch(range, tree_of(host), compare_ranges) == NULL) {
    release_quarantine(range->quarantine);
    free(range);
    return NULL;
  }
  if (range->next != NULL) range->next->previous = range;
  database.newest = range;
  return range;
}

void tarn_impl_database_remove(tarn_impl_range *range) {
  for (size_t i = 0; i < range->count; i++) {
    tarn_impl_quarantine_dequeue(range->quarantine, range->allocations[i]);
    tarn_impl_allocation_recover(range->allocations[i]);
  }
  (void)tdelete(range, tree_of(range->host), compare_ranges);
  *(range->previous != NULL ? &range->previous->next : &database.newest) = range->next;
  if (range->next != NULL) range->next->previous = range->previous;
  release_quarantine(range->quarantine);
  range->quarantine = NULL;
  range->time = database.clock++;
}

void tarn_impl_range_free(tarn_impl_range *range) {
  tarn_impl_range_cut(range, 0);
  free(range->closer);
  free(range->allocations);
  free(range);
}

size_t tarn_impl_range_rank(const tarn_impl_range *range, const void *address) {
  size_t low = 0;
  for (size_t high = range->count; low < high;) {
    // Most new allocations come last.
    const size_t middle = high == range->count ? high - 1 : low + (high - low) / 2;
    if (~range->allocations[middle]->disguised <= (uintptr_t)address) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

tarn_impl_allocation *tarn_impl_range_allocation(const tarn_impl_range *range,
                                                 const void *address) {
  const size_t rank = tarn_impl_range_rank(range, address);
  tarn_impl_allocation *allocation = rank != 0 ? range->allocations[rank - 1] : NULL;
  return allocation != NULL &&
                 (uintptr_t)address - ~allocation->disguised < tarn_impl_max(allocation->size, 1)
             ? allocation
             : NULL;
}

tarn_impl_allocation *tarn_impl_range_insert(tarn_impl_range *range, size_t rank,
                                             const void *object) {
  if (range->count == range->room) {
    tarn_impl_allocation **allocations =
        realloc(range->allocations, (2 * range->room + 8) * sizeof *allocations);
    if (allocations == NULL) return NULL;
    range->allocations = allocations;
    range->room = 2 * range->room + 8;
  }
  tarn_impl_allocation *allocation = malloc(sizeof *allocation);
  if (allocation == NULL) return NULL;
  *allocation = (tarn_impl_allocation){.disguised = tarn_impl_disguise(object)};
  memmove(range->allocations + rank + 1, range->allocations + rank,
          (range->count++ - rank) * sizeof allocation);
  return range->allocations[rank] = allocation;
}

void tarn_impl_range_cut(tarn_impl_range *range, size_t rank) {
  for (; range->count > rank; range->count--) {
    tarn_impl_allocation *allocation = range->allocations[range->count - 1];
    tarn_impl_quarantine_dequeue(range->quarantine, allocation);
    free(allocation->getter);
    free(allocation->putter);
    free(allocation);
  }
}

void tarn_impl_allocation_recover(tarn_impl_allocation *allocation) {
  if (allocation->lost_getter != 0) allocation->getter = tarn_impl_reveal(allocation->lost_getter);
  allocation->lost_getter = 0;
}

size_t *tarn_impl_database_scarce(void) {
  return &database.scarce;
}

void tarn_impl_quarantine_enqueue(tarn_impl_quarantine *quarantine,
                                  tarn_impl_allocation *allocation) {
  allocation->older = quarantine->newest;
  allocation->newer = NULL;
  allocation->queued = true;
  *(quarantine->newest != NULL ? &quarantine->newest->newer : &quarantine->oldest) = allocation;
  quarantine->newest = allocation;
}

void tarn_impl_quarantine_dequeue(tarn_impl_quarantine *quarantine,
                                  tarn_impl_allocation *allocation) {
  if (!allocation->queued) return;
  *(allocation->older != NULL ? &allocation->older->newer : &quarantine->oldest) =
      allocation->newer;
  *(allocation->newer != NULL ? &allocation->newer->older : &quarantine->newest) =
      allocation->older;
  allocation->queued = false;
}

#endif
