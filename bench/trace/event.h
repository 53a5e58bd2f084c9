// What the recorder writes: an array of events for each process, padded with zeros. The files are
// scratch, to be read by the same build on the same machine.
#ifndef TARN_BENCH_TRACE_EVENT_H_
#define TARN_BENCH_TRACE_EVENT_H_

#include <stdint.h>

// The `size` of an event that frees; and of one that resizes, whose result is the next event.
#define TRACE_FREED UINT32_MAX
#define TRACE_RESIZED (UINT32_MAX - 1)

typedef struct trace_event {
  uint64_t address;
  uint32_t size;  // Anything larger is recorded as TRACE_RESIZED - 1.
  uint32_t thread;
} trace_event;

#endif  // TARN_BENCH_TRACE_EVENT_H_
