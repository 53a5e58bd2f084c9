// A pool with a set capacity, which needs no heap. One thread at a time may use it. The rules
// common to all pools are in tarn/factory/policy.h.
#ifndef TARN_POOLS_FIXED_H_
#define TARN_POOLS_FIXED_H_

#include "tarn/factory/dump.h"
#include "tarn/factory/policy.h"
#include "tarn/pools/internal/engine/front.h"

TARN_IMPL_BEGIN_C

// The depth of the stack, and the bytes that it and the marks add.
#define TARN_IMPL_FIXED_DEPTH(capacity) \
  ((capacity) < TARN_IMPL_DEEPEST_STACK ? (capacity) : TARN_IMPL_SIZE(TARN_IMPL_DEEPEST_STACK))
#define TARN_IMPL_FIXED_FRONT_BYTES(capacity) \
  (TARN_IMPL_SMALL_MACHINE ? 0                \
                           : (TARN_IMPL_FIXED_DEPTH(capacity) + 1) * sizeof(void *) + (capacity))

// The bytes of `storage`, at any address, that hold `capacity` objects and the stack that makes get
// and put fast. A constant expression. Storage with no room for the stack works, more slowly.
#define TARN_FIXED_STORAGE_SIZE(size, align, capacity)                                   \
  (TARN_IMPL_SLAB_BYTES((TARN_IMPL_SIZE(size) + TARN_IMPL_SLOT_ALIGN(size, align) - 1) & \
                            ~(TARN_IMPL_SLOT_ALIGN(size, align) - 1),                    \
                        TARN_IMPL_SLOT_ALIGN(size, align), TARN_IMPL_SIZE(capacity)) +   \
   TARN_IMPL_FIXED_FRONT_BYTES(TARN_IMPL_SIZE(capacity)))

// The same as the first for a hardened pool: with room for full canaries, and for a record of who
// got and put each object.
#define TARN_FIXED_HARDENED_STORAGE_SIZE(size, align, capacity)                                   \
  (TARN_FIXED_STORAGE_SIZE(                                                                       \
       TARN_IMPL_SIZE(size) + 32,                                                                 \
       TARN_IMPL_SLOT_ALIGN(size, align) < 8 ? 8 : TARN_IMPL_SLOT_ALIGN(size, align), capacity) + \
   7 * sizeof(void *) * (TARN_IMPL_SIZE(capacity) + 2))

// The length of a `ledger` for `capacity` objects. A constant expression.
#define TARN_FIXED_LEDGER_WORDS(capacity) TARN_IMPL_BITMAP_WORDS(TARN_IMPL_SIZE(capacity))

typedef struct tarn_fixed_config {
  const char *name;
  const tarn_policy *policy;
  size_t size;      // Of an object. Required.
  size_t align;     // A power of two. 0 suits any type of that size, up to 64.
  size_t capacity;  // With `storage` and no `ledger`, 0 means as many as fit, with no stack.
  void *storage;    // NULL takes one block from the policy.
  size_t storage_size;
  // Keeps the bookkeeping out of `storage`, which is then a plain array of objects. No stack.
  size_t *ledger;
} tarn_fixed_config;

typedef struct tarn_fixed {
  tarn_impl_single impl;
  void *impl_block;
} tarn_fixed;

// O(1): no slot is touched before its first use. TARN_BAD_CONFIG if the storage is too small.
TARN_IMPL_EXPORT tarn_status tarn_fixed_init(tarn_fixed *pool, const tarn_fixed_config *config);

#if TARN_IMPL_SMALL_MACHINE
void tarn_impl_fixed_init_checked(tarn_fixed *pool, const char *name, const tarn_policy *policy,
                                  size_t size, size_t align, size_t capacity, void *storage,
                                  size_t storage_size);

// Where the compiler can see that a config on the caller's storage is right, firmware need not hold
// the code that checks one.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_impl_fixed_init_inline(
    tarn_fixed *pool, const tarn_fixed_config *config) {
  const size_t most = TARN_IMPL_SIZE(1) << (TARN_IMPL_WORD_BITS / 2 - 2);
  const bool right = config != NULL && config->storage != NULL && config->ledger == NULL &&
                     config->size - 1 < most && config->capacity - 1 < most &&
                     config->align < most && (config->align & (config->align - 1)) == 0 &&
                     config->storage_size <= TARN_IMPL_SIZE_LIMIT &&
                     config->storage_size >=
                         TARN_FIXED_STORAGE_SIZE(config->size, config->align, config->capacity);
  if (!TARN_IMPL_IS_CONSTANT(right) || !right) return tarn_fixed_init(pool, config);
  tarn_impl_fixed_init_checked(pool, config->name, config->policy, config->size, config->align,
                               config->capacity, config->storage, config->storage_size);
  return TARN_OK;
}
#define tarn_fixed_init(...) tarn_impl_fixed_init_inline(__VA_ARGS__)
#endif

// Returns how many objects were live. Call it before the storage is reused or goes out of scope:
// until then a memory checker regards the free slots as out of bounds.
TARN_IMPL_EXPORT size_t tarn_fixed_destroy(tarn_fixed *pool);

// An uninitialised object, or NULL (TARN_FULL). O(1).
TARN_IMPL_ALWAYS_INLINE static inline void *tarn_fixed_get(tarn_fixed *pool) {
  return tarn_impl_single_get(&pool->impl);
}

// Frees a live object, or does nothing for NULL. O(1). TARN_NOT_OWNED for a foreign or interior
// pointer, TARN_DOUBLE_PUT for a free object.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_fixed_put(tarn_fixed *pool, void *object) {
  return tarn_impl_single_put(&pool->impl, &pool->impl.slots.shape.divisor, object);
}

// Gets one particular free object, with the contents that it was put with: for callers that keep
// their own order of reuse. TARN_IN_USE if it is live, TARN_NOT_OWNED if it is no slot. O(1) for an
// object that has been put.
TARN_IMPL_FRAMELESS static inline tarn_status tarn_fixed_claim(tarn_fixed *pool, void *object) {
  return tarn_impl_front_claim(&pool->impl.slots, object);
}

// Get or put all `count` objects or, on failure, none. put_many skips NULLs.
TARN_IMPL_EXPORT tarn_status tarn_fixed_get_many(tarn_fixed *pool, void **objects, size_t count);
TARN_IMPL_EXPORT tarn_status tarn_fixed_put_many(tarn_fixed *pool, void *const *objects,
                                                 size_t count);

// Makes every object free. O(1).
TARN_IMPL_EXPORT void tarn_fixed_reset(tarn_fixed *pool);

// Is this a live object of the pool? Safe for any address.
TARN_IMPL_EXPORT bool tarn_fixed_owns(const tarn_fixed *pool, const void *pointer);

// The next live object in address order, or NULL. Objects may be put along the way.
TARN_IMPL_EXPORT void *tarn_fixed_next(const tarn_fixed *pool, tarn_iter *iter);

// Whether no object is live, whether all are, how many are free, and how many there are.
TARN_IMPL_EXPORT bool tarn_fixed_empty(const tarn_fixed *pool);
TARN_IMPL_EXPORT bool tarn_fixed_full(const tarn_fixed *pool);
TARN_IMPL_EXPORT size_t tarn_fixed_available(const tarn_fixed *pool);
TARN_IMPL_EXPORT size_t tarn_fixed_capacity(const tarn_fixed *pool);

// Internal: calls of those four are inline. The functions stay, for their addresses.
static inline size_t tarn_impl_fixed_capacity(const tarn_fixed *pool) {
  return pool->impl.slots.capacity;
}
static inline size_t tarn_impl_fixed_live(const tarn_fixed *pool) {
  return tarn_impl_slots_live(&pool->impl.slots) - tarn_impl_unmarked_recent(&pool->impl);
}
static inline size_t tarn_impl_fixed_available(const tarn_fixed *pool) {
  return tarn_impl_fixed_capacity(pool) - tarn_impl_fixed_live(pool);
}
static inline bool tarn_impl_fixed_empty(const tarn_fixed *pool) {
  return tarn_impl_fixed_live(pool) == 0;
}
static inline bool tarn_impl_fixed_full(const tarn_fixed *pool) {
  return tarn_impl_fixed_available(pool) == 0;
}
#define tarn_fixed_empty(...) tarn_impl_fixed_empty(__VA_ARGS__)
#define tarn_fixed_full(...) tarn_impl_fixed_full(__VA_ARGS__)
#define tarn_fixed_available(...) tarn_impl_fixed_available(__VA_ARGS__)
#define tarn_fixed_capacity(...) tarn_impl_fixed_capacity(__VA_ARGS__)

// The caller's storage does not count as `bytes_held`.
TARN_IMPL_EXPORT tarn_stats tarn_fixed_stats(const tarn_fixed *pool);

// Writes where the memory is, as tarn/factory/dump.h describes. O(1).
TARN_IMPL_EXPORT void tarn_fixed_dump_to(const tarn_fixed *pool, unsigned flags, tarn_write *write,
                                         void *context);

#ifndef TARN_FREESTANDING
static inline void tarn_fixed_dump(const tarn_fixed *pool, unsigned flags, FILE *file) {
  tarn_fixed_dump_to(pool, flags, tarn_write_to_file, file);
}
#endif

// Verifies all of the pool's records: TARN_OK or TARN_CORRUPT. O(capacity).
TARN_IMPL_EXPORT tarn_status tarn_fixed_check(const tarn_fixed *pool);

// tarn_fixed_put, for a pool whose stride is a constant.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_impl_fixed_put_sized(tarn_fixed *pool,
                                                                            size_t stride,
                                                                            void *object) {
  const tarn_impl_divisor divisor = tarn_impl_divisor_for(stride);
  return tarn_impl_single_put(&pool->impl, &divisor, object);
}

// Declares the struct `prefix`, which holds `count` objects of `type` within itself, and
//   tarn_status prefix_init(prefix *, const tarn_policy *);
//   size_t prefix_destroy(prefix *);
//   type *prefix_get(prefix *);
//   tarn_status prefix_put(prefix *, type *);
// Its member `pool` is a tarn_fixed, for the other functions.
// NOLINTBEGIN(bugprone-macro-parentheses): `prefix` and `type` are types.
#define TARN_FIXED_DECLARE(prefix, type, count)                                               \
  typedef struct prefix {                                                                     \
    tarn_fixed pool;                                                                          \
    unsigned char                                                                             \
        impl_storage[TARN_FIXED_STORAGE_SIZE(sizeof(type), TARN_IMPL_ALIGNOF(type), count)];  \
  } prefix;                                                                                   \
  TARN_IMPL_UNUSED static inline tarn_status prefix##_init(prefix *self,                      \
                                                           const tarn_policy *policy) {       \
    const tarn_fixed_config config = {#prefix,                                                \
                                      policy,                                                 \
                                      sizeof(type),                                           \
                                      TARN_IMPL_ALIGNOF(type),                                \
                                      count,                                                  \
                                      self->impl_storage,                                     \
                                      sizeof self->impl_storage,                              \
                                      NULL};                                                  \
    return tarn_fixed_init(&self->pool, &config);                                             \
  }                                                                                           \
  TARN_IMPL_UNUSED static inline size_t prefix##_destroy(prefix *self) {                      \
    return tarn_fixed_destroy(&self->pool);                                                   \
  }                                                                                           \
  TARN_IMPL_UNUSED TARN_IMPL_FRAMELESS static inline type *prefix##_get(prefix *self) {       \
    return TARN_IMPL_CAST(type *, tarn_fixed_get(&self->pool));                               \
  }                                                                                           \
  TARN_IMPL_UNUSED TARN_IMPL_FRAMELESS static inline tarn_status prefix##_put(prefix *self,   \
                                                                              type *object) { \
    return tarn_impl_fixed_put_sized(&self->pool, sizeof(type), object);                      \
  }                                                                                           \
  struct prefix
// NOLINTEND(bugprone-macro-parentheses)

TARN_IMPL_END_C

#endif  // TARN_POOLS_FIXED_H_
