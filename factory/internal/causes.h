// Internal. The causes of TARN_BAD_CONFIG. Inside the library each travels as a status of its own,
// TARN_IMPL_BAD(cause), which the source turns into the public status when it reports. A small
// machine has no room for the words, so there they are all that status from the start.
#ifndef TARN_FACTORY_INTERNAL_CAUSES_H_
#define TARN_FACTORY_INTERNAL_CAUSES_H_

#include "tarn/factory/policy.h"

// Each with the field or argument at fault, and the rest of a sentence about it.
#define TARN_IMPL_CAUSES(X)                                                                \
  X(POOL, "pool", "is not initialised, or has been destroyed")                             \
  X(POLICY, "policy", "gave a block that is not aligned as was asked")                     \
  X(SIZE, "size", "is 0")                                                                  \
  X(ALIGN, "align", "is not a power of two")                                               \
  X(MIN, "min", "is greater than max")                                                     \
  X(FLAGS, "flags", "has a bit that means nothing")                                        \
  X(NO_CONFIG, "config", "is NULL")                                                        \
  X(CAPACITY, "capacity", "is 0, which needs storage and no ledger")                       \
  X(STORAGE, "storage", "is NULL")                                                         \
  X(STORAGE_SIZE, "storage_size", "is too small")                                          \
  X(COMPONENTS, "components", "is NULL")                                                   \
  X(COMPONENT_COUNT, "component_count", "is 0")                                            \
  X(COMPONENT_SIZE, "components", "has one whose size is 0")                               \
  X(COMPONENT_ALIGN, "components", "has one whose align is not a power of two")            \
  X(INITIAL, "initial", "is greater than max")                                             \
  X(INCREMENT, "increment", "is TARN_NO_GROWTH, but there is no initial block or storage") \
  X(CHILD, "child", "is its own parent")                                                   \
  X(RUN, "run", "is NULL")                                                                 \
  X(SOURCE, "source", "of the copy is NULL")                                               \
  X(FORMAT, "format", "is NULL, or the C library cannot format it")                        \
  X(CREATE, "create", "is NULL")                                                           \
  X(MIN_IDLE, "min_idle", "is greater than max or max_idle")                               \
  X(JITTER, "lifetime_jitter_ms", "is not less than lifetime_ms")                          \
  X(LOCK, "lock", "and unlock must both be set, or neither")                               \
  X(NO_LOCK, "no_lock", "is set together with lock")                                       \
  X(NO_MUTEX, "lock", "or no_lock must be set, since there is no mutex to be had")

#define TARN_IMPL_CAUSE_NAME(cause, field, reason) TARN_IMPL_BAD_##cause,
enum { TARN_IMPL_LAST_STATUS = 31, TARN_IMPL_CAUSES(TARN_IMPL_CAUSE_NAME) };

#define TARN_IMPL_BAD(cause) \
  (TARN_IMPL_SMALL_MACHINE ? TARN_BAD_CONFIG : (tarn_status)TARN_IMPL_BAD_##cause)

static inline tarn_status tarn_impl_public_status(tarn_status status) {
  return !TARN_IMPL_SMALL_MACHINE && (int)status > TARN_IMPL_LAST_STATUS ? TARN_BAD_CONFIG : status;
}

#endif  // TARN_FACTORY_INTERNAL_CAUSES_H_
