// Internal. What a watched pool says of its objects, so that a checker treats them as it does
// malloc's. A pool opens each range of memory that it lends from, and names it afterwards by `key`,
// an address of its own. Objects stay where they are; the ledger has their histories.
//
// Call these only for a watched pool. Without TARN_IMPL_CHECKERS they do nothing.
#ifndef TARN_INTERNAL_CHECKERS_LOANS_H_
#define TARN_INTERNAL_CHECKERS_LOANS_H_

#include "tarn/internal/checkers/ledger.h"
#include "tarn/internal/checkers/watch.h"

enum {
  // The most that one pool spends on delaying reuse, and what the ledger takes for each object.
  TARN_IMPL_DELAY_BUDGET = 128 << 20,
  TARN_IMPL_LOAN_BYTES = 192,
};

typedef struct tarn_impl_opening {
  const void *pool, *key;
  const void *start;
  size_t size;
  // The policy's block in which the range lies, if any. Only its first word leads to other blocks.
  const void *block;
  size_t block_size;
  bool keeps_contents;  // Do free objects hold pointers that are still good?
} tarn_impl_opening;

// Hides the range. Closing it ends its loans, and the ranges that lie in them, and shows it.
void tarn_impl_loans_open(const tarn_impl_opening *opening);
void tarn_impl_loans_close(const void *key, const void *start, size_t size);

// Records an object as malloc would; the caller then shows it. It is `guarded` if at least 8 bytes
// on either side are hidden for good. Returns whether this slot has been lent before.
bool tarn_impl_loans_lend(const void *key, const void *object, size_t size, bool guarded);

// Ends a loan, hides the object, and puts it at the end of its pool's queue.
void tarn_impl_loans_end(const void *key, const void *object, size_t size);

// The size of a lent object, or `otherwise` if that is not known.
size_t tarn_impl_loans_size(const void *key, const void *object, size_t otherwise);

// Moves the end of a lent object.
void tarn_impl_loans_resize(const void *key, const void *object, size_t old_size, size_t new_size);

// The object stays usable, but losing it is no leak.
void tarn_impl_loans_keep(const void *key, const void *object);

// For an arena: ends and hides every loan in the `size` bytes at `start`, which reach past the
// last.
void tarn_impl_loans_end_all(const void *key, const void *start, size_t size);

// Do these bytes lie in one live object, for all that is known?
bool tarn_impl_loans_cover(const void *key, const void *start, size_t size);

// The end of the last object that the range at `start` has ever lent, or `start`.
char *tarn_impl_loans_extent(const void *key, char *start);

// The pool's free object that was put longest ago, or NULL; and how many have been put.
void *tarn_impl_loans_oldest(const void *pool, size_t *queued);

// Read and write a pool's notes on delay. They are all zeros while it has no range.
struct tarn_impl_delay tarn_impl_loans_delay(const void *pool);
void tarn_impl_loans_set_delay(const void *pool, struct tarn_impl_delay delay);

// What all pools together have taken, to delay reuse, from policies that have a limit.
size_t tarn_impl_loans_scarce(void);

// Has the checker, if there is one, say who got and who put the object at this address.
void tarn_impl_loans_explain(const void *address);

#endif  // TARN_INTERNAL_CHECKERS_LOANS_H_
