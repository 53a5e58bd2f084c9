#include "tarn/pools/internal/engine/verify.h"

#include "tarn/pools/internal/engine/guesses.h"
#include "tarn/pools/internal/engine/lookup.h"
#include "tarn/pools/internal/engine/watched.h"

static bool slot_mark_is_valid(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                               size_t index) {
  const unsigned char mark = slab->marks[index];
  const bool taken = index < slab->free.opened && !tarn_impl_bitmap_test(&slab->free, index);
  if (mark == TARN_IMPL_FREE) return !taken || slots->mode == TARN_IMPL_CACHED;
  const ptrdiff_t lowest_cell = slots->mode == TARN_IMPL_CACHED ? -1 : slots->full;
  return taken && (mark == TARN_IMPL_BYPASS || mark - (UCHAR_MAX + 1) >= lowest_cell);
}

static bool slab_is_valid(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                          const uint32_t *recent, size_t recent_count) {
  if (slab->free.opened > slab->count || slab->count > slab->free.size ||
      !tarn_impl_bitmap_is_valid_but_for(&slab->free, recent, recent_count) ||
      tarn_impl_padding(slab->base, tarn_impl_shape_align(&slots->shape)) != 0) {
    return false;
  }
  const size_t marks = slots->mode == TARN_IMPL_CACHED    ? slab->free.size
                       : slots->mode == TARN_IMPL_STACKED ? slab->free.opened
                                                          : 0;
  for (size_t i = 0; i < marks; i++) {
    if (!slot_mark_is_valid(slots, slab, i)) return false;
  }
  return true;
}

// Each object's mark leads to its own cell, so none can be there twice.
static bool stack_is_valid(const tarn_impl_slots *slots) {
  if (slots->top > 0 || slots->top < slots->full) return false;
  for (ptrdiff_t cell = slots->full; cell < slots->top; cell++) {
    if (slots->stack[cell] != NULL) return false;
  }
  for (ptrdiff_t cell = slots->top; cell < 0; cell++) {
    const tarn_impl_slot slot = tarn_impl_slots_locate(slots, slots->stack[cell]);
    if (slot.slab == NULL || slot.index >= slot.slab->free.opened ||
        slot.slab->marks[slot.index] != (unsigned char)cell) {
      return false;
    }
  }
  return true;
}

bool tarn_impl_single_is_valid(const tarn_impl_single *pool) {
  const tarn_impl_slots *slots = &pool->slots;
#if TARN_IMPL_SMALL_MACHINE
  const bool valid = slab_is_valid(slots, &pool->slab, NULL, 0);
#else
  const bool valid = pool->recent_count <= TARN_IMPL_MOST_RECENT &&
                     slab_is_valid(slots, &pool->slab, pool->recent, pool->recent_count);
#endif
  return valid && pool->slab.count == slots->capacity &&
         tarn_impl_slab_taken(&pool->slab) == slots->taken && stack_is_valid(slots);
}

// Counts the set's slabs in `slabs`.
static bool set_is_valid(const tarn_impl_set *set, size_t *slabs) {
  const tarn_impl_slots *slots = &set->slots;
  size_t capacity = 0;
  size_t taken = 0;
  for (const tarn_impl_header *header = set->store->directory.oldest; header != NULL;
       header = header->newer) {
    if (header->set != set) continue;
    const tarn_impl_slab *slab = &header->slab;
    if (!slab_is_valid(slots, slab, NULL, 0) || header->reach > header->bytes ||
        header->divisor.inverse != slots->shape.divisor.inverse ||
        header->divisor.shift != slots->shape.divisor.shift) {
      return false;
    }
    capacity += slab->count;
    taken += tarn_impl_slab_taken(slab);
    ++*slabs;
  }
  return capacity == slots->capacity && taken == slots->taken &&
         tarn_impl_set_lists_are_valid(set) && stack_is_valid(slots);
}

bool tarn_impl_store_is_valid(const tarn_impl_store *store) {
  if (!tarn_impl_directory_is_valid(&store->directory) ||
      !tarn_impl_guesses_are_valid(&store->guesses, &store->directory)) {
    return false;
  }
  size_t slabs = 0;
  size_t capacity = 0;
  // Each set but one lies in a block.
  size_t sets_left = store->source.record.impl_blocks + 1;
  for (const tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    if (sets_left-- == 0 || set->store != store || !set_is_valid(set, &slabs)) return false;
    capacity += set->slots.capacity;
  }
  return slabs == store->directory.tally.slabs && capacity <= store->max;
}

tarn_status tarn_impl_slots_verdict(const tarn_impl_slots *slots, bool valid) {
  return valid ? tarn_impl_watched_audit(slots) : tarn_impl_slots_report(slots, TARN_CORRUPT, NULL);
}
