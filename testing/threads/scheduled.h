// Included before any header of the library, this sends each of its atomic steps, its assertions
// and its thread ids to the scheduler. The library's own build knows nothing of it.
#ifndef TARN_TESTING_THREADS_SCHEDULED_H_
#define TARN_TESTING_THREADS_SCHEDULED_H_

#include <stdbool.h>

#include "tarn/internal/assertion.h"
#include "tarn/internal/compiler.h"

TARN_IMPL_BEGIN_C

uintptr_t scheduled_load(const void *field, size_t size, bool fenced);
void scheduled_store(void *field, size_t size, uintptr_t value, bool fenced);
uintptr_t scheduled_exchange(void *field, size_t size, uintptr_t value);
void scheduled_assertion(bool holds);

TARN_IMPL_END_C

#define SCHEDULED_FENCED_relaxed false
#define SCHEDULED_FENCED_acquire false
#define SCHEDULED_FENCED_release false
#define SCHEDULED_FENCED_seq_cst true

#undef TARN_IMPL_ASSERT
#undef TARN_IMPL_LOAD
#undef TARN_IMPL_STORE
#undef TARN_IMPL_EXCHANGE
#undef TARN_IMPL_READ_THREAD_POINTER
#define TARN_IMPL_ASSERT(condition) scheduled_assertion(condition)
// NOLINTBEGIN(bugprone-macro-parentheses): `type` is a type.
#define TARN_IMPL_LOAD(type, field, order) \
  ((type)scheduled_load(field, sizeof(type), SCHEDULED_FENCED_##order))
#define TARN_IMPL_STORE(type, field, value, order) \
  scheduled_store(field, sizeof(type), (uintptr_t)(value), SCHEDULED_FENCED_##order)
#define TARN_IMPL_EXCHANGE(type, field, value) \
  ((type)scheduled_exchange(field, sizeof(type), value))
// NOLINTEND(bugprone-macro-parentheses)

#endif  // TARN_TESTING_THREADS_SCHEDULED_H_
