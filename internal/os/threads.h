// Internal. What the shared pool needs from the operating system, besides a mutex.
#ifndef TARN_INTERNAL_OS_THREADS_H_
#define TARN_INTERNAL_OS_THREADS_H_

#include <stdbool.h>
#include <stddef.h>

// At least 1.
size_t tarn_impl_processor_count(void);

// Lets other threads run. `attempt` counts the calls of one wait.
void tarn_impl_thread_wait(unsigned attempt);

// Can tarn_impl_fence_all_threads be used?
bool tarn_impl_can_fence_all_threads(void);

// Has every thread of the process pass a full memory fence before this returns.
void tarn_impl_fence_all_threads(void);

#endif  // TARN_INTERNAL_OS_THREADS_H_
