#include "tarn/pools/internal/locate.h"

static bool slab_covers(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                        const void *pointer) {
  return tarn_impl_distance(slab->base, pointer) < tarn_impl_slab_span(slots, slab);
}

tarn_impl_slab *tarn_impl_slots_slab_of(const tarn_impl_slots *slots, const void *pointer) {
  tarn_impl_slab *guess = tarn_impl_slots_guess(slots, pointer);
  if (guess != NULL && slab_covers(slots, guess, pointer)) return guess;
  const tarn_impl_directory *directory = &slots->directory;
  if (directory->cells == NULL) return NULL;
  const size_t mask = tarn_impl_directory_cells(directory) - 1;
  size_t cell =
      tarn_impl_directory_home(directory, tarn_impl_directory_granule(directory, pointer));
  for (; directory->cells[cell].slab != NULL; cell = (cell + 1) & mask) {
    if (slab_covers(slots, directory->cells[cell].slab, pointer)) break;
  }
  return directory->cells[cell].slab;
}

tarn_impl_place tarn_impl_slots_locate(const tarn_impl_slots *slots, const void *pointer) {
  tarn_impl_slab *slab = tarn_impl_slots_slab_of(slots, pointer);
  if (slab != NULL) {
    const size_t index = tarn_impl_slab_index(slots, slab, pointer);
    if (index < slab->count) return (tarn_impl_place){slab, index};
  }
  return (tarn_impl_place){NULL, 0};
}
