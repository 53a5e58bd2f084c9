#include "tarn/internal/checkers/watch.h"

#include "tarn/internal/checkers/tools.h"

#if TARN_IMPL_CHECKERS
#include <stdlib.h>
#include <string.h>
#endif

// In a build with no checker, the functions below have no use for their arguments.
static void watch_unused(const void *pointer, size_t size) {
  (void)pointer;
  (void)size;
}

bool tarn_impl_watch_wants_leaks(void) {
#if TARN_IMPL_CHECKERS
  const char *setting = WATCH_LSAN_RUNS ? getenv("TARN_LEAKS") : NULL;
  return setting != NULL && strcmp(setting, "1") == 0;
#else
  return false;
#endif
}

bool tarn_impl_watch_active(void) {
  if (WATCH_MSAN_RUNS) return true;
  if (WATCH_VALGRIND_RUNS) return true;
  return TARN_IMPL_ASAN_RUNS || (WATCH_LSAN_RUNS && tarn_impl_watch_wants_leaks());
}

bool tarn_impl_watch_misses_atomics(void) {
#if defined(__SANITIZE_THREAD__) || TARN_IMPL_FEATURE(thread_sanitizer)
  return false;
#else
  return WATCH_TSAN_RUNS;
#endif
}

void tarn_impl_watch_poison(const void *start, size_t size) {
  watch_unused(start, size);
  TARN_IMPL_ASAN(__asan_poison_memory_region(start, size));
  WATCH_VALGRIND(TARN_IMPL_REQUEST(MAKE_MEM_NOACCESS, start, size));
}

void tarn_impl_watch_unpoison(const void *start, size_t size) {
  watch_unused(start, size);
  TARN_IMPL_ASAN(__asan_unpoison_memory_region(start, size));
  WATCH_MSAN(__msan_allocated_memory(start, size));
  WATCH_VALGRIND(TARN_IMPL_REQUEST(MAKE_MEM_UNDEFINED, start, size));
}

void tarn_impl_watch_restore(const void *start, size_t size) {
  watch_unused(start, size);
  TARN_IMPL_ASAN(__asan_unpoison_memory_region(start, size));
  WATCH_VALGRIND(TARN_IMPL_REQUEST(MAKE_MEM_DEFINED, start, size));
}

void tarn_impl_watch_trust(const void *start, size_t size) {
  tarn_impl_watch_restore(start, size);
  WATCH_MSAN(__msan_unpoison(start, size));
}

void tarn_impl_watch_keep_link(const void *block, const void *link) {
  watch_unused(block, 0);
  watch_unused(link, 0);
  WATCH_LSAN(__lsan_ignore_object(block));
  WATCH_VALGRIND(TARN_IMPL_REQUEST(MAKE_MEM_DEFINED, link, sizeof(void *)));
}

void tarn_impl_watch_scan(const void *start, size_t size, bool scanned) {
  watch_unused(start, size + scanned);
  WATCH_LSAN((scanned ? __lsan_register_root_region : __lsan_unregister_root_region)(start, size));
}
