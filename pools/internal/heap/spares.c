#include "tarn/pools/internal/heap/spares.h"

#include "tarn/pools/internal/engine/sizing.h"
#include "tarn/pools/internal/engine/store.h"

enum {
  BINS_PER_DOUBLING = 8,
  // Besides a sixteenth, what a heap may hold beyond the most that it has needed.
  MOST_HEAP_SLACK = 128 << 10,
};

void tarn_impl_spares_add(tarn_impl_store *store, tarn_impl_header *header) {
  tarn_impl_heap *heap = tarn_impl_heap_of(store);
  const tarn_impl_slots *slots = &header->set->slots;
  const bool large =
      header->bytes > TARN_IMPL_LARGEST_SPARE || slots->shape.size > TARN_IMPL_LARGEST_KEPT;
  // Under a checker, the policy is the better place to poison it.
  if ((large && !tarn_impl_heap_hoards(heap)) || tarn_impl_slots_watched(slots)) {
    tarn_impl_store_free_slab(store, header);
    return;
  }
  tarn_impl_header **bin = &heap->spares[tarn_impl_spare_bin(header->bytes)];
  header->set = NULL;
  header->next = *bin;
  *bin = header;
  heap->spare_bytes += header->bytes;
}

static tarn_impl_header *pop_spare(tarn_impl_heap *heap, tarn_impl_header **link) {
  tarn_impl_header *spare = *link;
  *link = spare->next;
  heap->spare_bytes -= spare->bytes;
  return spare;
}

// Would the set's slots leave at most an eighth of the bin's first spare unused?
static bool spare_suits(const tarn_impl_heap *heap, size_t bin, const tarn_impl_set *set) {
  if (bin >= TARN_IMPL_SPARE_BINS || heap->spares[bin] == NULL) return false;
  const size_t bytes = heap->spares[bin]->bytes;
  if (tarn_impl_sizing_bytes(set, 1) <= bytes / 8) return true;
  const size_t room = tarn_impl_sizing_room(set, bytes);
  return room != 0 && bytes - tarn_impl_sizing_bytes(set, room) <= bytes / 8;
}

// The smallest that holds a slot, unless it is many times `bytes`.
static tarn_impl_header *take_any_spare(tarn_impl_heap *heap, const tarn_impl_set *set,
                                        size_t bytes) {
  const size_t least = tarn_impl_sizing_bytes(set, 1);
  for (size_t bin = tarn_impl_spare_bin(least); bin < TARN_IMPL_SPARE_BINS; bin++) {
    for (tarn_impl_header **link = &heap->spares[bin]; *link != NULL; link = &(*link)->next) {
      const size_t found = (*link)->bytes;
      if (found >= least && found / 4 <= bytes) return pop_spare(heap, link);
      if (found >= least && bin != TARN_IMPL_SPARE_BINS - 1) return NULL;
    }
  }
  return NULL;
}

tarn_impl_header *tarn_impl_spares_take(tarn_impl_heap *heap, const tarn_impl_set *set,
                                        size_t bytes) {
  const size_t bin = tarn_impl_class_index(bytes);
  for (size_t away = 0; away <= BINS_PER_DOUBLING && heap->spare_bytes != 0; away++) {
    if (spare_suits(heap, bin + away, set)) return pop_spare(heap, &heap->spares[bin + away]);
    if (away != 0 && spare_suits(heap, bin - away, set)) {
      return pop_spare(heap, &heap->spares[bin - away]);
    }
  }
  return tarn_impl_heap_hoards(heap) ? take_any_spare(heap, set, bytes) : NULL;
}

static void free_spares_down_to(tarn_impl_heap *heap, size_t held) {
  for (size_t bin = TARN_IMPL_SPARE_BINS - 1;
       heap->spare_bytes != 0 && tarn_impl_heap_held(heap) > held;) {
    if (heap->spares[bin] == NULL) {
      bin--;
    } else {
      tarn_impl_store_free_slab(&heap->store, pop_spare(heap, &heap->spares[bin]));
    }
  }
}

void tarn_impl_spares_make_way(tarn_impl_heap *heap, size_t bytes) {
  if (tarn_impl_heap_hoards(heap)) return;
  const size_t others = tarn_impl_heap_held(heap) - heap->spare_bytes;
  const size_t most = tarn_impl_max(heap->most_busy, others + bytes);
  const size_t allowed = most + most / 16 + tarn_impl_min(most / 2, MOST_HEAP_SLACK);
  const size_t limit = tarn_impl_min(allowed, heap->store.limit);
  free_spares_down_to(heap, limit - tarn_impl_min(bytes, limit));
}

void tarn_impl_spares_free(tarn_impl_heap *heap) {
  free_spares_down_to(heap, 0);
}
