// A model of BRender's pool, since Debian has no BRender: a list that checks nothing, in zeroed
// chunks. The original does more, as each piece of its memory is a resource with a class.
#include <brender.h>
#include <stdlib.h>
#include <string.h>

typedef struct model_chunk {
  _Alignas(16) struct model_chunk *next;
} model_chunk;

typedef struct model_pool {
  br_pool pool;
  model_chunk *chunks;
} model_pool;

// As there, memory comes through a pointer that the program may change.
static void *(*volatile allocate)(size_t size) = malloc;

static void *allocate_zeroed(size_t size) {
  void *block = allocate(size);
  return block != NULL ? memset(block, 0, size) : NULL;
}

br_pool *BrPoolAllocate(int block_size, int chunk_size, br_uint_8 mem_type) {
  model_pool *model = allocate_zeroed(sizeof *model);
  if (model == NULL) return NULL;
  const br_uint_32 size = ((br_uint_32)block_size + BR_POOL_ALIGN) & ~(br_uint_32)BR_POOL_ALIGN;
  model->pool = (br_pool){NULL, size, (br_uint_32)chunk_size, mem_type};
  return &model->pool;
}

void BrPoolFree(br_pool *pool) {
  model_pool *model = (model_pool *)pool;
  for (model_chunk *chunk; (chunk = model->chunks) != NULL; free(chunk)) {
    model->chunks = chunk->next;
  }
  free(model);
}

void BrPoolBlockFree(br_pool *pool, void *b) {
  ((br_pool_block *)b)->next = pool->free;
  pool->free = b;
}

static void link_chunk(br_pool *pool, model_chunk *chunk) {
  for (size_t i = 0; i < pool->chunk_size; i++) {
    BrPoolBlockFree(pool, (char *)(chunk + 1) + i * pool->block_size);
  }
}

void *BrPoolBlockAllocate(br_pool *pool) {
  if (pool->free == NULL) {
    model_pool *model = (model_pool *)pool;
    model_chunk *chunk = allocate_zeroed(sizeof *chunk + pool->chunk_size * pool->block_size);
    if (chunk == NULL) return NULL;
    chunk->next = model->chunks;
    link_chunk(pool, model->chunks = chunk);
  }
  br_pool_block *block = pool->free;
  if (block != NULL) pool->free = block->next;
  return block;
}

void BrPoolEmpty(br_pool *pool) {
  pool->free = NULL;
  for (model_chunk *chunk = ((model_pool *)pool)->chunks; chunk != NULL; chunk = chunk->next) {
    link_chunk(pool, chunk);
  }
}
