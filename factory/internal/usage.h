// Internal. Where a pool's memory is, and the dump of that. dump.h has the meanings.
#ifndef TARN_FACTORY_INTERNAL_USAGE_H_
#define TARN_FACTORY_INTERNAL_USAGE_H_

#include "tarn/factory/dump.h"
#include "tarn/factory/policy.h"

TARN_IMPL_BEGIN_C

// The live objects of a hardened pool by where they were got. A dump has no memory of its own, so
// it surveys the pool several times, each for the next few sites in address order.
enum { TARN_IMPL_SITES_AT_ONCE = TARN_IMPL_SMALL_MACHINE ? 4 : 64 };

typedef struct tarn_impl_sites {
  uintptr_t lowest;  // Those below have been written.
  size_t count;
  struct tarn_impl_site {
    uintptr_t site;
    size_t live, live_bytes;
  } rows[TARN_IMPL_SITES_AT_ONCE];
} tarn_impl_sites;

// Counts one object.
void tarn_impl_sites_add(tarn_impl_sites *sites, const void *site, size_t bytes);

typedef struct tarn_impl_usage {
  tarn_stats stats;
  size_t live_bytes;
  size_t empty, sparse, dense, full;
  size_t trimmable;
  // Adds each of a hardened pool's live objects to `sites`. NULL for any other pool.
  void (*list_sites)(const void *pool, tarn_impl_sites *sites);
  const void *pool;
} tarn_impl_usage;

static inline bool tarn_impl_is_sparse(size_t live, size_t capacity) {
  return live < capacity - live;
}

// Counts one slab or block.
void tarn_impl_usage_add(tarn_impl_usage *usage, size_t live, size_t capacity);

void tarn_impl_usage_dump(const tarn_impl_usage *usage, const tarn_impl_source *source,
                          unsigned flags, tarn_write *write, void *context);

TARN_IMPL_END_C

#endif  // TARN_FACTORY_INTERNAL_USAGE_H_
