// A timer's interrupt handler gets a sample, and the main loop puts it. A pool is for one thread at
// a time, so the loop masks interrupts around its put, which is short and bounded. It exits with 0
// if every sample came through in order.
#include "tarn/pools/fixed.h"

enum { SAMPLES = 500, TICK_CYCLES = 2000 };

typedef struct sample {
  struct sample *next;
  unsigned serial;
} sample;

TARN_FIXED_DECLARE(sample_pool, sample, 8);
static sample_pool samples;
static sample *oldest, **end = &oldest;

// When the loop falls behind, the pool is full and the tick is skipped.
void on_tick(void) {
  static unsigned serial;
  sample *taken = serial < SAMPLES ? sample_pool_get(&samples) : NULL;
  if (taken == NULL) return;
  *taken = (sample){NULL, serial++};
  *end = taken;
  end = &taken->next;
}

static void mask_interrupts(void) {
  __asm__ volatile("cpsid i" : : : "memory");
}

static void unmask_interrupts(void) {
  __asm__ volatile("cpsie i" : : : "memory");
}

static sample *next_sample(void) {
  mask_interrupts();
  sample *first = oldest;
  if (first != NULL && (oldest = first->next) == NULL) end = &oldest;
  unmask_interrupts();
  return first;
}

int main(void) {
  if (sample_pool_init(&samples, NULL) != TARN_OK) return 1;
  volatile uint32_t *const sys_tick = (volatile uint32_t *)0xE000E010;
  sys_tick[1] = TICK_CYCLES;
  sys_tick[0] = 7;  // Count the processor's cycles, and interrupt.
  for (unsigned expected = 0; expected < SAMPLES;) {
    sample *received = next_sample();
    if (received == NULL) continue;
    if (received->serial != expected++) return 1;
    mask_interrupts();
    sample_pool_put(&samples, received);
    unmask_interrupts();
  }
  return (int)sample_pool_destroy(&samples);
}
