#include "tarn/factory/internal/source.h"

#include "tarn/internal/assertion.h"
#include "tarn/internal/checkers/tracker.h"
#include "tarn/internal/os/aligned.h"
#include "tarn/internal/os/mapping.h"
#include "tarn/internal/os/process.h"
#include "tarn/internal/sizes.h"

static void write_counter(size_t *counter, size_t value) {
  TARN_IMPL_STORE(size_t, counter, value, relaxed);
}

tarn_stats tarn_record_stats(const tarn_record *record) {
  return tarn_impl_record_stats(record, 0, 0);
}

static void mark_closed(void *record) {
  ((tarn_record *)record)->impl_open = false;
}

void tarn_impl_source_open(tarn_impl_source *source, const tarn_policy *policy, const char *name,
                           const char *kind) {
  const bool on_default = policy == NULL || policy->block_alloc == NULL;
  const bool watched = TARN_IMPL_CHECKERS && tarn_impl_watch_active();
  tarn_record *record = &source->record;
  source->policy = policy;
  // Field by field: to change bits that have just been cleared is slow.
  record->name = name != NULL ? name : kind;
  record->kind = kind;
  record->previous = record->next = NULL;
  record->impl_bytes = record->impl_peak_bytes = record->impl_blocks = 0;
  record->impl_huge_page_bits = 0;
  record->impl_allowance_bits = on_default ? TARN_IMPL_PLENTY : 0;
  record->impl_frees_nothing = record->impl_shrinks_in_place = false;
  record->impl_on_malloc = on_default && !TARN_IMPL_SMALL_MACHINE;
  record->impl_open = true;
  record->impl_checked = watched;
  record->impl_hardened = false;
  record->impl_quarantine = 0;
#if !TARN_IMPL_SMALL_MACHINE
  record->impl_freed = 0;
  source->calling = 0;
#endif
  if (!TARN_IMPL_SMALL_MACHINE && tarn_impl_process_wants_hardening()) {
    tarn_impl_record_harden(record, TARN_IMPL_USUAL_QUARANTINE);
  }
  if (policy == NULL || policy->on_open == NULL) return;
  TARN_IMPL_TRY(mark_closed, record,
                TARN_IMPL_CALL_OUT(source, policy->on_open(policy->context, record)));
}

void tarn_impl_source_close(tarn_impl_source *source) {
  if (!source->record.impl_open) return;
  source->record.impl_open = false;
  const tarn_policy *policy = source->policy;
  if (policy != NULL && policy->on_close != NULL) {
    TARN_IMPL_CALL_OUT(source, policy->on_close(policy->context, &source->record));
  }
}

void tarn_impl_record_harden(tarn_record *record, size_t quarantine) {
  if (record->impl_checked) return;
  const size_t bytes = tarn_impl_min(tarn_impl_max(quarantine, 8), (size_t)1 << TARN_IMPL_PLENTY);
  const size_t shift = tarn_impl_highest_bit(bytes) - 3;
  record->impl_hardened = true;
  record->impl_quarantine = (unsigned char)(8 * shift + (bytes >> shift) % 8);
}

size_t tarn_impl_quarantine_budget(const tarn_impl_source *source) {
  const size_t allowance = tarn_impl_source_allowance(source);
  if (!source->record.impl_hardened) return tarn_impl_min(allowance, TARN_IMPL_QUARANTINE_BUDGET);
  // Hardened pools keep no common count, so each takes less of a policy that has a limit.
  const unsigned code = source->record.impl_quarantine;
  return tarn_impl_min(allowance / 4, (size_t)(8 + code % 8) << code / 8);
}

void tarn_impl_record_share(tarn_record *record, size_t limit) {
  const size_t bits =
      tarn_impl_highest_bit(tarn_impl_min(limit / 16, (size_t)1 << TARN_IMPL_PLENTY) | 2);
  if (record->impl_allowance_bits == 0 || bits < record->impl_allowance_bits) {
    record->impl_allowance_bits = (unsigned char)bits;
  }
}

// A block that is taken is assumed to use again what was freed.
static inline void note_freed(tarn_record *record, size_t freed, size_t taken) {
#if TARN_IMPL_SMALL_MACHINE
  (void)record, (void)freed, (void)taken;
#else
  size_t sum = TARN_IMPL_LOAD(uint32_t, &record->impl_freed, relaxed) + freed;
  sum = tarn_impl_min(sum - tarn_impl_min(sum, taken), INT32_MAX);
  TARN_IMPL_STORE(uint32_t, &record->impl_freed, (uint32_t)sum, relaxed);
#endif
}

void tarn_impl_source_count_alloc(tarn_impl_source *source, size_t size) {
  tarn_record *record = &source->record;
  const size_t bytes = record->impl_bytes + size;
  write_counter(&record->impl_bytes, bytes);
  write_counter(&record->impl_peak_bytes, tarn_impl_max(bytes, record->impl_peak_bytes));
  write_counter(&record->impl_blocks, record->impl_blocks + 1);
  note_freed(record, 0, size);
}

void tarn_impl_source_count_free(tarn_impl_source *source, size_t size) {
  tarn_record *record = &source->record;
  write_counter(&record->impl_bytes, record->impl_bytes - size);
  write_counter(&record->impl_blocks, record->impl_blocks - 1);
  note_freed(record, size, 0);
}

static inline tarn_status accept_block(tarn_impl_source *source, void *taken, size_t size,
                                       void **block) {
  if (taken == NULL) return TARN_NO_MEMORY;
  if (tarn_impl_padding(taken, TARN_IMPL_MAX_ALIGN) != 0) {
    TARN_IMPL_CALL_OUT(source, tarn_policy_free(source->policy, taken, size, TARN_IMPL_MAX_ALIGN));
    return TARN_IMPL_BAD(POLICY);
  }
  tarn_impl_source_count_alloc(source, size);
  *block = taken;
  return TARN_OK;
}

tarn_status tarn_impl_source_alloc(tarn_impl_source *source, size_t size, void **block) {
  if (size > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  void *taken = NULL;
  TARN_IMPL_CALL_OUT(source, taken = tarn_policy_alloc(source->policy, size, TARN_IMPL_MAX_ALIGN));
  return accept_block(source, taken, size, block);
}

tarn_status tarn_impl_source_alloc_zeroed(tarn_impl_source *source, size_t size, void **block) {
  if (size > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  void *taken = NULL;
  TARN_IMPL_CALL_OUT(source,
                     taken = tarn_policy_alloc_zeroed(source->policy, size, TARN_IMPL_MAX_ALIGN));
  return accept_block(source, taken, size, block);
}

void *tarn_impl_source_resize(tarn_impl_source *source, void *block, size_t old_size,
                              size_t new_size) {
  if (new_size > TARN_IMPL_SIZE_LIMIT) return NULL;
  void *resized = NULL;
  TARN_IMPL_CALL_OUT(source, resized = tarn_policy_resize(source->policy, block, old_size, new_size,
                                                          TARN_IMPL_MAX_ALIGN));
  if (resized != NULL) tarn_impl_source_count_resize(source, old_size, new_size);
  return resized;
}

size_t tarn_impl_source_shrink(tarn_impl_source *source, void *block, size_t size, size_t wanted) {
  // Less is not worth the faults of getting the pages again.
  enum { WORTH_SHRINKING = 8 << 20 };
  TARN_IMPL_ASSERT(wanted <= size);
  if (size - wanted < tarn_impl_min(tarn_impl_source_allowance(source), WORTH_SHRINKING)) {
    return size;
  }
  if (source->record.impl_shrinks_in_place) {
    const void *shrunk = tarn_impl_source_resize(source, block, size, wanted);
    TARN_IMPL_ASSERT(shrunk == NULL || shrunk == block);
    return shrunk != NULL ? wanted : size;
  }
#ifndef TARN_FREESTANDING
  // Some reallocs move a block to shrink it.
  if (source->record.impl_on_malloc) tarn_impl_pages_discard((char *)block + wanted, size - wanted);
#endif
  return size;
}

// What is freed into the middle of glibc's heap stays resident until it is told otherwise. That
// takes a look at all of the program's free memory, so it waits until there is much to gain.
void tarn_impl_source_end_trim(tarn_impl_source *source) {
#if !TARN_IMPL_SMALL_MACHINE
  enum { WORTH_RELEASING = 4 << 20 };
  tarn_record *record = &source->record;
  if (record->impl_on_malloc &&
      TARN_IMPL_LOAD(uint32_t, &record->impl_freed, relaxed) >= WORTH_RELEASING) {
    TARN_IMPL_STORE(uint32_t, &record->impl_freed, 0, relaxed);
    tarn_impl_malloc_release();
  }
#else
  (void)source;
#endif
}

void tarn_impl_source_free(tarn_impl_source *source, void *block, size_t size) {
  tarn_impl_source_count_free(source, size);
  TARN_IMPL_CALL_OUT(source, tarn_policy_free(source->policy, block, size, TARN_IMPL_MAX_ALIGN));
}

void tarn_impl_source_fail(const tarn_impl_source *source, tarn_status status, const void *pointer,
                           size_t size) {
  tarn_impl_source_fail_inside(source, status, pointer, size, NULL);
}

#define CAUSE_WORDS(cause, field, reason) {field, reason},

static void explain_error(const tarn_impl_source *source, tarn_error *error) {
  static const char *const words[][2] = {TARN_IMPL_CAUSES(CAUSE_WORDS)};
  const size_t status = error->status;
  if (status > TARN_IMPL_LAST_STATUS) {
    error->status = TARN_BAD_CONFIG;
    error->field = words[status - TARN_IMPL_LAST_STATUS - 1][0];
    error->reason = words[status - TARN_IMPL_LAST_STATUS - 1][1];
  } else if (status == TARN_IN_USE && error->pointer == NULL && error->reason == NULL) {
    error->reason = "called from one of its own callbacks";
  } else if (status == TARN_NOT_OWNED && !source->record.impl_open) {
    error->reason = "the pool has been destroyed, or was never initialised";
  }
}

void tarn_impl_source_send(const tarn_impl_source *source, tarn_error *error) {
  error->pool_name = source->record.name != NULL ? source->record.name : "uninitialised";
  if (!TARN_IMPL_SMALL_MACHINE) explain_error(source, error);
  tarn_policy_report(source->policy, error);
}

void tarn_impl_source_fail_inside(const tarn_impl_source *source, tarn_status status,
                                  const void *pointer, size_t size, const void *object) {
  tarn_error error;
  tarn_impl_zero(&error, sizeof error);
  error.status = status;
  error.pointer = pointer;
  error.size = size;
  error.object = object;
  tarn_impl_source_send(source, &error);
}

void tarn_impl_source_fail_reentry(const tarn_impl_source *source) {
  tarn_impl_source_fail(source, TARN_IN_USE, NULL, 0);
}

// A callback that left by longjmp has left its mark behind. A call that is really inside it lies
// further down the same stack, which another thread's does not.
bool tarn_impl_is_inside_callback(uintptr_t *calling) {
  enum { DEEPEST_CALLBACK = 1 << 20 };
  if (*calling - TARN_IMPL_STACK_POINTER() - 1 < DEEPEST_CALLBACK) return true;
  *calling = 0;
  return false;
}
