// Internal. The recycling pool's record of its objects.
#ifndef TARN_POOLS_INTERNAL_ROSTER_H_
#define TARN_POOLS_INTERNAL_ROSTER_H_

#include "tarn/pools/internal/bitmap.h"
#include "tarn/pools/recycling.h"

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

#endif  // TARN_POOLS_INTERNAL_ROSTER_H_
