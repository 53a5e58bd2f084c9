#include "tarn/internal/os/fork.h"

#include "tarn/internal/os/system.h"

#if !defined(TARN_IMPL_POSIX) || !TARN_IMPL_KNOWS_THREADS

bool tarn_impl_fork_guard_add(tarn_impl_fork_guard *guard, tarn_impl_fork_guard wanted) {
  (void)guard;
  (void)wanted;
  return true;
}

void tarn_impl_fork_guard_remove(tarn_impl_fork_guard *guard) {
  (void)guard;
}

#else

// Tries at a lock, all but the first few with a doze between: for about 10 ms, and about 0.6 s.
enum { EAGER_TRIES = 100, LEAST_PATIENCE = 200, MOST_PATIENCE = 32 * LEAST_PATIENCE };

static struct {
  pthread_once_t once;
  pthread_mutex_t mutex;
  bool has_handlers;
  tarn_impl_fork_guard *first;
  uintptr_t forker;    // Atomic. The thread that holds the mutex for a fork, or 0.
  pid_t parent;        // Its process.
  size_t inner_forks;  // Those that it has begun from within that one.
  bool has_all;        // Has it been through the whole list?
} guards = {.once = PTHREAD_ONCE_INIT, .mutex = PTHREAD_MUTEX_INITIALIZER};

static bool caller_is_forking(void) {
  return TARN_IMPL_LOAD(uintptr_t, &guards.forker, relaxed) == tarn_impl_thread_id();
}

static void lock_guards_for_fork(void) {
  (void)pthread_mutex_lock(&guards.mutex);
  TARN_IMPL_STORE(uintptr_t, &guards.forker, tarn_impl_thread_id(), relaxed);
  guards.parent = getpid();
}

static void unlock_guards_for_fork(void) {
  guards.has_all = false;
  TARN_IMPL_STORE(uintptr_t, &guards.forker, 0, relaxed);
  (void)pthread_mutex_unlock(&guards.mutex);
}

static bool is_in_callback_of(const tarn_impl_fork_guard *guard) {
  return guard->section != NULL &&
         tarn_impl_section_is_held(guard->section, guard->steps->locking) &&
         guard->section->tenure == TARN_IMPL_FOR_CALL;
}

static bool fork_is_from_callback(void) {
  const tarn_impl_fork_guard *guard = guards.first;
  while (guard != NULL && !is_in_callback_of(guard)) guard = guard->next;
  return guard != NULL || tarn_impl_section_caller_is_awaited();
}

// The user's lock cannot be tried. It is asked for once no other thread is seen to have it.
static bool lock_for_fork(const tarn_impl_fork_guard *guard, unsigned patience) {
  const tarn_impl_locking *locking = guard->steps->locking;
  for (unsigned attempt = 0; attempt < patience; attempt++) {
    if (attempt >= EAGER_TRIES) tarn_impl_thread_wait(TARN_IMPL_FIRST_DOZE);
    const uintptr_t holder = TARN_IMPL_LOAD(uintptr_t, &guard->section->holder, relaxed);
    if (locking->try_lock != NULL) {
      if (holder == 0 && locking->try_lock(guard->object)) return true;
    } else if (holder == 0 || holder == tarn_impl_thread_id()) {
      locking->lock(guard->object);
      return true;
    }
  }
  return false;
}

static bool is_lost_already(const tarn_impl_section *section) {
  return section != NULL && TARN_IMPL_LOAD(uintptr_t, &section->holder, relaxed) == TARN_IMPL_GONE;
}

static bool seize_guarded(const tarn_impl_fork_guard *guard, unsigned patience) {
  tarn_impl_section *section = guard->section;
  if (is_lost_already(section)) return true;
  if (section != NULL && !is_in_callback_of(guard)) {
    if (!lock_for_fork(guard, patience)) return false;
    tarn_impl_section_occupy(section);
    section->tenure = TARN_IMPL_FOR_FORK;
  }
  if (guard->steps->before != NULL) guard->steps->before(guard->object);
  return true;
}

static void go_without(const tarn_impl_fork_guard *guard) {
  TARN_IMPL_STORE(uintptr_t, &guard->section->missed_by, tarn_impl_thread_id(), relaxed);
}

static void release_guarded(const tarn_impl_fork_guard *guard, bool in_child) {
  tarn_impl_section *section = guard->section;
  const tarn_impl_fork_steps *steps = guard->steps;
  if (is_lost_already(section)) return;
  if (section != NULL && TARN_IMPL_LOAD(uintptr_t, &section->missed_by, relaxed) != 0) {
    TARN_IMPL_STORE(uintptr_t, &section->missed_by, 0, relaxed);
    if (!in_child) return;
    TARN_IMPL_STORE(uintptr_t, &section->holder, TARN_IMPL_GONE, relaxed);
    if (steps->locking->abandon != NULL) steps->locking->abandon(guard->object);
    return;
  }
  if (steps->after != NULL) steps->after(guard->object, in_child);
  if (section == NULL || section->tenure != TARN_IMPL_FOR_FORK) return;
  section->tenure = TARN_IMPL_FOR_CALL;
  tarn_impl_section_leave(section, steps->locking, guard->object);
}

static void release_until(const tarn_impl_fork_guard *end, bool in_child) {
  for (const tarn_impl_fork_guard *guard = guards.first; guard != end; guard = guard->next) {
    release_guarded(guard, in_child);
  }
  unlock_guards_for_fork();
}

// A lock's holder may be in a callback that waits for the list, or for an object that comes earlier
// on it. So rather than wait for long, this gives everything back, and fails.
static bool seize_all(unsigned patience) {
  lock_guards_for_fork();
  for (const tarn_impl_fork_guard *guard = guards.first; guard != NULL; guard = guard->next) {
    if (seize_guarded(guard, patience)) continue;
    if (patience < MOST_PATIENCE || !fork_is_from_callback()) {
      release_until(guard, false);
      return false;
    }
    go_without(guard);
  }
  guards.has_all = true;
  return true;
}

static void before_fork(void) {
  if (caller_is_forking()) {
    guards.inner_forks++;
    return;
  }
  for (unsigned patience = LEAST_PATIENCE; !seize_all(patience);) {
    for (int i = 0; i < 10; i++) tarn_impl_thread_wait(TARN_IMPL_FIRST_DOZE);
    if (patience < MOST_PATIENCE) patience *= 2;
  }
}

static void after_fork(bool in_child) {
  if (in_child) tarn_impl_section_forget_waiters();
  if (guards.inner_forks != 0) {
    guards.inner_forks--;
  } else {
    release_until(NULL, in_child);
  }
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

// The handlers that are registered first lock last. So these are registered early, as malloc's are,
// and the program's own may take a lock under which another thread uses a pool.
TARN_IMPL_AT_LOAD static void install_fork_handlers_once(void) {
  (void)pthread_once(&guards.once, install_fork_handlers);
}

bool tarn_impl_fork_guard_add(tarn_impl_fork_guard *guard, tarn_impl_fork_guard wanted) {
  install_fork_handlers_once();
  if (!guards.has_handlers) return false;
  const bool forking = caller_is_forking();
  if (!forking) (void)pthread_mutex_lock(&guards.mutex);
  if (guard->steps == NULL) {
    tarn_impl_fork_guard **link = &guards.first;
    while (*link != NULL && (*link)->rank > wanted.rank) link = &(*link)->next;
    wanted.next = *link;
    *guard = wanted;
    *link = guard;
    if (guards.has_all && !seize_guarded(guard, MOST_PATIENCE)) go_without(guard);
  }
  if (!forking) (void)pthread_mutex_unlock(&guards.mutex);
  return true;
}

void tarn_impl_fork_guard_remove(tarn_impl_fork_guard *guard) {
  if (guard->steps == NULL) return;
  const bool forking = caller_is_forking();
  if (!forking) (void)pthread_mutex_lock(&guards.mutex);
  if (guards.has_all) release_guarded(guard, getpid() != guards.parent);
  tarn_impl_fork_guard **link = &guards.first;
  while (*link != guard) link = &(*link)->next;
  *link = guard->next;
  guard->steps = NULL;
  if (!forking) (void)pthread_mutex_unlock(&guards.mutex);
}

#endif
