// A Tarn heap, and malloc, as the programs' allocators.
#ifndef TARN_TESTING_PROGRAMS_ON_HEAP_H_
#define TARN_TESTING_PROGRAMS_ON_HEAP_H_

#include <malloc.h>

#include <cstdlib>

#include "tarn/pools/heap.h"
#include "testing/programs/programs.h"

namespace tarn_testing {

// The caller initialises and destroys it.
inline tarn_heap program_heap;

constexpr Allocator kOnHeap = {
    [](size_t size) { return tarn_heap_alloc(&program_heap, size); },
    [](void *piece, size_t size) { return tarn_heap_resize(&program_heap, piece, size); },
    [](void *piece) { tarn_heap_put(&program_heap, piece); },
    [](void *piece) { return tarn_heap_size_of(&program_heap, piece); }};

constexpr Allocator kOnMalloc = {std::malloc, std::realloc, std::free, malloc_usable_size};

}  // namespace tarn_testing

#endif  // TARN_TESTING_PROGRAMS_ON_HEAP_H_
