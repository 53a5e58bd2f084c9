// Internal. The inline part of the slot engine: it moves the ends of the run, or passes the spare
// back and forth. It never writes to a bitmap or to an object.
#ifndef TARN_POOLS_INTERNAL_FAST_PATH_H_
#define TARN_POOLS_INTERNAL_FAST_PATH_H_

#include "tarn/pools/internal/state.h"

TARN_IMPL_BEGIN_C

TARN_IMPL_EXPORT void *tarn_impl_slots_get_slow(tarn_impl_slots *slots);
TARN_IMPL_EXPORT tarn_status tarn_impl_slots_put_slow(tarn_impl_slots *slots, void *object);
TARN_IMPL_EXPORT tarn_status tarn_impl_slots_put_spare(tarn_impl_slots *slots, void *object);
TARN_IMPL_EXPORT tarn_status tarn_impl_slots_claim_slow(tarn_impl_slots *slots, void *object);

// `bytes / stride` if that is exact. Otherwise, and for a negative distance, a number too large to
// be an index: so one comparison rejects foreign and interior pointers alike.
static inline size_t tarn_impl_slots_in(const tarn_impl_slots *slots, size_t bytes) {
  const size_t product = bytes * slots->inverse;
  return (product >> (slots->shift % TARN_IMPL_WORD_BITS)) |
         (product << ((0 - slots->shift) % TARN_IMPL_WORD_BITS));
}

static inline size_t tarn_impl_slab_index(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                                          const void *pointer) {
  return tarn_impl_slots_in(slots, TARN_IMPL_ADDRESS(pointer) - TARN_IMPL_ADDRESS(slab->base));
}

// Is the slot live, in the run, or the spare? Any index may be given.
static inline bool tarn_impl_slab_is_taken(const tarn_impl_slab *slab, size_t index) {
  return index < slab->free.opened &&
         ((slab->free.words[index / TARN_IMPL_WORD_BITS] >> (index % TARN_IMPL_WORD_BITS)) & 1) ==
             0;
}

// Is there neither a run nor a spare? The two pointers are equal only when both are NULL.
static inline bool tarn_impl_run_is_absent(const tarn_impl_run *run) {
  return run->ceiling == run->spare;
}

// One comparison and one store.
static inline void *tarn_impl_slots_get(tarn_impl_slots *slots) {
  tarn_impl_run *run = &slots->run;
  char *slot = run->first;
  if (TARN_IMPL_LIKELY(slot != run->end)) {
    run->first = slot + slots->stride;
    return slot;
  }
  slot = run->spare;
  if (TARN_IMPL_UNLIKELY(slot == NULL)) return tarn_impl_slots_get_slow(slots);
  run->spare = NULL;
  return slot;
}

// A neighbour of the run that lies between its floor and ceiling is known to be a live slot, so two
// comparisons are the whole check.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_impl_slots_put_on_run(tarn_impl_slots *slots,
                                                                             void *object) {
  tarn_impl_run *run = &slots->run;
  char *slot = TARN_IMPL_CAST(char *, object);
  if (slot == run->end) {
    if (TARN_IMPL_LIKELY(slot != run->ceiling)) {
      run->end = slot + slots->stride;
      return TARN_OK;
    }
  } else if (TARN_IMPL_LIKELY(TARN_IMPL_ADDRESS(slot) + slots->stride ==
                                  TARN_IMPL_ADDRESS(run->first) &&
                              run->first != run->floor)) {
    run->first = slot;
    return TARN_OK;
  }
  return tarn_impl_slots_put_slow(slots, object);
}

// With no run and no spare, a slot that is taken is live.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_impl_slots_put_spare_in(
    tarn_impl_slots *slots, const tarn_impl_slab *slab, void *object) {
  if (TARN_IMPL_UNLIKELY(
          !tarn_impl_slab_is_taken(slab, tarn_impl_slab_index(slots, slab, object)))) {
    return tarn_impl_slots_put_slow(slots, object);
  }
  slots->run.spare = TARN_IMPL_CAST(char *, object);
  return TARN_OK;
}

// For a pool whose only slab is `slab`.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_impl_slots_put_in(tarn_impl_slots *slots,
                                                                         const tarn_impl_slab *slab,
                                                                         void *object) {
  if (tarn_impl_run_is_absent(&slots->run)) {
    return tarn_impl_slots_put_spare_in(slots, slab, object);
  }
  return tarn_impl_slots_put_on_run(slots, object);
}

// For a pool of many slabs, where finding the slab takes too much code to inline.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_impl_slots_put(tarn_impl_slots *slots,
                                                                      void *object) {
  if (tarn_impl_run_is_absent(&slots->run)) return tarn_impl_slots_put_spare(slots, object);
  return tarn_impl_slots_put_on_run(slots, object);
}

// The spare and both ends of the run can be claimed on the spot.
static inline tarn_status tarn_impl_slots_claim(tarn_impl_slots *slots, void *object) {
  tarn_impl_run *run = &slots->run;
  char *slot = TARN_IMPL_CAST(char *, object);
  if (TARN_IMPL_LIKELY(run->first != run->end)) {
    if (slot == run->first) {
      run->first = slot + slots->stride;
      return TARN_OK;
    }
    if (slot == run->end - slots->stride) {
      run->end = slot;
      return TARN_OK;
    }
  } else if (slot == run->spare && slot != NULL) {
    run->spare = NULL;
    return TARN_OK;
  }
  return tarn_impl_slots_claim_slow(slots, object);
}

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_FAST_PATH_H_
