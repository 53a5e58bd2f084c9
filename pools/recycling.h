// A pool of objects that are costly to make and are made elsewhere: connections, compressor states.
// The pool never reads or writes an object. One thread at a time may use it. The rules common to
// all pools are in tarn/factory/policy.h.
//
// An object has an index for life: the lowest that was unused when it was created. The idle object
// with the lowest index is reused first.
#ifndef TARN_POOLS_RECYCLING_H_
#define TARN_POOLS_RECYCLING_H_

#include "tarn/factory/dump.h"
#include "tarn/factory/policy.h"
#include "tarn/pools/internal/registry/registry.h"

TARN_IMPL_BEGIN_C

// The callbacks may use other pools, and look at this one. A call that would change this one is
// refused with TARN_IN_USE.
typedef struct tarn_recycling_config {
  const char *name;
  const tarn_policy *policy;  // For the pool's own records.
  // Returns a new object, or NULL. Required.
  void *(*create)(void *context);
  // Resets a used object as it is handed out again. One that fails is destroyed. Optional.
  bool (*recycle)(void *context, void *object);
  void (*destroy)(void *context, void *object);  // Optional.
  void *context;
  size_t max;       // The most objects. 0 is no limit.
  size_t max_idle;  // An object that is put when this many are idle is destroyed. 0 is no limit.
} tarn_recycling_config;

typedef struct tarn_recycling {
  tarn_impl_registry impl;
  tarn_recycling_config impl_config;
  tarn_impl_source impl_source;
} tarn_recycling;

// Takes no memory and creates no object.
TARN_IMPL_EXPORT tarn_status tarn_recycling_init(tarn_recycling *pool,
                                                 const tarn_recycling_config *config);

// Destroys every object, live or idle, highest index first. Returns how many were live.
TARN_IMPL_EXPORT size_t tarn_recycling_destroy(tarn_recycling *pool);

// An idle object, recycled, or else a new one; or NULL (TARN_FULL, TARN_CALLBACK_FAILED,
// TARN_NO_MEMORY). O(1), amortised.
TARN_IMPL_EXPORT void *tarn_recycling_get(tarn_recycling *pool);

// Makes a live object idle, or does nothing for NULL. O(1). TARN_DOUBLE_PUT for an idle object,
// TARN_NOT_OWNED for any other pointer, such as an object that has been destroyed.
TARN_IMPL_EXPORT tarn_status tarn_recycling_put(tarn_recycling *pool, void *object);

// The same, but destroys the object: for one that is broken.
TARN_IMPL_EXPORT tarn_status tarn_recycling_discard(tarn_recycling *pool, void *object);

// Get or put all `count` objects or, on failure, none; objects created on the way stay as idle
// ones. put_many skips NULLs.
TARN_IMPL_EXPORT tarn_status tarn_recycling_get_many(tarn_recycling *pool, void **objects,
                                                     size_t count);
TARN_IMPL_EXPORT tarn_status tarn_recycling_put_many(tarn_recycling *pool, void *const *objects,
                                                     size_t count);

// Creates objects until `count` are idle; those created before a failure stay. TARN_FULL if `max`
// or `max_idle` forbids it.
TARN_IMPL_EXPORT tarn_status tarn_recycling_reserve(tarn_recycling *pool, size_t count);

// Destroys the idle objects, highest index first. If none is live, frees the records too, and
// returns their bytes.
TARN_IMPL_EXPORT size_t tarn_recycling_trim(tarn_recycling *pool);

// Puts every live object.
TARN_IMPL_EXPORT void tarn_recycling_reset(tarn_recycling *pool);

// Is this a live object of the pool? Safe for any address.
TARN_IMPL_EXPORT bool tarn_recycling_owns(const tarn_recycling *pool, const void *pointer);

// The next live object, and the next object whether live or idle, by index; or NULL. The pool may
// be changed along the way.
TARN_IMPL_EXPORT void *tarn_recycling_next(const tarn_recycling *pool, tarn_iter *iter);
TARN_IMPL_EXPORT void *tarn_recycling_next_any(const tarn_recycling *pool, tarn_iter *iter);

// The index that the next object created will have. `create` may ask, to number its objects.
TARN_IMPL_EXPORT size_t tarn_recycling_new_index(const tarn_recycling *pool);

// `capacity` counts live and idle objects. The bytes are those of the pool's records. O(1).
TARN_IMPL_EXPORT tarn_stats tarn_recycling_stats(const tarn_recycling *pool);

// Writes where the memory is, as tarn/factory/dump.h describes. O(objects).
TARN_IMPL_EXPORT void tarn_recycling_dump_to(const tarn_recycling *pool, unsigned flags,
                                             tarn_write *write, void *context);

#ifndef TARN_FREESTANDING
static inline void tarn_recycling_dump(const tarn_recycling *pool, unsigned flags, FILE *file) {
  tarn_recycling_dump_to(pool, flags, tarn_write_to_file, file);
}
#endif

// Verifies all of the pool's records: TARN_OK or TARN_CORRUPT. O(capacity).
TARN_IMPL_EXPORT tarn_status tarn_recycling_check(const tarn_recycling *pool);

TARN_IMPL_END_C

#endif  // TARN_POOLS_RECYCLING_H_
