#include "tarn/pools/internal/engine/hooks.h"

#include "tarn/pools/internal/engine/front.h"
#include "tarn/pools/internal/engine/quarantine.h"
#include "tarn/pools/internal/engine/watched.h"

void tarn_impl_slot_hooks_install(void) {
#if TARN_IMPL_SMALL_MACHINE
  static const tarn_impl_slot_hooks hooks = {
      tarn_impl_guards_verify,      tarn_impl_guards_verify_all,   tarn_impl_guards_are_whole,
      tarn_impl_guards_get,         tarn_impl_guards_put,          tarn_impl_guards_size,
      tarn_impl_guards_resize,      tarn_impl_guards_before_build, tarn_impl_guards_expose,
      tarn_impl_guards_close,       tarn_impl_guards_explain,      tarn_impl_guards_list_sites,
      tarn_impl_guards_audit,       tarn_impl_guards_start_single, tarn_impl_quarantine_get,
      tarn_impl_quarantine_surplus, tarn_impl_quarantine_capacity, tarn_impl_quarantine_reserve,
      tarn_impl_front_get_watched,  tarn_impl_front_put_watched,
  };
  tarn_impl_installed_slot_hooks = &hooks;
#endif
}
