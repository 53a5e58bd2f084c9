// What the dumps of factories and pools have in common.
//
// A pool's dump says where its memory is, in one row or one JSON object:
//   live, capacity    as in tarn_stats
//   live_bytes        the size of what is live; 0 if the pool does not know it
//   bytes_held        as in tarn_stats
//   empty, sparse, dense, full
//                     how many slabs or blocks have nothing live, under half, more, and no room
//   trimmable         the bytes that a trim would give back now
#ifndef TARN_FACTORY_DUMP_H_
#define TARN_FACTORY_DUMP_H_

#include "tarn/factory/version.h"
#include "tarn/internal/compiler.h"

#ifndef TARN_FREESTANDING
#include <stdio.h>
#endif

TARN_IMPL_BEGIN_C

// Flags for a dump.
enum {
  TARN_DUMP_BRIEF = 0,  // The totals, as an aligned table.
  // For a factory, also a row for each open pool, oldest first. For a hardened pool, also the live
  // objects by where they were got.
  TARN_DUMP_DETAILED = 1,
  TARN_DUMP_JSON = 2,  // As one JSON object.
};

// Receives a dump, in pieces that are not terminated. Names are escaped.
typedef void tarn_write(void *context, const char *text, size_t length);

#ifndef TARN_FREESTANDING
// The writer whose context is a FILE *. A failure to write shows in ferror.
TARN_IMPL_EXPORT void tarn_write_to_file(void *file, const char *text, size_t length);
#endif

TARN_IMPL_END_C

#endif  // TARN_FACTORY_DUMP_H_
