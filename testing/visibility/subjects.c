#include "testing/visibility/subjects.h"

#include <brender.h>
#include <complib/cl_pool.h>
#include <pjlib.h>
#include <stdlib.h>
#include <string.h>

#include "tarn/arena/arena.h"
#include "tarn/factory/caching.h"
#include "tarn/factory/policies.h"
#include "tarn/pools/composite.h"
#include "tarn/pools/fixed.h"
#include "tarn/pools/handles.h"
#include "tarn/pools/heap.h"
#include "tarn/pools/shared.h"
#include "tarn/pools/slab.h"

static _Alignas(16) char storage[16384];
static tarn_caching factory;
static tarn_region region;
static tarn_arena outer;

#define SUBJECT_VERBS(kind)              \
  static tarn_##kind kind;               \
  static char *get_##kind(void) {        \
    return tarn_##kind##_get(&(kind));   \
  }                                      \
  static void put_##kind(char *object) { \
    tarn_##kind##_put(&(kind), object);  \
  }                                      \
  static void reset_##kind(void) {       \
    tarn_##kind##_reset(&(kind));        \
  }                                      \
  static void stop_##kind(void) {        \
    tarn_##kind##_destroy(&(kind));      \
  }

SUBJECT_VERBS(fixed)
SUBJECT_VERBS(slab)
SUBJECT_VERBS(shared)
SUBJECT_VERBS(composite)

// The first few are remembered, out of a leak checker's sight, for the reset.
static uintptr_t remembered[3];
static size_t mallocs;

static void start_malloc(void) {}

static char *get_malloc(void) {
  char *object = malloc(SUBJECT_SIZE);
  if (mallocs < 3) remembered[mallocs++] = ~(uintptr_t)object;
  return object;
}

static void put_malloc(char *object) {
  for (size_t i = 0; i < mallocs; i++) {
    if (remembered[i] == ~(uintptr_t)object) remembered[i] = ~(uintptr_t)0;
  }
  free(object);
}

static void reset_malloc(void) {
  for (size_t i = 0; i < mallocs; i++) put_malloc((char *)~remembered[i]);
}

static void start_fixed(void) {
  tarn_fixed_init(&fixed, &(tarn_fixed_config){.size = SUBJECT_SIZE, .capacity = 8});
}

static void start_fixed_on(void *memory, size_t storage_size, size_t *ledger) {
  tarn_fixed_init(&fixed, &(tarn_fixed_config){.size = SUBJECT_SIZE,
                                               .align = 8,
                                               .capacity = 8,
                                               .storage = memory,
                                               .storage_size = storage_size,
                                               .ledger = ledger});
}

static void start_fixed_on_storage(void) {
  start_fixed_on(storage, TARN_FIXED_STORAGE_SIZE(SUBJECT_SIZE, 8, 8), NULL);
}

static void start_fixed_with_ledger(void) {
  static size_t ledger[TARN_FIXED_LEDGER_WORDS(8)];
  start_fixed_on(storage, 8 * 24, ledger);
}

static void *host_object;

static void start_fixed_in_slab(void) {
  tarn_slab_init(&slab, &(tarn_slab_config){.size = 1024});
  start_fixed_on(host_object = tarn_slab_get(&slab), 1024, NULL);
}

static void start_slab_on(const tarn_policy *policy) {
  tarn_slab_init(&slab, &(tarn_slab_config){.policy = policy, .size = SUBJECT_SIZE});
}

static void start_slab(void) {
  start_slab_on(NULL);
}

static const tarn_policy *start_factory(void) {
  tarn_caching_init(&factory, NULL);
  return tarn_caching_policy(&factory);
}

static void start_slab_cached(void) {
  start_slab_on(start_factory());
}

static void start_slab_in_region(void) {
  tarn_region_init(&region,
                   &(tarn_region_config){.storage = storage, .storage_size = sizeof storage});
  start_slab_on(tarn_region_policy(&region));
}

static void start_slab_in_arena(void) {
  tarn_arena_init(&outer, NULL);
  start_slab_on(tarn_arena_policy(&outer));
}

static void start_slab_on_pages(void) {
  static tarn_pages pages;
  tarn_pages_init(&pages, NULL);
  start_slab_on(tarn_pages_policy(&pages));
}

static void *own_alloc(void *context, size_t size, size_t align) {
  (void)context;
  (void)align;
  return malloc(size);
}

static const tarn_policy own_policy = {.block_alloc = own_alloc};

static void start_slab_on_own_policy(void) {
  start_slab_on(&own_policy);
}

static void start_shared(void) {
  tarn_shared_init(&shared, &(tarn_shared_config){.size = SUBJECT_SIZE});
}

// The object is the first part, so that an overflow runs towards another part of it.
static void start_composite(void) {
  const tarn_component parts[] = {{SUBJECT_SIZE, 1}, {8, 1}};
  tarn_composite_init(&composite,
                      &(tarn_composite_config){.components = parts, .component_count = 2});
}

static tarn_handles handles;
static tarn_handle last_put;

static void start_handles(void) {
  tarn_handles_init(&handles, &(tarn_handles_config){.size = SUBJECT_SIZE});
}
static char *get_handles(void) {
  return tarn_handles_at(&handles, tarn_handles_get(&handles));
}
// An object that has been put has no handle, so a second put is of the stale one.
static void put_handles(char *object) {
  const tarn_handle handle = tarn_handles_of(&handles, object);
  if (handle != 0) last_put = handle;
  tarn_handles_put(&handles, last_put);
}
static void reset_handles(void) {
  tarn_handles_reset(&handles);
}
static void stop_handles(void) {
  tarn_handles_destroy(&handles);
}

static tarn_heap heap;

static void start_heap(void) {
  tarn_heap_init(&heap, NULL);
}
static char *get_heap(void) {
  return tarn_heap_alloc(&heap, SUBJECT_SIZE);
}
// It moves, grows in place, and shrinks in place.
static char *get_resized(void) {
  char *piece = tarn_heap_resize(&heap, tarn_heap_alloc(&heap, 1), SUBJECT_SIZE - 2);
  return tarn_heap_resize(&heap, tarn_heap_resize(&heap, piece, SUBJECT_SIZE + 9), SUBJECT_SIZE);
}
static void put_heap(char *piece) {
  tarn_heap_put(&heap, piece);
}
static void reset_heap(void) {
  tarn_heap_reset(&heap);
}
static void stop_heap(void) {
  tarn_heap_destroy(&heap);
}

static tarn_arena arena;
static tarn_mark after_first_piece;
static size_t pieces;

static void start_arena(void) {
  tarn_arena_init(&arena, NULL);
}

static void start_arena_on_storage(void) {
  tarn_arena_init(&arena, &(tarn_arena_config){.storage = storage, .storage_size = sizeof storage});
}

static void start_arena_in_arena(void) {
  tarn_arena_init(&outer, NULL);
  tarn_arena_init(&arena, &(tarn_arena_config){.policy = tarn_arena_policy(&outer)});
}

static void start_arena_bounded(void) {
  tarn_arena_init(
      &arena, &(tarn_arena_config){
                  .storage = storage, .storage_size = sizeof storage, .increment = TARN_NO_GROWTH});
}

static void start_arena_cached(void) {
  tarn_arena_init(&arena, &(tarn_arena_config){.policy = start_factory(), .initial = 4096});
}

static char *get_piece(void) {
  if (pieces++ == 1) after_first_piece = tarn_arena_mark(&arena);
  return tarn_arena_alloc_aligned(&arena, SUBJECT_SIZE, 1);
}

char *grow_piece(char *piece) {
  return tarn_arena_resize(&arena, piece, SUBJECT_SIZE, (size_t)2 * SUBJECT_SIZE);
}

static void rewind_arena(char *piece) {
  if (tarn_arena_owns(&arena, piece)) tarn_arena_rewind(&arena, after_first_piece);
}

static void reset_arena(void) {
  tarn_arena_reset(&arena);
}

static void stop_arena(void) {
  tarn_arena_destroy(&arena);
}

static cl_pool_t complib;

static void start_complib(void) {
  cl_pool_init(&complib, 8, 0, 0, SUBJECT_SIZE, NULL, NULL, NULL);
}
static char *get_complib(void) {
  return cl_pool_get(&complib);
}
static void put_complib(char *object) {
  cl_pool_put(&complib, object);
}
static void stop_complib(void) {
  cl_pool_destroy(&complib);
}

static br_pool *brender;

static void start_brender(void) {
  brender = BrPoolAllocate(SUBJECT_SIZE, 8, BR_MEMORY_APPLICATION);
}
static char *get_brender(void) {
  return BrPoolBlockAllocate(brender);
}
static void put_brender(char *block) {
  BrPoolBlockFree(brender, block);
}
static void reset_brender(void) {
  BrPoolEmpty(brender);
}
static void stop_brender(void) {
  BrPoolFree(brender);
  brender = NULL;
}

static pj_caching_pool pj_factory;
static pj_pool_t *pj_pool;

static void start_pjlib(void) {
  pj_caching_pool_init(&pj_factory, NULL, 100000);
  pj_pool = pj_pool_create(&pj_factory.factory, "probe", 4000, 4000, NULL);
}
static char *get_pjlib(void) {
  return pj_pool_alloc(pj_pool, SUBJECT_SIZE);
}
static void reset_pjlib(void) {
  pj_pool_reset(pj_pool);
}
static void put_pjlib(char *piece) {
  (void)piece;
}
static void stop_pjlib(void) {
  pj_pool_safe_release(&pj_pool);
}

static const subject subjects[] = {
    {"malloc", start_malloc, get_malloc, put_malloc, reset_malloc, reset_malloc},
    {"complib", start_complib, get_complib, put_complib, NULL, stop_complib},
    {"brender", start_brender, get_brender, put_brender, reset_brender, stop_brender},
    {"pjlib", start_pjlib, get_pjlib, put_pjlib, reset_pjlib, stop_pjlib},
    {"fixed", start_fixed, get_fixed, put_fixed, reset_fixed, stop_fixed},
    {"fixed_on_storage", start_fixed_on_storage, get_fixed, put_fixed, reset_fixed, stop_fixed},
    {"fixed_with_ledger", start_fixed_with_ledger, get_fixed, put_fixed, reset_fixed, stop_fixed},
    {"fixed_in_slab", start_fixed_in_slab, get_fixed, put_fixed, reset_fixed, stop_fixed},
    {"slab_on_pages", start_slab_on_pages, get_slab, put_slab, reset_slab, stop_slab},
    {"slab_on_own_policy", start_slab_on_own_policy, get_slab, put_slab, reset_slab, stop_slab},
    {"arena_in_arena", start_arena_in_arena, get_piece, rewind_arena, reset_arena, stop_arena},
    {"arena_bounded", start_arena_bounded, get_piece, rewind_arena, reset_arena, stop_arena},
    {"slab", start_slab, get_slab, put_slab, reset_slab, stop_slab},
    {"slab_cached", start_slab_cached, get_slab, put_slab, reset_slab, stop_slab},
    {"slab_in_region", start_slab_in_region, get_slab, put_slab, reset_slab, stop_slab},
    {"slab_in_arena", start_slab_in_arena, get_slab, put_slab, reset_slab, stop_slab},
    {"shared", start_shared, get_shared, put_shared, reset_shared, stop_shared},
    {"composite", start_composite, get_composite, put_composite, reset_composite, stop_composite},
    {"handles", start_handles, get_handles, put_handles, reset_handles, stop_handles},
    {"heap", start_heap, get_heap, put_heap, reset_heap, stop_heap},
    {"heap_resized", start_heap, get_resized, put_heap, reset_heap, stop_heap},
    {"arena", start_arena, get_piece, rewind_arena, reset_arena, stop_arena},
    {"arena_on_storage", start_arena_on_storage, get_piece, rewind_arena, reset_arena, stop_arena},
    {"arena_cached", start_arena_cached, get_piece, rewind_arena, reset_arena, stop_arena},
};

const subject *find_subject(const char *name) {
  for (size_t i = 0; i < sizeof subjects / sizeof subjects[0]; i++) {
    if (strcmp(subjects[i].name, name) == 0) return &subjects[i];
  }
  return NULL;
}

void end_host(void) {
  tarn_arena_destroy(&outer);
  if (host_object != NULL) tarn_slab_destroy(&slab);
}

void finish_subjects(void) {
  pj_caching_pool_destroy(&pj_factory);
  tarn_caching_destroy(&factory);
  tarn_region_destroy(&region);
  end_host();
  for (size_t i = 0; i < sizeof storage; i++) ((volatile char *)storage)[i] = 0;
}
