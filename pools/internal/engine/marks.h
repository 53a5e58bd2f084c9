// Internal. A mark is one byte for each slot, by which a put is checked. A pool's mode says whether
// it has marks, and this table says what they mean.
//
//   mark          TARN_IMPL_STACKED                          TARN_IMPL_CACHED
//   ------------  -----------------------------------------  ------------------------------------
//   FREE          free, in the bitmap                        free, in the bitmap or in a cache
//   BYPASS        live; its put goes straight to the bitmap  the same
//   2 to 254      names a cell of the stack: free if that    not used
//                 cell holds the object, and otherwise live
//   LIVE          the same, for the bottom cell              live
//   (untouched)   never written, and never read              FREE
//
// So get writes no mark in a stacked pool: it clears the cell. A cached pool cannot do that, since
// a put would have to read a cache that is not its own.
#ifndef TARN_POOLS_INTERNAL_ENGINE_MARKS_H_
#define TARN_POOLS_INTERNAL_ENGINE_MARKS_H_

#include "tarn/internal/sizes.h"

typedef enum tarn_impl_mode {
  // No marks and no stack: the bitmap alone. For a fixed pool on tight storage, for a small
  // machine, and for a pool that a memory checker watches.
  TARN_IMPL_UNMARKED,
  // Free objects wait on the engine's own stack.
  TARN_IMPL_STACKED,
  // Free objects wait in the threads' caches, outside the engine.
  TARN_IMPL_CACHED,
} tarn_impl_mode;

enum {
  TARN_IMPL_FREE = 0,
  TARN_IMPL_BYPASS = 1,
  TARN_IMPL_LIVE = UCHAR_MAX,
  // As many cells as marks can name, where memory is plentiful.
  TARN_IMPL_DEEPEST_STACK = sizeof(void *) >= 8 ? TARN_IMPL_LIVE - TARN_IMPL_BYPASS : 63,
};

// The stack grows down from `stack`, so a cell's position is negative. The mark is its low byte.
static inline void **tarn_impl_marked_cell(void **stack, unsigned char mark) {
  // As addresses, so that the subtraction becomes part of the load.
  const uintptr_t origin = TARN_IMPL_ADDRESS(stack) - (UCHAR_MAX + 1) * sizeof *stack;
  return TARN_IMPL_POINTER(void **, origin + mark * sizeof *stack);
}

// In a stacked pool: is the object that has this mark live, and may it go on the stack?
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_mark_may_push(void **stack, unsigned char mark,
                                                                   const void *object) {
  return TARN_IMPL_LIKELY(mark > TARN_IMPL_BYPASS) &&
         TARN_IMPL_LIKELY(*tarn_impl_marked_cell(stack, mark) != object);
}

// The same, whether or not it may.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_mark_is_live(void **stack, unsigned char mark,
                                                                  const void *object) {
  return tarn_impl_mark_may_push(stack, mark, object) || mark == TARN_IMPL_BYPASS;
}

// A cached pool's marks are read and written by any thread. They order nothing.
static inline unsigned char tarn_impl_mark_load(const unsigned char *mark) {
  return TARN_IMPL_LOAD(unsigned char, mark, relaxed);
}

static inline void tarn_impl_mark_store(unsigned char *mark, unsigned char value) {
  TARN_IMPL_STORE(unsigned char, mark, value, relaxed);
}

#endif  // TARN_POOLS_INTERNAL_ENGINE_MARKS_H_
