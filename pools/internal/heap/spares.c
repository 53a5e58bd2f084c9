#include "tarn/pools/internal/heap/spares.h"

enum {
  BINS_PER_DOUBLING = 8,
  // Besides a sixteenth, what a heap may hold beyond the most that it has needed.
  MOST_HEAP_SLACK = 128 << 10,
};

size_t tarn_impl_heap_slab_bytes(const tarn_impl_shape *shape, size_t room) {
  const size_t bytes = tarn_impl_shape_bytes_for(shape, room, TARN_IMPL_MARK_BYTES);
  return bytes <= TARN_IMPL_SIZE_LIMIT ? sizeof(tarn_impl_heap_slab) + bytes : SIZE_MAX;
}

size_t tarn_impl_heap_slab_room(const tarn_impl_shape *shape, size_t bytes) {
  return tarn_impl_shape_room_in(shape, bytes - sizeof(tarn_impl_heap_slab), TARN_IMPL_MARK_BYTES);
}

void tarn_impl_spares_add(tarn_impl_heap *heap, tarn_impl_heap_slab *slab) {
  const size_t bin = tarn_impl_spare_bin(slab->bytes);
  const bool large = slab->bytes > TARN_IMPL_LARGEST_SPARE ||
                     slab->owner->slots.shape.size > TARN_IMPL_LARGEST_KEPT;
  // Under a checker, the policy is the better place to hide it.
  if ((large && !tarn_impl_heap_hoards(heap)) || TARN_IMPL_WATCHED(heap->source)) {
    tarn_impl_source_free(&heap->source, slab, slab->bytes);
    return;
  }
  slab->owner = NULL;
  slab->entry.next_listed = heap->spares[bin];
  heap->spares[bin] = &slab->entry;
  heap->spare_bytes += slab->bytes;
}

static tarn_impl_heap_slab *pop_spare(tarn_impl_heap *heap, tarn_impl_entry **link) {
  tarn_impl_heap_slab *slab = tarn_impl_heap_slab_of(*link);
  *link = slab->entry.next_listed;
  heap->spare_bytes -= slab->bytes;
  return slab;
}

// Would slots of this shape leave at most an eighth of the bin's first spare unused?
static bool spare_suits(const tarn_impl_heap *heap, size_t bin, const tarn_impl_shape *shape) {
  if (bin >= TARN_IMPL_SPARE_BINS || heap->spares[bin] == NULL) return false;
  const size_t bytes = tarn_impl_heap_slab_of(heap->spares[bin])->bytes;
  if (tarn_impl_heap_slab_bytes(shape, 1) <= bytes / 8) return true;
  const size_t room = tarn_impl_heap_slab_room(shape, bytes);
  return room != 0 && bytes - tarn_impl_heap_slab_bytes(shape, room) <= bytes / 8;
}

// The smallest that holds a slot, unless it is many times `bytes`.
static tarn_impl_heap_slab *take_any_spare(tarn_impl_heap *heap, const tarn_impl_shape *shape,
                                           size_t bytes) {
  const size_t least = tarn_impl_heap_slab_bytes(shape, 1);
  for (size_t bin = tarn_impl_spare_bin(least); bin < TARN_IMPL_SPARE_BINS; bin++) {
    for (tarn_impl_entry **link = &heap->spares[bin]; *link != NULL; link = &(*link)->next_listed) {
      const size_t found = tarn_impl_heap_slab_of(*link)->bytes;
      if (found >= least && found / 4 <= bytes) return pop_spare(heap, link);
      if (found >= least && bin != TARN_IMPL_SPARE_BINS - 1) return NULL;
    }
  }
  return NULL;
}

tarn_impl_heap_slab *tarn_impl_spares_take(tarn_impl_heap *heap, const tarn_impl_shape *shape,
                                           size_t bytes) {
  const size_t bin = tarn_impl_class_index(bytes);
  for (size_t away = 0; away <= BINS_PER_DOUBLING && heap->spare_bytes != 0; away++) {
    if (spare_suits(heap, bin + away, shape)) return pop_spare(heap, &heap->spares[bin + away]);
    if (away != 0 && spare_suits(heap, bin - away, shape)) {
      return pop_spare(heap, &heap->spares[bin - away]);
    }
  }
  return tarn_impl_heap_hoards(heap) ? take_any_spare(heap, shape, bytes) : NULL;
}

static void free_spares_down_to(tarn_impl_heap *heap, size_t held) {
  for (size_t bin = TARN_IMPL_SPARE_BINS - 1;
       heap->spare_bytes != 0 && tarn_impl_heap_held(heap) > held;) {
    if (heap->spares[bin] == NULL) {
      bin--;
    } else {
      tarn_impl_heap_slab *slab = pop_spare(heap, &heap->spares[bin]);
      tarn_impl_source_free(&heap->source, slab, slab->bytes);
    }
  }
}

void tarn_impl_spares_make_way(tarn_impl_heap *heap, size_t bytes) {
  if (tarn_impl_heap_hoards(heap)) return;
  const size_t others = tarn_impl_heap_held(heap) - heap->spare_bytes;
  const size_t most = tarn_impl_max(heap->most_busy, others + bytes);
  const size_t allowed = most + most / 16 + tarn_impl_min(most / 2, MOST_HEAP_SLACK);
  const size_t limit = tarn_impl_min(allowed, heap->directory.most_held);
  free_spares_down_to(heap, limit - tarn_impl_min(bytes, limit));
}

void tarn_impl_spares_free(tarn_impl_heap *heap) {
  free_spares_down_to(heap, 0);
}
