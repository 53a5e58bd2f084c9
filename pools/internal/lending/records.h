// Internal. A lending pool's record of each object, and the lists that the records are on. The
// caller holds the pool's lock. Nothing here calls `create`, `recycle` or `destroy`.
//
//   spare -> creating -> moving -> out -> idle or granted -> moving -> ... -> ending -> spare
//
// A record that is creating or ending is on the *pending* list, and not in the registry, since
// `create` may return an address as soon as `destroy` has freed it. Those between are in it.
#ifndef TARN_POOLS_INTERNAL_LENDING_RECORDS_H_
#define TARN_POOLS_INTERNAL_LENDING_RECORDS_H_

#include "tarn/internal/assertion.h"
#include "tarn/internal/os/threads.h"
#include "tarn/pools/lending.h"

typedef enum tarn_impl_lent_state {
  TARN_IMPL_LENT_CREATING,
  TARN_IMPL_LENT_MOVING,   // On its way to a borrower, and perhaps being recycled.
  TARN_IMPL_LENT_GRANTED,  // To a waiter that has not yet woken.
  TARN_IMPL_LENT_OUT,
  TARN_IMPL_LENT_IDLE,
  TARN_IMPL_LENT_ENDING,  // Being destroyed, or about to be.
} tarn_impl_lent_state;

typedef struct tarn_impl_lent {
  void *object;
  union {
    struct tarn_impl_lent *next;  // Idle, pending or spare.
    uint64_t loan;                // Moving or out: the number of its lease, or 0 for a plain get.
  };
  union {
    uint64_t last_put;  // Idle or granted.
    uintptr_t thread;   // Moving or pending: who has it in hand.
  };
  union {
    uint64_t worn_at;              // In the registry: when its lifetime ends.
    struct tarn_impl_lent **link;  // Pending: what points to it.
  };
  unsigned char state;  // Atomic, so that a get need not lock again after `recycle`.
  bool needs_recycle;
  bool flushed;
} tarn_impl_lent;

static inline tarn_impl_lent_state tarn_impl_lent_state_of(const tarn_impl_lent *record) {
  return (tarn_impl_lent_state)TARN_IMPL_LOAD(unsigned char, &record->state, acquire);
}

static inline void tarn_impl_lent_become(tarn_impl_lent *record, tarn_impl_lent_state state) {
  TARN_IMPL_STORE(unsigned char, &record->state, (unsigned char)state, release);
}

// Is a get about to return it?
static inline bool tarn_impl_lent_is_on_its_way(const tarn_impl_lent *record) {
  const tarn_impl_lent_state state = tarn_impl_lent_state_of(record);
  return state == TARN_IMPL_LENT_MOVING || state == TARN_IMPL_LENT_GRANTED;
}

// An object's note in the registry points to its record. NULL for TARN_IMPL_NOWHERE.
static inline tarn_impl_lent *tarn_impl_records_at(const tarn_lending *pool, size_t position) {
  if (position == TARN_IMPL_NOWHERE) return NULL;
  tarn_impl_lent *record = ((tarn_impl_lent **)(void *)pool->impl.notes)[position];
  TARN_IMPL_ASSERT(record != NULL);
  return record;
}

static inline tarn_impl_lent *tarn_impl_records_find(const tarn_lending *pool, const void *object) {
  return tarn_impl_records_at(pool, tarn_impl_registry_find(&pool->impl, object));
}

// Steps through the registry, from an `*index` of 0. Records may leave it along the way.
static inline tarn_impl_lent *tarn_impl_records_next(const tarn_lending *pool, size_t *index) {
  return tarn_impl_records_at(pool, tarn_impl_registry_next(&pool->impl, index));
}

static inline void tarn_impl_records_push_idle(tarn_lending *pool, tarn_impl_lent *record,
                                               uint64_t last_put) {
  record->last_put = last_put;
  record->next = pool->impl_idle;
  pool->impl_idle = record;
  pool->impl_idle_count++;
  tarn_impl_lent_become(record, TARN_IMPL_LENT_IDLE);
}

// Takes a record off the idle list. The caller gives it its next state.
static inline tarn_impl_lent *tarn_impl_records_unlink_idle(tarn_lending *pool,
                                                            tarn_impl_lent **link) {
  tarn_impl_lent *record = *link;
  *link = record->next;
  pool->impl_idle_count--;
  return record;
}

// Puts a record at the head of the pending list, in the calling thread's hands.
static inline void tarn_impl_records_add_pending(tarn_lending *pool, tarn_impl_lent *record,
                                                 tarn_impl_lent_state state) {
  record->thread = tarn_impl_thread_id();
  record->next = pool->impl_pending;
  record->link = &pool->impl_pending;
  if (record->next != NULL) record->next->link = &record->next;
  pool->impl_pending = record;
  tarn_impl_lent_become(record, state);
}

static inline void tarn_impl_records_remove_pending(const tarn_impl_lent *record) {
  *record->link = record->next;
  if (record->next != NULL) record->next->link = record->link;
}

static inline void tarn_impl_records_add_spare(tarn_lending *pool, tarn_impl_lent *record) {
  record->next = pool->impl_spare;
  pool->impl_spare = record;
}

// Is the calling thread inside a callback for some object? Is it for every object that counts
// against `max`, so that no other thread can have one to put?
bool tarn_impl_records_any_in_hand(const tarn_lending *pool);
bool tarn_impl_records_all_in_hand(const tarn_lending *pool);

// Is the calling thread inside `create`?
bool tarn_impl_records_is_creating(const tarn_lending *pool);

// In a forked child, takes back what was in the hands of the threads that it lacks.
void tarn_impl_records_disown_threads(tarn_lending *pool);

// Do the records agree with the lists, the registry and the counts?
bool tarn_impl_records_are_valid(const tarn_lending *pool);

#endif  // TARN_POOLS_INTERNAL_LENDING_RECORDS_H_
