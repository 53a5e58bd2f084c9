// Internal. What an adapter that lays out its own objects tells a memory checker. tracker.h has the
// meanings; these exist in every build, and the shared library exports them.
#ifndef TARN_INTERNAL_CHECKERS_RANGES_H_
#define TARN_INTERNAL_CHECKERS_RANGES_H_

#include <stdbool.h>

#include "tarn/internal/compiler.h"

TARN_IMPL_BEGIN_C

// Is a checker running? Call those after the next only if so.
TARN_IMPL_EXPORT bool tarn_impl_ranges_are_watched(void);

// Is none running, and TARN_HARDEN=1? The adapter then guards its objects itself.
TARN_IMPL_EXPORT bool tarn_impl_ranges_are_hardened(void);

// `block` is the allocation in which the range lies, or NULL.
TARN_IMPL_UNREAD(1)
TARN_IMPL_UNREAD(2)
TARN_IMPL_EXPORT void tarn_impl_ranges_open(const void *key, const void *start, size_t size,
                                            const void *block, size_t block_size);
TARN_IMPL_EXPORT void tarn_impl_ranges_close(const void *key, const void *start, size_t size);

// Hands out an object, uninitialised.
TARN_IMPL_EXPORT void tarn_impl_ranges_get(const void *key, const void *object, size_t size,
                                           bool guarded);

// Open and get, where objects are guarded and keep their contents while they are free.
TARN_IMPL_EXPORT void tarn_impl_ranges_open_keeping(const void *key, const void *start, size_t size,
                                                    const void *block, size_t block_size);
TARN_IMPL_EXPORT void tarn_impl_ranges_get_kept(const void *key, const void *object, size_t size);

// Ends one allocation, keeping the contents; or all the allocations from `start` on, of which none
// ended alone.
TARN_IMPL_EXPORT void tarn_impl_ranges_put(const void *key, const void *object, size_t size);
TARN_IMPL_EXPORT void tarn_impl_ranges_put_all(const void *key, const void *start, size_t size);

// Makes bytes that are not handed out usable, as they are.
TARN_IMPL_EXPORT void tarn_impl_ranges_expose(const void *start, size_t size);

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_CHECKERS_RANGES_H_
