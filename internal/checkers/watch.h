// Internal. What Tarn tells ASan, MSan and Valgrind about bytes of its memory. tracker.h deals with
// objects.
//
// A pool asks once, at init, whether a checker is running. If one is, the pool keeps its inline
// fast path closed and does everything out of line, where these functions are called. Inline code
// thus holds no annotation, and it does not matter which flags the application was compiled with.
#ifndef TARN_INTERNAL_CHECKERS_WATCH_H_
#define TARN_INTERNAL_CHECKERS_WATCH_H_

#include <stdbool.h>
#include <stddef.h>

#include "tarn/internal/compiler.h"

TARN_IMPL_BEGIN_C

enum {
  // The guard gap. Valgrind takes an address up to 24 bytes from a block for a part of it.
  TARN_IMPL_GAP = 32,
  TARN_IMPL_GAP_ALIGN = 8,  // ASan marks an exact end only for an object that starts on 8 bytes.
};

// Is a memory checker running?
bool tarn_impl_watch_active(void);

// Is LeakSanitizer running, with TARN_LEAKS=1?
bool tarn_impl_watch_wants_leaks(void);

// Is TSan running without having instrumented the library? It then sees locks but not atomics.
bool tarn_impl_watch_misses_atomics(void);

// Any access to these bytes is now an error.
void tarn_impl_watch_poison(const void *start, size_t size);

// These bytes may be used, and are uninitialised.
void tarn_impl_watch_unpoison(const void *start, size_t size);

// These bytes may be used, and hold what they held when they were poisoned.
void tarn_impl_watch_restore(const void *start, size_t size);

// These bytes may be used, and count as initialised whatever was said of them before.
void tarn_impl_watch_trust(const void *start, size_t size);

// A leak checker does not follow pointers in poisoned memory. Call this on a poisoned `block` whose
// `link` is the only pointer to another.
void tarn_impl_watch_keep_link(const void *block, const void *link);

// Has a leak checker look, or stop looking, for pointers in memory that is not malloc's.
void tarn_impl_watch_scan(const void *start, size_t size, bool scanned);

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_CHECKERS_WATCH_H_
