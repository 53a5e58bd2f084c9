#include "tarn/pools/internal/lending/records.h"

static bool is_in_hand(const tarn_impl_lent *record) {
  const tarn_impl_lent_state state = tarn_impl_lent_state_of(record);
  return (state == TARN_IMPL_LENT_MOVING || state == TARN_IMPL_LENT_CREATING ||
          state == TARN_IMPL_LENT_ENDING) &&
         record->thread == tarn_impl_thread_id();
}

bool tarn_impl_records_any_in_hand(const tarn_lending *pool) {
  for (const tarn_impl_lent *record = pool->impl_pending; record != NULL; record = record->next) {
    if (is_in_hand(record)) return true;
  }
  if (tarn_impl_registry_count(&pool->impl) == pool->impl_idle_count) return false;
  size_t index = 0;
  for (const tarn_impl_lent *record; (record = tarn_impl_records_next(pool, &index)) != NULL;) {
    if (is_in_hand(record)) return true;
  }
  return false;
}

bool tarn_impl_records_all_in_hand(const tarn_lending *pool) {
  size_t count = 0;
  size_t index = 0;
  for (const tarn_impl_lent *record; (record = tarn_impl_records_next(pool, &index)) != NULL;) {
    if (!is_in_hand(record)) return false;
    count++;
  }
  for (const tarn_impl_lent *record = pool->impl_pending; record != NULL; record = record->next) {
    if (!is_in_hand(record)) return false;
    count++;
  }
  return count == pool->impl_permits;
}

bool tarn_impl_records_is_creating(const tarn_lending *pool) {
  for (const tarn_impl_lent *record = pool->impl_pending; record != NULL; record = record->next) {
    if (tarn_impl_lent_state_of(record) == TARN_IMPL_LENT_CREATING && is_in_hand(record)) {
      return true;
    }
  }
  return false;
}

// The thread that forked may be inside any callback, even the policy's while the registry grows. So
// this calls nothing, and leaves the registry as it is.
void tarn_impl_records_disown_threads(tarn_lending *pool) {
  pool->impl_permits = tarn_impl_registry_count(&pool->impl);
  pool->impl_creating = 0;
  for (tarn_impl_lent *record = pool->impl_pending, *next; record != NULL; record = next) {
    next = record->next;
    if (is_in_hand(record)) {
      pool->impl_permits++;
      pool->impl_creating += tarn_impl_lent_state_of(record) == TARN_IMPL_LENT_CREATING;
    } else {
      tarn_impl_records_remove_pending(record);
      tarn_impl_records_add_spare(pool, record);
    }
  }
  size_t index = 0;
  for (tarn_impl_lent *record; (record = tarn_impl_records_next(pool, &index)) != NULL;) {
    if (!tarn_impl_lent_is_on_its_way(record) || is_in_hand(record)) continue;
    if (pool->impl_closed) {
      tarn_impl_lent_become(record, TARN_IMPL_LENT_OUT);
    } else {
      tarn_impl_records_push_idle(pool, record, 0);
    }
  }
}

static bool idle_list_is_valid(const tarn_lending *pool) {
  size_t idle = 0;
  for (size_t index = 0, position;
       (position = tarn_impl_registry_next(&pool->impl, &index)) != TARN_IMPL_NOWHERE;) {
    const tarn_impl_lent *record = tarn_impl_records_at(pool, position);
    if (record->object != pool->impl.objects[position]) return false;
    idle += tarn_impl_lent_state_of(record) == TARN_IMPL_LENT_IDLE;
  }
  if (idle != pool->impl_idle_count) return false;
  for (const tarn_impl_lent *record = pool->impl_idle; record != NULL; record = record->next) {
    if (idle-- == 0 || tarn_impl_lent_state_of(record) != TARN_IMPL_LENT_IDLE) return false;
  }
  return idle == 0;
}

// A waiter that may create has no record until it wakes.
static bool permits_are_valid(const tarn_lending *pool) {
  size_t creating = 0;
  size_t ending = 0;
  for (tarn_impl_lent *const *link = &pool->impl_pending; *link != NULL; link = &(*link)->next) {
    if ((*link)->link != link) return false;
    *(tarn_impl_lent_state_of(*link) == TARN_IMPL_LENT_CREATING ? &creating : &ending) += 1;
  }
  return creating <= pool->impl_creating && pool->impl_creating <= pool->impl_config.max_creating &&
         pool->impl_permits == tarn_impl_registry_count(&pool->impl) + pool->impl_creating + ending;
}

bool tarn_impl_records_are_valid(const tarn_lending *pool) {
  return tarn_impl_registry_is_valid(&pool->impl) && idle_list_is_valid(pool) &&
         permits_are_valid(pool);
}
