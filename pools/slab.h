// A pool of equal objects that grows on demand. One thread at a time may use it. The rules common
// to all pools are in tarn/factory/policy.h.
#ifndef TARN_POOLS_SLAB_H_
#define TARN_POOLS_SLAB_H_

#include "tarn/factory/dump.h"
#include "tarn/factory/policy.h"
#include "tarn/pools/internal/engine/front.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_slab_config {
  const char *name;
  const tarn_policy *policy;
  size_t size;   // Of an object. Required.
  size_t align;  // A power of two. 0 suits any type of that size, up to 64.
  size_t min;    // The capacity after init, and the least after trim.
  size_t grow;   // Objects added when none is free. 0 is automatic; see also TARN_NO_GROWTH.
  size_t max;    // The most objects. 0 is no limit.
  // The most bytes of empty slabs to keep without a trim, or one slab if that is more. Puts and
  // resets give back the rest, but for what a reserve has added and gets have yet to use. It also
  // caps `grow`. 0 keeps all.
  size_t max_idle;
} tarn_slab_config;

typedef struct tarn_slab {
  tarn_impl_growing impl;
} tarn_slab;

// Takes no memory unless `min` is set.
TARN_IMPL_EXPORT tarn_status tarn_slab_init(tarn_slab *pool, const tarn_slab_config *config);

// The same, but `max_idle` does not take effect.
tarn_status tarn_impl_slab_init_keeping(tarn_slab *pool, const tarn_slab_config *config);

#if TARN_IMPL_SMALL_MACHINE
// Where the compiler can see that there is no `max_idle`, firmware need not hold the code for it.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_impl_slab_init_inline(
    tarn_slab *pool, const tarn_slab_config *config) {
  const bool keeps_all = config != NULL && config->max_idle == 0;
  return TARN_IMPL_IS_CONSTANT(keeps_all) && keeps_all ? tarn_impl_slab_init_keeping(pool, config)
                                                       : tarn_slab_init(pool, config);
}
#define tarn_slab_init(...) tarn_impl_slab_init_inline(__VA_ARGS__)
#endif

// Frees everything, and returns how many objects were live.
TARN_IMPL_EXPORT size_t tarn_slab_destroy(tarn_slab *pool);

// An uninitialised object, or NULL (TARN_FULL, TARN_NO_MEMORY). O(1), amortised over growth.
TARN_IMPL_ALWAYS_INLINE static inline void *tarn_slab_get(tarn_slab *pool) {
  return tarn_impl_growing_get(&pool->impl);
}

// Frees a live object, or does nothing for NULL. O(1). TARN_NOT_OWNED for a foreign or interior
// pointer, TARN_DOUBLE_PUT for a free object whose slab has not been given back.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_slab_put(tarn_slab *pool, void *object) {
  return tarn_impl_growing_put(&pool->impl, object);
}

// As tarn_fixed_claim: gets one particular free object.
TARN_IMPL_FRAMELESS static inline tarn_status tarn_slab_claim(tarn_slab *pool, void *object) {
  return tarn_impl_front_claim(&pool->impl.set.slots, object);
}

// Get or put all `count` objects or, on failure, none. put_many skips NULLs.
TARN_IMPL_EXPORT tarn_status tarn_slab_get_many(tarn_slab *pool, void **objects, size_t count);
TARN_IMPL_EXPORT tarn_status tarn_slab_put_many(tarn_slab *pool, void *const *objects,
                                                size_t count);

// Adds just enough capacity for the next `count` gets, even with TARN_NO_GROWTH.
TARN_IMPL_EXPORT tarn_status tarn_slab_reserve(tarn_slab *pool, size_t count);

// Gives back every empty slab but the one that holds `min`, and returns the bytes. Sparse slabs are
// then reused last, so that they drain. O(slabs, and the slots of the sparse ones).
TARN_IMPL_EXPORT size_t tarn_slab_trim(tarn_slab *pool);

// Makes every object free, and keeps the memory, up to `max_idle`. O(slabs).
TARN_IMPL_EXPORT void tarn_slab_reset(tarn_slab *pool);

// Is this a live object of the pool? Safe for any address.
TARN_IMPL_EXPORT bool tarn_slab_owns(const tarn_slab *pool, const void *pointer);

// The next live object, or NULL. The pool may be used along the way.
TARN_IMPL_EXPORT void *tarn_slab_next(const tarn_slab *pool, tarn_iter *iter);

// O(1).
TARN_IMPL_EXPORT tarn_stats tarn_slab_stats(const tarn_slab *pool);

// Writes where the memory is, as tarn/factory/dump.h describes. O(capacity).
TARN_IMPL_EXPORT void tarn_slab_dump_to(const tarn_slab *pool, unsigned flags, tarn_write *write,
                                        void *context);

#ifndef TARN_FREESTANDING
static inline void tarn_slab_dump(const tarn_slab *pool, unsigned flags, FILE *file) {
  tarn_slab_dump_to(pool, flags, tarn_write_to_file, file);
}
#endif

// Verifies all of the pool's records: TARN_OK or TARN_CORRUPT. O(capacity).
TARN_IMPL_EXPORT tarn_status tarn_slab_check(const tarn_slab *pool);

// Internal: `config`, which may be NULL, completed for objects of one type.
static inline tarn_slab_config tarn_impl_config_for_type(const tarn_slab_config *config,
                                                         const char *name, size_t size,
                                                         size_t align) {
  tarn_slab_config typed = {NULL, NULL, 0, 0, 0, 0, 0, 0};
  if (config != NULL) typed = *config;
  if (typed.name == NULL) typed.name = name;
  typed.size = size;
  // One that is no power of two stays, for init to refuse.
  if (typed.align < align && (typed.align & (typed.align - 1)) == 0) typed.align = align;
  return typed;
}

// NOLINTBEGIN(bugprone-macro-parentheses): `prefix` and `type` are types.
#define TARN_IMPL_DECLARE_GROWING(prefix, type, kind)                                        \
  typedef struct prefix {                                                                    \
    tarn_##kind pool;                                                                        \
  } prefix;                                                                                  \
  TARN_IMPL_UNUSED static inline tarn_status prefix##_init(prefix *self,                     \
                                                           const tarn_slab_config *config) { \
    const tarn_slab_config impl_typed =                                                      \
        tarn_impl_config_for_type(config, #prefix, sizeof(type), TARN_IMPL_ALIGNOF(type));   \
    return tarn_##kind##_init(&self->pool, &impl_typed);                                     \
  }                                                                                          \
  TARN_IMPL_UNUSED static inline size_t prefix##_destroy(prefix *self) {                     \
    return tarn_##kind##_destroy(&self->pool);                                               \
  }

// Declares the struct `prefix`, a pool of `type`, and
//   tarn_status prefix_init(prefix *, const tarn_slab_config *);
//   size_t prefix_destroy(prefix *);
//   type *prefix_get(prefix *);
//   tarn_status prefix_put(prefix *, type *);
//   type *prefix_next(const prefix *, tarn_iter *);
// The config may be NULL. Its `size` is ignored, its `align` is raised to the type's, and its
// `name` is `prefix` by default. The member `pool` is a tarn_slab, for the other functions.
#define TARN_SLAB_DECLARE(prefix, type)                                                     \
  TARN_IMPL_DECLARE_GROWING(prefix, type, slab)                                             \
  TARN_IMPL_UNUSED static inline type *prefix##_get(prefix *self) {                         \
    return TARN_IMPL_CAST(type *, tarn_slab_get(&self->pool));                              \
  }                                                                                         \
  TARN_IMPL_UNUSED static inline tarn_status prefix##_put(prefix *self, type *object) {     \
    return tarn_slab_put(&self->pool, object);                                              \
  }                                                                                         \
  TARN_IMPL_UNUSED static inline type *prefix##_next(const prefix *self, tarn_iter *iter) { \
    return TARN_IMPL_CAST(type *, tarn_slab_next(&self->pool, iter));                       \
  }                                                                                         \
  struct prefix
// NOLINTEND(bugprone-macro-parentheses)

TARN_IMPL_END_C

#endif  // TARN_POOLS_SLAB_H_
