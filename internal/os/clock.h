// Internal. A clock that never jumps.
#ifndef TARN_INTERNAL_OS_CLOCK_H_
#define TARN_INTERNAL_OS_CLOCK_H_

#include <stdint.h>

// Nanoseconds since some moment; 0 if the system will not say.
uint64_t tarn_impl_clock_ns(void);

// The same clock, perhaps as of the last timer tick, up to 10 ms ago. That is far quicker to read.
uint64_t tarn_impl_coarse_clock_ns(void);

#endif  // TARN_INTERNAL_OS_CLOCK_H_
