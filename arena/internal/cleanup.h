// Internal. A clean-up, which is a piece of its own arena.
#ifndef TARN_ARENA_INTERNAL_CLEANUP_H_
#define TARN_ARENA_INTERNAL_CLEANUP_H_

#include "tarn/arena/arena.h"

struct tarn_cleanup {
  const tarn_cleanup *self;  // NULL once it has run, which is how a stale handle is told.
  tarn_cleanup *older;
  void (*run)(void *context);  // NULL if cancelled.
  void *context;
  size_t serial;
};

#endif  // TARN_ARENA_INTERNAL_CLEANUP_H_
