// A program whose calls trace_test knows. A forked child makes most of them, from two threads and
// through each entry point, and ends without flushing anything.
#define _GNU_SOURCE 1

#include <pthread.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROUNDS = 20000 };

static void *allocate_four_at_a_time(void *unused) {
  for (int i = 0; i < ROUNDS; i++) {
    void *objects[] = {realloc(malloc(2000), 97), calloc(10, 10), aligned_alloc(16, 112), NULL};
    if (posix_memalign(&objects[3], 64, 111) != 0) abort();
    for (int j = 0; j < 4; j++) free(objects[j]);
  }
  return unused;
}

int main(void) {
  free(malloc(32));
  if (fork() == 0) {
    pthread_t thread;
    if (pthread_create(&thread, NULL, allocate_four_at_a_time, NULL) != 0) _exit(1);
    pthread_join(thread, NULL);
    _exit(allocate_four_at_a_time(NULL) != NULL);
  }
  int status = 0;
  return wait(&status) < 0 || status != 0;
}
