// Internal. The caching factory's lock, whichever the user chose.
#ifndef TARN_FACTORY_INTERNAL_CACHING_LOCK_H_
#define TARN_FACTORY_INTERNAL_CACHING_LOCK_H_

#include "tarn/factory/caching.h"
#include "tarn/internal/os/cancel.h"

static inline bool tarn_impl_caching_has_mutex(const tarn_caching *factory) {
  const tarn_caching_config *config = &factory->impl_config;
  return factory->impl_source.record.impl_open && !config->no_lock && config->lock == NULL;
}

static inline void tarn_impl_caching_call(const tarn_caching *factory, void (*callback)(void *)) {
  const int state = tarn_impl_cancel_hold();
  callback(factory->impl_config.context);
  tarn_impl_cancel_restore(state);
}

static inline void tarn_impl_caching_lock(tarn_caching *factory) {
  if (tarn_impl_caching_has_mutex(factory)) {
    tarn_impl_mutex_lock(&factory->impl_mutex);
  } else if (factory->impl_config.lock != NULL) {
    tarn_impl_caching_call(factory, factory->impl_config.lock);
  }
}

static inline void tarn_impl_caching_unlock(tarn_caching *factory) {
  if (tarn_impl_caching_has_mutex(factory)) {
    tarn_impl_mutex_unlock(&factory->impl_mutex);
  } else if (factory->impl_config.unlock != NULL) {
    tarn_impl_caching_call(factory, factory->impl_config.unlock);
  }
}

#endif  // TARN_FACTORY_INTERNAL_CACHING_LOCK_H_
