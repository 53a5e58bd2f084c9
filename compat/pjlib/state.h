// Internal. What lies behind a pj_pool_t.
#ifndef TARN_COMPAT_PJLIB_STATE_H_
#define TARN_COMPAT_PJLIB_STATE_H_

#include <pj/pool.h>

#include "tarn/arena/arena.h"

// What pjlib takes from a pool's first block, and so what every pool's initial size must cover.
#define TARN_IMPL_PJ_OVERHEAD (sizeof(pj_pool_t) + sizeof(pj_pool_block))

// The start of every pool. A pool on a buffer has nothing more.
typedef struct tarn_impl_pj_head {
  pj_pool_t pool;
  union {
    pj_pool_block buffer;
    struct {
      size_t initial_size;
      size_t refused_size;  // The latest block that the policy did not give.
      size_t cached_at;     // In the cache, the factory's count of releases when it came.
      // Tells the factory of a block taken, or returned.
      void (*account)(pj_pool_factory *factory, size_t taken, size_t returned);
    };
  };
} tarn_impl_pj_head;

// A pool from a factory. Its first block holds all this, then the arena's storage.
typedef struct tarn_impl_pj_pool {
  tarn_impl_pj_head head;
  tarn_policy policy;
  tarn_arena arena;
} tarn_impl_pj_pool;

// `block_list.buf` points to the pool while it is usable, and `block_list.cur` to its arena, if
// any.
static inline void tarn_impl_pj_set_usable(pj_pool_t *pool, bool usable) {
  pool->block_list.buf = usable ? (unsigned char *)pool : NULL;
}

static inline tarn_arena *tarn_impl_pj_arena(const pj_pool_t *pool) {
  return (tarn_arena *)(void *)pool->block_list.cur;
}

// Reports a pool that has been released, or never was one.
bool tarn_impl_pj_check_usable(const pj_pool_t *pool);

// Has every block of the pool accounted for, from its first on.
void tarn_impl_pj_account(pj_pool_t *pool,
                          void (*account)(pj_pool_factory *factory, size_t taken, size_t returned));

#endif  // TARN_COMPAT_PJLIB_STATE_H_
