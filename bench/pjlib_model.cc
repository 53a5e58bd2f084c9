#include "bench/pjlib_model.h"

#include <pj/lock.h>

#include <cstdio>

namespace bench {
namespace {

constexpr size_t kClasses[PJ_CACHING_POOL_ARRAY_SIZE] = {256,   512,   1024,  2048,  4096,  8192,
                                                         12288, 16384, 20480, 24576, 28672, 32768,
                                                         40960, 49152, 57344, 65536};

void *Cut(pj_pool_block *block, size_t alignment, size_t size) {
  const uintptr_t start =
      (reinterpret_cast<uintptr_t>(block->cur) + alignment - 1) & (0 - alignment);
  const auto end = reinterpret_cast<uintptr_t>(block->end);
  if (start > end || size > end - start) return nullptr;
  block->cur = reinterpret_cast<unsigned char *>(start + size);
  return reinterpret_cast<void *>(start);
}

void Link(pj_pool_t *pool, void *header, void *memory, size_t size) {
  auto *block = static_cast<pj_pool_block *>(header);
  block->buf = block->cur = reinterpret_cast<unsigned char *>(block + 1);
  block->end = static_cast<unsigned char *>(memory) + size;
  pj_list_insert_after(&pool->block_list, block);
  pool->capacity += size;
}

[[gnu::noinline]] void *SearchOrGrow(pj_pool_t *pool, size_t size) {
  pj_pool_block *block = pool->block_list.next;
  for (int i = 0; i < 6 && block != &pool->block_list; i++, block = block->next) {
    if (void *piece = Cut(block, pool->alignment, size)) return piece;
  }
  const size_t needed = sizeof *block + pool->alignment - 1 + size;
  const size_t step = pool->increment_size;
  const size_t bytes = needed <= step ? step : (needed / step + 1) * step;
  void *memory = pool->factory->policy.block_alloc(pool->factory, bytes);
  Link(pool, memory, memory, bytes);
  return Cut(pool->block_list.next, pool->alignment, size);
}

pj_pool_t *CreateCached(pj_pool_factory *factory, const char *name, size_t initial,
                        size_t increment, pj_pool_callback *callback) {
  auto *cache = reinterpret_cast<pj_caching_pool *>(factory);
  pj_lock_acquire(cache->lock);
  size_t index = 0;
  while (kClasses[index] < initial) index++;
  auto *pool = static_cast<pj_pool_t *>(cache->free_list[index].next);
  if (pj_list_empty(&cache->free_list[index])) {
    pool = static_cast<pj_pool_t *>(factory->policy.block_alloc(factory, kClasses[index]));
    *pool = {};
    pool->factory = factory;
    pj_list_init(&pool->block_list);
    Link(pool, pool + 1, pool, kClasses[index]);
  } else {
    pj_list_erase(pool);
    cache->capacity -= pool->capacity;
  }
  pool->increment_size = increment;
  pool->alignment = PJ_POOL_ALIGNMENT;
  pool->callback = callback != nullptr ? callback : factory->policy.callback;
  if (const char *percent = strchr(name, '%'); percent != nullptr && strcmp(percent, "%p") == 0) {
    (void)snprintf(pool->obj_name, sizeof pool->obj_name, "%.*s%p",
                   static_cast<int>(percent - name), name, static_cast<void *>(pool));
  } else {
    strncpy(pool->obj_name, name, sizeof pool->obj_name - 1);
  }
  pool->factory_data = reinterpret_cast<void *>(index);
  pj_list_insert_before(&cache->used_list, pool);
  cache->used_count++;
  pj_lock_release(cache->lock);
  return pool;
}

void ReleaseCached(pj_pool_factory *factory, pj_pool_t *pool) {
  auto *cache = reinterpret_cast<pj_caching_pool *>(factory);
  pj_lock_acquire(cache->lock);
  pj_list_erase(pool);
  cache->used_count--;
  const bool kept =
      pool->capacity <= 65536 && cache->capacity + pool->capacity <= cache->max_capacity;
  ModelReset(pool);
  if (kept) {
    pj_list_insert_after(&cache->free_list[reinterpret_cast<size_t>(pool->factory_data)], pool);
    cache->capacity += pool->capacity;
  } else {
    factory->policy.block_free(factory, pool, pool->capacity);
  }
  pj_lock_release(cache->lock);
}

}  // namespace

void ModelAdopt(pj_caching_pool *cache) {
  cache->factory.create_pool = CreateCached;
  cache->factory.release_pool = ReleaseCached;
}

pj_pool_t *ModelCreate(pj_pool_factory *factory, const char *name, size_t initial, size_t increment,
                       pj_pool_callback *callback) {
  return factory->create_pool(factory, name, initial, increment, callback);
}

void *ModelAlloc(pj_pool_t *pool, size_t size) {
  void *piece = Cut(pool->block_list.next, pool->alignment, size);
  return piece != nullptr ? piece : SearchOrGrow(pool, size);
}

void ModelReset(pj_pool_t *pool) {
  pj_pool_block *first = pool->block_list.prev;
  for (pj_pool_block *block; (block = first->prev) != &pool->block_list;) {
    const auto size = static_cast<size_t>(block->end - reinterpret_cast<unsigned char *>(block));
    pj_list_erase(block);
    pool->capacity -= size;
    pool->factory->policy.block_free(pool->factory, block, size);
  }
  first->cur = first->buf;
}

void ModelRelease(pj_pool_t *pool) {
  pool->factory->release_pool(pool->factory, pool);
}

}  // namespace bench
