// The caching factory: a thread-safe policy around any other. It keeps released blocks for reuse,
// holds its pools to one budget, and knows them by name. The rules common to all pools, in
// tarn/factory/policy.h, apply to it too.
//
// Every function but init and destroy may be called from any thread at any time. The policy beneath
// (apart from its on_error), the hooks and a dump's callback all run under the factory's lock: they
// need no lock of their own. They may use the factory and its other pools, and are then called
// again from within; but they cannot destroy it, and if it has a `max` they get no block from it.
// In firmware, they must not use it. No call is a cancellation point.
#ifndef TARN_FACTORY_CACHING_H_
#define TARN_FACTORY_CACHING_H_

#include "tarn/factory/dump.h"
#include "tarn/factory/policy.h"
#include "tarn/internal/os/fork.h"
#include "tarn/internal/os/mutex.h"

TARN_IMPL_BEGIN_C

// As `max_cached`: keep nothing.
#define TARN_NO_CACHING 1

typedef struct tarn_caching_config {
  const char *name;
  const tarn_policy *policy;  // The policy beneath. It also receives the errors of all the pools.
  size_t max_cached;          // The most bytes to keep. 0 is 16 MiB.
  size_t max;                 // The budget for bytes in use and cached together. 0 is no limit.
  // Hear of each block that a pool takes or returns, cached or not, with the size that it asked
  // for. on_alloc vetoes by returning false. Each block that it allows gets one on_free, at once if
  // it then cannot be had. A resize counts as a new block, and then the return of the old one.
  bool (*on_alloc)(void *context, size_t size);
  void (*on_free)(void *context, size_t size);
  // Both, to use the caller's lock; neither, for the platform's mutex.
  void (*lock)(void *context);
  void (*unlock)(void *context);
  void *context;  // For the four callbacks.
  bool no_lock;   // For use by one thread at a time.
} tarn_caching_config;

// Bytes are those taken from the policy beneath, where sizes are rounded up by at most a quarter.
typedef struct tarn_caching_totals {
  size_t in_use;    // Bytes that pools hold.
  size_t cached;    // Bytes kept for reuse.
  size_t peak;      // The highest `in_use` since init.
  size_t pools;     // Pools that are open.
  uint64_t hits;    // Blocks that came from the cache.
  uint64_t misses;  // Blocks that came from the policy beneath.
} tarn_caching_totals;

// Four classes for each power of two from 64 bytes to 256 MiB.
enum { TARN_IMPL_SIZE_CLASSES = 89 };

typedef struct tarn_impl_shelf {
  void *first;
  size_t count;
  size_t unused;  // How many have lain here since the cache was last full of blocks in use.
} tarn_impl_shelf;

typedef struct tarn_caching {
  tarn_impl_stock impl_stock;
  tarn_caching_config impl_config;
  tarn_caching_totals impl_totals;
  tarn_record *impl_oldest, *impl_newest;
  tarn_impl_shelf impl_cache[TARN_IMPL_SIZE_CLASSES];
  tarn_impl_source impl_source;
  tarn_impl_mutex impl_mutex;
  tarn_impl_section impl_section;
  tarn_impl_fork_guard impl_guard;
  uintptr_t impl_opener;  // Once guarded, the thread that has opened every pool; or 0.
  size_t impl_unlisted;   // Open pools that a fork has taken off the list.
  size_t impl_removals;   // Counts those that have left the list, so that a dump can notice.
} tarn_caching;

// Takes no memory. TARN_BAD_CONFIG if the choice of lock is contradictory or cannot be had.
TARN_IMPL_EXPORT tarn_status tarn_caching_init(tarn_caching *factory,
                                               const tarn_caching_config *config);

// Call it once, after init. Until destroy, which is then required, a forked child can use the
// factory, whatever other threads were doing. If those had opened pools, the child's dumps count
// the pools from before the fork but give them no rows. Of factories that share one lock of yours,
// guard only one.
TARN_IMPL_EXPORT tarn_status tarn_caching_guard_fork(tarn_caching *factory);

// Frees the cache and returns 0. If pools are open, it reports TARN_IN_USE once for each, under
// that pool's name, and returns their number; the factory then lives on, to be destroyed after
// them.
TARN_IMPL_EXPORT size_t tarn_caching_destroy(tarn_caching *factory);

// The policy to give to pools.
TARN_IMPL_EXPORT const tarn_policy *tarn_caching_policy(tarn_caching *factory);

// Gives back every cached block, and returns the bytes.
TARN_IMPL_EXPORT size_t tarn_caching_trim(tarn_caching *factory);

// An exact snapshot.
TARN_IMPL_EXPORT tarn_caching_totals tarn_caching_stats(tarn_caching *factory);

// Verifies the cache and the list of pools: TARN_OK or TARN_CORRUPT.
TARN_IMPL_EXPORT tarn_status tarn_caching_check(tarn_caching *factory);

// Writes a dump through `write`, in pieces that are not terminated. Names are escaped. A pool's row
// has what can be read while another thread uses the pool: its name, kind, blocks and bytes.
TARN_IMPL_EXPORT void tarn_caching_dump_to(tarn_caching *factory, unsigned flags, tarn_write *write,
                                           void *context);

#ifndef TARN_FREESTANDING
// The same, to a file. A failure to write shows in ferror(file).
TARN_IMPL_EXPORT void tarn_caching_dump(tarn_caching *factory, unsigned flags, FILE *file);
#endif

TARN_IMPL_END_C

#endif  // TARN_FACTORY_CACHING_H_
