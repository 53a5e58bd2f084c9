// The lending pool's get and put, in all their forms.
#include "tarn/internal/os/clock.h"
#include "tarn/pools/internal/lending/lifecycle.h"

// Even a get that will not wait has this long to find an idle object that is fit.
enum { LEAST_TESTING_MS = 20 };

// One get, once it is off its quickest paths.
typedef struct borrower {
  tarn_lending *pool;
  tarn_impl_lent *record;  // NULL while it has only a permit to create.
  uint64_t start_ns;       // 0 until the time can matter, since reading the clock is slow.
  uint32_t wait_ms;
  bool has_waited, had_turn;
} borrower;

static inline void start_timing(uint32_t wait_ms, uint64_t *start_ns) {
  if (wait_ms != TARN_WAIT_FOREVER && *start_ns == 0) *start_ns = tarn_impl_clock_ns() | 1;
}

static uint64_t time_after(const borrower *get, uint32_t milliseconds) {
  return get->start_ns != 0 ? get->start_ns + milliseconds * UINT64_C(1000000) : UINT64_MAX;
}

static bool has_spent(const borrower *get, uint32_t milliseconds) {
  return get->start_ns != 0 && tarn_impl_clock_ns() >= time_after(get, milliseconds);
}

static void pass_grant_on(void *context, void *grant) {
  tarn_lending *pool = context;
  if (grant == NULL) {
    tarn_impl_lending_return_permit(pool);
    tarn_impl_lending_serve(pool);
    return;
  }
  tarn_impl_lent *record = grant;
  tarn_impl_lending_offer(pool, record, record->last_put);
}

// Inside a callback, could the wait be for that callback to return? A fork handler has the lock.
static bool would_wait_for_itself(const borrower *get) {
  const tarn_lending *pool = get->pool;
  if (!tarn_impl_hybrid_lock_is_own(&pool->impl_lock)) return true;
  if (get->wait_ms != TARN_WAIT_FOREVER) return false;
  return pool->impl_permits >= pool->impl_config.max ? tarn_impl_records_all_in_hand(pool)
                                                     : tarn_impl_records_is_creating(pool);
}

static tarn_status await_turn(borrower *get) {
  static const tarn_status results[] = {[TARN_IMPL_WAIT_PENDING] = TARN_FULL,
                                        [TARN_IMPL_WAIT_GRANTED] = TARN_OK,
                                        [TARN_IMPL_WAIT_DISMISSED] = TARN_CLOSED,
                                        [TARN_IMPL_WAIT_FAILED] = TARN_NO_MEMORY};
  tarn_lending *pool = get->pool;
  if (get->wait_ms == 0 || has_spent(get, get->wait_ms)) return TARN_FULL;
  if (would_wait_for_itself(get)) return TARN_IN_USE;
  TARN_IMPL_ASSERT(pool->impl_idle == NULL);
  start_timing(get->wait_ms, &get->start_ns);
  const tarn_impl_wait_request request = {time_after(get, get->wait_ms), get->had_turn,
                                          get->has_waited, pass_grant_on, pool};
  get->has_waited = true;
  void *grant = NULL;
  const tarn_impl_wait outcome =
      tarn_impl_wait_queue_wait(&pool->impl_queue, &pool->impl_lock, &request, &grant);
  get->record = grant;
  if (outcome != TARN_IMPL_WAIT_GRANTED || grant != NULL || !pool->impl_closed) {
    return results[outcome];
  }
  tarn_impl_lending_return_permit(pool);
  return TARN_CLOSED;
}

// Takes an object or a permit.
static inline tarn_status obtain(borrower *get) {
  tarn_lending *pool = get->pool;
  get->record = NULL;
  const uint32_t testing_ms = get->wait_ms > LEAST_TESTING_MS ? get->wait_ms : LEAST_TESTING_MS;
  if (pool->impl_idle != NULL && !has_spent(get, testing_ms)) {
    get->record = tarn_impl_records_unlink_idle(pool, &pool->impl_idle);
    return TARN_OK;
  }
  if (pool->impl_closed) return TARN_CLOSED;
  if (!tarn_impl_lending_may_create(pool)) return await_turn(get);
  tarn_impl_lending_take_permit(pool);
  return TARN_OK;
}

// After this the record may be another thread's, even while this one has not got the lock.
static inline void *lend_out(tarn_impl_lent *record) {
  void *object = record->object;
  tarn_impl_lent_become(record, TARN_IMPL_LENT_OUT);
  return object;
}

static inline bool needs_testing(const tarn_lending *pool, const tarn_impl_lent *record) {
  return record->needs_recycle || record->flushed || pool->impl_config.lifetime_ms != 0;
}

static inline bool has_worn_out(const tarn_lending *pool, const tarn_impl_lent *record) {
  return pool->impl_config.lifetime_ms != 0 &&
         tarn_impl_lending_is_worn(pool, record, tarn_impl_lending_read_clock(pool));
}

// Outside the lock. Its lifetime may run out while it is recycled.
static inline bool make_fit(const tarn_lending *pool, const tarn_impl_lent *record) {
  const tarn_lending_config *config = &pool->impl_config;
  if (has_worn_out(pool, record)) return false;
  if (!record->needs_recycle) return true;
  bool recycled = false;
  TARN_IMPL_UNCANCELLED(recycled = config->recycle(config->context, record->object));
  return recycled && !has_worn_out(pool, record);
}

// An object that a get is testing, and when that was last put.
typedef struct tested_object {
  tarn_lending *pool;
  tarn_impl_lent *record;
  uint64_t last_put;
} tested_object;

static void undo_testing(void *context) {
  const tested_object *tested = context;
  tarn_impl_lending_relock(tested->pool);
  tarn_impl_lending_offer(tested->pool, tested->record, tested->last_put);
  tarn_impl_lending_unlock(tested->pool);
}

// Gives up the lock, and takes it again only if the object is not fit.
TARN_IMPL_ALWAYS_INLINE static inline bool passes_tests(tarn_lending *pool, tarn_impl_lent *record,
                                                        uint32_t wait_ms, uint64_t *start_ns) {
  if (record->flushed) return false;
  tested_object tested = {pool, record, record->last_put};
  record->thread = tarn_impl_thread_id();
  tarn_impl_lent_become(record, TARN_IMPL_LENT_MOVING);
  // If it fails after a long time, may there be a wait, or another object to test? A wait must not
  // end early, but the search may, by a tick.
  const bool is_timed = wait_ms != TARN_WAIT_FOREVER && record->needs_recycle && *start_ns == 0;
  const bool may_wait = is_timed && pool->impl_config.max_creating != SIZE_MAX;
  const bool may_search = is_timed && pool->impl_idle != NULL;
  tarn_impl_lending_unlock(pool);
  if (may_wait) {
    start_timing(wait_ms, start_ns);
  } else if (may_search) {
    *start_ns = tarn_impl_coarse_clock_ns();
  }
  bool fit = false;
  TARN_IMPL_TRY(undo_testing, &tested, fit = make_fit(pool, record));
  if (fit) return true;
  start_timing(wait_ms, start_ns);
  tarn_impl_lending_relock(pool);
  return false;
}

// No waiter is served with its permit: an unfit object does not cost the caller its turn.
static void drop_unfit(borrower *get) {
  tarn_impl_lending_condemn(get->pool, get->record);
  tarn_impl_lending_destroy_condemned(get->pool, 1);
  get->had_turn = true;
}

// This and the next are called with the lock, and give it up. `unfit` may be NULL.
static TARN_IMPL_NOINLINE void *borrow_slowly(tarn_lending *pool, uint32_t wait_ms, uint64_t loan,
                                              tarn_impl_lent *unfit, uint64_t start_ns) {
  borrower get = {.pool = pool, .record = unfit, .start_ns = start_ns, .wait_ms = wait_ms};
  if (unfit != NULL) drop_unfit(&get);
  tarn_status status = TARN_OK;
  for (; (status = obtain(&get)) == TARN_OK && get.record != NULL; drop_unfit(&get)) {
    get.record->loan = loan;
    if (passes_tests(pool, get.record, wait_ms, &get.start_ns)) return lend_out(get.record);
  }
  uint64_t born = 0;
  if (status == TARN_OK) status = tarn_impl_lending_create(pool, &get.record, &born);
  void *object = NULL;
  if (status == TARN_OK) {
    get.record->loan = loan;
    object = lend_out(get.record);
  }
  tarn_impl_lending_serve(pool);
  tarn_impl_lending_unlock(pool);
  (void)tarn_impl_lending_report(pool, status, NULL);
  return object;
}

static TARN_IMPL_NOINLINE void *borrow_tested(tarn_lending *pool, uint32_t wait_ms,
                                              tarn_impl_lent *record) {
  uint64_t start_ns = 0;
  if (passes_tests(pool, record, wait_ms, &start_ns)) return lend_out(record);
  return borrow_slowly(pool, wait_ms, record->loan, record, start_ns);
}

// `loan` is NULL for a plain get.
TARN_IMPL_ALWAYS_INLINE static inline void *borrow(tarn_lending *pool, uint32_t wait_ms,
                                                   uint64_t *loan) {
  const tarn_status status = tarn_impl_lending_lock(pool);
  if (status != TARN_OK) {
    (void)tarn_impl_lending_report(pool, status, NULL);
    return NULL;
  }
  const uint64_t number = loan != NULL ? (*loan = ++pool->impl_serial) : 0;
  if (pool->impl_idle == NULL) return borrow_slowly(pool, wait_ms, number, NULL, 0);
  tarn_impl_lent *record = tarn_impl_records_unlink_idle(pool, &pool->impl_idle);
  record->loan = number;
  if (needs_testing(pool, record)) return borrow_tested(pool, wait_ms, record);
  void *object = lend_out(record);
  tarn_impl_hybrid_lock_leave(&pool->impl_lock);
  return object;
}

void *tarn_lending_get(tarn_lending *pool, uint32_t wait_ms) {
  return borrow(pool, wait_ms, NULL);
}

tarn_lease tarn_lending_lease(tarn_lending *pool, uint32_t wait_ms) {
  uint64_t loan = 0;
  void *object = borrow(pool, wait_ms, &loan);
  return (tarn_lease){object, loan};
}

static inline tarn_status check_loan(const tarn_impl_lent *record, uint64_t loan) {
  if (record == NULL) return TARN_NOT_OWNED;
  const bool is_out = tarn_impl_lent_state_of(record) == TARN_IMPL_LENT_OUT;
  return is_out && record->loan == loan ? TARN_OK : TARN_DOUBLE_PUT;
}

// Any put that does more than make its object idle. It is called with the lock, and gives it up.
static TARN_IMPL_NOINLINE tarn_status pass_on(tarn_lending *pool, tarn_impl_lent *record,
                                              uint64_t now, bool discard) {
  if (discard) {
    tarn_impl_lending_retire(pool, record);
  } else {
    tarn_impl_lending_offer(pool, record, now);
  }
  tarn_impl_lending_unlock(pool);
  return TARN_OK;
}

static TARN_IMPL_COLD tarn_status refuse_put(tarn_lending *pool, tarn_status status, void *object) {
  return tarn_impl_lending_report(pool, status == TARN_IMPL_BAD(POOL) ? TARN_NOT_OWNED : status,
                                  object);
}

TARN_IMPL_ALWAYS_INLINE static inline tarn_status take_back(tarn_lending *pool, tarn_lease lease,
                                                            bool discard) {
  if (lease.object == NULL) return TARN_OK;
  const uint64_t now = discard ? 0 : tarn_impl_lending_time(pool);
  tarn_status status = tarn_impl_lending_lock(pool);
  if (status != TARN_OK) return refuse_put(pool, status, lease.object);
  tarn_impl_lent *record = tarn_impl_records_find(pool, lease.object);
  status = check_loan(record, lease.impl_loan);
  if (status != TARN_OK) {
    tarn_impl_lending_unlock(pool);
    return refuse_put(pool, status, lease.object);
  }
  if (discard || tarn_impl_lending_is_worn(pool, record, now)) {
    return pass_on(pool, record, now, true);
  }
  record->needs_recycle = pool->impl_config.recycle != NULL;
  if (!tarn_impl_lending_wants(pool, record) || pool->impl_queue.first != NULL) {
    return pass_on(pool, record, now, false);
  }
  tarn_impl_records_push_idle(pool, record, now);
  tarn_impl_hybrid_lock_leave(&pool->impl_lock);
  return TARN_OK;
}

tarn_status tarn_lending_end_lease(tarn_lending *pool, tarn_lease lease, bool discard) {
  return take_back(pool, lease, discard);
}

tarn_status tarn_lending_put(tarn_lending *pool, void *object) {
  return take_back(pool, (tarn_lease){object, 0}, false);
}

tarn_status tarn_lending_discard(tarn_lending *pool, void *object) {
  return take_back(pool, (tarn_lease){object, 0}, true);
}
