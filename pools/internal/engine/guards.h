// Internal. The slots of a hardened pool: their canaries and fill, the record of who got and put
// each, and the queue in which the free ones wait. Nothing here changes a bitmap.
//
// Half of each guard gap is the canary after one object, and half the canary before the next. A
// free slot holds the fill from end to end, or keeps its parts and has a checksum. Records lie
// beside the marks, out of an overflow's way. A fixed pool on tight storage may have no gaps and no
// records.
//
// A hardened pool has no stack, so `stack` points to the oldest record in the queue instead; or,
// where there are no records, to the slot that was reused last.
#ifndef TARN_POOLS_INTERNAL_ENGINE_GUARDS_H_
#define TARN_POOLS_INTERNAL_ENGINE_GUARDS_H_

#include "tarn/factory/internal/canaries.h"
#include "tarn/factory/internal/usage.h"
#include "tarn/pools/internal/engine/parts.h"

typedef struct tarn_impl_slot_record {
  struct tarn_impl_slot_record *older, *newer;  // While it is free, the queue: a ring.
  tarn_impl_slab *slab;
  const void *got_at, *put_at;
  union {
    size_t size;  // While it is live.
    struct {
      uint32_t serial;    // Rises along the queue.
      uint32_t checksum;  // Of an object that keeps its contents; or 0 if they may change.
    } free;
  } state;
} tarn_impl_slot_record;

// The records of a slab's slots, or NULL.
static inline tarn_impl_slot_record *tarn_impl_guards_records(const tarn_impl_slots *slots,
                                                              const tarn_impl_slab *slab) {
  return slots->form == TARN_IMPL_SET ? tarn_impl_slab_notes(slab, sizeof(tarn_impl_slot_record))
                                      : (void *)slab->marks;
}

static inline tarn_impl_slot_record *tarn_impl_guards_oldest(const tarn_impl_slots *slots) {
  return (tarn_impl_slot_record *)(void *)slots->stack;
}

static inline void tarn_impl_guards_dequeue(tarn_impl_slots *slots,
                                            const tarn_impl_slot_record *record) {
  record->older->newer = record->newer;
  record->newer->older = record->older;
  if (tarn_impl_guards_oldest(slots) == record) {
    slots->stack = record->newer != record ? (void *)record->newer : NULL;
  }
}

static inline void tarn_impl_guards_enqueue(tarn_impl_slots *slots, tarn_impl_slot_record *record) {
  tarn_impl_slot_record *oldest = tarn_impl_guards_oldest(slots);
  if (oldest == NULL) {
    slots->stack = (void *)(record->older = record->newer = record);
    record->state.free.serial = 0;
    return;
  }
  tarn_impl_slot_record *newest = oldest->older;
  record->state.free.serial = newest->state.free.serial + 1;
  record->older = newest;
  record->newer = oldest;
  newest->newer = oldest->older = record;
}

static inline size_t tarn_impl_guards_waiting(const tarn_impl_slot_record *oldest) {
  return (size_t)(uint32_t)(oldest->older->state.free.serial - oldest->state.free.serial) + 1;
}

static inline tarn_impl_slot tarn_impl_guards_slot_of(const tarn_impl_slots *slots,
                                                      const tarn_impl_slot_record *record) {
  return (tarn_impl_slot){record->slab,
                          (size_t)(record - tarn_impl_guards_records(slots, record->slab))};
}

// Where a fixed pool's slots are to lie: as in its config, which has been checked.
typedef struct tarn_impl_storage {
  void *memory;
  size_t bytes, capacity;
  size_t *ledger;
} tarn_impl_storage;

// Lays out a fixed pool whose shape is set, with the widest gaps that fit. `*block` receives what
// it takes from the policy: everything if there is no `memory`, or records that do not fit there.
tarn_status tarn_impl_guards_start_single(tarn_impl_single *pool, const tarn_impl_storage *storage,
                                          void **block);

// Is a slot that has been opened as it should be? If not, the first damage goes in `*damage`.
bool tarn_impl_guards_verify(const tarn_impl_slots *slots, tarn_impl_slot slot, tarn_error *damage);

// The same for every slot of the pool: of all the sets of its store.
void tarn_impl_guards_verify_all(const tarn_impl_slots *slots, tarn_error *damage);

// The same, and reports it.
tarn_status tarn_impl_guards_audit(const tarn_impl_slots *slots);

// Could an empty slab go back without hiding a write after put? It mends nothing.
bool tarn_impl_guards_are_whole(const tarn_impl_header *header);

// A free slot is about to be drawn, for an object of `size` bytes. False if it is damaged. Any
// untouched slots before it are about to be freed.
bool tarn_impl_guards_get(tarn_impl_slots *slots, tarn_impl_slot slot, size_t size,
                          const void *site, tarn_error *damage);

// A slot has been freed.
void tarn_impl_guards_put(tarn_impl_slots *slots, tarn_impl_slot slot, const void *site);

// The size of a live object; and moves its end within the slot.
size_t tarn_impl_guards_size(const tarn_impl_slots *slots, tarn_impl_slot slot);
void tarn_impl_guards_resize(const tarn_impl_slots *slots, tarn_impl_slot slot, size_t size);

// Writes the canaries of an object that is about to be built.
void tarn_impl_guards_before_build(const tarn_impl_slots *slots, char *object);

// The free object around this address, if there is one, may change until it is next got.
void tarn_impl_guards_expose(const tarn_impl_set *set, const void *address);

// A slab is about to go. Its slots leave the queue, and what they hold is wiped.
void tarn_impl_guards_close(tarn_impl_slots *slots, const tarn_impl_slab *slab);

// Adds who got and who put a free slot to an error about it.
void tarn_impl_guards_explain(const tarn_impl_slots *slots, tarn_error *error);

// As tarn_impl_usage's, for the slots of any hardened pool.
void tarn_impl_guards_list_sites(const void *slots, tarn_impl_sites *sites);

#endif  // TARN_POOLS_INTERNAL_ENGINE_GUARDS_H_
