// Internal. Giving back the slabs that hold nothing, and draining those that hold little. In a pool
// for many threads, the others are stopped and their caches are empty.
#ifndef TARN_POOLS_INTERNAL_ENGINE_SHRINK_H_
#define TARN_POOLS_INTERNAL_ENGINE_SHRINK_H_

#include "tarn/pools/internal/engine/set.h"

// Empties the stacks and has the sparse slabs drain. Then gives back every empty slab that is not
// permanent, and shrinks the directory. The caller shrinks the front.
void tarn_impl_shrink_fully(tarn_impl_store *store);

// Could more than `max_idle` bytes of slabs hold nothing live? Any thread may ask.
bool tarn_impl_shrink_is_due(const tarn_impl_store *store);

// As the first, but keeps `max_idle` bytes of empty slabs, or one slab, so that a pool at a slab's
// edge does not thrash; and keeps what a reserve has promised.
void tarn_impl_shrink_to_max_idle(tarn_impl_store *store);

#endif  // TARN_POOLS_INTERNAL_ENGINE_SHRINK_H_
