// Internal. Keeps the directory in step with the list of slabs. Lookups are in locate.h.
#ifndef TARN_POOLS_INTERNAL_DIRECTORY_H_
#define TARN_POOLS_INTERNAL_DIRECTORY_H_

#include "tarn/pools/internal/state.h"

// Automatic slabs stop growing at this size, and granules with them.
#define TARN_IMPL_LARGEST_SLAB ((size_t)256 * 1024)

// Makes sure that `slab`, which is not yet on the list, can be entered. If the table must grow,
// `larger` receives the new one; otherwise its `cells` is NULL. The directory is unchanged.
tarn_status tarn_impl_directory_prepare(tarn_impl_slots *slots, const tarn_impl_slab *slab,
                                        tarn_impl_directory *larger);

// Enters the newest slab, moving to the table that was prepared for it, if any.
void tarn_impl_directory_commit(tarn_impl_slots *slots, const tarn_impl_directory *larger);

// Frees a table, if it has cells.
void tarn_impl_directory_discard(tarn_impl_slots *slots, tarn_impl_directory *directory);

// Forgets the slabs that have left the list. Takes no memory.
void tarn_impl_directory_prune(tarn_impl_slots *slots);

#endif  // TARN_POOLS_INTERNAL_DIRECTORY_H_
