// Internal. A hardened arena. Each piece is tagged (factory/internal/tags.h) and filled when it
// ends, and the fill is verified when the space is used again or given back. So that a bounded
// arena still holds what it should, one that cannot grow tags no piece, and one with a `max` only
// the first few. Nor has a piece a tag if it fits only without.
//
// Damage is noted in the arena, and reported when the call has done its work.
#ifndef TARN_ARENA_INTERNAL_HARDENED_H_
#define TARN_ARENA_INTERNAL_HARDENED_H_

#include "tarn/arena/internal/pieces.h"
#include "tarn/factory/internal/usage.h"

// As tarn_impl_pieces_take and tarn_impl_pieces_reserve, and as tarn_arena_resize.
tarn_status tarn_impl_hardened_take(tarn_impl_arena *arena, tarn_impl_block_order *order,
                                    tarn_impl_spot *spot);
tarn_status tarn_impl_hardened_reserve(tarn_impl_arena *arena, size_t size, size_t align);
void *tarn_impl_hardened_resize(tarn_impl_arena *arena, char *piece, size_t old_size,
                                size_t new_size, const void *site);

// The pieces of a block that is in use are about to end, from that address on.
void tarn_impl_hardened_end(tarn_impl_arena *arena, tarn_impl_block *block, char *from,
                            const void *site);

// A block whose pieces have ended is about to go, or to start afresh.
void tarn_impl_hardened_close(tarn_impl_arena *arena, tarn_impl_block *block);

// Reports the damage that has been noted, if any; and the same after a look at every block.
tarn_status tarn_impl_hardened_report(tarn_impl_arena *arena);
tarn_status tarn_impl_hardened_audit(tarn_impl_arena *arena);

// As tarn_impl_usage's.
void tarn_impl_hardened_list_sites(const void *arena, tarn_impl_sites *sites);

// TARN_IMPL_HARDENED(name) is one of those. On a small machine it is reached through a table that
// the hardened policy installs, so that firmware without that policy holds none of their code.
#if TARN_IMPL_SMALL_MACHINE
typedef struct tarn_impl_arena_hooks {
  tarn_status (*take)(tarn_impl_arena *arena, tarn_impl_block_order *order, tarn_impl_spot *spot);
  tarn_status (*reserve)(tarn_impl_arena *arena, size_t size, size_t align);
  void *(*resize)(tarn_impl_arena *arena, char *piece, size_t old_size, size_t new_size,
                  const void *site);
  void (*end)(tarn_impl_arena *arena, tarn_impl_block *block, char *from, const void *site);
  void (*close)(tarn_impl_arena *arena, tarn_impl_block *block);
  tarn_status (*report)(tarn_impl_arena *arena);
  tarn_status (*audit)(tarn_impl_arena *arena);
  void (*list_sites)(const void *arena, tarn_impl_sites *sites);
} tarn_impl_arena_hooks;

extern const tarn_impl_arena_hooks *tarn_impl_installed_arena_hooks;
#define TARN_IMPL_HARDENED(name) tarn_impl_installed_arena_hooks->name
#else
#define TARN_IMPL_HARDENED(name) tarn_impl_hardened_##name
#endif

void tarn_impl_arena_hooks_install(void);

static inline bool tarn_impl_arena_is_hardened(const tarn_impl_arena *arena) {
  return TARN_IMPL_UNLIKELY(arena->source.record.impl_hardened);
}

// Ends a call on any arena.
static inline tarn_status tarn_impl_arena_report_damage(tarn_impl_arena *arena) {
  return tarn_impl_arena_is_hardened(arena) ? TARN_IMPL_HARDENED(report)(arena) : TARN_OK;
}

#endif  // TARN_ARENA_INTERNAL_HARDENED_H_
