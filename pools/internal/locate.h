// Internal. From a pointer to its slab and slot, without reading through the pointer.
#ifndef TARN_POOLS_INTERNAL_LOCATE_H_
#define TARN_POOLS_INTERNAL_LOCATE_H_

#include "tarn/pools/internal/bitmap.h"
#include "tarn/pools/internal/fast_path.h"

typedef struct tarn_impl_place {
  tarn_impl_slab *slab;  // NULL if the pointer is not the start of a slot.
  size_t index;
} tarn_impl_place;

static inline char *tarn_impl_slab_slot(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                                        size_t index) {
  return slab->base + index * slots->stride;
}

// The bytes of all the slots that fit in the slab.
static inline size_t tarn_impl_slab_span(const tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  return slab->free.size * slots->stride;
}

// The first cell of the bucket for a granule.
static inline size_t tarn_impl_directory_home(const tarn_impl_directory *directory,
                                              size_t granule) {
  return 2 * tarn_impl_hash(granule, directory->bucket_bits);
}

static inline size_t tarn_impl_directory_granule(const tarn_impl_directory *directory,
                                                 const void *pointer) {
  return (size_t)((uintptr_t)pointer >> directory->granule_bits);
}

static inline size_t tarn_impl_directory_cells(const tarn_impl_directory *directory) {
  return (size_t)2 << directory->bucket_bits;
}

// The number of granules that the slab touches, which is the number of its cells.
static inline size_t tarn_impl_directory_granules(const tarn_impl_slots *slots,
                                                  const tarn_impl_directory *directory,
                                                  const tarn_impl_slab *slab) {
  const char *last = slab->base + tarn_impl_slab_span(slots, slab) - 1;
  return tarn_impl_directory_granule(directory, last) -
         tarn_impl_directory_granule(directory, slab->base) + 1;
}

// The slab that most probably holds `pointer`, or NULL. A granule usually holds the end of one slab
// and the start of the next; choosing between them takes no branch, which would be mispredicted.
static inline tarn_impl_slab *tarn_impl_slots_guess(const tarn_impl_slots *slots,
                                                    const void *pointer) {
  const tarn_impl_directory *directory = &slots->directory;
  if (directory->cells == NULL) return slots->oldest;
  const tarn_impl_cell *bucket =
      directory->cells +
      tarn_impl_directory_home(directory, tarn_impl_directory_granule(directory, pointer));
  return bucket[(uintptr_t)pointer > bucket[1].last_below].slab;
}

// The slab whose slots cover `pointer`, or NULL.
tarn_impl_slab *tarn_impl_slots_slab_of(const tarn_impl_slots *slots, const void *pointer);

// The slot, live or free, that starts at `pointer`.
tarn_impl_place tarn_impl_slots_locate(const tarn_impl_slots *slots, const void *pointer);

static inline bool tarn_impl_run_holds(const tarn_impl_run *run, const void *pointer) {
  return pointer == run->spare ||
         tarn_impl_distance(run->first, pointer) < tarn_impl_distance(run->first, run->end);
}

// Is slot `index` of `slab`, which starts at `pointer`, live? Any index may be given.
static inline bool tarn_impl_slab_is_live(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                                          size_t index, const void *pointer) {
  return tarn_impl_slab_is_taken(slab, index) && !tarn_impl_run_holds(&slots->run, pointer);
}

#endif  // TARN_POOLS_INTERNAL_LOCATE_H_
