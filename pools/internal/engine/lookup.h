// Internal. From a pointer to its slot, and the verdict on a pointer that is not a live object.
#ifndef TARN_POOLS_INTERNAL_ENGINE_LOOKUP_H_
#define TARN_POOLS_INTERNAL_ENGINE_LOOKUP_H_

#include "tarn/pools/internal/engine/set.h"

TARN_IMPL_BEGIN_C

// The slot of that slab, or of no slab, that starts at `pointer`.
static inline tarn_impl_slot tarn_impl_slab_locate(tarn_impl_slab *slab,
                                                   const tarn_impl_divisor *divisor,
                                                   const void *pointer) {
  tarn_impl_slot slot = {slab, slab != NULL ? tarn_impl_slab_index(slab, divisor, pointer) : 0};
  if (slab != NULL && slot.index >= slab->free.size) slot.slab = NULL;
  return slot;
}

// The slot, live or free, that starts at `pointer` in any set of the store. The second also makes
// its slab the guess for that address, so that the next put nearby stays inline.
tarn_impl_slot tarn_impl_store_locate(const tarn_impl_store *store, const void *pointer);
tarn_impl_slot tarn_impl_store_locate_and_guess(const tarn_impl_store *store, const void *pointer);

// The first of those for a pool of any form; and the same, but only if the object is live.
tarn_impl_slot tarn_impl_slots_locate(const tarn_impl_slots *slots, const void *pointer);
tarn_impl_slot tarn_impl_slots_locate_live(const tarn_impl_slots *slots, const void *pointer);

// That last for the one set of a store, without a call if the guess is right.
static inline tarn_impl_slot tarn_impl_set_locate_live(const tarn_impl_set *set,
                                                       const tarn_impl_store *store,
                                                       const void *pointer) {
  if (store->guesses.cells != NULL) {
    tarn_impl_header *header = *tarn_impl_guess(&store->guesses, pointer);
    const tarn_impl_slot slot = {&header->slab,
                                 tarn_impl_slab_index(&header->slab, &header->divisor, pointer)};
    if (slot.index < header->slab.free.opened &&
        tarn_impl_mark_is_live(set->slots.stack, tarn_impl_header_marks(header)[slot.index],
                               pointer)) {
      return slot;
    }
  }
  return tarn_impl_slots_locate_live(&set->slots, pointer);
}

const tarn_impl_source *tarn_impl_slots_source(const tarn_impl_slots *slots);

// Reports `status` unless it is TARN_OK, and returns it.
tarn_status tarn_impl_slots_report(const tarn_impl_slots *slots, tarn_status status,
                                   const void *pointer);

typedef struct tarn_impl_refusal {
  tarn_status status;
  const void *pointer, *object;  // As in tarn_error.
} tarn_impl_refusal;

// Why a pointer that is not a live object cannot be put: in one slab, in a store, and in a pool of
// any form. O(slabs) for a pointer that is not the start of a slot.
tarn_impl_refusal tarn_impl_slab_diagnose(const tarn_impl_slab *slab, size_t stride,
                                          const void *pointer);
tarn_impl_refusal tarn_impl_store_diagnose(const tarn_impl_store *store, const void *pointer);
tarn_impl_refusal tarn_impl_slots_diagnose(const tarn_impl_slots *slots, const void *pointer);

// Reports a refusal in a pool of objects of `size` bytes, and returns its status.
tarn_status tarn_impl_source_refuse(const tarn_impl_source *source, size_t size,
                                    tarn_impl_refusal refusal);

// Diagnoses and reports.
tarn_status tarn_impl_slots_refuse(const tarn_impl_slots *slots, const void *pointer);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_LOOKUP_H_
