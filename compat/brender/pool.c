// The native pool holds the blocks and knows which are free. This file adds the list that BRender
// makes observable. A link is written before its block is put and read after it is claimed, so a
// memory checker guards all of a free block, and a link that has been overwritten is caught by the
// claim.
#include <brender.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "tarn/compat/internal/align.h"
#include "tarn/pools/composite.h"

typedef void (*free_function)(void *block);

// Each piece of memory is followed by the function that frees it.
enum { OVERHEAD = TARN_IMPL_SLACK + sizeof(free_function) };

typedef struct pool_state {
  br_pool pool;
  const struct pool_state *self;  // NULL once the pool has been freed.
  br_uint_8 memory_class;
  tarn_policy policy;
  tarn_composite native;
} pool_state;

static void *default_allocate(br_size_t size, br_uint_8 type) {
  (void)type;
  return malloc(size);
}

static br_size_t default_inquire(br_uint_8 type) {
  (void)type;
  return 0;
}

static br_uint_32 default_align(br_uint_8 type) {
  (void)type;
  return TARN_IMPL_MAX_ALIGN;
}

static char default_identifier[] = "malloc";
static br_allocator default_allocator = {default_identifier, default_allocate, free,
                                         default_inquire, default_align};
static br_allocator *current_allocator = &default_allocator;

br_allocator *BrAllocatorSet(br_allocator *newal) {
  br_allocator *old = current_allocator;
  current_allocator = newal != NULL ? newal : &default_allocator;
  return old;
}

static void *block_alloc(void *memory_class, size_t size, size_t align) {
  (void)align;
  if (size > UINT_MAX - OVERHEAD) return NULL;
  const br_allocator allocator = *current_allocator;
  char *block = tarn_impl_align_block(
      allocator.allocate((br_size_t)(size + OVERHEAD), *(br_uint_8 *)memory_class));
  if (block != NULL) memcpy(block + size, &allocator.free, sizeof allocator.free);
  return block;
}

static void block_free(void *memory_class, void *block, size_t size, size_t align) {
  (void)memory_class;
  (void)align;
  free_function release = NULL;
  memcpy(&release, (char *)block + size, sizeof release);
  release(tarn_impl_raw_block(block));
}

static void link_block(br_pool *pool, br_pool_block *block) {
  block->next = pool->free;
  pool->free = block;
}

static bool build_block(void *pool, void *const *parts) {
  link_block(pool, memset(parts[0], 0, ((br_pool *)pool)->block_size));
  return true;
}

// NULL for NULL, and after reporting what is not a pool.
static pool_state *state_of(void *pool) {
  pool_state *state = pool;
  if (state == NULL || state->self == state) return state;
  tarn_policy_report(NULL, &(tarn_error){TARN_NOT_OWNED, "br_pool", pool, 0, NULL});
  return NULL;
}

br_pool *BrPoolAllocate(int block_size, int chunk_size, br_uint_8 mem_type) {
  if (block_size < 0 || chunk_size <= 0) return NULL;
  const size_t size = block_size == 0
                          ? BR_POOL_ALIGN + 1
                          : ((size_t)block_size + BR_POOL_ALIGN) & ~(size_t)BR_POOL_ALIGN;
  if ((size_t)chunk_size > UINT_MAX / size) return NULL;
  br_uint_8 descriptor_class = BR_MEMORY_POOL;
  pool_state *state = block_alloc(&descriptor_class, sizeof *state, 0);
  if (state == NULL) return NULL;
  *state = (pool_state){
      .pool = {NULL, (br_uint_32)size, (br_uint_32)chunk_size, mem_type},
      .self = state,
      .memory_class = descriptor_class,
      .policy = {block_alloc, block_free, NULL, &state->memory_class, NULL, NULL},
  };
  const tarn_composite_config config = {.name = "br_pool",
                                        .policy = &state->policy,
                                        .components = &(tarn_component){size, 16},
                                        .component_count = 1,
                                        .init = build_block,
                                        .context = &state->pool,
                                        .grow = TARN_NO_GROWTH};
  if (tarn_composite_init(&state->native, &config) != TARN_OK) {
    BrPoolFree(&state->pool);
    return NULL;
  }
  state->memory_class = mem_type;
  return &state->pool;
}

void BrPoolFree(br_pool *pool) {
  pool_state *state = state_of(pool);
  if (state == NULL) return;
  (void)tarn_composite_destroy(&state->native);
  state->self = NULL;
  block_free(NULL, state, sizeof *state, 0);
}

void *BrPoolBlockAllocate(br_pool *pool) {
  pool_state *state = state_of(pool);
  if (state == NULL) return NULL;
  if (pool->free == NULL) (void)tarn_composite_reserve(&state->native, pool->chunk_size);
  br_pool_block *block = pool->free;
  if (block == NULL || tarn_composite_claim(&state->native, block) != TARN_OK) return NULL;
  pool->free = block->next;
  return block;
}

void BrPoolBlockFree(br_pool *pool, void *b) {
  pool_state *state = state_of(pool);
  if (state == NULL) return;
  if (tarn_composite_owns(&state->native, b)) link_block(pool, b);
  (void)tarn_composite_put(&state->native, b);
}

void BrPoolEmpty(br_pool *pool) {
  pool_state *state = state_of(pool);
  if (state == NULL) return;
  // Every link is rewritten, so every block is got first.
  const tarn_stats stats = tarn_composite_stats(&state->native);
  for (size_t live = stats.live; live < stats.capacity; live++) {
    (void)tarn_composite_get(&state->native);
  }
  pool->free = NULL;
  tarn_iter iter = TARN_ITER_INIT;
  for (void *block; (block = tarn_composite_next(&state->native, &iter)) != NULL;) {
    BrPoolBlockFree(pool, block);
  }
}

br_uint_8 BrResClass(void *vres) {
  return state_of(vres) != NULL ? BR_MEMORY_POOL : 0;
}

br_uint_32 BrResSize(void *vres) {
  return state_of(vres) != NULL ? sizeof(br_pool) : 0;
}

br_uint_32 BrResSizeTotal(void *vres) {
  const pool_state *state = state_of(vres);
  if (state == NULL) return 0;
  // Before the first chunk, all that the native pool holds is its layout: a part of the descriptor.
  const tarn_stats stats = tarn_composite_stats(&state->native);
  return (br_uint_32)(sizeof(br_pool) + (stats.capacity != 0 ? stats.bytes_held : 0));
}

void BrResFree(void *vres) {
  BrPoolFree(vres);
}
