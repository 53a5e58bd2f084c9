#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1  // For tsearch.
#endif

#include "tarn/internal/checkers/ledger.h"

#if TARN_IMPL_CHECKERS

#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "tarn/internal/os/threads.h"
#include "tarn/internal/sizes.h"

static struct {
  unsigned locked;  // Atomic.
  bool used;
  void *outermost, *lenders;  // Trees.
  tarn_impl_range *newest;
  uint64_t clock;
  size_t scarce;
} ledger;

bool tarn_impl_ledger_lock(void) {
  for (unsigned attempt = 0; TARN_IMPL_EXCHANGE(unsigned, &ledger.locked, 1) != 0; attempt++) {
    tarn_impl_thread_wait(attempt);
  }
  const bool first = !ledger.used;
  ledger.used = true;
  return first;
}

bool tarn_impl_ledger_try_lock(void) {
  for (unsigned attempt = 0; attempt < 10000; attempt++) {
    if (TARN_IMPL_EXCHANGE(unsigned, &ledger.locked, 1) == 0) return true;
    tarn_impl_thread_wait(attempt);
  }
  return false;
}

void tarn_impl_ledger_unlock(void) {
  TARN_IMPL_STORE(unsigned, &ledger.locked, 0, release);
}

tarn_impl_range *tarn_impl_ledger_ranges(void) {
  return ledger.newest;
}

// Ranges that overlap are equal.
static int compare_ranges(const void *left, const void *right) {
  const tarn_impl_range *a = left;
  const tarn_impl_range *b = right;
  if (~a->hidden >= ~b->hidden) return ~a->hidden - ~b->hidden >= b->size;
  return ~b->hidden - ~a->hidden >= a->size ? -1 : 0;
}

static int compare_lenders(const void *left, const void *right) {
  const uintptr_t a = (uintptr_t)((const tarn_impl_lender *)left)->pool;
  const uintptr_t b = (uintptr_t)((const tarn_impl_lender *)right)->pool;
  return (a > b) - (a < b);
}

static void **tree_of(tarn_impl_range *host) {
  return host != NULL ? &host->guests : &ledger.outermost;
}

tarn_impl_range *tarn_impl_ledger_overlap(tarn_impl_range *host, const void *start, size_t size) {
  const tarn_impl_range wanted = {.hidden = tarn_impl_disguise(start), .size = size};
  tarn_impl_range *const *found = tfind(&wanted, tree_of(host), compare_ranges);
  return found != NULL ? *found : NULL;
}

tarn_impl_range *tarn_impl_ledger_find(const void *address) {
  tarn_impl_range *range = NULL;
  for (tarn_impl_range *inner; (inner = tarn_impl_ledger_overlap(range, address, 1)) != NULL;) {
    range = inner;
  }
  return range;
}

tarn_impl_lender *tarn_impl_ledger_lender(const void *pool) {
  tarn_impl_lender *const *found =
      tfind(&(tarn_impl_lender){.pool = pool}, &ledger.lenders, compare_lenders);
  return found != NULL ? *found : NULL;
}

static tarn_impl_lender *hold_lender(const void *pool) {
  tarn_impl_lender *lender = tarn_impl_ledger_lender(pool);
  if (lender == NULL && (lender = malloc(sizeof *lender)) != NULL) {
    *lender = (tarn_impl_lender){.pool = pool};
    if (tsearch(lender, &ledger.lenders, compare_lenders) == NULL) {
      free(lender);
      return NULL;
    }
  }
  if (lender != NULL) lender->ranges++;
  return lender;
}

static void release_lender(tarn_impl_lender *lender) {
  if (lender == NULL || --lender->ranges != 0) return;
  ledger.scarce -= lender->delay.scarce;
  (void)tdelete(lender, &ledger.lenders, compare_lenders);
  free(lender);
}

tarn_impl_range *tarn_impl_ledger_add(tarn_impl_range *host, const void *pool, const void *start,
                                      size_t size) {
  tarn_impl_range *range = malloc(sizeof *range);
  if (range == NULL) return NULL;
  *range = (tarn_impl_range){.hidden = tarn_impl_disguise(start),
                             .size = size,
                             .lender = hold_lender(pool),
                             .host = host,
                             .time = ledger.clock++,
                             .next = ledger.newest};
  if (range->lender == NULL || tsearch(range, tree_of(host), compare_ranges) == NULL) {
    release_lender(range->lender);
    free(range);
    return NULL;
  }
  if (range->next != NULL) range->next->previous = range;
  ledger.newest = range;
  return range;
}

void tarn_impl_ledger_remove(tarn_impl_range *range) {
  for (size_t i = 0; i < range->count; i++) {
    tarn_impl_lender_dequeue(range->lender, range->loans[i]);
    tarn_impl_loan_recover(range->loans[i]);
  }
  (void)tdelete(range, tree_of(range->host), compare_ranges);
  *(range->previous != NULL ? &range->previous->next : &ledger.newest) = range->next;
  if (range->next != NULL) range->next->previous = range->previous;
  release_lender(range->lender);
  range->lender = NULL;
  range->time = ledger.clock++;
}

void tarn_impl_range_free(tarn_impl_range *range) {
  tarn_impl_range_cut(range, 0);
  free(range->closer);
  free(range->loans);
  free(range);
}

size_t tarn_impl_range_rank(const tarn_impl_range *range, const void *address) {
  size_t low = 0;
  for (size_t high = range->count; low < high;) {
    // Most new loans come last.
    const size_t middle = high == range->count ? high - 1 : low + (high - low) / 2;
    if (~range->loans[middle]->hidden <= (uintptr_t)address) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

tarn_impl_loan *tarn_impl_range_loan(const tarn_impl_range *range, const void *address) {
  const size_t rank = tarn_impl_range_rank(range, address);
  tarn_impl_loan *loan = rank != 0 ? range->loans[rank - 1] : NULL;
  return loan != NULL && (uintptr_t)address - ~loan->hidden < tarn_impl_max(loan->size, 1) ? loan
                                                                                           : NULL;
}

tarn_impl_loan *tarn_impl_range_insert(tarn_impl_range *range, size_t rank, const void *object) {
  if (range->count == range->room) {
    tarn_impl_loan **loans = realloc(range->loans, (2 * range->room + 8) * sizeof *loans);
    if (loans == NULL) return NULL;
    range->loans = loans;
    range->room = 2 * range->room + 8;
  }
  tarn_impl_loan *loan = malloc(sizeof *loan);
  if (loan == NULL) return NULL;
  *loan = (tarn_impl_loan){.hidden = tarn_impl_disguise(object)};
  memmove(range->loans + rank + 1, range->loans + rank, (range->count++ - rank) * sizeof loan);
  return range->loans[rank] = loan;
}

void tarn_impl_range_cut(tarn_impl_range *range, size_t rank) {
  for (; range->count > rank; range->count--) {
    tarn_impl_loan *loan = range->loans[range->count - 1];
    tarn_impl_lender_dequeue(range->lender, loan);
    free(loan->getter);
    free(loan->putter);
    free(loan);
  }
}

void tarn_impl_loan_recover(tarn_impl_loan *loan) {
  if (loan->lost_getter != 0) loan->getter = tarn_impl_reveal(loan->lost_getter);
  loan->lost_getter = 0;
}

size_t *tarn_impl_ledger_scarce(void) {
  return &ledger.scarce;
}

void tarn_impl_lender_enqueue(tarn_impl_lender *lender, tarn_impl_loan *loan) {
  loan->older = lender->newest;
  loan->newer = NULL;
  loan->queued = true;
  *(lender->newest != NULL ? &lender->newest->newer : &lender->oldest) = loan;
  lender->newest = loan;
  lender->queued++;
}

void tarn_impl_lender_dequeue(tarn_impl_lender *lender, tarn_impl_loan *loan) {
  if (!loan->queued) return;
  *(loan->older != NULL ? &loan->older->newer : &lender->oldest) = loan->newer;
  *(loan->newer != NULL ? &loan->newer->older : &lender->newest) = loan->older;
  loan->queued = false;
  lender->queued--;
}

#endif
