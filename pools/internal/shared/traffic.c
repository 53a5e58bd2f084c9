#include "tarn/pools/internal/shared/traffic.h"

#include "tarn/pools/internal/engine/batch.h"
#include "tarn/pools/internal/engine/draw.h"
#include "tarn/pools/internal/engine/lookup.h"

// How many objects move between a stack and its set at once, at most: enough to pay for the lock.
enum { LONGEST_MOVE = 256, CELLS_AT_HAND = 64 };

static tarn_impl_set *owner_of(const tarn_impl_header *header) {
  return TARN_IMPL_LOAD(tarn_impl_set *, &header->set, acquire);
}

static tarn_impl_slot slot_in(tarn_impl_header *header, const tarn_impl_divisor *divisor,
                              const void *pointer) {
  return tarn_impl_slab_locate((tarn_impl_slab *)header, divisor, pointer);
}

static TARN_IMPL_NOINLINE tarn_impl_slot locate_exactly(const tarn_impl_caches *caches,
                                                        tarn_impl_cache *cache,
                                                        const void *pointer) {
  tarn_impl_header *header = tarn_impl_directory_find(&caches->growing.store.directory, pointer);
  if (header == NULL) return (tarn_impl_slot){NULL, 0};
  if (cache != NULL && owner_of(header) == &cache->set) {
    TARN_IMPL_STORE(tarn_impl_header *, tarn_impl_guess(&cache->guesses, pointer), header, relaxed);
  } else if (cache != NULL) {
    cache->last_remote = header;
  }
  return slot_in(header, &header->divisor, pointer);
}

TARN_IMPL_ALWAYS_INLINE static inline tarn_impl_slot locate_slot(const tarn_impl_caches *caches,
                                                                 tarn_impl_cache *cache,
                                                                 const void *pointer) {
  if (cache == NULL) return locate_exactly(caches, NULL, pointer);
  tarn_impl_header *guess =
      TARN_IMPL_LOAD(tarn_impl_header *, tarn_impl_guess(&cache->guesses, pointer), relaxed);
  tarn_impl_slot slot = slot_in(guess, &cache->divisor, pointer);
  if (slot.slab == NULL) slot = slot_in(cache->last_remote, &cache->divisor, pointer);
  return slot.slab != NULL ? slot : locate_exactly(caches, cache, pointer);
}

tarn_impl_slot tarn_impl_traffic_locate(const tarn_impl_caches *caches, tarn_impl_cache *cache,
                                        const void *pointer) {
  return locate_slot(caches, cache, pointer);
}

// Writes `count` neighbours, from slot `index` on, into the cells from `end` downwards.
static inline void write_run(const tarn_impl_slab *slab, const tarn_impl_shape *shape, size_t index,
                             tarn_impl_cached *end, size_t count) {
  const size_t stride = shape->stride;
  tarn_impl_cached cell = {tarn_impl_slab_slot(slab, shape, index), slab->marks + index};
  for (; count >= 4; count -= 4, cell.object = (char *)cell.object + 4 * stride, cell.mark += 4) {
    *--end = cell;
    *--end = (tarn_impl_cached){(char *)cell.object + stride, cell.mark + 1};
    *--end = (tarn_impl_cached){(char *)cell.object + 2 * stride, cell.mark + 2};
    *--end = (tarn_impl_cached){(char *)cell.object + 3 * stride, cell.mark + 3};
  }
  for (; count != 0; count--, cell.object = (char *)cell.object + stride, cell.mark++) {
    *--end = cell;
  }
}

// The same for up to `most` of the slab's lowest freed slots that lie in one word. Returns how
// many.
static size_t draw_freed(tarn_impl_slab *slab, const tarn_impl_shape *shape, tarn_impl_cached *end,
                         size_t most) {
  const size_t leaf = tarn_impl_bitmap_seek_lowest(&slab->free) / TARN_IMPL_WORD_BITS;
  const size_t first = leaf * TARN_IMPL_WORD_BITS;
  size_t word = slab->free.words[leaf];
  size_t count = 0;
  if (word == SIZE_MAX && most >= TARN_IMPL_WORD_BITS) {
    word = 0;
    count = TARN_IMPL_WORD_BITS;
    write_run(slab, shape, first, end, count);
  }
  char *const base = tarn_impl_slab_slot(slab, shape, first);
  unsigned char *const marks = slab->marks + first;
  for (const size_t stride = shape->stride; word != 0 && count != most; word &= word - 1, count++) {
    const size_t bit = tarn_impl_lowest_bit(word);
    *--end = (tarn_impl_cached){base + bit * stride, marks + bit};
  }
  tarn_impl_bitmap_keep(&slab->free, leaf, word, count);
  return count;
}

// Fills up to half of the empty stack from one slab, so that the lowest object comes out first.
static void refill_stack(tarn_impl_cache *cache) {
  tarn_impl_slots *slots = &cache->set.slots;
  const size_t most = tarn_impl_min(tarn_impl_pile_length(&cache->stack) / 2, LONGEST_MOVE);
  tarn_impl_slab *slab = tarn_impl_slots_stocked(slots);
  const size_t count =
      tarn_impl_min(tarn_impl_slab_stock(slab),
                    slab->free.count != 0 ? most : tarn_impl_min(most, TARN_IMPL_WORD_BITS));
  tarn_impl_cached *base = cache->stack.base;
  if (slab->free.count == 0) {
    write_run(slab, &slots->shape, slab->free.opened, base + count, count);
    tarn_impl_bitmap_open(&slab->free, count);
  } else {
    for (size_t left = count; left != 0;) {
      left -= draw_freed(slab, &slots->shape, base + left, left);
    }
  }
  tarn_impl_slots_count_drawn(slots, count);
  tarn_impl_pile_set_top(&cache->stack, base + count);
}

void *tarn_impl_traffic_get(tarn_impl_cache *cache) {
  void *object = NULL;
  if (tarn_impl_cache_pop(cache, (uintptr_t)cache->stack.base, &object) ||
      cache->stack.base == NULL) {
    return object;
  }
  tarn_impl_cache_note_visit(cache);
  tarn_impl_spin_lock_acquire(&cache->set.lock);
  if (tarn_impl_slots_available(&cache->set.slots) != 0) refill_stack(cache);
  tarn_impl_spin_lock_release(&cache->set.lock);
  (void)tarn_impl_cache_pop(cache, (uintptr_t)cache->stack.base, &object);
  return object;
}

void tarn_impl_traffic_mark_live(const tarn_impl_set *set, void *const *objects, size_t count) {
  tarn_impl_slot slot = {NULL, 0};
  for (size_t i = 0; i < count; i++) {
    slot = tarn_impl_slab_locate(slot.slab, &set->slots.shape.divisor, objects[i]);
    if (slot.slab == NULL) slot = tarn_impl_store_locate(set->store, objects[i]);
    tarn_impl_mark_store(slot.slab->marks + slot.index, TARN_IMPL_LIVE);
  }
}

bool tarn_impl_traffic_draw(tarn_impl_set *set, void **objects, size_t count) {
  tarn_impl_spin_lock_acquire(&set->lock);
  const bool enough = tarn_impl_slots_available(&set->slots) >= count;
  if (enough) tarn_impl_batch_take(&set->slots, objects, count);
  tarn_impl_spin_lock_release(&set->lock);
  if (enough) tarn_impl_traffic_mark_live(set, objects, count);
  return enough;
}

bool tarn_impl_traffic_get_many(tarn_impl_cache *cache, void **objects, size_t count) {
  const size_t stacked = tarn_impl_min(tarn_impl_pile_count(&cache->stack), count);
  tarn_impl_cache_note_visit(cache);
  // A request that cannot be met need not come with an array.
  void **rest = TARN_IMPL_POINTER(void **, TARN_IMPL_ADDRESS(objects) + stacked * sizeof *objects);
  if (stacked < count && !tarn_impl_traffic_draw(&cache->set, rest, count - stacked)) return false;
  for (size_t i = 0; i < stacked; i++) (void)tarn_impl_cache_pop(cache, 0, objects + i);
  return true;
}

static void unlock_set(tarn_impl_set *set, tarn_impl_findings *findings) {
  if (set == NULL) return;
  if (set->idled) findings->idled = true;
  set->idled = false;
  tarn_impl_spin_lock_release(&set->lock);
}

// Trades the lock of `held`, which may be NULL, for that of the slab's set, and returns that set.
static tarn_impl_set *lock_owner(tarn_impl_set *held, const tarn_impl_header *header,
                                 tarn_impl_findings *findings) {
  // The slab may move to another set while the caller waits.
  for (tarn_impl_set *owner; (owner = owner_of(header)) != held; held = owner) {
    unlock_set(held, findings);
    tarn_impl_spin_lock_acquire(&owner->lock);
  }
  return held;
}

// Frees cells, of one word of a bitmap, among which is the second copy of an object.
static TARN_IMPL_COLD void free_warily(tarn_impl_header *header, const tarn_impl_cached *cell,
                                       const tarn_impl_cached *end, tarn_impl_findings *findings) {
  for (tarn_impl_slab *slab = &header->slab; cell != end; cell++) {
    const size_t index = tarn_impl_distance(slab->marks, cell->mark);
    if (index < slab->free.opened && !tarn_impl_bitmap_test(&slab->free, index) &&
        tarn_impl_mark_load(cell->mark) == TARN_IMPL_FREE) {
      tarn_impl_slots_free(&header->set->slots, (tarn_impl_slot){slab, index}, 1);
    } else {
      findings->put_twice = cell->object;
    }
  }
}

// Frees the slots of the cells from `cell` on, as far as they are in this slab, whose set is
// locked. Returns the first cell that is not.
static const tarn_impl_cached *free_in_slab(tarn_impl_header *header, const tarn_impl_cached *cell,
                                            const tarn_impl_cached *end,
                                            tarn_impl_findings *findings) {
  tarn_impl_slab *slab = &header->slab;
  const unsigned char *marks = tarn_impl_header_marks(header);
  for (size_t index;
       cell != end && (index = tarn_impl_distance(marks, cell->mark)) < slab->free.size;) {
    // Neighbours are gathered in one word, and checked together. A header lies between these marks
    // and any other slab's, so none of those is within a word's reach.
    const tarn_impl_cached *start = cell;
    const size_t leaf = index / TARN_IMPL_WORD_BITS;
    const unsigned char *first = marks + leaf * TARN_IMPL_WORD_BITS;
    size_t bit = index % TARN_IMPL_WORD_BITS;
    size_t word = 0;
    unsigned any_mark = 0;
    do {
      word |= (size_t)1 << bit;
      any_mark |= tarn_impl_mark_load(first + bit);
    } while (++cell != end && (bit = tarn_impl_distance(first, cell->mark)) < TARN_IMPL_WORD_BITS);
    const size_t count = (size_t)(cell - start);
    if (TARN_IMPL_LIKELY(
            any_mark == TARN_IMPL_FREE && (count == 1 || tarn_impl_count_bits(word) == count) &&
            leaf * TARN_IMPL_WORD_BITS + tarn_impl_highest_bit(word) < slab->free.opened &&
            (slab->free.words[leaf] & word) == 0)) {
      tarn_impl_bitmap_add(&slab->free, leaf, word, count);
      header->set->slots.taken -= count;
      if (slab->free.count >= header->relist_at) tarn_impl_set_relist(header);
    } else {
      free_warily(header, start, cell, findings);
    }
  }
  return cell;
}

static void send_home(const tarn_impl_caches *caches, tarn_impl_cache *cache,
                      const tarn_impl_cached *cell, const tarn_impl_cached *end,
                      tarn_impl_findings *findings) {
  tarn_impl_set *locked = NULL;
  while (cell != end) {
    tarn_impl_header *header = tarn_impl_header_of(locate_slot(caches, cache, cell->object).slab);
    TARN_IMPL_ASSERT(header != NULL);
    locked = lock_owner(locked, header, findings);
    cell = free_in_slab(header, cell, end, findings);
  }
  unlock_set(locked, findings);
}

// Sends the top `count` objects of a pile home.
static void spill(const tarn_impl_caches *caches, tarn_impl_cache *cache, tarn_impl_pile *pile,
                  size_t count, tarn_impl_findings *findings) {
  if (count == 0) return;
  tarn_impl_cached *top = tarn_impl_pile_top(pile);
  send_home(caches, cache, top - count, top, findings);
  tarn_impl_pile_set_top(pile, top - count);
}

// Makes a live slot's mark say that it is free, and returns what it said. FREE for any other slot.
static unsigned char unmark(const tarn_impl_caches *caches, unsigned char *mark) {
  const unsigned char was = tarn_impl_mark_load(mark);
  if (was == TARN_IMPL_FREE) return was;
  if (caches->exact_puts) return TARN_IMPL_EXCHANGE(unsigned char, mark, TARN_IMPL_FREE);
  tarn_impl_mark_store(mark, TARN_IMPL_FREE);
  return was;
}

static void push_cell(tarn_impl_pile *pile, tarn_impl_cached cell) {
  tarn_impl_cached *top = tarn_impl_pile_top(pile);
  *top = cell;
  tarn_impl_pile_set_top(pile, top + 1);
}

// Ends the put of an object that must pass the pile by, as its mark `was`; or finds the pile full.
static TARN_IMPL_NOINLINE void put_or_spill(const tarn_impl_caches *caches, tarn_impl_cache *cache,
                                            tarn_impl_pile *pile, tarn_impl_cached cell,
                                            unsigned char was, tarn_impl_findings *findings) {
  if (was == TARN_IMPL_BYPASS) {
    send_home(caches, cache, &cell, &cell + 1, findings);
    return;
  }
  const size_t length = tarn_impl_pile_length(pile);
  tarn_impl_cache_note_visit(cache);
  spill(caches, cache, pile,
        pile == &cache->stack ? tarn_impl_min(length / 2, LONGEST_MOVE) : length, findings);
  push_cell(pile, cell);
}

bool tarn_impl_traffic_put(const tarn_impl_caches *caches, tarn_impl_cache *cache, void *object,
                           tarn_impl_findings *findings) {
  const tarn_impl_slot slot = locate_slot(caches, cache, object);
  if (slot.slab == NULL) return false;
  tarn_impl_header *header = tarn_impl_header_of(slot.slab);
  tarn_impl_pile *pile = owner_of(header) == &cache->set ? &cache->stack : &cache->outbox;
  const tarn_impl_cached cell = {object, tarn_impl_header_marks(header) + slot.index};
  const unsigned char was = pile->base != NULL ? unmark(caches, cell.mark) : TARN_IMPL_FREE;
  if (was == TARN_IMPL_FREE) return false;
  if (TARN_IMPL_LIKELY(was == TARN_IMPL_LIVE && tarn_impl_pile_top(pile) != pile->end)) {
    push_cell(pile, cell);
  } else {
    put_or_spill(caches, cache, pile, cell, was, findings);
  }
  return true;
}

static unsigned char *mark_of(const tarn_impl_caches *caches, tarn_impl_cache *cache,
                              const void *object) {
  const tarn_impl_slot slot = locate_slot(caches, cache, object);
  return slot.slab != NULL ? slot.slab->marks + slot.index : NULL;
}

// Puts all the objects on the stack as single puts would, or none.
static bool push_all(tarn_impl_cache *cache, void *const *objects, size_t count) {
  const uintptr_t ceiling = TARN_IMPL_LOAD(uintptr_t, &cache->ceiling, relaxed);
  if (count > tarn_impl_pile_length(&cache->stack) - tarn_impl_pile_count(&cache->stack)) {
    return false;
  }
  size_t done = 0;
  while (done < count && tarn_impl_cache_push(cache, ceiling, objects[done])) done++;
  if (done == count) return true;
  for (void *object = NULL; done != 0; done--) (void)tarn_impl_cache_pop(cache, 0, &object);
  return false;
}

size_t tarn_impl_traffic_put_many(const tarn_impl_caches *caches, tarn_impl_cache *cache,
                                  void *const *objects, size_t count,
                                  tarn_impl_findings *findings) {
  if (cache != NULL && push_all(cache, objects, count)) return count;
  for (size_t done = 0; done < count; done++) {
    if (objects[done] == NULL) continue;
    unsigned char *mark = mark_of(caches, cache, objects[done]);
    if (mark != NULL && unmark(caches, mark) != TARN_IMPL_FREE) continue;
    // Any live object may have this mark, and those of a draining slab must.
    for (size_t i = 0; i < done; i++) {
      if (objects[i] != NULL) {
        tarn_impl_mark_store(mark_of(caches, cache, objects[i]), TARN_IMPL_BYPASS);
      }
    }
    return done;
  }
  for (size_t done = 0; done < count;) {
    tarn_impl_cached cells[CELLS_AT_HAND];
    size_t filled = 0;
    for (; done < count && filled < CELLS_AT_HAND; done++) {
      if (objects[done] == NULL) continue;
      const tarn_impl_slot slot = locate_slot(caches, cache, objects[done]);
      TARN_IMPL_ASSERT(slot.slab != NULL);
      cells[filled++] = (tarn_impl_cached){objects[done], slot.slab->marks + slot.index};
    }
    send_home(caches, cache, cells, cells + filled, findings);
  }
  return count;
}

void tarn_impl_traffic_flush(const tarn_impl_caches *caches, tarn_impl_cache *cache,
                             tarn_impl_findings *findings) {
  const size_t stacked = tarn_impl_pile_count(&cache->stack);
  if (stacked != 0) {
    tarn_impl_spin_lock_acquire(&cache->set.lock);
    cache->set.drawn -= tarn_impl_min(cache->set.drawn, stacked);
    tarn_impl_spin_lock_release(&cache->set.lock);
  }
  spill(caches, cache, &cache->stack, stacked, findings);
  spill(caches, cache, &cache->outbox, tarn_impl_pile_count(&cache->outbox), findings);
}
