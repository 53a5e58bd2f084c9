#include "tarn/compat/internal/chunks.h"

#include "tarn/internal/assertion.h"
#include "tarn/internal/checkers/watch.h"

enum {
  CHUNK_ALIGN = 16,
  // The budget's terms. With the adapter's own state, the constant is the one in docs/migrating.md.
  BUDGET_FOR_GROWTH = 16,
  BUDGET_CONSTANT = 4096 - 512,
  // A granule that two chunks share is guessed wrongly for one of them, so a chunk should have
  // many. But the table is a small part of the pool, and so are the spare slots.
  MOST_GUESSES_FOR_CHUNK = 64,
  FEWEST_GUESSES = 16,
  BYTES_FOR_GUESS = 128,
  SLOTS_FOR_SPARE = 4,
  // calloc is slow to start, but leaves fresh pages untouched.
  CALLOC_FROM = 4096,
};

// It is never written.
static tarn_impl_chunk *chunk_of_nothing(void) {
  static const tarn_impl_chunk nothing = {0, 0};
  return (tarn_impl_chunk *)(uintptr_t)&nothing;
}

static size_t chunk_gap(const tarn_impl_chunks *chunks) {
  return chunks->hardened ? TARN_IMPL_KEPT_GAP : chunks->watched ? TARN_IMPL_GAP : 0;
}

static size_t chunk_header_bytes(size_t slots) {
  const size_t words = (slots + TARN_IMPL_CHUNK_WORD_BITS - 1) / TARN_IMPL_CHUNK_WORD_BITS;
  return tarn_impl_round_up(sizeof(tarn_impl_chunk) + words * sizeof(uint32_t), CHUNK_ALIGN);
}

static size_t chunk_bytes(const tarn_impl_chunks *chunks, size_t slots) {
  return chunk_header_bytes(slots) + chunk_gap(chunks) + slots * chunks->stride;
}

static void *take_chunk_memory(tarn_impl_chunks *chunks, size_t bytes, bool zeroed) {
  const bool by_calloc = zeroed && bytes >= CALLOC_FROM;
  void *block = (by_calloc ? tarn_policy_alloc_zeroed : tarn_policy_alloc)(chunks->policy, bytes,
                                                                           TARN_IMPL_MAX_ALIGN);
  if (block == NULL) return NULL;
  chunks->bytes += bytes;
  return zeroed && !by_calloc ? memset(block, 0, bytes) : block;
}

static void free_chunk_memory(tarn_impl_chunks *chunks, void *block, size_t bytes) {
  chunks->bytes -= bytes;
  tarn_policy_free(chunks->policy, block, bytes, TARN_IMPL_MAX_ALIGN);
}

void tarn_impl_chunks_start(tarn_impl_chunks *chunks, const tarn_policy *policy, const char *name,
                            size_t size, size_t stride) {
  chunks->hardened = tarn_impl_ranges_are_hardened();
  chunks->watched = chunks->hardened || tarn_impl_ranges_are_watched();
  chunks->guessing = !chunks->watched;
  chunks->size = size;
  chunks->stride = stride + chunk_gap(chunks);
  chunks->divisor = tarn_impl_divisor_for(chunks->stride);
  chunks->guesses = &chunks->only_guess;
  chunks->sorted = &chunks->only_chunk;
  chunks->only_guess = chunks->newest = chunk_of_nothing();
  chunks->waiting = NULL;
  chunks->pending.word = NULL;
  chunks->room = 1;
  chunks->guess_mask = chunks->count = chunks->capacity = chunks->growths = chunks->bytes = 0;
  chunks->newest_slots = chunks->waiting_slots = chunks->granule_bits = 0;
  chunks->policy = policy;
  chunks->name = name;
}

static size_t chunk_index_bytes(size_t room, size_t guesses) {
  return room > 1 ? (room + guesses) * sizeof(tarn_impl_chunk *) : 0;
}

static void free_chunk_index(tarn_impl_chunks *chunks) {
  const size_t bytes = chunk_index_bytes(chunks->room, chunks->guess_mask + 1);
  if (bytes != 0) free_chunk_memory(chunks, chunks->sorted, bytes);
}

static void free_waiting_chunk(tarn_impl_chunks *chunks) {
  if (chunks->waiting == NULL) return;
  free_chunk_memory(chunks, chunks->waiting, chunk_bytes(chunks, chunks->waiting_slots));
}

// What a checker guards: the slots, each with a gap on either side.
static char *chunk_range(tarn_impl_chunk *chunk) {
  return (char *)chunk + chunk->offset - TARN_IMPL_GAP;
}

void tarn_impl_chunks_stop(tarn_impl_chunks *chunks) {
  for (size_t i = 0; i < chunks->count; i++) {
    tarn_impl_chunk *chunk = chunks->sorted[i];
    const size_t slots = chunk == chunks->newest ? chunks->newest_slots : chunk->opened;
    // Getting each object verifies it.
    for (tarn_impl_chunk_slot slot = {chunk, 0}; chunks->hardened && slot.index < chunk->opened;
         slot.index++) {
      tarn_impl_kept_mark(chunks->name, tarn_impl_chunk_object(chunks, slot), chunks->size, true,
                          NULL);
    }
    if (chunks->watched && !chunks->hardened) {
      tarn_impl_ranges_close(chunk, chunk_range(chunk), TARN_IMPL_GAP + slots * chunks->stride);
    }
    free_chunk_memory(chunks, chunk, chunk_bytes(chunks, slots));
  }
  free_waiting_chunk(chunks);
  free_chunk_index(chunks);
  TARN_IMPL_ASSERT(chunks->bytes == 0);
}

static void forget_chunk_guesses(const tarn_impl_chunks *chunks) {
  for (size_t i = 0; i <= chunks->guess_mask; i++) chunks->guesses[i] = chunk_of_nothing();
}

void tarn_impl_chunks_stop_guessing(tarn_impl_chunks *chunks) {
  tarn_impl_chunks_settle(chunks);
  if (chunks->guessing) forget_chunk_guesses(chunks);
  chunks->guessing = false;
}

// The sizes of the next chunk, and of the index that will hold it.
typedef struct chunk_plan {
  size_t slots, room, guesses;
} chunk_plan;

// `step` slots are asked for, of which `needed` are not there. A pool usually grows by one step
// each time, so spare slots come in whole steps.
static chunk_plan plan_chunk(const tarn_impl_chunks *chunks, size_t step, size_t needed) {
  chunk_plan plan = {needed, chunks->room, chunks->guess_mask + 1};
  if (chunks->count == 0) return plan;
  if (chunks->count == plan.room) plan.room += tarn_impl_max(plan.room / 4, 3);
  const size_t slots = chunks->capacity + needed;
  const size_t budget = slots * (chunks->stride + 1) + slots / CHAR_BIT +
                        chunks->growths * BUDGET_FOR_GROWTH + BUDGET_CONSTANT;
  const size_t spent = chunks->bytes - chunk_index_bytes(chunks->room, plan.guesses) +
                       chunk_index_bytes(plan.room, 0) + chunk_bytes(chunks, needed) + CHUNK_ALIGN;
  size_t left = budget - tarn_impl_min(budget, spent);
  const size_t useful = tarn_impl_min(tarn_impl_max(spent / BYTES_FOR_GUESS, FEWEST_GUESSES),
                                      (chunks->count + 1) * MOST_GUESSES_FOR_CHUNK);
  const size_t guesses = tarn_impl_min(useful, left / 2 / sizeof(tarn_impl_chunk *));
  if (guesses > plan.guesses) plan.guesses = (size_t)1 << tarn_impl_highest_bit(guesses);
  left -= tarn_impl_min(left, plan.guesses * sizeof(tarn_impl_chunk *));
  if (chunks->capacity / SLOTS_FOR_SPARE < step) return plan;
  const size_t spare =
      tarn_impl_min(left / (chunks->stride + 1), chunks->capacity / SLOTS_FOR_SPARE);
  plan.slots += tarn_impl_min(spare, UINT32_MAX - needed) / step * step;
  return plan;
}

static bool move_chunk_index(tarn_impl_chunks *chunks, chunk_plan plan) {
  if (plan.room == chunks->room && plan.guesses == chunks->guess_mask + 1) return true;
  tarn_impl_chunk **cells =
      take_chunk_memory(chunks, chunk_index_bytes(plan.room, plan.guesses), false);
  if (cells == NULL) return chunks->count < chunks->room;
  memcpy(cells, chunks->sorted, chunks->count * sizeof(tarn_impl_chunk *));
  free_chunk_index(chunks);
  chunks->sorted = cells;
  chunks->room = plan.room;
  chunks->guesses = cells + plan.room;
  chunks->guess_mask = plan.guesses - 1;
  forget_chunk_guesses(chunks);
  return true;
}

static bool add_waiting_chunk(tarn_impl_chunks *chunks, size_t step, size_t needed) {
  if (needed > UINT32_MAX || chunks->bytes > TARN_IMPL_SIZE_LIMIT ||
      tarn_impl_product(needed, chunks->stride) > TARN_IMPL_SIZE_LIMIT) {
    return false;
  }
  const chunk_plan plan = plan_chunk(chunks, step, needed);
  const size_t bytes = chunk_bytes(chunks, plan.slots);
  tarn_impl_chunk *chunk = take_chunk_memory(chunks, bytes, true);
  if (chunk == NULL) return false;
  if (!move_chunk_index(chunks, plan)) {
    free_chunk_memory(chunks, chunk, bytes);
    return false;
  }
  chunk->offset = (uint32_t)(chunk_header_bytes(plan.slots) + chunk_gap(chunks));
  free_waiting_chunk(chunks);
  chunks->waiting = chunk;
  chunks->waiting_slots = (uint32_t)plan.slots;
  return true;
}

bool tarn_impl_chunks_reserve(tarn_impl_chunks *chunks, size_t count) {
  const size_t needed = count - tarn_impl_min(count, chunks->newest_slots - chunks->newest->opened);
  if (needed > chunks->waiting_slots && !add_waiting_chunk(chunks, count, needed)) return false;
  chunks->growths += count != 0;
  return true;
}

// How many chunks start at or below the address.
static size_t chunks_up_to(const tarn_impl_chunks *chunks, const void *pointer) {
  if (chunks->count == 0) return 0;
  size_t low = 0;
  for (size_t left = chunks->count; left > 1; left -= left / 2) {
    if ((uintptr_t)chunks->sorted[low + left / 2] <= (uintptr_t)pointer) low += left / 2;
  }
  return low + ((uintptr_t)chunks->sorted[low] <= (uintptr_t)pointer);
}

bool tarn_impl_chunks_advance(tarn_impl_chunks *chunks) {
  if (chunks->waiting == NULL && !add_waiting_chunk(chunks, 1, 1)) return false;
  TARN_IMPL_ASSERT(chunks->count < chunks->room);
  tarn_impl_chunk *chunk = chunks->newest = chunks->waiting;
  chunks->capacity += chunks->newest_slots = chunks->waiting_slots;
  chunks->waiting = NULL;
  chunks->waiting_slots = 0;
  const size_t rank = chunks_up_to(chunks, chunk);
  if (rank < chunks->count) {
    memmove(chunks->sorted + rank + 1, chunks->sorted + rank,
            (chunks->count - rank) * sizeof(tarn_impl_chunk *));
  }
  chunks->sorted[rank] = chunk;
  chunks->count++;
  // The guesses cover more than the chunks, which may not lie side by side.
  const size_t granule =
      (chunks->bytes + chunks->bytes / 4) >> tarn_impl_lowest_bit(chunks->guess_mask + 1);
  chunks->granule_bits = (unsigned char)(tarn_impl_highest_bit(granule | 1) + 1);
  if (chunks->guessing) *tarn_impl_chunks_guess(chunks, (char *)chunk + chunk->offset) = chunk;
  if (chunks->watched && !chunks->hardened) {
    tarn_impl_ranges_open_keeping(chunk, chunk_range(chunk),
                                  TARN_IMPL_GAP + chunks->newest_slots * chunks->stride, chunk,
                                  chunk_bytes(chunks, chunks->newest_slots));
  }
  return true;
}

// The slot that starts at `pointer`, if there is one, in the only chunk that could hold the
// address.
static tarn_impl_chunk_slot find_chunk_slot(tarn_impl_chunks *chunks, const void *pointer) {
  tarn_impl_chunks_settle(chunks);
  tarn_impl_chunk **guess = tarn_impl_chunks_guess(chunks, pointer);
  tarn_impl_chunk_slot slot = tarn_impl_chunk_locate(chunks, *guess, pointer);
  if (slot.index < slot.chunk->opened) return slot;
  const size_t rank = chunks_up_to(chunks, pointer);
  if (rank != 0) slot = tarn_impl_chunk_locate(chunks, chunks->sorted[rank - 1], pointer);
  if (chunks->guessing) *guess = slot.chunk;
  return slot;
}

void tarn_impl_chunks_poison(tarn_impl_chunks *chunks, void *object) {
  if (chunks->hardened) {
    tarn_impl_kept_mark(chunks->name, object, chunks->size, false, NULL);
  } else {
    tarn_impl_ranges_put(find_chunk_slot(chunks, object).chunk, object, chunks->size);
  }
}

// If the builder has made the pool grow, the slot is no longer the last, and stays free for good.
void tarn_impl_chunks_give_up(tarn_impl_chunks *chunks, void *object) {
  memset(object, 0, chunks->size);
  tarn_impl_chunks_seal(chunks, object);
  const tarn_impl_chunk_slot slot = find_chunk_slot(chunks, object);
  if (slot.chunk == chunks->newest && slot.index + 1 == slot.chunk->opened) slot.chunk->opened--;
}

bool tarn_impl_chunks_owns(tarn_impl_chunks *chunks, const void *pointer) {
  const tarn_impl_chunk_slot slot = find_chunk_slot(chunks, pointer);
  return slot.index < slot.chunk->opened && tarn_impl_chunk_is_live(slot);
}

static TARN_IMPL_COLD void refuse_chunk_slot(const tarn_impl_chunks *chunks,
                                             tarn_impl_chunk_slot slot, const void *pointer) {
  tarn_error error = {.status = TARN_NOT_OWNED,
                      .pool_name = chunks->name,
                      .pointer = pointer,
                      .size = chunks->size};
  if (slot.index < slot.chunk->opened) {
    error.status = tarn_impl_chunk_is_live(slot) ? TARN_IN_USE : TARN_DOUBLE_PUT;
  } else {
    slot.index = (tarn_impl_distance(slot.chunk, pointer) - slot.chunk->offset) / chunks->stride;
    if (slot.index < slot.chunk->opened) error.object = tarn_impl_chunk_object(chunks, slot);
  }
  tarn_policy_report(NULL, &error);
}

bool tarn_impl_chunks_mark(tarn_impl_chunks *chunks, void *object, bool live, const void *site) {
  const tarn_impl_chunk_slot slot = find_chunk_slot(chunks, object);
  if (slot.index >= slot.chunk->opened || tarn_impl_chunk_is_live(slot) == live) {
    refuse_chunk_slot(chunks, slot, object);
    return false;
  }
  tarn_impl_chunk_flip(slot);
  if (chunks->hardened) {
    tarn_impl_kept_mark(chunks->name, object, chunks->size, live, site);
  } else if (chunks->watched) {
    (live ? tarn_impl_ranges_get_kept : tarn_impl_ranges_put)(slot.chunk, object, chunks->size);
  }
  return true;
}
