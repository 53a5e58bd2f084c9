// Internal. The pieces that have been given room to grow. Each has a record, which is a piece of
// the same arena and ends with it. The records form a tree that branches on a hash of the piece's
// address; the newest is always a leaf, so a rewind takes them off one by one.
#ifndef TARN_ARENA_INTERNAL_SLACK_H_
#define TARN_ARENA_INTERNAL_SLACK_H_

#include "tarn/arena/internal/state.h"
#include "tarn/internal/sizes.h"

typedef struct tarn_impl_slack {
  struct tarn_impl_slack *child[2], *older;
  const void *piece;
  size_t size, room;
  size_t serial;
} tarn_impl_slack;

// The link that leads to the piece's record, or that would.
static inline tarn_impl_slack **tarn_impl_slack_link(tarn_impl_arena *arena, const void *piece) {
  tarn_impl_slack **link = &arena->slack;
  for (size_t hash = tarn_impl_hash((uintptr_t)piece, TARN_IMPL_WORD_BITS);
       *link != NULL && (*link)->piece != piece; hash <<= 1) {
    link = &(*link)->child[hash >> (TARN_IMPL_WORD_BITS - 1)];
  }
  return link;
}

// Forgets the records from `serial` on.
static inline void tarn_impl_slack_end(tarn_impl_arena *arena, size_t serial) {
  for (; arena->newest_slack != NULL && arena->newest_slack->serial >= serial;
       arena->newest_slack = arena->newest_slack->older) {
    *tarn_impl_slack_link(arena, arena->newest_slack->piece) = NULL;
  }
}

#endif  // TARN_ARENA_INTERNAL_SLACK_H_
