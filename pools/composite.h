// A growing pool of objects that have several parts, are built once, and keep their contents while
// they are free. One thread at a time may use it. The rules common to all pools are in
// tarn/factory/policy.h.
#ifndef TARN_POOLS_COMPOSITE_H_
#define TARN_POOLS_COMPOSITE_H_

#include "tarn/factory/dump.h"
#include "tarn/factory/policy.h"
#include "tarn/pools/internal/engine/front.h"
#include "tarn/pools/internal/engine/parts.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_component {
  size_t size;   // Not 0.
  size_t align;  // A power of two. 0 suits any type of that size, up to 64.
} tarn_component;

// tarn/factory/policy.h says what the callbacks may do. If `init` throws, the objects that it has
// built in the same slab during that call are finalised.
typedef struct tarn_composite_config {
  const char *name;
  const tarn_policy *policy;
  const tarn_component *components;  // Copied. At least one.
  size_t component_count;
  // Builds an object when the pool grows. If it refuses, the objects before it stay. Optional.
  bool (*init)(void *context, void *const *parts);
  // Runs once for each object that was built, live or not, when its slab is given back: at trim, at
  // destroy, or for `max_idle`. Optional.
  void (*fini)(void *context, void *const *parts);
  void *context;
  size_t min;   // The capacity after init, and the least after trim.
  size_t grow;  // Objects added when none is free. 0 is automatic; see also TARN_NO_GROWTH.
  size_t max;   // The most objects. 0 is no limit.
  // The most bytes of empty slabs to keep without a trim, or one slab if that is more. Puts and
  // resets give back the rest. 0 keeps all.
  size_t max_idle;
} tarn_composite_config;

typedef struct tarn_composite {
  tarn_impl_growing impl;
  tarn_impl_parts impl_parts;
  void **impl_pointers;  // What the callbacks are given.
  bool (*impl_init)(void *context, void *const *parts);
  void (*impl_fini)(void *context, void *const *parts);
  void *impl_context;
} tarn_composite;

// Builds `min` objects. If one is refused, finalises the others and returns TARN_CALLBACK_FAILED.
TARN_IMPL_EXPORT tarn_status tarn_composite_init(tarn_composite *pool,
                                                 const tarn_composite_config *config);

// Finalises every object, frees everything, and returns how many objects were live.
TARN_IMPL_EXPORT size_t tarn_composite_destroy(tarn_composite *pool);

// Part 0 of an object as it was built or last put; or NULL (TARN_FULL, TARN_NO_MEMORY,
// TARN_CALLBACK_FAILED). O(1), amortised over growth.
TARN_IMPL_ALWAYS_INLINE static inline void *tarn_composite_get(tarn_composite *pool) {
  return tarn_impl_growing_get(&pool->impl);
}

// Frees a live object, or does nothing for NULL. O(1). TARN_NOT_OWNED for a foreign pointer or a
// part other than 0, TARN_DOUBLE_PUT for a free object.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_composite_put(tarn_composite *pool,
                                                                     void *object) {
  return tarn_impl_growing_put(&pool->impl, object);
}

// As tarn_fixed_claim: gets one particular free object.
TARN_IMPL_FRAMELESS static inline tarn_status tarn_composite_claim(tarn_composite *pool,
                                                                   void *object) {
  return tarn_impl_front_claim(&pool->impl.set.slots, object);
}

// Part `index` of an object, or NULL if there is no such part or `object` is NULL.
static inline void *tarn_composite_part(const tarn_composite *pool, void *object, size_t index) {
  if (object == NULL || index >= pool->impl_parts.count) return NULL;
  return TARN_IMPL_CAST(char *, object) + pool->impl_parts.layout[index].offset;
}

TARN_IMPL_EXPORT void tarn_impl_composite_expose(const tarn_composite *pool, const void *start,
                                                 size_t size);

// Tells a memory checker, or a hardened pool, that these bytes of a free object are still in use,
// say as a link of the caller's own list. Lasts until the object is next got.
static inline void tarn_composite_expose(const tarn_composite *pool, const void *start,
                                         size_t size) {
  if (TARN_IMPL_UNLIKELY(pool->impl.set.slots.watched)) {
    tarn_impl_composite_expose(pool, start, size);
  }
}

// Get or put all `count` objects or, on failure, none. put_many skips NULLs.
TARN_IMPL_EXPORT tarn_status tarn_composite_get_many(tarn_composite *pool, void **objects,
                                                     size_t count);
TARN_IMPL_EXPORT tarn_status tarn_composite_put_many(tarn_composite *pool, void *const *objects,
                                                     size_t count);

// Builds just enough objects for the next `count` gets, even with TARN_NO_GROWTH.
TARN_IMPL_EXPORT tarn_status tarn_composite_reserve(tarn_composite *pool, size_t count);

// Finalises and gives back every empty slab but the one that holds `min`, and returns the bytes.
// Sparse slabs are then reused last, so that they drain. O(slabs, and the slots of the sparse
// ones).
TARN_IMPL_EXPORT size_t tarn_composite_trim(tarn_composite *pool);

// Makes every object free. No callback runs, unless slabs go back for `max_idle`. O(slabs).
TARN_IMPL_EXPORT void tarn_composite_reset(tarn_composite *pool);

// Is this part 0 of a live object of the pool? Safe for any address.
TARN_IMPL_EXPORT bool tarn_composite_owns(const tarn_composite *pool, const void *pointer);

// The next live object, or NULL. The pool may be used along the way.
TARN_IMPL_EXPORT void *tarn_composite_next(const tarn_composite *pool, tarn_iter *iter);

// `capacity` is the number of objects that are built. O(1).
TARN_IMPL_EXPORT tarn_stats tarn_composite_stats(const tarn_composite *pool);

// Writes where the memory is, as tarn/factory/dump.h describes. O(capacity).
TARN_IMPL_EXPORT void tarn_composite_dump_to(const tarn_composite *pool, unsigned flags,
                                             tarn_write *write, void *context);

#ifndef TARN_FREESTANDING
static inline void tarn_composite_dump(const tarn_composite *pool, unsigned flags, FILE *file) {
  tarn_composite_dump_to(pool, flags, tarn_write_to_file, file);
}
#endif

// Verifies all of the pool's records: TARN_OK or TARN_CORRUPT. O(capacity).
TARN_IMPL_EXPORT tarn_status tarn_composite_check(const tarn_composite *pool);

TARN_IMPL_END_C

#endif  // TARN_POOLS_COMPOSITE_H_
