// Internal. How to poison memory for ASan, with no other part of Tarn. TARN_IMPL_ASAN(call) makes
// the call if ASan is running.
#ifndef TARN_INTERNAL_CHECKERS_ASAN_H_
#define TARN_INTERNAL_CHECKERS_ASAN_H_

#include <stdbool.h>

#include "tarn/internal/compiler.h"

// Where symbols can be weak, code built without ASan still serves a program built with it.
#if defined(TARN_IMPL_WEAK) && TARN_IMPL_CHECKERS
#define TARN_IMPL_HOOK TARN_IMPL_WEAK
#define TARN_IMPL_ASAN_RUNS (__asan_poison_memory_region != NULL)
#elif defined(TARN_IMPL_BUILT_WITH_ASAN)
#define TARN_IMPL_HOOK
#define TARN_IMPL_ASAN_RUNS true
#else
#define TARN_IMPL_ASAN_RUNS false
#endif

#ifdef TARN_IMPL_HOOK
TARN_IMPL_BEGIN_C
TARN_IMPL_UNREAD(1)
TARN_IMPL_HOOK void __asan_poison_memory_region(const volatile void *start, size_t size);
TARN_IMPL_UNREAD(1)
TARN_IMPL_HOOK void __asan_unpoison_memory_region(const volatile void *start, size_t size);
TARN_IMPL_END_C
#define TARN_IMPL_ASAN(call) (TARN_IMPL_ASAN_RUNS ? (void)(call) : (void)0)
#else
#define TARN_IMPL_ASAN(call) ((void)0)
#endif

#endif  // TARN_INTERNAL_CHECKERS_ASAN_H_
