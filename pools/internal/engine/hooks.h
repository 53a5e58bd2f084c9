// Internal. Fills the table of watched.h, on a machine that has one.
#ifndef TARN_POOLS_INTERNAL_ENGINE_HOOKS_H_
#define TARN_POOLS_INTERNAL_ENGINE_HOOKS_H_

void tarn_impl_slot_hooks_install(void);

#endif  // TARN_POOLS_INTERNAL_ENGINE_HOOKS_H_
