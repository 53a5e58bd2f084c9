// Internal. A thread's cache in a shared pool, and the get and put on it.
//
// Each thread has a set of slabs, from which it alone draws, and a stack in front of that. Its put
// of one of its own objects goes on the stack. Its put of another thread's object goes in its
// outbox, and from there *home* to the object's slab. So threads that keep to their own objects
// write no common memory. Marks tell the live objects from the cached ones: see marks.h.
//
// Three things guard the pool:
//
// - A set's spin lock guards its lists, counts and bitmaps. Only the holder of the pool's mutex
//   takes two at once, as it does to move a slab from one set to another. A stack may hold objects
//   of a slab that has moved; they go home like any other. None is held over a call to the policy.
// - The pool's mutex guards all the rest, and the calls to the policy.
// - A thread is *in* its cache during each call that takes no mutex. Only then may it look slabs
//   up, touch marks or take a spin lock. To touch another's cache, move the directory's table or
//   free a slab, the holder of the mutex must first stop the caches. That is Dekker's algorithm:
//
//       enter:  busy = 1;    fence;  if (the cache is shut) leave
//       stop:   shut every cache;  fence;  wait until each busy == 0
//
// The memory ordering:
//
// - The inline path has no fence at all. The stopper makes up for it by having the kernel fence
//   every thread. Where it cannot, `floor` and `ceiling` stay shut, and the owner enters out of
//   line, with a real fence, and tests `open` instead.
// - A cache cannot pass to another thread id, because the former owner's late `busy = 0` would let
//   a stopper in on its successor.
// - Leaving releases `busy`, and the stopper acquires it; opening releases the three gates, and
//   entering acquires one. `top` orders an exited thread before the next with its id.
// - Marks are relaxed. If one put happens before another, coherence alone makes the second see the
//   first's mark.
#ifndef TARN_POOLS_INTERNAL_SHARED_CACHE_H_
#define TARN_POOLS_INTERNAL_SHARED_CACHE_H_

#include "tarn/pools/internal/engine/set.h"

typedef struct tarn_impl_cached {
  void *object;
  unsigned char *mark;
} tarn_impl_cached;

// Free objects, in cells that are a block of their own. Zeroed, it has no cells.
typedef struct tarn_impl_pile {
  tarn_impl_cached *top;  // Atomic. The first unused cell.
  tarn_impl_cached *base, *end;
  void *block;
} tarn_impl_pile;

typedef enum tarn_impl_cache_state {
  TARN_IMPL_DORMANT,  // Shut and empty until its owner next takes the mutex. A stop can ignore it.
  TARN_IMPL_AWAKE,
} tarn_impl_cache_state;

typedef struct tarn_impl_cache {
  // These are the owner's.
  uintptr_t owner;  // 0 until a thread has it.
  // Atomic. The addresses of the stack's `base` and `end`; or, when shut, values that its `top` is
  // never between.
  uintptr_t floor, ceiling;
  unsigned busy;          // Atomic.
  unsigned char open;     // Atomic.
  unsigned char visited;  // Atomic. Has it needed its slabs since the pool last looked for some?
  tarn_impl_pile stack;
  tarn_impl_divisor divisor;
  tarn_impl_guesses guesses;  // Of its own slabs only.
  tarn_impl_pile outbox;
  tarn_impl_header *last_remote;  // The slab of the last object that went there, or NULL.
  // The mutex guards these.
  unsigned char state;      // A tarn_impl_cache_state.
  bool robbed;              // Has it lost a slab to another thread, and not needed another since?
  unsigned short patience;  // How many more times the pool must grow before it counts as quiet.
  unsigned seen_level;      // How full its piles were when the pool last grew.
  size_t shielded_below;    // While the pool's capacity is less than this, it keeps what it uses.
  tarn_impl_tally tally;    // Of its slabs.
  void *older_block;        // That of the cache before it.
  tarn_impl_set set;
} tarn_impl_cache;

static inline tarn_impl_cached *tarn_impl_pile_top(const tarn_impl_pile *pile) {
  return TARN_IMPL_LOAD(tarn_impl_cached *, &pile->top, acquire);
}

static inline void tarn_impl_pile_set_top(tarn_impl_pile *pile, tarn_impl_cached *top) {
  TARN_IMPL_STORE(tarn_impl_cached *, &pile->top, top, release);
}

static inline size_t tarn_impl_pile_count(const tarn_impl_pile *pile) {
  return tarn_impl_distance(pile->base, tarn_impl_pile_top(pile)) / sizeof *pile->base;
}

static inline size_t tarn_impl_pile_length(const tarn_impl_pile *pile) {
  return tarn_impl_distance(pile->base, pile->end) / sizeof *pile->base;
}

static inline void tarn_impl_cache_note_visit(tarn_impl_cache *cache) {
  TARN_IMPL_STORE(unsigned char, &cache->visited, 1, relaxed);
}

// Returns the `gate`, which is the floor or the ceiling. The caller leaves whatever it says.
TARN_IMPL_ALWAYS_INLINE static inline uintptr_t tarn_impl_cache_enter(tarn_impl_cache *cache,
                                                                      const uintptr_t *gate) {
  TARN_IMPL_STORE(unsigned, &cache->busy, 1, relaxed);
  TARN_IMPL_COMPILER_FENCE();
  return TARN_IMPL_LOAD(uintptr_t, gate, acquire);
}

TARN_IMPL_ALWAYS_INLINE static inline void tarn_impl_cache_leave(tarn_impl_cache *cache) {
  TARN_IMPL_STORE(unsigned, &cache->busy, 0, release);
}

// Takes the top object, if it is above `floor`.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_cache_pop(tarn_impl_cache *cache,
                                                               uintptr_t floor, void **object) {
  tarn_impl_cached *top = tarn_impl_pile_top(&cache->stack);
  if (TARN_IMPL_UNLIKELY(TARN_IMPL_ADDRESS(top) <= floor)) return false;
  *object = top[-1].object;
  tarn_impl_mark_store(top[-1].mark, TARN_IMPL_LIVE);
  tarn_impl_pile_set_top(&cache->stack, top - 1);
  return true;
}

// Checks the object against the guess at its slab, and pushes it if there is room below `ceiling`.
// The slab's count may be changing, but the slots beyond it are marked free.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_cache_push(tarn_impl_cache *cache,
                                                                uintptr_t ceiling, void *object) {
  tarn_impl_cached *top = tarn_impl_pile_top(&cache->stack);
  if (TARN_IMPL_UNLIKELY(TARN_IMPL_ADDRESS(top) >= ceiling)) return false;
  const tarn_impl_divisor divisor = tarn_impl_guesses_divisor(&cache->guesses, &cache->divisor);
  tarn_impl_header *header =
      TARN_IMPL_LOAD(tarn_impl_header *, tarn_impl_guess(&cache->guesses, object), relaxed);
  const size_t index = tarn_impl_slab_index(&header->slab, &divisor, object);
  if (TARN_IMPL_UNLIKELY(index >= header->slab.free.size)) return false;
  unsigned char *mark = tarn_impl_header_marks(header) + index;
  if (TARN_IMPL_UNLIKELY(tarn_impl_mark_load(mark) != TARN_IMPL_LIVE)) return false;
  // The store between them keeps a compiler from joining these two in a slow vector store.
  top->object = object;
  tarn_impl_mark_store(mark, TARN_IMPL_FREE);
  top->mark = mark;
  tarn_impl_pile_set_top(&cache->stack, top + 1);
  return true;
}

#endif  // TARN_POOLS_INTERNAL_SHARED_CACHE_H_
