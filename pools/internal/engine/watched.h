// Internal. The places where a watcher enters the engine: a memory checker (checked.h), or else the
// pool's own hardening (guards.h). A watched pool has guard gaps, a quarantine (quarantine.h), and
// no stack and no guesses, so every call comes out of line. A `site` is the user's return address.
#ifndef TARN_POOLS_INTERNAL_ENGINE_WATCHED_H_
#define TARN_POOLS_INTERNAL_ENGINE_WATCHED_H_

#include "tarn/internal/checkers/watch.h"
#include "tarn/pools/internal/engine/checked.h"
#include "tarn/pools/internal/engine/guards.h"
#include "tarn/pools/internal/engine/lookup.h"

// TARN_IMPL_HOOKED(name) is the function tarn_impl_name, which only a watched pool calls. On a
// small machine it is reached through a table that the hardened policy installs, so that firmware
// without that policy holds none of its code.
#if TARN_IMPL_SMALL_MACHINE
typedef struct tarn_impl_slot_hooks {
  bool (*guards_verify)(const tarn_impl_slots *slots, tarn_impl_slot slot, tarn_error *damage);
  void (*guards_verify_all)(const tarn_impl_slots *slots, tarn_error *damage);
  bool (*guards_are_whole)(const tarn_impl_header *header);
  bool (*guards_get)(tarn_impl_slots *slots, tarn_impl_slot slot, size_t size, const void *site,
                     tarn_error *damage);
  void (*guards_put)(tarn_impl_slots *slots, tarn_impl_slot slot, const void *site);
  size_t (*guards_size)(const tarn_impl_slots *slots, tarn_impl_slot slot);
  void (*guards_resize)(const tarn_impl_slots *slots, tarn_impl_slot slot, size_t size);
  void (*guards_before_build)(const tarn_impl_slots *slots, char *object);
  void (*guards_expose)(const tarn_impl_set *set, const void *address);
  void (*guards_close)(tarn_impl_slots *slots, const tarn_impl_slab *slab);
  void (*guards_explain)(const tarn_impl_slots *slots, tarn_error *error);
  void (*guards_list_sites)(const void *slots, tarn_impl_sites *sites);
  tarn_status (*guards_audit)(const tarn_impl_slots *slots);
  tarn_status (*guards_start_single)(tarn_impl_single *pool, const tarn_impl_storage *storage,
                                     void **block);
  void *(*quarantine_get)(tarn_impl_slots *slots, size_t size, const void *site,
                          tarn_error *damage);
  tarn_impl_header *(*quarantine_surplus)(const tarn_impl_set *set);
  size_t (*quarantine_capacity)(const tarn_impl_set *set);
  void (*quarantine_reserve)(tarn_impl_set *set, size_t count);
  void *(*front_get_watched)(tarn_impl_slots *slots, const void *site);
  tarn_status (*front_put_watched)(tarn_impl_slots *slots, void *object, const void *site);
} tarn_impl_slot_hooks;

extern const tarn_impl_slot_hooks *tarn_impl_installed_slot_hooks;
#define TARN_IMPL_HOOKED(name) tarn_impl_installed_slot_hooks->name
#else
#define TARN_IMPL_HOOKED(name) tarn_impl_##name
#endif

// These may be called for any pool.

static inline size_t tarn_impl_watched_gap(const tarn_impl_source *source) {
  return source->record.impl_hardened || TARN_IMPL_CHECKED(*source) ? TARN_IMPL_GAP : 0;
}

// Reports the first damaged object of a hardened pool, and mends them all. A call that ends or
// frees many objects starts so, while the pool is still as it was.
static inline tarn_status tarn_impl_watched_audit(const tarn_impl_slots *slots) {
  return TARN_IMPL_UNLIKELY(slots->hardened) ? TARN_IMPL_HOOKED(guards_audit)(slots) : TARN_OK;
}

// Is a live object undamaged, as far as can be told?
static inline bool tarn_impl_watched_verify(const tarn_impl_slots *slots, tarn_impl_slot slot,
                                            tarn_error *damage) {
  return !slots->hardened || TARN_IMPL_HOOKED(guards_verify)(slots, slot, damage);
}

// Why a pointer cannot be put, with who got and who put it if that is known; and the report of
// that.
tarn_error tarn_impl_watched_explain(const tarn_impl_slots *slots, tarn_impl_refusal refusal,
                                     size_t size);
tarn_status tarn_impl_watched_refuse(const tarn_impl_slots *slots, const void *pointer);

// A damaged slab stays until a call comes that can report it.
static inline bool tarn_impl_watched_may_release(const tarn_impl_header *header) {
  return !header->set->slots.hardened || TARN_IMPL_HOOKED(guards_are_whole)(header);
}

// An object has become free.
static inline void tarn_impl_watched_put(tarn_impl_slots *slots, tarn_impl_slot slot,
                                         const void *site) {
  if (slots->hardened) TARN_IMPL_HOOKED(guards_put)(slots, slot, site);
  if (tarn_impl_slots_checked(slots)) tarn_impl_checked_put(slots, slot);
}

// A slab is about to go.
static inline void tarn_impl_watched_close(tarn_impl_slots *slots, const tarn_impl_slab *slab) {
  if (slots->hardened) TARN_IMPL_HOOKED(guards_close)(slots, slab);
  if (tarn_impl_slots_checked(slots)) tarn_impl_checked_close(slots, slab);
}

// Has a dump list the live objects by where they were got, if that is known.
static inline void tarn_impl_watched_offer_sites(const tarn_impl_slots *slots,
                                                 tarn_impl_usage *usage) {
  if (slots == NULL || !slots->hardened) return;
  usage->list_sites = TARN_IMPL_HOOKED(guards_list_sites);
  usage->pool = slots;
}

#endif  // TARN_POOLS_INTERNAL_ENGINE_WATCHED_H_
