#include "tarn/pools/internal/heap/large.h"

#include <string.h>

#include "tarn/internal/checkers/tracker.h"
#include "tarn/pools/internal/engine/watched.h"
#include "tarn/pools/internal/heap/slabs.h"

enum {
  LARGE_HEADER =
      (sizeof(tarn_impl_large) + TARN_IMPL_GRAIN - 1) / TARN_IMPL_GRAIN * TARN_IMPL_GRAIN,
  // A spare may be this many times too large: a page that is resident saves much time.
  MOST_OVERSIZE = 4,
  MOST_LEEWAY = 8 << 20,
};

static size_t gap_of(const tarn_impl_heap *heap) {
  return tarn_impl_heap_checked(heap) ? TARN_IMPL_GAP : 0;
}

// What a block takes besides its piece.
static size_t overhead_for(const tarn_impl_heap *heap, size_t align) {
  return LARGE_HEADER + 2 * gap_of(heap) + tarn_impl_max(align, TARN_IMPL_GRAIN) -
         TARN_IMPL_MAX_ALIGN;
}

static size_t offset_of_piece(const tarn_impl_large *large) {
  return tarn_impl_distance(large, large->header.slab.base);
}

// The largest piece that the block could hold.
static size_t room_of(const tarn_impl_heap *heap, const tarn_impl_large *large) {
  return large->header.bytes - offset_of_piece(large) - gap_of(heap);
}

// tarn_impl_spare_unwatch undoes this.
static void watch_large(tarn_impl_heap *heap, const tarn_impl_large *large,
                        void (*reveal)(const void *start, size_t size)) {
  const tarn_impl_header *header = &large->header;
  char *piece = header->slab.base;
  tarn_impl_tracker_open(&(tarn_impl_opening){heap, &header->slab.base, piece - TARN_IMPL_GAP,
                                              room_of(heap, large) + (size_t)2 * TARN_IMPL_GAP,
                                              large, header->bytes, false});
  (void)tarn_impl_tracker_get(&header->slab.base, piece, large->size, true);
  reveal(piece, large->size);
}

// Rounding up to a class makes appending linear. A checker is told the very size.
static void count_large(tarn_impl_heap *heap, tarn_impl_large *large, size_t size) {
  large->size = tarn_impl_heap_checked(heap)
                    ? size
                    : tarn_impl_min(tarn_impl_class_size(size), room_of(heap, large));
  heap->large_bytes += large->size;
  heap->large_excess += large->header.bytes - large->size;
  tarn_impl_heap_note_peak(heap);
}

static void discount_large(tarn_impl_heap *heap, const tarn_impl_large *large) {
  heap->large_bytes -= large->size;
  heap->large_excess -= large->header.bytes - large->size;
}

// The excess cannot be taken back, so a heap that may run short affords little.
static bool has_ample_memory(const tarn_impl_heap *heap) {
  return heap->store.limit == SIZE_MAX &&
         tarn_impl_source_allowance(&heap->store.source) >= (size_t)1 << TARN_IMPL_PLENTY;
}

// A spare that a hoard passes over serves nobody else.
static size_t most_spare_for(const tarn_impl_heap *heap, size_t least) {
  const bool lavish =
      has_ample_memory(heap) || (tarn_impl_heap_hoards(heap) && heap->store.limit == SIZE_MAX);
  return lavish && least <= TARN_IMPL_SIZE_LIMIT ? MOST_OVERSIZE * least : least + least / 8;
}

size_t tarn_impl_large_leeway(const tarn_impl_heap *heap) {
  const size_t most = tarn_impl_min(heap->most_busy + heap->most_busy / 4, MOST_LEEWAY);
  return has_ample_memory(heap) && !tarn_impl_heap_checked(heap)
             ? most - tarn_impl_min(most, heap->large_excess)
             : 0;
}

// Under a checker a spare is in quarantine, and only a hoard uses it again.
static tarn_impl_header *take_fitting_spare(tarn_impl_heap *heap, size_t least) {
  if (heap->spares.bytes < least ||
      (tarn_impl_heap_checked(heap) && !tarn_impl_heap_hoards(heap))) {
    return NULL;
  }
  tarn_impl_header *spare = tarn_impl_spares_take_between(heap, least, most_spare_for(heap, least));
  if (spare != NULL && tarn_impl_heap_checked(heap)) tarn_impl_spare_unwatch(spare);
  return spare;
}

static tarn_impl_header *take_roomy_spare(tarn_impl_heap *heap, size_t least) {
  return tarn_impl_spares_take_largest(heap, least, least + tarn_impl_large_leeway(heap));
}

// A block that is on no list while the policy is called.
typedef struct loose_block {
  tarn_impl_heap *heap;
  tarn_impl_header *header;
} loose_block;

static void keep_as_spare(void *context) {
  const loose_block *loose = context;
  tarn_impl_spares_add(loose->heap, loose->header);
}

// A spare that would have to go anyway brings its resident pages along.
static tarn_impl_header *resize_a_spare(tarn_impl_heap *heap, size_t bytes) {
  tarn_impl_header *spare = tarn_impl_spares_take_nearest(heap, bytes);
  if (spare == NULL) return NULL;
  const size_t others = tarn_impl_heap_held(heap) - spare->bytes;
  loose_block loose = {heap, spare};
  tarn_impl_header *resized = NULL;
  if (bytes <= heap->store.limit - others) {
    TARN_IMPL_TRY(
        keep_as_spare, &loose,
        resized = tarn_impl_source_resize(&heap->store.source, spare, spare->bytes, bytes));
  }
  if (resized == NULL) {
    keep_as_spare(&loose);
    return NULL;
  }
  resized->bytes = bytes;
  return resized;
}

// `*zeroed` says whether the block is known to be.
static tarn_status take_large_block(tarn_impl_heap *heap, const tarn_impl_request *request,
                                    tarn_impl_header **header, bool *zeroed) {
  tarn_impl_source *source = &heap->store.source;
  const size_t overhead = overhead_for(heap, request->align);
  const size_t exact = tarn_impl_round_up(request->size, TARN_IMPL_GRAIN);
  if (request->grows && (*header = take_roomy_spare(heap, overhead + exact)) != NULL) {
    return TARN_OK;
  }
  if ((*header = take_fitting_spare(heap, overhead + exact)) != NULL) return TARN_OK;
  const size_t bytes = overhead + (request->exact ? exact : tarn_impl_class_size(exact));
  if (bytes > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;
  tarn_impl_classes_flush_idle(heap);
  if (!request->zeroed && !tarn_impl_heap_checked(heap) &&
      !tarn_impl_spares_leave_room(heap, bytes, request->margin) &&
      (*header = resize_a_spare(heap, bytes)) != NULL) {
    return TARN_OK;
  }
  tarn_impl_spares_make_way(heap, bytes, request->margin);
  if (bytes > heap->store.limit - tarn_impl_heap_held(heap)) return TARN_FULL;
  void *block = NULL;
  *zeroed = request->zeroed;
  const tarn_status status =
      (*zeroed ? tarn_impl_source_alloc_zeroed : tarn_impl_source_alloc)(source, bytes, &block);
  if (status == TARN_OK) (*header = block)->bytes = bytes;
  return status;
}

tarn_status tarn_impl_large_alloc(tarn_impl_heap *heap, const tarn_impl_request *request,
                                  void **piece) {
  tarn_impl_store *store = &heap->store;
  tarn_impl_header *header = NULL;
  bool zeroed = false;
  tarn_status status = take_large_block(heap, request, &header, &zeroed);
  if (status != TARN_OK) return status;
  char *start = (char *)header + LARGE_HEADER + gap_of(heap);
  header->slab.base =
      start + tarn_impl_padding(start, tarn_impl_max(request->align, TARN_IMPL_GRAIN));
  header->slab.count = header->reach = 1;
  header->divisor = (tarn_impl_divisor){1, 0};
  header->set = NULL;
  header->next = NULL;
  tarn_impl_table *larger = NULL;
  loose_block loose = {heap, header};
  TARN_IMPL_TRY(keep_as_spare, &loose,
                status = tarn_impl_directory_prepare(&heap->large, &store->source, store->limit,
                                                     header, &larger));
  if (status != TARN_OK) {
    keep_as_spare(&loose);
    return status;
  }
  if (larger != NULL) tarn_impl_directory_move(&heap->large, &store->source, larger);
  tarn_impl_directory_add(&heap->large, header);
  tarn_impl_large *large = (tarn_impl_large *)header;
  count_large(heap, large, request->size);
  if (tarn_impl_heap_checked(heap)) {
    watch_large(heap, large, zeroed ? tarn_impl_watch_trust : tarn_impl_watch_unpoison);
  }
  *piece = header->slab.base;
  if (request->zeroed && !zeroed) memset(*piece, 0, request->size);
  return TARN_OK;
}

void tarn_impl_large_put(tarn_impl_heap *heap, tarn_impl_large *large) {
  tarn_impl_header *header = &large->header;
  if (tarn_impl_heap_checked(heap)) {
    // Unpoisoning makes the contents uninitialised, which is how MSan sees a use after put.
    tarn_impl_watch_unpoison(header->slab.base, large->size);
    tarn_impl_tracker_put(&header->slab.base, header->slab.base, large->size);
  }
  tarn_impl_directory_remove(&heap->large, header);
  discount_large(heap, large);
  tarn_impl_spares_add(heap, header);
}

void tarn_impl_large_put_all(tarn_impl_heap *heap) {
  while (heap->large.newest != NULL) {
    tarn_impl_large_put(heap, (tarn_impl_large *)heap->large.newest);
  }
}

bool tarn_impl_large_refit(tarn_impl_heap *heap, tarn_impl_large *large, size_t size) {
  tarn_impl_header *header = &large->header;
  if (size > room_of(heap, large)) return false;
  const size_t wanted = offset_of_piece(large) + tarn_impl_class_size(size);
  const bool sheds = !tarn_impl_heap_checked(heap) && size < large->size - large->size / 4;
  if (tarn_impl_heap_checked(heap)) {
    tarn_impl_tracker_resize(&header->slab.base, header->slab.base, large->size, size);
  } else if (size <= large->size && !sheds) {
    return true;
  }
  const size_t bytes =
      sheds ? tarn_impl_source_shrink(&heap->store.source, header, header->bytes, wanted)
            : header->bytes;
  discount_large(heap, large);
  header->bytes = bytes;
  count_large(heap, large, size);
  return true;
}

// Makes a live piece of a block again, with the size that its header says.
static void enlist_large(void *context) {
  const loose_block *loose = context;
  tarn_impl_large *large = (tarn_impl_large *)loose->header;
  tarn_impl_directory_add(&loose->heap->large, &large->header);
  count_large(loose->heap, large, large->size);
  if (tarn_impl_heap_checked(loose->heap)) watch_large(loose->heap, large, tarn_impl_watch_restore);
}

// The block leaves the directory meanwhile, since its header may move.
static tarn_impl_large *resize_large_block(tarn_impl_heap *heap, tarn_impl_large *large,
                                           size_t size, size_t bytes) {
  const size_t offset = offset_of_piece(large);
  const size_t kept = tarn_impl_min(large->size, size);
  loose_block loose = {heap, &large->header};
  tarn_impl_directory_remove(&heap->large, &large->header);
  discount_large(heap, large);
  if (tarn_impl_heap_checked(heap)) tarn_impl_spare_unwatch(&large->header);
  tarn_impl_large *resized = NULL;
  TARN_IMPL_TRY(
      enlist_large, &loose,
      resized = tarn_impl_source_resize(&heap->store.source, large, large->header.bytes, bytes));
  if (resized != NULL) {
    loose.header = &resized->header;
    resized->header.bytes = bytes;
    resized->header.slab.base = (char *)resized + offset;
    resized->size = size;
  }
  enlist_large(&loose);
  if (resized != NULL && tarn_impl_heap_checked(heap)) {
    tarn_impl_watch_unpoison(resized->header.slab.base + kept, size - kept);
  }
  return resized;
}

void *tarn_impl_large_resize(tarn_impl_heap *heap, tarn_impl_large *large, size_t size) {
  const size_t overhead = offset_of_piece(large) + gap_of(heap);
  const size_t least = overhead + tarn_impl_round_up(size, TARN_IMPL_GRAIN);
  const size_t held = large->header.bytes;
  size_t bytes = overhead + tarn_impl_class_size(size);
  if (bytes > held) tarn_impl_spares_make_way(heap, bytes - held, TARN_IMPL_NARROW_MARGIN);
  bytes = tarn_impl_min(bytes, heap->store.limit - (tarn_impl_heap_held(heap) - held));
  if (bytes < least) return NULL;
  tarn_impl_large *resized = resize_large_block(heap, large, size, bytes);
  // What a policy with a limit has left may hold the piece, though not its whole class.
  if (resized == NULL && bytes != least) resized = resize_large_block(heap, large, size, least);
  return resized != NULL ? resized->header.slab.base : NULL;
}

bool tarn_impl_large_has_spare(tarn_impl_heap *heap, size_t size) {
  if (tarn_impl_watched_gap(&heap->store.source) != 0 || heap->spares.large_bytes <= size) {
    return false;
  }
  const size_t least = overhead_for(heap, 1) + tarn_impl_round_up(size, TARN_IMPL_GRAIN);
  tarn_impl_header *spare = take_roomy_spare(heap, least);
  if (spare == NULL && tarn_impl_is_large(heap, size, 1)) spare = take_fitting_spare(heap, least);
  if (spare != NULL) tarn_impl_spares_add(heap, spare);
  return spare != NULL;
}

bool tarn_impl_large_are_valid(const tarn_impl_heap *heap, size_t *bytes) {
  if (!tarn_impl_directory_is_valid(&heap->large)) return false;
  size_t sizes = 0;
  size_t blocks = 0;
  for (const tarn_impl_header *header = heap->large.oldest; header != NULL;
       header = header->newer) {
    const tarn_impl_large *large = (const tarn_impl_large *)header;
    if (offset_of_piece(large) > header->bytes || large->size > room_of(heap, large)) return false;
    sizes += large->size;
    blocks += header->bytes;
  }
  *bytes += blocks + tarn_impl_table_bytes(heap->large.table);
  return sizes == heap->large_bytes && blocks - sizes == heap->large_excess;
}
