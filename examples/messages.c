// Messages of several sizes pass from one thread to another, under one budget. Each size has a
// shared pool, and all the pools sit on one caching factory, which holds the budget. `max_idle`
// makes a pool give back its empty slabs, so the memory of one burst can serve the next, whatever
// the size of its messages.
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "tarn/factory/caching.h"
#include "tarn/pools/shared.h"

enum { BUDGET = 4 << 20, MAX_IDLE = 128 << 10, SIZES = 3 };

typedef struct message {
  struct message *next;
  size_t length;
  char text[];
} message;

static const struct {
  const char *name;
  size_t longest;
} sizes[SIZES] = {{"small", 240}, {"medium", 2000}, {"large", 16000}};

static tarn_caching factory;
static tarn_shared pools[SIZES];

// The pool of the smallest messages that hold `length` bytes of text, or NULL.
static tarn_shared *pool_for(size_t length) {
  for (int i = 0; i < SIZES; i++) {
    if (length <= sizes[i].longest) return &pools[i];
  }
  return NULL;
}

// NULL if the text is too long, or the budget is used up.
static message *message_new(size_t length) {
  tarn_shared *pool = pool_for(length);
  message *fresh = pool != NULL ? tarn_shared_get(pool) : NULL;
  if (fresh == NULL) return NULL;
  fresh->length = length;
  memset(fresh->text, 'm', length);
  return fresh;
}

// Any thread may put a message, whichever thread got it.
static void *receive(void *burst) {
  for (message *each = burst, *next; each != NULL; each = next) {
    next = each->next;
    tarn_shared_put(pool_for(each->length), each);
  }
  return NULL;
}

// Hands as many of the messages as the budget allows to another thread, and waits for it.
static bool send_burst(int count, size_t length) {
  message *burst = NULL;
  int made = 0;
  for (message *fresh; made < count && (fresh = message_new(length)) != NULL; made++) {
    fresh->next = burst;
    burst = fresh;
  }
  pthread_t receiver;
  if (pthread_create(&receiver, NULL, receive, burst) != 0) return false;
  pthread_join(receiver, NULL);
  printf("%d of %d bytes: %s\n", count, (int)length, made == count ? "sent" : "over budget");
  return true;
}

int main(void) {
  const tarn_caching_config budget = {.name = "messages", .max = BUDGET};
  if (tarn_caching_init(&factory, &budget) != TARN_OK) return 1;
  for (int i = 0; i < SIZES; i++) {
    const tarn_shared_config config = {.name = sizes[i].name,
                                       .policy = tarn_caching_policy(&factory),
                                       .size = sizeof(message) + sizes[i].longest,
                                       .max_idle = MAX_IDLE};
    if (tarn_shared_init(&pools[i], &config) != TARN_OK) return 1;
  }

  // Each of these takes about half of the budget. Without `max_idle`, they would not all fit.
  if (!send_burst(8000, 200) || !send_burst(1000, 1500) || !send_burst(125, 16000)) return 1;
  // This one needs twice the budget. The pools are none the worse for refusing it.
  if (!send_burst(500, 16000) || !send_burst(8000, 200)) return 1;

  size_t leaked = 0;
  for (int i = 0; i < SIZES; i++) leaked += tarn_shared_destroy(&pools[i]);
  return leaked + tarn_caching_destroy(&factory) != 0;
}
