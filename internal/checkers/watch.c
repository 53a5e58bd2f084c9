#include "tarn/internal/checkers/watch.h"

#include "tarn/internal/compiler.h"

#ifdef __has_feature
#define WATCH_FEATURE(name) __has_feature(name)
#else
#define WATCH_FEATURE(name) 0
#endif

// Where symbols can be weak, a library built without ASan still serves a program built with it.
#if defined(TARN_IMPL_WEAK) && !defined(TARN_FREESTANDING)
TARN_IMPL_WEAK void __asan_poison_memory_region(const volatile void *start, size_t size);
TARN_IMPL_WEAK void __asan_unpoison_memory_region(const volatile void *start, size_t size);
TARN_IMPL_WEAK void __lsan_ignore_object(const void *block);
TARN_IMPL_WEAK void __tsan_acquire(void *address);
#define WATCH_ASAN_RUNS (__asan_poison_memory_region != NULL)
#define WATCH_TSAN_RUNS (__tsan_acquire != NULL)
#define WATCH_ASAN(call) (WATCH_ASAN_RUNS ? (call) : (void)0)
#elif defined(__SANITIZE_ADDRESS__) || WATCH_FEATURE(address_sanitizer)
#include <sanitizer/asan_interface.h>
#include <sanitizer/lsan_interface.h>
#define WATCH_ASAN_RUNS true
#define WATCH_TSAN_RUNS false
#define WATCH_ASAN(call) (call)
#else
#define WATCH_ASAN_RUNS false
#define WATCH_TSAN_RUNS false
#define WATCH_ASAN(call) ((void)0)
#endif

#if WATCH_FEATURE(memory_sanitizer)
#include <sanitizer/msan_interface.h>
#define WATCH_MSAN_RUNS true
#define WATCH_MSAN(call) (call)
#else
#define WATCH_MSAN_RUNS false
#define WATCH_MSAN(call) ((void)0)
#endif

#ifdef TARN_VALGRIND
#include <valgrind/memcheck.h>
#define WATCH_VALGRIND_RUNS (RUNNING_ON_VALGRIND != 0)
#define WATCH_VALGRIND(request) request
#else
#define WATCH_VALGRIND_RUNS false
#define WATCH_VALGRIND(request) ((void)0)
#endif

// In a build with no checker, the functions below have no use for their arguments.
static void watch_unused(const void *pointer, size_t size) {
  (void)pointer;
  (void)size;
}

bool tarn_impl_watch_active(void) {
  if (WATCH_MSAN_RUNS) return true;
  if (WATCH_VALGRIND_RUNS) return true;
  return WATCH_ASAN_RUNS;
}

bool tarn_impl_watch_misses_atomics(void) {
#if defined(__SANITIZE_THREAD__) || WATCH_FEATURE(thread_sanitizer)
  return false;
#else
  return WATCH_TSAN_RUNS;
#endif
}

void tarn_impl_watch_hide(const void *start, size_t size) {
  watch_unused(start, size);
  WATCH_ASAN(__asan_poison_memory_region(start, size));
  WATCH_VALGRIND((void)VALGRIND_MAKE_MEM_NOACCESS(start, size));
}

void tarn_impl_watch_show(const void *start, size_t size) {
  watch_unused(start, size);
  WATCH_ASAN(__asan_unpoison_memory_region(start, size));
  WATCH_MSAN(__msan_allocated_memory(start, size));
  WATCH_VALGRIND((void)VALGRIND_MAKE_MEM_UNDEFINED(start, size));
}

void tarn_impl_watch_restore(const void *start, size_t size) {
  watch_unused(start, size);
  WATCH_ASAN(__asan_unpoison_memory_region(start, size));
  WATCH_VALGRIND((void)VALGRIND_MAKE_MEM_DEFINED(start, size));
}

void tarn_impl_watch_trust(const void *start, size_t size) {
  tarn_impl_watch_restore(start, size);
  WATCH_MSAN(__msan_unpoison(start, size));
}

void tarn_impl_watch_keep_link(const void *block, const void *link) {
  watch_unused(block, 0);
  watch_unused(link, 0);
  WATCH_ASAN(__lsan_ignore_object(block));
  WATCH_VALGRIND((void)VALGRIND_MAKE_MEM_DEFINED(link, sizeof(void *)));
}

static void watch_forget(const void *heap) {
  watch_unused(heap, 0);
  WATCH_VALGRIND(if (VALGRIND_MEMPOOL_EXISTS(heap)) VALGRIND_DESTROY_MEMPOOL(heap));
}

void tarn_impl_watch_open(const void *heap, const void *start, size_t size) {
  // A pool that lived in an arena may have ended without its destroy.
  watch_forget(heap);
  // METAPOOL lets one of the objects hold another pool.
  WATCH_VALGRIND(VALGRIND_CREATE_MEMPOOL_EXT(heap, 0, 0, VALGRIND_MEMPOOL_METAPOOL));
  tarn_impl_watch_hide(start, size);
}

void tarn_impl_watch_close(const void *heap, const void *start, size_t size) {
  watch_forget(heap);
  tarn_impl_watch_restore(start, size);
}

void tarn_impl_watch_lend(const void *heap, const void *object, size_t size) {
  watch_unused(heap, 0);
  watch_unused(object, size);
  WATCH_VALGRIND(VALGRIND_MEMPOOL_ALLOC(heap, object, size));
}

void tarn_impl_watch_end_loan(const void *heap, const void *object, size_t size) {
  watch_unused(heap, 0);
  WATCH_VALGRIND(VALGRIND_MEMPOOL_FREE(heap, object));
  tarn_impl_watch_hide(object, size);
}

void tarn_impl_watch_resize(const void *heap, const void *object, size_t old_size,
                            size_t new_size) {
  watch_unused(heap, 0);
  WATCH_VALGRIND(VALGRIND_MEMPOOL_CHANGE(heap, object, object, new_size));
  if (new_size > old_size) {
    tarn_impl_watch_show((const char *)object + old_size, new_size - old_size);
  } else {
    tarn_impl_watch_hide((const char *)object + new_size, old_size - new_size);
  }
}

void tarn_impl_watch_truncate(const void *heap, const void *start, size_t size, size_t kept) {
  watch_unused(heap, 0);
  WATCH_VALGRIND(VALGRIND_MEMPOOL_TRIM(heap, start, kept));
  tarn_impl_watch_hide((const char *)start + kept, size - kept);
}
