// Internal. A pj_pool_t under TARN_HARDEN=1. Pieces have tags where a checker would give them gaps.
// The first block, which alone outlives a reset, holds the fill wherever it is not in use. Damage
// goes to the default policy.
#ifndef TARN_COMPAT_PJLIB_HARDENED_H_
#define TARN_COMPAT_PJLIB_HARDENED_H_

#include <pj/pool.h>

// A piece of `size` bytes has been cut from the block, whose unused part started at `from`.
void tarn_impl_pj_guard_piece(pj_pool_t *pool, pj_pool_block *block, unsigned char *from,
                              void *piece, size_t size, const void *site);

// Verifies a block, and fills its pieces.
void tarn_impl_pj_end_pieces(pj_pool_t *pool, const pj_pool_block *block);

#endif  // TARN_COMPAT_PJLIB_HARDENED_H_
