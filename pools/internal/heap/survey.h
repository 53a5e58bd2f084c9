// Internal. What a heap adds to the engine's survey and checks: its spares, its classes and its
// large pieces.
#ifndef TARN_POOLS_INTERNAL_HEAP_SURVEY_H_
#define TARN_POOLS_INTERNAL_HEAP_SURVEY_H_

#include "tarn/factory/internal/usage.h"
#include "tarn/pools/internal/engine/lookup.h"
#include "tarn/pools/internal/heap/state.h"

// Why a pointer that is not a live piece cannot be put. O(slabs).
tarn_impl_refusal tarn_impl_heap_diagnose(const tarn_impl_heap *heap, const void *pointer);

tarn_stats tarn_impl_heap_stats(const tarn_impl_heap *heap);

// How full the slabs are, and what a trim would return.
tarn_impl_usage tarn_impl_heap_survey(const tarn_impl_heap *heap);

// Do the classes, the spares and the store agree, and account for every byte held?
bool tarn_impl_heap_is_valid(const tarn_impl_heap *heap);

#endif  // TARN_POOLS_INTERNAL_HEAP_SURVEY_H_
