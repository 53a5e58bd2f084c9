// Internal. The caching factory's lock, whichever the user chose.
#ifndef TARN_FACTORY_INTERNAL_CACHING_LOCK_H_
#define TARN_FACTORY_INTERNAL_CACHING_LOCK_H_

#include "tarn/factory/caching.h"
#include "tarn/internal/os/section.h"

extern const tarn_impl_locking tarn_impl_caching_mutex_locking, tarn_impl_caching_other_locking;

static inline bool tarn_impl_caching_has_mutex(const tarn_caching *factory) {
  const tarn_caching_config *config = &factory->impl_config;
  return factory->impl_source.record.impl_open && !config->no_lock && config->lock == NULL;
}

// The factory is in order whenever it calls the user's code, so a callback may use it: all but
// TARN_IMPL_LOST will do.
tarn_impl_entry tarn_impl_caching_enter(tarn_caching *factory);
void tarn_impl_caching_leave(tarn_caching *factory);

typedef struct tarn_impl_caching_visit {
  tarn_caching *factory;
  tarn_impl_entry entry;
} tarn_impl_caching_visit;

static inline void tarn_impl_caching_end_visit(void *context) {
  const tarn_impl_caching_visit *visit = context;
  if (visit->entry == TARN_IMPL_ENTERED) tarn_impl_caching_leave(visit->factory);
}

// Runs a statement under the lock, unless the factory is lost, and leaves however that ends. The
// statement can see `visit.entry`, and puts off cancellation where it needs to.
#define TARN_IMPL_CACHING_LOCKED(factory, ...)                                               \
  do {                                                                                       \
    tarn_impl_caching_visit visit = {factory, tarn_impl_caching_enter(factory)};             \
    if (TARN_IMPL_KNOWS_THREADS && TARN_IMPL_UNLIKELY(visit.entry == TARN_IMPL_LOST)) break; \
    TARN_IMPL_TRY(tarn_impl_caching_end_visit, &visit, __VA_ARGS__);                         \
    tarn_impl_caching_end_visit(&visit);                                                     \
  } while (0)

#endif  // TARN_FACTORY_INTERNAL_CACHING_LOCK_H_
