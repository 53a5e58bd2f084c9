/* pjlib's pools and factories on Tarn. This header and pool_buf.h need only pjlib's types and list,
 * so they work on the real ones as well as on the stand-ins.
 *
 * In a pjproject tree the signatures are those of its version. Otherwise they are those up to 2.15,
 * and TARN_PJ_API=216, defined for all callers alike, selects those of 2.16, with an alignment
 * before the callback. */
#include <pj/list.h>

#ifndef __PJ_POOL_H__
#define __PJ_POOL_H__

#include <string.h>

PJ_BEGIN_DECL

#if !defined(TARN_PJ_API) && defined(PJ_VERSION_NUM_MAJOR) && defined(PJ_VERSION_NUM_MINOR)
#define TARN_PJ_API (PJ_VERSION_NUM_MAJOR * 100 + PJ_VERSION_NUM_MINOR)
#endif

#if defined(TARN_PJ_API) && TARN_PJ_API >= 216
#define TARN_IMPL_PJ_PASSES_ALIGNMENT 1
#define TARN_IMPL_PJ_ALIGNMENT_PARAMETER pj_size_t alignment,
#define TARN_IMPL_PJ_ALIGNMENT_ARGUMENT alignment,
#define TARN_IMPL_PJ_ALIGNMENT (alignment != 0 ? alignment : PJ_POOL_ALIGNMENT)
#else
#define TARN_IMPL_PJ_PASSES_ALIGNMENT 0
#define TARN_IMPL_PJ_ALIGNMENT_PARAMETER
#define TARN_IMPL_PJ_ALIGNMENT_ARGUMENT
#define TARN_IMPL_PJ_ALIGNMENT PJ_POOL_ALIGNMENT
#endif

#ifndef PJ_POOL_ALIGNMENT
#define PJ_POOL_ALIGNMENT 16
#endif

/* pjlib's options. A pool takes those of the file that set up its factory, and of Tarn's own files.
 */
enum {
  TARN_IMPL_PJ_WIPED = 1,    /* Every block is zeroed on release, and before it is freed. */
  TARN_IMPL_PJ_SIGNED = 2,   /* Each block lies between signatures, checked when it is freed. */
  TARN_IMPL_PJ_SEPARATE = 4, /* Each piece has a block to itself. */
  TARN_IMPL_PJ_SEARCH = 256  /* Times the older blocks that are tried before the pool grows. */
};
#if defined(PJ_POOL_RELEASE_WIPE_DATA) && PJ_POOL_RELEASE_WIPE_DATA
#define TARN_IMPL_PJ_WIPE_OPTION TARN_IMPL_PJ_WIPED
#else
#define TARN_IMPL_PJ_WIPE_OPTION 0
#endif
#if defined(PJ_SAFE_POOL) && PJ_SAFE_POOL
#define TARN_IMPL_PJ_SAFE_OPTION TARN_IMPL_PJ_SIGNED
#else
#define TARN_IMPL_PJ_SAFE_OPTION 0
#endif
#if defined(PJ_POOL_DEBUG) && PJ_POOL_DEBUG
#define TARN_IMPL_PJ_DEBUG_OPTION TARN_IMPL_PJ_SEPARATE
#elif defined(PJ_HAS_POOL_ALT_API) && PJ_HAS_POOL_ALT_API
#error "PJ_HAS_POOL_ALT_API asks for a pool of your own, so it cannot be set with Tarn's"
#else
#define TARN_IMPL_PJ_DEBUG_OPTION 0
#endif
#ifndef PJ_POOL_MAX_SEARCH_BLOCK_COUNT
#define PJ_POOL_MAX_SEARCH_BLOCK_COUNT 5
#endif
#define TARN_IMPL_PJ_OPTIONS                                                         \
  (TARN_IMPL_PJ_WIPE_OPTION + TARN_IMPL_PJ_SAFE_OPTION + TARN_IMPL_PJ_DEBUG_OPTION + \
   (pj_size_t)TARN_IMPL_PJ_SEARCH * (PJ_POOL_MAX_SEARCH_BLOCK_COUNT))

#define PJ_POOL_SIZE (sizeof(struct pj_pool_t))
#define PJ_CACHING_POOL_ARRAY_SIZE 16

/* Called when an allocation fails. If it returns, so does the allocation, with NULL. */
typedef void pj_pool_callback(pj_pool_t *pool, pj_size_t size);

typedef struct pj_pool_block {
  PJ_DECL_LIST_MEMBER(struct pj_pool_block);
  unsigned char *buf;
  unsigned char *cur;
  unsigned char *end;
} pj_pool_block;

struct pj_pool_t {
  PJ_DECL_LIST_MEMBER(struct pj_pool_t);
  char obj_name[PJ_MAX_OBJ_NAME];
  pj_pool_factory *factory;
  void *factory_data;
  pj_size_t capacity;
  pj_size_t increment_size;
  pj_pool_block block_list; /* The head of the blocks, newest first. It is not a block itself. */
  pj_pool_callback *callback;
  pj_size_t alignment;
};

typedef struct pj_pool_factory_policy {
  void *(*block_alloc)(pj_pool_factory *factory, pj_size_t size);
  void (*block_free)(pj_pool_factory *factory, void *mem, pj_size_t size);
  pj_pool_callback *callback;
  unsigned flags;
} pj_pool_factory_policy;

struct pj_pool_factory {
  pj_pool_factory_policy policy;
  pj_pool_t *(*create_pool)(pj_pool_factory *factory, const char *name, pj_size_t initial_size,
                            pj_size_t increment_size,
                            TARN_IMPL_PJ_ALIGNMENT_PARAMETER pj_pool_callback *callback);
  void (*release_pool)(pj_pool_factory *factory, pj_pool_t *pool);
  void (*dump_status)(pj_pool_factory *factory, pj_bool_t detail);
  /* Optional, and called by the policy. on_block_alloc vetoes by returning PJ_FALSE. */
  pj_bool_t (*on_block_alloc)(pj_pool_factory *factory, pj_size_t size);
  void (*on_block_free)(pj_pool_factory *factory, pj_size_t size);
};

struct pj_caching_pool {
  pj_pool_factory factory;
  pj_size_t capacity; /* Of the cached pools. */
  pj_size_t max_capacity;
  pj_size_t used_count;     /* Pools that have not been released. */
  pj_size_t used_size;      /* Bytes taken from the policy and not returned. */
  pj_size_t peak_used_size; /* The highest `used_size`. */
  pj_list free_list[PJ_CACHING_POOL_ARRAY_SIZE];
  pj_list used_list;
  char pool_buf[64 * sizeof(void *)];
  pj_lock_t *lock; /* Recursive. Hold it to walk the lists. */
  void *tarn_impl_state[8];
};

/* What the default policy throws when memory runs out. pj_init sets it. */
extern int PJ_NO_MEMORY_EXCEPTION;
PJ_DECL(int) pj_NO_MEMORY_EXCEPTION(void);

/* malloc and free, with the factory's hooks; its callback throws PJ_NO_MEMORY_EXCEPTION. */
extern pj_pool_factory_policy pj_pool_factory_default_policy;
PJ_DECL(const pj_pool_factory_policy *) pj_pool_factory_get_default_policy(void);

PJ_DECL(pj_pool_t *)
tarn_impl_pj_create(pj_pool_factory *factory, const char *name, pj_size_t initial_size,
                    pj_size_t increment_size, pj_size_t alignment, pj_pool_callback *callback,
                    pj_size_t options);
PJ_DECL(void) tarn_impl_pj_wipe_always(pj_pool_t *pool);
PJ_DECL(void *) tarn_impl_pj_alloc_slow(pj_pool_t *pool, pj_size_t alignment, pj_size_t size);
PJ_DECL(void)
tarn_impl_pj_init(pj_pool_t *pool, const char *name, pj_size_t increment_size, pj_size_t alignment,
                  pj_pool_callback *callback);
PJ_DECL(pj_pool_t *)
tarn_impl_pj_caching_create(pj_pool_factory *factory, const char *name, pj_size_t initial_size,
                            pj_size_t increment_size, pj_size_t alignment,
                            pj_pool_callback *callback, pj_size_t options);
PJ_DECL(void)
tarn_impl_pj_caching_init(pj_caching_pool *ch_pool, const pj_pool_factory_policy *policy,
                          pj_size_t max_capacity);

/* A pool from the factory, or NULL. An `increment_size` of 0 is no growth, an `alignment` of 0 is
 * the factory's, and a NULL callback is the policy's. A final "%p" in the name becomes the
 * pool's address; any other "%" is text. */
PJ_INLINE(pj_pool_t *)
pj_pool_aligned_create(pj_pool_factory *factory, const char *name, pj_size_t initial_size,
                       pj_size_t increment_size, pj_size_t alignment, pj_pool_callback *callback) {
  pj_pool_t *pool;
  if (factory == NULL || factory->create_pool == NULL || (alignment & (alignment - 1)) != 0) {
    return NULL;
  }
  pool = factory->create_pool(factory, name, initial_size, increment_size,
                              TARN_IMPL_PJ_ALIGNMENT_ARGUMENT callback);
  if (pool != NULL && !TARN_IMPL_PJ_PASSES_ALIGNMENT && alignment != 0) pool->alignment = alignment;
  if (pool != NULL && TARN_IMPL_PJ_WIPE_OPTION != 0) tarn_impl_pj_wipe_always(pool);
  return pool;
}

PJ_INLINE(pj_pool_t *)
pj_pool_create(pj_pool_factory *factory, const char *name, pj_size_t initial_size,
               pj_size_t increment_size, pj_pool_callback *callback) {
  return pj_pool_aligned_create(factory, name, initial_size, increment_size, 0, callback);
}

/* Give the pool back to its factory; NULL is ignored. The second form also clears the pointer, and
 * the third zeroes the pool's memory as well. */
PJ_DECL(void) pj_pool_release(pj_pool_t *pool);
PJ_DECL(void) pj_pool_safe_release(pj_pool_t **ppool);
PJ_DECL(void) pj_pool_secure_release(pj_pool_t **ppool);

/* Ends every allocation, and frees all blocks but the first. */
PJ_DECL(void) pj_pool_reset(pj_pool_t *pool);

/* Memory with the pool's alignment, or with `alignment` if that is not 0. A request may be larger
 * than the increment. On failure they call the pool's callback, then return NULL. */
PJ_DECL(void *) pj_pool_alloc(pj_pool_t *pool, pj_size_t size);
PJ_DECL(void *) pj_pool_aligned_alloc(pj_pool_t *pool, pj_size_t alignment, pj_size_t size);
PJ_DECL(void *) pj_pool_calloc(pj_pool_t *pool, pj_size_t count, pj_size_t elem);
PJ_DECL(void *) pj_pool_allocate_find(pj_pool_t *pool, pj_size_t alignment, pj_size_t size);

/* The head's `end` is that of the newest block; or NULL, which sends every call out of line. */
PJ_INLINE(void *) tarn_impl_pj_bump(pj_pool_t *pool, pj_size_t alignment, pj_size_t size) {
  pj_pool_block *block = pool->block_list.next;
  const pj_size_t start = ((pj_size_t)block->cur + alignment - 1) & (0 - alignment);
  const pj_size_t end = (pj_size_t)pool->block_list.end;
  if (start - 1 >= end || size > end - start) return tarn_impl_pj_alloc_slow(pool, alignment, size);
  block->cur = (unsigned char *)start + size;
  return (void *)start;
}

#if defined(PJ_FUNCTIONS_ARE_INLINED) && PJ_FUNCTIONS_ARE_INLINED
PJ_INLINE(void *) tarn_impl_pj_alloc(pj_pool_t *pool, pj_size_t size) {
  return tarn_impl_pj_bump(pool, pool->alignment, size);
}
#define pj_pool_alloc(pool, size) tarn_impl_pj_alloc(pool, size)
#endif

PJ_INLINE(void *) pj_pool_zalloc(pj_pool_t *pool, pj_size_t size) {
  return pj_pool_calloc(pool, 1, size);
}

#define PJ_POOL_ALLOC_T(pool, type) ((type *)pj_pool_alloc(pool, sizeof(type)))
#define PJ_POOL_ZALLOC_T(pool, type) ((type *)pj_pool_zalloc(pool, sizeof(type)))

/* Takes memory from one block, or returns NULL. */
PJ_DECL(void *) pj_pool_alloc_from_block(pj_pool_block *block, pj_size_t alignment, pj_size_t size);

/* The size of all blocks; and that less what one more allocation can have without growth. */
PJ_DECL(pj_size_t) pj_pool_get_capacity(pj_pool_t *pool);
PJ_DECL(pj_size_t) pj_pool_get_used_size(pj_pool_t *pool);

PJ_DECL(const char *) pj_pool_getobjname(const pj_pool_t *pool);

/* For the authors of factories: make a pool from the factory's policy, or return NULL; give one
 * that has been reset a new name and settings; free one. */
PJ_INLINE(pj_pool_t *)
pj_pool_create_int(pj_pool_factory *factory, const char *name, pj_size_t initial_size,
                   pj_size_t increment_size,
                   TARN_IMPL_PJ_ALIGNMENT_PARAMETER pj_pool_callback *callback) {
  return tarn_impl_pj_create(factory, name, initial_size, increment_size, TARN_IMPL_PJ_ALIGNMENT,
                             callback, TARN_IMPL_PJ_OPTIONS);
}

PJ_INLINE(void)
pj_pool_init_int(pj_pool_t *pool, const char *name, pj_size_t increment_size,
                 TARN_IMPL_PJ_ALIGNMENT_PARAMETER pj_pool_callback *callback) {
  tarn_impl_pj_init(pool, name, increment_size, TARN_IMPL_PJ_ALIGNMENT, callback);
}

PJ_DECL(void) pj_pool_destroy_int(pj_pool_t *pool);

/* Writes the factory's state to the log, at level 3. */
PJ_INLINE(void) pj_pool_factory_dump(pj_pool_factory *pf, pj_bool_t detail) {
  if (pf->dump_status != NULL) pf->dump_status(pf, detail);
}

PJ_INLINE(pj_pool_t *)
tarn_impl_pj_create_pool(pj_pool_factory *factory, const char *name, pj_size_t initial_size,
                         pj_size_t increment_size,
                         TARN_IMPL_PJ_ALIGNMENT_PARAMETER pj_pool_callback *callback) {
  return tarn_impl_pj_caching_create(factory, name, initial_size, increment_size,
                                     TARN_IMPL_PJ_ALIGNMENT, callback, TARN_IMPL_PJ_OPTIONS);
}

/* A thread-safe factory that keeps released pools of up to 64 KiB, to a total of `max_capacity`.
 * The policy is copied; NULL is the default. */
PJ_INLINE(void)
pj_caching_pool_init(pj_caching_pool *ch_pool, const pj_pool_factory_policy *policy,
                     pj_size_t max_capacity) {
  tarn_impl_pj_caching_init(ch_pool, policy, max_capacity);
  ch_pool->factory.create_pool = tarn_impl_pj_create_pool;
}

/* Not in pjlib. Call it once, after init; until destroy, a forked child can then use the factory,
 * whatever other threads were doing. PJ_FALSE if it cannot be arranged. */
PJ_DECL(pj_bool_t) tarn_pj_caching_pool_guard_fork(pj_caching_pool *ch_pool);

/* Frees all pools, logging those that were not released. Safe twice. */
PJ_DECL(void) pj_caching_pool_destroy(pj_caching_pool *ch_pool);

PJ_END_DECL

#endif /* __PJ_POOL_H__ */
