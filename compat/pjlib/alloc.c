// Allocating from a pool, and asking about it.
#include "blocks.h"
#include "hardened.h"
#include "tarn/factory/internal/tags.h"
#include "tarn/internal/checkers/ranges.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/internal/sizes.h"

int PJ_NO_MEMORY_EXCEPTION;

int pj_NO_MEMORY_EXCEPTION(void) {
  return PJ_NO_MEMORY_EXCEPTION;
}

// The piece lies `gap` bytes or more from the one before it, and from the end of the block.
static inline void *cut_pj_piece(pj_pool_block *block, size_t alignment, size_t size, size_t gap) {
  const size_t room = (size_t)(block->end - block->cur);
  if (room < 2 * gap) return NULL;
  const size_t padding = tarn_impl_padding(block->cur + gap, alignment);
  if (padding > room - 2 * gap || size > room - 2 * gap - padding) return NULL;
  block->cur += gap + padding + size;
  return block->cur - size;
}

void *pj_pool_alloc_from_block(pj_pool_block *block, pj_size_t alignment, pj_size_t size) {
  void *piece =
      tarn_impl_is_power_of_two(alignment) ? cut_pj_piece(block, alignment, size, 0) : NULL;
  if (piece != NULL && tarn_impl_ranges_are_watched()) tarn_impl_ranges_expose(piece, size);
  return piece;
}

// A watched pool that may grow has guard gaps where they cost no piece its place.
static size_t pj_gap(const pj_pool_t *pool, size_t size) {
  if (pool->increment_size == 0 || size == 0) return 0;
  if (tarn_impl_pj_has(pool, TARN_IMPL_PJ_HARDENED)) {
    return TARN_IMPL_BEFORE_TAGGED + TARN_IMPL_TAG_ALIGN;
  }
  return tarn_impl_pj_has(pool, TARN_IMPL_PJ_WATCHED) ? TARN_IMPL_GAP : 0;
}

static void *lend_pj_piece(pj_pool_t *pool, pj_pool_block *block, size_t alignment, size_t size,
                           const void *site) {
  const bool hardened = tarn_impl_pj_has(pool, TARN_IMPL_PJ_HARDENED);
  const size_t gap = pj_gap(pool, size);
  unsigned char *from = block->cur;
  void *piece = NULL;
  if (gap != 0) {
    piece = hardened ? cut_pj_piece(block, tarn_impl_max(alignment, TARN_IMPL_TAG_ALIGN), size,
                                    TARN_IMPL_BEFORE_TAGGED)
                     : cut_pj_piece(block, alignment, size, gap);
  }
  if (piece == NULL) piece = cut_pj_piece(block, alignment, size, 0);
  if (piece == NULL || size == 0) return piece;
  if (hardened) tarn_impl_pj_guard_piece(pool, block, from, piece, size, site);
  if (tarn_impl_pj_has(pool, TARN_IMPL_PJ_WATCHED)) tarn_impl_ranges_get(block, piece, size, false);
  return piece;
}

static void *run_pj_callback(pj_pool_t *pool, size_t size) {
  if (pool->callback != NULL) pool->callback(pool, size);
  return NULL;
}

// A whole number of increments, unless that could never be had or the piece is to be alone.
static size_t pj_block_size(const pj_pool_t *pool, size_t alignment, size_t size) {
  const size_t needed = sizeof(pj_pool_block) + alignment - 1 + size + 2 * pj_gap(pool, size);
  const size_t increment = pool->increment_size;
  if (increment > SIZE_MAX / 8 || tarn_impl_pj_has(pool, TARN_IMPL_PJ_SEPARATE)) return needed;
  return needed <= increment ? increment : (needed / increment + 1) * increment;
}

// `plain` is a constant, and says that there is no watcher and pieces are not separate.
TARN_IMPL_ALWAYS_INLINE static inline void *search_or_grow(pj_pool_t *pool, size_t alignment,
                                                           size_t size, bool plain) {
  const bool separate = !plain && tarn_impl_pj_has(pool, TARN_IMPL_PJ_SEPARATE);
  pj_pool_block *block = pool->block_list.next;
  for (size_t left = separate ? 0 : tarn_impl_pj_options(pool) / TARN_IMPL_PJ_SEARCH + 1;
       left != 0 && block != &pool->block_list; left--, block = block->next) {
    void *piece = plain ? cut_pj_piece(block, alignment, size, 0)
                        : lend_pj_piece(pool, block, alignment, size, TARN_IMPL_CALLER());
    if (piece != NULL) return piece;
  }
  const bool grows =
      separate || (pool->increment_size != 0 && !tarn_impl_pj_has(pool, TARN_IMPL_PJ_ON_BUFFER));
  if (!grows || size > TARN_IMPL_SIZE_LIMIT || alignment > TARN_IMPL_SIZE_LIMIT) {
    return run_pj_callback(pool, size);
  }
  const size_t bytes = pj_block_size(pool, alignment, size);
  if (!tarn_impl_pj_blocks_add(pool, bytes)) return run_pj_callback(pool, bytes);
  block = pool->block_list.next;
  return plain ? cut_pj_piece(block, alignment, size, 0)
               : lend_pj_piece(pool, block, alignment, size, TARN_IMPL_CALLER());
}

void *tarn_impl_pj_alloc_slow(pj_pool_t *pool, pj_size_t alignment, pj_size_t size) {
  if (pool->block_list.end != NULL) return search_or_grow(pool, alignment, size, true);
  return tarn_impl_pj_check_usable(pool) ? search_or_grow(pool, alignment, size, false) : NULL;
}

// The brackets keep PJ_FUNCTIONS_ARE_INLINED's macro from the name.
void *(pj_pool_alloc)(pj_pool_t *pool, pj_size_t size) {
  return tarn_impl_pj_bump(pool, pool->alignment, size);
}

void *pj_pool_aligned_alloc(pj_pool_t *pool, pj_size_t alignment, pj_size_t size) {
  if ((alignment & (alignment - 1)) != 0) return NULL;
  return tarn_impl_pj_bump(pool, alignment != 0 ? alignment : pool->alignment, size);
}

void *pj_pool_allocate_find(pj_pool_t *pool, pj_size_t alignment, pj_size_t size) {
  return pj_pool_aligned_alloc(pool, alignment, size);
}

void *pj_pool_calloc(pj_pool_t *pool, pj_size_t count, pj_size_t elem) {
  const size_t size = tarn_impl_product(count, elem);
  void *piece = tarn_impl_pj_bump(pool, pool->alignment, size);
  return piece != NULL ? memset(piece, 0, size) : NULL;
}

pj_size_t pj_pool_get_capacity(pj_pool_t *pool) {
  return pool->capacity;
}

pj_size_t pj_pool_get_used_size(pj_pool_t *pool) {
  const pj_pool_block *block = pool->block_list.next;
  const size_t room = (size_t)(block->end - block->cur);
  return pool->capacity - room +
         tarn_impl_min(tarn_impl_padding(block->cur, pool->alignment), room);
}

const char *pj_pool_getobjname(const pj_pool_t *pool) {
  return pool->obj_name;
}
