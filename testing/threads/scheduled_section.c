// A section's slow path, with the scheduler's thread ids. Its own steps are not interleaved.
#include "tarn/internal/compiler.h"

#undef TARN_IMPL_READ_THREAD_POINTER

#include "internal/os/section.c"  // NOLINT(bugprone-suspicious-include)
