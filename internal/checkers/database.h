// Internal. While a checker runs: every range from which a pool allocates, and who last got and put
// each object in it. It is global, since a checker's report comes with nothing but an address. Its
// memory is malloc's, so it changes no pool's figures. The caller holds the lock.
#ifndef TARN_INTERNAL_CHECKERS_DATABASE_H_
#define TARN_INTERNAL_CHECKERS_DATABASE_H_

#include <stdbool.h>
#include "tarn/internal/compiler.h"

typedef struct tarn_impl_allocation {
  // The object's address, inverted so that no leak checker takes it for a pointer.
  uintptr_t disguised;
  const void *kept;  // The plain address, if the object is not to count as lost.
  size_t size;
  // Small blocks that were allocated at the get and at the put, for the stacks that ASan and
  // LeakSanitizer then keep.
  void *getter, *putter;
  uintptr_t lost_getter;  // Disguised from LeakSanitizer once the object is lost; or 0.
  // In its pool's queue. While it is live, the leak search and `last_got` use them instead.
  struct tarn_impl_allocation *older, *newer;
  bool live, queued, guarded, reached;
} tarn_impl_allocation;

// What a pool notes about its growth for the quarantine's sake.
typedef struct tarn_impl_quarantine_notes {
  size_t extra;   // Capacity that was added only for the quarantine.
  size_t scarce;  // Its bytes, if the policy has a limit.
  // Whether it has failed to grow since it last shrank. It is a whole word, since padding that is
  // copied from the stack can hold an old pointer, which would hide a leak.
  size_t refused;
} tarn_impl_quarantine_notes;

// A pool's free objects, in the order in which they were put. It lasts while the pool has a range.
typedef struct tarn_impl_quarantine {
  const void *pool;
  size_t ranges;
  tarn_impl_allocation *oldest, *newest;
  tarn_impl_quarantine_notes notes;
} tarn_impl_quarantine;

typedef struct tarn_impl_range {
  uintptr_t disguised;  // As in an allocation.
  size_t size;
  const void *key;
  tarn_impl_quarantine *quarantine;
  struct tarn_impl_range *host;  // The range of the object in which this one lies, if any.
  void *guests;                  // A tree of the ranges that lie in its objects.
  struct tarn_impl_range *previous, *next;  // All ranges.
  tarn_impl_allocation **allocations;       // In address order.
  size_t count, room;
  tarn_impl_allocation
      *last_got;  // In an arena, the live allocations, newest first, linked by `newer`.
  bool keeps_contents;
  uint64_t time;  // On the database's clock: when it was added, or else removed.
  // Like an allocation's putter, for the allocations that were live when it was removed.
  void *closer;
  // The malloc block that Valgrind has been told is smaller than it is, and both sizes.
  uintptr_t disguised_block;
  size_t block_size, block_told;
} tarn_impl_range;

TARN_IMPL_UNUSED static inline uintptr_t tarn_impl_disguise(const void *address) {
  return ~TARN_IMPL_ADDRESS(address);
}

TARN_IMPL_UNUSED static inline char *tarn_impl_reveal(uintptr_t disguised) {
  return TARN_IMPL_POINTER(char *, ~disguised);
}

// Each returns whether it has the lock. They fail in a signal handler whose thread has it, and the
// second also gives up after a second or so.
bool tarn_impl_database_lock(void);
bool tarn_impl_database_try_lock(void);
void tarn_impl_database_unlock(void);

// The library may be about to be unloaded. The records that are left then are no leak.
void tarn_impl_database_disown(void);

// The newest range, from which `next` leads to the others.
tarn_impl_range *tarn_impl_database_ranges(void);

// The innermost range that holds the address, or NULL.
tarn_impl_range *tarn_impl_database_find(const void *address);

// Any range that overlaps these bytes, of those straight inside `host`, which may be NULL.
tarn_impl_range *tarn_impl_database_overlap(tarn_impl_range *host, const void *start, size_t size);

tarn_impl_quarantine *tarn_impl_database_quarantine(const void *pool);

// Adds a range that overlaps no other in `host`, or returns NULL for want of memory. Removes one
// that has no guests, which keeps its allocations until it is freed.
tarn_impl_range *tarn_impl_database_add(tarn_impl_range *host, const void *pool, const void *start,
                                        size_t size);
void tarn_impl_database_remove(tarn_impl_range *range);
void tarn_impl_range_free(tarn_impl_range *range);

// How many of the range's allocations start at or before the address.
size_t tarn_impl_range_rank(const tarn_impl_range *range, const void *address);

// The allocation, live or not, that holds the address or starts there; or NULL.
tarn_impl_allocation *tarn_impl_range_allocation(const tarn_impl_range *range, const void *address);

// Adds an empty allocation at that rank, or returns NULL. Forgets the allocations from that rank
// on.
tarn_impl_allocation *tarn_impl_range_insert(tarn_impl_range *range, size_t rank,
                                             const void *object);
void tarn_impl_range_cut(tarn_impl_range *range, size_t rank);

// An object that has ended is lost no longer.
void tarn_impl_allocation_recover(tarn_impl_allocation *allocation);

// The sum of every quarantine's `scarce`, which whoever changes one keeps up.
size_t *tarn_impl_database_scarce(void);

void tarn_impl_quarantine_enqueue(tarn_impl_quarantine *quarantine,
                                  tarn_impl_allocation *allocation);
void tarn_impl_quarantine_dequeue(tarn_impl_quarantine *quarantine,
                                  tarn_impl_allocation *allocation);

#endif  // TARN_INTERNAL_CHECKERS_DATABASE_H_
