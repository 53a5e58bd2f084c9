// Internal. The memory of an adapter whose API shows a free list of its own, as complib's and
// BRender's do. Such a pool needs no slot engine: only fresh slots, and a bit for each that says
// whether it is live, by which every get and put is checked.
//
// The originals take 16 bytes or more each time they grow, and nothing else. So all that is kept
// here for speed (spare slots, and a table of guesses) is paid for from a budget: those 16 bytes, a
// byte and a bit for each slot, and a constant.
#ifndef TARN_COMPAT_INTERNAL_CHUNKS_H_
#define TARN_COMPAT_INTERNAL_CHUNKS_H_

#include "tarn/compat/internal/kept.h"
#include "tarn/factory/policy.h"
#include "tarn/internal/checkers/ranges.h"
#include "tarn/pools/internal/engine/divisor.h"

enum { TARN_IMPL_CHUNK_WORD_BITS = 32 };

// The start of a block from the policy.
typedef struct tarn_impl_chunk {
  uint32_t opened;  // Slots from here on are fresh.
  uint32_t offset;  // Of the first slot.
  uint32_t live[];
} tarn_impl_chunk;

// The latest change of a bit waits for the next call. Most often that undoes it; and a store whose
// address takes so long to find would hold up the loads that follow it.
typedef struct tarn_impl_chunk_change {
  uint32_t *word;  // NULL if none waits.
  const void *object;
  uint32_t bit;
  bool live;
} tarn_impl_chunk_change;

// It must not be moved.
typedef struct tarn_impl_chunks {
  tarn_impl_chunk_change pending;
  // A direct-mapped cache of `sorted`. A guess may be wrong, but is always a chunk.
  tarn_impl_chunk **guesses;
  size_t guess_mask;
  tarn_impl_divisor divisor;
  unsigned char granule_bits;
  bool guessing;  // If not, every guess is a chunk with no slots.
  bool watched;   // By a memory checker, or by hardening.
  bool hardened;  // The latter.
  // All chunks by address. They and the guesses share one block, or use the two cells here.
  tarn_impl_chunk **sorted;
  size_t count, room;
  tarn_impl_chunk *only_guess, *only_chunk;
  // Slots are opened in `newest`, and then in `waiting`, which is not yet among the others.
  tarn_impl_chunk *newest, *waiting;
  uint32_t newest_slots, waiting_slots;
  size_t size, stride;
  size_t capacity;  // With the fresh slots of `newest`.
  size_t growths, bytes;
  const tarn_policy *policy;
  const char *name;
} tarn_impl_chunks;

// A slot, if `index` is below the chunk's `opened`.
typedef struct tarn_impl_chunk_slot {
  tarn_impl_chunk *chunk;
  size_t index;
} tarn_impl_chunk_slot;

// Takes no memory. Objects have `size` bytes, and lie `stride` apart in chunks aligned to 16.
// Neither is 0, nor above TARN_IMPL_SIZE_LIMIT.
void tarn_impl_chunks_start(tarn_impl_chunks *chunks, const tarn_policy *policy, const char *name,
                            size_t size, size_t stride);
void tarn_impl_chunks_stop(tarn_impl_chunks *chunks);

// Makes sure of `count` fresh slots, or changes nothing.
bool tarn_impl_chunks_reserve(tarn_impl_chunks *chunks, size_t count);

// Sends every later call the exact way.
void tarn_impl_chunks_stop_guessing(tarn_impl_chunks *chunks);

bool tarn_impl_chunks_advance(tarn_impl_chunks *chunks);
void tarn_impl_chunks_poison(tarn_impl_chunks *chunks, void *object);

static inline char *tarn_impl_chunk_object(const tarn_impl_chunks *chunks,
                                           tarn_impl_chunk_slot slot) {
  return (char *)slot.chunk + slot.chunk->offset + slot.index * chunks->stride;
}

// The first of some fresh slots in a row, zeroed and free; or NULL if none is reserved and there is
// no memory. `*count` is lowered to their number. The caller builds each object and seals it, or
// else gives the last up.
static inline char *tarn_impl_chunks_open(tarn_impl_chunks *chunks, size_t *count) {
  if (chunks->newest->opened == chunks->newest_slots && !tarn_impl_chunks_advance(chunks)) {
    return NULL;
  }
  const tarn_impl_chunk_slot slot = {chunks->newest, chunks->newest->opened};
  *count = tarn_impl_min(*count, chunks->newest_slots - slot.index);
  slot.chunk->opened += (uint32_t)*count;
  char *first = tarn_impl_chunk_object(chunks, slot);
  for (size_t i = 0; chunks->watched && i < *count; i++) {
    if (chunks->hardened) {
      tarn_impl_kept_open(first + i * chunks->stride, chunks->size);
    } else {
      tarn_impl_ranges_expose(first + i * chunks->stride, chunks->size);
    }
  }
  return first;
}

static inline void tarn_impl_chunks_seal(tarn_impl_chunks *chunks, void *object) {
  if (chunks->watched) tarn_impl_chunks_poison(chunks, object);
}

void tarn_impl_chunks_give_up(tarn_impl_chunks *chunks, void *object);

static inline tarn_impl_chunk_slot tarn_impl_chunk_locate(const tarn_impl_chunks *chunks,
                                                          tarn_impl_chunk *chunk,
                                                          const void *pointer) {
  const size_t offset = tarn_impl_distance(chunk, pointer) - chunk->offset;
  return (tarn_impl_chunk_slot){chunk, tarn_impl_divide(offset, &chunks->divisor)};
}

static inline tarn_impl_chunk **tarn_impl_chunks_guess(const tarn_impl_chunks *chunks,
                                                       const void *pointer) {
  return chunks->guesses + ((uintptr_t)pointer >> chunks->granule_bits & chunks->guess_mask);
}

// Makes the pending change. Do so before reading any bit.
static inline void tarn_impl_chunks_settle(tarn_impl_chunks *chunks) {
  if (chunks->pending.word != NULL) *chunks->pending.word ^= chunks->pending.bit;
  chunks->pending.word = NULL;
}

static inline uint32_t *tarn_impl_chunk_word(tarn_impl_chunk_slot slot) {
  return slot.chunk->live + slot.index / TARN_IMPL_CHUNK_WORD_BITS;
}

static inline uint32_t tarn_impl_chunk_bit(tarn_impl_chunk_slot slot) {
  return UINT32_C(1) << slot.index % TARN_IMPL_CHUNK_WORD_BITS;
}

static inline bool tarn_impl_chunk_is_live(tarn_impl_chunk_slot slot) {
  return (*tarn_impl_chunk_word(slot) & tarn_impl_chunk_bit(slot)) != 0;
}

static inline void tarn_impl_chunk_flip(tarn_impl_chunk_slot slot) {
  *tarn_impl_chunk_word(slot) ^= tarn_impl_chunk_bit(slot);
}

// Finds the slot of an object that is live, or free, if its chunk is guessed. Nothing is pending.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_chunks_find_quickly(
    const tarn_impl_chunks *chunks, const void *object, bool live, tarn_impl_chunk_slot *slot) {
  *slot = tarn_impl_chunk_locate(chunks, *tarn_impl_chunks_guess(chunks, object), object);
  return TARN_IMPL_LIKELY(slot->index < slot->chunk->opened) &&
         TARN_IMPL_LIKELY(tarn_impl_chunk_is_live(*slot) == live);
}

// Makes a free object live, or the reverse, if its chunk is guessed. False changes nothing.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_chunks_mark_quickly(tarn_impl_chunks *chunks,
                                                                         const void *object,
                                                                         bool live) {
  tarn_impl_chunk_change *pending = &chunks->pending;
  if (pending->word != NULL) {
    if (pending->object == object && pending->live != live) {
      pending->word = NULL;
      return true;
    }
    tarn_impl_chunks_settle(chunks);
  }
  tarn_impl_chunk_slot slot;
  if (!tarn_impl_chunks_find_quickly(chunks, object, !live, &slot)) return false;
  *pending =
      (tarn_impl_chunk_change){tarn_impl_chunk_word(slot), object, tarn_impl_chunk_bit(slot), live};
  return true;
}

// The same in any case, and tells a watcher. Reports any other pointer to the default policy.
// `site` is the user's return address. O(log chunks).
bool tarn_impl_chunks_mark(tarn_impl_chunks *chunks, void *object, bool live, const void *site);

// Is this a live object? Safe for any address.
bool tarn_impl_chunks_owns(tarn_impl_chunks *chunks, const void *pointer);

#endif  // TARN_COMPAT_INTERNAL_CHUNKS_H_
