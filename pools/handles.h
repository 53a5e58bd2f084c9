// A growing pool of equal objects that are known by handles: for objects that refer to each other
// and die at any time. A handle that has been put is never valid again, so a stale reference is
// seen for what it is. Objects never move. One thread at a time may change the pool. The rules
// common to all pools are in tarn/factory/policy.h.
#ifndef TARN_POOLS_HANDLES_H_
#define TARN_POOLS_HANDLES_H_

#include "tarn/pools/internal/handles/table.h"
#include "tarn/pools/slab.h"

TARN_IMPL_BEGIN_C

// 0 is never valid. A handle has a meaning only in the pool that gave it, until that is destroyed.
// The same calls give the same handles on every run, if the same ones succeed.
typedef uint64_t tarn_handle;

// `max_idle` applies to the slabs. Only a trim shrinks the table of handles.
typedef tarn_slab_config tarn_handles_config;

typedef struct tarn_handles {
  tarn_impl_growing impl;
  tarn_impl_handle_table impl_table;
  // The engine's supplier, and its `shrink`, which has to wait until the table is up to date.
  tarn_impl_supplier impl_supplier;
  void (*impl_shrink)(tarn_impl_set *set);
  bool impl_shrink_waits;
} tarn_handles;

// Takes no memory unless `min` is set.
TARN_IMPL_EXPORT tarn_status tarn_handles_init(tarn_handles *pool,
                                               const tarn_handles_config *config);

// Frees everything, and returns how many objects were live.
TARN_IMPL_EXPORT size_t tarn_handles_destroy(tarn_handles *pool);

// The handle of a new, uninitialised object; or 0 (TARN_FULL, TARN_NO_MEMORY). O(1), amortised over
// growth.
TARN_IMPL_EXPORT tarn_handle tarn_handles_get(tarn_handles *pool);

// The object of a live handle. NULL for any other value, which is no error. O(1).
TARN_IMPL_ALWAYS_INLINE static inline void *tarn_handles_at(const tarn_handles *pool,
                                                            tarn_handle handle) {
  return tarn_impl_handle_is_live(&pool->impl_table, handle)
             ? pool->impl_table.entries[tarn_impl_handle_index(handle)].object
             : NULL;
}

// Frees the object of a live handle, or does nothing for 0. O(1). TARN_DOUBLE_PUT for a stale
// handle, TARN_NOT_OWNED for a value that the pool can tell it has never given.
TARN_IMPL_EXPORT tarn_status tarn_handles_put(tarn_handles *pool, tarn_handle handle);

// The handle of a live object. 0 for any other address, which is no error. O(1).
TARN_IMPL_EXPORT tarn_handle tarn_handles_of(const tarn_handles *pool, const void *object);

// The next live handle, or 0. The pool may be used along the way: an object that is got meanwhile
// may be visited or not, and each of the others is visited once unless it is put first.
TARN_IMPL_ALWAYS_INLINE static inline tarn_handle tarn_handles_next(const tarn_handles *pool,
                                                                    tarn_iter *iter) {
  return tarn_impl_handle_next(&pool->impl_table, iter);
}

// Adds enough capacity for the next `count` gets, even with TARN_NO_GROWTH.
TARN_IMPL_EXPORT tarn_status tarn_handles_reserve(tarn_handles *pool, size_t count);

// As tarn_slab_trim, and gives back the end of the table if most of it is free. O(capacity).
TARN_IMPL_EXPORT size_t tarn_handles_trim(tarn_handles *pool);

// Puts every handle, and keeps the memory, up to `max_idle`. O(capacity).
TARN_IMPL_EXPORT void tarn_handles_reset(tarn_handles *pool);

// O(1).
TARN_IMPL_EXPORT tarn_stats tarn_handles_stats(const tarn_handles *pool);

// Writes where the memory is, as tarn/factory/dump.h describes. O(capacity).
TARN_IMPL_EXPORT void tarn_handles_dump_to(const tarn_handles *pool, unsigned flags,
                                           tarn_write *write, void *context);

#ifndef TARN_FREESTANDING
static inline void tarn_handles_dump(const tarn_handles *pool, unsigned flags, FILE *file) {
  tarn_handles_dump_to(pool, flags, tarn_write_to_file, file);
}
#endif

// Verifies all of the pool's records: TARN_OK or TARN_CORRUPT. O(capacity).
TARN_IMPL_EXPORT tarn_status tarn_handles_check(const tarn_handles *pool);

// Declares the struct `prefix`, a pool of `type`, and
//   tarn_status prefix_init(prefix *, const tarn_handles_config *);
//   size_t prefix_destroy(prefix *);
//   tarn_handle prefix_get(prefix *);
//   type *prefix_at(const prefix *, tarn_handle);
//   tarn_status prefix_put(prefix *, tarn_handle);
//   tarn_handle prefix_of(const prefix *, const type *);
//   tarn_handle prefix_next(const prefix *, tarn_iter *);
// The config is as for TARN_SLAB_DECLARE. The member `pool` is a tarn_handles, for the other
// functions.
// NOLINTBEGIN(bugprone-macro-parentheses): `prefix` and `type` are types.
#define TARN_HANDLES_DECLARE(prefix, type)                                                         \
  TARN_IMPL_DECLARE_GROWING(prefix, type, handles)                                                 \
  TARN_IMPL_UNUSED static inline tarn_handle prefix##_get(prefix *self) {                          \
    return tarn_handles_get(&self->pool);                                                          \
  }                                                                                                \
  TARN_IMPL_UNUSED static inline type *prefix##_at(const prefix *self, tarn_handle handle) {       \
    return TARN_IMPL_CAST(type *, tarn_handles_at(&self->pool, handle));                           \
  }                                                                                                \
  TARN_IMPL_UNUSED static inline tarn_status prefix##_put(prefix *self, tarn_handle handle) {      \
    return tarn_handles_put(&self->pool, handle);                                                  \
  }                                                                                                \
  TARN_IMPL_UNUSED static inline tarn_handle prefix##_of(const prefix *self, type const *object) { \
    return tarn_handles_of(&self->pool, object);                                                   \
  }                                                                                                \
  TARN_IMPL_UNUSED static inline tarn_handle prefix##_next(const prefix *self, tarn_iter *iter) {  \
    return tarn_handles_next(&self->pool, iter);                                                   \
  }                                                                                                \
  struct prefix
// NOLINTEND(bugprone-macro-parentheses)

TARN_IMPL_END_C

#endif  // TARN_POOLS_HANDLES_H_
