// A breadth-first search whose queue nodes come from a slab pool: how many steps of "add one" and
// "double" lead from 1 to 1000?
#include <stdio.h>

#include "tarn/pools/slab.h"

typedef struct step {
  struct step *next;
  int value, depth;
} step;

int main(void) {
  tarn_slab steps;
  if (tarn_slab_init(&steps, &(tarn_slab_config){.name = "steps", .size = sizeof(step)}) !=
      TARN_OK) {
    return 1;
  }
  step *head = tarn_slab_get(&steps);
  if (head == NULL) return 1;
  *head = (step){NULL, 1, 0};
  for (step *tail = head; head->value != 1000;) {
    for (int doubling = 0; doubling < 2; doubling++) {
      tail = tail->next = tarn_slab_get(&steps);
      if (tail == NULL) return 1;
      *tail = (step){NULL, doubling ? 2 * head->value : head->value + 1, head->depth + 1};
    }
    step *done = head;
    head = head->next;
    tarn_slab_put(&steps, done);
  }
  printf("%d steps\n", head->depth);
  tarn_slab_reset(&steps);  // Drops the rest of the queue at once.
  tarn_slab_trim(&steps);
  printf("%zu bytes held after trim\n", tarn_slab_stats(&steps).bytes_held);
  return (int)tarn_slab_destroy(&steps);
}
