// Internal. Questions about what is live, which change nothing.
#ifndef TARN_POOLS_INTERNAL_ENGINE_SURVEY_H_
#define TARN_POOLS_INTERNAL_ENGINE_SURVEY_H_

#include "tarn/factory/internal/usage.h"
#include "tarn/pools/internal/engine/set.h"

// The next live object of one slab, from slot `*index` on, which then names the slot after it; and
// of a store, oldest slab first. Slabs may come and go between two calls.
void *tarn_impl_survey_next_in(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                               size_t *index);
void *tarn_impl_survey_next_slowly(const tarn_impl_store *store, tarn_iter *iter);

// The same, from a slot of a slab that is known.
void *tarn_impl_survey_next_from(const tarn_impl_store *store, const tarn_impl_header *header,
                                 size_t index, tarn_iter *iter);

// The same, but first tries the next slot: the first of all, or the one after the last in the slab
// that `guesses` has for that one.
static inline void *tarn_impl_survey_next(const tarn_impl_store *store,
                                          const tarn_impl_slots *slots,
                                          const tarn_impl_guesses *guesses, tarn_iter *iter) {
  const char *last = TARN_IMPL_CAST(const char *, iter->impl_object);
  const size_t index = iter->impl_index;
  const tarn_impl_header *header = NULL;
  char *next = NULL;
  if (last == NULL) {
    header = tarn_impl_directory_link(&store->directory.oldest);
    if (header == NULL) return NULL;
    iter->impl_serial = header->serial;
    next = header->slab.base;
  } else {
    if (guesses->cells == NULL) return tarn_impl_survey_next_slowly(store, iter);
    header = TARN_IMPL_LOAD(tarn_impl_header *, tarn_impl_guess(guesses, last), relaxed);
    // From the last object and not from the header, so that a loop need not wait for the loads.
    next = TARN_IMPL_POINTER(char *, TARN_IMPL_ADDRESS(last) + slots->shape.stride);
    if (header->serial != iter->impl_serial ||
        tarn_impl_distance(header->slab.base, next) != index * slots->shape.stride) {
      return tarn_impl_survey_next_slowly(store, iter);
    }
  }
  if (!tarn_impl_slots_is_live(slots, &header->slab, index, next)) {
    return tarn_impl_survey_next_from(store, header, index, iter);
  }
  iter->impl_object = next;
  iter->impl_index = index + 1;
  return next;
}

// Summed over the sets. In a cached pool, what is in a cache counts as live.
tarn_stats tarn_impl_survey_stats(const tarn_impl_store *store);

// How full the slabs are, and what tarn_impl_shrink_fully would give back. O(capacity).
tarn_impl_usage tarn_impl_survey_usage(const tarn_impl_store *store);

#endif  // TARN_POOLS_INTERNAL_ENGINE_SURVEY_H_
