// The files of the shared pool that take atomic steps, compiled again under the scheduler. The
// linker prefers these to the library's.
// clang-format off
#include "testing/threads/scheduled.h"
// clang-format on

// NOLINTBEGIN(bugprone-suspicious-include)
#include "pools/internal/engine/directory.c"
#include "pools/internal/engine/growth.c"
#include "pools/internal/lanes/depot.c"
#include "pools/internal/lanes/lanes.c"
#include "pools/shared.c"
// NOLINTEND(bugprone-suspicious-include)
