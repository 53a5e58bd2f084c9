// The caching factory across a fork.
#include "tarn/factory/caching.h"
#include "tarn/factory/internal/caching_lock.h"
#include "tarn/factory/internal/source.h"
#include "tarn/internal/os/threads.h"

// Another thread's pool may lie on its stack, which the child will give to a new thread. So the
// list must not run through it. A record that points to itself is on no list.
static void unlist_pools(tarn_caching *factory) {
  for (tarn_record *pool = factory->impl_oldest, *next; pool != NULL; pool = next) {
    next = pool->next;
    pool->previous = pool->next = pool;
    factory->impl_unlisted++;
  }
  factory->impl_removals++;
  factory->impl_oldest = factory->impl_newest = NULL;
  factory->impl_opener = tarn_impl_thread_id();
}

static void mend_list_after_fork(void *object, bool in_child) {
  tarn_caching *factory = object;
  if (in_child && factory->impl_opener != tarn_impl_thread_id()) unlist_pools(factory);
}

// How many factories lie straight beneath this one. It calls them while it is locked.
static size_t factories_beneath(const tarn_caching *factory) {
  const tarn_policy *policy = factory->impl_config.policy;
  const bool is_factory =
      policy != NULL && policy->block_alloc == factory->impl_stock.policy.block_alloc;
  return is_factory ? 1 + factories_beneath(policy->context) : 0;
}

tarn_status tarn_caching_guard_fork(tarn_caching *factory) {
  static const tarn_impl_fork_steps steps[] = {
      {&tarn_impl_caching_other_locking, NULL, mend_list_after_fork},
      {&tarn_impl_caching_mutex_locking, NULL, mend_list_after_fork},
  };
  if (tarn_impl_source_refuses(&factory->impl_source)) return TARN_IN_USE;
  tarn_status status = TARN_IMPL_BAD(POOL);
  if (factory->impl_source.record.impl_open) {
    if (factory->impl_guard.steps == NULL) {
      TARN_IMPL_CACHING_LOCKED(factory, factory->impl_opener = tarn_impl_thread_id());
    }
    const tarn_impl_fork_guard wanted = {&steps[tarn_impl_caching_has_mutex(factory)],
                                         &factory->impl_section, factory,
                                         1 + factories_beneath(factory), NULL};
    status = tarn_impl_fork_guard_add(&factory->impl_guard, wanted) ? TARN_OK : TARN_NO_MEMORY;
  }
  return tarn_impl_source_report(&factory->impl_source, status, NULL, 0);
}
