// Alone in this file, so that the linker can take the real libmba's instead.
#include <errno.h>
#include <mba/allocator.h>
#include <stdbool.h>
#include <stdlib.h>

static void *stdlib_alloc(struct allocator *al, size_t size, int zero) {
  (void)al;
  return zero ? calloc(1, size) : malloc(size);
}

static void *stdlib_realloc(struct allocator *al, void *obj, size_t size) {
  (void)al;
  return realloc(obj, size);
}

static int stdlib_free(void *al, void *obj) {
  (void)al;
  free(obj);
  return 0;
}

static struct allocator standard = {
    .alloc = stdlib_alloc, .realloc = stdlib_realloc, .free = stdlib_free};

struct allocator *stdlib_allocator = &standard;
struct allocator *global_allocator = NULL;

static struct allocator *resolve(struct allocator *al) {
  if (al != NULL) return al;
  return global_allocator != NULL ? global_allocator : stdlib_allocator;
}

static bool is_suba(const struct allocator *al) {
  if (al->tail != 0) errno = EINVAL;
  return al->tail != 0;
}

// An allocation that the reclaim function itself makes is not reclaimed for.
static bool reclaim(struct allocator *al, int attempt) {
  if (al->reclaim == NULL || al->reclaim_depth != 0) return false;
  al->reclaim_depth++;
  const int progress = al->reclaim(al, al->reclaim_arg, attempt);
  al->reclaim_depth--;
  return progress != 0;
}

void *allocator_alloc(struct allocator *al, size_t size, int zero) {
  al = resolve(al);
  if (is_suba(al)) return NULL;
  for (int attempt = 1;; attempt++) {
    void *obj = al->alloc(al, size, zero);
    if (obj != NULL || !reclaim(al, attempt)) return obj;
  }
}

void *allocator_realloc(struct allocator *al, void *obj, size_t size) {
  al = resolve(al);
  if (is_suba(al)) return NULL;
  for (int attempt = 1;; attempt++) {
    void *moved = al->realloc(al, obj, size);
    if (moved != NULL || size == 0 || !reclaim(al, attempt)) return moved;
  }
}

int allocator_free(void *al, void *obj) {
  struct allocator *chosen = resolve(al);
  return is_suba(chosen) ? -1 : chosen->free(chosen, obj);
}

void allocator_set_reclaim(struct allocator *al, reclaim_fn recl, void *arg) {
  al = resolve(al);
  al->reclaim = recl;
  al->reclaim_arg = arg;
}
