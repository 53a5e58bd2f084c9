/* BRender's block pool on Tarn. No BrBegin is needed. A double or foreign free
 * goes to Tarn's default policy, which reports it and aborts. */
#ifndef _BRENDER_H_
#define _BRENDER_H_

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define BR_PUBLIC_ENTRY
#define BR_RESIDENT_ENTRY
#define BR_CALLBACK

typedef unsigned char br_uint_8;
typedef unsigned long br_uint_32;
typedef unsigned int br_size_t;
typedef int br_boolean;

#define BR_TRUE 1
#define BR_FALSE 0

/* Any other class may be used too: it is only passed on to the allocator. */
enum {
  BR_MEMORY_SCRATCH = 1,
  BR_MEMORY_POOL = 23,
  BR_MEMORY_OBJECT_DATA = 35,
  BR_MEMORY_TOKEN_TEMPLATE = 45,
  BR_MEMORY_FREE = 0x7f,
  BR_MEMORY_APPLICATION = 0x80,
  BR_MEMORY_MAX = 256
};

typedef struct br_allocator {
  char *identifier;
  void *(*allocate)(br_size_t size, br_uint_8 type);
  void (*free)(void *block);
  br_size_t (*inquire)(br_uint_8 type);
  br_uint_32 (*align)(br_uint_8 type);
} br_allocator;

/* Sets the allocator for all later memory, or the default for NULL, and returns the one before.
 * Memory goes back to the allocator that it came from. Not thread-safe. */
br_allocator *BrAllocatorSet(br_allocator *newal);

#define _POOL_H_
#define BR_POOL_ALIGN 7
#if defined(BR_POOL_DEBUG) && BR_POOL_DEBUG
#error "BR_POOL_DEBUG is not supported: a br_pool has no counts"
#endif
#define BR_POOL_DEBUG 0

typedef struct br_pool_block {
  struct br_pool_block *next;
} br_pool_block;

typedef struct br_pool {
  br_pool_block *free; /* The block that is handed out next; NULL if the pool must grow first. */
  br_uint_32 block_size;
  br_uint_32 chunk_size;
  int mem_type;
} br_pool;

/* A pool that grows by `chunk_size` blocks. NULL if there is no memory, `block_size` is negative,
 * `chunk_size` is not positive, or a chunk would be too large for the allocator. */
br_pool *BrPoolAllocate(int block_size, int chunk_size, br_uint_8 mem_type);

/* Frees the pool and all its blocks. NULL is ignored. */
void BrPoolFree(br_pool *pool);

/* The block that was freed last, or a new one that is zeroed after its first word, or NULL. */
void *BrPoolBlockAllocate(br_pool *pool);

/* NULL is ignored. */
void BrPoolBlockFree(br_pool *pool, void *b);

/* Frees every block, and keeps the memory. */
void BrPoolEmpty(br_pool *pool);

/* The resource functions, for a pool: its class, the size of its descriptor, that and all the
 * memory that it holds, and BrPoolFree. */
br_uint_8 BrResClass(void *vres);
br_uint_32 BrResSize(void *vres);
br_uint_32 BrResSizeTotal(void *vres);
void BrResFree(void *vres);

#ifdef __cplusplus
}
#endif

#endif /* _BRENDER_H_ */
