// Making, naming, resetting and freeing pools.
#include <pj/pool_buf.h>

#include "blocks.h"
#include "tarn/internal/sizes.h"

// `name` may be the pool's own.
static void set_pj_name(pj_pool_t *pool, const char *name) {
  char *const text = pool->obj_name;
  const size_t most = sizeof pool->obj_name - 1;
  size_t length = 0;
  if (name == NULL) name = "";
  for (; length < most && name[length] != '\0' && name[length] != '%'; length++) {
    text[length] = name[length];
  }
  if (name[length] == '%' && name[length + 1] == 'p' && name[length + 2] == '\0') {
    const uintptr_t address = (uintptr_t)pool;
    for (const char *prefix = "0x"; length < most && *prefix != '\0';) text[length++] = *prefix++;
    for (size_t digit = tarn_impl_highest_bit(address) / 4 + 1; length < most && digit-- > 0;) {
      text[length++] = "0123456789abcdef"[(address >> (4 * digit)) & 15];
    }
  } else {
    for (; length < most && name[length] != '\0'; length++) text[length] = name[length];
  }
  text[length] = '\0';
}

void tarn_impl_pj_init(pj_pool_t *pool, const char *name, pj_size_t increment_size,
                       pj_size_t alignment, pj_pool_callback *callback) {
  pool->increment_size = increment_size;
  pool->alignment = alignment;
  pool->callback = callback != NULL ? callback : pool->factory->policy.callback;
  tarn_impl_pj_set_usable(pool, true);
  set_pj_name(pool, name);
}

pj_pool_t *tarn_impl_pj_create(pj_pool_factory *factory, const char *name, pj_size_t initial_size,
                               pj_size_t increment_size, pj_size_t alignment,
                               pj_pool_callback *callback, pj_size_t options) {
  if (initial_size < TARN_IMPL_PJ_OVERHEAD || initial_size > SIZE_MAX / 8 ||
      (alignment & (alignment - 1)) != 0) {
    return NULL;
  }
  pj_pool_t *pool = tarn_impl_pj_blocks_start(factory, initial_size, options);
  if (pool != NULL) tarn_impl_pj_init(pool, name, increment_size, alignment, callback);
  return pool;
}

pj_pool_t *tarn_impl_pj_create_on_buf(const char *name, void *buf, pj_size_t size,
                                      pj_size_t alignment, pj_size_t options) {
  const size_t padding = tarn_impl_padding(buf, tarn_impl_max(alignment, sizeof(void *)));
  if (buf == NULL || size < padding + TARN_IMPL_PJ_OVERHEAD || size > SIZE_MAX / 8) return NULL;
  pj_pool_t *pool = tarn_impl_pj_blocks_start_on((char *)buf + padding, size - padding, options);
  tarn_impl_pj_init(pool, name, 0, alignment, pj_pool_factory_default_policy.callback);
  return pool;
}

void pj_pool_reset(pj_pool_t *pool) {
  pj_pool_block *newest = pool->block_list.next;
  // Only a usable pool with no watcher has an `end`.
  if (newest == tarn_impl_pj_first_block(pool) && pool->block_list.end != NULL) {
    newest->cur = newest->buf;
  } else if (tarn_impl_pj_check_usable(pool)) {
    tarn_impl_pj_blocks_reset(pool);
  }
}

void pj_pool_destroy_int(pj_pool_t *pool) {
  if (tarn_impl_pj_check_usable(pool) && !tarn_impl_pj_has(pool, TARN_IMPL_PJ_ON_BUFFER)) {
    tarn_impl_pj_blocks_stop(pool);
  }
}

static inline void release_pj_pool(pj_pool_t *pool, bool secure) {
  if (pool == NULL || !tarn_impl_pj_check_usable(pool)) return;
  if (secure || tarn_impl_pj_has(pool, TARN_IMPL_PJ_WIPED)) tarn_impl_pj_blocks_wipe(pool);
  if (pool->factory->release_pool != NULL) pool->factory->release_pool(pool->factory, pool);
}

void pj_pool_release(pj_pool_t *pool) {
  release_pj_pool(pool, false);
}

void pj_pool_safe_release(pj_pool_t **ppool) {
  pj_pool_t *pool = *ppool;
  *ppool = NULL;
  release_pj_pool(pool, false);
}

void pj_pool_secure_release(pj_pool_t **ppool) {
  pj_pool_t *pool = *ppool;
  *ppool = NULL;
  release_pj_pool(pool, true);
}
