// Internal. The slot engine's state, under every pool that has slots.
// docs/design.md explains it. A slot is free if it is on the stack, if its bit is set, or if it has
// never been opened; this file deals with the last two, and front.h with the stack.
#ifndef TARN_POOLS_INTERNAL_ENGINE_SLOTS_H_
#define TARN_POOLS_INTERNAL_ENGINE_SLOTS_H_

#include "tarn/factory/policy.h"
#include "tarn/pools/internal/engine/layout.h"

TARN_IMPL_BEGIN_C

// The stack grows downwards, so a place on it is negative, and a slot's mark is the low byte of the
// place where it last lay. The object is on the stack just if that cell still holds it. A slot
// whose bit is set has the mark TARN_IMPL_SHELVED, which is no place. So has a live slot in a slab
// that is to drain: its put leaves the inline path, and goes to the bitmap.
enum { TARN_IMPL_SHELVED = 0, TARN_IMPL_MARKS = UCHAR_MAX + 1, TARN_IMPL_MARK_BYTES = 1 };

// In a pool for many threads a mark is 0 unless the slot is live, and then one of these.
enum { TARN_IMPL_LIVE = 1, TARN_IMPL_DRAINING = 2 };

// As deep as a mark can tell, where memory is plentiful.
enum { TARN_IMPL_DEEPEST_STACK = sizeof(void *) >= 8 ? 255 : 63 };

typedef struct tarn_impl_part {
  size_t offset, size;
} tarn_impl_part;

typedef struct tarn_impl_slots tarn_impl_slots;

// What objects have that are built once and keep their contents while free.
typedef struct tarn_impl_parts {
  const tarn_impl_part *places;
  size_t count;
  bool (*build)(tarn_impl_slots *slots, char *object);    // Optional.
  void (*unbuild)(tarn_impl_slots *slots, char *object);  // Optional.
} tarn_impl_parts;

typedef struct tarn_impl_traits {
  const tarn_impl_parts *parts;  // NULL unless objects keep their contents.
  size_t min, grow;
} tarn_impl_traits;

// How the engine reaches the slabs of a pool that may have many. None is on a hot path.
typedef struct tarn_impl_supply {
  // The only slab that could hold `pointer`, or NULL.
  tarn_impl_slab *(*find)(const tarn_impl_slots *slots, const void *pointer);
  // The next oldest, or the oldest for NULL.
  tarn_impl_slab *(*after)(const tarn_impl_slots *slots, const tarn_impl_slab *slab);
  // A slab with a set bit, or with a slot that was never opened, if there is one.
  tarn_impl_slab *(*with_shelved)(tarn_impl_slots *slots);
  tarn_impl_slab *(*with_unopened)(tarn_impl_slots *slots);
  // Hears that a slab which had no set bit has one.
  void (*on_shelved)(tarn_impl_slots *slots, tarn_impl_slab *slab);
  // Adds at least `count` slots.
  tarn_status (*expand)(tarn_impl_slots *slots, size_t count);
  // What a watched pool needs to know of its growth.
  tarn_impl_traits (*traits)(const tarn_impl_slots *slots);
} tarn_impl_supply;

// When zeroed, it is a pool with no slots and no stack.
struct tarn_impl_slots {
  ptrdiff_t top;   // The place of the top object: 0 when the stack is empty.
  ptrdiff_t full;  // `top` when it is full. 0 in a pool with no stack, which keeps no marks either.
  void **stack;    // The end of the cells. Those above the top hold NULL.
  tarn_impl_shape shape;
  tarn_impl_slab only;             // The slab of a pool with no `supply`. Otherwise empty.
  const tarn_impl_supply *supply;  // NULL in a fixed pool, which then links no growth code.
  size_t taken;                    // Slots that are live or on the stack.
  size_t capacity;
  tarn_impl_source source;
};

typedef struct tarn_impl_place {
  tarn_impl_slab *slab;  // NULL if the pointer is not the start of a slot.
  size_t index;
} tarn_impl_place;

// Starts an engine with no slots, and opens its source.
void tarn_impl_slots_open(tarn_impl_slots *slots, const tarn_policy *policy, const char *name,
                          const char *kind);
// Closes the source and leaves an engine that refuses every get and put.
void tarn_impl_slots_close(tarn_impl_slots *slots);
// Gives the engine a stack of `depth` cells, before any slot is opened. Its slabs need marks.
void tarn_impl_slots_stack_on(tarn_impl_slots *slots, void **cells, size_t depth);

// The slot, live or free, that starts at `pointer`.
tarn_impl_place tarn_impl_slots_locate(const tarn_impl_slots *slots, const void *pointer);
// As the members of tarn_impl_supply, for any pool.
tarn_impl_slab *tarn_impl_slots_after(const tarn_impl_slots *slots, const tarn_impl_slab *slab);
tarn_impl_slab *tarn_impl_slots_with_shelved(tarn_impl_slots *slots);
tarn_impl_slab *tarn_impl_slots_with_unopened(tarn_impl_slots *slots);

// Makes sure, growing if the pool grows, that `count` slots are free.
tarn_status tarn_impl_slots_ensure(tarn_impl_slots *slots, size_t count);

// Sets the bits of `count` taken slots, which are not on the stack.
void tarn_impl_slots_shelve(tarn_impl_slots *slots, tarn_impl_place first, size_t count);
// The same for one slot, but its mark is left to the caller. Once a leaf has a bit, neither the
// summary nor the supply needs to hear of more.
TARN_IMPL_ALWAYS_INLINE static inline void tarn_impl_slots_shelve_one(tarn_impl_slots *slots,
                                                                      tarn_impl_place place) {
  if (TARN_IMPL_UNLIKELY(place.slab->free.words[place.index / TARN_IMPL_WORD_BITS] == 0)) {
    tarn_impl_slots_shelve(slots, place, 1);
    return;
  }
  tarn_impl_bitmap_set(&place.slab->free, place.index);
  slots->taken--;
}
// Takes one free slot that is not on the stack.
void tarn_impl_slots_unshelve(tarn_impl_slots *slots, tarn_impl_place place);

// The slab to take from next. Some slot that is not on the stack is free.
tarn_impl_slab *tarn_impl_slots_stocked(tarn_impl_slots *slots);

// How many slots may be drawn from it at once. Freed slots come before untouched ones: that is what
// keeps an old pool compact.
static inline size_t tarn_impl_slab_stock(const tarn_impl_slab *slab) {
  return slab->free.count != 0 ? slab->free.count : slab->count - slab->free.opened;
}

// Takes that many or fewer, lowest first. If there is a stack, `count` is at most its depth, and
// the slots are marked as if `objects` were its last cells.
void tarn_impl_slots_draw(tarn_impl_slots *slots, tarn_impl_slab *slab, void **objects,
                          size_t count);

static inline size_t tarn_impl_slots_live(const tarn_impl_slots *slots) {
  return slots->taken - TARN_IMPL_SIZE(-slots->top);
}

static inline size_t tarn_impl_slots_available(const tarn_impl_slots *slots) {
  return slots->capacity - tarn_impl_slots_live(slots);
}

// The cell that a mark other than TARN_IMPL_SHELVED names.
static inline void **tarn_impl_marked_cell(void **stack, unsigned char mark) {
  // As addresses, so that the subtraction becomes part of the load.
  const uintptr_t origin = TARN_IMPL_ADDRESS(stack) - TARN_IMPL_MARKS * sizeof *stack;
  return TARN_IMPL_POINTER(void **, origin + mark * sizeof *stack);
}

// Is this taken slot on the stack?
static inline bool tarn_impl_slots_is_stacked(const tarn_impl_slots *slots,
                                              const tarn_impl_slab *slab, size_t index,
                                              const void *pointer) {
  return slots->top != 0 && slab->marks[index] != TARN_IMPL_SHELVED &&
         *tarn_impl_marked_cell(slots->stack, slab->marks[index]) == pointer;
}

// Is slot `index` of `slab`, which starts at `pointer`, live? Any index may be given.
static inline bool tarn_impl_slots_is_live(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                                           size_t index, const void *pointer) {
  return index < slab->free.opened && !tarn_impl_bitmap_test(&slab->free, index) &&
         !tarn_impl_slots_is_stacked(slots, slab, index, pointer);
}

// Reports `status` unless it is TARN_OK, and returns it.
tarn_status tarn_impl_slots_report(const tarn_impl_slots *slots, tarn_status status,
                                   const void *pointer);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ENGINE_SLOTS_H_
