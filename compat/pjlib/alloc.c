// Allocating from a pool, and asking about it.
#include "state.h"

void *pj_pool_alloc_from_block(pj_pool_block *block, pj_size_t alignment, pj_size_t size) {
  if (alignment == 0 || (alignment & (alignment - 1)) != 0) return NULL;
  const size_t room = (size_t)(block->end - block->cur);
  const size_t padding =
      size != 0 || room >= alignment ? (size_t)(0 - (uintptr_t)block->cur) & (alignment - 1) : 0;
  if (padding > room || size > room - padding) return NULL;
  block->cur += padding + size;
  return block->cur - size;
}

static void *run_callback(pj_pool_t *pool, size_t size) {
  if (pool->callback != NULL) pool->callback(pool, size);
  return NULL;
}

void *pj_pool_aligned_alloc(pj_pool_t *pool, pj_size_t alignment, pj_size_t size) {
  if (alignment == 0) alignment = pool->alignment;
  if ((alignment & (alignment - 1)) != 0 || !tarn_impl_pj_check_usable(pool)) return NULL;
  tarn_arena *arena = tarn_impl_pj_arena(pool);
  if (arena == NULL) {
    void *piece = pj_pool_alloc_from_block(pool->block_list.next, alignment, size);
    return piece != NULL ? piece : run_callback(pool, size);
  }
  tarn_impl_pj_head *head = (tarn_impl_pj_head *)pool;
  head->refused_size = size;
  // A full pool has no room to align an empty piece, which must succeed all the same.
  if (size == 0 && tarn_arena_available(arena, alignment) == 0) alignment = 1;
  void *piece = tarn_arena_alloc_aligned(arena, size, alignment);
  return piece != NULL ? piece : run_callback(pool, head->refused_size);
}

void *pj_pool_alloc(pj_pool_t *pool, pj_size_t size) {
  return pj_pool_aligned_alloc(pool, 0, size);
}

void *pj_pool_allocate_find(pj_pool_t *pool, pj_size_t alignment, pj_size_t size) {
  return pj_pool_aligned_alloc(pool, alignment, size);
}

void *pj_pool_calloc(pj_pool_t *pool, pj_size_t count, pj_size_t elem) {
  const size_t size = elem != 0 && count > SIZE_MAX / elem ? SIZE_MAX : count * elem;
  void *piece = pj_pool_alloc(pool, size);
  return piece != NULL ? memset(piece, 0, size) : NULL;
}

pj_size_t pj_pool_get_capacity(pj_pool_t *pool) {
  return pool->capacity;
}

pj_size_t pj_pool_get_used_size(pj_pool_t *pool) {
  const tarn_arena *arena = tarn_impl_pj_arena(pool);
  if (arena != NULL) return pool->capacity - tarn_arena_available(arena, pool->alignment);
  pj_pool_block rest = *pool->block_list.next;
  if (pj_pool_alloc_from_block(&rest, pool->alignment, 1) == NULL) return pool->capacity;
  return pool->capacity - 1 - (size_t)(rest.end - rest.cur);
}

const char *pj_pool_getobjname(const pj_pool_t *pool) {
  return pool->obj_name;
}
