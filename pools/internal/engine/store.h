// Internal. How sets and slabs join a store, and leave it. Nothing here reports an error.
//
// Detached slabs are handed about in chains, linked by `next`.
#ifndef TARN_POOLS_INTERNAL_ENGINE_STORE_H_
#define TARN_POOLS_INTERNAL_ENGINE_STORE_H_

#include "tarn/pools/internal/engine/set.h"

// Starts a store with no limits, and opens its source. Its `first` set, unless that is NULL, is
// added before the policy hears of it.
void tarn_impl_store_open(tarn_impl_store *store, tarn_impl_set *first, tarn_impl_mode mode,
                          const tarn_impl_supplier *supplier, const tarn_policy *policy,
                          const char *name, const char *kind);

// Starts an empty set, with no shape yet, at `link` in the store's list.
void tarn_impl_store_add_set(tarn_impl_store *store, tarn_impl_set **link, tarn_impl_set *set,
                             tarn_impl_mode mode);

// Takes a block for a detached slab of `room` slots, with `extra` bytes at its end.
tarn_status tarn_impl_store_make_slab(tarn_impl_set *set, size_t room, size_t extra,
                                      tarn_impl_header **made);

// Adds a slab, for which the directory has been prepared, to its set. Calls no policy.
void tarn_impl_store_add(tarn_impl_header *header);

// Removes a slab, whatever is live in it, and puts it at the head of `*chain`. None of its slots is
// on a stack.
void tarn_impl_store_remove(tarn_impl_header *header, tarn_impl_header **chain);

// Finalises the objects of a chain, all before any memory goes, and releases its slabs.
void tarn_impl_store_dispose(tarn_impl_store *store, tarn_impl_header *chain);

// The usual way to release one: to the policy.
void tarn_impl_store_free_slab(tarn_impl_store *store, tarn_impl_header *header);

// Suit the guesses and the stacks to the slabs that there are: after a set has grown, and after the
// store has shrunk.
void tarn_impl_store_grow_front(tarn_impl_set *set);
void tarn_impl_store_shrink_front(tarn_impl_store *store);

// Frees the guesses and the stacks, if there are any; and then disposes of every slab at once.
void tarn_impl_store_clear_front(tarn_impl_store *store);
void tarn_impl_store_clear(tarn_impl_store *store);

// How many of the gets that a reserve has promised are still to come; and a new promise. The pool
// must keep that many slots free, and must not grow for the quarantine's sake. No other thread is
// using a set, and no cache holds an object.
size_t tarn_impl_store_promised(tarn_impl_store *store);
void tarn_impl_store_promise(tarn_impl_store *store, size_t count);

// The sum of the sets' capacities.
size_t tarn_impl_store_capacity(const tarn_impl_store *store);

#endif  // TARN_POOLS_INTERNAL_ENGINE_STORE_H_
