// Internal. The caching factory's lock, whichever the user chose.
#ifndef TARN_FACTORY_INTERNAL_CACHING_LOCK_H_
#define TARN_FACTORY_INTERNAL_CACHING_LOCK_H_

#include "tarn/factory/caching.h"
#include "tarn/internal/os/section.h"

static inline bool tarn_impl_caching_try_mutex(void *factory) {
  return tarn_impl_mutex_try(&((tarn_caching *)factory)->impl_mutex);
}

static inline void tarn_impl_caching_lock_mutex(void *factory) {
  tarn_impl_mutex_lock(&((tarn_caching *)factory)->impl_mutex);
}

static inline void tarn_impl_caching_unlock_mutex(void *factory) {
  tarn_impl_mutex_unlock(&((tarn_caching *)factory)->impl_mutex);
}

static TARN_IMPL_NOINLINE TARN_IMPL_UNUSED void tarn_impl_caching_call(void (*callback)(void *),
                                                                       void *context) {
  TARN_IMPL_UNCANCELLED(callback(context));
}

static inline void tarn_impl_caching_call_lock(void *factory) {
  const tarn_caching_config *config = &((tarn_caching *)factory)->impl_config;
  if (config->lock != NULL) tarn_impl_caching_call(config->lock, config->context);
}

static inline void tarn_impl_caching_call_unlock(void *factory) {
  const tarn_caching_config *config = &((tarn_caching *)factory)->impl_config;
  if (config->unlock != NULL) tarn_impl_caching_call(config->unlock, config->context);
}

// Less than the smallest stack that fibers are commonly given.
enum { TARN_IMPL_CALLBACK_REACH = 12 << 10 };

static const tarn_impl_locking tarn_impl_caching_mutex_locking = {
    tarn_impl_caching_try_mutex, tarn_impl_caching_lock_mutex, tarn_impl_caching_unlock_mutex, 0,
    NULL};
static const tarn_impl_locking tarn_impl_caching_other_locking = {NULL, tarn_impl_caching_call_lock,
                                                                  tarn_impl_caching_call_unlock,
                                                                  TARN_IMPL_CALLBACK_REACH, NULL};

static inline bool tarn_impl_caching_has_mutex(const tarn_caching *factory) {
  const tarn_caching_config *config = &factory->impl_config;
  return factory->impl_source.record.impl_open && !config->no_lock && config->lock == NULL;
}

// The factory is in order whenever it calls the user's code, so a callback may use it: all but
// TARN_IMPL_LOST will do.
static inline tarn_impl_entry tarn_impl_caching_enter(tarn_caching *factory) {
  tarn_impl_section *section = &factory->impl_section;
  return tarn_impl_caching_has_mutex(factory)
             ? tarn_impl_section_enter(section, &tarn_impl_caching_mutex_locking, factory)
             : tarn_impl_section_enter(section, &tarn_impl_caching_other_locking, factory);
}

static inline void tarn_impl_caching_leave(tarn_caching *factory) {
  tarn_impl_section *section = &factory->impl_section;
  if (tarn_impl_caching_has_mutex(factory)) {
    tarn_impl_section_leave(section, &tarn_impl_caching_mutex_locking, factory);
  } else {
    tarn_impl_section_leave(section, &tarn_impl_caching_other_locking, factory);
  }
}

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
