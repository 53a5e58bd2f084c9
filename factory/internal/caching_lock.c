#include "tarn/factory/internal/caching_lock.h"

static bool try_factory_mutex(void *factory) {
  return tarn_impl_mutex_try(&((tarn_caching *)factory)->impl_mutex);
}

static void lock_factory_mutex(void *factory) {
  tarn_impl_mutex_lock(&((tarn_caching *)factory)->impl_mutex);
}

static void unlock_factory_mutex(void *factory) {
  tarn_impl_mutex_unlock(&((tarn_caching *)factory)->impl_mutex);
}

static void take_users_lock(void *factory) {
  const tarn_caching_config *config = &((tarn_caching *)factory)->impl_config;
  if (config->lock != NULL) TARN_IMPL_UNCANCELLED(config->lock(config->context));
}

static void drop_users_lock(void *factory) {
  const tarn_caching_config *config = &((tarn_caching *)factory)->impl_config;
  if (config->unlock != NULL) TARN_IMPL_UNCANCELLED(config->unlock(config->context));
}

// Less than the smallest stack that fibers are commonly given.
enum { CALLBACK_REACH = 12 << 10 };

const tarn_impl_locking tarn_impl_caching_mutex_locking = {try_factory_mutex, lock_factory_mutex,
                                                           unlock_factory_mutex, 0, NULL};
const tarn_impl_locking tarn_impl_caching_other_locking = {NULL, take_users_lock, drop_users_lock,
                                                           CALLBACK_REACH, NULL};

tarn_impl_entry tarn_impl_caching_enter(tarn_caching *factory) {
  tarn_impl_section *section = &factory->impl_section;
  return tarn_impl_caching_has_mutex(factory)
             ? tarn_impl_section_enter(section, &tarn_impl_caching_mutex_locking, factory)
             : tarn_impl_section_enter(section, &tarn_impl_caching_other_locking, factory);
}

void tarn_impl_caching_leave(tarn_caching *factory) {
  tarn_impl_section *section = &factory->impl_section;
  if (tarn_impl_caching_has_mutex(factory)) {
    tarn_impl_section_leave(section, &tarn_impl_caching_mutex_locking, factory);
  } else {
    tarn_impl_section_leave(section, &tarn_impl_caching_other_locking, factory);
  }
}
