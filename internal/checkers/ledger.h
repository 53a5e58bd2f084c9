// Internal. While a checker runs: every range from which a pool lends, and who last got and put
// each object in it. It is global, since a checker's report comes with nothing but an address. Its
// memory is malloc's, so it changes no pool's figures. The caller holds the lock.
#ifndef TARN_INTERNAL_CHECKERS_LEDGER_H_
#define TARN_INTERNAL_CHECKERS_LEDGER_H_

#include <stdbool.h>
#include "tarn/internal/compiler.h"

typedef struct tarn_impl_loan {
  // The object's address, inverted so that no leak checker takes it for a pointer.
  uintptr_t hidden;
  const void *kept;  // The plain address, if the object is not to count as lost.
  size_t size;
  // Small blocks that were allocated at the get and at the put, for the stacks that ASan and
  // LeakSanitizer then keep.
  void *getter, *putter;
  uintptr_t lost_getter;  // Hidden from LeakSanitizer once the object is lost; or 0.
  // In its pool's queue. While it is live, the leak search and `last_lent` use them instead.
  struct tarn_impl_loan *older, *newer;
  bool live, queued, guarded, reached;
} tarn_impl_loan;

// A pool, for as long as it has a range.
typedef struct tarn_impl_lender {
  const void *pool;
  size_t ranges;
  tarn_impl_loan *oldest, *newest;  // Its free objects, in the order in which they were put.
  size_t queued;
  struct tarn_impl_delay {
    size_t promised;  // Gets that a reserve has promised will not call the policy.
    size_t hidden;    // Capacity that was added only to delay reuse.
    size_t scarce;    // Its bytes, if the policy has a limit.
    // Whether it has failed to grow since it last shrank. It is a whole word, since padding that
    // is copied from the stack can hold an old pointer, which would hide a leak.
    size_t refused;
  } delay;
} tarn_impl_lender;

typedef struct tarn_impl_range {
  uintptr_t hidden;  // As in a loan.
  size_t size;
  const void *key;
  tarn_impl_lender *lender;
  struct tarn_impl_range *host;  // The range of the object in which this one lies, if any.
  void *guests;                  // A tree of the ranges that lie in its objects.
  struct tarn_impl_range *previous, *next;  // All ranges.
  tarn_impl_loan **loans;                   // In address order.
  size_t count, room;
  tarn_impl_loan *last_lent;  // In an arena, the live loans, newest first, linked by `newer`.
  bool keeps_contents;
  uint64_t time;  // On the ledger's clock: when it was added, or else removed.
  void *closer;   // Like a loan's putter, for the loans that were live when it was removed.
  // The malloc block that Valgrind has been told is smaller than it is, and both sizes.
  uintptr_t hidden_block;
  size_t block_size, block_told;
} tarn_impl_range;

TARN_IMPL_UNUSED static inline uintptr_t tarn_impl_disguise(const void *address) {
  return ~TARN_IMPL_ADDRESS(address);
}

TARN_IMPL_UNUSED static inline char *tarn_impl_reveal(uintptr_t hidden) {
  return TARN_IMPL_POINTER(char *, ~hidden);
}

// The first returns true the first time, once. The second gives up after a second or so, and
// returns whether it has the lock.
bool tarn_impl_ledger_lock(void);
bool tarn_impl_ledger_try_lock(void);
void tarn_impl_ledger_unlock(void);

// The newest range, from which `next` leads to the others.
tarn_impl_range *tarn_impl_ledger_ranges(void);

// The innermost range that holds the address, or NULL.
tarn_impl_range *tarn_impl_ledger_find(const void *address);

// Any range that overlaps these bytes, of those straight inside `host`, which may be NULL.
tarn_impl_range *tarn_impl_ledger_overlap(tarn_impl_range *host, const void *start, size_t size);

tarn_impl_lender *tarn_impl_ledger_lender(const void *pool);

// Adds a range that overlaps no other in `host`, or returns NULL for want of memory. Removes one
// that has no guests, which keeps its loans until it is freed.
tarn_impl_range *tarn_impl_ledger_add(tarn_impl_range *host, const void *pool, const void *start,
                                      size_t size);
void tarn_impl_ledger_remove(tarn_impl_range *range);
void tarn_impl_range_free(tarn_impl_range *range);

// How many of the range's loans start at or before the address.
size_t tarn_impl_range_rank(const tarn_impl_range *range, const void *address);

// The loan, live or not, that holds the address or starts there; or NULL.
tarn_impl_loan *tarn_impl_range_loan(const tarn_impl_range *range, const void *address);

// Adds an empty loan at that rank, or returns NULL. Forgets the loans from that rank on.
tarn_impl_loan *tarn_impl_range_insert(tarn_impl_range *range, size_t rank, const void *object);
void tarn_impl_range_cut(tarn_impl_range *range, size_t rank);

// An object that has ended is lost no longer.
void tarn_impl_loan_recover(tarn_impl_loan *loan);

// The sum of every lender's `scarce`, which whoever changes one keeps up.
size_t *tarn_impl_ledger_scarce(void);

void tarn_impl_lender_enqueue(tarn_impl_lender *lender, tarn_impl_loan *loan);
void tarn_impl_lender_dequeue(tarn_impl_lender *lender, tarn_impl_loan *loan);

#endif  // TARN_INTERNAL_CHECKERS_LEDGER_H_
