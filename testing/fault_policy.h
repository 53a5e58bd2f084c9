// A strict policy for tests, Tarn's and yours. It counts, fails blocks on request, gives no more
// alignment than was asked for, fills new blocks with junk, moves each block that it resizes,
// verifies each free and resize, and records errors instead of aborting. It has no lock: use it
// from one thread at a time, or under a lock such as the caching factory's.
#ifndef TARN_TESTING_FAULT_POLICY_H_
#define TARN_TESTING_FAULT_POLICY_H_

#include "tarn/factory/policy.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_fault_config {
  size_t fail_at;     // The block request that fails, counting from 1. 0 is none.
  bool keep_failing;  // Every later request fails too.
  size_t max;         // A request that would hold more bytes than this fails. 0 is 1 GiB.
} tarn_fault_config;

typedef struct tarn_fault_totals {
  size_t requests;    // Calls of block_alloc, block_alloc_zeroed and block_resize.
  size_t failures;    // Those that returned NULL.
  size_t frees;       // Calls of block_free that were right.
  size_t bad_frees;   // Frees and resizes of an unknown block, or with a wrong size or alignment.
  size_t blocks;      // Blocks held now.
  size_t bytes;       // Bytes held now.
  size_t peak_bytes;  // The highest `bytes`.
  size_t errors;      // Calls of on_error.
  tarn_error last_error;
} tarn_fault_totals;

typedef struct tarn_fault {
  tarn_impl_stock impl_stock;
  tarn_fault_config impl_config;
  tarn_fault_totals impl_totals;
  void *impl_blocks;
} tarn_fault;

// A NULL config is all defaults. Cannot fail.
TARN_IMPL_EXPORT void tarn_fault_init(tarn_fault *fault, const tarn_fault_config *config);

// Frees the blocks that are still held, and returns how many: anything but 0 is a leak.
TARN_IMPL_EXPORT size_t tarn_fault_destroy(tarn_fault *fault);

// The policy to give to pools.
TARN_IMPL_EXPORT const tarn_policy *tarn_fault_policy(tarn_fault *fault);

// Makes the `k`-th request from now fail, in place of `fail_at`. 0 ends the failures.
TARN_IMPL_EXPORT void tarn_fault_fail_at(tarn_fault *fault, size_t k);

TARN_IMPL_EXPORT tarn_fault_totals tarn_fault_stats(const tarn_fault *fault);

TARN_IMPL_END_C

#endif  // TARN_TESTING_FAULT_POLICY_H_
