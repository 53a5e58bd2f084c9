// Pieces of any size, each put on its own: malloc, realloc and free, with exact checks, a limit,
// and an end in one call. One thread at a time may use it. The rules common to all pools are in
// tarn/factory/policy.h.
//
// Each function that allocates returns NULL on failure: TARN_FULL at `max`, TARN_NO_MEMORY,
// TARN_TOO_LARGE. Before it fails, the heap gives back what a trim would, and tries again; and then
// takes any larger slot that is free.
#ifndef TARN_POOLS_HEAP_H_
#define TARN_POOLS_HEAP_H_

#include "tarn/factory/dump.h"
#include "tarn/factory/policy.h"
#include "tarn/pools/internal/heap/state.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_heap_config {
  const char *name;
  const tarn_policy *policy;
  size_t max;  // The most bytes held, bookkeeping included. 0 is no limit.
} tarn_heap_config;

typedef struct tarn_heap {
  tarn_impl_heap impl;
} tarn_heap;

// Takes no memory. A NULL config is all defaults.
TARN_IMPL_EXPORT tarn_status tarn_heap_init(tarn_heap *heap, const tarn_heap_config *config);

// Frees everything, and returns how many pieces were live.
TARN_IMPL_EXPORT size_t tarn_heap_destroy(tarn_heap *heap);

TARN_IMPL_EXPORT void *tarn_impl_heap_alloc_slow(tarn_heap *heap, size_t size, size_t align);
TARN_IMPL_EXPORT tarn_status tarn_impl_heap_put_slow(tarn_heap *heap, void *piece);

// `size` uninitialised bytes, aligned for any type that fits. A size of 0 is taken as 1. O(1),
// amortised over growth.
TARN_IMPL_ALWAYS_INLINE static inline void *tarn_heap_alloc(tarn_heap *heap, size_t size) {
  if (TARN_IMPL_LIKELY(size - 1 < TARN_IMPL_LARGEST_QUICK)) {
    tarn_impl_set *set = heap->impl.quick[(size - 1) / TARN_IMPL_GRAIN];
    if (TARN_IMPL_LIKELY(set != NULL) && TARN_IMPL_LIKELY(set->slots.top != 0)) {
      return tarn_impl_stack_pop(&set->slots);
    }
  }
  return tarn_impl_heap_alloc_slow(heap, size, 0);
}

// The same, aligned to `align`: a power of two, or TARN_BAD_CONFIG. 0 is as tarn_heap_alloc.
TARN_IMPL_FRAMELESS static inline void *tarn_heap_alloc_aligned(tarn_heap *heap, size_t size,
                                                                size_t align) {
  return align <= TARN_IMPL_GRAIN && (align & (align - 1)) == 0
             ? tarn_heap_alloc(heap, size)
             : tarn_impl_heap_alloc_slow(heap, size, align);
}

// Zeroed room for `count` elements of `size` bytes, with the product checked.
TARN_IMPL_EXPORT void *tarn_heap_calloc(tarn_heap *heap, size_t count, size_t size);

// Changes the size of a piece, keeping its contents; NULL allocates. It stays in place if it fits,
// unless a move would save over half of it and 256 bytes. A piece that moves is aligned as by
// tarn_heap_alloc. A large one is resized by the policy, if that can do it. Shrinking never fails,
// and a size of 0 frees nothing. On failure the piece is untouched; one that is not live is
// reported as by tarn_heap_put.
TARN_IMPL_EXPORT void *tarn_heap_resize(tarn_heap *heap, void *piece, size_t new_size);

// Frees a live piece, or does nothing for NULL. O(1), amortised. TARN_DOUBLE_PUT for a free piece;
// TARN_NOT_OWNED for a foreign or interior pointer, or one whose memory has gone to the policy or
// to another size.
TARN_IMPL_ALWAYS_INLINE static inline tarn_status tarn_heap_put(tarn_heap *heap, void *piece) {
  tarn_impl_slot slot;
  if (!tarn_impl_heap_guess(&heap->impl, piece, &slot)) return tarn_impl_heap_put_slow(heap, piece);
  tarn_impl_header *header = tarn_impl_header_of(slot.slab);
  tarn_impl_slots *slots = &header->set->slots;
  if (TARN_IMPL_UNLIKELY(slots->top == slots->full)) {
    return tarn_impl_front_overflow(header, slot.index);
  }
  tarn_impl_stack_push(slots, tarn_impl_header_marks(header) + slot.index, piece);
  return TARN_OK;
}

// The usable bytes of a live piece; if it is hardened or under a memory checker, just those that
// were asked for. 0 for any other pointer, which is not reported. O(1).
TARN_IMPL_EXPORT size_t tarn_heap_size_of(const tarn_heap *heap, const void *piece);

// Is this a live piece of the heap? Safe for any address. O(1).
TARN_IMPL_EXPORT bool tarn_heap_owns(const tarn_heap *heap, const void *pointer);

// Frees every piece, and keeps the memory for any size, as puts would. O(slabs).
TARN_IMPL_EXPORT void tarn_heap_reset(tarn_heap *heap);

// Gives back every empty slab, and returns the bytes. Sparse slabs are then reused last, so that
// they drain. O(slabs, and the slots of the sparse ones).
TARN_IMPL_EXPORT size_t tarn_heap_trim(tarn_heap *heap);

// `live` and `capacity` count pieces, whatever their sizes. O(size classes in use).
TARN_IMPL_EXPORT tarn_stats tarn_heap_stats(const tarn_heap *heap);

// Writes where the memory is, as tarn/factory/dump.h describes. O(capacity).
TARN_IMPL_EXPORT void tarn_heap_dump_to(const tarn_heap *heap, unsigned flags, tarn_write *write,
                                        void *context);

#ifndef TARN_FREESTANDING
static inline void tarn_heap_dump(const tarn_heap *heap, unsigned flags, FILE *file) {
  tarn_heap_dump_to(heap, flags, tarn_write_to_file, file);
}
#endif

// Verifies all of the heap's records: TARN_OK or TARN_CORRUPT. O(capacity).
TARN_IMPL_EXPORT tarn_status tarn_heap_check(const tarn_heap *heap);

TARN_IMPL_END_C

#endif  // TARN_POOLS_HEAP_H_
