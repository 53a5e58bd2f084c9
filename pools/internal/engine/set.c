#include "tarn/pools/internal/engine/set.h"

#include "tarn/factory/internal/usage.h"

static size_t idle_bytes_of(const tarn_impl_header *header) {
  const unsigned idle_states = 1U << TARN_IMPL_SPARSE | 1U << TARN_IMPL_EMPTY;
  return (idle_states >> header->state & 1) * header->bytes;
}

static void leave_state(tarn_impl_set *set, const tarn_impl_header *header) {
  if (header->state == TARN_IMPL_ACTIVE) set->active = NULL;
  if (header->state >= TARN_IMPL_LISTS) return;
  tarn_impl_header **first = &set->lists[header->state];
  header->previous->next = header->next;
  header->next->previous = header->previous;
  if (*first == header) *first = header->next != header ? header->next : NULL;
}

static void enter_state(tarn_impl_set *set, tarn_impl_header *header) {
  if (header->state == TARN_IMPL_ACTIVE) set->active = header;
  if (header->state >= TARN_IMPL_LISTS) return;
  tarn_impl_header **first = &set->lists[header->state];
  if (*first == NULL) {
    *first = header->previous = header->next = header;
    return;
  }
  header->next = *first;
  header->previous = (*first)->previous;
  header->previous->next = header->next->previous = header;
  const bool last = tarn_impl_slots_watched(&set->slots)
                        ? tarn_impl_slab_untouched(&header->slab) != 0
                        : header->slab.free.count == 0;
  if (!last) *first = header;
}

// The first freed slot moves a listed slab to the front. After that it may become sparse, or empty.
static size_t next_relisting(const tarn_impl_header *header) {
  const tarn_impl_slab *slab = &header->slab;
  if (slab->free.count == 0 && header->state != TARN_IMPL_ACTIVE) return 1;
  if (header->permanent || header->state == TARN_IMPL_EMPTY) return SIZE_MAX;
  if (header->state == TARN_IMPL_DENSE) return slab->free.opened - (slab->count - 1) / 2;
  return tarn_impl_max(slab->free.opened, 1);
}

static void change_state(tarn_impl_header *header, tarn_impl_slab_state state) {
  tarn_impl_set *set = header->set;
  const size_t others = set->idle_bytes - idle_bytes_of(header);
  const bool changes = header->state != state;
  leave_state(set, header);
  header->state = (unsigned char)state;
  const size_t idle = idle_bytes_of(header);
  TARN_IMPL_STORE(size_t, &set->idle_bytes, others + idle, relaxed);
  if (changes && idle != 0) set->idled = true;
  header->relist_at = next_relisting(header);
  enter_state(set, header);
}

// The state of a slab that is not to be active.
static tarn_impl_slab_state state_by_counts(const tarn_impl_header *header) {
  const size_t taken = tarn_impl_slab_taken(&header->slab);
  if (taken == header->slab.count) return TARN_IMPL_FULL;
  if (header->permanent || !tarn_impl_is_sparse(taken, header->slab.count)) return TARN_IMPL_DENSE;
  if (taken == 0) return TARN_IMPL_EMPTY;
  return header->state == TARN_IMPL_DRAINING ? TARN_IMPL_DRAINING : TARN_IMPL_SPARSE;
}

void tarn_impl_set_relist(tarn_impl_header *header) {
  const tarn_impl_slab_state state = state_by_counts(header);
  const bool stays_active = header->state == TARN_IMPL_ACTIVE && state != TARN_IMPL_EMPTY;
  change_state(header, stays_active ? TARN_IMPL_ACTIVE : state);
}

void tarn_impl_set_attach(tarn_impl_set *set, tarn_impl_header *header) {
  TARN_IMPL_ASSERT(header->state == TARN_IMPL_DETACHED && header->set == set);
  const bool awaited =
      set->slots.taken == set->slots.capacity && tarn_impl_slab_stock(&header->slab) != 0;
  set->slots.capacity += header->slab.count;
  set->slots.taken += tarn_impl_slab_taken(&header->slab);
  if (!TARN_IMPL_SMALL_MACHINE && awaited) {
    tarn_impl_set_make_active(header);
    return;
  }
  // A slab that arrives is about to be used, so it is no reason to shrink.
  const bool idled = set->idled;
  change_state(header, state_by_counts(header));
  set->idled = idled;
}

void tarn_impl_set_detach(tarn_impl_header *header) {
  TARN_IMPL_ASSERT(header->state != TARN_IMPL_DETACHED);
  header->set->slots.capacity -= header->slab.count;
  header->set->slots.taken -= tarn_impl_slab_taken(&header->slab);
  change_state(header, TARN_IMPL_DETACHED);
}

tarn_impl_header *tarn_impl_set_choose(const tarn_impl_set *set) {
  tarn_impl_header *active = set->active;
  if (active != NULL && active->slab.free.count != 0) return active;
  tarn_impl_header *untouched =
      active != NULL && tarn_impl_slab_stock(&active->slab) != 0 ? active : NULL;
  for (size_t state = 0; state < TARN_IMPL_LISTS; state++) {
    tarn_impl_header *first = set->lists[state];
    if (first != NULL && first->slab.free.count != 0) return first;
    if (untouched == NULL) untouched = first;
  }
  return untouched;
}

void tarn_impl_set_deactivate(tarn_impl_set *set) {
  if (set->active != NULL) change_state(set->active, state_by_counts(set->active));
}

void tarn_impl_set_make_active(tarn_impl_header *header) {
  tarn_impl_set_deactivate(header->set);
  change_state(header, TARN_IMPL_ACTIVE);
}

tarn_impl_header *tarn_impl_set_activate(tarn_impl_set *set) {
  tarn_impl_header *chosen = tarn_impl_set_choose(set);
  TARN_IMPL_ASSERT(chosen != NULL && tarn_impl_slab_stock(&chosen->slab) != 0);
  if (chosen != set->active) tarn_impl_set_make_active(chosen);
  return chosen;
}

void tarn_impl_set_bypass(tarn_impl_header *header) {
  TARN_IMPL_ASSERT(header->set->slots.top == 0);
  if (header->set->slots.mode == TARN_IMPL_UNMARKED) return;
  unsigned char *marks = header->slab.marks;
  for (size_t i = 0, opened = header->slab.free.opened; i < opened; i++) {
    marks[i] = marks[i] != TARN_IMPL_FREE ? TARN_IMPL_BYPASS : TARN_IMPL_FREE;
  }
}

void tarn_impl_set_drain(tarn_impl_set *set) {
  // From the last, so that they keep their order.
  while (set->lists[TARN_IMPL_SPARSE] != NULL) {
    tarn_impl_header *header = set->lists[TARN_IMPL_SPARSE]->previous;
    tarn_impl_set_bypass(header);
    change_state(header, TARN_IMPL_DRAINING);
  }
}

// A claim may fill a sparse slab without changing its state.
static bool state_is_allowed(const tarn_impl_header *header) {
  if (header->state == TARN_IMPL_ACTIVE) return header == header->set->active;
  const tarn_impl_slab_state state = state_by_counts(header);
  return header->state == state ||
         (state == TARN_IMPL_DENSE &&
          (header->state == TARN_IMPL_SPARSE || header->state == TARN_IMPL_DRAINING));
}

bool tarn_impl_set_lists_are_valid(const tarn_impl_set *set) {
  size_t in_state[TARN_IMPL_DETACHED] = {0};
  size_t idle_bytes = 0;
  for (const tarn_impl_header *header = set->store->directory.oldest; header != NULL;
       header = header->newer) {
    if (header->set != set) continue;
    const bool overdue =
        header->slab.free.count >= header->relist_at && tarn_impl_slab_taken(&header->slab) != 0;
    if (overdue || !state_is_allowed(header)) return false;
    in_state[header->state]++;
    idle_bytes += idle_bytes_of(header);
  }
  for (size_t state = 0; state < TARN_IMPL_LISTS; state++) {
    const tarn_impl_header *header = set->lists[state];
    for (size_t left = in_state[state]; left != 0; left--, header = header->next) {
      if (header == NULL || header->set != set || header->state != state || header->next == NULL ||
          header->next->previous != header || (header->next == set->lists[state]) != (left == 1)) {
        return false;
      }
    }
    if (in_state[state] == 0 && header != NULL) return false;
  }
  return idle_bytes == set->idle_bytes && in_state[TARN_IMPL_ACTIVE] == (set->active != NULL);
}
