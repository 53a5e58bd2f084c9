// Internal. How a thread-safe object reports a call that could not enter its section.
#ifndef TARN_FACTORY_INTERNAL_ENTRY_H_
#define TARN_FACTORY_INTERNAL_ENTRY_H_

#include "tarn/factory/internal/source.h"
#include "tarn/internal/os/section.h"

// Reports TARN_IN_USE, with the reason.
static inline void tarn_impl_source_fail_entry(const tarn_impl_source *source,
                                               tarn_impl_entry entry) {
  if (entry == TARN_IMPL_REENTERED) {
    tarn_impl_source_fail_reentry(source);
    return;
  }
  tarn_error error = {.status = TARN_IN_USE,
                      .reason = "another thread was using it when a callback forked"};
  tarn_impl_source_send(source, &error);
}

#endif  // TARN_FACTORY_INTERNAL_ENTRY_H_
