#include "tarn/internal/checkers/tracker.h"

#if TARN_IMPL_CHECKERS

#include <stdlib.h>

#include "tarn/internal/checkers/history.h"
#include "tarn/internal/checkers/leaks.h"
#include "tarn/internal/checkers/tools.h"
#include "tarn/internal/checkers/valgrind.h"
#include "tarn/internal/os/cancel.h"
#include "tarn/internal/sizes.h"

static void print_history(const void *address) {
  const int state = tarn_impl_cancel_hold();
  // The report may be of a fault in this very thread while it had the lock, such as a full stack.
  if (tarn_impl_database_try_lock()) {
    tarn_impl_history_print(address);
    tarn_impl_database_unlock();
  }
  tarn_impl_cancel_restore(state);
}

static void after_asan_report(const char *report) {
  (void)report;
  TARN_IMPL_ASAN(print_history(__asan_get_report_address()));
}

// A leak checker does not look in poisoned memory, where a free object may hold the only pointer to
// a block of its own.
static void before_leak_check(void) {
  if (!tarn_impl_database_lock()) return;
  for (const tarn_impl_range *range = tarn_impl_database_ranges(); range != NULL;
       range = range->next) {
    if (!range->keeps_contents) continue;
    tarn_impl_watch_restore(tarn_impl_reveal(range->disguised), range->size);
    WATCH_VALGRIND(tarn_impl_valgrind_keep_free_objects(range));
  }
  if (tarn_impl_watch_wants_leaks()) tarn_impl_leaks_expose();
  tarn_impl_database_unlock();
}

static bool has_hooks;  // The database's lock guards it.

static void install_hooks(void) {
  (void)after_asan_report;
  TARN_IMPL_ASAN(__asan_set_error_report_callback(after_asan_report));
  (void)atexit(before_leak_check);
}

// This cannot tell dlclose from exit, so the pools that are open must go on working.
TARN_IMPL_AT_UNLOAD static void remove_hooks(void) {
  if (!tarn_impl_watch_active() || !tarn_impl_database_lock()) return;
  if (has_hooks) TARN_IMPL_ASAN(__asan_set_error_report_callback(NULL));
  tarn_impl_history_clear();
  tarn_impl_database_disown();
  tarn_impl_database_unlock();
}

// Forgets the ranges in `host` that overlap these bytes. Their pools have ended, if not in so many
// words.
static void drop_ranges(tarn_impl_range *host, const void *start, size_t size) {
  for (tarn_impl_range *range; (range = tarn_impl_database_overlap(host, start, size)) != NULL;) {
    drop_ranges(range, tarn_impl_reveal(range->disguised), range->size);
    WATCH_VALGRIND(tarn_impl_valgrind_forget(range));
    tarn_impl_database_remove(range);
    tarn_impl_history_keep(range);
  }
}

// A signal handler cannot have the lock while its own thread does. It does without the records, and
// notes here the ranges whose records are then out of date. The next to have the lock drops those.
enum { MOST_MISSED = 16 };
static volatile struct {
  bool any, too_many;
  struct {
    const void *key;
    uintptr_t disguised;
  } ranges[MOST_MISSED];
} missed;

static void note_missed(const void *key, const void *address) {
  size_t i = 0;
  while (i < MOST_MISSED && missed.ranges[i].key != NULL && missed.ranges[i].key != key) i++;
  if (i < MOST_MISSED) {
    missed.ranges[i].key = key;
    missed.ranges[i].disguised = tarn_impl_disguise(address);
  } else {
    missed.too_many = true;
  }
  missed.any = true;
}

static tarn_impl_range *find_range(const void *key, const void *address) {
  tarn_impl_range *range = tarn_impl_database_find(address);
  while (range != NULL && range->key != key) range = range->host;
  return range;
}

static void drop_range(const tarn_impl_range *range) {
  if (range != NULL) drop_ranges(range->host, tarn_impl_reveal(range->disguised), range->size);
}

static void drop_missed(void) {
  missed.any = false;
  for (size_t i = 0; i < MOST_MISSED; i++) {
    const void *key = missed.ranges[i].key;
    if (key != NULL) drop_range(find_range(key, tarn_impl_reveal(missed.ranges[i].disguised)));
    missed.ranges[i].key = NULL;
  }
  if (!missed.too_many) return;
  missed.too_many = false;
  while (tarn_impl_database_ranges() != NULL) drop_range(tarn_impl_database_ranges());
}

static bool lock_records(void) {
  if (!tarn_impl_database_lock()) return false;
  if (missed.any) drop_missed();
  return true;
}

// Finds the range with this key that holds the address, and locks the database if there is one.
// Otherwise the records have been lost, and only the poisoning is left to do.
static tarn_impl_range *lock_range(const void *key, const void *address) {
  if (!lock_records()) {
    note_missed(key, address);
    return NULL;
  }
  tarn_impl_range *range = find_range(key, address);
  if (range == NULL) tarn_impl_database_unlock();
  return range;
}

static void unlock_range(const tarn_impl_range *range) {
  if (range != NULL) tarn_impl_database_unlock();
}

static bool lies_in_live_object(const tarn_impl_range *range, const void *start, size_t size) {
  const tarn_impl_allocation *allocation = tarn_impl_range_allocation(range, start);
  return allocation != NULL && allocation->live &&
         tarn_impl_distance(tarn_impl_reveal(allocation->disguised), start) + size <=
             allocation->size;
}

void tarn_impl_tracker_open(const tarn_impl_opening *opening) {
  if (opening->size == 0) return;
  if (!lock_records()) {
    tarn_impl_watch_poison(opening->start, opening->size);
    return;
  }
  const bool is_first = !has_hooks;
  has_hooks = true;
  tarn_impl_range *host = NULL;
  for (tarn_impl_range *inner;
       (inner = tarn_impl_database_overlap(host, opening->start, 1)) != NULL &&
       inner->key != opening->key && lies_in_live_object(inner, opening->start, opening->size);) {
    host = inner;
  }
  drop_ranges(host, opening->start, opening->size);
  tarn_impl_range *range =
      tarn_impl_database_add(host, opening->pool, opening->start, opening->size);
  if (range != NULL) {
    range->key = opening->key;
    range->keeps_contents = opening->keeps_contents;
    WATCH_VALGRIND(tarn_impl_valgrind_open(range, opening->block, opening->block_size));
  }
  tarn_impl_database_unlock();
  tarn_impl_watch_poison(opening->start, opening->size);
  if (is_first) install_hooks();
}

void tarn_impl_tracker_close(const void *key, const void *start, size_t size) {
  if (size == 0) return;
  tarn_impl_range *range = lock_range(key, start);
  if (range != NULL) {
    range->quarantine->notes.refused = false;
    WATCH_VALGRIND(tarn_impl_valgrind_close(range));
    drop_ranges(range->host, start, size);
    tarn_impl_database_unlock();
  }
  tarn_impl_watch_restore(start, size);
}

// One that may be reported as a leak is as large as its object, and has nothing in it.
static void renew_witness(void **witness, size_t size) {
  if (!WATCH_LSAN_RUNS && !TARN_IMPL_ASAN_RUNS) return;
  free(*witness);
  *witness = size > 1 && tarn_impl_watch_wants_leaks() ? calloc(1, size) : malloc(1);
}

bool tarn_impl_tracker_get(const void *key, const void *object, size_t size, bool guarded) {
  tarn_impl_range *range = lock_range(key, object);
  tarn_impl_allocation *allocation =
      range != NULL ? tarn_impl_range_allocation(range, object) : NULL;
  const bool known = allocation != NULL && allocation->queued;
  if (range != NULL && !known) {
    // Pieces of an arena are not queued, and differ in size: one that lies over old ones ends their
    // history.
    const size_t rank = tarn_impl_range_rank(range, object) - (allocation != NULL);
    if (rank < range->count && !range->allocations[rank]->live &&
        !range->allocations[rank]->queued) {
      tarn_impl_range_cut(range, rank);
    }
    allocation = tarn_impl_range_insert(range, rank, object);
  }
  if (allocation != NULL) {
    tarn_impl_quarantine_dequeue(range->quarantine, allocation);
    allocation->size = size;
    allocation->live = true;
    allocation->kept = NULL;
    allocation->guarded = guarded;
    allocation->newer = range->last_got;
    range->last_got = allocation;
    renew_witness(&allocation->getter, size);
    WATCH_VALGRIND(tarn_impl_valgrind_get(range, allocation));
  }
  unlock_range(range);
  return known || allocation == NULL;
}

static void end_allocation(tarn_impl_range *range, tarn_impl_allocation *allocation) {
  drop_ranges(range, tarn_impl_reveal(allocation->disguised), tarn_impl_max(allocation->size, 1));
  allocation->live = false;
  tarn_impl_allocation_recover(allocation);
  if (range->last_got == allocation) range->last_got = allocation->newer;
  if (TARN_IMPL_ASAN_RUNS) renew_witness(&allocation->putter, 1);
  WATCH_VALGRIND(tarn_impl_valgrind_put(range, allocation));
}

void tarn_impl_tracker_put(const void *key, const void *object, size_t size) {
  tarn_impl_range *range = lock_range(key, object);
  tarn_impl_allocation *allocation =
      range != NULL ? tarn_impl_range_allocation(range, object) : NULL;
  if (allocation != NULL && allocation->live) {
    end_allocation(range, allocation);
    tarn_impl_quarantine_enqueue(range->quarantine, allocation);
  }
  unlock_range(range);
  tarn_impl_watch_poison(object, size);
}

size_t tarn_impl_tracker_size(const void *key, const void *object, size_t otherwise) {
  const tarn_impl_range *range = lock_range(key, object);
  const tarn_impl_allocation *allocation =
      range != NULL ? tarn_impl_range_allocation(range, object) : NULL;
  const size_t size = allocation != NULL && allocation->live ? allocation->size : otherwise;
  unlock_range(range);
  return size;
}

void tarn_impl_tracker_resize(const void *key, const void *object, size_t old_size,
                              size_t new_size) {
  tarn_impl_range *range = lock_range(key, object);
  tarn_impl_allocation *allocation =
      range != NULL ? tarn_impl_range_allocation(range, object) : NULL;
  if (allocation != NULL && allocation->live && tarn_impl_reveal(allocation->disguised) == object) {
    allocation->size = new_size;
    // The next piece may start where one of no size does.
    if (new_size == 0) end_allocation(range, allocation);
    WATCH_VALGRIND(tarn_impl_valgrind_resize(range, allocation, tarn_impl_min(old_size, new_size)));
  }
  unlock_range(range);
  if (new_size > old_size) {
    tarn_impl_watch_unpoison((const char *)object + old_size, new_size - old_size);
  } else {
    tarn_impl_watch_poison((const char *)object + new_size, old_size - new_size);
  }
}

void tarn_impl_tracker_keep(const void *key, const void *object) {
  const tarn_impl_range *range = lock_range(key, object);
  tarn_impl_allocation *allocation =
      range != NULL ? tarn_impl_range_allocation(range, object) : NULL;
  if (allocation != NULL) allocation->kept = tarn_impl_reveal(allocation->disguised);
  unlock_range(range);
}

// Unpoisoning makes the contents uninitialised, which is how MSan sees a use afterwards.
static void poison_ended(const void *start, size_t size) {
  tarn_impl_watch_unpoison(start, size);
  tarn_impl_watch_poison(start, size);
}

void tarn_impl_tracker_put_all(const void *key, const void *start, size_t size) {
  if (size == 0) return;
  tarn_impl_range *range = lock_range(key, start);
  for (tarn_impl_allocation *allocation; range != NULL && (allocation = range->last_got) != NULL &&
                                         ~allocation->disguised >= (uintptr_t)start;) {
    range->last_got = allocation->newer;
    if (allocation->live) end_allocation(range, allocation);
    poison_ended(tarn_impl_reveal(allocation->disguised), allocation->size);
  }
  unlock_range(range);
  if (range == NULL) poison_ended(start, size);
}

bool tarn_impl_tracker_cover(const void *key, const void *start, size_t size) {
  const tarn_impl_range *range = lock_range(key, start);
  const bool covered = range == NULL || lies_in_live_object(range, start, size);
  unlock_range(range);
  return covered;
}

char *tarn_impl_tracker_extent(const void *key, char *start) {
  const tarn_impl_range *range = lock_range(key, start);
  const tarn_impl_allocation *last =
      range != NULL && range->count != 0 ? range->allocations[range->count - 1] : NULL;
  char *extent = last != NULL ? tarn_impl_reveal(last->disguised) + last->size : start;
  unlock_range(range);
  return extent;
}

void *tarn_impl_tracker_oldest(const void *pool) {
  if (!lock_records()) return NULL;
  const tarn_impl_quarantine *quarantine = tarn_impl_database_quarantine(pool);
  const tarn_impl_allocation *first = quarantine != NULL ? quarantine->oldest : NULL;
  void *oldest = first != NULL ? tarn_impl_reveal(first->disguised) : NULL;
  tarn_impl_database_unlock();
  return oldest;
}

tarn_impl_quarantine_notes tarn_impl_tracker_notes(const void *pool) {
  if (!lock_records()) return (tarn_impl_quarantine_notes){0};
  const tarn_impl_quarantine *quarantine = tarn_impl_database_quarantine(pool);
  const tarn_impl_quarantine_notes notes =
      quarantine != NULL ? quarantine->notes : (tarn_impl_quarantine_notes){0};
  tarn_impl_database_unlock();
  return notes;
}

void tarn_impl_tracker_set_notes(const void *pool, tarn_impl_quarantine_notes notes) {
  if (!lock_records()) return;
  tarn_impl_quarantine *quarantine = tarn_impl_database_quarantine(pool);
  if (quarantine != NULL) {
    *tarn_impl_database_scarce() += notes.scarce - quarantine->notes.scarce;
    quarantine->notes = notes;
  }
  tarn_impl_database_unlock();
}

size_t tarn_impl_tracker_scarce(void) {
  if (!lock_records()) return 0;
  const size_t bytes = *tarn_impl_database_scarce();
  tarn_impl_database_unlock();
  return bytes;
}

void tarn_impl_tracker_explain(const void *address) {
  WATCH_VALGRIND(TARN_IMPL_REQUEST(CHECK_MEM_IS_ADDRESSABLE, address, 1));
  if (TARN_IMPL_ASAN_RUNS) print_history(address);
}

#else

// No pool is watched, but a compiler that does not optimise keeps the calls.

void tarn_impl_tracker_open(const tarn_impl_opening *opening) {
  (void)opening;
}

void tarn_impl_tracker_close(const void *key, const void *start, size_t size) {
  (void)key, (void)start, (void)size;
}

bool tarn_impl_tracker_get(const void *key, const void *object, size_t size, bool guarded) {
  (void)key, (void)object, (void)size, (void)guarded;
  return false;
}

void tarn_impl_tracker_put(const void *key, const void *object, size_t size) {
  (void)key, (void)object, (void)size;
}

size_t tarn_impl_tracker_size(const void *key, const void *object, size_t otherwise) {
  (void)key, (void)object;
  return otherwise;
}

void tarn_impl_tracker_resize(const void *key, const void *object, size_t old_size,
                              size_t new_size) {
  (void)key, (void)object, (void)old_size, (void)new_size;
}

void tarn_impl_tracker_keep(const void *key, const void *object) {
  (void)key, (void)object;
}

void tarn_impl_tracker_put_all(const void *key, const void *start, size_t size) {
  (void)key, (void)start, (void)size;
}

bool tarn_impl_tracker_cover(const void *key, const void *start, size_t size) {
  (void)key, (void)start, (void)size;
  return true;
}

char *tarn_impl_tracker_extent(const void *key, char *start) {
  (void)key;
  return start;
}

void *tarn_impl_tracker_oldest(const void *pool) {
  (void)pool;
  return NULL;
}

tarn_impl_quarantine_notes tarn_impl_tracker_notes(const void *pool) {
  (void)pool;
  return (tarn_impl_quarantine_notes){0};
}

void tarn_impl_tracker_set_notes(const void *pool, tarn_impl_quarantine_notes notes) {
  (void)pool, (void)notes;
}

size_t tarn_impl_tracker_scarce(void) {
  return 0;
}

void tarn_impl_tracker_explain(const void *address) {
  (void)address;
}

#endif
