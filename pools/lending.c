// The calls that start, tend and end a lending pool. Get and put are in internal/lending/loans.c,
// and the calls that only look are in inspect.c beside it.
#include "tarn/pools/lending.h"

#include "tarn/internal/checkers/watch.h"
#include "tarn/pools/internal/lending/lifecycle.h"

static size_t limit_or_none(size_t limit) {
  return limit != 0 ? limit : SIZE_MAX;
}

static tarn_status check_lending_config(const tarn_lending_config *config) {
  if (config->create == NULL) return TARN_IMPL_BAD(CREATE);
  if (config->min_idle > tarn_impl_min(config->max, config->max_idle)) {
    return TARN_IMPL_BAD(MIN_IDLE);
  }
  const uint64_t jitter = config->lifetime_jitter_ms;
  return jitter != 0 && jitter >= config->lifetime_ms ? TARN_IMPL_BAD(JITTER) : TARN_OK;
}

static void drop_lending_lock(void *context) {
  tarn_lending *pool = context;
  tarn_impl_lending_unlock(pool);
  tarn_impl_hybrid_lock_destroy(&pool->impl_lock);
}

static void close_lending_source(tarn_lending *pool) {
  if (pool->impl_source.policy == NULL) {
    tarn_impl_source_close(&pool->impl_source);
  } else {
    TARN_IMPL_UNCANCELLED(tarn_impl_source_close(&pool->impl_source));
  }
}

tarn_status tarn_lending_init(tarn_lending *pool, const tarn_lending_config *config) {
  tarn_lending_config given = config != NULL ? *config : (tarn_lending_config){0};
  given.max = limit_or_none(given.max);
  given.max_idle = limit_or_none(given.max_idle);
  given.max_creating = limit_or_none(given.max_creating);
  tarn_impl_zero(pool, sizeof *pool);
  pool->impl.note_bytes = sizeof(tarn_impl_lent *);
  pool->impl_config = given;
  tarn_impl_source *source = &pool->impl_source;
  const bool visible = TARN_IMPL_CHECKERS && tarn_impl_watch_misses_atomics();
  tarn_status status = check_lending_config(&given);
  if (!tarn_impl_hybrid_lock_init(&pool->impl_lock, visible)) {
    source->policy = given.policy;
    source->record.name = given.name != NULL ? given.name : "lending";
    return tarn_impl_lending_report(pool, status != TARN_OK ? status : TARN_NO_MEMORY, NULL);
  }
  tarn_impl_lending_relock(pool);
  TARN_IMPL_LENDING_ASK_POLICY(given.policy, drop_lending_lock, pool,
                               tarn_impl_source_open(source, given.policy, given.name, "lending"));
  if (status == TARN_OK) {
    tarn_impl_lending_unlock(pool);
    return TARN_OK;
  }
  drop_lending_lock(pool);
  close_lending_source(pool);
  return tarn_impl_lending_report(pool, status, NULL);
}

// For a call with no status to return. On a pool that is not open it does nothing, silently.
static inline bool begin_upkeep(tarn_lending *pool) {
  const tarn_status status = tarn_impl_lending_lock(pool);
  if (status == TARN_IN_USE) (void)tarn_impl_lending_report(pool, status, NULL);
  return status == TARN_OK;
}

// Destroys the `count` objects that have just been condemned, frees what is spare, and unlocks.
static void end_upkeep(tarn_lending *pool, size_t count) {
  if (count != 0) tarn_impl_lending_destroy_condemned(pool, count);
  tarn_impl_lending_serve(pool);
  tarn_impl_lending_shrink(pool);
  tarn_impl_lending_unlock(pool);
}

// Condemns the idle objects but for the `kept` that were put last, and returns how many.
static size_t condemn_idle(tarn_lending *pool, size_t kept) {
  if (kept >= pool->impl_idle_count) return 0;
  const size_t count = pool->impl_idle_count - kept;
  tarn_impl_lent **link = &pool->impl_idle;
  while (kept-- != 0) link = &(*link)->next;
  while (*link != NULL) tarn_impl_lending_condemn(pool, tarn_impl_records_unlink_idle(pool, link));
  return count;
}

// Condemns the idle objects, and returns how many. The rest will not be idle again.
static size_t flush_objects(tarn_lending *pool) {
  for (tarn_impl_lent *record = pool->impl_pending; record != NULL; record = record->next) {
    record->flushed = true;
  }
  const size_t count = condemn_idle(pool, 0);
  size_t index = 0;
  for (tarn_impl_lent *record; (record = tarn_impl_records_next(pool, &index)) != NULL;) {
    record->flushed = true;
  }
  return count;
}

static size_t close_lending(tarn_lending *pool) {
  pool->impl_closed = true;
  tarn_impl_wait_queue_dismiss(&pool->impl_queue);
  return flush_objects(pool);
}

void tarn_lending_flush(tarn_lending *pool) {
  if (begin_upkeep(pool)) end_upkeep(pool, flush_objects(pool));
}

void tarn_lending_close(tarn_lending *pool) {
  if (begin_upkeep(pool)) end_upkeep(pool, close_lending(pool));
}

size_t tarn_lending_destroy(tarn_lending *pool) {
  if (!begin_upkeep(pool)) return 0;
  if (tarn_impl_records_any_in_hand(pool)) {
    tarn_impl_lending_unlock(pool);
    (void)tarn_impl_lending_report(pool, TARN_IN_USE, NULL);
    return 0;
  }
  tarn_impl_lending_destroy_condemned(pool, close_lending(pool));
  const size_t lent = tarn_impl_registry_count(&pool->impl);
  // One at a time, since the callback for one may put another.
  size_t index = 0;
  for (tarn_impl_lent *record; (record = tarn_impl_records_next(pool, &index)) != NULL;) {
    tarn_impl_lending_retire(pool, record);
  }
  tarn_impl_lending_shrink(pool);
  tarn_impl_lending_unlock(pool);
  tarn_impl_fork_guard_remove(&pool->impl_guard);
  tarn_impl_hybrid_lock_destroy(&pool->impl_lock);
  close_lending_source(pool);
  return lent;
}

void tarn_lending_forget(tarn_lending *pool) {
  if (!begin_upkeep(pool)) return;
  pool->impl_idle = NULL;
  pool->impl_idle_count = 0;
  for (size_t index = 0, position;
       (position = tarn_impl_registry_next(&pool->impl, &index)) != TARN_IMPL_NOWHERE;) {
    tarn_impl_lent *record = tarn_impl_records_at(pool, position);
    if (tarn_impl_lent_is_on_its_way(record)) continue;
    tarn_impl_registry_remove(&pool->impl, position);
    tarn_impl_records_add_spare(pool, record);
    pool->impl_permits--;
  }
  end_upkeep(pool, 0);
}

tarn_status tarn_lending_set_max(tarn_lending *pool, size_t max) {
  const tarn_status status = tarn_impl_lending_lock(pool);
  if (status != TARN_OK) return tarn_impl_lending_report(pool, status, NULL);
  max = limit_or_none(max);
  if (max < pool->impl_config.min_idle) {
    tarn_impl_lending_unlock(pool);
    return tarn_impl_lending_report(pool, TARN_IMPL_BAD(MIN_IDLE), NULL);
  }
  pool->impl_config.max = max;
  const size_t busy =
      tarn_impl_registry_count(&pool->impl) - pool->impl_idle_count + pool->impl_creating;
  end_upkeep(pool, condemn_idle(pool, max - tarn_impl_min(max, busy)));
  return TARN_OK;
}

// Could `lacking` more objects, which is not 0, be created one after another?
static tarn_status check_reserve(const tarn_lending *pool, size_t lacking) {
  if (pool->impl_closed) return TARN_CLOSED;
  const size_t max = pool->impl_config.max;
  if (!tarn_impl_lending_may_create(pool)) return TARN_FULL;
  if (max != SIZE_MAX && lacking > max - pool->impl_permits) return TARN_FULL;
  return lacking > TARN_IMPL_SIZE_LIMIT / sizeof(tarn_impl_lent) ? TARN_TOO_LARGE : TARN_OK;
}

static tarn_status reserve_object(tarn_lending *pool) {
  const tarn_lending_config *config = &pool->impl_config;
  tarn_impl_lent *record = NULL;
  uint64_t born = 0;
  tarn_impl_lending_take_permit(pool);
  const tarn_status status = tarn_impl_lending_create(pool, &record, &born);
  if (status == TARN_OK) {
    record->needs_recycle = config->recycle_reserved && config->recycle != NULL;
    tarn_impl_lending_offer(pool, record, born);
  }
  tarn_impl_lending_serve(pool);
  return status;
}

tarn_status tarn_lending_reserve(tarn_lending *pool, size_t count) {
  tarn_status status = tarn_impl_lending_lock(pool);
  if (status != TARN_OK) return tarn_impl_lending_report(pool, status, NULL);
  if (pool->impl_closed) status = TARN_CLOSED;
  if (count > pool->impl_config.max_idle) status = TARN_FULL;
  for (size_t lacking = count - tarn_impl_min(count, pool->impl_idle_count);
       status == TARN_OK && lacking != 0; lacking--) {
    status = check_reserve(pool, lacking);
    if (status == TARN_OK) status = reserve_object(pool);
  }
  tarn_impl_lending_unlock(pool);
  return tarn_impl_lending_report(pool, status, NULL);
}

// Another thread may have read the clock later than this one.
static bool has_idled(const tarn_lending *pool, const tarn_impl_lent *record, uint64_t now) {
  const uint64_t span = pool->impl_config.idle_ms;
  return span != 0 && now >= record->last_put && now - record->last_put >= span;
}

size_t tarn_lending_expire(tarn_lending *pool) {
  const uint64_t now = tarn_impl_lending_time(pool);
  if (!begin_upkeep(pool)) return 0;
  size_t kept = 0;
  size_t count = 0;
  for (tarn_impl_lent **link = &pool->impl_idle, *record; (record = *link) != NULL;) {
    if (tarn_impl_lending_is_worn(pool, record, now) ||
        (kept >= pool->impl_config.min_idle && has_idled(pool, record, now))) {
      tarn_impl_lending_condemn(pool, tarn_impl_records_unlink_idle(pool, link));
      count++;
    } else {
      kept++;
      link = &record->next;
    }
  }
  end_upkeep(pool, count);
  return count;
}

// The child has none of the threads that were waiting, or were moving, creating or destroying.
static void mend_lending_after_fork(void *lock, bool in_child) {
  _Static_assert(offsetof(tarn_lending, impl_lock) == 0, "the lock's address is the pool's");
  tarn_lending *pool = lock;
  if (!in_child) return;
  tarn_impl_wait_queue_forget(&pool->impl_queue);
  tarn_impl_records_disown_threads(pool);
}

tarn_status tarn_lending_guard_fork(tarn_lending *pool) {
  static const tarn_impl_fork_steps steps = {&tarn_impl_hybrid_locking, NULL,
                                             mend_lending_after_fork};
  const tarn_status status = tarn_impl_lending_lock(pool);
  if (status != TARN_OK) return tarn_impl_lending_report(pool, status, NULL);
  tarn_impl_lending_unlock(pool);
  // A pool calls its factory while it is locked, so pools come before all factories.
  const tarn_impl_fork_guard wanted = {&steps, &pool->impl_lock.section, pool, SIZE_MAX, NULL};
  const bool guarded = tarn_impl_fork_guard_add(&pool->impl_guard, wanted);
  return tarn_impl_lending_report(pool, guarded ? TARN_OK : TARN_NO_MEMORY, NULL);
}
