// Internal. A record of objects that are made elsewhere.
//
// An object has an index for life, and a position in the arrays. Below `direct` the two are equal.
// Above it lie the objects with higher indices that a shrink has moved down, still in order. So a
// few survivors need little memory, whatever their indices.
#ifndef TARN_POOLS_INTERNAL_REGISTRY_REGISTRY_H_
#define TARN_POOLS_INTERNAL_REGISTRY_REGISTRY_H_

#include "tarn/factory/policy.h"
#include "tarn/pools/internal/engine/bitmap.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_registry {
  void **objects;  // NULL where the position is vacant.
  size_t *cells;   // A hash table of position + 1.
  size_t cell_bits;
  size_t *indices;  // Of the positions from `direct` on.
  size_t direct;
  // The pool's own note on each object. Set the size, a byte or a pointer's, before the first add.
  unsigned char *notes;
  size_t note_bytes;
  tarn_impl_bitmap idle, vacant;
} tarn_impl_registry;

#define TARN_IMPL_NOWHERE SIZE_MAX

static inline size_t tarn_impl_registry_count(const tarn_impl_registry *registry) {
  return registry->vacant.opened - registry->vacant.count;
}

static inline size_t tarn_impl_registry_mask(const tarn_impl_registry *registry) {
  return (TARN_IMPL_SIZE(1) << registry->cell_bits) - 1;
}

static inline size_t tarn_impl_registry_home(const tarn_impl_registry *registry,
                                             const void *object) {
  return tarn_impl_hash_address(object, registry->cell_bits);
}

// The cell that holds the object, or the empty one where it would go.
static inline size_t tarn_impl_registry_cell(const tarn_impl_registry *registry,
                                             const void *object) {
  size_t cell = tarn_impl_registry_home(registry, object);
  while (registry->cells[cell] != 0 && registry->objects[registry->cells[cell] - 1] != object) {
    cell = (cell + 1) & tarn_impl_registry_mask(registry);
  }
  return cell;
}

// The object's position, or TARN_IMPL_NOWHERE. Adding and shrinking may change positions.
static inline size_t tarn_impl_registry_find(const tarn_impl_registry *registry,
                                             const void *object) {
  // An empty cell holds 0, which wraps to TARN_IMPL_NOWHERE.
  return registry->cells == NULL ? TARN_IMPL_NOWHERE
                                 : registry->cells[tarn_impl_registry_cell(registry, object)] - 1;
}

static inline size_t tarn_impl_registry_index(const tarn_impl_registry *registry, size_t position) {
  return position < registry->direct ? position : registry->indices[position - registry->direct];
}

size_t tarn_impl_registry_next_slowly(const tarn_impl_registry *registry, size_t *index);

// The position of the first object whose index is at least `*index`, which is moved past it; or
// TARN_IMPL_NOWHERE.
static inline size_t tarn_impl_registry_next(const tarn_impl_registry *registry, size_t *index) {
  if (*index < registry->direct && registry->objects[*index] != NULL) return (*index)++;
  return tarn_impl_registry_next_slowly(registry, index);
}

// The lowest index that no object has.
size_t tarn_impl_registry_new_index(const tarn_impl_registry *registry);

// Enters an object under the new index, which is its position too, not idle. Its note is the
// caller's to write. TARN_CALLBACK_FAILED if it is there already. Does not report.
tarn_status tarn_impl_registry_add(tarn_impl_registry *registry, tarn_impl_source *source,
                                   void *object, size_t *position);

// Removes an object, idle or not.
void tarn_impl_registry_remove(tarn_impl_registry *registry, size_t position);

// Moves to less memory, or none, if that is worthwhile and the policy has it.
void tarn_impl_registry_shrink(tarn_impl_registry *registry, tarn_impl_source *source);

// The bytes that this would give back once the idle objects were gone.
size_t tarn_impl_registry_saving(const tarn_impl_registry *registry);

bool tarn_impl_registry_is_valid(const tarn_impl_registry *registry);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_REGISTRY_REGISTRY_H_
