#include "tarn/internal/os/section.h"

#if TARN_IMPL_KNOWS_THREADS

#include "tarn/internal/os/spin_lock.h"

// A thread that is about to sleep on a section's lock. It lies on that thread's stack.
typedef struct section_waiter {
  uintptr_t thread;
  const tarn_impl_section *section;
  struct section_waiter *next, **link;
} section_waiter;

// Who waits for whom. It never has a cycle: the thread that would close one does not wait.
static struct {
  tarn_impl_spin_lock lock;
  section_waiter *first;
} section_waiters;

static uintptr_t section_holder(const tarn_impl_section *section) {
  return TARN_IMPL_LOAD(uintptr_t, &section->holder, relaxed);
}

static bool waits_for_itself(const section_waiter *newcomer) {
  for (const section_waiter *waiter = newcomer; waiter != NULL;) {
    const uintptr_t holder = section_holder(waiter->section);
    if (holder == newcomer->thread) return true;
    waiter = section_waiters.first;
    while (waiter != NULL && waiter->thread != holder) waiter = waiter->next;
  }
  return false;
}

// False, without the lock, if the wait would never end.
static bool await_lock(const tarn_impl_section *section, const tarn_impl_locking *locking,
                       void *object) {
  // With many more threads than cores, one that sleeps may wait long for its next turn.
  for (int attempt = 0; attempt < 100; attempt++) {
    if (section_holder(section) == 0 && locking->try_lock(object)) return true;
    for (volatile int delay = 0; delay < 50; delay++) continue;
  }
  section_waiter self = {tarn_impl_thread_id(), section, NULL, &section_waiters.first};
  tarn_impl_spin_lock_acquire(&section_waiters.lock);
  if (waits_for_itself(&self)) {
    tarn_impl_spin_lock_release(&section_waiters.lock);
    return false;
  }
  if ((self.next = section_waiters.first) != NULL) self.next->link = &self.next;
  *self.link = &self;
  tarn_impl_spin_lock_release(&section_waiters.lock);
  locking->lock(object);
  tarn_impl_spin_lock_acquire(&section_waiters.lock);
  if ((*self.link = self.next) != NULL) self.next->link = self.link;
  tarn_impl_spin_lock_release(&section_waiters.lock);
  return true;
}

static bool is_held_above(const tarn_impl_section *section, const tarn_impl_locking *locking,
                          uintptr_t stack) {
  return section_holder(section) == tarn_impl_thread_id() &&
         (locking->reach == 0 || section->tenure != TARN_IMPL_FOR_CALL ||
          TARN_IMPL_LOAD(uintptr_t, &section->stack, relaxed) - stack - 1 < locking->reach);
}

tarn_impl_entry tarn_impl_section_contend(tarn_impl_section *section,
                                          const tarn_impl_locking *locking, void *object,
                                          uintptr_t stack) {
  if (section_holder(section) == TARN_IMPL_GONE ||
      TARN_IMPL_LOAD(uintptr_t, &section->missed_by, relaxed) == tarn_impl_thread_id()) {
    return TARN_IMPL_LOST;
  }
  if (is_held_above(section, locking, stack)) {
    if (section->tenure != TARN_IMPL_FOR_FORK) return TARN_IMPL_REENTERED;
    section->tenure = TARN_IMPL_FOR_CALL_IN_FORK;
    return TARN_IMPL_ENTERED;
  }
  if (locking->try_lock == NULL) {
    locking->lock(object);
  } else if (!await_lock(section, locking, object)) {
    return TARN_IMPL_REENTERED;
  }
  TARN_IMPL_STORE(uintptr_t, &section->stack, stack, relaxed);
  tarn_impl_section_occupy(section);
  return TARN_IMPL_ENTERED;
}

bool tarn_impl_section_is_held(const tarn_impl_section *section, const tarn_impl_locking *locking) {
  return is_held_above(section, locking, TARN_IMPL_STACK_POINTER());
}

bool tarn_impl_section_caller_is_awaited(void) {
  const uintptr_t thread = tarn_impl_thread_id();
  tarn_impl_spin_lock_acquire(&section_waiters.lock);
  const section_waiter *waiter = section_waiters.first;
  while (waiter != NULL && (section_holder(waiter->section) != thread ||
                            waiter->section->tenure != TARN_IMPL_FOR_CALL)) {
    waiter = waiter->next;
  }
  tarn_impl_spin_lock_release(&section_waiters.lock);
  return waiter != NULL;
}

void tarn_impl_section_forget_waiters(void) {
  section_waiters.first = NULL;
  tarn_impl_spin_lock_release(&section_waiters.lock);
}

#endif
