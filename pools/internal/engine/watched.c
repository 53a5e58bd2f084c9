#include "tarn/pools/internal/engine/watched.h"

#include "tarn/factory/internal/source.h"

#if TARN_IMPL_SMALL_MACHINE
const tarn_impl_slot_hooks *tarn_impl_installed_slot_hooks;
#endif

tarn_error tarn_impl_watched_explain(const tarn_impl_slots *slots, tarn_impl_refusal refusal,
                                     size_t size) {
  tarn_error error = {
      .status = refusal.status, .pointer = refusal.pointer, .size = size, .object = refusal.object};
  if (refusal.status == TARN_DOUBLE_PUT && slots != NULL && slots->hardened) {
    TARN_IMPL_HOOKED(guards_explain)(slots, &error);
  }
  return error;
}

tarn_status tarn_impl_watched_refuse(const tarn_impl_slots *slots, const void *pointer) {
  tarn_error error =
      tarn_impl_watched_explain(slots, tarn_impl_slots_diagnose(slots, pointer), slots->shape.size);
  return tarn_impl_source_report_error(tarn_impl_slots_source(slots), &error);
}
