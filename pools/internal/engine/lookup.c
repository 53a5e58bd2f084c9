#include "tarn/pools/internal/engine/lookup.h"

#include "tarn/factory/internal/source.h"

// A slot may be used to change a pool, but only by a caller that may.
static tarn_impl_single *single_of(const tarn_impl_slots *slots) {
  TARN_IMPL_ASSERT(slots->form == TARN_IMPL_SINGLE);
  return (tarn_impl_single *)(uintptr_t)slots;
}

static tarn_impl_slot locate_in(tarn_impl_header *header, const void *pointer) {
  return header != NULL ? tarn_impl_slab_locate(&header->slab, &header->divisor, pointer)
                        : (tarn_impl_slot){NULL, 0};
}

tarn_impl_slot tarn_impl_store_locate(const tarn_impl_store *store, const void *pointer) {
  if (store->guesses.cells != NULL) {
    const tarn_impl_slot guessed = locate_in(*tarn_impl_guess(&store->guesses, pointer), pointer);
    if (guessed.slab != NULL) return guessed;
  }
  return locate_in(tarn_impl_directory_find(&store->directory, pointer), pointer);
}

tarn_impl_slot tarn_impl_store_locate_and_guess(const tarn_impl_store *store, const void *pointer) {
  const tarn_impl_slot slot =
      locate_in(tarn_impl_directory_find(&store->directory, pointer), pointer);
  if (slot.slab != NULL && store->guesses.cells != NULL) {
    *tarn_impl_guess(&store->guesses, pointer) = tarn_impl_header_of(slot.slab);
  }
  return slot;
}

tarn_impl_slot tarn_impl_slots_locate(const tarn_impl_slots *slots, const void *pointer) {
  if (slots->form == TARN_IMPL_SET) {
    return tarn_impl_store_locate(tarn_impl_set_of(slots)->store, pointer);
  }
  return tarn_impl_slab_locate(slots->form == TARN_IMPL_SINGLE ? &single_of(slots)->slab : NULL,
                               &slots->shape.divisor, pointer);
}

tarn_impl_slot tarn_impl_slots_locate_live(const tarn_impl_slots *slots, const void *pointer) {
  const tarn_impl_slot slot = tarn_impl_slots_locate(slots, pointer);
  return slot.slab != NULL && tarn_impl_slots_is_live(slots, slot.slab, slot.index, pointer)
             ? slot
             : (tarn_impl_slot){NULL, 0};
}

const tarn_impl_source *tarn_impl_slots_source(const tarn_impl_slots *slots) {
  static const tarn_impl_source never_opened = {0};
  if (slots->form == TARN_IMPL_SET) return &tarn_impl_set_of(slots)->store->source;
  return slots->form == TARN_IMPL_SINGLE ? &single_of(slots)->source : &never_opened;
}

tarn_status tarn_impl_slots_report(const tarn_impl_slots *slots, tarn_status status,
                                   const void *pointer) {
  if (status == TARN_OK) return TARN_OK;
  return tarn_impl_source_report(tarn_impl_slots_source(slots), status, pointer, slots->shape.size);
}

tarn_impl_refusal tarn_impl_slab_diagnose(const tarn_impl_slab *slab, size_t stride,
                                          const void *pointer) {
  const size_t distance = tarn_impl_distance(slab->base, pointer);
  tarn_impl_refusal refusal = {TARN_NOT_OWNED, pointer, NULL};
  if (distance >= slab->count * stride) return refusal;
  const size_t offset = distance % stride;
  if (offset == 0) {
    refusal.status = TARN_DOUBLE_PUT;
  } else {
    refusal.object = (const char *)pointer - offset;
  }
  return refusal;
}

tarn_impl_refusal tarn_impl_store_diagnose(const tarn_impl_store *store, const void *pointer) {
  const tarn_impl_header *header = tarn_impl_directory_find(&store->directory, pointer);
  // The directory does not reach inside a slab's last object.
  for (header = header != NULL ? header : store->directory.oldest; header != NULL;
       header = header->newer) {
    if (tarn_impl_distance(header, pointer) < header->bytes) {
      return tarn_impl_slab_diagnose(&header->slab, header->set->slots.shape.stride, pointer);
    }
  }
  return (tarn_impl_refusal){TARN_NOT_OWNED, pointer, NULL};
}

tarn_impl_refusal tarn_impl_slots_diagnose(const tarn_impl_slots *slots, const void *pointer) {
  if (slots->form == TARN_IMPL_SET) {
    return tarn_impl_store_diagnose(tarn_impl_set_of(slots)->store, pointer);
  }
  return slots->form == TARN_IMPL_SINGLE
             ? tarn_impl_slab_diagnose(&single_of(slots)->slab, slots->shape.stride, pointer)
             : (tarn_impl_refusal){TARN_NOT_OWNED, pointer, NULL};
}

tarn_status tarn_impl_source_refuse(const tarn_impl_source *source, size_t size,
                                    tarn_impl_refusal refusal) {
  tarn_impl_source_fail_inside(source, refusal.status, refusal.pointer, size, refusal.object);
  return refusal.status;
}

tarn_status tarn_impl_slots_refuse(const tarn_impl_slots *slots, const void *pointer) {
  return tarn_impl_source_refuse(tarn_impl_slots_source(slots), slots->shape.size,
                                 tarn_impl_slots_diagnose(slots, pointer));
}
