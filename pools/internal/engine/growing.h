// Internal. The life of a pool that has one set: what the slab and composite pools have in common.
// The shared pool starts and stops in the same way. A status that is returned has not been
// reported, but for check's.
#ifndef TARN_POOLS_INTERNAL_ENGINE_GROWING_H_
#define TARN_POOLS_INTERNAL_ENGINE_GROWING_H_

#include "tarn/pools/internal/engine/growth.h"

TARN_IMPL_BEGIN_C

// As in the pools' configs.
typedef struct tarn_impl_settings {
  size_t size, align, min, grow, max, max_idle;
} tarn_impl_settings;

// Starts a pool for one thread, with no slabs, and opens its source.
void tarn_impl_growing_open(tarn_impl_growing *pool, const tarn_policy *policy, const char *name,
                            const char *kind);

// Checks and takes the settings, but for adding `min`.
tarn_status tarn_impl_growing_configure(tarn_impl_growing *pool,
                                        const tarn_impl_settings *settings);

// The same, and adds `min` slots.
tarn_status tarn_impl_growing_start(tarn_impl_growing *pool, const tarn_impl_settings *settings);

// Caps `grow` at what `max_idle` would keep, or else each step would be taken only to be given
// back.
void tarn_impl_growing_fit_step(tarn_impl_growing *pool);

// Makes `max_idle` take effect. It is a step of its own so that firmware can leave its code out.
void tarn_impl_growing_let_shrink(tarn_impl_growing *pool);

// Adds exactly as many slots as it takes for `count` to be free.
tarn_status tarn_impl_growing_reserve(tarn_impl_growing *pool, size_t count);

// The same when they are free already: it keeps them for the next `count` gets.
void tarn_impl_growing_promise(tarn_impl_growing *pool, size_t count);

// Starts a call that ends many objects or slabs: reports any damage that a hardened pool finds.
// False, after a report, if a callback has made the call. The next two start so; destroy must.
bool tarn_impl_growing_may_end(const tarn_impl_growing *pool);

// Returns the bytes that it has given back.
size_t tarn_impl_growing_trim(tarn_impl_growing *pool);

// Makes every slot free.
void tarn_impl_growing_reset(tarn_impl_growing *pool, const void *site);

// Frees everything but the source, and returns how many objects were live.
size_t tarn_impl_growing_stop(tarn_impl_growing *pool);

tarn_status tarn_impl_growing_check(const tarn_impl_growing *pool);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_GROWING_H_
