// Internal. All of a pool's slabs, and the exact way from an address to one of them. Nothing is
// read through the address, and blocks need no special alignment.
//
// Other threads may find slabs while one is added, but not while one is removed or the table moves.
#ifndef TARN_POOLS_INTERNAL_ENGINE_DIRECTORY_H_
#define TARN_POOLS_INTERNAL_ENGINE_DIRECTORY_H_

#include "tarn/factory/policy.h"
#include "tarn/pools/internal/engine/header.h"

TARN_IMPL_BEGIN_C

// The head of a hash table, whose cells follow it. A slab has a cell for each of its granules.
typedef struct tarn_impl_table {
  size_t granule_bits, cell_bits;
  size_t tombstones;  // The cells of removed slabs, which a search must step over.
} tarn_impl_table;

// Zeroed, it is empty.
typedef struct tarn_impl_directory {
  tarn_impl_table *table;  // NULL while there are so few slabs that a search can ask them all.
  tarn_impl_header *oldest, *newest;
  tarn_impl_tally tally;
} tarn_impl_directory;

static inline tarn_impl_header **tarn_impl_table_cells(const tarn_impl_table *table) {
  return TARN_IMPL_POINTER(tarn_impl_header **, TARN_IMPL_ADDRESS(table + 1));
}

// Reads `oldest`, a header's `newer` or a cell, while another thread may be adding a slab.
static inline tarn_impl_header *tarn_impl_directory_link(tarn_impl_header *const *link) {
  return TARN_IMPL_LOAD(tarn_impl_header *, link, acquire);
}

// The only slab in which a slot could start at `pointer`, or NULL.
tarn_impl_header *tarn_impl_directory_find(const tarn_impl_directory *directory,
                                           const void *pointer);

// Makes sure that the slabs of the chain `added` will fit. If they need a larger table, `larger`
// receives one, and otherwise NULL. The directory is unchanged. `limit` is the most that the source
// may hold.
tarn_status tarn_impl_directory_prepare(const tarn_impl_directory *directory,
                                        tarn_impl_source *source, size_t limit,
                                        const tarn_impl_header *added, tarn_impl_table **larger);

// Moves to another table, or to none, and frees the old one.
void tarn_impl_directory_move(tarn_impl_directory *directory, tarn_impl_source *source,
                              tarn_impl_table *table);

// Adds the newest slab, for which it has been prepared; and forgets one. O(its bytes), amortised.
void tarn_impl_directory_add(tarn_impl_directory *directory, tarn_impl_header *header);
void tarn_impl_directory_remove(tarn_impl_directory *directory, tarn_impl_header *header);

// Both take NULL too.
size_t tarn_impl_table_bytes(const tarn_impl_table *table);
void tarn_impl_table_free(tarn_impl_table *table, tarn_impl_source *source);

// The bytes that a shrink would give back if only the slabs of `kept` were left; and the shrink,
// which does nothing if a smaller table is refused.
size_t tarn_impl_directory_saving(const tarn_impl_directory *directory, tarn_impl_tally kept);
void tarn_impl_directory_shrink(tarn_impl_directory *directory, tarn_impl_source *source,
                                size_t limit);

// Does the list agree with the tally, and the table lead to every slab and to nothing else?
bool tarn_impl_directory_is_valid(const tarn_impl_directory *directory);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_DIRECTORY_H_
