// Each object holds a *permit* against `max`, from before it is created until after it is
// destroyed. While anyone waits, every permit is held and nothing is idle: so a newcomer cannot
// jump the queue. A waiter is granted an object or, as NULL, a permit to create one.
#include "tarn/pools/lending.h"

#include "tarn/factory/internal/source.h"
#include "tarn/factory/internal/usage.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/internal/os/cancel.h"
#include "tarn/internal/os/clock.h"
#include "tarn/internal/os/threads.h"

// A moving object is on its way to a borrower or to its end, and only one thread knows of it.
enum { LENT_IDLE, LENT_MOVING, LENT_OUT };

// An object's note in the registry points to this.
typedef struct tarn_impl_lent {
  void *object;
  struct tarn_impl_lent *next;
  uint64_t born, last_put;
  unsigned char state;  // Atomic, so that a get need not lock again after `recycle`.
  bool used;
} tarn_impl_lent;

static unsigned char lent_state(const tarn_impl_lent *record) {
  return TARN_IMPL_LOAD(unsigned char, &record->state, relaxed);
}

static void set_lent_state(tarn_impl_lent *record, unsigned char state) {
  TARN_IMPL_STORE(unsigned char, &record->state, state, relaxed);
}

static tarn_impl_lent **lent_records(const tarn_lending *pool) {
  return (tarn_impl_lent **)(void *)pool->impl.notes;
}

// False, and nothing is locked, if the pool is not initialised.
static bool lock_lending(const tarn_lending *pool) {
  if (!pool->impl_source.record.impl_open) return false;
  tarn_impl_hybrid_lock_acquire((tarn_impl_hybrid_lock *)(uintptr_t)&pool->impl_lock);
  return true;
}

static void unlock_lending(const tarn_lending *pool) {
  tarn_impl_hybrid_lock_release((tarn_impl_hybrid_lock *)(uintptr_t)&pool->impl_lock);
}

static tarn_status report_lending(const tarn_lending *pool, tarn_status status,
                                  const void *pointer) {
  return tarn_impl_source_report(&pool->impl_source, status, pointer, 0);
}

// Call it outside the lock. 0 in a pool that has no use for the time.
static uint64_t lending_time(const tarn_lending *pool) {
  const tarn_lending_config *config = &pool->impl_config;
  if ((config->idle_ms | config->lifetime_ms) == 0 || !pool->impl_source.record.impl_open) return 0;
  if (config->clock == NULL) return tarn_impl_clock_ns() / 1000000U;
  const int state = tarn_impl_cancel_hold();
  const uint64_t now = config->clock(config->context);
  tarn_impl_cancel_restore(state);
  return now;
}

// Another thread may have read the clock later than this one.
static bool has_lasted(uint64_t since, uint64_t now, uint64_t span) {
  return span != 0 && now >= since && now - since >= span;
}

static bool is_worn_out(const tarn_lending *pool, const tarn_impl_lent *record, uint64_t now) {
  return has_lasted(record->born, now, pool->impl_config.lifetime_ms);
}

// Each of the functions from here to `obtain` is called with the lock, and returns with it. Those
// that run a callback give it up meanwhile.

static void return_permit(tarn_lending *pool) {
  if (pool->impl_queue.first != NULL) {
    tarn_impl_wait_queue_grant(&pool->impl_queue, NULL);
  } else {
    pool->impl_permits--;
  }
}

static void destroy_unlocked(tarn_lending *pool, void *object) {
  if (pool->impl_config.destroy == NULL) return;
  unlock_lending(pool);
  pool->impl_config.destroy(pool->impl_config.context, object);
  (void)lock_lending(pool);
}

// The caller is left with its permit. It leaves the registry first, since `create` may give another
// thread the same address as soon as it is destroyed.
static void end_object(tarn_lending *pool, tarn_impl_lent *record) {
  void *object = record->object;
  const int state = tarn_impl_cancel_hold();
  tarn_impl_registry_remove(&pool->impl, tarn_impl_registry_find(&pool->impl, object));
  tarn_impl_source_free(&pool->impl_source, record, sizeof *record);
  destroy_unlocked(pool, object);
  tarn_impl_cancel_restore(state);
}

static tarn_status enrol_object(tarn_lending *pool, void *object, uint64_t now,
                                tarn_impl_lent **enrolled) {
  void *block = NULL;
  tarn_status status = tarn_impl_source_alloc(&pool->impl_source, sizeof **enrolled, &block);
  if (status != TARN_OK) return status;
  status = tarn_impl_registry_add(&pool->impl, &pool->impl_source, object);
  if (status != TARN_OK) {
    tarn_impl_source_free(&pool->impl_source, block, sizeof **enrolled);
    return status;
  }
  *enrolled = lent_records(pool)[tarn_impl_registry_find(&pool->impl, object)] = block;
  **enrolled =
      (tarn_impl_lent){.object = object, .born = now, .last_put = now, .state = LENT_MOVING};
  return TARN_OK;
}

// Uses the caller's permit, or else returns it.
static tarn_status begin_object(tarn_lending *pool, tarn_impl_lent **record) {
  const int state = tarn_impl_cancel_hold();
  unlock_lending(pool);
  void *object = pool->impl_config.create(pool->impl_config.context);
  const uint64_t now = lending_time(pool);
  (void)lock_lending(pool);
  tarn_status status = TARN_CALLBACK_FAILED;
  if (object != NULL && tarn_impl_registry_find(&pool->impl, object) == TARN_IMPL_NOWHERE) {
    status = enrol_object(pool, object, now, record);
    if (status != TARN_OK) destroy_unlocked(pool, object);
  }
  if (status != TARN_OK) return_permit(pool);
  tarn_impl_cancel_restore(state);
  return status;
}

static void push_idle(tarn_lending *pool, tarn_impl_lent *record) {
  set_lent_state(record, LENT_IDLE);
  record->next = pool->impl_idle;
  pool->impl_idle = record;
  pool->impl_idle_count++;
}

static tarn_impl_lent *unlink_idle(tarn_lending *pool, tarn_impl_lent **link) {
  tarn_impl_lent *record = *link;
  set_lent_state(record, LENT_MOVING);
  *link = record->next;
  pool->impl_idle_count--;
  return record;
}

static void offer_object(tarn_lending *pool, tarn_impl_lent *record) {
  if (pool->impl_queue.first != NULL) {
    set_lent_state(record, LENT_MOVING);
    tarn_impl_wait_queue_grant(&pool->impl_queue, record);
  } else if (!pool->impl_closed && pool->impl_idle_count < pool->impl_config.max_idle) {
    push_idle(pool, record);
  } else {
    end_object(pool, record);
    return_permit(pool);
  }
}

static void pass_grant_on(void *pool, void *grant) {
  if (grant != NULL) {
    offer_object(pool, grant);
  } else {
    return_permit(pool);
  }
}

// Ends a list of moving objects, gives back the records that are then spare, and returns how many.
static size_t end_objects(tarn_lending *pool, tarn_impl_lent *records) {
  size_t count = 0;
  for (tarn_impl_lent *next; records != NULL; records = next, count++) {
    next = records->next;
    end_object(pool, records);
    return_permit(pool);
  }
  const int state = tarn_impl_cancel_hold();
  tarn_impl_registry_shrink(&pool->impl, &pool->impl_source);
  tarn_impl_cancel_restore(state);
  return count;
}

// Takes an object or, as NULL, a permit.
static tarn_status obtain(tarn_lending *pool, uint32_t wait_ms, tarn_impl_lent **record) {
  if (pool->impl_idle != NULL) {
    *record = unlink_idle(pool, &pool->impl_idle);
    return TARN_OK;
  }
  if (pool->impl_closed) return TARN_CLOSED;
  if (pool->impl_permits < pool->impl_config.max) {
    pool->impl_permits++;
    return TARN_OK;
  }
  if (wait_ms == 0) return TARN_FULL;
  static const tarn_status results[] = {[TARN_IMPL_WAIT_PENDING] = TARN_FULL,
                                        [TARN_IMPL_WAIT_GRANTED] = TARN_OK,
                                        [TARN_IMPL_WAIT_DISMISSED] = TARN_CLOSED,
                                        [TARN_IMPL_WAIT_FAILED] = TARN_NO_MEMORY};
  void *grant = NULL;
  const tarn_impl_wait outcome = tarn_impl_wait_queue_wait(&pool->impl_queue, &pool->impl_lock,
                                                           wait_ms, pass_grant_on, pool, &grant);
  *record = grant;
  return results[outcome];
}

// Outside the lock. Its lifetime may run out while it is recycled.
static bool make_fit(const tarn_lending *pool, const tarn_impl_lent *record) {
  const tarn_lending_config *config = &pool->impl_config;
  const bool mortal = config->lifetime_ms != 0;
  if (mortal && is_worn_out(pool, record, lending_time(pool))) return false;
  if (!record->used || config->recycle == NULL) return true;
  const int state = tarn_impl_cancel_hold();
  const bool recycled = config->recycle(config->context, record->object);
  tarn_impl_cancel_restore(state);
  return recycled && !(mortal && is_worn_out(pool, record, lending_time(pool)));
}

static void *lend_out(tarn_impl_lent *record) {
  void *object = record->object;
  set_lent_state(record, LENT_OUT);
  return object;
}

void *tarn_lending_get(tarn_lending *pool, uint32_t wait_ms) {
  if (!lock_lending(pool)) {
    (void)report_lending(pool, TARN_IMPL_BAD(POOL), NULL);
    return NULL;
  }
  tarn_impl_lent *record = NULL;
  tarn_status status = obtain(pool, wait_ms, &record);
  // An unfit object does not cost the caller its turn.
  while (record != NULL) {
    unlock_lending(pool);
    if (make_fit(pool, record)) return lend_out(record);
    (void)lock_lending(pool);
    end_object(pool, record);
    record = pool->impl_idle != NULL ? unlink_idle(pool, &pool->impl_idle) : NULL;
    if (record != NULL) return_permit(pool);
  }
  if (status == TARN_OK && pool->impl_closed) {
    return_permit(pool);
    status = TARN_CLOSED;
  }
  if (status == TARN_OK) status = begin_object(pool, &record);
  unlock_lending(pool);
  return report_lending(pool, status, NULL) == TARN_OK ? lend_out(record) : NULL;
}

static tarn_status find_lent(const tarn_lending *pool, const void *object,
                             tarn_impl_lent **record) {
  const size_t position = tarn_impl_registry_find(&pool->impl, object);
  if (position == TARN_IMPL_NOWHERE) return TARN_NOT_OWNED;
  *record = lent_records(pool)[position];
  return lent_state(*record) == LENT_OUT ? TARN_OK : TARN_DOUBLE_PUT;
}

static tarn_status take_back(tarn_lending *pool, void *object, bool broken) {
  if (object == NULL) return TARN_OK;
  const uint64_t now = broken ? 0 : lending_time(pool);
  if (!lock_lending(pool)) return report_lending(pool, TARN_NOT_OWNED, object);
  tarn_impl_lent *record = NULL;
  const tarn_status status = find_lent(pool, object, &record);
  const bool awaited = pool->impl_queue.first != NULL;
  if (status == TARN_OK && (broken || is_worn_out(pool, record, now))) {
    end_object(pool, record);
    return_permit(pool);
  } else if (status == TARN_OK) {
    record->used = true;
    record->last_put = now;
    offer_object(pool, record);
  }
  unlock_lending(pool);
  // The waiter has the object but no processor. If this thread ran on and joined the queue again,
  // the queue would never empty, and every loan would cost a sleep.
  if (awaited) tarn_impl_thread_yield();
  return report_lending(pool, status, object);
}

tarn_status tarn_lending_put(tarn_lending *pool, void *object) {
  return take_back(pool, object, false);
}

tarn_status tarn_lending_discard(tarn_lending *pool, void *object) {
  return take_back(pool, object, true);
}

tarn_status tarn_lending_init(tarn_lending *pool, const tarn_lending_config *config) {
  tarn_lending_config given = config != NULL ? *config : (tarn_lending_config){0};
  if (given.max == 0) given.max = SIZE_MAX;
  if (given.max_idle == 0) given.max_idle = SIZE_MAX;
  *pool = (tarn_lending){.impl.note_bytes = sizeof(tarn_impl_lent *), .impl_config = given};
  const int state = tarn_impl_cancel_hold();
  tarn_impl_source_open(&pool->impl_source, given.policy, given.name, "lending");
  tarn_status status = given.create == NULL ? TARN_IMPL_BAD(CREATE) : TARN_IMPL_BAD(MIN_IDLE);
  if (given.create != NULL && given.min_idle <= tarn_impl_min(given.max, given.max_idle)) {
    const bool visible = TARN_IMPL_CHECKERS && tarn_impl_watch_misses_atomics();
    status = tarn_impl_hybrid_lock_init(&pool->impl_lock, visible) ? TARN_OK : TARN_NO_MEMORY;
  }
  if (status != TARN_OK) tarn_impl_source_close(&pool->impl_source);
  tarn_impl_cancel_restore(state);
  return report_lending(pool, status, NULL);
}

size_t tarn_lending_destroy(tarn_lending *pool) {
  tarn_impl_fork_guard_remove(&pool->impl_guard);
  tarn_lending_close(pool);
  if (!lock_lending(pool)) return 0;
  tarn_impl_lent *lent = NULL;
  for (size_t index = 0, position;
       (position = tarn_impl_registry_next(&pool->impl, &index)) != TARN_IMPL_NOWHERE;) {
    lent_records(pool)[position]->next = lent;
    lent = lent_records(pool)[position];
    set_lent_state(lent, LENT_MOVING);
  }
  const size_t count = end_objects(pool, lent);
  unlock_lending(pool);
  tarn_impl_hybrid_lock_destroy(&pool->impl_lock);
  const int state = tarn_impl_cancel_hold();
  tarn_impl_source_close(&pool->impl_source);
  tarn_impl_cancel_restore(state);
  return count;
}

static tarn_status check_reserve(const tarn_lending *pool, size_t lacking) {
  if (pool->impl_closed) return TARN_CLOSED;
  const size_t max = pool->impl_config.max;
  if (max != SIZE_MAX && lacking > max - pool->impl_permits) return TARN_FULL;
  return lacking > TARN_IMPL_SIZE_LIMIT / sizeof(tarn_impl_lent) ? TARN_TOO_LARGE : TARN_OK;
}

tarn_status tarn_lending_reserve(tarn_lending *pool, size_t count) {
  if (!lock_lending(pool)) return report_lending(pool, TARN_IMPL_BAD(POOL), NULL);
  size_t lacking = count - tarn_impl_min(count, pool->impl_idle_count);
  tarn_status status = count > pool->impl_config.max_idle ? TARN_FULL : TARN_OK;
  for (tarn_impl_lent *record = NULL; status == TARN_OK; lacking--) {
    if ((status = check_reserve(pool, lacking)) != TARN_OK || lacking == 0) break;
    pool->impl_permits++;
    if ((status = begin_object(pool, &record)) == TARN_OK) offer_object(pool, record);
  }
  unlock_lending(pool);
  return report_lending(pool, status, NULL);
}

size_t tarn_lending_expire(tarn_lending *pool) {
  const uint64_t now = lending_time(pool);
  if (!lock_lending(pool)) return 0;
  const tarn_lending_config *config = &pool->impl_config;
  tarn_impl_lent *expired = NULL;
  size_t kept = 0;
  for (tarn_impl_lent **link = &pool->impl_idle, *record; (record = *link) != NULL;) {
    if (is_worn_out(pool, record, now) ||
        (kept >= config->min_idle && has_lasted(record->last_put, now, config->idle_ms))) {
      unlink_idle(pool, link)->next = expired;
      expired = record;
    } else {
      kept++;
      link = &record->next;
    }
  }
  const size_t count = end_objects(pool, expired);
  unlock_lending(pool);
  return count;
}

void tarn_lending_close(tarn_lending *pool) {
  if (!lock_lending(pool)) return;
  pool->impl_closed = true;
  tarn_impl_wait_queue_dismiss(&pool->impl_queue);
  tarn_impl_lent *idle = pool->impl_idle;
  while (pool->impl_idle != NULL) (void)unlink_idle(pool, &pool->impl_idle);
  (void)end_objects(pool, idle);
  unlock_lending(pool);
}

static void lock_lending_for_fork(void *pool) {
  (void)lock_lending(pool);
  tarn_impl_hybrid_lock_add_mutex(&((tarn_lending *)pool)->impl_lock);
}

// The child has none of the threads that were waiting, or were moving, creating or destroying.
static void unlock_lending_after_fork(void *object, bool in_child) {
  tarn_lending *pool = object;
  if (in_child) {
    pool->impl_queue.first = pool->impl_queue.last = NULL;
    pool->impl_queue.waiters = 0;
    pool->impl_permits = tarn_impl_registry_count(&pool->impl);
    for (size_t index = 0, position;
         (position = tarn_impl_registry_next(&pool->impl, &index)) != TARN_IMPL_NOWHERE;) {
      tarn_impl_lent *record = lent_records(pool)[position];
      if (lent_state(record) == LENT_MOVING && !pool->impl_closed) push_idle(pool, record);
    }
  }
  tarn_impl_hybrid_lock_drop_mutex(&pool->impl_lock);
  unlock_lending(pool);
}

tarn_status tarn_lending_guard_fork(tarn_lending *pool) {
  if (!pool->impl_source.record.impl_open) return report_lending(pool, TARN_IMPL_BAD(POOL), NULL);
  // A pool calls its factory while it is locked, so pools come before all factories.
  static const tarn_impl_fork_steps steps = {NULL, lock_lending_for_fork,
                                             unlock_lending_after_fork};
  const tarn_impl_fork_guard wanted = {&steps, NULL, pool, SIZE_MAX, NULL};
  const bool guarded = tarn_impl_fork_guard_add(&pool->impl_guard, wanted);
  return report_lending(pool, guarded ? TARN_OK : TARN_NO_MEMORY, NULL);
}

bool tarn_lending_owns(const tarn_lending *pool, const void *pointer) {
  if (!lock_lending(pool)) return false;
  tarn_impl_lent *record = NULL;
  const tarn_status status = find_lent(pool, pointer, &record);
  unlock_lending(pool);
  return status == TARN_OK;
}

tarn_stats tarn_lending_stats(const tarn_lending *pool) {
  if (!lock_lending(pool)) return tarn_record_stats(&pool->impl_source.record);
  const size_t count = tarn_impl_registry_count(&pool->impl);
  const tarn_stats stats =
      tarn_impl_source_stats(&pool->impl_source, count - pool->impl_idle_count, count);
  unlock_lending(pool);
  return stats;
}

tarn_lending_waits tarn_lending_wait_stats(const tarn_lending *pool) {
  const bool locked = lock_lending(pool);
  const tarn_impl_wait_queue *queue = &pool->impl_queue;
  const tarn_lending_waits waits = {queue->waiters, queue->waits, queue->time_outs,
                                    queue->waited_ns};
  if (locked) unlock_lending(pool);
  return waits;
}

void tarn_lending_dump_to(const tarn_lending *pool, unsigned flags, tarn_write *write,
                          void *context) {
  const tarn_impl_usage usage = {.stats = tarn_lending_stats(pool)};
  tarn_impl_usage_dump(&usage, &pool->impl_source, flags, write, context);
}

static bool lending_is_valid(const tarn_lending *pool) {
  if (!tarn_impl_registry_is_valid(&pool->impl) ||
      !tarn_impl_wait_queue_is_valid(&pool->impl_queue)) {
    return false;
  }
  size_t idle = 0;
  for (size_t index = 0, position;
       (position = tarn_impl_registry_next(&pool->impl, &index)) != TARN_IMPL_NOWHERE;) {
    const tarn_impl_lent *record = lent_records(pool)[position];
    if (record->object != pool->impl.objects[position]) return false;
    idle += lent_state(record) == LENT_IDLE;
  }
  if (idle != pool->impl_idle_count) return false;
  for (const tarn_impl_lent *record = pool->impl_idle; record != NULL; record = record->next) {
    if (idle-- == 0 || lent_state(record) != LENT_IDLE) return false;
  }
  const size_t max = pool->impl_config.max;
  const bool exhausted = pool->impl_idle == NULL && pool->impl_permits == max && !pool->impl_closed;
  return idle == 0 && tarn_impl_registry_count(&pool->impl) <= pool->impl_permits &&
         pool->impl_permits <= max && (pool->impl_queue.waiters == 0 || exhausted);
}

tarn_status tarn_lending_check(const tarn_lending *pool) {
  if (!lock_lending(pool)) return TARN_OK;
  const bool valid = lending_is_valid(pool);
  unlock_lending(pool);
  return report_lending(pool, valid ? TARN_OK : TARN_CORRUPT, NULL);
}
