// Internal. The inline part of the slot engine: it moves the ends of the run, and nothing else.
#ifndef TARN_POOLS_INTERNAL_FAST_PATH_H_
#define TARN_POOLS_INTERNAL_FAST_PATH_H_

#include "tarn/pools/internal/state.h"

TARN_IMPL_BEGIN_C

TARN_IMPL_EXPORT void *tarn_impl_slots_get_slow(tarn_impl_slots *slots);
TARN_IMPL_EXPORT tarn_status tarn_impl_slots_put_slow(tarn_impl_slots *slots, void *object);
TARN_IMPL_EXPORT tarn_status tarn_impl_slots_claim_slow(tarn_impl_slots *slots, void *object);

// One comparison and one store.
static inline void *tarn_impl_slots_get(tarn_impl_slots *slots) {
  char *slot = slots->run.first;
  if (TARN_IMPL_UNLIKELY(slot == slots->run.end)) return tarn_impl_slots_get_slow(slots);
  slots->run.first = slot + slots->stride;
  return slot;
}

// A neighbour of the run that lies between its floor and ceiling is known to be a live slot, so two
// comparisons are the whole check.
static inline tarn_status tarn_impl_slots_put(tarn_impl_slots *slots, void *object) {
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

// Either end of the run can be claimed on the spot.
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
  }
  return tarn_impl_slots_claim_slow(slots, object);
}

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_FAST_PATH_H_
