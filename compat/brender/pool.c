// The chunks hold the blocks and know which are live. This file adds the list that BRender makes
// observable. A link is written while its block is live and read once it is live again, so a memory
// checker guards all of a free block, and a link that has been overwritten is caught.
#include <brender.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "tarn/compat/internal/align.h"
#include "tarn/compat/internal/chunks.h"
#include "tarn/internal/assertion.h"

typedef void (*free_function)(void *block);

// Each piece of memory is followed by the function that frees it.
enum { OVERHEAD = TARN_IMPL_SLACK + sizeof(free_function), BLOCK_ALIGN = 16 };

typedef struct pool_state {
  br_pool pool;
  const struct pool_state *self;  // NULL once the pool has been freed.
  br_uint_8 memory_class;
  tarn_policy policy;
  tarn_impl_chunks chunks;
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

static bool is_pool(const pool_state *state) {
  return state != NULL && state->self == state;
}

// NULL for NULL, and after reporting what is not a pool.
static pool_state *state_of(void *pool) {
  if (pool == NULL || is_pool(pool)) return pool;
  tarn_policy_report(
      NULL, &(tarn_error){.status = TARN_NOT_OWNED, .pool_name = "br_pool", .pointer = pool});
  return NULL;
}

br_pool *BrPoolAllocate(int block_size, int chunk_size, br_uint_8 mem_type) {
  if (block_size < 0 || chunk_size <= 0) return NULL;
  const size_t size = block_size == 0
                          ? BR_POOL_ALIGN + 1
                          : ((size_t)block_size + BR_POOL_ALIGN) & ~(size_t)BR_POOL_ALIGN;
  const size_t chunk_bytes = tarn_impl_product(size, (size_t)chunk_size);
  if (chunk_bytes >= UINT_MAX || size > TARN_IMPL_SIZE_LIMIT) return NULL;
  br_uint_8 descriptor_class = BR_MEMORY_POOL;
  pool_state *state = block_alloc(&descriptor_class, sizeof *state, 0);
  if (state == NULL) return NULL;
  state->pool = (br_pool){NULL, (br_uint_32)size, (br_uint_32)chunk_size, mem_type};
  state->self = state;
  state->memory_class = mem_type;
  state->policy = (tarn_policy){
      .block_alloc = block_alloc, .block_free = block_free, .context = &state->memory_class};
  tarn_impl_chunks_start(&state->chunks, &state->policy, "br_pool", size,
                         tarn_impl_round_up(size, BLOCK_ALIGN));
  return &state->pool;
}

void BrPoolFree(br_pool *pool) {
  pool_state *state = state_of(pool);
  if (state == NULL) return;
  tarn_impl_chunks_stop(&state->chunks);
  state->self = NULL;
  block_free(NULL, state, sizeof *state, 0);
}

static void link_blocks(br_pool *pool, char *first, size_t count, size_t stride) {
  br_pool copy = *pool;  // No link can alias it.
  for (size_t i = 0; i < count; i++) link_block(&copy, (void *)(first + i * stride));
  pool->free = copy.free;
}

static void add_chunk(pool_state *state) {
  tarn_impl_chunks *chunks = &state->chunks;
  if (!tarn_impl_chunks_reserve(chunks, state->pool.chunk_size)) return;
  for (size_t left = state->pool.chunk_size; left != 0;) {
    size_t count = left;
    char *first = tarn_impl_chunks_open(chunks, &count);
    TARN_IMPL_ASSERT(first != NULL);
    link_blocks(&state->pool, first, count, chunks->stride);
    for (size_t i = 0; chunks->watched && i < count; i++) {
      tarn_impl_chunks_seal(chunks, first + i * chunks->stride);
    }
    left -= count;
  }
}

static void *unlink_block(br_pool *pool) {
  br_pool_block *block = pool->free;
  pool->free = block->next;
  return block;
}

static TARN_IMPL_NOINLINE void *allocate_block_slowly(br_pool *pool, const void *site) {
  pool_state *state = state_of(pool);
  if (state == NULL) return NULL;
  if (pool->free == NULL) add_chunk(state);
  return pool->free != NULL && tarn_impl_chunks_mark(&state->chunks, pool->free, true, site)
             ? unlink_block(pool)
             : NULL;
}

void *BrPoolBlockAllocate(br_pool *pool) {
  pool_state *state = (pool_state *)pool;
  return is_pool(state) && tarn_impl_chunks_mark_quickly(&state->chunks, pool->free, true)
             ? unlink_block(pool)
             : allocate_block_slowly(pool, TARN_IMPL_CALLER());
}

static TARN_IMPL_NOINLINE void free_block_slowly(br_pool *pool, void *block, const void *site) {
  pool_state *state = state_of(pool);
  if (state == NULL || block == NULL) return;
  tarn_impl_chunks *chunks = &state->chunks;
  if (!chunks->watched) {
    if (tarn_impl_chunks_mark(chunks, block, false, site)) link_block(pool, block);
    return;
  }
  if (tarn_impl_chunks_owns(chunks, block)) {
    if (chunks->hardened) tarn_impl_fill(block, chunks->size);
    link_block(pool, block);
  }
  (void)tarn_impl_chunks_mark(chunks, block, false, site);
}

void BrPoolBlockFree(br_pool *pool, void *b) {
  pool_state *state = (pool_state *)pool;
  if (is_pool(state) && tarn_impl_chunks_mark_quickly(&state->chunks, b, false)) {
    link_block(pool, b);
  } else {
    free_block_slowly(pool, b, TARN_IMPL_CALLER());
  }
}

// Links every block anew. For a watcher's sake, each must be live for that.
static void empty_watched_chunk(pool_state *state, tarn_impl_chunk *chunk, const void *site) {
  for (tarn_impl_chunk_slot slot = {chunk, 0}; slot.index < chunk->opened; slot.index++) {
    void *block = tarn_impl_chunk_object(&state->chunks, slot);
    if (!tarn_impl_chunk_is_live(slot)) {
      (void)tarn_impl_chunks_mark(&state->chunks, block, true, NULL);
    }
    free_block_slowly(&state->pool, block, site);
  }
}

static void empty_chunk(pool_state *state, tarn_impl_chunk *chunk) {
  link_blocks(&state->pool, (char *)chunk + chunk->offset, chunk->opened, state->chunks.stride);
  for (size_t i = 0; i * TARN_IMPL_CHUNK_WORD_BITS < chunk->opened; i++) chunk->live[i] = 0;
}

void BrPoolEmpty(br_pool *pool) {
  pool_state *state = state_of(pool);
  if (state == NULL) return;
  pool->free = NULL;
  tarn_impl_chunks_settle(&state->chunks);
  for (size_t i = 0; i < state->chunks.count; i++) {
    if (state->chunks.watched) {
      empty_watched_chunk(state, state->chunks.sorted[i], TARN_IMPL_CALLER());
    } else {
      empty_chunk(state, state->chunks.sorted[i]);
    }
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
  return state != NULL ? (br_uint_32)(sizeof(br_pool) + state->chunks.bytes) : 0;
}

void BrResFree(void *vres) {
  BrPoolFree(vres);
}
