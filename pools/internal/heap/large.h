// Internal. A heap's large pieces. Each has a block to itself, which the policy may resize with it,
// and which becomes a spare when the piece is put. Nothing here reports an error.
#ifndef TARN_POOLS_INTERNAL_HEAP_LARGE_H_
#define TARN_POOLS_INTERNAL_HEAP_LARGE_H_

#include "tarn/pools/internal/heap/spares.h"

// The start of such a block. To the directory and the spares it is a slab of one slot, in no set.
typedef struct tarn_impl_large {
  tarn_impl_header header;
  size_t size;  // The piece's usable bytes.
} tarn_impl_large;

// Pieces that are aligned to much of their size share a class's slabs, to save the padding. In a
// hardened heap all do, so that the engine guards them.
static inline bool tarn_impl_is_large(const tarn_impl_heap *heap, size_t size, size_t align) {
  return size > tarn_impl_source_largest_small(&heap->store.source) && align <= size / 8 &&
         !heap->store.source.record.impl_hardened;
}

// The live piece that starts at `pointer`, or NULL.
static inline tarn_impl_large *tarn_impl_large_find(const tarn_impl_heap *heap,
                                                    const void *pointer) {
  return (tarn_impl_large *)tarn_impl_directory_find(&heap->large, pointer);
}

// What is asked of a heap. `exact`, `grows` and `margin` matter only for a large piece.
typedef struct tarn_impl_request {
  size_t size, align;
  bool zeroed;
  bool exact;  // The block is to have no room for the piece to grow.
  bool
      grows;  // It is the new place of a piece that grows. It may have a block however small it is.
  tarn_impl_margin margin;
  const void *site;  // The user's return address.
} tarn_impl_request;

// The size and the alignment are within the size limit.
tarn_status tarn_impl_large_alloc(tarn_impl_heap *heap, const tarn_impl_request *request,
                                  void **piece);

void tarn_impl_large_put(tarn_impl_heap *heap, tarn_impl_large *large);

// Gives the piece a new size in the block that it has. False if it does not fit.
bool tarn_impl_large_refit(tarn_impl_heap *heap, tarn_impl_large *large, size_t size);

// Has the policy resize the block for a piece of `size` bytes. Returns the piece, which may have
// moved; or NULL, and nothing has changed.
void *tarn_impl_large_resize(tarn_impl_heap *heap, tarn_impl_large *large, size_t size);

// How much more room the blocks of resized pieces may have beyond their pieces. It spares copies: a
// piece that grows moves once, to the roomiest spare, and one that shrinks stays where it is.
size_t tarn_impl_large_leeway(const tarn_impl_heap *heap);

// Would a piece that grows to `size` bytes be served by a spare?
bool tarn_impl_large_has_spare(tarn_impl_heap *heap, size_t size);

// Puts them all.
void tarn_impl_large_put_all(tarn_impl_heap *heap);

// Do the pieces agree with their directory and with the heap's sums? Adds their blocks to `*bytes`.
bool tarn_impl_large_are_valid(const tarn_impl_heap *heap, size_t *bytes);

#endif  // TARN_POOLS_INTERNAL_HEAP_LARGE_H_
