#include "tarn/pools/internal/lending/lifecycle.h"

#include "tarn/internal/os/clock.h"

uint64_t tarn_impl_lending_read_clock(const tarn_lending *pool) {
  const tarn_lending_config *config = &pool->impl_config;
  if (!pool->impl_source.record.impl_open) return 0;
  if (config->clock == NULL) return tarn_impl_clock_ns() / 1000000U;
  uint64_t now = 0;
  TARN_IMPL_UNCANCELLED(now = config->clock(config->context));
  return now;
}

// What a call is working on, for the sake of an exception.
typedef struct lending_work {
  tarn_lending *pool;
  tarn_impl_lent *record;
  size_t count;  // Of the condemned records, from that one on.
} lending_work;

static void leave_lending(void *pool) {
  tarn_impl_lending_serve(pool);
  tarn_impl_lending_unlock(pool);
}

static void drop_pending(tarn_lending *pool, tarn_impl_lent *record) {
  tarn_impl_records_remove_pending(record);
  tarn_impl_records_add_spare(pool, record);
  pool->impl_permits--;
}

static inline void finish_ending(lending_work *work) {
  tarn_impl_lent *record = work->record;
  TARN_IMPL_ASSERT(tarn_impl_lent_state_of(record) == TARN_IMPL_LENT_ENDING);
  work->record = record->next;
  work->count--;
  drop_pending(work->pool, record);
}

static void go_on_ending(void *work);

static inline void end_each(lending_work *work) {
  tarn_lending *pool = work->pool;
  const tarn_lending_config *config = &pool->impl_config;
  for (; work->count != 0; finish_ending(work)) {
    if (config->destroy == NULL) continue;
    void *object = work->record->object;
    leave_lending(pool);
    TARN_IMPL_TRY(go_on_ending, work, config->destroy(config->context, object));
    tarn_impl_lending_relock(pool);
  }
}

static void go_on_ending(void *work) {
  tarn_lending *pool = ((lending_work *)work)->pool;
  tarn_impl_lending_relock(pool);
  finish_ending(work);
  end_each(work);
  leave_lending(pool);
}

void tarn_impl_lending_destroy_condemned(tarn_lending *pool, size_t count) {
  lending_work work = {pool, pool->impl_pending, count};
  if (count != 0) TARN_IMPL_UNCANCELLED(end_each(&work));
}

void tarn_impl_lending_condemn(tarn_lending *pool, tarn_impl_lent *record) {
  tarn_impl_registry_remove(&pool->impl, tarn_impl_registry_find(&pool->impl, record->object));
  tarn_impl_records_add_pending(pool, record, TARN_IMPL_LENT_ENDING);
}

void tarn_impl_lending_retire(tarn_lending *pool, tarn_impl_lent *record) {
  tarn_impl_lending_condemn(pool, record);
  tarn_impl_lending_destroy_condemned(pool, 1);
  tarn_impl_lending_serve(pool);
}

void tarn_impl_lending_offer(tarn_lending *pool, tarn_impl_lent *record, uint64_t now) {
  if (!tarn_impl_lending_wants(pool, record)) {
    tarn_impl_lending_retire(pool, record);
  } else if (pool->impl_queue.first != NULL) {
    record->last_put = now;
    tarn_impl_lent_become(record, TARN_IMPL_LENT_GRANTED);
    tarn_impl_wait_queue_grant(&pool->impl_queue, record);
  } else {
    tarn_impl_records_push_idle(pool, record, now);
  }
}

// Gives up a create, with its permit, and destroys the object if there is one.
static void abandon_create(tarn_lending *pool, tarn_impl_lent *record) {
  pool->impl_creating--;
  // `create` may have returned an object that the pool has already.
  if (record->object == NULL || tarn_impl_records_find(pool, record->object) != NULL) {
    drop_pending(pool, record);
    return;
  }
  tarn_impl_records_remove_pending(record);
  tarn_impl_records_add_pending(pool, record, TARN_IMPL_LENT_ENDING);
  tarn_impl_lending_destroy_condemned(pool, 1);
}

static void undo_enrolling(void *context) {
  const lending_work *work = context;
  abandon_create(work->pool, work->record);
  leave_lending(work->pool);
}

static void undo_creating(void *work) {
  tarn_impl_lending_relock(((lending_work *)work)->pool);
  undo_enrolling(work);
}

static void undo_stocking(void *context) {
  const lending_work *work = context;
  tarn_impl_records_remove_pending(work->record);
  tarn_impl_lending_return_permit(work->pool);
  leave_lending(work->pool);
}

// Takes one more spare record from the policy. Should that fork, a stand-in shows the child whose
// the permit is.
static tarn_status stock_record(tarn_lending *pool) {
  if (pool->impl_lock.borrowed) return TARN_IN_USE;
  tarn_impl_source *source = &pool->impl_source;
  tarn_impl_lent stand_in = {0};
  lending_work work = {pool, &stand_in, 0};
  void *block = NULL;
  tarn_status status = TARN_OK;
  tarn_impl_records_add_pending(pool, &stand_in, TARN_IMPL_LENT_CREATING);
  TARN_IMPL_LENDING_ASK_POLICY(source->policy, undo_stocking, &work,
                               status = tarn_impl_source_alloc(source, sizeof stand_in, &block));
  tarn_impl_records_remove_pending(&stand_in);
  if (status == TARN_OK) tarn_impl_records_add_spare(pool, block);
  return status;
}

// The jitter need only spread objects out, so a hash serves: SplitMix64's.
static uint64_t end_of_life(tarn_lending *pool, const void *object, uint64_t born) {
  const tarn_lending_config *config = &pool->impl_config;
  uint64_t lifetime = config->lifetime_ms;
  if (config->lifetime_jitter_ms != 0) {
    uint64_t bits = ++pool->impl_serial * UINT64_C(0x9e3779b97f4a7c15) + born + (uintptr_t)object;
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    lifetime -= (bits ^ (bits >> 31)) % (config->lifetime_jitter_ms + 1);
  }
  return lifetime <= UINT64_MAX - born ? born + lifetime : UINT64_MAX;
}

static tarn_status enrol_object(lending_work *work, uint64_t born) {
  tarn_lending *pool = work->pool;
  tarn_impl_lent *record = work->record;
  if (record->object == NULL) return TARN_CALLBACK_FAILED;
  if (pool->impl_lock.borrowed) return TARN_IN_USE;
  size_t position = 0;
  tarn_status status = TARN_OK;
  TARN_IMPL_TRY(
      undo_enrolling, work,
      status = tarn_impl_registry_add(&pool->impl, &pool->impl_source, record->object, &position));
  if (status != TARN_OK) return status;
  ((tarn_impl_lent **)(void *)pool->impl.notes)[position] = record;
  tarn_impl_records_remove_pending(record);
  pool->impl_creating--;
  record->worn_at = end_of_life(pool, record->object, born);
  tarn_impl_lent_become(record, TARN_IMPL_LENT_MOVING);
  return TARN_OK;
}

static tarn_status create_and_enrol(lending_work *work, uint64_t *born) {
  tarn_lending *pool = work->pool;
  const tarn_lending_config *config = &pool->impl_config;
  leave_lending(pool);
  TARN_IMPL_TRY(undo_creating, work, work->record->object = config->create(config->context);
                *born = tarn_impl_lending_time(pool));
  tarn_impl_lending_relock(pool);
  return enrol_object(work, *born);
}

tarn_status tarn_impl_lending_create(tarn_lending *pool, tarn_impl_lent **record, uint64_t *born) {
  tarn_status status = pool->impl_spare != NULL ? TARN_OK : stock_record(pool);
  if (status != TARN_OK) {
    tarn_impl_lending_return_permit(pool);
    return status;
  }
  lending_work work = {pool, pool->impl_spare, 0};
  *record = work.record;
  pool->impl_spare = work.record->next;
  *work.record = (tarn_impl_lent){0};
  tarn_impl_records_add_pending(pool, work.record, TARN_IMPL_LENT_CREATING);
  TARN_IMPL_UNCANCELLED(status = create_and_enrol(&work, born));
  if (status != TARN_OK) abandon_create(pool, work.record);
  return status;
}

static void free_spare_memory(tarn_lending *pool) {
  while (pool->impl_spare != NULL) {
    tarn_impl_lent *record = pool->impl_spare;
    pool->impl_spare = record->next;
    tarn_impl_source_free(&pool->impl_source, record, sizeof *record);
  }
  tarn_impl_registry_shrink(&pool->impl, &pool->impl_source);
}

void tarn_impl_lending_shrink(tarn_lending *pool) {
  if (pool->impl_lock.borrowed) return;
  if (pool->impl_spare == NULL && tarn_impl_registry_saving(&pool->impl) == 0) return;
  TARN_IMPL_LENDING_ASK_POLICY(pool->impl_source.policy, leave_lending, pool,
                               free_spare_memory(pool));
}
