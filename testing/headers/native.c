// Compiled as C and as C++, and never run, by .ci/quiet.sh: the C headers, with each pool as a
// local, a member and a static.
#include <brender.h>
#include <complib/cl_comppool.h>
#include <complib/cl_pool.h>
#include <complib/cl_qpool.h>
#include <mba/pool.h>
#include <pjlib.h>
#include <string.h>

#include "tarn/arena/arena.h"
#include "tarn/factory/caching.h"
#include "tarn/factory/hardened.h"
#include "tarn/factory/policies.h"
#include "tarn/factory/version.h"
#include "tarn/pools/composite.h"
#include "tarn/pools/fixed.h"
#include "tarn/pools/handles.h"
#include "tarn/pools/heap.h"
#include "tarn/pools/lending.h"
#include "tarn/pools/recycling.h"
#include "tarn/pools/shared.h"
#include "tarn/pools/slab.h"
#include "tarn/testing/fault_policy.h"

void keep(void *pointer);

// NOLINTBEGIN(bugprone-macro-parentheses): `type` is a type, and `use` a macro.
#define EVERYWHERE(name, type, use) \
  void name##_local(void) {         \
    type pool;                      \
    use(name, &pool);               \
  }                                 \
  void name##_member(void) {        \
    struct {                        \
      char before;                  \
      type pool;                    \
    } holder;                       \
    use(name, &holder.pool);        \
  }                                 \
  void name##_static(void) {        \
    static type pool;               \
    use(name, &pool);               \
  }
// NOLINTEND(bugprone-macro-parentheses)

#define START(kind, pool, settings)  \
  tarn_##kind##_config config;       \
  memset(&config, 0, sizeof config); \
  (void)(settings);                  \
  if (tarn_##kind##_init(pool, &config) != TARN_OK) return

#define GET_AND_PUT(kind, pool)                     \
  keep(tarn_##kind##_get(pool));                    \
  tarn_##kind##_put(pool, tarn_##kind##_get(pool)); \
  tarn_##kind##_destroy(pool)

#define USE_SLOTS(kind, pool)                           \
  START(kind, pool, (config.size = 8, config.max = 4)); \
  GET_AND_PUT(kind, pool)
EVERYWHERE(slab, tarn_slab, USE_SLOTS)
EVERYWHERE(shared, tarn_shared, USE_SLOTS)

#define USE_OTHER(kind, pool) \
  START(kind, pool, 0);       \
  GET_AND_PUT(kind, pool)
EVERYWHERE(composite, tarn_composite, USE_OTHER)
EVERYWHERE(recycling, tarn_recycling, USE_OTHER)

#define USE_LENDING(kind, pool)                      \
  START(kind, pool, 0);                              \
  tarn_lending_put(pool, tarn_lending_get(pool, 0)); \
  tarn_lending_destroy(pool)
EVERYWHERE(lending, tarn_lending, USE_LENDING)

#define USE_FIXED(kind, pool)                                                               \
  void *storage[16];                                                                        \
  START(kind, pool,                                                                         \
        (config.size = 8, config.storage = storage, config.storage_size = sizeof storage)); \
  GET_AND_PUT(kind, pool)
EVERYWHERE(fixed, tarn_fixed, USE_FIXED)

#define USE_PIECES(kind, pool)                     \
  START(kind, pool, 0);                            \
  keep(tarn_##kind##_alloc(pool, 24));             \
  keep(tarn_##kind##_calloc(pool, 3, 8));          \
  keep(tarn_##kind##_alloc_aligned(pool, 24, 64)); \
  tarn_##kind##_destroy(pool)
EVERYWHERE(arena, tarn_arena, USE_PIECES)
EVERYWHERE(heap, tarn_heap, USE_PIECES)

#define USE_COMPLIB(kind, pool)                                               \
  if (kind##_init(pool, 1, 0, 1, 64, NULL, NULL, NULL) != CL_SUCCESS) return; \
  kind##_put(pool, kind##_get(pool));                                         \
  kind##_put_tail(pool, kind##_get_tail(pool));                               \
  kind##_destroy(pool)
EVERYWHERE(cl_pool, cl_pool_t, USE_COMPLIB)
EVERYWHERE(cl_qpool, cl_qpool_t, USE_COMPLIB)

#define USE_PJLIB(kind, cache)                                                 \
  pj_caching_pool_init(cache, NULL, 0);                                        \
  pj_pool_t *made = pj_pool_create(&(cache)->factory, "pool", 512, 512, NULL); \
  if (made != NULL) keep(pj_pool_zalloc(made, 8));                             \
  pj_caching_pool_destroy(cache)
EVERYWHERE(pjlib, pj_caching_pool, USE_PJLIB)

TARN_FIXED_DECLARE(ints, int, 4);

#define USE_TYPED(kind, pool) \
  ints_init(pool, NULL);      \
  ints_put(pool, ints_get(pool))
EVERYWHERE(typed, ints, USE_TYPED)

TARN_SLAB_DECLARE(longs, long);

#define USE_TYPED_SLAB(kind, pool)               \
  tarn_iter iter = TARN_ITER_INIT;               \
  if (longs_init(pool, NULL) != TARN_OK) return; \
  keep(longs_get(pool));                         \
  longs_put(pool, longs_next(pool, &iter))
EVERYWHERE(typed_slab, longs, USE_TYPED_SLAB)

TARN_HANDLES_DECLARE(texts, char *);

#define USE_HANDLES(kind, pool)                                     \
  tarn_iter iter = TARN_ITER_INIT;                                  \
  if (texts_init(pool, NULL) != TARN_OK) return;                    \
  texts_put(pool, texts_of(pool, texts_at(pool, texts_get(pool)))); \
  keep(texts_at(pool, texts_next(pool, &iter)))
EVERYWHERE(handles, texts, USE_HANDLES)
