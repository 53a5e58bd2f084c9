// Lends costly objects, such as connections, to any number of threads. The pool never reads or
// writes an object. Every function but init and destroy may be called by several threads at once.
// The rules common to all pools are in tarn/factory/policy.h.
#ifndef TARN_POOLS_LENDING_H_
#define TARN_POOLS_LENDING_H_

#include "tarn/factory/dump.h"
#include "tarn/factory/policy.h"
#include "tarn/internal/os/fork.h"
#include "tarn/pools/internal/registry/registry.h"
#include "tarn/pools/internal/registry/wait_queue.h"

TARN_IMPL_BEGIN_C

// As `wait_ms`: no time-out.
#define TARN_WAIT_FOREVER UINT32_MAX

// The callbacks run outside the lock, in whichever thread needs them and perhaps in several at
// once. They must return. The policy's blocks are taken and freed under the lock.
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
} tarn_lending_config;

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
  size_t impl_permits;  // What counts against `max`.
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
// close the pool and join them first.
TARN_IMPL_EXPORT size_t tarn_lending_destroy(tarn_lending *pool);

// The idle object that was put last, recycled, or else a new one. At `max` it waits its turn for up
// to `wait_ms`, which does not bound the callbacks; that wait is a cancellation point. NULL for
// TARN_FULL when the time is up, TARN_CLOSED, TARN_CALLBACK_FAILED or TARN_NO_MEMORY. O(1).
TARN_IMPL_EXPORT void *tarn_lending_get(tarn_lending *pool, uint32_t wait_ms);

// Gives a lent object to the first waiter, or makes it idle; destroys it if the pool is closed, it
// is past its lifetime or `max_idle` are idle. Does nothing for NULL. O(1). TARN_DOUBLE_PUT for an
// object that is not lent, TARN_NOT_OWNED for any other pointer, such as one that was destroyed.
TARN_IMPL_EXPORT tarn_status tarn_lending_put(tarn_lending *pool, void *object);

// The same, but always destroys it: for one that is broken. The first waiter may then create one.
TARN_IMPL_EXPORT tarn_status tarn_lending_discard(tarn_lending *pool, void *object);

// Creates as many objects as it takes now for `count` to be idle; those created before a failure
// stay. TARN_FULL if `max` or `max_idle` forbids it.
TARN_IMPL_EXPORT tarn_status tarn_lending_reserve(tarn_lending *pool, size_t count);

// Destroys the idle objects that are past `lifetime_ms`; and, while more than `min_idle` are left,
// those past `idle_ms`, longest idle first. Returns how many. O(idle objects).
TARN_IMPL_EXPORT size_t tarn_lending_expire(tarn_lending *pool);

// Fails the waiting gets and all later ones, and destroys the idle objects. Later puts destroy.
TARN_IMPL_EXPORT void tarn_lending_close(tarn_lending *pool);

// Call it once after init. Until destroy, which is then required, a child that was forked outside
// the callbacks can use the pool. What other threads had been lent stays lent there.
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
