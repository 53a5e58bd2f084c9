// Internal. What Tarn tells ASan, MSan and Valgrind about its memory.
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
  TARN_IMPL_GAP = 16,       // The least guard gap between neighbours.
  TARN_IMPL_GAP_ALIGN = 8,  // ASan marks an exact end only for an object that starts on 8 bytes.
};

// Is a memory checker running?
bool tarn_impl_watch_active(void);

// Is TSan running without having instrumented the library? It then sees locks but not atomics.
bool tarn_impl_watch_misses_atomics(void);

// Any access to these bytes is now an error.
void tarn_impl_watch_hide(const void *start, size_t size);

// These bytes may be used, and are uninitialised.
void tarn_impl_watch_show(const void *start, size_t size);

// These bytes may be used, and hold what they held when they were hidden.
void tarn_impl_watch_restore(const void *start, size_t size);

// These bytes may be used, and count as initialised whatever was said of them before.
void tarn_impl_watch_trust(const void *start, size_t size);

// A leak checker does not follow pointers in hidden memory. Call this on a hidden `block` whose
// `link` is the only pointer to another.
void tarn_impl_watch_keep_link(const void *block, const void *link);

// A heap is a hidden range from which objects are lent. `heap` is any address that identifies it.
// Closing it ends all its loans and shows the range.
void tarn_impl_watch_open(const void *heap, const void *start, size_t size);
void tarn_impl_watch_close(const void *heap, const void *start, size_t size);

// Records an object as malloc would; the caller then shows it. Ending the loan hides it.
void tarn_impl_watch_lend(const void *heap, const void *object, size_t size);
void tarn_impl_watch_end_loan(const void *heap, const void *object, size_t size);

// Moves the end of a lent object.
void tarn_impl_watch_resize(const void *heap, const void *object, size_t old_size, size_t new_size);

// Ends every loan in the `size` bytes at `start` but those in the first `kept`.
void tarn_impl_watch_truncate(const void *heap, const void *start, size_t size, size_t kept);

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_CHECKERS_WATCH_H_
