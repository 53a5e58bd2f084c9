// The linker prefers these copies of the pool's files to the library's.
#include "bench/sharing/counted_pool.h"

// NOLINTBEGIN(bugprone-suspicious-include)
#include "pools/internal/engine/bitmap.c"
#include "pools/internal/engine/directory.c"
#include "pools/internal/engine/draw.c"
#include "pools/internal/engine/growth.c"
#include "pools/internal/engine/guesses.c"
#include "pools/internal/engine/set.c"
#include "pools/internal/engine/sizing.c"
#include "pools/internal/engine/store.c"
#include "pools/internal/shared/caches.c"
#include "pools/internal/shared/depot.c"
#include "pools/internal/shared/equip.c"
#include "pools/internal/shared/stealing.c"
#include "pools/internal/shared/traffic.c"
#include "pools/shared.c"
// NOLINTEND(bugprone-suspicious-include)

void *counted_get(tarn_shared *pool) {
  char *object = tarn_shared_get(pool);
  if (object != NULL) *object = 1;
  return object;
}

void counted_put(tarn_shared *pool, void *object) {
  (void)tarn_shared_put(pool, object);
}
