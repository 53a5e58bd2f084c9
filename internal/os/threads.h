// Internal. What Tarn needs to know of threads, and to ask of them.
#ifndef TARN_INTERNAL_OS_THREADS_H_
#define TARN_INTERNAL_OS_THREADS_H_

#include <stdbool.h>
#include "tarn/internal/compiler.h"

TARN_IMPL_BEGIN_C

TARN_IMPL_EXPORT uintptr_t tarn_impl_thread_id_slow(void);

// Not 0, and different for any two threads that exist at once. A later thread may get it again.
TARN_IMPL_ALWAYS_INLINE static inline uintptr_t tarn_impl_thread_id(void) {
#ifdef TARN_IMPL_READ_THREAD_POINTER
  uintptr_t pointer;
  TARN_IMPL_READ_THREAD_POINTER(pointer);
  return pointer;
#else
  return tarn_impl_thread_id_slow();
#endif
}

// Let other threads run. `attempt` counts the calls of one wait. Not cancellation points.
// From this attempt on, each sleeps for 50 microseconds or more.
enum { TARN_IMPL_FIRST_DOZE = 220 };
void tarn_impl_thread_yield(void);
void tarn_impl_thread_wait(unsigned attempt);

// Can tarn_impl_fence_all_threads be used?
bool tarn_impl_can_fence_all_threads(void);

// Has every thread of the process pass a full memory fence before this returns. Fails if a sandbox
// has forbidden it since.
bool tarn_impl_fence_all_threads(void);

// The last resort: waits far longer than a processor keeps a store to itself.
void tarn_impl_outwait_stores(void);

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_OS_THREADS_H_
