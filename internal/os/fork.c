#include "tarn/internal/os/fork.h"

#include "tarn/internal/os/system.h"

#ifndef TARN_IMPL_POSIX

bool tarn_impl_fork_guard_add(tarn_impl_fork_guard *guard, tarn_impl_fork_guard wanted) {
  (void)guard;
  (void)wanted;
  return true;
}

void tarn_impl_fork_guard_remove(tarn_impl_fork_guard *guard) {
  (void)guard;
}

#else

static struct {
  pthread_once_t once;
  bool has_handlers;
  pthread_mutex_t mutex;
  tarn_impl_fork_guard *first;
} guards = {PTHREAD_ONCE_INIT, false, PTHREAD_MUTEX_INITIALIZER, NULL};

static void before_fork(void) {
  (void)pthread_mutex_lock(&guards.mutex);
  for (const tarn_impl_fork_guard *guard = guards.first; guard != NULL; guard = guard->next) {
    guard->before(guard->object);
  }
}

static void after_fork(bool in_child) {
  for (const tarn_impl_fork_guard *guard = guards.first; guard != NULL; guard = guard->next) {
    guard->after(guard->object, in_child);
  }
  (void)pthread_mutex_unlock(&guards.mutex);
}

static void after_fork_in_parent(void) {
  after_fork(false);
}

static void after_fork_in_child(void) {
  after_fork(true);
}

static void install_fork_handlers(void) {
  guards.has_handlers = pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child) == 0;
}

bool tarn_impl_fork_guard_add(tarn_impl_fork_guard *guard, tarn_impl_fork_guard wanted) {
  if (pthread_once(&guards.once, install_fork_handlers) != 0 || !guards.has_handlers) return false;
  (void)pthread_mutex_lock(&guards.mutex);
  if (guard->before == NULL) {
    tarn_impl_fork_guard **link = &guards.first;
    while (*link != NULL && (*link)->rank > wanted.rank) link = &(*link)->next;
    wanted.next = *link;
    *guard = wanted;
    *link = guard;
  }
  (void)pthread_mutex_unlock(&guards.mutex);
  return true;
}

void tarn_impl_fork_guard_remove(tarn_impl_fork_guard *guard) {
  if (guard->before == NULL) return;
  (void)pthread_mutex_lock(&guards.mutex);
  tarn_impl_fork_guard **link = &guards.first;
  while (*link != guard) link = &(*link)->next;
  *link = guard->next;
  guard->before = NULL;
  (void)pthread_mutex_unlock(&guards.mutex);
}

#endif
