// Internal. Hardening for an adapter's objects, which keep their contents while they are free. Each
// is tagged, and has a checksum behind its canary. Damage goes to the default policy.
#ifndef TARN_COMPAT_INTERNAL_KEPT_H_
#define TARN_COMPAT_INTERNAL_KEPT_H_

#include "tarn/factory/internal/tags.h"

// What must lie before the first object, between two, and after the last.
enum { TARN_IMPL_KEPT_GAP = 64 };

// A new object, which is about to be built, and counts as live until its first put.
void tarn_impl_kept_open(char *object, size_t size);

// Verifies an object, and makes it live or free. `name` is the pool's, and `site` the user's return
// address.
void tarn_impl_kept_mark(const char *name, char *object, size_t size, bool live, const void *site);

// These bytes of a free object may change until it is next got. Those outside it are ignored.
void tarn_impl_kept_expose(char *object, size_t size, const void *start, size_t length);

#endif  // TARN_COMPAT_INTERNAL_KEPT_H_
