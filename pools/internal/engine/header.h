// Internal. The start of each block that holds a slab of a set. The slab's marks follow it, then
// any notes that the pool keeps on its slots, then its bitmap, then its slots.
#ifndef TARN_POOLS_INTERNAL_ENGINE_HEADER_H_
#define TARN_POOLS_INTERNAL_ENGINE_HEADER_H_

#include "tarn/pools/internal/engine/layout.h"

// A set draws from the first four in this order, and keeps a list of each.
typedef enum tarn_impl_slab_state {
  TARN_IMPL_DENSE,     // Half or more of it is taken; or it is permanent.
  TARN_IMPL_SPARSE,    // Less is taken.
  TARN_IMPL_DRAINING,  // It is sparse, and its live objects have the mark TARN_IMPL_BYPASS.
  TARN_IMPL_EMPTY,     // Nothing is taken.
  TARN_IMPL_ACTIVE,    // The set is drawing from it.
  TARN_IMPL_FULL,      // Everything is taken.
  TARN_IMPL_DETACHED,  // It is in no set.
} tarn_impl_slab_state;

enum { TARN_IMPL_LISTS = TARN_IMPL_ACTIVE };

typedef struct tarn_impl_header {
  tarn_impl_slab slab;
  size_t relist_at;  // When this many slots are freed, its state must be looked at again.
  // In a pool for many threads, atomic: it changes when a thread takes the slab over.
  struct tarn_impl_set *set;
  tarn_impl_divisor divisor;                 // The set's, at hand.
  struct tarn_impl_header *previous, *next;  // The ring of the set's slabs in this state.
  struct tarn_impl_header *older, *newer;    // The directory's list of all slabs.
  size_t serial;                             // Rises along that list.
  size_t bytes;                              // Of the whole block.
  // From the start of its first slot to just past the start of its last: the addresses that the
  // directory leads here. So one large object costs the directory no more than a small one.
  size_t reach;
  unsigned char state;  // A tarn_impl_slab_state.
  bool permanent;       // It holds part of the pool's `min`, and is never given back.
  bool large;           // As a heap's spare: it has held a large piece.
} tarn_impl_header;

// The slab is a header's first member.
static inline tarn_impl_header *tarn_impl_header_of(const tarn_impl_slab *slab) {
  return TARN_IMPL_POINTER(tarn_impl_header *, TARN_IMPL_ADDRESS(slab));
}

// `header->slab.marks` without the load.
static inline unsigned char *tarn_impl_header_marks(tarn_impl_header *header) {
  return TARN_IMPL_CAST(unsigned char *, TARN_IMPL_CAST(void *, header + 1));
}

// The notes on a slab's slots end where its bitmap starts. This is the array that
// starts `back` bytes for each slot before that. The first array starts `note_bytes` back.
static inline void *tarn_impl_slab_notes(const tarn_impl_slab *slab, size_t back) {
  return TARN_IMPL_POINTER(void *, TARN_IMPL_ADDRESS(slab->free.words) - slab->free.size * back);
}

// What the size of a table of slabs depends on.
typedef struct tarn_impl_tally {
  size_t slabs, reach;
} tarn_impl_tally;

static inline void tarn_impl_tally_add(tarn_impl_tally *tally, const tarn_impl_header *header) {
  tally->slabs++;
  tally->reach += header->reach;
}

static inline void tarn_impl_tally_remove(tarn_impl_tally *tally, const tarn_impl_header *header) {
  tally->slabs--;
  tally->reach -= header->reach;
}

// Tables cut the address space into granules of 2^`bits` bytes. This is the first that a slab's
// slots touch, and how many.
static inline size_t tarn_impl_first_granule(const tarn_impl_header *header, size_t bits) {
  return TARN_IMPL_ADDRESS(header->slab.base) >> bits;
}

static inline size_t tarn_impl_granule_count(const tarn_impl_header *header, size_t bits) {
  return ((TARN_IMPL_ADDRESS(header->slab.base) + header->reach - 1) >> bits) + 1 -
         tarn_impl_first_granule(header, bits);
}

// The bytes that a table of `held` gives back if only `wanted` are needed. It shrinks to a quarter
// or not at all, so that it does not move to and fro.
static inline size_t tarn_impl_shrinkage(size_t held, size_t wanted) {
  return wanted <= held / 4 ? held - wanted : 0;
}

#endif  // TARN_POOLS_INTERNAL_ENGINE_HEADER_H_
