// Internal. The threads that wait for a lending pool's objects, first come first served. The caller
// holds the pool's latch throughout.
#ifndef TARN_POOLS_INTERNAL_ROSTER_TURNS_H_
#define TARN_POOLS_INTERNAL_ROSTER_TURNS_H_

#include <stddef.h>

#include "tarn/internal/compiler.h"
#include "tarn/internal/os/latch.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_impl_turns {
  struct tarn_impl_waiter *first, *last;
  size_t waiters;
  uint64_t waits, time_outs, waited_ns;
} tarn_impl_turns;

typedef enum tarn_impl_turn {
  TARN_IMPL_TURN_AWAITED,  // As a result: the time ran out.
  TARN_IMPL_TURN_GRANTED,
  TARN_IMPL_TURN_DISMISSED,
  TARN_IMPL_TURN_FAILED,  // The system could not make the thread wait.
} tarn_impl_turn;

// Passes on what was granted to a thread that has been cancelled.
typedef void tarn_impl_regrant(void *pool, void *grant);

// Joins the queue, and waits for a grant; for ever if `wait_ms` is UINT32_MAX. A cancellation
// point, at which the latch is given up.
tarn_impl_turn tarn_impl_turns_wait(tarn_impl_turns *turns, tarn_impl_latch *latch,
                                    uint32_t wait_ms, tarn_impl_regrant *regrant, void *pool,
                                    void **grant);

// Ends the wait of the first waiter, of whom there is one.
void tarn_impl_turns_grant(tarn_impl_turns *turns, void *grant);

// Ends every wait.
void tarn_impl_turns_dismiss(tarn_impl_turns *turns);

// Does the queue agree with its count?
bool tarn_impl_turns_are_sound(const tarn_impl_turns *turns);

TARN_IMPL_END_C

#endif  // TARN_POOLS_INTERNAL_ROSTER_TURNS_H_
