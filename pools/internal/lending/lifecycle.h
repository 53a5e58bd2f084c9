// Internal. How a lending pool's objects are created, kept and destroyed.
//
// Each object holds a *permit* against `max`, from before it is created until after it is
// destroyed. While anyone waits, nothing is idle and nothing may be created: so a newcomer cannot
// jump the queue. A waiter is granted an object or, as NULL, a permit to create one.
//
// Unless it says otherwise, each function is called with the lock and returns with it. Those that
// run a callback give it up meanwhile. An exception leaves them with the pool in order, unlocked.
#ifndef TARN_POOLS_INTERNAL_LENDING_LIFECYCLE_H_
#define TARN_POOLS_INTERNAL_LENDING_LIFECYCLE_H_

#include "tarn/pools/internal/lending/lock.h"
#include "tarn/pools/internal/lending/records.h"

// Call it without the lock. 0 in a pool that has no use for the time.
uint64_t tarn_impl_lending_read_clock(const tarn_lending *pool);

static inline uint64_t tarn_impl_lending_time(const tarn_lending *pool) {
  const tarn_lending_config *config = &pool->impl_config;
  return (config->idle_ms | config->lifetime_ms) != 0 ? tarn_impl_lending_read_clock(pool) : 0;
}

static inline bool tarn_impl_lending_is_worn(const tarn_lending *pool, const tarn_impl_lent *record,
                                             uint64_t now) {
  return pool->impl_config.lifetime_ms != 0 && now >= record->worn_at;
}

static inline bool tarn_impl_lending_may_create(const tarn_lending *pool) {
  return pool->impl_permits < pool->impl_config.max &&
         pool->impl_creating < pool->impl_config.max_creating;
}

// Takes a permit to create an object, and gives back one that was not used.
static inline void tarn_impl_lending_take_permit(tarn_lending *pool) {
  TARN_IMPL_ASSERT(tarn_impl_lending_may_create(pool));
  pool->impl_permits++;
  pool->impl_creating++;
}

static inline void tarn_impl_lending_return_permit(tarn_lending *pool) {
  TARN_IMPL_ASSERT(pool->impl_creating != 0);
  pool->impl_permits--;
  pool->impl_creating--;
}

// Lets as many waiters create as now may.
static inline void tarn_impl_lending_serve(tarn_lending *pool) {
  while (pool->impl_queue.first != NULL && tarn_impl_lending_may_create(pool)) {
    tarn_impl_lending_take_permit(pool);
    tarn_impl_wait_queue_grant(&pool->impl_queue, NULL);
  }
}

// Uses the caller's permit, or else returns it. The new object is moving, and `*born` is its time.
// The caller is to serve the waiters.
tarn_status tarn_impl_lending_create(tarn_lending *pool, tarn_impl_lent **record, uint64_t *born);

// Moves an object, which is not on the idle list, from the registry to the pending list.
void tarn_impl_lending_condemn(tarn_lending *pool, tarn_impl_lent *record);

// Destroys the `count` objects that were condemned last, since the lock was taken. The caller is to
// serve the waiters with the last one's permit, unless it needs that itself.
void tarn_impl_lending_destroy_condemned(tarn_lending *pool, size_t count);

// Condemns and destroys one object, and serves the waiters.
void tarn_impl_lending_retire(tarn_lending *pool, tarn_impl_lent *record);

// Is this object, which is not idle, to be kept?
static inline bool tarn_impl_lending_wants(const tarn_lending *pool, const tarn_impl_lent *record) {
  const tarn_lending_config *config = &pool->impl_config;
  return !record->flushed && pool->impl_idle_count < config->max_idle &&
         tarn_impl_registry_count(&pool->impl) <= config->max;
}

// Gives an object to the first waiter, or makes it idle, or retires it if it is not wanted.
void tarn_impl_lending_offer(tarn_lending *pool, tarn_impl_lent *record, uint64_t now);

// Gives the spare records back to the policy, and as much of the registry as is worthwhile.
void tarn_impl_lending_shrink(tarn_lending *pool);

#endif  // TARN_POOLS_INTERNAL_LENDING_LIFECYCLE_H_
