// Internal. The recycling pool's record of its objects.
#ifndef TARN_POOLS_INTERNAL_ROSTER_ROSTER_H_
#define TARN_POOLS_INTERNAL_ROSTER_ROSTER_H_

#include "tarn/factory/policy.h"
#include "tarn/pools/internal/engine/bitmap.h"

TARN_IMPL_BEGIN_C

// The objects by index, and their indices by address.
typedef struct tarn_impl_roster {
  void **objects;       // NULL where the index is vacant.
  size_t *cells;        // A hash table of index + 1, twice as long as `objects`.
  unsigned char *used;  // Must the object be recycled before it is handed out?
  tarn_impl_bitmap idle, vacant;
} tarn_impl_roster;

#define TARN_IMPL_NO_INDEX SIZE_MAX

static inline size_t tarn_impl_roster_count(const tarn_impl_roster *roster) {
  return roster->vacant.opened - roster->vacant.count;
}

// The object's index, or TARN_IMPL_NO_INDEX.
size_t tarn_impl_roster_find(const tarn_impl_roster *roster, const void *object);

// The lowest index that no object has.
size_t tarn_impl_roster_new_index(const tarn_impl_roster *roster);

// Enters an object under the new index, neither idle nor used. Does not report.
tarn_status tarn_impl_roster_add(tarn_impl_roster *roster, tarn_impl_source *source, void *object);

// Removes an object, idle or not.
void tarn_impl_roster_remove(tarn_impl_roster *roster, size_t index);

// Frees the roster's memory and leaves it empty.
void tarn_impl_roster_free(tarn_impl_roster *roster, tarn_impl_source *source);

bool tarn_impl_roster_is_sound(const tarn_impl_roster *roster);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ROSTER_ROSTER_H_
