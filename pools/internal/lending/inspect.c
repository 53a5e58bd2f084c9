// The lending pool's calls that change nothing. The pool is in order whenever it calls its policy,
// so these work from there too.
#include "tarn/factory/internal/usage.h"
#include "tarn/pools/internal/lending/lifecycle.h"

// TARN_IMPL_LOST if the records must not be read.
static inline tarn_impl_entry begin_looking(const tarn_lending *pool) {
  if (!pool->impl_source.record.impl_open) return TARN_IMPL_LOST;
  return tarn_impl_hybrid_lock_enter((tarn_impl_hybrid_lock *)(uintptr_t)&pool->impl_lock);
}

static inline void end_looking(const tarn_lending *pool, tarn_impl_entry entry) {
  if (entry != TARN_IMPL_ENTERED) return;
  tarn_impl_hybrid_lock_leave((tarn_impl_hybrid_lock *)(uintptr_t)&pool->impl_lock);
}

bool tarn_lending_owns(const tarn_lending *pool, const void *pointer) {
  const tarn_impl_entry entry = begin_looking(pool);
  if (entry == TARN_IMPL_LOST) return false;
  const tarn_impl_lent *record = tarn_impl_records_find(pool, pointer);
  const bool lent = record != NULL && tarn_impl_lent_state_of(record) == TARN_IMPL_LENT_OUT;
  end_looking(pool, entry);
  return lent;
}

tarn_stats tarn_lending_stats(const tarn_lending *pool) {
  const tarn_impl_entry entry = begin_looking(pool);
  if (entry == TARN_IMPL_LOST) return tarn_record_stats(&pool->impl_source.record);
  const size_t count = tarn_impl_registry_count(&pool->impl);
  const tarn_stats stats =
      tarn_impl_source_stats(&pool->impl_source, count - pool->impl_idle_count, count);
  end_looking(pool, entry);
  return stats;
}

tarn_lending_waits tarn_lending_wait_stats(const tarn_lending *pool) {
  const tarn_impl_entry entry = begin_looking(pool);
  const tarn_impl_wait_queue *queue = &pool->impl_queue;
  const tarn_lending_waits waits = {queue->waiters, queue->waits, queue->time_outs,
                                    queue->waited_ns};
  end_looking(pool, entry);
  return waits;
}

void tarn_lending_dump_to(const tarn_lending *pool, unsigned flags, tarn_write *write,
                          void *context) {
  const tarn_impl_usage usage = {.stats = tarn_lending_stats(pool)};
  tarn_impl_usage_dump(&usage, &pool->impl_source, flags, write, context);
}

static bool waiters_are_valid(const tarn_lending *pool) {
  if (!tarn_impl_wait_queue_is_valid(&pool->impl_queue)) return false;
  return pool->impl_queue.waiters == 0 ||
         (pool->impl_idle == NULL && !tarn_impl_lending_may_create(pool) && !pool->impl_closed);
}

tarn_status tarn_lending_check(const tarn_lending *pool) {
  if (!pool->impl_source.record.impl_open) return TARN_OK;
  const tarn_impl_entry entry = begin_looking(pool);
  if (entry == TARN_IMPL_LOST) return tarn_impl_lending_report(pool, TARN_IN_USE, NULL);
  const bool valid = tarn_impl_records_are_valid(pool) && waiters_are_valid(pool);
  end_looking(pool, entry);
  return tarn_impl_lending_report(pool, valid ? TARN_OK : TARN_CORRUPT, NULL);
}
