// Internal. A pj_pool_t's blocks. They are pjlib's own list, which programs walk, in pjlib's own
// bytes: a tarn_arena would hide the one and add 400 to the other.
//
// The head of the list is no block, so pjlib has no use for its three pointers. Here `buf` points
// to the pool while it is usable, `cur` holds its options, and `end` is as tarn_impl_pj_bump says.
#ifndef TARN_COMPAT_PJLIB_BLOCKS_H_
#define TARN_COMPAT_PJLIB_BLOCKS_H_

#include <pj/pool.h>
#include <stdbool.h>
#include <stdint.h>

// What pjlib takes from a pool's first block, and so what every pool's initial size must cover.
#define TARN_IMPL_PJ_OVERHEAD (sizeof(pj_pool_t) + sizeof(pj_pool_block))

// More options, beside those of pool.h.
enum {
  TARN_IMPL_PJ_COUNTED = 8,  // In the totals of its factory, which is a caching pool.
  TARN_IMPL_PJ_WATCHED = 16,
  TARN_IMPL_PJ_ON_BUFFER = 32,
  TARN_IMPL_PJ_HARDENED = 64,
};

static inline pj_pool_block *tarn_impl_pj_first_block(pj_pool_t *pool) {
  return (pj_pool_block *)(void *)(pool + 1);
}

static inline size_t tarn_impl_pj_options(const pj_pool_t *pool) {
  return (uintptr_t)pool->block_list.cur;
}

static inline bool tarn_impl_pj_has(const pj_pool_t *pool, size_t options) {
  return (tarn_impl_pj_options(pool) & options) != 0;
}

static inline void tarn_impl_pj_set_usable(pj_pool_t *pool, bool usable) {
  const bool quick =
      usable &&
      !tarn_impl_pj_has(pool, TARN_IMPL_PJ_WATCHED | TARN_IMPL_PJ_HARDENED | TARN_IMPL_PJ_SEPARATE);
  pool->block_list.buf = usable ? (unsigned char *)pool : NULL;
  pool->block_list.end = quick ? pool->block_list.next->end : NULL;
}

void tarn_impl_pj_refuse(const pj_pool_t *pool);

// Reports a pool that has been released, or never was one.
static inline bool tarn_impl_pj_check_usable(const pj_pool_t *pool) {
  if (pool->block_list.buf == (const unsigned char *)pool) return true;
  tarn_impl_pj_refuse(pool);
  return false;
}

// Each gives a pool with its first block, of `size` bytes with the overhead. The first may give
// NULL.
pj_pool_t *tarn_impl_pj_blocks_start(pj_pool_factory *factory, size_t size, size_t options);
pj_pool_t *tarn_impl_pj_blocks_start_on(void *memory, size_t size, size_t options);

// Adds a newest block of `size` bytes, its header included, unless the policy refuses.
bool tarn_impl_pj_blocks_add(pj_pool_t *pool, size_t size);

// Frees all but the first, and empties that; frees them all, the pool included; zeroes them all.
void tarn_impl_pj_blocks_reset(pj_pool_t *pool);
void tarn_impl_pj_blocks_stop(pj_pool_t *pool);
void tarn_impl_pj_blocks_wipe(pj_pool_t *pool);

// A caching pool's hooks. Its totals do not depend on them, since a user's policy need not call
// them; but programs call them without testing for NULL.
pj_bool_t tarn_impl_pj_allow_block(pj_pool_factory *factory, pj_size_t size);
void tarn_impl_pj_ignore_block(pj_pool_factory *factory, pj_size_t size);

#endif  // TARN_COMPAT_PJLIB_BLOCKS_H_
