// Internal. The checkers' own interfaces. WATCH_TOOL(call) makes the call if that tool is running.
#ifndef TARN_INTERNAL_CHECKERS_TOOLS_H_
#define TARN_INTERNAL_CHECKERS_TOOLS_H_

#include "tarn/internal/checkers/asan.h"
#include "tarn/internal/checkers/memcheck.h"

#if defined(TARN_IMPL_WEAK) && TARN_IMPL_CHECKERS
#define WATCH_LSAN_RUNS (__lsan_register_root_region != NULL)
#define WATCH_TSAN_RUNS (__tsan_acquire != NULL)
#else
#define WATCH_LSAN_RUNS TARN_IMPL_ASAN_RUNS
#define WATCH_TSAN_RUNS false
#endif

#ifdef TARN_IMPL_HOOK
TARN_IMPL_HOOK int __asan_address_is_poisoned(const volatile void *address);
TARN_IMPL_HOOK void __asan_get_shadow_mapping(size_t *scale, size_t *offset);
TARN_IMPL_HOOK size_t __asan_get_alloc_stack(void *address, void **trace, size_t size, int *thread);
TARN_IMPL_HOOK void *__asan_get_report_address(void);
TARN_IMPL_HOOK void __asan_set_error_report_callback(void (*callback)(const char *report));
TARN_IMPL_HOOK void __sanitizer_symbolize_pc(void *pc, const char *format, char *text, size_t size);
TARN_IMPL_HOOK void __lsan_ignore_object(const void *block);
TARN_IMPL_HOOK void __lsan_register_root_region(const void *start, size_t size);
TARN_IMPL_HOOK void __lsan_unregister_root_region(const void *start, size_t size);
TARN_IMPL_HOOK void __tsan_acquire(void *address);
#define WATCH_LSAN(call) (WATCH_LSAN_RUNS ? (void)(call) : (void)0)
#else
#define WATCH_LSAN(call) ((void)0)
#endif

#if TARN_IMPL_FEATURE(memory_sanitizer)
#include <sanitizer/msan_interface.h>
#define WATCH_MSAN_RUNS true
#define WATCH_MSAN(call) (call)
#else
#define WATCH_MSAN_RUNS false
#define WATCH_MSAN(call) ((void)0)
#endif

#if TARN_IMPL_MEMCHECK
#define WATCH_VALGRIND_RUNS tarn_impl_memcheck_runs()
#define WATCH_VALGRIND(call) (WATCH_VALGRIND_RUNS ? (void)(call) : (void)0)
#else
#define WATCH_VALGRIND_RUNS false
#define WATCH_VALGRIND(call) ((void)0)
#endif

#endif  // TARN_INTERNAL_CHECKERS_TOOLS_H_
