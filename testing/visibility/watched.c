// Asks, in two threads at once, whether pools would be watched, and prints the answer.
#include <pthread.h>
#include <stdio.h>

#include "tarn/internal/checkers/watch.h"

static void *ask(void *answer) {
  *(bool *)answer = tarn_impl_watch_active();
  return NULL;
}

int main(void) {
  bool answers[2] = {false, false};
  pthread_t thread;
  if (pthread_create(&thread, NULL, ask, &answers[0]) != 0) return 1;
  ask(&answers[1]);
  pthread_join(thread, NULL);
  puts(answers[0] ? "watched" : "not watched");
  return answers[0] != answers[1];
}
