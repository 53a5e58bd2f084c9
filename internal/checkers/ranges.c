#include "tarn/internal/checkers/ranges.h"

#include "tarn/internal/checkers/tracker.h"
#include "tarn/internal/os/process.h"

bool tarn_impl_ranges_are_watched(void) {
  return TARN_IMPL_CHECKERS && tarn_impl_watch_active();
}

bool tarn_impl_ranges_are_hardened(void) {
  return tarn_impl_process_wants_hardening() && !tarn_impl_ranges_are_watched();
}

TARN_IMPL_UNREAD(1)
TARN_IMPL_UNREAD(2)
static void open_range(const void *key, const void *start, size_t size, const void *block,
                       size_t block_size, bool keeps_contents) {
  tarn_impl_tracker_open(
      &(tarn_impl_opening){key, key, start, size, block, block_size, keeps_contents});
}

void tarn_impl_ranges_open(const void *key, const void *start, size_t size, const void *block,
                           size_t block_size) {
  open_range(key, start, size, block, block_size, false);
}

void tarn_impl_ranges_close(const void *key, const void *start, size_t size) {
  tarn_impl_tracker_close(key, start, size);
}

void tarn_impl_ranges_get(const void *key, const void *object, size_t size, bool guarded) {
  (void)tarn_impl_tracker_get(key, object, size, guarded);
  tarn_impl_watch_unpoison(object, size);
}

void tarn_impl_ranges_open_keeping(const void *key, const void *start, size_t size,
                                   const void *block, size_t block_size) {
  open_range(key, start, size, block, block_size, true);
}

void tarn_impl_ranges_get_kept(const void *key, const void *object, size_t size) {
  (void)tarn_impl_tracker_get(key, object, size, true);
  tarn_impl_watch_restore(object, size);
}

void tarn_impl_ranges_put(const void *key, const void *object, size_t size) {
  tarn_impl_tracker_put(key, object, size);
}

void tarn_impl_ranges_put_all(const void *key, const void *start, size_t size) {
  tarn_impl_tracker_put_all(key, start, size);
}

void tarn_impl_ranges_expose(const void *start, size_t size) {
  tarn_impl_watch_trust(start, size);
}
