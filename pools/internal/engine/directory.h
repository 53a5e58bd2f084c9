// Internal. A growing pool's slabs, and the way from an address to one of them. Nothing is read
// through the address, and blocks need no special alignment.
#ifndef TARN_POOLS_INTERNAL_ENGINE_DIRECTORY_H_
#define TARN_POOLS_INTERNAL_ENGINE_DIRECTORY_H_

#include "tarn/factory/policy.h"
#include "tarn/pools/internal/engine/layout.h"

TARN_IMPL_BEGIN_C

// Each 4 KiB of address space has a guess. With more, too many straddle the edge of two slabs; so a
// heap, whose first slabs are tiny, has finer guesses while they are.
enum { TARN_IMPL_GUESS_BITS = 12, TARN_IMPL_FINEST_GUESS_BITS = 7 };

// The start of a block. The slab's marks follow it, and then its bitmap and slots.
typedef struct tarn_impl_entry {
  tarn_impl_slab slab;
  size_t bytes;                             // How far from here an address leads to this slab.
  struct tarn_impl_entry *previous, *next;  // All slabs, oldest first.
  struct tarn_impl_entry *next_listed;      // Slabs that may have a set bit.
  bool listed;                              // Is it on that second list?
} tarn_impl_entry;

// Two tables in one block, both keyed by address. A pool with one slab has no block.
typedef struct tarn_impl_tables {
  // Direct-mapped. A guess may be wrong, but is always a slab that can be asked.
  tarn_impl_slab **guesses;
  size_t guess_mask, guess_bits;
  // A hash table, and exact. A slab has a cell for each granule that its block touches.
  tarn_impl_entry **cells;
  size_t granule_bits, cell_bits;
} tarn_impl_tables;

typedef struct tarn_impl_directory {
  tarn_impl_tables tables;
  tarn_impl_entry *oldest, *newest;
  size_t cells_used, guesses_used;
  size_t cells_vacated;  // Those of removed slabs, which a search must step over.
  size_t finest_guess_bits;
  size_t most_held;            // Tables are not taken if the source would then hold more.
  tarn_impl_slab *sole_guess;  // The table of guesses while there is no block.
  tarn_impl_slab *nothing;     // A slab with no slots, which is the guess while there is no other.
} tarn_impl_directory;

// `bits` is `tables.guess_bits`, which most pools know at compile time.
static inline tarn_impl_slab **tarn_impl_directory_guess_by(const tarn_impl_directory *directory,
                                                            const void *pointer, size_t bits) {
  return directory->tables.guesses +
         ((TARN_IMPL_ADDRESS(pointer) >> bits) & directory->tables.guess_mask);
}

static inline tarn_impl_slab **tarn_impl_directory_guess(const tarn_impl_directory *directory,
                                                         const void *pointer) {
  return tarn_impl_directory_guess_by(directory, pointer, TARN_IMPL_GUESS_BITS);
}

// The guess, where another thread may be changing it.
static inline tarn_impl_slab *tarn_impl_directory_load_guess(const tarn_impl_directory *directory,
                                                             const void *pointer) {
  return TARN_IMPL_LOAD(tarn_impl_slab *, tarn_impl_directory_guess(directory, pointer), acquire);
}

// `slab->marks` without the load, in a pool for one thread.
static inline void *tarn_impl_entry_marks(tarn_impl_slab *slab) {
  return TARN_IMPL_CAST(unsigned char *, TARN_IMPL_CAST(void *, slab)) + sizeof(tarn_impl_entry);
}

// Starts with no slabs.
void tarn_impl_directory_open(tarn_impl_directory *directory, tarn_impl_slab *nothing);

// The slab whose block holds `pointer`, or NULL.
tarn_impl_slab *tarn_impl_directory_find(const tarn_impl_directory *directory, const void *pointer);

// The same, and makes it the guess for that address, so that the next put nearby stays inline.
tarn_impl_slab *tarn_impl_directory_mend(const tarn_impl_directory *directory, const void *pointer);

// Makes sure that the list `added`, of one slab or more, can be added. If the tables are to grow,
// `larger` receives the new ones; otherwise its `cells` is NULL. The directory is unchanged.
tarn_status tarn_impl_directory_prepare(const tarn_impl_directory *directory,
                                        tarn_impl_source *source, const tarn_impl_entry *added,
                                        tarn_impl_tables *larger);

// Can a slab be added while other threads guess, find and mend? They may not while the tables move.
static inline bool tarn_impl_directory_adds_in_place(const tarn_impl_directory *directory,
                                                     const tarn_impl_tables *larger) {
  return larger->cells == NULL && directory->tables.cells != NULL;
}

// Adds the newest slab, moving to the tables that were prepared for it, if any.
void tarn_impl_directory_add(tarn_impl_directory *directory, tarn_impl_source *source,
                             tarn_impl_entry *entry, const tarn_impl_tables *larger);

// Forgets one slab, in a pool for one thread. O(its bytes), amortised; the policy is not called.
void tarn_impl_directory_remove(tarn_impl_directory *directory, tarn_impl_entry *entry);

// Frees tables, if they have cells.
void tarn_impl_tables_free(const tarn_impl_tables *tables, tarn_impl_source *source);

// What the tables' sizes depend on.
typedef struct tarn_impl_tally {
  size_t slabs, bytes, guesses;
  size_t widest;  // The most bytes that a slab has for each slot.
} tarn_impl_tally;

void tarn_impl_tally_add(tarn_impl_tally *tally, const tarn_impl_entry *entry);

// The bytes of tables that keeping only these slabs would give back.
size_t tarn_impl_directory_saving(const tarn_impl_directory *directory,
                                  const tarn_impl_tally *kept);

// Forgets every slab but those of the list `kept`. Cannot fail.
void tarn_impl_directory_keep(tarn_impl_directory *directory, tarn_impl_source *source,
                              tarn_impl_entry *kept);

// Do the tables lead to every slab, and to nothing else? The list of slabs has an end.
bool tarn_impl_directory_is_valid(const tarn_impl_directory *directory);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_DIRECTORY_H_
