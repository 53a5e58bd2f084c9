// Internal. The state that every pool with slots has. docs/design.md explains it.
//
// A slot is in one of four states:
//   untouched  it lies beyond `opened` in its slab, and neither its bit nor its mark is written
//   freed      its bit is set
//   stacked    it is on the stack or, in a cached pool, in a cache
//   live       the user has it
// The first three are *free*. The last two are *taken* from the slab.
#ifndef TARN_POOLS_INTERNAL_ENGINE_SLOTS_H_
#define TARN_POOLS_INTERNAL_ENGINE_SLOTS_H_

#include "tarn/factory/policy.h"
#include "tarn/internal/assertion.h"
#include "tarn/pools/internal/engine/layout.h"
#include "tarn/pools/internal/engine/marks.h"

TARN_IMPL_BEGIN_C

// What a tarn_impl_slots is the first member of.
typedef enum tarn_impl_form {
  TARN_IMPL_ZEROED,  // Of a pool that was never initialised, which has no slabs.
  TARN_IMPL_SINGLE,  // Of a tarn_impl_single.
  TARN_IMPL_SET,     // Of a tarn_impl_set.
} tarn_impl_form;

typedef struct tarn_impl_slots {
  ptrdiff_t top;   // The position of the top object: 0 when the stack is empty.
  ptrdiff_t full;  // `top` when it is full: minus the number of cells.
  void **stack;    // The end of the cells. Those above the top hold NULL. See also guards.h.
  tarn_impl_shape shape;
  size_t taken, capacity;
  unsigned char form;  // A tarn_impl_form.
  unsigned char mode;  // A tarn_impl_mode.
  bool watched;        // By a memory checker, or by its own hardening: see watched.h.
  bool hardened;       // The latter.
  bool refused;        // A hardened set has failed to grow for its quarantine since it last shrank.
  // A hardened pool reuses a slot at once if this many wait. 0 if that is not known, or too many.
  unsigned short enough_waiting;
} tarn_impl_slots;

enum { TARN_IMPL_MOST_RECENT = 64 };

// A pool with one slab, which it keeps for life.
typedef struct tarn_impl_single {
  tarn_impl_slots slots;
  tarn_impl_slab slab;
  tarn_impl_source source;
#if !TARN_IMPL_SMALL_MACHINE
  // In a pool with no marks, the slots that were put last: see unmarked.h.
  size_t recent_count;
  uint32_t recent[TARN_IMPL_MOST_RECENT];
#endif
} tarn_impl_single;

typedef struct tarn_impl_slot {
  tarn_impl_slab *slab;  // NULL for no slot.
  size_t index;
} tarn_impl_slot;

static inline bool tarn_impl_slots_watched(const tarn_impl_slots *slots) {
  return TARN_IMPL_UNLIKELY(slots->watched);
}

// A constant where no checker could run, so that the code for one is left out.
static inline bool tarn_impl_slots_checked(const tarn_impl_slots *slots) {
  return TARN_IMPL_CHECKERS && slots->watched && !slots->hardened;
}

static inline void tarn_impl_slots_watch(tarn_impl_slots *slots, const tarn_impl_source *source) {
  slots->hardened = source->record.impl_hardened;
  slots->watched = slots->hardened || TARN_IMPL_CHECKED(*source);
}

static inline size_t tarn_impl_stack_depth(const tarn_impl_slots *slots) {
  return TARN_IMPL_SIZE(-slots->full);
}

static inline size_t tarn_impl_stack_count(const tarn_impl_slots *slots) {
  return TARN_IMPL_SIZE(-slots->top);
}

// In a cached pool these two count what is in a cache as live.
static inline size_t tarn_impl_slots_live(const tarn_impl_slots *slots) {
  return slots->taken - tarn_impl_stack_count(slots);
}

static inline size_t tarn_impl_slots_available(const tarn_impl_slots *slots) {
  return slots->capacity - tarn_impl_slots_live(slots);
}

// Moves the stack, with its objects, to `depth` cells. No mark names a cell beyond those.
static inline void tarn_impl_stack_move(tarn_impl_slots *slots, void **cells, size_t depth) {
  TARN_IMPL_ASSERT(depth >= tarn_impl_stack_count(slots) && depth <= TARN_IMPL_DEEPEST_STACK);
  TARN_IMPL_ASSERT(cells != NULL || (depth == 0 && slots->top == 0));
  const size_t unused = depth - tarn_impl_stack_count(slots);
  for (size_t i = 0; i < unused; i++) cells[i] = NULL;
  for (ptrdiff_t cell = slots->top; cell < 0; cell++) (cells + depth)[cell] = slots->stack[cell];
  slots->stack = depth != 0 ? cells + depth : NULL;
  slots->full = -TARN_IMPL_CAST(ptrdiff_t, depth);
}

// Clearing the cell is what makes the object live.
TARN_IMPL_ALWAYS_INLINE static inline void *tarn_impl_stack_pop(tarn_impl_slots *slots) {
  TARN_IMPL_ASSERT(slots->top < 0);
  void **cell = slots->stack + slots->top;
  void *object = *cell;
  slots->top++;
  *cell = NULL;
  return object;
}

TARN_IMPL_ALWAYS_INLINE static inline void tarn_impl_stack_push(tarn_impl_slots *slots,
                                                                unsigned char *mark, void *object) {
  TARN_IMPL_ASSERT(slots->top > slots->full);
  const ptrdiff_t top = slots->top - 1;
  slots->stack[top] = object;
  *mark = TARN_IMPL_CAST(unsigned char, top);
  slots->top = top;
}

// Is slot `index` of `slab`, which starts at `pointer`, live? Any index may be given.
static inline bool tarn_impl_slots_is_live(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                                           size_t index, const void *pointer) {
  if (slots->mode == TARN_IMPL_CACHED) {
    return index < slab->free.size && tarn_impl_mark_load(slab->marks + index) != TARN_IMPL_FREE;
  }
  if (index >= slab->free.opened) return false;
  if (slots->mode == TARN_IMPL_UNMARKED) return !tarn_impl_bitmap_test(&slab->free, index);
  return tarn_impl_mark_is_live(slots->stack, slab->marks[index], pointer);
}

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_SLOTS_H_
