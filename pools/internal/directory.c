#include "tarn/pools/internal/directory.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/locate.h"

// At most a quarter of the cells are used, so that most buckets serve one granule.
enum { CELLS_PER_ENTRY = 4 };

static void enter_slab(tarn_impl_slots *slots, tarn_impl_slab *slab) {
  tarn_impl_directory *directory = &slots->directory;
  const size_t mask = tarn_impl_directory_cells(directory) - 1;
  const size_t first = tarn_impl_directory_granule(directory, slab->base);
  const size_t count = tarn_impl_directory_granules(slots, directory, slab);
  for (size_t i = 0; i < count; i++) {
    size_t cell = tarn_impl_directory_home(directory, first + i);
    while (directory->cells[cell].slab != NULL) cell = (cell + 1) & mask;
    const tarn_impl_cell entry = {(uintptr_t)slab->base - 1, slab};
    if (cell % 2 == 1 && directory->cells[cell - 1].last_below > entry.last_below) {
      directory->cells[cell] = directory->cells[cell - 1];
      cell--;
    }
    directory->cells[cell] = entry;
  }
  directory->used += count;
}

static void enter_all_slabs(tarn_impl_slots *slots) {
  tarn_impl_directory *directory = &slots->directory;
  const size_t cells = tarn_impl_directory_cells(directory);
  for (size_t i = 0; i < cells; i++) directory->cells[i] = (tarn_impl_cell){UINTPTR_MAX, NULL};
  directory->used = 0;
  for (tarn_impl_slab *slab = slots->oldest; slab != NULL; slab = slab->next) {
    enter_slab(slots, slab);
  }
}

// A granule is about as large as the average slab, so slabs have few cells and cells few slabs.
static size_t choose_granule_bits(const tarn_impl_slots *slots, const tarn_impl_slab *added) {
  size_t count = 1;
  size_t bytes = tarn_impl_slab_span(slots, added);
  for (const tarn_impl_slab *slab = slots->oldest; slab != NULL; slab = slab->next) {
    count++;
    bytes += tarn_impl_slab_span(slots, slab);
  }
  const size_t average = bytes / count;
  const size_t largest = tarn_impl_max(TARN_IMPL_LARGEST_SLAB, slots->stride);
  return tarn_impl_highest_bit(tarn_impl_min(average + average / 2, largest));
}

tarn_status tarn_impl_directory_prepare(tarn_impl_slots *slots, const tarn_impl_slab *slab,
                                        tarn_impl_directory *larger) {
  const tarn_impl_directory *directory = &slots->directory;
  *larger = (tarn_impl_directory){0};
  if (slots->oldest == NULL) return TARN_OK;
  if (directory->cells != NULL &&
      directory->used + tarn_impl_directory_granules(slots, directory, slab) <=
          tarn_impl_directory_cells(directory) / CELLS_PER_ENTRY) {
    return TARN_OK;
  }
  larger->granule_bits = choose_granule_bits(slots, slab);
  size_t entries = tarn_impl_directory_granules(slots, larger, slab);
  for (const tarn_impl_slab *other = slots->oldest; other != NULL; other = other->next) {
    entries += tarn_impl_directory_granules(slots, larger, other);
  }
  // The spare quarter spaces rebuilds geometrically even when the granule has changed.
  const size_t cells = tarn_impl_power_of_two_above((entries + entries / 4) * CELLS_PER_ENTRY);
  larger->bucket_bits = tarn_impl_highest_bit(cells) - 1;
  void *block = NULL;
  const tarn_status status =
      tarn_impl_source_alloc(&slots->source, cells * sizeof(tarn_impl_cell), &block);
  larger->cells = block;
  return status;
}

void tarn_impl_directory_commit(tarn_impl_slots *slots, const tarn_impl_directory *larger) {
  if (larger->cells != NULL) {
    tarn_impl_directory_discard(slots, &slots->directory);
    slots->directory = *larger;
    enter_all_slabs(slots);
  } else if (slots->directory.cells != NULL) {
    enter_slab(slots, slots->newest);
  }
}

void tarn_impl_directory_discard(tarn_impl_slots *slots, tarn_impl_directory *directory) {
  if (directory->cells == NULL) return;
  tarn_impl_source_free(&slots->source, directory->cells,
                        tarn_impl_directory_cells(directory) * sizeof(tarn_impl_cell));
  *directory = (tarn_impl_directory){0};
}

void tarn_impl_directory_prune(tarn_impl_slots *slots) {
  if (slots->oldest == slots->newest) {
    tarn_impl_directory_discard(slots, &slots->directory);
  } else {
    enter_all_slabs(slots);
  }
}
