// Internal. How slabs pass from one thread to another, by way of the pool's own set. The caller
// holds the mutex. Nothing here stops a thread or calls the policy.
#ifndef TARN_POOLS_INTERNAL_SHARED_STEALING_H_
#define TARN_POOLS_INTERNAL_SHARED_STEALING_H_

#include "tarn/pools/internal/shared/caches.h"

// How hard a thread looks for a slab, from least to most.
typedef enum tarn_impl_need {
  TARN_IMPL_WANTS_EMPTY,   // Only slabs in which nothing is taken.
  TARN_IMPL_WANTS_UNUSED,  // Also those that their threads can spare, rather than grow.
  TARN_IMPL_WANTS_ANY,     // Any with a free slot, rather than fail.
} tarn_impl_need;

// The slots of a set that are not taken.
size_t tarn_impl_available_in(tarn_impl_set *set);

// Moves a slab from whichever set it is in to another.
void tarn_impl_move_slab(tarn_impl_header *header, tarn_impl_set *to);

// Moves other threads' slabs to the pool's own set, until that has `count` free slots. Returns
// whether it has. `thief` is the caller's cache, which is left alone, or NULL.
bool tarn_impl_steal(tarn_impl_caches *caches, const tarn_impl_cache *thief, tarn_impl_need need,
                     size_t count);

// Moves slabs from the pool's own set to the caller's, until that has `count` free slots.
void tarn_impl_adopt(tarn_impl_caches *caches, tarn_impl_cache *cache, size_t count);

// The pool is about to grow. Notes which other threads have been at work since it last did.
void tarn_impl_note_growth(tarn_impl_caches *caches, const tarn_impl_cache *grower);

// Has the thread gone quiet or exited, for all that can be told? Nothing says when a thread exits,
// so this is one that has no live object; or has done nothing while the pool last grew, and
// is not shielded.
bool tarn_impl_is_quiet(tarn_impl_cache *cache, size_t capacity);

// The caller has run out of slots. If that is because it was robbed, it is shielded until the pool
// has doubled. Otherwise threads would take slabs from each other for ever, and mix their objects.
void tarn_impl_shield(tarn_impl_cache *cache, size_t capacity);

#endif  // TARN_POOLS_INTERNAL_SHARED_STEALING_H_
