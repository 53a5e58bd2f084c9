// Internal. A set is some slabs of one shape, with a stack in front. A slab pool has one, a heap
// has one for each size class, and a shared pool one for each thread. The sets of a pool have one
// store, which holds what they have in common.
//
// This file keeps each slab on the list for its state. store.h adds and removes slabs.
#ifndef TARN_POOLS_INTERNAL_ENGINE_SET_H_
#define TARN_POOLS_INTERNAL_ENGINE_SET_H_

#include "tarn/internal/os/spin_lock.h"
#include "tarn/pools/internal/engine/directory.h"
#include "tarn/pools/internal/engine/slots.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_set tarn_impl_set;
typedef struct tarn_impl_store tarn_impl_store;

// See guesses.h. Zeroed, it has no cells and makes no guesses. That suits a pool that has no inline
// put.
typedef struct tarn_impl_guesses {
  tarn_impl_header **cells;  // Atomic, in a pool for many threads.
  // A put's time is that of its loads, so three small numbers share one: from the lowest byte, the
  // granule's bits and the shift of the slabs' divisor; and in the upper half, the table's mask.
  uint64_t key;
  tarn_impl_header *only;  // The one cell of the smallest table.
} tarn_impl_guesses;

static inline size_t tarn_impl_guesses_granule_bits(const tarn_impl_guesses *guesses) {
  return TARN_IMPL_CAST(unsigned char, guesses->key);
}

static inline size_t tarn_impl_guesses_mask(const tarn_impl_guesses *guesses) {
  return TARN_IMPL_CAST(uint32_t, guesses->key >> 32);
}

// `divisor` with one load fewer, where all slabs have that one.
static inline tarn_impl_divisor tarn_impl_guesses_divisor(const tarn_impl_guesses *guesses,
                                                          const tarn_impl_divisor *divisor) {
  const tarn_impl_divisor same = {divisor->inverse,
                                  TARN_IMPL_CAST(unsigned char, guesses->key >> 8)};
  TARN_IMPL_ASSERT(same.shift == divisor->shift);
  return same;
}

static inline tarn_impl_header **tarn_impl_guess(const tarn_impl_guesses *guesses,
                                                 const void *pointer) {
  return guesses->cells + ((TARN_IMPL_ADDRESS(pointer) >> tarn_impl_guesses_granule_bits(guesses)) &
                           tarn_impl_guesses_mask(guesses));
}

// What each kind of pool decides for itself.
typedef struct tarn_impl_supplier {
  // Adds at least `count` slots to the set.
  tarn_status (*grow)(tarn_impl_set *set, size_t count);
  // Hears, at the end of a call, that a slab of the set has become sparse or empty. Optional.
  void (*shrink)(tarn_impl_set *set);
  // Takes the block of a slab that has left the store. Its `set` is the one that it was in.
  void (*release)(tarn_impl_store *store, tarn_impl_header *header);
} tarn_impl_supplier;

struct tarn_impl_store {
  tarn_impl_guesses guesses;
  tarn_impl_directory directory;
  tarn_impl_set *sets;
  const tarn_impl_supplier *supplier;
  const struct tarn_impl_parts *parts;  // NULL unless objects keep their contents.
  size_t limit;                         // The most bytes held.
  size_t grow, max, max_idle;           // As in the config, but SIZE_MAX for no limit.
  size_t promised;                      // Gets that a reserve has promised. See store.h.
  tarn_impl_source source;
};

struct tarn_impl_set {
  tarn_impl_slots slots;
  union {
    void *stack_block;  // NULL if there is no stack, or it lies in the set's first slab.
    size_t extra;       // In a hardened set, which has none: the capacity added for the quarantine.
  } front;
  tarn_impl_header *active;
  // Rings, in which slabs with freed slots come before those that have only untouched ones. In
  // a watched pool, which opens slots before it reuses any, those with untouched ones come last.
  tarn_impl_header *lists[TARN_IMPL_LISTS];
  tarn_impl_store *store;
  tarn_impl_set *next;  // The store's sets.
  // The bytes of the sparse and the empty slabs, in which nothing may be live: the stack could hold
  // all that a sparse one has given. Atomic.
  size_t idle_bytes;
  size_t drawn;              // Slots taken since the store's `promised` was brought up to date.
  tarn_impl_spin_lock lock;  // In a pool for many threads, it guards the set and its slabs.
  unsigned char deepest;     // The most cells that the stack may have.
  unsigned char padding;     // Bytes after each slab's last slot.
  unsigned char note_bytes;  // What the pool keeps beside each slot: see header.h.
  bool idled;                // `idle_bytes` has risen, and the supplier has yet to hear of it.
};

// The slots are a set's first member.
static inline tarn_impl_set *tarn_impl_set_of(const tarn_impl_slots *slots) {
  TARN_IMPL_ASSERT(slots->form == TARN_IMPL_SET);
  return TARN_IMPL_POINTER(tarn_impl_set *, TARN_IMPL_ADDRESS(slots));
}

// The slab that has been empty for longest, or NULL.
static inline tarn_impl_header *tarn_impl_set_longest_empty(const tarn_impl_set *set) {
  return set->lists[TARN_IMPL_EMPTY] != NULL ? set->lists[TARN_IMPL_EMPTY]->previous : NULL;
}

// Puts a slab in the state that its counts call for, and on that state's list.
void tarn_impl_set_relist(tarn_impl_header *header);

// Count a detached slab as the set's, with all that is taken from it; and no longer.
void tarn_impl_set_attach(tarn_impl_set *set, tarn_impl_header *header);
void tarn_impl_set_detach(tarn_impl_header *header);

// The slab to draw from next, or NULL if all is taken. Freed slots come before untouched ones: that
// is what keeps an old pool compact.
tarn_impl_header *tarn_impl_set_choose(const tarn_impl_set *set);

// Makes a slab the active one.
void tarn_impl_set_make_active(tarn_impl_header *header);

// Makes the slab to draw from next the active one, and returns it. Some slot is not taken.
tarn_impl_header *tarn_impl_set_activate(tarn_impl_set *set);

// Lists the active slab, if there is one, like any other.
void tarn_impl_set_deactivate(tarn_impl_set *set);

// Has the put of each live object of the slab go straight to the bitmap. None of its slots is on
// the stack, and no other thread is using its marks.
void tarn_impl_set_bypass(tarn_impl_header *header);

// Has every sparse slab drain: a stack would hand its slots straight out again. As above.
void tarn_impl_set_drain(tarn_impl_set *set);

// Is each slab of the set in a state that its counts allow, and on the list for it?
bool tarn_impl_set_lists_are_valid(const tarn_impl_set *set);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_SET_H_
