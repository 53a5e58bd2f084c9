// Internal. The quick way from an address to its slab: a direct-mapped cache of the directory. A
// guess may be wrong, but is always a slab that can be asked. So a pool works with any size of
// table, and no refusal here is a failure.
#ifndef TARN_POOLS_INTERNAL_ENGINE_GUESSES_H_
#define TARN_POOLS_INTERNAL_ENGINE_GUESSES_H_

#include "tarn/pools/internal/engine/set.h"

TARN_IMPL_BEGIN_C

// Starts with one cell, which guesses a slab with no slots. `shift` is that of the slabs' divisor,
// if they all have the same.
void tarn_impl_guesses_open(tarn_impl_guesses *guesses, unsigned char shift);

// Frees the table, and leaves no cells.
void tarn_impl_guesses_close(tarn_impl_guesses *guesses, tarn_impl_source *source);

// Make the slab the guess for all its slots, and for none.
void tarn_impl_guesses_add(const tarn_impl_guesses *guesses, tarn_impl_header *header);
void tarn_impl_guesses_remove(const tarn_impl_guesses *guesses, const tarn_impl_header *header);

// Move to a larger table, or to a smaller one, if the slabs of `tally` call for it. Those are the
// store's slabs that belong to `set`, or all of them for NULL.
void tarn_impl_guesses_grow(tarn_impl_guesses *guesses, tarn_impl_store *store,
                            const tarn_impl_set *set, tarn_impl_tally tally);
void tarn_impl_guesses_shrink(tarn_impl_guesses *guesses, tarn_impl_store *store,
                              const tarn_impl_set *set, tarn_impl_tally tally);

// The bytes of the table; and those that it would give back if only the slabs of `kept` were left.
size_t tarn_impl_guesses_bytes(const tarn_impl_guesses *guesses);
size_t tarn_impl_guesses_saving(const tarn_impl_guesses *guesses, const tarn_impl_source *source,
                                tarn_impl_tally kept);

// Is each guess a slab of the directory, or the one with no slots?
bool tarn_impl_guesses_are_valid(const tarn_impl_guesses *guesses,
                                 const tarn_impl_directory *directory);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_GUESSES_H_
