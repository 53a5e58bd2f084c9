// Internal. Arrays of pointers that rise by a fixed stride: the inner loops of get_many and
// put_many.
#ifndef TARN_POOLS_INTERNAL_SEQUENCE_H_
#define TARN_POOLS_INTERNAL_SEQUENCE_H_

#include <stddef.h>

// Writes `first`, `first + stride`, and so on.
void tarn_impl_sequence_write(void **objects, size_t count, char *first, size_t stride);

// How many of the objects, of which there is at least one, form such a sequence from the start.
size_t tarn_impl_sequence_length(void *const *objects, size_t count, size_t stride);

#endif  // TARN_POOLS_INTERNAL_SEQUENCE_H_
