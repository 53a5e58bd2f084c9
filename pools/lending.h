// Lends costly objects, such as connections, to any number of threads. The pool never reads or
// writes an object. Every function but init and destroy may be called by several threads at once.
// The rules common to all pools are in tarn/factory/policy.h.
#ifndef TARN_POOLS_LENDING_H_
#define TARN_POOLS_LENDING_H_

#include "tarn/factory/dump.h"
#include "tarn/factory/policy.h"
#include "tarn/internal/os/fork.h"
#include "tarn/pools/internal/lending/wait_queue.h"
#include "tarn/pools/internal/registry/registry.h"

TARN_IMPL_BEGIN_C

// As `wait_ms`: no time-out.
#define TARN_WAIT_FOREVER UINT32_MAX

// The callbacks run outside the lock, in whichever thread needs them and perhaps in several at
// once. They may use the pool, and must return or throw. The policy's blocks are taken and freed
// under the lock, so from there a call that would change the pool is refused with TARN_IN_USE.
typedef struct tarn_lending_config {
  const char *name;
  const tarn_policy *policy;  // For the pool's own records.
  // Returns a new object, or NULL. Required.
  void *(*create)(void *context);
  // Resets a used object as it is lent again. One that fails is destroyed. Optional.
  bool (*recycle)(void *context, void *object);
  void (*destroy)(void *context, void *object);  // Optional.
  void *context;
  size_t max;        // The most objects, with those being created or destroyed. 0 is no limit.
  size_t max_idle;   // An object that is put when this many are idle is destroyed. 0 is no limit.
  size_t min_idle;   // How many `idle_ms` spares. At most `max` and `max_idle`.
  uint64_t idle_ms;  // An object that has been idle this long may expire. 0 is never.
  uint64_t lifetime_ms;  // An object this old is not lent again. 0 is never.
  // Milliseconds since any moment, for those two. The default, and the clock of every wait, is the
  // system's monotonic one.
  uint64_t (*clock)(void *context);
  // The most creates at once. Other gets wait, and take whatever is put meanwhile. 0 is no limit.
  size_t max_creating;
  // Each object's lifetime is shorter by a random part of this. Less than `lifetime_ms`, or 0.
  uint64_t lifetime_jitter_ms;
  bool recycle_reserved;  // `recycle` also runs before an object from reserve is first lent.
} tarn_lending_config;

// One loan of one object. It may be copied, and one copy may be ended, once.
typedef struct tarn_lease {
  void *object;  // NULL if the lease was refused.
  uint64_t impl_loan;
} tarn_lease;

typedef struct tarn_lending_waits {
  size_t waiters;      // Gets that are waiting now.
  uint64_t waits;      // Gets that have had to wait, since init.
  uint64_t time_outs;  // Those that waited in vain.
  uint64_t waited_ns;  // The time that the ended waits took, in all.
} tarn_lending_waits;

typedef struct tarn_lending {
  tarn_impl_hybrid_lock impl_lock;
  struct tarn_impl_lent *impl_idle;  // The one that was put last comes first.
  size_t impl_idle_count;
  struct tarn_impl_lent *impl_pending, *impl_spare;
  size_t impl_permits;   // What counts against `max`.
  size_t impl_creating;  // What counts against `max_creating`.
  uint64_t impl_serial;  // Numbers the leases, and varies the jitter.
  bool impl_closed;
  tarn_impl_wait_queue impl_queue;
  tarn_impl_registry impl;
  tarn_lending_config impl_config;
  tarn_impl_source impl_source;
  tarn_impl_fork_guard impl_guard;
} tarn_lending;

// Takes no memory and creates no object.
TARN_IMPL_EXPORT tarn_status tarn_lending_init(tarn_lending *pool,
                                               const tarn_lending_config *config);

// Destroys every object, lent or idle, and returns how many were lent. No thread may be in a call:
// close the pool and join them first. From a callback it is refused with TARN_IN_USE.
TARN_IMPL_EXPORT size_t tarn_lending_destroy(tarn_lending *pool);

// The idle object that was put last, recycled, or else a new one. At `max` or `max_creating` it
// waits its turn for up to `wait_ms`; that wait is a cancellation point. If objects fail `recycle`,
// it tries others until `wait_ms` (at least 20) have passed, and then creates one. No callback is
// cut short. NULL for TARN_FULL when the time is up, TARN_CLOSED, TARN_CALLBACK_FAILED,
// TARN_NO_MEMORY, or TARN_IN_USE if a callback would wait for ever for itself. O(1).
TARN_IMPL_EXPORT void *tarn_lending_get(tarn_lending *pool, uint32_t wait_ms);

// Gives an object from get to the first waiter, or makes it idle. Destroys it if it was flushed or
// is past its lifetime, or the pool is closed, is over `max` or has `max_idle` idle. Does nothing
// for NULL. O(1). TARN_DOUBLE_PUT for an object that is idle or on a lease, TARN_NOT_OWNED for any
// other pointer. A second put cannot be told from the put of a thread that has got it since.
TARN_IMPL_EXPORT tarn_status tarn_lending_put(tarn_lending *pool, void *object);

// The same, but always destroys it: for one that is broken. The first waiter may then create one.
TARN_IMPL_EXPORT tarn_status tarn_lending_discard(tarn_lending *pool, void *object);

// As get, but the loan has a number, and only end_lease ends it.
TARN_IMPL_EXPORT tarn_lease tarn_lending_lease(tarn_lending *pool, uint32_t wait_ms);

// As put, or as discard. A lease that has ended is refused, even if its object has been lent again:
// with TARN_DOUBLE_PUT, or TARN_NOT_OWNED if that has been destroyed.
TARN_IMPL_EXPORT tarn_status tarn_lending_end_lease(tarn_lending *pool, tarn_lease lease,
                                                    bool discard);

// Creates as many objects as it takes now for `count` to be idle; those created before a failure
// stay. It never waits: TARN_FULL if `max`, `max_idle` or `max_creating` forbids it.
TARN_IMPL_EXPORT tarn_status tarn_lending_reserve(tarn_lending *pool, size_t count);

// Destroys the idle objects that are past `lifetime_ms`; and, while more than `min_idle` are left,
// those past `idle_ms`, longest idle first. Returns how many. O(idle objects).
TARN_IMPL_EXPORT size_t tarn_lending_expire(tarn_lending *pool);

// Destroys the idle objects now, and the others, even those being created, when they are put. The
// pool stays open. O(objects).
TARN_IMPL_EXPORT void tarn_lending_flush(tarn_lending *pool);

// Drops the idle and the lent objects without `destroy`: for a forked child, whose objects are the
// parent's. Do not put them afterwards. One that a call is working on is left to it. O(objects).
TARN_IMPL_EXPORT void tarn_lending_forget(tarn_lending *pool);

// Changes `max`; 0 is no limit. Raising it lets waiters create. Lowering it destroys the surplus:
// idle objects now, longest idle first, and lent ones when they are put. TARN_BAD_CONFIG if it is
// below `min_idle`. O(idle objects).
TARN_IMPL_EXPORT tarn_status tarn_lending_set_max(tarn_lending *pool, size_t max);

// Fails the waiting gets and all later ones, and destroys the idle objects. Later puts destroy.
TARN_IMPL_EXPORT void tarn_lending_close(tarn_lending *pool);

// Call it once after init. Until destroy, which is then required, a forked child can use the pool,
// whatever other threads were doing. What they had been lent stays lent there.
TARN_IMPL_EXPORT tarn_status tarn_lending_guard_fork(tarn_lending *pool);

// Is this a lent object of the pool? Safe for any address.
TARN_IMPL_EXPORT bool tarn_lending_owns(const tarn_lending *pool, const void *pointer);

// `capacity` counts lent and idle objects. The bytes are those of the pool's records. O(1).
TARN_IMPL_EXPORT tarn_stats tarn_lending_stats(const tarn_lending *pool);
TARN_IMPL_EXPORT tarn_lending_waits tarn_lending_wait_stats(const tarn_lending *pool);

// Writes where the memory is, as tarn/factory/dump.h describes. O(1).
TARN_IMPL_EXPORT void tarn_lending_dump_to(const tarn_lending *pool, unsigned flags,
                                           tarn_write *write, void *context);

#ifndef TARN_FREESTANDING
static inline void tarn_lending_dump(const tarn_lending *pool, unsigned flags, FILE *file) {
  tarn_lending_dump_to(pool, flags, tarn_write_to_file, file);
}
#endif

// Verifies all of the pool's records: TARN_OK or TARN_CORRUPT. O(capacity).
TARN_IMPL_EXPORT tarn_status tarn_lending_check(const tarn_lending *pool);

TARN_IMPL_END_C

#endif  // TARN_POOLS_LENDING_H_
