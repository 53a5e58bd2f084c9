// Internal. What a watched pool says of its objects, so that a checker treats them as it does
// malloc's. A pool opens each range of memory that it allocates from, and names it afterwards by
// `key`, an address of its own. Objects stay where they are; the database has their histories.
//
// Call these only for a watched pool. Without TARN_IMPL_CHECKERS they do nothing.
#ifndef TARN_INTERNAL_CHECKERS_TRACKER_H_
#define TARN_INTERNAL_CHECKERS_TRACKER_H_

#include "tarn/internal/checkers/database.h"
#include "tarn/internal/checkers/watch.h"

enum {
  // The most that one pool keeps in quarantine, and what the database takes for each object.
  TARN_IMPL_QUARANTINE_BUDGET = 128 << 20,
  TARN_IMPL_TRACKING_BYTES = 192,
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

// Poisons the range. Closing it ends its allocations, and the ranges that lie in them, and
// unpoisons it.
void tarn_impl_tracker_open(const tarn_impl_opening *opening);
void tarn_impl_tracker_close(const void *key, const void *start, size_t size);

// Records an object as malloc would; the caller then unpoisons it. It is `guarded` if at least 8
// bytes on either side are poisoned for good. Returns whether this slot has been handed out before.
bool tarn_impl_tracker_get(const void *key, const void *object, size_t size, bool guarded);

// Ends an allocation, poisons the object, and puts it at the end of its pool's queue.
void tarn_impl_tracker_put(const void *key, const void *object, size_t size);

// The size of a live object, or `otherwise` if that is not known.
size_t tarn_impl_tracker_size(const void *key, const void *object, size_t otherwise);

// Moves the end of a live object.
void tarn_impl_tracker_resize(const void *key, const void *object, size_t old_size,
                              size_t new_size);

// The object stays usable, but losing it is no leak.
void tarn_impl_tracker_keep(const void *key, const void *object);

// For an arena: ends and poisons every allocation in the `size` bytes at `start`, which reach past
// the last.
void tarn_impl_tracker_put_all(const void *key, const void *start, size_t size);

// Do these bytes lie in one live object, for all that is known?
bool tarn_impl_tracker_cover(const void *key, const void *start, size_t size);

// The end of the last object that the range at `start` has ever handed out, or `start`.
char *tarn_impl_tracker_extent(const void *key, char *start);

// The pool's free object that was put longest ago, or NULL.
void *tarn_impl_tracker_oldest(const void *pool);

// Read and write a pool's notes. They are all zeros while it has no range.
tarn_impl_quarantine_notes tarn_impl_tracker_notes(const void *pool);
void tarn_impl_tracker_set_notes(const void *pool, tarn_impl_quarantine_notes notes);

// What all pools together have taken for their quarantines from policies that have a limit.
size_t tarn_impl_tracker_scarce(void);

// Has the checker, if there is one, say who got and who put the object at this address.
void tarn_impl_tracker_explain(const void *address);

#endif  // TARN_INTERNAL_CHECKERS_TRACKER_H_
