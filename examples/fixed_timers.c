// A timer queue for firmware: at most four timers, in static memory, through a typed pool.
#include <stdio.h>

#include "tarn/pools/fixed.h"

typedef struct timer {
  unsigned due;
  const char *task;
} timer;

TARN_FIXED_DECLARE(timer_pool, timer, 4);
static timer_pool timers;

static void schedule(unsigned due, const char *task) {
  timer *entry = timer_pool_get(&timers);
  if (entry == NULL) {
    printf("no room for %s\n", task);
    return;
  }
  *entry = (timer){due, task};
}

int main(void) {
  if (timer_pool_init(&timers, NULL) != TARN_OK) return 1;
  const char *tasks[] = {"sample", "blink", "send", "sleep", "log"};
  for (unsigned i = 0; i < 5; i++) schedule(i * 3 % 4, tasks[i]);
  for (unsigned now = 0; !tarn_fixed_empty(&timers.pool); now++) {
    tarn_iter iter = TARN_ITER_INIT;
    for (timer *entry; (entry = tarn_fixed_next(&timers.pool, &iter)) != NULL;) {
      if (entry->due > now) continue;
      printf("%u: %s\n", now, entry->task);
      timer_pool_put(&timers, entry);
    }
  }
  return (int)timer_pool_destroy(&timers);
}
