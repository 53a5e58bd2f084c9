/* libmba on Tarn: the allocator argument. The real libmba can supply these functions instead. */
#ifdef __has_include_next
#pragma GCC system_header
#if __has_include_next(<mba/allocator.h>)
#include_next <mba/allocator.h> /* The real one, which has the same guard. */
#endif
#endif

#ifndef MBA_ALLOCATOR_H
#define MBA_ALLOCATOR_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifndef LIBMBA_API
#define LIBMBA_API extern
#endif

struct allocator;

typedef size_t ref_t;
typedef void *(*alloc_fn)(struct allocator *al, size_t size, int flags);
typedef void *(*realloc_fn)(struct allocator *al, void *obj, size_t size);
typedef int (*free_fn)(void *al, void *obj);
/* Called when an allocation fails, with `attempt` counting from 1. Returns non-zero to try again.
 */
typedef int (*reclaim_fn)(struct allocator *al, void *arg, int attempt);
typedef void *(*new_fn)(void *context, size_t size, int flags);
typedef int (*del_fn)(void *context, void *object);

struct allocator {
  unsigned char magic[8];
  ref_t tail; /* Not 0 in a suba arena, which only the real libmba's functions can use. */
  size_t mincell;
  size_t size;
  size_t alloc_total;
  size_t free_total;
  size_t size_total;
  size_t max_free;
  alloc_fn alloc;
  realloc_fn realloc;
  free_fn free;
  reclaim_fn reclaim;
  void *reclaim_arg;
  int reclaim_depth;
  ref_t userref;
};

/* A NULL allocator means global_allocator if that is set, and otherwise stdlib_allocator. */
LIBMBA_API struct allocator *global_allocator;
LIBMBA_API struct allocator *stdlib_allocator;

/* A pointer as its offset from an allocator, with NULL as 0; the reverse; and the allocator that
 * such offsets count from, which is none for stdlib_allocator. */
#define ALREF(al, pointer) ((pointer) ? (ref_t)(pointer) - (ref_t)(al) : (ref_t)0)
#define ALADR(al, ref) ((ref) ? (void *)((ref_t)(al) + (ref)) : NULL)
#define ALAL(al) ((al) && (al) != stdlib_allocator ? (al) : global_allocator)

LIBMBA_API void *allocator_alloc(struct allocator *al, size_t size, int zero);
LIBMBA_API void *allocator_realloc(struct allocator *al, void *obj, size_t size);
LIBMBA_API int allocator_free(void *al, void *obj);
LIBMBA_API void allocator_set_reclaim(struct allocator *al, reclaim_fn recl, void *arg);

#ifdef __cplusplus
}
#endif

#endif /* MBA_ALLOCATOR_H */
