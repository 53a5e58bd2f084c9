// The caching factory across a fork.
#include "tarn/factory/caching.h"
#include "tarn/factory/internal/caching_lock.h"
#include "tarn/factory/internal/source.h"
#include "tarn/internal/os/threads.h"

static void lock_factory_for_fork(void *factory) {
  tarn_impl_caching_lock(factory);
}

// Another thread's pool may lie on its stack, which the child will give to a new thread. So the
// list must not run through it. A record that points to itself is on no list.
static void unlist_pools(tarn_caching *factory) {
  for (tarn_record *pool = factory->impl_oldest, *next; pool != NULL; pool = next) {
    next = pool->next;
    pool->previous = pool->next = pool;
    factory->impl_unlisted++;
  }
  factory->impl_oldest = factory->impl_newest = NULL;
  factory->impl_opener = tarn_impl_thread_id();
}

static void unlock_after_fork(void *object, bool in_child) {
  tarn_caching *factory = object;
  if (in_child && factory->impl_opener != tarn_impl_thread_id()) unlist_pools(factory);
  tarn_impl_caching_unlock(factory);
}

// How many factories lie straight beneath this one. It calls them while it is locked.
static size_t factories_beneath(const tarn_caching *factory) {
  const tarn_policy *policy = factory->impl_config.policy;
  const bool is_factory =
      policy != NULL && policy->block_alloc == factory->impl_stock.policy.block_alloc;
  return is_factory ? 1 + factories_beneath(policy->context) : 0;
}

tarn_status tarn_caching_guard_fork(tarn_caching *factory) {
  tarn_status status = TARN_IMPL_BAD(POOL);
  if (factory->impl_source.record.impl_open) {
    tarn_impl_caching_lock(factory);
    if (factory->impl_guard.steps == NULL) factory->impl_opener = tarn_impl_thread_id();
    tarn_impl_caching_unlock(factory);
    static const tarn_impl_fork_steps steps = {NULL, lock_factory_for_fork, unlock_after_fork};
    const tarn_impl_fork_guard wanted = {&steps, NULL, factory, 1 + factories_beneath(factory),
                                         NULL};
    status = tarn_impl_fork_guard_add(&factory->impl_guard, wanted) ? TARN_OK : TARN_NO_MEMORY;
  }
  return tarn_impl_source_report(&factory->impl_source, status, NULL, 0);
}
