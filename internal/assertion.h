// Internal. Invariants and preconditions. The tests and fuzzers define TARN_ASSERTIONS; in any
// other build an assertion is compiled, so that it cannot rot, but never run. A static
// analyser learns from them.
#ifndef TARN_INTERNAL_ASSERTION_H_
#define TARN_INTERNAL_ASSERTION_H_

#if (defined(TARN_ASSERTIONS) || defined(__clang_analyzer__)) && !defined(NDEBUG)
#include <assert.h>
#define TARN_IMPL_ASSERT(condition) assert(condition)
#else
#define TARN_IMPL_ASSERT(condition) ((void)(0 && (condition)))
#endif

#endif  // TARN_INTERNAL_ASSERTION_H_
