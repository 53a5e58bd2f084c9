#include "tarn/pools/internal/heap/survey.h"

#include "tarn/pools/internal/heap/slabs.h"
#include "tarn/pools/internal/heap/spares.h"

tarn_impl_refusal tarn_impl_heap_diagnose(const tarn_impl_heap *heap, const void *pointer) {
  for (const tarn_impl_entry *entry = heap->directory.oldest; entry != NULL; entry = entry->next) {
    const tarn_impl_heap_slab *slab = tarn_impl_heap_slab_of(entry);
    if (tarn_impl_distance(slab, pointer) < slab->bytes) {
      return tarn_impl_slab_diagnose(&entry->slab, slab->owner->slots.shape.stride, pointer);
    }
  }
  // A spare still says where its last class had slots.
  for (size_t bin = 0; bin < TARN_IMPL_SPARE_BINS; bin++) {
    for (const tarn_impl_entry *entry = heap->spares[bin]; entry != NULL;
         entry = entry->next_listed) {
      const tarn_impl_divisor *divisor = &tarn_impl_heap_slab_of(entry)->divisor;
      if (tarn_impl_slab_index(&entry->slab, divisor, pointer) < entry->slab.count) {
        return (tarn_impl_refusal){TARN_DOUBLE_PUT, pointer, NULL};
      }
    }
  }
  return (tarn_impl_refusal){TARN_NOT_OWNED, pointer, NULL};
}

tarn_stats tarn_impl_heap_stats(const tarn_impl_heap *heap) {
  tarn_stats stats = tarn_record_stats(&heap->source.record);
  for (const tarn_impl_class *owner = heap->classes; owner != NULL; owner = owner->next) {
    stats.live += tarn_impl_slots_live(&owner->slots);
    stats.capacity += owner->slots.capacity;
  }
  return stats;
}

static size_t class_record_bytes(const tarn_impl_class *owner) {
  return sizeof *owner + tarn_impl_class_stack_bytes(owner);
}

tarn_impl_usage tarn_impl_heap_survey(const tarn_impl_heap *heap) {
  tarn_impl_usage usage = {.stats = tarn_impl_heap_stats(heap), .trimmable = heap->spare_bytes};
  tarn_impl_tally kept = {0};
  for (const tarn_impl_entry *entry = heap->directory.oldest; entry != NULL; entry = entry->next) {
    const tarn_impl_heap_slab *slab = tarn_impl_heap_slab_of(entry);
    const size_t live = tarn_impl_slab_live(&slab->owner->slots, &entry->slab);
    tarn_impl_usage_add(&usage, live, entry->slab.count);
    usage.live_bytes += live * slab->owner->slots.shape.size;
    if (live == 0) {
      usage.trimmable += slab->bytes;
    } else {
      tarn_impl_tally_add(&kept, entry);
    }
  }
  for (const tarn_impl_class *owner = heap->classes; owner != NULL; owner = owner->next) {
    if (tarn_impl_slots_live(&owner->slots) == 0) usage.trimmable += class_record_bytes(owner);
  }
  for (size_t bin = 0; bin < TARN_IMPL_SPARE_BINS; bin++) {
    for (const tarn_impl_entry *entry = heap->spares[bin]; entry != NULL;
         entry = entry->next_listed) {
      usage.empty++;
    }
  }
  if (usage.trimmable != 0) usage.trimmable += tarn_impl_directory_saving(&heap->directory, &kept);
  return usage;
}

// What has yet to be accounted for. Each step of a walk takes from it, so a loop comes to an end.
static bool account_for(size_t *unaccounted, size_t bytes) {
  if (bytes == 0 || bytes > *unaccounted) return false;
  *unaccounted -= bytes;
  return true;
}

static bool heap_bytes_add_up(const tarn_impl_heap *heap) {
  size_t left = tarn_impl_heap_held(heap) -
                tarn_impl_directory_saving(&heap->directory, &(tarn_impl_tally){0});
  size_t spare = heap->spare_bytes;
  for (size_t bin = 0; bin < TARN_IMPL_SPARE_BINS; bin++) {
    for (const tarn_impl_entry *entry = heap->spares[bin]; entry != NULL;
         entry = entry->next_listed) {
      const size_t bytes = tarn_impl_heap_slab_of(entry)->bytes;
      if (!account_for(&spare, bytes) || tarn_impl_spare_bin(bytes) != bin) return false;
    }
  }
  for (const tarn_impl_class *owner = heap->classes; owner != NULL; owner = owner->next) {
    if (!account_for(&left, class_record_bytes(owner))) return false;
  }
  for (const tarn_impl_entry *entry = heap->directory.oldest; entry != NULL; entry = entry->next) {
    if (!account_for(&left, tarn_impl_heap_slab_of(entry)->bytes)) return false;
  }
  return spare == 0 && left == heap->spare_bytes &&
         tarn_impl_heap_held(heap) <= heap->directory.most_held;
}

static bool class_is_valid(const tarn_impl_class *owner) {
  const tarn_impl_slots *slots = &owner->slots;
  size_t bytes = 0;
  size_t listed = 0;
  for (const tarn_impl_slab *each = NULL; (each = tarn_impl_slots_after(slots, each)) != NULL;) {
    const tarn_impl_heap_slab *slab = tarn_impl_heap_slab_of(each);
    if (slab->divisor.inverse != slots->shape.divisor.inverse ||
        slab->divisor.shift != slots->shape.divisor.shift ||
        (each->free.opened < each->count && each != owner->fresh) ||
        (each->free.count != 0 && !slab->entry.listed)) {
      return false;
    }
    bytes += slab->bytes;
    listed += slab->entry.listed;
  }
  for (tarn_impl_entry *const *link = &owner->listed; *link != NULL; link = &(*link)->next_listed) {
    const tarn_impl_heap_slab *slab = tarn_impl_heap_slab_of(*link);
    if (listed-- == 0 || slab->link != link || slab->owner != owner) return false;
  }
  return listed == 0 && bytes == owner->bytes && tarn_impl_slots_are_valid(slots);
}

static bool class_tables_agree(const tarn_impl_heap *heap) {
  size_t entered = 0;
  for (size_t i = 0; i < TARN_IMPL_CLASSES; i++) entered += heap->regular[i] != NULL;
  for (const tarn_impl_class *owner = heap->classes; owner != NULL; owner = owner->next) {
    if (owner->irregular) continue;
    if (heap->regular[tarn_impl_class_index(owner->slots.shape.size)] != owner) return false;
    entered--;
  }
  for (size_t i = 0; i < TARN_IMPL_LARGEST_QUICK / TARN_IMPL_GRAIN; i++) {
    const size_t index = tarn_impl_class_index((i + 1) * TARN_IMPL_GRAIN);
    if (heap->quick[i] != heap->regular[index]) return false;
  }
  return entered == 0;
}

bool tarn_impl_heap_is_valid(const tarn_impl_heap *heap) {
  if (!heap_bytes_add_up(heap) || !tarn_impl_directory_is_valid(&heap->directory) ||
      !class_tables_agree(heap)) {
    return false;
  }
  for (const tarn_impl_class *owner = heap->classes; owner != NULL; owner = owner->next) {
    if (!class_is_valid(owner)) return false;
  }
  return true;
}
