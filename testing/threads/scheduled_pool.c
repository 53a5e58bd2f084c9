// The files of the shared pool that take atomic steps, compiled again under the scheduler. The
// linker prefers these to the library's.
// clang-format off
#include "testing/threads/scheduled.h"
// clang-format on

// NOLINTBEGIN(bugprone-suspicious-include)
#include "pools/internal/shared/caches.c"
#include "pools/internal/shared/depot.c"
#include "pools/internal/shared/equip.c"
#include "pools/internal/shared/stealing.c"
#include "pools/internal/shared/survey.c"
#include "pools/internal/shared/traffic.c"
#include "pools/shared.c"

// The engine reads its own atomic stores with plain loads, which the scheduler does not see. So a
// thread may be switched at these stores, but they are not delayed.
#undef SCHEDULED_FENCED_relaxed
#undef SCHEDULED_FENCED_release
#define SCHEDULED_FENCED_relaxed true
#define SCHEDULED_FENCED_release true
#include "pools/internal/engine/directory.c"
#include "pools/internal/engine/guesses.c"
#include "pools/internal/engine/set.c"
// NOLINTEND(bugprone-suspicious-include)
