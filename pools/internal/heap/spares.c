#include "tarn/pools/internal/heap/spares.h"

#include "tarn/internal/checkers/tracker.h"
#include "tarn/pools/internal/engine/sizing.h"
#include "tarn/pools/internal/engine/store.h"

enum {
  BINS_PER_DOUBLING = 8,
  LAST_BIN = TARN_IMPL_SPARE_BINS - 1,
  // Besides its margin, what a heap may hold beyond the most that it has needed.
  MOST_HEAP_SLACK = 128 << 10,
  MOST_LARGE_SPARE_BYTES = 64 << 20,
};

// The last bin has all that are too large for the others.
static size_t bin_of(size_t bytes) {
  return tarn_impl_min(tarn_impl_class_index(bytes), LAST_BIN);
}

static tarn_impl_header *pop_spare(tarn_impl_heap *heap, tarn_impl_header **link) {
  tarn_impl_header *spare = *link;
  *link = spare->next;
  heap->spares.bytes -= spare->bytes;
  if (spare->large) heap->spares.large_bytes -= spare->bytes;
  return spare;
}

static void free_spare(tarn_impl_heap *heap, tarn_impl_header *spare) {
  if (tarn_impl_heap_checked(heap)) tarn_impl_spare_unwatch(spare);
  tarn_impl_store_free_slab(&heap->store, spare);
}

static size_t first_large_bin(const tarn_impl_heap *heap) {
  return bin_of(tarn_impl_source_largest_small(&heap->store.source));
}

// The link to a large spare in a bin, or NULL: the newest, or in a quarantine the oldest.
static tarn_impl_header **large_in(tarn_impl_heap *heap, size_t bin) {
  tarn_impl_header **found = NULL;
  for (tarn_impl_header **link = &heap->spares.bins[bin];
       *link != NULL && (found == NULL || tarn_impl_heap_checked(heap)); link = &(*link)->next) {
    if ((*link)->large) found = link;
  }
  return found;
}

void tarn_impl_spares_open(tarn_impl_heap *heap) {
  heap->spares.most_large =
      tarn_impl_heap_hoards(heap)
          ? TARN_IMPL_SIZE_LIMIT
          : tarn_impl_min(tarn_impl_source_allowance(&heap->store.source), MOST_LARGE_SPARE_BYTES);
}

void tarn_impl_spare_unwatch(const tarn_impl_header *header) {
  const char *start = header->slab.base - TARN_IMPL_GAP;
  tarn_impl_tracker_close(&header->slab.base, start,
                          header->bytes - tarn_impl_distance(header, start));
}

// The smallest go first: they cost the least to get again.
static void limit_large_spares(tarn_impl_heap *heap) {
  const size_t most = heap->spares.most_large;
  const size_t kept = most + (most == MOST_LARGE_SPARE_BYTES ? 2 * heap->large_bytes : 0);
  for (size_t bin = first_large_bin(heap); heap->spares.large_bytes > kept;) {
    tarn_impl_header **link = large_in(heap, bin);
    if (link != NULL) free_spare(heap, pop_spare(heap, link));
    bin += link == NULL;
  }
}

void tarn_impl_spares_add(tarn_impl_heap *heap, tarn_impl_header *header) {
  const bool alone =
      header->set == NULL || header->set->slots.shape.size > TARN_IMPL_LARGEST_REGULAR;
  const bool large = alone && header->bytes > tarn_impl_source_largest_small(&heap->store.source);
  const size_t largest = large ? tarn_impl_min(heap->spares.most_large, TARN_IMPL_LARGEST_SPARE)
                               : TARN_IMPL_LARGEST_SPARE;
  if (header->bytes <= largest || tarn_impl_heap_hoards(heap)) {
    tarn_impl_header **bin = &heap->spares.bins[bin_of(header->bytes)];
    header->set = NULL;
    header->large = large;
    header->next = *bin;
    *bin = header;
    heap->spares.bytes += header->bytes;
    if (large) heap->spares.large_bytes += header->bytes;
  } else {
    free_spare(heap, header);
  }
  if (alone) limit_large_spares(heap);
}

// Would the set's slots leave at most an eighth of the bin's first spare unused?
static bool spare_suits(const tarn_impl_heap *heap, size_t bin, const tarn_impl_set *set) {
  if (bin > LAST_BIN || heap->spares.bins[bin] == NULL) return false;
  const size_t bytes = heap->spares.bins[bin]->bytes;
  if (tarn_impl_sizing_bytes(set, 1) <= bytes / 8) return true;
  const size_t room = tarn_impl_sizing_room(set, bytes);
  return room != 0 && bytes - tarn_impl_sizing_bytes(set, room) <= bytes / 8;
}

tarn_impl_header *tarn_impl_spares_take(tarn_impl_heap *heap, const tarn_impl_set *set,
                                        size_t bytes) {
  if (tarn_impl_heap_checked(heap)) return NULL;
  const size_t bin = tarn_impl_class_index(bytes);
  tarn_impl_header **bins = heap->spares.bins;
  for (size_t away = 0; away <= BINS_PER_DOUBLING && heap->spares.bytes != 0; away++) {
    if (spare_suits(heap, bin + away, set)) return pop_spare(heap, &bins[bin + away]);
    if (away != 0 && spare_suits(heap, bin - away, set)) return pop_spare(heap, &bins[bin - away]);
  }
  return tarn_impl_heap_hoards(heap)
             ? tarn_impl_spares_take_between(heap, tarn_impl_sizing_bytes(set, 1), 4 * bytes)
             : NULL;
}

tarn_impl_header *tarn_impl_spares_take_between(tarn_impl_heap *heap, size_t least, size_t most) {
  // Only a hoard is worth a long search.
  const size_t searched = tarn_impl_heap_hoards(heap) ? SIZE_MAX : 8;
  for (size_t bin = bin_of(least), last = bin_of(most); bin <= last; bin++) {
    tarn_impl_header **link = &heap->spares.bins[bin];
    for (size_t i = 0; *link != NULL && i < searched; i++, link = &(*link)->next) {
      if ((*link)->bytes >= least && (*link)->bytes <= most) return pop_spare(heap, link);
    }
  }
  return NULL;
}

tarn_impl_header *tarn_impl_spares_take_largest(tarn_impl_heap *heap, size_t least, size_t most) {
  const size_t first = tarn_impl_max(bin_of(least), first_large_bin(heap));
  for (size_t bin = bin_of(tarn_impl_min(most, heap->spares.large_bytes | 1)) + 1; bin-- > first;) {
    tarn_impl_header **link = large_in(heap, bin);
    if (link != NULL && (*link)->bytes >= least && (*link)->bytes <= most) {
      return pop_spare(heap, link);
    }
  }
  return NULL;
}

tarn_impl_header *tarn_impl_spares_take_nearest(tarn_impl_heap *heap, size_t bytes) {
  const size_t first = first_large_bin(heap);
  const size_t own = tarn_impl_max(bin_of(bytes), first);
  for (size_t i = first; i <= LAST_BIN && heap->spares.large_bytes != 0; i++) {
    tarn_impl_header **link = large_in(heap, i <= own ? own - (i - first) : i);
    if (link != NULL) return pop_spare(heap, link);
  }
  return NULL;
}

static void free_spares_down_to(tarn_impl_heap *heap, size_t held, bool smallest_first) {
  for (size_t i = 0; heap->spares.bytes != 0 && tarn_impl_heap_held(heap) > held;) {
    tarn_impl_header **bin = &heap->spares.bins[smallest_first ? i : LAST_BIN - i];
    if (*bin != NULL) {
      free_spare(heap, pop_spare(heap, bin));
    } else {
      i++;
    }
  }
}

// The most that the heap should hold before it takes a block of `bytes`.
static size_t most_before(const tarn_impl_heap *heap, size_t bytes, tarn_impl_margin margin) {
  if (tarn_impl_heap_hoards(heap)) return SIZE_MAX;
  const size_t most = tarn_impl_max(heap->most_busy, tarn_impl_heap_busy(heap) + bytes);
  const size_t choice =
      margin == TARN_IMPL_WIDE_MARGIN
          ? tarn_impl_min(heap->spares.large_bytes + heap->large_excess, most / 16 * 5)
          : 0;
  const size_t allowed = most + most / 16 + choice + tarn_impl_min(most / 2, MOST_HEAP_SLACK);
  const size_t limit =
      tarn_impl_min(tarn_impl_heap_checked(heap) ? SIZE_MAX : allowed, heap->store.limit);
  return limit - tarn_impl_min(bytes, limit);
}

bool tarn_impl_spares_leave_room(const tarn_impl_heap *heap, size_t bytes,
                                 tarn_impl_margin margin) {
  return tarn_impl_heap_held(heap) <= most_before(heap, bytes, margin);
}

void tarn_impl_spares_make_way(tarn_impl_heap *heap, size_t bytes, tarn_impl_margin margin) {
  free_spares_down_to(heap, most_before(heap, bytes, margin), margin == TARN_IMPL_WIDE_MARGIN);
}

void tarn_impl_spares_free(tarn_impl_heap *heap) {
  free_spares_down_to(heap, 0, false);
}

const tarn_impl_header *tarn_impl_spares_find(const tarn_impl_heap *heap, const void *pointer) {
  for (size_t bin = 0; bin <= LAST_BIN; bin++) {
    for (const tarn_impl_header *spare = heap->spares.bins[bin]; spare != NULL;
         spare = spare->next) {
      if (tarn_impl_distance(spare, pointer) < spare->bytes) return spare;
    }
  }
  return NULL;
}

size_t tarn_impl_spares_count(const tarn_impl_heap *heap) {
  size_t count = 0;
  for (size_t bin = 0; bin <= LAST_BIN; bin++) {
    for (const tarn_impl_header *spare = heap->spares.bins[bin]; spare != NULL;
         spare = spare->next) {
      count++;
    }
  }
  return count;
}

// Each step takes from the bytes that have yet to be accounted for, so a loop comes to an end.
bool tarn_impl_spares_are_valid(const tarn_impl_heap *heap) {
  size_t left = heap->spares.bytes;
  size_t large = 0;
  for (size_t bin = 0; bin <= LAST_BIN; bin++) {
    for (const tarn_impl_header *spare = heap->spares.bins[bin]; spare != NULL;
         spare = spare->next) {
      if (spare->bytes - 1 >= left || bin_of(spare->bytes) != bin) return false;
      left -= spare->bytes;
      if (spare->large) large += spare->bytes;
    }
  }
  return left == 0 && large == heap->spares.large_bytes;
}
