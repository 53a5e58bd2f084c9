// Internal. Where a pool's memory is, and the dump of that. dump.h has the meanings.
#ifndef TARN_FACTORY_INTERNAL_USAGE_H_
#define TARN_FACTORY_INTERNAL_USAGE_H_

#include "tarn/factory/dump.h"
#include "tarn/factory/policy.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_usage {
  tarn_stats stats;
  size_t live_bytes;
  size_t empty, sparse, dense, full;
  size_t trimmable;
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
