#include "tarn/pools/internal/engine/guards.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/lookup.h"

static inline size_t canary_before(const tarn_impl_shape *shape) {
  return shape->gap / 2U;
}

// From the end of an object of `size` bytes to where the next slot's canary starts.
static inline size_t room_after(const tarn_impl_shape *shape, size_t size) {
  return shape->stride - canary_before(shape) - size;
}

static inline size_t canary_after(const tarn_impl_shape *shape, size_t size) {
  return tarn_impl_min(room_after(shape, size), TARN_IMPL_LONGEST_CANARY);
}

static inline tarn_impl_slot_record *record_of(const tarn_impl_slots *slots, tarn_impl_slot slot) {
  tarn_impl_slot_record *records = tarn_impl_guards_records(slots, slot.slab);
  return records != NULL ? records + slot.index : NULL;
}

static inline char *object_in(const tarn_impl_slots *slots, tarn_impl_slot slot) {
  return tarn_impl_slab_slot(slot.slab, &slots->shape, slot.index);
}

static inline size_t live_size(const tarn_impl_slots *slots, const tarn_impl_slot_record *record) {
  return record != NULL ? record->state.size : slots->shape.size;
}

static tarn_impl_suspect suspect_in(const tarn_impl_slots *slots, tarn_impl_slot slot) {
  const tarn_impl_slot_record *record = record_of(slots, slot);
  const bool live = !tarn_impl_bitmap_test(&slot.slab->free, slot.index);
  return (tarn_impl_suspect){
      object_in(slots, slot), live ? live_size(slots, record) : slots->shape.size, live,
      record != NULL ? record->got_at : NULL, record != NULL ? record->put_at : NULL};
}

// The bytes between part `index`, which is not the first, and the one before it.
static size_t gap_before_part(const tarn_impl_parts *parts, size_t index) {
  const tarn_impl_part *part = parts->layout + index;
  return part->offset - part[-1].offset - part[-1].size;
}

static inline bool canaries_are_whole(const tarn_impl_slots *slots, char *object, size_t size) {
  const tarn_impl_shape *shape = &slots->shape;
  const tarn_impl_parts *parts = tarn_impl_slots_parts(slots);
  for (size_t i = 1; parts != NULL && i < parts->count; i++) {
    const size_t gap = gap_before_part(parts, i);
    if (!tarn_impl_is_filled(object + parts->layout[i].offset - gap, gap)) return false;
  }
  return tarn_impl_is_filled(object - canary_before(shape), canary_before(shape)) &&
         tarn_impl_is_filled(object + size, canary_after(shape, size));
}

static bool contents_are_kept(const tarn_impl_slots *slots, tarn_impl_slot slot) {
  const uint32_t checksum = record_of(slots, slot)->state.free.checksum;
  return checksum == 0 || checksum == tarn_impl_checksum(object_in(slots, slot), slots->shape.size);
}

static inline bool free_slot_is_whole(const tarn_impl_slots *slots, tarn_impl_slot slot) {
  const tarn_impl_shape *shape = &slots->shape;
  char *object = object_in(slots, slot);
  return tarn_impl_slots_parts(slots) == NULL
             ? tarn_impl_is_filled(object - canary_before(shape), shape->stride)
             : canaries_are_whole(slots, object, shape->size) && contents_are_kept(slots, slot);
}

// Has an overflow of the slot's object run on into the next slot?
static bool overflows_into_next(const tarn_impl_slots *slots, tarn_impl_slot slot) {
  if (slot.index + 1 >= slot.slab->free.opened || slots->shape.gap == 0) return false;
  const tarn_impl_suspect suspect = suspect_in(slots, slot);
  char *end = suspect.object + suspect.size;
  return (unsigned char)end[room_after(&slots->shape, suspect.size)] != TARN_IMPL_FILL &&
         !tarn_impl_is_filled(end, canary_after(&slots->shape, suspect.size));
}

static void mend_slot(const tarn_impl_slots *slots, tarn_impl_slot slot, tarn_error *damage) {
  const tarn_impl_shape *shape = &slots->shape;
  const tarn_impl_parts *parts = tarn_impl_slots_parts(slots);
  const tarn_impl_suspect suspect = suspect_in(slots, slot);
  char *object = suspect.object;
  (void)tarn_impl_verify_fill(&suspect, object - canary_before(shape), canary_before(shape),
                              damage);
  if (!suspect.live && parts == NULL) {
    (void)tarn_impl_verify_fill(&suspect, object, shape->stride - canary_before(shape), damage);
    return;
  }
  for (size_t i = 1; parts != NULL && i < parts->count; i++) {
    const size_t gap = gap_before_part(parts, i);
    if (!tarn_impl_verify_fill(&suspect, object + parts->layout[i].offset - gap, gap, damage) &&
        damage->object == object) {
      damage->reason = "overflow of a part";
    }
  }
  (void)tarn_impl_verify_fill(&suspect, object + suspect.size, canary_after(shape, suspect.size),
                              damage);
  if (!suspect.live && !contents_are_kept(slots, slot)) {
    tarn_impl_blame(&suspect, NULL, damage);
    record_of(slots, slot)->state.free.checksum = tarn_impl_checksum(object, shape->size);
  }
}

// One overflow is one mistake, however many slots it has run over: that of the object it starts
// from.
static TARN_IMPL_COLD bool blame_and_mend(const tarn_impl_slots *slots, tarn_impl_slot slot,
                                          tarn_error *damage) {
  while (slot.index != 0 &&
         overflows_into_next(slots, (tarn_impl_slot){slot.slab, slot.index - 1})) {
    slot.index--;
  }
  for (bool goes_on = true; goes_on; slot.index++) {
    goes_on = overflows_into_next(slots, slot);
    mend_slot(slots, slot, damage);
  }
  return false;
}

bool tarn_impl_guards_verify(const tarn_impl_slots *slots, tarn_impl_slot slot,
                             tarn_error *damage) {
  TARN_IMPL_ASSERT(slots->hardened && slot.index < slot.slab->free.opened);
  const bool whole = tarn_impl_bitmap_test(&slot.slab->free, slot.index)
                         ? free_slot_is_whole(slots, slot)
                         : canaries_are_whole(slots, object_in(slots, slot),
                                              live_size(slots, record_of(slots, slot)));
  return TARN_IMPL_LIKELY(whole) || blame_and_mend(slots, slot, damage);
}

static void for_each_opened(const tarn_impl_slots *slots, void *context,
                            void (*visit)(const tarn_impl_slots *, tarn_impl_slot, void *)) {
  if (slots->form == TARN_IMPL_SINGLE) {
    tarn_impl_slot slot = {&((tarn_impl_single *)(uintptr_t)slots)->slab, 0};
    for (; slot.index < slot.slab->free.opened; slot.index++) visit(slots, slot, context);
    return;
  }
  for (tarn_impl_header *header = tarn_impl_set_of(slots)->store->directory.oldest; header != NULL;
       header = header->newer) {
    for (tarn_impl_slot slot = {&header->slab, 0}; slot.index < header->slab.free.opened;
         slot.index++) {
      visit(&header->set->slots, slot, context);
    }
  }
}

static void verify_opened(const tarn_impl_slots *slots, tarn_impl_slot slot, void *damage) {
  (void)tarn_impl_guards_verify(slots, slot, damage);
}

void tarn_impl_guards_verify_all(const tarn_impl_slots *slots, tarn_error *damage) {
  for_each_opened(slots, damage, verify_opened);
}

tarn_status tarn_impl_guards_audit(const tarn_impl_slots *slots) {
  tarn_error damage = {0};
  tarn_impl_guards_verify_all(slots, &damage);
  return tarn_impl_source_report_error(tarn_impl_slots_source(slots), &damage);
}

bool tarn_impl_guards_are_whole(const tarn_impl_header *header) {
  TARN_IMPL_ASSERT(tarn_impl_slab_taken(&header->slab) == 0);
  tarn_impl_slot slot = {&tarn_impl_header_of(&header->slab)->slab, 0};
  while (slot.index < header->slab.free.opened && free_slot_is_whole(&header->set->slots, slot)) {
    slot.index++;
  }
  return slot.index == header->slab.free.opened;
}

void tarn_impl_guards_before_build(const tarn_impl_slots *slots, char *object) {
  tarn_impl_fill(object - canary_before(&slots->shape), slots->shape.stride);
}

// An object that has been built has its canaries already.
static void open_slot(const tarn_impl_slots *slots, tarn_impl_slot slot, size_t size) {
  const tarn_impl_parts *parts = tarn_impl_slots_parts(slots);
  tarn_impl_slot_record *record = record_of(slots, slot);
  char *object = object_in(slots, slot);
  if (parts == NULL) {
    tarn_impl_fill(object - canary_before(&slots->shape), canary_before(&slots->shape));
    tarn_impl_fill(object + size, canary_after(&slots->shape, size));
  } else if (parts->build == NULL) {
    tarn_impl_guards_before_build(slots, object);
  }
  if (record != NULL) *record = (tarn_impl_slot_record){.slab = slot.slab, .state.size = size};
}

static TARN_IMPL_NOINLINE void open_slots_up_to(tarn_impl_slots *slots, tarn_impl_slot last,
                                                size_t size) {
  for (tarn_impl_slot slot = {last.slab, last.slab->free.opened}; slot.index < last.index;
       slot.index++) {
    open_slot(slots, slot, slots->shape.size);
    tarn_impl_guards_put(slots, slot, NULL);
  }
  open_slot(slots, last, size);
}

bool tarn_impl_guards_get(tarn_impl_slots *slots, tarn_impl_slot slot, size_t size,
                          const void *site, tarn_error *damage) {
  tarn_impl_slot_record *record = record_of(slots, slot);
  if (slot.index >= slot.slab->free.opened) {
    open_slots_up_to(slots, slot, size);
  } else if (TARN_IMPL_UNLIKELY(!free_slot_is_whole(slots, slot))) {
    return blame_and_mend(slots, slot, damage);
  } else if (record != NULL) {
    tarn_impl_guards_dequeue(slots, record);
  }
  if (record != NULL) {
    record->got_at = site;
    record->state.size = size;
  }
  return true;
}

void tarn_impl_guards_put(tarn_impl_slots *slots, tarn_impl_slot slot, const void *site) {
  const tarn_impl_shape *shape = &slots->shape;
  tarn_impl_slot_record *record = record_of(slots, slot);
  char *object = object_in(slots, slot);
  const size_t size = live_size(slots, record);
  const bool keeps = tarn_impl_slots_parts(slots) != NULL;
  if (record != NULL) {
    record->put_at = site;
    record->state.free.checksum = keeps ? tarn_impl_checksum(object, size) : 0;
    tarn_impl_guards_enqueue(slots, record);
  }
  const size_t after = room_after(shape, size);
  if (!keeps) tarn_impl_fill(object, after <= TARN_IMPL_LONGEST_CANARY ? size : size + after);
}

size_t tarn_impl_guards_size(const tarn_impl_slots *slots, tarn_impl_slot slot) {
  return live_size(slots, record_of(slots, slot));
}

void tarn_impl_guards_resize(const tarn_impl_slots *slots, tarn_impl_slot slot, size_t size) {
  tarn_impl_slot_record *record = record_of(slots, slot);
  const size_t left_behind = record->state.size - tarn_impl_min(record->state.size, size);
  tarn_impl_fill(object_in(slots, slot) + size,
                 tarn_impl_max(left_behind, canary_after(&slots->shape, size)));
  record->state.size = size;
}

void tarn_impl_guards_expose(const tarn_impl_set *set, const void *address) {
  const tarn_impl_directory *directory = &set->store->directory;
  const size_t stride = set->slots.shape.stride;
  tarn_impl_header *header = tarn_impl_directory_find(directory, address);
  // The directory does not reach inside a slab's last object, but it does just before that.
  if (header == NULL) {
    header = tarn_impl_directory_find(directory, (void *)((uintptr_t)address - stride));
  }
  // Nor is there anything before the only object of a slab.
  for (tarn_impl_header *at = directory->oldest; header == NULL && at != NULL; at = at->newer) {
    if (tarn_impl_distance(at, address) < at->bytes) header = at;
  }
  if (header == NULL) return;
  const tarn_impl_slot slot = {&header->slab,
                               tarn_impl_distance(header->slab.base, address) / stride};
  if (slot.index < slot.slab->free.opened && tarn_impl_bitmap_test(&slot.slab->free, slot.index)) {
    record_of(&set->slots, slot)->state.free.checksum = 0;
  }
}

void tarn_impl_guards_close(tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  const tarn_impl_slot_record *records = tarn_impl_guards_records(slots, slab);
  const bool keeps = tarn_impl_slots_parts(slots) != NULL;
  for (size_t i = 0; records != NULL && i < slab->free.opened; i++) {
    if (tarn_impl_bitmap_test(&slab->free, i)) tarn_impl_guards_dequeue(slots, records + i);
  }
  // A fixed pool holds no more than its records if the storage is the caller's, which stays as it
  // is.
  const bool own_memory =
      slots->form == TARN_IMPL_SET ||
      tarn_impl_slots_source(slots)->record.impl_bytes > slab->count * sizeof *records;
  if (own_memory && (keeps || tarn_impl_slab_taken(slab) != 0)) {
    tarn_impl_fill_for_good(slab->base,
                            (keeps ? slab->count : slab->free.opened) * slots->shape.stride);
  }
  if (slots->form != TARN_IMPL_SET) return;
  tarn_impl_set *set = tarn_impl_set_of(slots);
  set->front.extra -= tarn_impl_min(set->front.extra, slab->count);
  slots->refused = false;
}

void tarn_impl_guards_explain(const tarn_impl_slots *slots, tarn_error *error) {
  const tarn_impl_slot slot = tarn_impl_slots_locate(slots, error->pointer);
  if (slot.slab == NULL || slot.index >= slot.slab->free.opened) return;
  const tarn_impl_slot_record *record = record_of(slots, slot);
  if (record == NULL) return;
  error->got_at = tarn_impl_shown_site(record->got_at);
  error->put_at = tarn_impl_shown_site(record->put_at);
}

static void list_opened(const tarn_impl_slots *slots, tarn_impl_slot slot, void *sites) {
  const tarn_impl_suspect suspect = suspect_in(slots, slot);
  if (suspect.live) tarn_impl_sites_add(sites, suspect.got_at, suspect.size);
}

void tarn_impl_guards_list_sites(const void *slots, tarn_impl_sites *sites) {
  for_each_opened(slots, sites, list_opened);
}
