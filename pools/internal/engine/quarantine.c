#include "tarn/pools/internal/engine/quarantine.h"

#include "tarn/factory/internal/source.h"
#include "tarn/internal/checkers/tracker.h"
#include "tarn/internal/os/cancel.h"
#include "tarn/pools/internal/engine/draw.h"
#include "tarn/pools/internal/engine/lookup.h"
#include "tarn/pools/internal/engine/store.h"
#include "tarn/pools/internal/engine/watched.h"

// A set may always have this part of the budget, whatever the others hold.
enum { OWN_SHARE = 32 };

static size_t budget_of(const tarn_impl_store *store) {
  return tarn_impl_min(tarn_impl_quarantine_budget(&store->source), store->max_idle / 2);
}

// What the records take counts too.
static size_t cost_of_slot(const tarn_impl_slots *slots) {
  return slots->shape.stride +
         (slots->hardened ? sizeof(tarn_impl_slot_record) : TARN_IMPL_TRACKING_BYTES);
}

static size_t cost_of(const tarn_impl_set *set) {
  return tarn_impl_slots_available(&set->slots) * cost_of_slot(&set->slots);
}

static size_t cost_of_all(const tarn_impl_store *store) {
  size_t cost = 0;
  for (const tarn_impl_set *set = store->sets; set != NULL; set = set->next) cost += cost_of(set);
  return cost;
}

static size_t cost_of_slab(const tarn_impl_header *header) {
  return header->slab.count * cost_of_slot(&header->set->slots);
}

// A set's own share would not pay for even one of its slots. Such sets share a second budget, in
// which the newest slabs push out the oldest.
static bool is_bulky(const tarn_impl_set *set) {
  return cost_of_slot(&set->slots) > budget_of(set->store) / OWN_SHARE;
}

static tarn_impl_header *surplus_of_bulky(const tarn_impl_set *emptier) {
  tarn_impl_header *oldest = NULL;
  size_t cost = 0;
  for (const tarn_impl_set *set = emptier->store->sets; set != NULL; set = set->next) {
    if (!is_bulky(set)) continue;
    cost += cost_of(set);
    tarn_impl_header *header = tarn_impl_set_longest_empty(set);
    if (header != NULL && header != emptier->lists[TARN_IMPL_EMPTY] &&
        (oldest == NULL || header->serial < oldest->serial)) {
      oldest = header;
    }
  }
  return oldest != NULL && cost - cost_of_slab(oldest) >= budget_of(emptier->store) ? oldest : NULL;
}

// A slab goes only if the others fill the budget without it, or else it would soon be taken again.
tarn_impl_header *tarn_impl_quarantine_surplus(const tarn_impl_set *set) {
  tarn_impl_header *header = tarn_impl_set_longest_empty(set);
  const size_t budget = budget_of(set->store);
  if (header == NULL || cost_of_slab(header) > budget) return header;
  if (is_bulky(set)) return surplus_of_bulky(set);
  const bool stays = cost_of(set) <= 2 * (budget / OWN_SHARE) ||
                     cost_of_all(set->store) - cost_of_slab(header) < budget;
  return stays ? NULL : header;
}

// Does the policy have a limit? Then all the checked pools on such policies share one budget.
static bool is_scarce(const tarn_impl_store *store) {
  return TARN_IMPL_CHECKED(store->source) &&
         tarn_impl_quarantine_budget(&store->source) < TARN_IMPL_QUARANTINE_BUDGET;
}

// A checker's database has room for them. A hardened set has its own, and takes no global lock.
static tarn_impl_quarantine_notes notes_of(const tarn_impl_set *set) {
  return tarn_impl_slots_checked(&set->slots)
             ? tarn_impl_tracker_notes(&set->slots)
             : (tarn_impl_quarantine_notes){set->front.extra, 0, set->slots.refused};
}

static void keep_notes(tarn_impl_set *set, tarn_impl_quarantine_notes notes) {
  if (tarn_impl_slots_checked(&set->slots)) {
    tarn_impl_tracker_set_notes(&set->slots, notes);
  } else {
    set->front.extra = notes.extra;
    set->slots.refused = notes.refused != 0;
  }
}

static bool may_grow_for_quarantine(const tarn_impl_set *set) {
  tarn_impl_store *store = set->store;
  const size_t share = budget_of(store) / (is_bulky(set) ? 1 : OWN_SHARE);
  return tarn_impl_store_promised(store) == 0 &&
         (cost_of(set) < share || cost_of_all(store) < budget_of(store)) &&
         !(is_scarce(store) &&
           tarn_impl_tracker_scarce() >= tarn_impl_quarantine_budget(&store->source));
}

// Counts as much of the `extra` capacity as the pool would have added in order to hold `needed`.
static size_t still_extra(const tarn_impl_slots *slots, size_t extra, size_t needed, size_t step) {
  const size_t counted = slots->capacity - tarn_impl_min(extra, slots->capacity);
  if (needed <= counted) return slots->capacity - counted;
  const size_t added = tarn_impl_max(needed - counted, step != 0 ? step : counted);
  return slots->capacity - counted - tarn_impl_min(added, slots->capacity - counted);
}

size_t tarn_impl_quarantine_capacity(const tarn_impl_set *set) {
  const tarn_impl_slots *slots = &set->slots;
  // A composite pool's capacity is the objects that have been built.
  if (set->store->parts != NULL) return slots->capacity;
  return slots->capacity - still_extra(slots, notes_of(set).extra, slots->taken, 1);
}

void tarn_impl_quarantine_reserve(tarn_impl_set *set, size_t count) {
  tarn_impl_quarantine_notes notes = notes_of(set);
  notes.extra = still_extra(&set->slots, notes.extra, set->slots.taken + count, 1);
  keep_notes(set, notes);
}

static bool has_untouched(const tarn_impl_header *header) {
  return header != NULL && tarn_impl_slab_untouched(&header->slab) != 0;
}

// Gets open one slab after another, and the one that is being opened is active.
static tarn_impl_slab *slab_with_untouched(tarn_impl_set *set) {
  for (size_t state = 0; state < TARN_IMPL_LISTS && !has_untouched(set->active); state++) {
    tarn_impl_header *last = set->lists[state] != NULL ? set->lists[state]->previous : NULL;
    if (has_untouched(last)) tarn_impl_set_make_active(last);
  }
  return has_untouched(set->active) ? &set->active->slab : NULL;
}

static tarn_impl_slab *provide_untouched(tarn_impl_set *set) {
  tarn_impl_slots *slots = &set->slots;
  tarn_impl_quarantine_notes notes = notes_of(set);
  if (slab_with_untouched(set) == NULL && !notes.refused && may_grow_for_quarantine(set)) {
    const size_t before = slots->capacity;
    TARN_IMPL_UNCANCELLED(notes.refused = set->store->supplier->grow(set, 1) != TARN_OK);
    notes.extra += slots->capacity - tarn_impl_min(before, slots->capacity);
  }
  notes.extra = still_extra(slots, notes.extra, slots->taken + 1, set->store->grow);
  notes.scarce = is_scarce(set->store) ? notes.extra * slots->shape.stride : 0;
  keep_notes(set, notes);
  return slab_with_untouched(set);
}

static tarn_impl_slot any_free_slot(tarn_impl_slots *slots) {
  tarn_impl_slab *slab = tarn_impl_slots_stocked(slots);
  return (tarn_impl_slot){
      slab, slab->free.count != 0 ? tarn_impl_bitmap_lowest(&slab->free) : slab->free.opened};
}

static tarn_impl_slot oldest_in_tracker(tarn_impl_slots *slots) {
  const tarn_impl_slot slot = tarn_impl_slots_locate(slots, tarn_impl_tracker_oldest(slots));
  // The queue lacks the slots that a claim has skipped, and may hold those of a pool that was
  // abandoned at this address.
  const bool usable =
      slot.slab != NULL && slot.index < slot.slab->free.opened &&
      tarn_impl_bitmap_test(&slot.slab->free, slot.index) &&
      (slots->form != TARN_IMPL_SET || &tarn_impl_header_of(slot.slab)->set->slots == slots);
  return usable ? slot : any_free_slot(slots);
}

// In a hardened pool. A fixed one may have no room for records.
static inline bool has_queue(const tarn_impl_slots *slots) {
  return slots->form == TARN_IMPL_SET || ((const tarn_impl_single *)slots)->slab.marks != NULL;
}

// With no queue, the free slots take turns in address order.
static tarn_impl_slot next_in_turn(tarn_impl_single *pool) {
  const tarn_impl_bitmap *map = &pool->slab.free;
  size_t index = (size_t)(uintptr_t)pool->slots.stack;
  index += tarn_impl_bitmap_span(map, index, SIZE_MAX, false);
  if (index >= map->opened) index = tarn_impl_bitmap_lowest(map);
  pool->slots.stack = (void **)(uintptr_t)(index + 1);
  return (tarn_impl_slot){&pool->slab, index};
}

static TARN_IMPL_NOINLINE tarn_impl_slot untouched_or_oldest(tarn_impl_slots *slots) {
  tarn_impl_slab *slab = slots->form == TARN_IMPL_SET ? provide_untouched(tarn_impl_set_of(slots))
                                                      : tarn_impl_slots_stocked(slots);
  if (slab != NULL && tarn_impl_slab_untouched(slab) != 0) {
    return (tarn_impl_slot){slab, slab->free.opened};
  }
  if (tarn_impl_slots_checked(slots)) return oldest_in_tracker(slots);
  if (!has_queue(slots)) return next_in_turn((tarn_impl_single *)slots);
  const tarn_impl_slot_record *oldest = tarn_impl_guards_oldest(slots);
  return oldest != NULL ? tarn_impl_guards_slot_of(slots, oldest) : any_free_slot(slots);
}

// Has the oldest slot of a hardened pool waited for all that the budget pays for, or as long as it
// can? Whether the pool could grow takes long to find out, so that is asked only now and then.
static inline bool has_waited(tarn_impl_slots *slots, const tarn_impl_slot_record *oldest) {
  enum { GETS_BETWEEN_TRIES = 64 };
  const size_t waiting = tarn_impl_guards_waiting(oldest);
  const size_t budget =
      slots->form == TARN_IMPL_SET
          ? budget_of(tarn_impl_set_of(slots)->store)
          : tarn_impl_quarantine_budget(&((const tarn_impl_single *)slots)->source);
  if (waiting * cost_of_slot(slots) >= budget) {
    const size_t enough = (budget + cost_of_slot(slots) - 1) / cost_of_slot(slots);
    const bool usual = slots->shape.gap == TARN_IMPL_GAP && tarn_impl_slots_parts(slots) == NULL;
    slots->enough_waiting = usual && enough <= USHRT_MAX ? (unsigned short)enough : 0;
    return true;
  }
  return waiting >= slots->capacity - slots->taken &&
         oldest->state.free.serial % GETS_BETWEEN_TRIES != 0;
}

// Reuse goes round all the slabs, which are nearly empty. So that one of them does not change lists
// at each get and put, it is active, even while it is empty, for as long as gets come to it.
static inline void keep_active(tarn_impl_header *header) {
  if (header->state == TARN_IMPL_EMPTY && header->slab.count >= TARN_IMPL_WORD_BITS) {
    tarn_impl_set_make_active(header);
    header->relist_at = SIZE_MAX;
  }
}

void *tarn_impl_quarantine_get(tarn_impl_slots *slots, size_t size, const void *site,
                               tarn_error *damage) {
  TARN_IMPL_ASSERT(slots->watched && slots->top == 0 && slots->taken < slots->capacity);
  const tarn_impl_slot_record *oldest =
      slots->hardened && has_queue(slots) ? tarn_impl_guards_oldest(slots) : NULL;
  const tarn_impl_slot slot = oldest != NULL && has_waited(slots, oldest)
                                  ? tarn_impl_guards_slot_of(slots, oldest)
                                  : untouched_or_oldest(slots);
  if (tarn_impl_slots_checked(slots)) {
    tarn_impl_checked_get(slots, slot, size, false);
  } else if (!tarn_impl_guards_get(slots, slot, size, site, damage)) {
    return NULL;
  } else if (slots->form == TARN_IMPL_SET) {
    keep_active(tarn_impl_header_of(slot.slab));
  }
  tarn_impl_slots_draw_at(slots, slot);
  return tarn_impl_slab_slot(slot.slab, &slots->shape, slot.index);
}
