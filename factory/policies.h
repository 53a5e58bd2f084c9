// Stock policies, each usable under the caching factory or directly under a pool. An arena is one
// too: see tarn_arena_policy.
#ifndef TARN_FACTORY_POLICIES_H_
#define TARN_FACTORY_POLICIES_H_

#include "tarn/factory/internal/holes.h"
#include "tarn/factory/policy.h"

TARN_IMPL_BEGIN_C

// A static region: every block comes from one buffer of the caller's, lowest address first, and
// freed blocks are merged and reused. A block has no header; its size is rounded up to 16 bytes,
// or more in a region of over 32 GiB. Each call is O(log size), unless it asks for an alignment of
// more than that. A block is resized into the free space on either side of it. One thread at a time
// may use it: put the caching factory over it for more.
typedef struct tarn_region_config {
  const char *name;
  const tarn_policy *policy;  // Receives the errors of the region and its pools. Gives no memory.
  void *storage;              // At any address.
  size_t storage_size;
} tarn_region_config;

typedef struct tarn_region {
  tarn_impl_stock impl_stock;
  tarn_impl_source impl_source;
  uint32_t impl_top;  // The free grains at the region's end. The holes lie below them.
  tarn_impl_holes impl_holes;
} tarn_region;

// TARN_BAD_CONFIG if the storage could not hold one block.
TARN_IMPL_EXPORT tarn_status tarn_region_init(tarn_region *region,
                                              const tarn_region_config *config);

// Hands the storage back to the caller, and returns how many bytes were still in use.
TARN_IMPL_EXPORT size_t tarn_region_destroy(tarn_region *region);

// The policy to give to pools. Its block_free reports TARN_NOT_OWNED for a range outside the
// region, and TARN_DOUBLE_PUT for one that is even partly free; so does block_resize. All report
// TARN_CORRUPT if they come upon a record in free space that has been overwritten.
TARN_IMPL_EXPORT const tarn_policy *tarn_region_policy(tarn_region *region);

// `live` and `bytes_held` are both the bytes in blocks; `capacity` is the size of the region.
TARN_IMPL_EXPORT tarn_stats tarn_region_stats(const tarn_region *region);

// The size of the largest block that could be had now, at an alignment of up to 16. O(1).
TARN_IMPL_EXPORT size_t tarn_region_largest_free(const tarn_region *region);

// Verifies the records of all the holes: TARN_OK or TARN_CORRUPT.
TARN_IMPL_EXPORT tarn_status tarn_region_check(const tarn_region *region);

#ifndef TARN_FREESTANDING

// Pages: each block is a mapping of its own, so a trim lowers resident memory at once. On Linux a
// block grows without a copy. Thread-safe.
typedef struct tarn_pages_config {
  const tarn_policy *policy;  // Receives the errors of the pools. Gives no memory.
  // Asks for transparent huge pages, aligns large blocks to them, and has pools that grow
  // automatically take blocks of up to the system's huge page size.
  bool huge_pages;
  bool prefault;  // Touches every page of a new block, so that its first use takes no fault.
} tarn_pages_config;

typedef struct tarn_pages {
  tarn_impl_stock impl_stock;
  tarn_pages_config impl_config;
  size_t impl_page_size, impl_huge_page_size;
  struct tarn_impl_stuck *impl_stuck;
} tarn_pages;

// Holds nothing, so there is no destroy. Where huge pages cannot be had, ordinary ones are used.
TARN_IMPL_EXPORT tarn_status tarn_pages_init(tarn_pages *pages, const tarn_pages_config *config);

// The policy to give to pools.
TARN_IMPL_EXPORT const tarn_policy *tarn_pages_policy(tarn_pages *pages);

#endif

TARN_IMPL_END_C

#endif  // TARN_FACTORY_POLICIES_H_
