#include "tarn/factory/internal/source.h"

#include "tarn/internal/checkers/tracker.h"
#include "tarn/internal/sizes.h"

// A record's counters have one writer at a time, the pool, and any number of readers, such as a
// factory's dump. Nothing is published through them, so relaxed order is enough.
static size_t read_counter(const size_t *counter) {
  return TARN_IMPL_LOAD(size_t, counter, relaxed);
}

static void write_counter(size_t *counter, size_t value) {
  TARN_IMPL_STORE(size_t, counter, value, relaxed);
}

tarn_stats tarn_record_stats(const tarn_record *record) {
  const size_t bytes = read_counter(&record->impl_bytes);
  return (tarn_stats){
      .bytes_held = bytes,
      .peak_bytes_held = tarn_impl_max(bytes, read_counter(&record->impl_peak_bytes)),
      .blocks = read_counter(&record->impl_blocks),
  };
}

void tarn_impl_source_open(tarn_impl_source *source, const tarn_policy *policy, const char *name,
                           const char *kind) {
  tarn_impl_zero(&source->record, sizeof source->record);
  source->policy = policy;
  source->record.name = name != NULL ? name : kind;
  source->record.kind = kind;
  source->record.impl_open = true;
  source->record.impl_watched = TARN_IMPL_CHECKERS && tarn_impl_watch_active();
  if (policy == NULL || policy->block_alloc == NULL) {
    source->record.impl_allowance_bits = TARN_IMPL_PLENTY;
  }
  if (policy != NULL && policy->on_open != NULL) policy->on_open(policy->context, &source->record);
}

void tarn_impl_source_close(tarn_impl_source *source) {
  if (!source->record.impl_open) return;
  source->record.impl_open = false;
  const tarn_policy *policy = source->policy;
  if (policy != NULL && policy->on_close != NULL) {
    policy->on_close(policy->context, &source->record);
  }
}

size_t tarn_impl_quarantine_budget(const tarn_impl_source *source) {
  return tarn_impl_min(tarn_impl_source_allowance(source), TARN_IMPL_QUARANTINE_BUDGET);
}

void tarn_impl_record_share(tarn_record *record, size_t limit) {
  const size_t bits =
      tarn_impl_highest_bit(tarn_impl_min(limit / 16, (size_t)1 << TARN_IMPL_PLENTY) | 2);
  if (record->impl_allowance_bits == 0 || bits < record->impl_allowance_bits) {
    record->impl_allowance_bits = (unsigned char)bits;
  }
}

void tarn_impl_source_count_alloc(tarn_impl_source *source, size_t size) {
  tarn_record *record = &source->record;
  const size_t bytes = record->impl_bytes + size;
  write_counter(&record->impl_bytes, bytes);
  write_counter(&record->impl_peak_bytes, tarn_impl_max(bytes, record->impl_peak_bytes));
  write_counter(&record->impl_blocks, record->impl_blocks + 1);
}

void tarn_impl_source_count_free(tarn_impl_source *source, size_t size) {
  tarn_record *record = &source->record;
  write_counter(&record->impl_bytes, record->impl_bytes - size);
  write_counter(&record->impl_blocks, record->impl_blocks - 1);
}

tarn_status tarn_impl_source_alloc(tarn_impl_source *source, size_t size, void **block) {
  if (size > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  void *taken = tarn_policy_alloc(source->policy, size, TARN_IMPL_MAX_ALIGN);
  if (taken == NULL) return TARN_NO_MEMORY;
  if (tarn_impl_padding(taken, TARN_IMPL_MAX_ALIGN) != 0) {
    tarn_policy_free(source->policy, taken, size, TARN_IMPL_MAX_ALIGN);
    return TARN_BAD_CONFIG;
  }
  tarn_impl_source_count_alloc(source, size);
  *block = taken;
  return TARN_OK;
}

void tarn_impl_source_free(tarn_impl_source *source, void *block, size_t size) {
  tarn_impl_source_count_free(source, size);
  tarn_policy_free(source->policy, block, size, TARN_IMPL_MAX_ALIGN);
}

void tarn_impl_source_fail(const tarn_impl_source *source, tarn_status status, const void *pointer,
                           size_t size) {
  tarn_impl_source_fail_inside(source, status, pointer, size, NULL);
}

void tarn_impl_source_fail_inside(const tarn_impl_source *source, tarn_status status,
                                  const void *pointer, size_t size, const void *object) {
  const char *name = source->record.name != NULL ? source->record.name : "uninitialised";
  tarn_policy_report(source->policy, &(tarn_error){status, name, pointer, size, object});
}
