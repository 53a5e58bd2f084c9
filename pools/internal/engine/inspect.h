// Internal. Questions to the slot engine that change nothing.
#ifndef TARN_POOLS_INTERNAL_ENGINE_INSPECT_H_
#define TARN_POOLS_INTERNAL_ENGINE_INSPECT_H_

#include "tarn/pools/internal/engine/slots.h"

// The slot of a live object. For any other pointer, the slab is NULL.
tarn_impl_place tarn_impl_slots_locate_live(const tarn_impl_slots *slots, const void *pointer);

// How many of the slab's slots are live. O(slots).
size_t tarn_impl_slab_live(const tarn_impl_slots *slots, const tarn_impl_slab *slab);

bool tarn_impl_slots_owns(const tarn_impl_slots *slots, const void *pointer);

typedef struct tarn_impl_refusal {
  tarn_status status;
  const void *pointer, *object;  // As in tarn_error.
} tarn_impl_refusal;

// Why a pointer that is not a live object cannot be put; and the report of that.
tarn_impl_refusal tarn_impl_slots_diagnose(const tarn_impl_slots *slots, const void *pointer);
tarn_status tarn_impl_slots_refuse(const tarn_impl_slots *slots, tarn_impl_refusal refusal);

// The same diagnosis, given the only slab that could hold the pointer, or NULL.
tarn_impl_refusal tarn_impl_slab_diagnose(const tarn_impl_slab *slab, size_t stride,
                                          const void *pointer);

void *tarn_impl_slots_next(const tarn_impl_slots *slots, tarn_iter *iter);
tarn_stats tarn_impl_slots_stats(const tarn_impl_slots *slots);

// Do the stack, the marks, the bitmaps and the counts agree? The list of slabs has an end.
bool tarn_impl_slots_are_valid(const tarn_impl_slots *slots);

// TARN_OK if `valid`, and otherwise TARN_CORRUPT, reported.
tarn_status tarn_impl_slots_verdict(const tarn_impl_slots *slots, bool valid);

#endif  // TARN_POOLS_INTERNAL_ENGINE_INSPECT_H_
