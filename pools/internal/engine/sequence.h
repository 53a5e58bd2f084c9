// Internal. Arrays that rise by a fixed step: the inner loops of a refill, get_many and put_many.
#ifndef TARN_POOLS_INTERNAL_ENGINE_SEQUENCE_H_
#define TARN_POOLS_INTERNAL_ENGINE_SEQUENCE_H_

#include <stddef.h>

// Fewer objects than this are quicker dealt with one by one.
enum { TARN_IMPL_SHORTEST_RUN = 8 };

// Writes `first`, `first + stride`, and so on.
void tarn_impl_sequence_write(void **objects, size_t count, char *first, size_t stride);

// Writes the low bytes of `first`, `first + 1`, and so on.
void tarn_impl_sequence_count(unsigned char *bytes, size_t count, size_t first);

// How many of the objects, of which there is at least one, form such a sequence from the start.
size_t tarn_impl_sequence_length(void *const *objects, size_t count, size_t stride);

#endif  // TARN_POOLS_INTERNAL_ENGINE_SEQUENCE_H_
