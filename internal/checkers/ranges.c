#include "tarn/internal/checkers/ranges.h"

#include "tarn/internal/checkers/loans.h"

bool tarn_impl_ranges_are_watched(void) {
  return TARN_IMPL_CHECKERS && tarn_impl_watch_active();
}

void tarn_impl_ranges_open(const void *key, const void *start, size_t size, const void *block,
                           size_t block_size) {
  const tarn_impl_opening opening = {key, key, start, size, block, block_size, false};
  tarn_impl_loans_open(&opening);
}

void tarn_impl_ranges_close(const void *key, const void *start, size_t size) {
  tarn_impl_loans_close(key, start, size);
}

void tarn_impl_ranges_lend(const void *key, const void *object, size_t size, bool guarded) {
  (void)tarn_impl_loans_lend(key, object, size, guarded);
  tarn_impl_watch_show(object, size);
}

void tarn_impl_ranges_end(const void *key, const void *object, size_t size) {
  tarn_impl_loans_end(key, object, size);
}

void tarn_impl_ranges_end_all(const void *key, const void *start, size_t size) {
  tarn_impl_loans_end_all(key, start, size);
}

void tarn_impl_ranges_expose(const void *start, size_t size) {
  tarn_impl_watch_trust(start, size);
}
