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

// What the tracker's records take counts too.
static size_t cost_of(const tarn_impl_set *set) {
  return tarn_impl_slots_available(&set->slots) *
         (set->slots.shape.stride + TARN_IMPL_TRACKING_BYTES);
}

bool tarn_impl_quarantine_has_room(const tarn_impl_store *store) {
  size_t cost = 0;
  for (const tarn_impl_set *set = store->sets; set != NULL; set = set->next) cost += cost_of(set);
  return cost < budget_of(store);
}

// Does the policy have a limit? Then all the pools on such policies share one budget.
static bool is_scarce(const tarn_impl_store *store) {
  return tarn_impl_quarantine_budget(&store->source) < TARN_IMPL_QUARANTINE_BUDGET;
}

static bool may_grow_for_quarantine(const tarn_impl_set *set) {
  tarn_impl_store *store = set->store;
  return tarn_impl_store_promised(store) == 0 &&
         (cost_of(set) < budget_of(store) / OWN_SHARE || tarn_impl_quarantine_has_room(store)) &&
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
  return slots->capacity -
         still_extra(slots, tarn_impl_tracker_notes(slots).extra, slots->taken, 1);
}

void tarn_impl_quarantine_reserve(const tarn_impl_set *set, size_t count) {
  tarn_impl_quarantine_notes notes = tarn_impl_tracker_notes(&set->slots);
  notes.extra = still_extra(&set->slots, notes.extra, set->slots.taken + count, 1);
  tarn_impl_tracker_set_notes(&set->slots, notes);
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
  tarn_impl_quarantine_notes notes = tarn_impl_tracker_notes(slots);
  if (slab_with_untouched(set) == NULL && !notes.refused && may_grow_for_quarantine(set)) {
    const size_t before = slots->capacity;
    const int state = tarn_impl_cancel_hold();
    notes.refused = set->store->supplier->grow(set, 1) != TARN_OK;
    tarn_impl_cancel_restore(state);
    notes.extra += slots->capacity - tarn_impl_min(before, slots->capacity);
  }
  notes.extra = still_extra(slots, notes.extra, slots->taken + 1, set->store->grow);
  notes.scarce = is_scarce(set->store) ? notes.extra * slots->shape.stride : 0;
  tarn_impl_tracker_set_notes(slots, notes);
  return slab_with_untouched(set);
}

static tarn_impl_slot oldest_freed(tarn_impl_slots *slots) {
  const void *oldest = tarn_impl_tracker_oldest(slots);
  tarn_impl_slot slot = tarn_impl_slots_locate(slots, oldest);
  // The queue lacks the slots that a claim has skipped, and may hold those of a pool that was
  // abandoned at this address.
  if (slot.slab == NULL || slot.index >= slot.slab->free.opened ||
      !tarn_impl_bitmap_test(&slot.slab->free, slot.index) ||
      (slots->form == TARN_IMPL_SET && &tarn_impl_header_of(slot.slab)->set->slots != slots)) {
    slot.slab = tarn_impl_slots_stocked(slots);
    slot.index = slot.slab->free.count != 0 ? tarn_impl_bitmap_lowest(&slot.slab->free)
                                            : slot.slab->free.opened;
  }
  return slot;
}

void *tarn_impl_quarantine_get(tarn_impl_slots *slots, size_t size) {
  TARN_IMPL_ASSERT(slots->watched && slots->top == 0 && slots->taken < slots->capacity);
  tarn_impl_slab *slab = slots->form == TARN_IMPL_SET ? provide_untouched(tarn_impl_set_of(slots))
                                                      : tarn_impl_slots_stocked(slots);
  const tarn_impl_slot slot = slab != NULL && tarn_impl_slab_untouched(slab) != 0
                                  ? (tarn_impl_slot){slab, slab->free.opened}
                                  : oldest_freed(slots);
  tarn_impl_slots_draw_at(slots, slot);
  tarn_impl_watched_get(slots, slot, size, false);
  return tarn_impl_slab_slot(slot.slab, &slots->shape, slot.index);
}
